//! What is kept of the runs of steps, so that nothing runs twice.
//!
//! A step whose files other steps or jobs need keeps its folder, on the [`shelf`]. Of any other, the logs and the files
//! that metrics read go into the [`archive`]. Both are caches: without them, a job that is wanted again simply runs.

pub mod archive;
pub mod record;
pub mod shelf;

/// Starts each file of records. What has another is not used.
const FORMAT: &[u8] = b"sbp-sweep output 1\n";
