//! The parameter `target`: a block-norm operator, by name, by its two free coefficients or from a file.

use crate::text::number;
use crate::yaml::{Node, Parsed, Value};
use sbp_core::Target;
use std::fmt::{self, Display};
use strum::{EnumString, IntoStaticStr, VariantArray};

#[derive(Clone, Copy, EnumString, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum TargetName {
    OneSided,
    Uppsala,
}

pub enum TargetChoice {
    Named(TargetName),
    Member { h33: f64, q23: f64 },
    File(String),
}

impl From<TargetName> for Target {
    fn from(name: TargetName) -> Self {
        match name {
            TargetName::OneSided => Self::OneSided,
            TargetName::Uppsala => Self::Uppsala,
        }
    }
}

impl TargetChoice {
    pub fn parse(node: &Node) -> Parsed<Self> {
        if !matches!(node.value, Value::Map(_)) {
            return node.variant("target").map(Self::Named);
        }
        match node.fields("a target", ["h33", "q23", "file"])? {
            [Some(h33), Some(q23), None] => Ok(Self::Member {
                h33: h33.number()?,
                q23: q23.number()?,
            }),
            [None, None, Some(file)] => Ok(Self::File(
                file.words()?.trim_start_matches("./").to_owned(),
            )),
            _ => Err(node
                .fault("the target is incomplete or mixed; write {h33: …, q23: …} or {file: …}")),
        }
    }
}

/// The spelling in the column `target`, and so in a job's name.
impl Display for TargetChoice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Named(name) => out.write_str(name.into()),
            Self::Member { h33, q23 } => {
                write!(out, "{{h33: {}, q23: {}}}", number(*h33), number(*q23))
            }
            Self::File(path) => write!(out, "{{file: {path}}}"),
        }
    }
}
