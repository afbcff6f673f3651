//! The values of a user's parameter: numbers, texts and booleans.

use crate::schema::{Ranges, Syntax};
use crate::table::{Cell, Type};
use crate::text::parse_number;
use crate::yaml::{Node, Parsed, Value};

/// Every whole number up to this is a float.
const EXACT_WHOLES: f64 = 9_007_199_254_740_992.0;

/// Reads values into a column of this type. Without one, each keeps the type that it was typed in.
pub struct UserValue(pub Option<Type>);

impl UserValue {
    /// 8.0 is the same value as 8.
    pub fn number(value: f64) -> Cell {
        if value.fract() == 0.0 && value.abs() <= EXACT_WHOLES {
            Cell::Whole(value as i64)
        } else {
            Cell::Real(value)
        }
    }

    /// The narrowest type for some values. Among numbers, a fraction such as `1/8` is one too.
    pub fn common_type<'a>(cells: impl Iterator<Item = &'a Cell> + Clone) -> Type {
        let widest = |kinds: &mut dyn Iterator<Item = Type>| {
            kinds.reduce(Type::widened).unwrap_or(Type::Text)
        };
        let as_number = |cell: &Cell| {
            fraction(cell.text()).map_or(cell.kind(), |value| Self::number(value).kind())
        };
        match widest(&mut cells.clone().filter_map(as_number)) {
            kind if kind.is_number() => kind,
            _ => widest(&mut cells.filter_map(Cell::kind)),
        }
    }
}

/// Such as `1/8` or `2^-3`.
fn fraction(text: &str) -> Option<f64> {
    let is_plain = |part: &str| !part.starts_with('0') && parse_number(part).is_some();
    let (left, right) = text.split_once(['/', '^'])?;
    (is_plain(left) && is_plain(right))
        .then(|| crate::formula::Formula::parse(text, &[]).ok()?.constant())?
}

impl Syntax for UserValue {
    fn kind(&self) -> Type {
        self.0.unwrap_or(Type::Text)
    }

    fn ranges(&self) -> Ranges {
        Ranges::AsTyped
    }

    fn parse(&self, name: &str, node: &Node) -> Parsed<Cell> {
        let typed = match &node.value {
            Value::Bool(value) => Cell::Boolean(*value),
            Value::Whole(whole) => Cell::Whole(*whole),
            Value::Real(_) => Self::number(node.number()?),
            Value::Text(text) => text.trim_matches('\u{a0}').into(),
            Value::Null | Value::List(_) | Value::Map(_) => node.scalar()?.into(),
        };
        Ok(match (self.0, &typed) {
            (None, _) => typed,
            (Some(Type::Whole), Cell::Text(_)) => Self::number(node.number()?),
            (Some(Type::Real), Cell::Text(_)) => node.number()?.into(),
            // A value that no job has, in a selection.
            (Some(Type::Whole), Cell::Real(_)) => typed,
            (Some(kind), _) => match typed.converted(kind) {
                Cell::Null => {
                    return Err(node.fault(format!(
                        "`{typed}` is unlike the values of `{name}`; give one of them"
                    )));
                }
                cell => cell,
            },
        })
    }
}
