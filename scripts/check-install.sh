#!/usr/bin/env bash
# Installs the committed project outside the checkout, from a wheel and from a git URL, and runs
# the demo from each.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
uv=$checkout/.venv/bin/uv
python=$checkout/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$checkout" source
"$uv" build --quiet --python "$python" --out-dir dist source
rm -rf source

for package in dist/*.whl "git+file://$checkout"; do
    rm -rf venv demo
    "$uv" venv --quiet --python "$python" venv
    "$uv" pip install --quiet --python venv/bin/python \
        --constraint "$checkout/requirements/runtime.txt" "$package"
    venv/bin/ictascan demo --out demo --hours 1 | grep "Found 3 of 3"
    test -s demo/simulated-night/report.html
    venv/bin/python -c "import ictascan; assert ictascan.detect('demo/simulated-night.edf').events"
done
