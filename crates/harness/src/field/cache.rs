//! Each difference is computed once, and kept in the result folder under a hash of all that went into it.

use super::compare::{self, exact};
use super::stored::{self, Id};
use super::{Difference, Options};
use crate::formula::Formula;
use include_dir::{Dir, include_dir};
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

/// The folder of the kept differences, within the result folder. Nothing is lost if it is deleted or damaged.
const FOLDER: &str = ".differences";

/// The error reads "cause; fix".
type Compared = Result<Arc<Difference>, String>;

/// What a field is compared with.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Finer(Id),
    /// A formula of the coordinates for each component.
    Exact(&'a [Formula]),
}

/// Compares one pair at a time, so that only two fields are in memory.
#[derive(Default)]
pub struct Comparer(Mutex<FxHashMap<u128, Compared>>);

/// A hash of the code that compares.
static SOURCE: LazyLock<u128> = LazyLock::new(|| {
    static FIELD: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/field");
    static PRECISION: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/precision");
    crate::files::hash_of_sources(&FIELD) ^ crate::files::hash_of_sources(&PRECISION)
});

impl Comparer {
    pub fn compare(
        &self,
        results: &Path,
        field: Id,
        other: Subject,
        options: &Options,
    ) -> Compared {
        // A field that is cut off or lost gives another key, and is then found out.
        let named = |id: Id| (id, id.path(results).metadata().map(|file| file.len()).ok());
        let (finer, formulas) = match other {
            Subject::Finer(id) => (Some(named(id)), Vec::new()),
            Subject::Exact(formulas) => (
                None,
                formulas
                    .iter()
                    .map(|formula| format!("{formula} {:?}", formula.variables()))
                    .collect(),
            ),
        };
        let asked = postcard::to_stdvec(&(*SOURCE, named(field), finer, formulas, options));
        let key = xxh3_128(&asked.expect("numbers and texts can be encoded"));
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(compared) = known.get(&key) {
            return compared.clone();
        }
        let path = results.join(format!("{FOLDER}/{key:032x}"));
        let compared = match read(&path) {
            Some(kept) => kept,
            None => {
                let own = stored::read(results, field)?;
                let compared = match other {
                    Subject::Finer(id) => {
                        let finer = stored::read(results, id)?;
                        on_own_threads(|| compare::fields(own, finer, options))
                    }
                    Subject::Exact(formulas) => exact::compare(own, formulas, options),
                };
                write(&path, &compared);
                compared
            }
        };
        known.entry(key).or_insert(compared.map(Arc::new)).clone()
    }
}

/// The caller holds a lock, and may be a thread of rayon. While it waits, it must not take up other work that needs that lock.
fn on_own_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<rayon::ThreadPool>> =
        LazyLock::new(|| rayon::ThreadPoolBuilder::new().build().ok());
    let run = || match &*POOL {
        Some(pool) => pool.install(work),
        None => work(),
    };
    std::thread::scope(|scope| scope.spawn(run).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn read(path: &Path) -> Option<Result<Difference, String>> {
    let bytes = std::fs::read(path).ok()?;
    let (checksum, content) = bytes.split_first_chunk()?;
    postcard::from_bytes(content)
        .ok()
        .filter(|_| *checksum == xxh3_64(content).to_le_bytes())
}

/// In a folder that may not be written to, each command compares anew.
fn write(path: &Path, compared: &Result<Difference, String>) {
    let content = postcard::to_stdvec(compared).expect("numbers and texts can be encoded");
    let bytes = [&xxh3_64(&content).to_le_bytes()[..], &content].concat();
    let _ =
        std::fs::create_dir_all(path.with_file_name("")).and_then(|()| std::fs::write(path, bytes));
}
