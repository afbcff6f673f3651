//! The variables that a step's process gets.

use super::spec::placeholders::Fillable;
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
/// Slurm sets this to the value of --mem.
const SLURM_MEMORY: &str = "SLURM_MEM_PER_NODE";

/// An MPI launcher. Each pins its ranks from core 0 on, so jobs side by side would share cores.
struct Launcher {
    /// The variables that turn its binding off, with their values.
    no_binding: &'static [(&'static str, &'static str)],
    /// In a command, a variable or a file of settings, these show that the user binds its ranks.
    binding_words: &'static [&'static str],
}

/// Open MPI 4 and 5, Intel MPI and MVAPICH.
const LAUNCHERS: [Launcher; 3] = [
    Launcher {
        no_binding: &[
            ("OMPI_MCA_hwloc_base_binding_policy", "none"),
            ("PRTE_MCA_hwloc_default_binding_policy", "none"),
        ],
        // `--map-by` binds only where it asks for several cores for each rank, as in `--map-by slot:PE=2`.
        binding_words: &[
            "bind-to",
            "cpu-set",
            "cpu-list",
            "cpus-per-",
            "rankfile",
            "binding_policy",
            ":pe=",
            ",pe=",
            ":pe-list=",
        ],
    },
    Launcher {
        no_binding: &[("I_MPI_PIN", "off")],
        binding_words: &["bind-to", "-binding", "i_mpi_pin"],
    },
    Launcher {
        no_binding: &[("MV2_ENABLE_AFFINITY", "0")],
        binding_words: &["bind-to", "mv2_enable_affinity", "mv2_cpu_"],
    },
];

impl Launcher {
    fn is_bound_by(&self, setting: &str) -> bool {
        let setting = setting.to_lowercase();
        self.binding_words.iter().any(|word| setting.contains(word))
    }
}

/// For each of [`LAUNCHERS`], whether the user's environment or Open MPI's file of settings binds its ranks.
static IS_BOUND_BY_USER: LazyLock<[bool; LAUNCHERS.len()]> = LazyLock::new(|| {
    let mut settings = Vec::new();
    for (name, value) in std::env::vars_os() {
        let name = name.to_string_lossy().into_owned();
        // Any other variable may hold such words by chance.
        if name.contains("_MCA_") {
            settings.push(value.to_string_lossy().into_owned());
        }
        settings.push(name);
    }
    for file in [".openmpi/mca-params.conf", ".prte/mca-params.conf"] {
        let path = std::env::home_dir().unwrap_or_default().join(file);
        let text = std::fs::read_to_string(path).unwrap_or_default();
        let lines = text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#'));
        settings.extend(lines.map(String::from));
    }
    LAUNCHERS.map(|launcher| settings.iter().any(|setting| launcher.is_bound_by(setting)))
});

/// Later ones replace earlier ones. `values` are those of the job's placeholders.
pub fn variables(step: &Step, cores: Cores, values: &[String]) -> Vec<(String, String)> {
    let mut variables = Vec::new();
    let mut set = |name: &str, value: String| variables.push((name.to_owned(), value));
    for name in THREAD_VARIABLES {
        set(name, cores.threads.to_string());
    }
    let words = step.line.fillables().iter();
    let mut settings: Vec<String> = words.map(|word| word.text(values)).collect();
    let assignment = |(name, value): &(String, Fillable)| format!("{name}={}", value.text(values));
    settings.extend(step.env.iter().map(assignment));
    for (launcher, is_bound) in LAUNCHERS.iter().zip(*IS_BOUND_BY_USER) {
        if !is_bound && !settings.iter().any(|setting| launcher.is_bound_by(setting)) {
            for &(name, value) in launcher.no_binding {
                set(name, value.into());
            }
        }
    }
    if std::env::var_os("SLURM_JOB_ID").is_some() {
        // `srun` inherits sbatch's --export, and would drop the variables that are set here.
        set("SLURM_EXPORT_ENV", "ALL".into());
        // A plain `srun` then starts the step's own ranks, and not all of the allocation.
        if step.ranks.is_some() {
            set("SLURM_NTASKS", cores.ranks.to_string());
            set("SLURM_NPROCS", cores.ranks.to_string());
            set("SRUN_CPUS_PER_TASK", cores.threads.to_string());
        }
        // Each `srun` would claim all of --mem, and the next would wait. With 0 they share it.
        let may_use_srun =
            step.ranks.is_some() || settings.iter().any(|text| text.contains("srun"));
        if may_use_srun && std::env::var_os(SLURM_MEMORY).is_some() {
            set(SLURM_MEMORY, "0".into());
        }
    }
    for (name, value) in &step.env {
        set(name, value.text(values));
    }
    variables
}
