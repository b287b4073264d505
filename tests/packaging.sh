#!/usr/bin/env bash
# Install the committed project in both ways that users do, each into a new environment, and run it from elsewhere.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
printf 'name,lat,lon\nParis,48.86,2.35\nLyon,45.76,4.84\nOslo,59.91,10.75\n' > cities.csv

try_install() {
    "${PYTHON:-python3}" -m venv "$1"
    "$1/bin/pip" install --quiet "$2"
    "$1/bin/python" -c 'import numpy; numpy.save("points.npy", numpy.random.default_rng(0).random((5000, 2)))'
    "$1/bin/mskl" profile points.npy
    "$1/bin/mskl" knn cities.csv -k 1 --metric great_circle --id name | tee answer.csv
    grep -q '^Oslo,Paris,134' answer.csv
}

git clone --quiet "$project" source
"${PYTHON:-python3}" -m venv builder
builder/bin/pip install --quiet build
builder/bin/python -m build --outdir dist source > build.log 2>&1 || { cat build.log; exit 1; }  # the wheel from the sdist
try_install from-wheel dist/*.whl
try_install from-git "git+file://$project"
echo "Both installs work."
