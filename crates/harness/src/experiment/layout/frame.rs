//! A figure's size, axis labels and legend.

use crate::schema::Words;
use crate::text::parse_number;
use crate::yaml::{Node, Parsed, optional};
use strum::{IntoStaticStr, VariantArray};

/// TeX's points in each unit.
const UNITS: [(&str, f64); 5] = [
    ("pt", 1.0),
    ("mm", 2.845_276),
    ("cm", 28.452_76),
    ("in", 72.27),
    ("em", 10.0),
];
/// What a share may be a share of.
const LINES: [&str; 4] = [
    r"\linewidth",
    r"\columnwidth",
    r"\textwidth",
    r"\textheight",
];
/// From a thumbnail to a poster.
const POINTS: std::ops::RangeInclusive<f64> = 50.0..=3000.0;
const SHARES: std::ops::RangeInclusive<f64> = 0.1..=2.0;

#[derive(Clone, Default)]
pub struct Frame {
    pub width: Option<Length>,
    pub height: Option<Length>,
    /// The labels of the x and the y axis.
    pub labels: [Option<Words>; 2],
    pub legend: Legend,
}

#[derive(Clone, Copy)]
pub enum Length {
    Points(f64),
    /// A share of a length of the document, such as `\linewidth`.
    Share(f64, &'static str),
}

#[derive(Clone, Copy, Default, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Legend {
    #[default]
    Below,
    Above,
    Right,
    NorthEast,
    NorthWest,
    SouthEast,
    SouthWest,
    None,
}

impl Frame {
    pub(super) fn parse(figure: &Node) -> Parsed<Self> {
        let label = |key| optional(figure.get(key), Words::parse);
        Ok(Self {
            width: optional(figure.get("width"), Length::parse)?,
            height: optional(figure.get("height"), Length::parse)?,
            labels: [label("xlabel")?, label("ylabel")?],
            legend: optional(figure.get("legend"), Legend::parse)?.unwrap_or_default(),
        })
    }
}

impl Length {
    pub const LINE: Self = Self::Share(1.0, LINES[0]);

    fn parse(node: &Node) -> Parsed<Self> {
        let text = node.scalar()?;
        let before = |unit: &str| parse_number(text.trim().strip_suffix(unit)?.trim());
        let points = UNITS
            .iter()
            .find_map(|(unit, points)| Some(Self::Points(before(unit)? * points)));
        let named_share = LINES.iter().find_map(|&line| {
            let share = if text.trim() == line {
                1.0
            } else {
                before(line)?
            };
            Some(Self::Share(share, line))
        });
        let share = before("%").map(|percent| percent / 100.0).or(before(""));
        match points.or(named_share).or(share.map(|share| Self::Share(share, LINES[0]))) {
            Some(length @ Self::Points(points)) if POINTS.contains(&points) => Ok(length),
            Some(length @ Self::Share(share, _)) if SHARES.contains(&share) => Ok(length),
            _ => Err(node.fault(
                "this is no size of a figure; give a share of the line from 0.1 to 2, or a length from 2cm to 100cm in pt, mm, cm or in",
            )),
        }
    }
}

impl Legend {
    /// The other names that plotting programs have for these places.
    const ALIASES: [(&str, Self); 13] = [
        ("bottom", Self::Below),
        ("south", Self::Below),
        ("top", Self::Above),
        ("north", Self::Above),
        ("outer north east", Self::Right),
        ("top right", Self::NorthEast),
        ("top left", Self::NorthWest),
        ("bottom right", Self::SouthEast),
        ("bottom left", Self::SouthWest),
        ("upper right", Self::NorthEast),
        ("upper left", Self::NorthWest),
        ("lower right", Self::SouthEast),
        ("lower left", Self::SouthWest),
    ];

    fn parse(node: &Node) -> Parsed<Self> {
        if let Ok(shown) = node.flag() {
            return Ok(if shown { Self::Below } else { Self::None });
        }
        let typed = node.scalar()?;
        let alias = Self::ALIASES
            .iter()
            .find(|(name, _)| crate::text::same_name(name, &typed));
        alias.map_or_else(|| node.variant("legend"), |&(_, place)| Ok(place))
    }
}
