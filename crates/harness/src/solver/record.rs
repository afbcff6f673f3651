//! The words of a row's column `record` that tell something about one metric.

use xxhash_rust::xxh3::xxh3_64;

/// The time that a field's file states.
pub const TIME: &str = "time";
/// The number that the wildcard in a metric's path stood for. It may be a time.
pub const NUMBER_IN_PATH: &str = "path";
/// The significant digits with which a number was printed, where zeros at its end made them more than it needs.
pub const DIGITS: &str = "digits";
/// A field's file seemed to be one piece of several.
pub const ONE_PIECE: &str = "piece";

/// A metric's name may hold spaces, so a hash stands for it.
fn prefix(topic: &str, metric: &str) -> String {
    format!("{topic}:{:08x}:", xxh3_64(metric.as_bytes()) as u32)
}

pub fn word(topic: &str, metric: &str, number: f64) -> String {
    format!("{}{}", prefix(topic, metric), crate::text::number(number))
}

pub fn find(record: &str, topic: &str, metric: &str) -> Option<f64> {
    if !record.contains(topic) {
        return None;
    }
    let prefix = prefix(topic, metric);
    record
        .split(' ')
        .find_map(|word| word.strip_prefix(&prefix)?.parse().ok())
}
