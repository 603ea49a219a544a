#!/usr/bin/env bash
# Builds the baseline commit under target/baseline, and times today's code beside it.
# Arguments go to scripts/speedups.py: a folder of photos, and then any options.
set -euo pipefail
folder=$(realpath "${1:?usage: scripts/speedups.sh FOLDER [--only NAME,...] [--isa avx2]}")
cd "$(dirname "$0")/.."
baseline=target/baseline
if [[ ! -e $baseline/Cargo.toml ]]; then
    mkdir -p "$baseline"
    git archive e91b767 | tar -x -C "$baseline"
fi
cmp -s examples/mesh_speed.rs "$baseline/examples/mesh_speed.rs" || cp examples/mesh_speed.rs "$baseline/examples/"
for project in "$baseline" .; do
    (cd "$project" && GRAINCAST_CUDA_ARCHS=none cargo build --quiet --release --bin graincast --example mesh_speed)
done
scripts/venv.sh tests/requirements.txt
target/venv/bin/python scripts/speedups.py "$baseline/target/release" "$folder" "${@:2}"
