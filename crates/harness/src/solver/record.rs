//! The words of a row's column `record` that tell something about one metric.

use xxhash_rust::xxh3::xxh3_64;

/// The time at which a metric's file was written, as its path or its content gives it.
pub const TIME: &str = "time";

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
