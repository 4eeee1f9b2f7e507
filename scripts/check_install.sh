#!/usr/bin/env bash
# Installs the last commit as a wheel and from a git URL, each into a new environment outside the
# checkout, with the newest dependencies that it allows, and runs the dry run. PYTHON picks the Python.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export BCI_HOME="$scratch/home"

check() {
    "${PYTHON:-python3}" -m venv --clear environment
    environment/bin/pip install --quiet "$1"
    environment/bin/bci demo --headless --fast --json | tail -n 1
    environment/bin/bci demo --headless --trials 2 --protocol bin2009 --json | tail -n 1
    environment/bin/bci spell --source synthetic --fast --text hi --json | tail -n 1
    environment/bin/bci report "$(ls "$BCI_HOME"/recordings/*.xdf | tail -n 1)"
}

"${PYTHON:-python3}" -m pip wheel --quiet --no-deps --wheel-dir wheel "git+file://$root"
check wheel/*.whl
check "git+file://$root"
