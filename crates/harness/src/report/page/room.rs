//! Keeping the page under 10 MB. Each of its parts has so much room, and says what it leaves out.

pub const FOR_SERIES: usize = 4_000_000;
pub const FOR_FIGURES: usize = 2_000_000;
pub const FOR_TABLES: usize = 2_000_000;
/// For each of the four lists that need attention, the provenance and the experiment.
pub const FOR_A_LIST: usize = 300_000;

/// The first pieces that fit into so many bytes. The others are not asked for.
pub fn first_within(mut bytes: usize, pieces: impl Iterator<Item = String>) -> Vec<String> {
    let fitting = pieces.map_while(|piece| {
        bytes = bytes.checked_sub(piece.len())?;
        Some(piece)
    });
    fitting.collect()
}

/// The pieces that fit into so many bytes, and then a paragraph that counts the others and says where they are.
pub fn fill(bytes: usize, pieces: impl ExactSizeIterator<Item = String>, place: &str) -> String {
    let all = pieces.len();
    let shown = first_within(bytes, pieces);
    shown.concat() + &left_out(shown.len(), all, place)
}

pub fn left_out(shown: usize, all: usize, place: &str) -> String {
    match all - shown {
        0 => String::new(),
        rest => format!(
            "<p>To stay small, this page leaves out {rest} of {all}. See <code>{place}</code>.</p>\n"
        ),
    }
}
