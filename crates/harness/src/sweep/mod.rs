//! The workflow: opening a result folder, running what is missing, reporting and comparing. Each step returns values.

pub mod archive;
pub mod compare;
pub mod inspect;
mod joint;
pub mod report;
pub mod run;
mod seal;
mod snapshot;
mod summary;

pub use snapshot::{Folder, Snapshot, check_no_tasks, remove_half_written};
pub use summary::{ClaimResult, JobCounts, Summary};
