#!/usr/bin/env bash
# Installs from a wheel, from git by pip and by cargo, and from the packaged crates.
# Each binary must work in an empty folder. Usage: install.sh WHEEL
set -euo pipefail
repository=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The dependencies are built once, in the checkout's target folder.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$repository/target}

# Optimising the harness twice more would take minutes, and show nothing about installing it.
quickly=(--config profile.release.package.harness.opt-level=0)

try() {
  mkdir "$1/empty"
  (cd "$1/empty" && export PATH="$1/bin:$PATH" && sbp-sweep init && sbp-sweep init --paper && sbp-sweep run . >/dev/null)
  [[ -s $1/empty/results/paper/figures/figure-1a.svg ]]
}

cd "$repository"
python3 -m venv "$scratch/wheel"
# The system's own folders stand for a machine without Rust's.
PATH=/usr/bin:/bin "$scratch/wheel/bin/pip" install --quiet --only-binary :all: "$1"
PATH=/usr/bin:/bin try "$scratch/wheel"
if readelf --sections "$scratch/wheel/bin/sbp-sweep" | grep '\.symtab'; then
  echo "the binary is not stripped" >&2
  exit 1
fi

# Or cargo would take the checkout's build for that of the clone.
cargo clean --release -p harness
cargo install --locked --git "file://$PWD" harness --root "$scratch/git" "${quickly[@]}"
try "$scratch/git"

# Nothing is optimised here, so only a small study runs.
(
  python3 -m venv "$scratch/pip"
  export PATH="$scratch/pip/bin:$PATH"
  export MATURIN_PEP517_ARGS="$(printf -- '--config profile.release.package.%s.opt-level=0 ' harness adapt-opt sbp-core)"
  pip install "git+file://$PWD" --quiet
  cd "$scratch/pip" && bin/sbp-sweep init --command mine && bin/sbp-sweep run mine.yaml >/dev/null
)

# The crates are not on a registry, so a workspace of the unpacked ones stands in for it.
cargo package --workspace --no-verify
mkdir "$scratch/unpacked"
for crate in "$CARGO_TARGET_DIR"/package/*.crate; do tar -xzf "$crate" -C "$scratch/unpacked"; done
cp Cargo.lock "$scratch/unpacked"
cd "$scratch/unpacked"
{
  printf '[workspace]\nresolver = "3"\nmembers = ["*-*"]\n[patch.crates-io]\n'
  for name in sbp-core adapt-opt; do echo "$name = { path = \"$(echo "$name"-*)\" }"; done
  sed -n '/^\[profile/,$p' "$repository/Cargo.toml"
} >Cargo.toml
cargo install --locked --path harness-* --root "$scratch/crates" "${quickly[@]}"
try "$scratch/crates"
