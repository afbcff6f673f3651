//! The variables that a step's process gets.

use super::spec::step::Step;
use crate::solver::Cores;
use std::sync::LazyLock;

/// OpenMP, the BLAS libraries and some runtimes take their number of threads from these.
const THREAD_VARIABLES: [&str; 8] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "JULIA_NUM_THREADS",
    "RAYON_NUM_THREADS",
];
/// Each launcher pins its ranks from core 0 on, so jobs side by side would share cores.
/// These turn that off in Open MPI 4 and 5, Intel MPI and MVAPICH.
const NO_BINDING: [(&str, &str); 4] = [
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("PRTE_MCA_hwloc_default_binding_policy", "none"),
    ("I_MPI_PIN", "off"),
    ("MV2_ENABLE_AFFINITY", "0"),
];
/// In a command, a variable's name or a file of settings, these show that the user places the ranks.
const PLACEMENT_WORDS: [&str; 10] = [
    "bind-to",
    "map-by",
    "cpu-set",
    "cpu-list",
    "rankfile",
    "binding_policy",
    "mapping_policy",
    "I_MPI_PIN",
    "MV2_ENABLE_AFFINITY",
    "MV2_CPU_",
];

fn places_ranks(text: &str) -> bool {
    PLACEMENT_WORDS.iter().any(|word| text.contains(word))
}

static USER_PLACES_RANKS: LazyLock<bool> = LazyLock::new(|| {
    let mut names = std::env::vars_os().map(|(name, _)| name);
    let files = [".openmpi/mca-params.conf", ".prte/mca-params.conf"];
    let has_setting = |file: &&str| {
        let text =
            std::env::home_dir().and_then(|home| std::fs::read_to_string(home.join(file)).ok());
        let text = text.unwrap_or_default();
        text.lines()
            .any(|line| !line.trim_start().starts_with('#') && places_ranks(line))
    };
    names.any(|name| places_ranks(&name.to_string_lossy())) || files.iter().any(has_setting)
});

/// Later ones replace earlier ones. `values` are those of the job's placeholders.
pub fn variables(step: &Step, cores: Cores, values: &[String]) -> Vec<(String, String)> {
    let mut variables = Vec::new();
    let mut set = |name: &str, value: String| variables.push((name.to_owned(), value));
    for name in THREAD_VARIABLES {
        set(name, cores.threads.to_string());
    }
    let mut words = step.line.fillables().iter();
    let is_placed = *USER_PLACES_RANKS
        || words.any(|word| places_ranks(&word.text(values)))
        || step.env.iter().any(|(name, _)| places_ranks(name));
    for (name, value) in NO_BINDING.into_iter().filter(|_| !is_placed) {
        set(name, value.into());
    }
    // A plain `srun` then starts the step's own ranks, and not all of the allocation.
    if step.ranks.is_some() && std::env::var_os("SLURM_JOB_ID").is_some() {
        set("SLURM_NTASKS", cores.ranks.to_string());
        set("SLURM_NPROCS", cores.ranks.to_string());
        set("SRUN_CPUS_PER_TASK", cores.threads.to_string());
    }
    for (name, value) in &step.env {
        set(name, value.text(values));
    }
    variables
}
