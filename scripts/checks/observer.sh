#!/usr/bin/env bash
# Observes real programs: OpenFOAM, CMake, make, Python, Open MPI, gdb and LeakSanitizer. Usage: observer.sh SBP_SWEEP
# It runs as root, from the repository's root.
set -Eeuo pipefail
examples=$PWD/examples
tutorials=/usr/share/doc/openfoam-examples/examples
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "failed at line $LINENO" >&2; tail -n 20 log >&2' ERR
# Another user must be able to run it.
chmod 755 "$scratch"
sweep=$scratch/sbp-sweep
cp "$1" "$sweep"
cd "$scratch"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 WM_PROJECT_DIR=/usr/share/openfoam

run() { "$sweep" run "$@" --jobs 2 &>log; }
fails() { if run "$@"; then false; fi; }
lacks() { if grep -E "$1" log; then false; fi; }

# Runs a study twice. It must raise no doubt and rerun nothing. Prints how many files of each kind its jobs used.
healthy() {
  run "$1.yaml"
  lacks '^(warning|note)'
  run "$1.yaml"
  grep -q ' stored, 0 to run' log
  lacks '^(warning|note)'
  echo "$1:" $("$sweep" show "results/$1" --files --format csv | tail -n +2 | cut -d, -f1 | sort | uniq -c)
}

echo "a floating point exception within Allrun fails its jobs, on one rank and on two"
cp -r "$examples/openfoam" cavity
sed -i '/require:/d' cavity/cavity.yaml
# The square of this speed overflows.
sed -i 's/value uniform (1 0 0)/value uniform (1e200 0 0)/' cavity/0/U
fails cavity/cavity.yaml --set 'cells=[25,41]'
grep -A1 '2 jobs failed: `icoFoam` within the step `solve` was killed by SIGFPE' log | grep 'last words in log.icoFoam'

echo "an edit of an imported module reruns the scikit-fem example, although Python reads only its compiled form"
cp -r "$examples/scikit-fem" fem
python3 -m compileall -q fem
run fem/poisson.yaml
run fem/poisson.yaml
grep '10 stored, 0 to run' log
sed -i 's/return value/return 1.01 * value/' fem/solution.py
fails fem/poisson.yaml
grep '10 rows stale, as solution.py changed' log
"$sweep" show results/poisson --files | grep -E 'package +scikit_fem [0-9]'

echo "OpenFOAM's tutorials"
# Debian's package lacks the functions that the tutorials' scripts call.
mkdir -p foam/bin/tools
ln -s "$WM_PROJECT_DIR/etc" foam/etc
cat >foam/bin/tools/RunFunctions <<'SCRIPT'
getApplication() { foamDictionary -entry application -value system/controlDict; }
restore0Dir() { cp -r 0.orig 0; }
runApplication() { "$@" >"log.$1" 2>&1; }
SCRIPT
for tutorial in incompressible/icoFoam/cavity/cavity incompressible/simpleFoam/pitzDaily multiphase/interFoam/laminar/damBreak/damBreak \
  compressible/rhoCentralFoam/shockTube stressAnalysis/solidDisplacementFoam/plateHole; do
  name=${tutorial##*/}
  cp -r "$tutorials/$tutorial" "case-$name"
  [[ -e case-$name/Allrun ]] ||
    printf '#!/bin/sh\ncd "${0%%/*}"\n. $WM_PROJECT_DIR/bin/tools/RunFunctions\nrunApplication blockMesh\nrunApplication $(getApplication)\n' >"case-$name/Allrun"
  # Debian's build of this release cannot run these function objects, and a short run will do.
  foamDictionary -entry functions -remove "case-$name/system/controlDict" &>/dev/null
  sed -i '/postProcess/d' "case-$name/Allrun"
  [[ $name != pitzDaily ]] || foamDictionary -entry endTime -set 20 "case-$name/system/controlDict" &>/dev/null
  cat >"$name.yaml" <<YAML
solver:
  command: [sh, case-$name/Allrun]
  inputs: [case-$name/]
  env: {WM_PROJECT_DIR: $scratch/foam}
  strict: true
  require: [{file: 'case-$name/log.*Foam', pattern: '^End$'}]
  metrics: {cells: {file: case-$name/log.blockMesh, pattern: 'nCells: (\d+)', kind: cost}}
grid: {i: 1}
YAML
  healthy "$name"
done

echo "a CMake build, some of whose probes fail"
mkdir source
cat >source/CMakeLists.txt <<'CMAKE'
cmake_minimum_required(VERSION 3.13)
project(solve C)
include(CheckIncludeFile)
include(CheckCSourceRuns)
check_include_file(no_such_header.h HAS_HEADER)
check_c_source_runs("int main(void) { return 1; }" RUNS)
add_executable(solve solve.c)
CMAKE
printf '#include <stdio.h>\n#include "result.h"\nint main(void) { printf("e = %%d\\n", RESULT); }\n' >source/solve.c
echo '#define RESULT 1' >source/result.h
cat >cmake.yaml <<YAML
solver:
  steps:
    - {name: build, command: 'cmake -S $scratch/source -B . && cmake --build .', outputs: [solve]}
    - {name: solve, command: [./solve]}
  metrics: {e: 'e = (\S+)'}
grid: {i: 1}
expect: {e: [1, 1]}
YAML
healthy cmake
echo '#define RESULT 2' >source/result.h
fails cmake.yaml
grep 'stale, as source/result.h changed' log

echo "a source that make has only looked at is followed"
printf 'solve: solve.c result.h\n\tcc solve.c -o solve\n' >source/Makefile
make -s -C source
printf '%s\n' "solver: {command: 'cd $scratch/source && make -s && sh -c ./solve', metrics: {e: 'e = (.)'}}" 'grid: {i: 1}' 'expect: {e: [2, 2]}' >make.yaml
healthy make
echo '#define RESULT 3' >source/result.h
fails make.yaml
grep 'stale, as source/result.h changed' log

echo "Python with NumPy, threads and a pool, under mpirun"
cat >ranks.py <<'PYTHON'
import multiprocessing, platform, uuid
import numpy as np
from mpi4py import MPI

platform.platform(), uuid.getnode()
total = MPI.COMM_WORLD.allreduce(np.linalg.norm(np.ones((300, 300)) @ np.ones((300, 300))))
with multiprocessing.Pool(2) as pool:
    pool.map(abs, range(9))
if MPI.COMM_WORLD.rank == 0:
    print("e =", total)
PYTHON
printf '%s\n' "solver: {command: 'mpirun -np {ranks} python3 ranks.py', ranks: 2, strict: true, metrics: {e: 'e = (.+)'}}" 'grid: {i: 1}' >numpy.yaml
healthy numpy

# Writes a study of three jobs of a command that prints `e = ...`.
study() { printf '%s\n' "solver: {command: '$1 # {i}', strict: true, metrics: {e: {pattern: 'e = (.+)', kind: cost}}}" 'grid: {i: [1, 2, 3]}' 'rates: {refine: i}' >s.yaml; }

echo "LeakSanitizer and gdb still work, with one note"
cc -fsanitize=address source/solve.c -o sanitized
cc -fsanitize=address -static-libasan source/solve.c -o static
for command in ./sanitized ./static 'gdb -batch -ex run source/solve'; do
  study "$command"
  run s.yaml
  [[ $(grep -c 'jobs run unobserved' log) -eq 1 ]]
done

echo "no privileges are needed, and a program that gains some keeps them"
mkdir -m 777 other
install -m 4755 /usr/bin/id other/id
printf 'sh -c "kill -SEGV \$\$"\necho e = 1\n' >crash.sh
as_nobody() { setpriv --reuid=65534 --regid=65534 --clear-groups env PATH=/usr/bin:/bin HOME=/ "$sweep" run s.yaml --out "other/$1" &>log; }
study 'sh crash.sh 2>/dev/null'
if as_nobody crash; then false; fi
grep 'SIGSEGV' log
study "echo e = \$($scratch/other/id -u)"
as_nobody privileged
grep 'unobserved, as `id` needs privileges' log
"$sweep" show other/privileged --format json | grep -q '"e": *0'

echo "where tracing is forbidden, jobs run all the same"
study 'echo e = 1'
strace --follow-forks --output=/dev/null "$sweep" run s.yaml &>log
[[ $(grep -c 'unobserved, as tracing is not possible' log) -eq 1 ]]

echo "a job that fills the disk for a moment gets no row"
mkdir small
study 'echo e = 1; cat /dev/zero >big 2>/dev/null || true; head -c 9999 /dev/zero 2>/dev/null || true; rm big'
if unshare -m sh -c 'mount -t tmpfs -o size=1m none small && "$0" run s.yaml --out small/out' "$sweep" &>log; then false; fi
grep 'the disk was full while a job ran' log

echo "a bash that counts lines from 0"
micromamba create --quiet --yes --prefix "$scratch/old" --channel conda-forge bash=4.4 >/dev/null
study 'f() { sh -c "exit 3" | cat; }; f; echo e = 1'
sed -i 's/strict: true/&, observe: false/' s.yaml
PATH=$scratch/old/bin:$PATH fails s.yaml
grep 'on line 1 of the command exited with status 3' log
