//! Running a command string: its grammar, its shell, and the exit statuses within it.

pub mod syntax;
pub mod watch;

fn is_plain_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "._+-/:@%".contains(letter)
}

/// Whether a word means itself wherever it stands in a script.
pub fn is_plain(word: &str) -> bool {
    !word.is_empty() && word.chars().all(is_plain_letter)
}

/// One word of a command.
pub fn quoted(word: &str) -> String {
    if is_plain(&word.replace(['=', ','], "-")) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
