//! Standard output and standard error. A reader that has left, such as `head`, is no error.

use crate::error::{Error, Result};
use std::io::{ErrorKind, Write};

/// Prints a result.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::writing("standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}

/// Prints a line of progress.
pub fn note(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub fn warn(line: impl std::fmt::Display) {
    note(format_args!("warning: {line}"));
}

/// The columns of the terminal, unless standard output goes elsewhere.
pub fn width() -> Option<usize> {
    let terminal = ::console::Term::stdout();
    let (_, columns) = terminal.size_checked().filter(|_| terminal.is_term())?;
    Some(columns.into())
}
