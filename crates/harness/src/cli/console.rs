//! Standard output and standard error. A reader that has left, such as `head`, is no error.

use super::{progress, signals};
use crate::error::{Error, Result};
use crate::monitor::{Event, Monitor};
use std::io::{ErrorKind, Write};
use std::sync::{Arc, Mutex, PoisonError};

/// Why a study's tables could not be printed.
static UNPRINTED_TABLES: Mutex<Option<Error>> = Mutex::new(None);

/// Shows a sweep's events here, and cancels it on a signal.
pub fn monitor() -> Monitor {
    let display = progress::Display::default();
    let listener = move |event: Event| match event {
        Event::Note(line) => note(line),
        Event::Warning(line) => warn(line),
        Event::Started => signals::start_watching(),
        Event::Progress(progress) => display.show(progress),
        Event::Stopped => {
            signals::stop_watching();
            display.clear();
        }
        Event::Tables(tables) => {
            if let Err(error) = print(tables) {
                *UNPRINTED_TABLES
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner) = Some(error);
            }
        }
    };
    let mut monitor = Monitor::default();
    monitor.listener = Some(Arc::new(listener));
    monitor.cancel = signals::flag();
    monitor.width = width();
    monitor
}

/// The error with which printing some tables has failed, if any.
pub fn check_tables() -> Result<()> {
    let mut error = UNPRINTED_TABLES
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    error.take().map_or(Ok(()), Err)
}

/// Aligned columns that fit the terminal.
pub fn align(rows: &[Vec<String>]) -> String {
    crate::table::align(rows, width())
}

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

pub fn print_lines(lines: &[String]) -> Result<()> {
    print(
        lines
            .iter()
            .map(|line| format!("{line}\n"))
            .collect::<String>(),
    )
}

/// Prints a line of progress.
pub fn note(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub fn warn(line: impl std::fmt::Display) {
    note(format_args!("warning: {line}"));
}

/// The columns of the terminal, unless standard output goes elsewhere.
fn width() -> Option<usize> {
    let terminal = ::console::Term::stdout();
    let (_, columns) = terminal.size_checked().filter(|_| terminal.is_term())?;
    Some(columns.into())
}
