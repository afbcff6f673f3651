#!/usr/bin/env bash
# Checks `submit` on a throwaway Slurm, whose configuration it changes. Usage: with-slurm slurm.sh SBP_SWEEP
set -euo pipefail
[[ ${WITH_SLURM_INSIDE:-} ]] || { echo "run this under with-slurm, never on a real cluster" >&2; exit 2; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "failed at line $LINENO" >&2' ERR
awkward="$scratch/it's \"a\" \$folder 100%a"
install -D "$1" "$awkward/sbp-sweep"
cd "$awkward"

sweep() { ./sbp-sweep "$@"; }
# Without the timings and the time of day.
numbers() { sweep show "$1" --format json | sed -E 's/"(refit_seconds|seconds|finished)": [^,}]*//g'; }
drain() {
  for _ in $(seq 240); do [[ -n $(squeue -h) ]] || return 0; sleep 0.5; done
  return 1
}
study() { echo "{grid: {scheme: [conventional, adaptive], N: $1}, save: [history], expect: [{rate: [2.5, 4.5]}]}" >s.yaml; }

echo "the same rows as a local run, within MaxArraySize"
printf 'MaxArraySize=3\nSchedulerParameters=batch_sched_delay=0\n' >>"$SLURM_CONF"
scontrol reconfigure
study "[10, 20, 40, 80]"
sweep submit s.yaml --tasks 50 --dry-run 2>/dev/null | grep -e '--array=0-2$'
[[ ! -e results ]]
sweep submit s.yaml --tasks 50 --wait | grep 'claims that hold'
sweep run s.yaml --out local &>/dev/null
diff <(numbers local) <(numbers results/s)
cmp local/history.parquet results/s/history.parquet
diff -r local/tables results/s/tables

echo "a refused sbatch is reported"
study "[10, 20, 40, 80, 160, 320]"
if sweep submit s.yaml -- --partition=nowhere 2>refusal; then false; fi
grep -i 'invalid partition' refusal

echo "an edit does not reach queued tasks, and a cancelled task is all that runs again"
array=$(sweep submit s.yaml --tasks 2 -- --hold)
echo "not an experiment" >s.yaml
scancel "${array}_0"
scontrol release "$(squeue -h -o %F | sort -u | paste -sd,)"
drain
pending=$(sweep status results/s | sed -nE 's/^12 jobs: .* 0 failed, ([1-3]) pending/\1/p')
grep -q pending results/s/tables/convergence.tex
study "[10, 20, 40, 80, 160, 320]"
sweep submit s.yaml --wait 2>&1 | grep "submitted ${pending:?} job"
sweep run s.yaml --out local &>/dev/null
diff <(numbers local) <(numbers results/s)
diff -r local/tables results/s/tables

echo "--wait passes a failure on"
if sweep submit s.yaml --set tolerance=1e-300 --tasks 1 --wait &>failure; then false; fi
grep 'stalled' failure

echo "a user's command gives the rows of a local run, and its tasks get its cores"
sweep init --command own >/dev/null
sed -i 's/# threads: 1/threads: 2/' own.yaml
sweep submit own.yaml --dry-run 2>/dev/null | grep -e '--cpus-per-task=2'
sweep submit own.yaml --tasks 2 --wait | grep 'claims that hold: 2 of 2'
sweep run own.yaml --out own-local &>/dev/null
diff <(numbers own-local) <(numbers results/own)
diff -r own-local/tables results/own/tables

echo "each job gets its ranks, for mpirun and for srun, and a shared step runs once among the tasks"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 BUILDS=$scratch/builds
# This Slurm has only the loopback interface, which Open MPI would pass over.
export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self,vader
cat >steps.yaml <<'YAML'
solver:
  steps:
    - {name: build, command: 'sleep 2; echo once >> "$BUILDS"; echo 1 > built'}
    - {name: solve, command: 'mpirun -np {ranks} cat built > mpi; srun cat built > slurm', ranks: np, each: [i]}
  metrics:
    by_mpirun: {file: mpi, pattern: '1', reduce: sum, kind: cost}
    by_srun: {file: slurm, pattern: '1', reduce: sum, kind: cost}
grid: {np: [1, 2], i: [1, 2]}
expect:
  - {where: {np: 1}, by_mpirun: [1, 1], by_srun: [1, 1]}
  - {where: {np: 2}, by_mpirun: [2, 2], by_srun: [2, 2]}
YAML
sweep submit steps.yaml --tasks 4 --wait | grep 'claims that hold: 2 of 2'
[[ $(wc -l <"$BUILDS") -eq 1 ]]
sed -i 's/^  metrics:/&\n    again: {file: mpi, pattern: "1", kind: cost}/' steps.yaml
sweep submit steps.yaml 2>&1 | grep 'nothing to submit'

echo "a solver that leaves politely when its task is cancelled gets no row"
cat >polite.yaml <<'YAML'
solver:
  command: trap 'exit 0' TERM; echo e=9; while :; do sleep 0.01; done
  metrics: {e: 'e=(.)'}
grid: {i: 1}
YAML
array=$(sweep submit polite.yaml)
for _ in $(seq 100); do [[ $(sweep status results/polite) != *running* ]] || break; sleep 0.3; done
sweep status results/polite | grep 'running i = 1'
scancel "$array"
drain
sweep status results/polite | grep '0 done, 0 failed, 1 pending'

fresh() { rm -rf results && study "[10, 20, 40]"; }
release() { scontrol release "$(squeue -h -o %F | sort -u | paste -sd,)"; }
queued() { for _ in $(seq 100); do [[ $(squeue -h -o %j) != *merge* ]] || return 0; sleep 0.2; done; return 1; }

echo "--wait fails when its jobs are cancelled"
fresh
sweep submit s.yaml --wait -- --hold &>cancelled &
queued
scancel --user="$(id -un)"
if wait $!; then false; fi
grep '6 jobs still missing' cancelled
drain

echo "options and variables that would hide the array, its logs or its indices"
fresh
SBATCH_ARRAY_INX=0 SBATCH_ERROR=elsewhere sweep submit s.yaml --tasks 3 --wait -- --quiet | grep 'claims that hold: 1 of 1'
if sweep submit s.yaml --set tolerance=1e-300 --tasks 1 --wait -- -Q -e hidden &>failure; then false; fi
grep 'stalled' failure

echo "a second submission leaves queued jobs to the first, and a run waits for neither"
fresh
sweep submit s.yaml --tasks 2 -- --hold >/dev/null
sweep submit s.yaml 2>&1 | grep 'nothing more to submit'
if sweep run s.yaml 2>refusal; then false; fi
grep 'still at work' refusal
study "[10, 20, 40, 80]"
sweep submit s.yaml 2>&1 | grep 'submitted 2 jobs'
release
drain
[[ $(cat results/s/slurm/*/task-*.log | sed -nE 's#^([0-9]+)/.* jobs ran.*#\1#p' | paste -sd+ | xargs -I{} bash -c 'echo $(({}))') -eq 8 ]]
sweep status results/s | grep '8 done'

echo "replacing the binary does not reach queued tasks"
fresh
sweep submit s.yaml --tasks 2 -- --hold >/dev/null
mv sbp-sweep kept
printf '#!/bin/sh\nexit 9\n' >sbp-sweep && chmod +x sbp-sweep
release
drain
mv kept sbp-sweep
sweep report s.yaml --check
[[ ! -e results/s/slurm/1/sbp-sweep ]]

echo "each submission adds a grid, until the fields' rate has settled"
fresh
cat >s.yaml <<'YAML'
grid: {scheme: conventional, exact_solution: none, K: 2, N: [20, 40], final_time: 0.1}
rates: {self_convergence: true, extend: {to: 2000}}
YAML
sweep submit s.yaml --wait >first.log 2>&1 && exit 1
grep 'needs N = 80 next' first.log
for _ in 1 2 3 4; do sweep submit s.yaml --wait >last.log 2>&1 && break; done
grep 'has settled' last.log
sweep run s.yaml --out local >/dev/null
sweep diff results/s local

echo "the merge follows the array to its cluster"
fresh
# A second cluster takes an accounting database, so this sbatch only answers as one would.
mkdir stand-in
cat >stand-in/sbatch <<'SCRIPT'
#!/bin/sh
echo "$*" >>../../../../calls
echo "7;far"
SCRIPT
chmod +x stand-in/sbatch
PATH="$PWD/stand-in:$PATH" sweep submit s.yaml -- -M near,far | grep -x 7
grep -e '--dependency=afterany:7 --clusters=far merge.sh$' calls
