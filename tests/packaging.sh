#!/usr/bin/env bash
# Install the committed project in both ways that users do, each into a new environment, and run it from elsewhere.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
git clone --quiet "$project" source

make -C source wheel VENV=.venv
"${PYTHON:-python3}" -m venv from-wheel
PATH="$work/from-wheel/bin" pip install --quiet --only-binary :all: source/dist/*manylinux*.whl scikit-learn
from-wheel/bin/python source/tests/installed.py
echo "The wheel works."

"${PYTHON:-python3}" -m venv from-git
from-git/bin/pip install --quiet "git+file://$project" scikit-learn
from-git/bin/python source/tests/installed.py
echo "The install from git works."
