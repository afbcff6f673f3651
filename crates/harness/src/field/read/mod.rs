//! The file formats that hold a field and are no tables.

mod npy;
mod vtk;

use super::{Field, Flaw};
use crate::error::catch_panic;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Npy,
    Vtk,
}

impl Format {
    /// `None` for a table.
    pub fn of(file: &str) -> Option<Self> {
        let (_, extension) = file.rsplit_once('.')?;
        match extension.to_lowercase().as_str() {
            "npy" => Some(Self::Npy),
            "vtk" | "vtu" | "vti" | "vtr" | "vts" | "vtp" => Some(Self::Vtk),
            _ => None,
        }
    }

    /// `arrays` names what is wanted of a VTK file.
    pub fn read(self, path: &Path, arrays: &[String]) -> Result<Field, Flaw> {
        // The libraries trust what a header says, and may panic where that is wrong.
        let read = catch_panic(|| match self {
            Self::Npy => npy::read(path),
            Self::Vtk => vtk::read(path, arrays),
        });
        read.unwrap_or_else(|panic| Err(damaged(panic)))
    }
}

fn damaged(cause: impl ToString) -> Flaw {
    let cause = crate::text::excerpt(&cause.to_string());
    Flaw::Unreadable(format!(
        "it is damaged or of another format ({cause}); see that the solver wrote it to the end"
    ))
}
