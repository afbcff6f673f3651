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
