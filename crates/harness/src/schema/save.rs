//! `save`: what is stored of a job beside its row.

use crate::table::{Columns, Type};
use crate::yaml::{Node, Parsed, list, optional};
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

const DEFAULT_SAMPLES: usize = 200;
const MAX_SAMPLES: usize = 100_000;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    IntoStaticStr,
    VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Detail {
    History,
    Solution,
    Fits,
    /// A command's working folder.
    Files,
    /// The built-in solver's final solution, for ParaView.
    Vtk,
}

/// For each of [`Detail::TABLES`], its rows one after the other. NaN is null.
pub type Details = [Vec<f64>; 3];

/// The columns of a detail's table, beside the key of its row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DetailLayout {
    pub detail: Detail,
    pub columns: Columns,
    /// The texts that occur. In [`Details`], a column of text holds places in this list.
    pub words: Vec<String>,
}

impl DetailLayout {
    pub fn new(detail: Detail, columns: &[(&str, Type)], words: &[&str]) -> Self {
        Self {
            detail,
            columns: columns
                .iter()
                .map(|&(name, kind)| (name.to_owned(), kind))
                .collect(),
            words: words.iter().map(|&word| word.to_owned()).collect(),
        }
    }
}

impl Detail {
    /// The details that are stored as Parquet files.
    pub const TABLES: [Self; 3] = [Self::History, Self::Solution, Self::Fits];

    pub const OF_THE_BUILT_IN_SOLVER: [Self; 4] =
        [Self::History, Self::Solution, Self::Fits, Self::Vtk];

    /// Where a job's [`Self::Vtk`] is, within the result folder.
    pub fn vtk_file(job: u64) -> String {
        format!("vtk/{job:016x}.vtu")
    }

    pub fn name(self) -> &'static str {
        self.into()
    }
}

pub struct Save {
    pub details: Vec<Detail>,
    /// A history has this many equal intervals.
    pub samples: usize,
}

impl Save {
    /// `offered` is what the solver can save.
    pub fn parse(save: Option<&Node>, samples: Option<&Node>, offered: &[Detail]) -> Parsed<Self> {
        let names: Vec<&str> = offered.iter().map(|detail| detail.name()).collect();
        let mut details = list(save, |name| match offered {
            [] => Err(name.fault("this study has nothing to save; remove `save`")),
            _ => Ok(offered[name.choice("output", &names)?]),
        })?;
        details.sort();
        details.dedup();
        let samples = optional(samples, |node| node.whole("`samples`", 1..=MAX_SAMPLES))?;
        Ok(Self {
            details,
            samples: samples.unwrap_or(DEFAULT_SAMPLES),
        })
    }

    pub fn has(&self, detail: Detail) -> bool {
        self.details.contains(&detail)
    }

    /// A detail's word in the column `saved`.
    pub fn word(&self, detail: Detail) -> String {
        match detail {
            Detail::History => format!("history:{}", self.samples),
            Detail::Solution | Detail::Fits | Detail::Files | Detail::Vtk => {
                detail.name().to_owned()
            }
        }
    }
}
