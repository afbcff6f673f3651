#!/usr/bin/env bash
# Installs the wheel into a new environment, and there sweeps functions in Python, Julia and Octave.
# Usage: functions.sh WHEEL, from the repository's root, with julia and octave on the PATH.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PYTHONDONTWRITEBYTECODE=1

python3 -m venv "$scratch/venv"
python=$scratch/venv/bin/python
"$python" -m pip install --quiet --constraint scripts/requirements.txt "$1" \
  pytest nbclient ipykernel numba numpy scikit-fem

# The environment is not on the PATH, so the package has to find its own binary.
"$python" -m pytest --quiet -p no:cacheprovider python/tests

export PATH="$scratch/venv/bin:$PATH"
python3 -m scripts.checks.notebook
for example in scikit-fem/function julia/heat octave/poisson; do
  sbp-sweep run "examples/$example.yaml" --out "$scratch/$example" 2>&1 | grep 'claims that hold'
done
python3 -m scripts.checks.manual "$scratch/venv/bin/sbp-sweep" README.md docs/functions.md
