//! Convergence studies, from a YAML grid to a paper's tables and figures. This is the program `sbp-sweep`, and a small library.
//!
//! A [`Sweep`] runs an experiment as `sbp-sweep run` does. Its solver may also be a closure:
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let experiment = "{grid: {n: [8, 16, 32, 64]}, rates: {refine: n, h: 1/n}}";
//!
//! // The midpoint rule for the integral of exp(x) from 0 to 1.
//! let summary = harness::Sweep::from_yaml(experiment, folder.path()).run_closure("version 1", |job| {
//!     let cells = job.count("n")?;
//!     let h = 1.0 / cells as f64;
//!     let integral: f64 = (0..cells).map(|cell| h * ((cell as f64 + 0.5) * h).exp()).sum();
//!     Ok([("error", integral - (1f64.exp() - 1.0))])
//! })?;
//!
//! let series = summary.rates().next().expect("there is one series");
//! assert!((series.number("rate")? - 2.0).abs() < 0.01);
//! assert_eq!(series.text("verdict")?, "asymptotic");
//! # Ok(())
//! # }
//! ```
//!
//! An experiment with the built-in solver, a command or a table needs only [`Sweep::run`]:
//!
//! ```
//! # let folder = tempfile::tempdir().unwrap();
//! let summary = harness::Sweep::from_yaml("grid: {N: [20, 40]}", folder.path())
//!     .on_event(|event| {
//!         if let harness::Event::Warning(warning) = event {
//!             eprintln!("{warning}");
//!         }
//!     })
//!     .run()?;
//! assert_eq!(summary.jobs.ok, 2);
//! # Ok::<(), harness::Error>(())
//! ```
//!
//! [`fit_rate`] fits errors that you already have:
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

mod api;
mod cli;
mod clock;

mod error;
mod experiment;
mod field;
mod files;
mod formula;
mod machine;
mod monitor;
mod precision;
mod rates;
mod report;
mod run;
mod schema;
mod solver;
mod store;
mod study;
mod sweep;
mod table;
#[cfg(test)]
mod testing;
mod text;
mod yaml;

pub use api::{Error, Sweep, Values};
pub use cli::run;
pub use monitor::{Event, Progress};
pub use rates::{RateFit, Role, Verdict, fit_rate};
pub use sweep::{ClaimResult, JobCounts, Summary};
