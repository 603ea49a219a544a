#!/usr/bin/env bash
# Builds the wheel, installs it in an empty folder, and runs the package's tests on what was installed.
# It takes the tests' profile, whose dependencies are already compiled.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/venv.sh tests/requirements.txt
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
pip=(target/venv/bin/pip --quiet --disable-pip-version-check)
"${pip[@]}" wheel . --no-deps --wheel-dir "$work" --config-settings "build-args=--profile dev"
"${pip[@]}" install --no-deps --target "$work/site" "$work"/graincast-*-abi3-*.whl
PYTHONPATH=$work/site "$work/site/bin/graincast" --version
PYTHONPATH=$work/site target/venv/bin/python python/tests/test_package.py
