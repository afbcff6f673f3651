#!/usr/bin/env bash
# Sweeps real solvers: the Fortran example, Open MPI and OpenFOAM. Usage: solvers.sh SBP_SWEEP
set -euo pipefail
sweep=$1
examples=$PWD/examples
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "failed at line $LINENO" >&2' ERR
cd "$scratch"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 WM_PROJECT_DIR=/usr/share/openfoam

echo "the Fortran solver is built once, and gets its orders"
"$sweep" run "$examples/fortran/heat.yaml" --out heat
[[ $(find heat/steps -name heat | wc -l) -eq 1 ]]

# Puts a statement behind the solver's last print on one grid, or before it, and runs the study.
planted() {
  cp -r "$examples/fortran" "$1"
  sed -i "$2" "$1/heat.f90"
  if "$sweep" run "$1/heat.yaml" --out "$1/out" &>"$1/log"; then false; fi
}

echo "a crash behind the last number is caught through the pipe"
planted crash 's/^    flush (6)$/&\n    if (cells == 64 .and. report == reports) call abort()/'
grep '2 jobs failed: .*SIGABRT' crash/log
"$sweep" status crash/out | grep '8 done, 2 failed'

echo "a NaN in the last row is caught"
planted nan 's/^    time = report.*$/&\n    if (cells == 64 .and. report == reports) u = sqrt(-u)/'
grep '2 jobs diverged: the metric `error`' nan/log

echo "a STOP with a text is caught, although its status is 0"
if "$sweep" run "$examples/fortran/heat.yaml" --set order=3 --out stop 2>stop.log >&2; then false; fi
grep '5 jobs failed: `STOP the order must be 2 or 4`' stop.log

echo "mpiruns side by side are not pinned to one core, unless the user asks for it"
cores_of_a_rank() {
  printf '%s\n' "solver: {command: 'mpirun $1 -np {ranks} env -u OMP_NUM_THREADS nproc # {i}', metrics: {cores: {pattern: '\\d+', kind: cost}}}" \
    "grid: {i: [1, 2]}" "expect: {cores: [$2, $2]}" >mpi.yaml
  "$sweep" run mpi.yaml >/dev/null
}
cores_of_a_rank "" "$(nproc)"
cores_of_a_rank "--bind-to hwthread" 1

echo "OpenFOAM's cavity, with two ranks on its finest grid"
cp -r "$examples/openfoam" cavity
echo "save: files" >>cavity/cavity.yaml
"$sweep" run cavity/cavity.yaml --out foam --jobs 2
[[ $(grep -l '^nProcs : 2' foam/jobs/*/log.icoFoam | wc -l) -eq 1 ]]
sed -i 's/^    volumes:/    drift: {file: log.icoFoam, pattern: "cumulative = (.*)", kind: cost}\n&/' cavity/cavity.yaml
"$sweep" run cavity/cavity.yaml --out foam 2>&1 | grep '4 to read from kept output, 0 to run'
