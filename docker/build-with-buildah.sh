#!/usr/bin/env bash
# Builds both images with no Docker engine and no registry, and runs them as their own user.
# Needs root, buildah and debootstrap. The base is Debian's minimal system with its Python.
# Usage: docker/build-with-buildah.sh [WORK_FOLDER]; the folder needs about 12 GB.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(realpath --canonicalize-missing "${1:-.cache/images}")
mkdir -p "$work"
export BUILDAH_ISOLATION=chroot
buildah() { command buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"; }

if ! buildah inspect --type image ictascan-base >/dev/null 2>&1; then
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
    debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates \
        bookworm "$work/debian" ${mirror:+"$mirror"} >/dev/null
    rm -f "$work"/debian/var/cache/apt/archives/*.deb
    base=$(buildah from scratch)
    buildah add --quiet "$base" "$work/debian" /
    buildah config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
    buildah commit --quiet --rm "$base" ictascan-base
fi

build() {
    buildah bud --layers --pull-never --network host --build-arg BASE=ictascan-base \
        ${PIP_CERT:+--secret "id=ca_bundle,src=$PIP_CERT"} \
        --file docker/Dockerfile --target "$1" --tag "$2" .
}
build service ictascan
build szcore ictascan-szcore
trap 'buildah rm --all >/dev/null' EXIT

service=$(buildah from --pull-never ictascan)
inside() { buildah run --network host "$service" -- "$@"; }
test "$(inside id -u)" = 10001
inside python -c 'import importlib.util as u; assert not u.find_spec("torch")'
inside ictascan demo --out /output/demo

# The benchmark's own check sends a file of two seconds.
install -d -m 777 "$work/data" "$work/output"
rm -f "$work/output/events.tsv"
buildah run --network host --volume "$work/data:/data" "$service" -- python -c \
    'from ictascan._learning.simulation.recording import simulate; simulate(2, seed=0).write_edf("/data/a.edf")'
entry=$(buildah from --pull-never ictascan-szcore)
mapfile -t words < <(buildah inspect --type image \
    --format '{{range .OCIv1.Config.Cmd}}{{println .}}{{end}}' ictascan-szcore | grep .)
unshare --net buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs run \
    --network host --volume "$work/data:/data:ro" --volume "$work/output:/output" \
    --env INPUT=a.edf --env OUTPUT=events.tsv "$entry" -- "${words[@]}"
grep bckg "$work/output/events.tsv"
buildah images --format '{{.Name}} {{.Size}}' | grep ictascan
