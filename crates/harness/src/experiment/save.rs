//! `save`: what is stored of a job beside its row.

use super::yaml::{Node, Parsed, list, optional};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    History,
    Solution,
    Fits,
}

impl Detail {
    pub const ALL: [Self; 3] = [Self::History, Self::Solution, Self::Fits];
    pub const NAMES: [&str; 3] = ["history", "solution", "fits"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

pub struct Save {
    pub details: Vec<Detail>,
    /// A history has this many equal intervals.
    pub samples: usize,
}

impl Save {
    pub fn parse(save: Option<&Node>, samples: Option<&Node>) -> Parsed<Self> {
        let mut details = list(save, |name| {
            Ok(Detail::ALL[name.choice("output", &Detail::NAMES)?])
        })?;
        details.sort();
        details.dedup();
        Ok(Self {
            details,
            samples: optional(samples, |node| node.whole("`samples`", 1..=100_000))?.unwrap_or(200),
        })
    }

    pub fn has(&self, detail: Detail) -> bool {
        self.details.contains(&detail)
    }

    /// A detail's word in the column `saved`.
    pub fn word(&self, detail: Detail) -> String {
        if detail == Detail::History {
            format!("history:{}", self.samples)
        } else {
            detail.name().to_owned()
        }
    }
}
