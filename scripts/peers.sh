#!/usr/bin/env bash
# Installs the peers under target/peers, and times them beside Graincast on a 256x256 colour PNG.
# Any further photos are for the tools that keep shapes.
# It needs a release build, Python 3.11 for Blender, and CMake and libclang for FastNoise2.
set -euo pipefail
photo=$(realpath "${1:?usage: scripts/peers.sh PHOTO.png [SHAPED_PHOTO...]}")
shaped=()
for path in "${@:2}"; do shaped+=("$(realpath "$path")"); done
cd "$(dirname "$0")/.."
peers=$PWD/target/peers
[[ -x $peers/venv/bin/pip ]] || python3 -m venv "$peers/venv"
"$peers/venv/bin/pip" install --quiet --disable-pip-version-check --requirement benches/peers/requirements.txt
scripts/venv.sh tests/requirements.txt
cargo install --quiet --root "$peers" --target-dir "$peers/build" --path benches/peers/fastnoise --example fastnoise-peer
"$peers/venv/bin/python" benches/peers/compare.py "$photo" "$PWD/target/release/graincast" "$peers/bin" | grep '^|'
if [[ ${#shaped[@]} -gt 0 ]]; then
    cargo install --quiet --root "$peers" --locked texture-synthesis-cli@0.8.3
    scripts/venv.sh scripts/structure.txt
    target/venv/bin/python benches/peers/shapes.py "$PWD/target/release/graincast" "$peers/bin" "${shaped[@]}"
fi
