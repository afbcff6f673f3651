//! The fits of an earlier run, so that a large study fits only the series whose numbers or options have changed.
//!
//! A fit is found by a hash of all that went into it, and the file by a hash of the fitter's source. Nothing is lost if the
//! file is deleted or damaged.

use super::analysis::Analysis;
use super::input::Point;
use super::request::Request;
use include_dir::{Dir, include_dir};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

/// The fits of a study, each under the hash of its request.
#[derive(Default)]
pub struct Cache {
    /// The encoded analyses.
    known: FxHashMap<u128, Box<[u8]>>,
}

/// Where an analysis came from.
#[derive(Clone)]
pub enum CachedFit {
    /// The analysis was in the cache, under this key.
    Known(u128),
    /// The analysis was fitted, and is encoded for the cache.
    New(u128, Vec<u8>),
    /// The analysis quotes the names of grids, which a key leaves out.
    Unsuitable,
}

impl Cache {
    /// The cache that [`Self::encode`] wrote. It is empty if the bytes are damaged, or come from another fitter.
    pub fn decode(bytes: Vec<u8>) -> Self {
        let is_sound = bytes
            .split_first_chunk()
            .is_some_and(|(own, body)| *own == checksum(body));
        if !is_sound {
            return Self::default();
        }
        let entries: Vec<(u128, &[u8])> =
            postcard::from_bytes(&bytes[size_of::<u128>()..]).unwrap_or_default();
        Self {
            known: entries
                .into_iter()
                .map(|(key, bytes)| (key, bytes.into()))
                .collect(),
        }
    }

    /// The bytes of a cache of just these entries. `None` if none of them is new.
    pub fn encode<'a>(
        &self,
        entries: impl Iterator<Item = &'a CachedFit> + Clone,
    ) -> Option<Vec<u8>> {
        entries
            .clone()
            .find(|entry| matches!(entry, CachedFit::New(..)))?;
        let encoded = entries.filter_map(|entry| match entry {
            CachedFit::Known(key) => Some((*key, &**self.known.get(key)?)),
            CachedFit::New(key, bytes) => Some((*key, &bytes[..])),
            CachedFit::Unsuitable => None,
        });
        let body = postcard::to_stdvec(&encoded.collect::<Vec<_>>()).ok()?;
        Some([&checksum(&body)[..], &body].concat())
    }

    /// What `request.analyse(points)` gives.
    pub fn analyse(&self, request: Request, points: &[Point]) -> (Analysis, CachedFit) {
        let Request {
            quantity,
            method,
            joint,
            has_repeats,
            name,
        } = request;
        let asked = postcard::to_stdvec(&(quantity, method, joint, has_repeats, points));
        let key = xxh3_128(&asked.expect("numbers and texts can be encoded"));
        if let Some(known) = self
            .known
            .get(&key)
            .and_then(|bytes| postcard::from_bytes(bytes).ok())
        {
            return (known, CachedFit::Known(key));
        }
        let has_named = Cell::new(false);
        let watched = |resolution: f64| {
            has_named.set(true);
            name(resolution)
        };
        let analysis = Request {
            name: &watched,
            ..request
        }
        .analyse(points);
        let encoded = postcard::to_stdvec(&analysis)
            .ok()
            .filter(|_| !has_named.get());
        (
            analysis,
            encoded.map_or(CachedFit::Unsuitable, |bytes| CachedFit::New(key, bytes)),
        )
    }
}

/// A hash of a cache's body, and of the code that fits a series and words its findings.
fn checksum(body: &[u8]) -> [u8; size_of::<u128>()] {
    static FITTER: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/rates");
    let mut hash = Xxh3Default::new();
    hash.update(&crate::files::hash_of_sources(&FITTER).to_le_bytes());
    hash.update(include_bytes!("../text.rs"));
    hash.update(include_bytes!("../precision/mod.rs"));
    hash.update(body);
    hash.digest128().to_le_bytes()
}
