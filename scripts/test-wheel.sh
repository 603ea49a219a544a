#!/usr/bin/env bash
# Builds the wheel, installs it in an empty folder, and checks that its module and its command give one picture.
# To save time it is not optimised, and has kernels for one architecture. scripts/test.sh runs the package's other tests.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/venv.sh tests/requirements.txt
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
pip=(target/venv/bin/pip --quiet --disable-pip-version-check)
GRAINCAST_CUDA_ARCHS=75 CARGO_PROFILE_DEV_OPT_LEVEL=0 "${pip[@]}" wheel . --no-deps --wheel-dir "$work" --config-settings "build-args=--profile dev"
"${pip[@]}" install --no-deps --target "$work/site" "$work"/graincast-*-abi3-*.whl
export PYTHONPATH=$work/site
"$work/site/bin/graincast" render preset:sand -o "$work/a.npy" --size 16 --quiet
target/venv/bin/python - "$work" <<'PYTHON'
import sys

import graincast
import numpy as np

assert graincast.__file__.startswith(sys.argv[1])
np.testing.assert_array_equal(graincast.load("preset:sand").render(16), np.load(f"{sys.argv[1]}/a.npy"))
PYTHON
