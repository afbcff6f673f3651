//! The program `sbp-sweep`: convergence studies from a YAML grid to a paper's tables and figures.
//!
//! Data flows one way: YAML → experiment → jobs → solver → store → rates → report. The commands, keys and
//! columns are the interface. The one part offered as a library is the rate fit:
//!
//! ```
//! // Order 2, with a coarse first grid and a floor.
//! let steps = [0.4, 0.2, 0.1, 0.05, 0.025, 0.0125, 0.00625];
//! let errors = [0.05, 4e-2, 1e-2, 2.5e-3, 6.25e-4, 5e-4, 5.5e-4];
//! let points: Vec<(f64, f64)> = steps.into_iter().zip(errors).collect();
//!
//! let fit = harness::fit_rate(&points);
//! assert_eq!(fit.verdict, harness::Verdict::Asymptotic);
//! assert!((fit.rate.unwrap() - 2.0).abs() < 1e-9);
//! ```

mod cli;
mod clock;

mod error;
mod experiment;
mod field;
mod files;
mod formula;
mod machine;
mod monitor;
mod rates;
mod report;
mod run;
mod schema;
mod solver;
mod store;
mod study;
mod sweep;
mod table;
mod text;
mod yaml;

pub use cli::run;
pub use rates::{RateFit, Role, Verdict, fit_rate};
