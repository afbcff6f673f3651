//! What is kept of the runs of steps, so that nothing runs twice.
//!
//! A step whose files other steps or jobs need keeps its folder, in the [`step_cache`]. Of any other, the logs and the files
//! that metrics read go into the [`archive`]. Both are caches: without them, a job that is wanted again simply runs.

pub mod archive;
pub mod failure;
pub mod record;
pub mod step_cache;

/// The layout of a file of records. A file that starts with no known mark is not used.
#[derive(Clone, Copy, PartialEq)]
enum Format {
    /// A record has no [`RunDetails`](record::RunDetails), and in the step cache no checksum.
    First,
    Present,
}

const MARK: &[u8] = b"sbp-sweep output 2\n";

impl Format {
    /// The format of a file, and what follows its mark.
    fn split(bytes: &[u8]) -> Option<(Self, &[u8])> {
        match bytes.split_at_checked(MARK.len())? {
            (MARK, rest) => Some((Self::Present, rest)),
            (b"sbp-sweep output 1\n", rest) => Some((Self::First, rest)),
            _ => None,
        }
    }
}
