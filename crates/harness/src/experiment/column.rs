//! What a job's row holds beside its parameters, each declared once.

use super::yaml::{Node, Parsed};
use crate::table::Type;

macro_rules! columns {
    ($($column:ident: $name:literal, $kind:ident, $symbol:expr, $help:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Column { $($column),* }

        impl Column {
            pub const ALL: &[Self] = &[$(Self::$column),*];

            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            pub fn kind(self) -> Type {
                [$(Type::$kind),*][self as usize]
            }

            /// How tables and figures name it, in plain text and in LaTeX.
            pub fn symbol(self) -> (&'static str, &'static str) {
                [$($symbol),*][self as usize]
            }

            pub fn help(self) -> &'static str {
                [$($help),*][self as usize]
            }
        }
    };
}

const UNSHOWN: (&str, &str) = ("", "");

columns! {
    H: "h", Real, ("h", "$h$"), "The grid spacing 1/(KN).";
    DtauValue: "dtau_value", Real, ("Δτ", r"$\Delta\tau$"), "The value of `dtau`. Null for `auto`.";
    Status: "status", Text, UNSHOWN, "`ok`, `diverged`, `failed` or `timeout`. Unless it is `ok`, the measurements are null.";
    Message: "message", Text, UNSHOWN, "Why the job did not finish.";
    L2Error: "l2_error", Real, ("L² error", "$L^2$ error"), "The error at the final time, in the norm P of the scheme that ran.";
    LinfError: "linf_error", Real, ("max error", "max error"), "The largest error at the final time.";
    Energy: "energy", Real, ("energy", "energy"), "The sum of uᵀPu over the blocks, at the final time.";
    Mass: "mass", Real, ("mass", "mass"), "The sum of 1ᵀPu over the blocks, at the final time.";
    TimeError: "time_error", Real, ("time error", "time error"), "A rough estimate of the L² error that the time steps added.";
    Steps: "steps", Whole, ("steps", "steps"), "Accepted time steps.";
    Work: "work", Whole, ("points × steps", r"points $\times$ steps"), "Grid points times steps. It leaves out the fits.";
    Refits: "refits", Whole, ("fits", "fits"), "How often the stencils were fitted.";
    Seconds: "seconds", Real, ("seconds", "seconds"), "The job's wall-clock time.";
    RefitSeconds: "refit_seconds", Real, ("seconds in fits", "seconds in fits"), "The part of it spent on fits and the sensor.";
    Saved: "saved", Text, UNSHOWN, "Which of history, solution and fits were stored with the row.";
    Fingerprint: "fingerprint", Text, UNSHOWN, "A hash of the numerical code, and after a hyphen one of the target file.";
    Attempt: "attempt", Whole, UNSHOWN, "Counts the runs of this job with this fingerprint, from 1.";
    Version: "version", Text, UNSHOWN, "The version of sbp-sweep.";
    Cpu: "cpu", Text, UNSHOWN, "The processor that ran the job.";
    Finished: "finished", Text, UNSHOWN, "When the job ended, in UTC.";
}

impl Column {
    /// The errors to which rates are fitted.
    pub const METRICS: [Self; 2] = [Self::L2Error, Self::LinfError];

    pub fn numeric() -> Vec<Self> {
        Self::ALL
            .iter()
            .copied()
            .filter(|column| column.symbol() != UNSHOWN)
            .collect()
    }

    pub fn parse(node: &Node, among: &[Self]) -> Parsed<Self> {
        Ok(among[node.choice(
            "column",
            &among.iter().map(|column| column.name()).collect::<Vec<_>>(),
        )?])
    }

    /// The value of a `metric` key.
    pub fn metric(node: Option<&Node>) -> Parsed<Self> {
        node.map_or(Ok(Self::L2Error), |node| Self::parse(node, &Self::METRICS))
    }
}
