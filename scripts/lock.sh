#!/usr/bin/env bash
# Pins every dependency set in requirements/. Existing pins stay unless --upgrade is passed.
set -euo pipefail
cd "$(dirname "$0")/.."

compile() {
    local name=$1
    shift
    "${UV:-uv}" pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
        --output-file "requirements/$name.txt" "$@"
}

compile runtime pyproject.toml "$@"
pinned=(--constraint requirements/runtime.txt "$@")
compile train pyproject.toml --extra train "${pinned[@]}"
compile dev pyproject.toml --group dev "${pinned[@]}"
for group in $(sed -n '/^\[dependency-groups\]/,/^$/s/^\([a-z]*\) = .*/\1/p' pyproject.toml); do
    [ "$group" = dev ] || compile "$group" --group "$group" "${pinned[@]}"
done
