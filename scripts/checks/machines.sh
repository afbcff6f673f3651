#!/usr/bin/env bash
# Checks sbp-sweep on machines unlike this one: an older CPU under qemu, and a file system without locks.
# Usage: machines.sh SBP_SWEEP, from the repository's root. Needs qemu-user and a C compiler.
set -euo pipefail
binary=$(realpath "$1")
cases=$PWD/crates/harness/tests/data/cases
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "failed at line $LINENO" >&2' ERR
cd "$scratch"

# Without the timings, the time of day and the processor's name.
numbers() { "$binary" show "$1" --format json | sed -E 's/"(refit_seconds|seconds|finished|cpu)": ("[^"]*"|[^,}]*)//g'; }
# Some of these jobs diverge, which gives the status 1.
run() { "$@" &>log || [[ $? -eq 1 ]]; }

echo "the same bits on a CPU without AVX and FMA"
cp "$cases/libm.yaml" .
echo '{grid: {scheme: [adaptive, windowed], N: 12, final_time: 0.05, norm: [fixed, free], max_radius: [none, 1.2],
  initial: [exp(-400*(x-0.5)^2), 2 + sin(2*pi*x)], speed: [1, 2 + cos(2*pi*x)]}, save: [fits]}' >dense.yaml
echo '{grid: {scheme: [block-norm, continuous], equation: euler, dimension: 2, K: 1, N: 10, final_time: 0.02,
  mapping: {x: x + sin(2*pi*y)/20}, solution: {density: exp(sin(2*pi*x + t)), velocity_x: 1, velocity_y: 0, pressure: 2}}}' >system.yaml
for arguments in "libm.yaml --set N=20" system.yaml dense.yaml; do
  # shellcheck disable=SC2086
  run "$binary" run $arguments --out here
  # shellcheck disable=SC2086
  run qemu-x86_64 -cpu Nehalem "$binary" run $arguments --out there
  diff <(numbers here) <(numbers there)
done
cmp here/fits.parquet there/fits.parquet

echo "journals are removed where the file system has no locks"
cat >no-locks.c <<'SOURCE'
#include <errno.h>
int flock(int file, int operation) { errno = ENOSYS; return -1; }
SOURCE
cc -shared -fPIC -o no-locks.so no-locks.c
echo 'grid: {N: [10, 20]}' >s.yaml
LD_PRELOAD=$PWD/no-locks.so "$binary" run s.yaml 2>&1 | grep 'cannot be locked'
[[ -z $(ls -A results/s/journal) ]]
