//! `boundary`: one kind for all sides, or a map with a kind for each.

use super::choices::BoundaryName;
use super::value::{Formulas, Meaning, OF_SPACE_AND_TIME, Reader};
use crate::yaml::{Node, Parsed, Value, optional};
use strum::VariantNames;

/// The two pairs of sides, and then each side.
pub const PLACES: [&str; 6] = ["x", "y", "left", "right", "bottom", "top"];
pub const KEYS: [&str; 5] = ["kind", "state", WALL_KEYS[0], WALL_KEYS[1], WALL_KEYS[2]];
pub const WALL_KEYS: [&str; 3] = ["velocity_x", "velocity_y", "temperature"];

pub struct SideChoice {
    pub kind: BoundaryName,
    /// One formula, or a map of them.
    pub state: Option<Meaning>,
    /// Under [`WALL_KEYS`].
    pub wall: Formulas,
}

pub enum Boundaries {
    Everywhere(Box<SideChoice>),
    /// Left, right, bottom and top. `None` for a side that is not named.
    Each(Box<[Option<SideChoice>; 4]>),
}

impl SideChoice {
    fn parse(node: &Node, reader: &Reader) -> Parsed<Self> {
        let kind = |node: &Node| {
            let name = BoundaryName::VARIANTS[node.choice("boundary", BoundaryName::VARIANTS)?];
            Ok(name
                .parse::<BoundaryName>()
                .expect("it is one of the names"))
        };
        if !matches!(node.value, Value::Map(_)) {
            return Ok(Self {
                kind: kind(node)?,
                state: None,
                wall: Vec::new(),
            });
        }
        let [name, state, of_a_wall @ ..] = node.fields("a side", KEYS)?;
        let kind = kind(node.required(name, "kind")?)?;
        if let Some(state) = state.filter(|_| kind != BoundaryName::Inflow) {
            return Err(
                state.fault("only an `inflow` takes a `state`; change `kind`, or remove this key")
            );
        }
        let mut wall = Vec::new();
        for (key, value) in WALL_KEYS.into_iter().zip(of_a_wall) {
            match value {
                Some(value) if kind != BoundaryName::Wall => {
                    return Err(value.fault(format!("only a `wall` takes `{key}`; change `kind`, or for an `inflow` put its values under `state`")));
                }
                Some(value) => wall.push((
                    key.to_owned(),
                    reader.formula(value, OF_SPACE_AND_TIME, || value.number())?,
                )),
                None => {}
            }
        }
        Ok(Self {
            kind,
            wall,
            state: optional(state, |state| reader.data(state, OF_SPACE_AND_TIME))?,
        })
    }
}

impl Boundaries {
    pub fn parse(node: &Node, reader: &Reader) -> Parsed<Self> {
        let everywhere = |node| Ok(Self::Everywhere(Box::new(SideChoice::parse(node, reader)?)));
        if !matches!(node.value, Value::Map(_)) || node.get("kind").is_some() {
            return everywhere(node);
        }
        let [x, y, left, right, bottom, top] = node.fields("`boundary`", PLACES)?;
        let mut sides = [const { None }; 4];
        for (side, given) in
            sides
                .iter_mut()
                .zip([left.or(x), right.or(x), bottom.or(y), top.or(y)])
        {
            *side = optional(given, |given| SideChoice::parse(given, reader))?;
        }
        // The same boundary gives the same job, however it is typed.
        let spelt = sides
            .each_ref()
            .map(|side| side.as_ref().map(SideChoice::to_string));
        match left.or(x) {
            Some(first) if spelt.iter().all(|side| *side == spelt[0]) => everywhere(first),
            _ => Ok(Self::Each(Box::new(sides))),
        }
    }

    /// `None` for a side that is not named.
    pub fn side(&self, direction: usize, end: usize) -> Option<&SideChoice> {
        match self {
            Self::Everywhere(side) => Some(side),
            Self::Each(sides) => sides[2 * direction + end].as_ref(),
        }
    }
}

impl std::fmt::Display for SideChoice {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let kind: &str = self.kind.into();
        let state = self.state.iter().map(|state| format!(", state: {state}"));
        let rest: String = state
            .chain(
                self.wall
                    .iter()
                    .map(|(key, formula)| format!(", {key}: {formula}")),
            )
            .collect();
        if rest.is_empty() {
            out.write_str(kind)
        } else {
            write!(out, "{{kind: {kind}{rest}}}")
        }
    }
}

impl std::fmt::Display for Boundaries {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        if let Self::Everywhere(side) = self {
            return side.fmt(out);
        }
        let mut entries = Vec::new();
        for direction in 0..2 {
            let sides = [0, 1].map(|end| self.side(direction, end).map(SideChoice::to_string));
            let names = if sides[0] == sides[1] {
                &PLACES[direction..=direction]
            } else {
                &PLACES[2 + 2 * direction..][..2]
            };
            entries.extend(
                names
                    .iter()
                    .zip(sides)
                    .filter_map(|(name, side)| Some(format!("{name}: {}", side?))),
            );
        }
        write!(out, "{{{}}}", entries.join(", "))
    }
}
