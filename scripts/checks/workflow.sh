#!/usr/bin/env bash
# Checks the GitHub Actions workflow with actionlint from conda-forge. Needs micromamba.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
micromamba create --quiet --yes --root-prefix "$scratch/root" --prefix "$scratch/tools" --override-channels --channel conda-forge actionlint
"$scratch/tools/bin/actionlint" .github/workflows/*.yml
