//! Formulas such as `1/(2*K*(N+1))` and `sin(2*pi*x)`, with exact derivatives.

mod functions;
mod latex;
mod parse;

#[cfg(test)]
pub use functions::FUNCTIONS;
pub use functions::{Binary, LOGARITHMIC_MEAN, MEAN, STEP};
use functions::{Function, MEANS};
use std::fmt::{Display, Formatter};

/// A parsed formula. It prints in one canonical spelling.
#[derive(Clone, Debug)]
pub enum Formula {
    Number(f64),
    Constant(&'static str, f64),
    /// The name, and its place in the list of variables.
    Variable(std::sync::Arc<str>, usize),
    Negative(Box<Formula>),
    Binary(Binary, Box<[Formula; 2]>),
    Call(&'static Function, Box<Formula>),
}

impl Formula {
    /// The error reads "cause; fix".
    pub fn parse(text: &str, variables: &[&str]) -> Result<Self, String> {
        parse::parse(text, variables, &[])
    }

    /// A formula of a law, which may have means over a pair of points.
    pub fn parse_with_means(text: &str, variables: &[&str]) -> Result<Self, String> {
        parse::parse(text, variables, &MEANS)
    }

    /// The value, if no variable occurs.
    pub fn constant(&self) -> Option<f64> {
        self.variables().is_empty().then(|| self.at(&[]))
    }

    pub fn at(&self, variables: &[f64]) -> f64 {
        self.evaluate(&|place| variables[place])
    }

    /// The value, given that of the variable at each place.
    pub fn evaluate(&self, variable: &impl Fn(usize) -> f64) -> f64 {
        match self {
            Self::Number(value) | Self::Constant(_, value) => *value,
            Self::Variable(_, place) => variable(*place),
            Self::Negative(inner) => -inner.evaluate(variable),
            Self::Binary(binary, parts) => {
                binary.value(parts[0].evaluate(variable), parts[1].evaluate(variable))
            }
            Self::Call(function, inner) => (function.value)(inner.evaluate(variable)),
        }
    }

    pub fn reciprocal(self) -> Self {
        Self::Binary(Binary::Divide, Box::new([Self::Number(1.0), self]))
    }

    /// The places of the variables that occur.
    pub fn variables(&self) -> Vec<usize> {
        match self {
            Self::Number(_) | Self::Constant(..) => Vec::new(),
            Self::Variable(_, place) => vec![*place],
            Self::Negative(inner) | Self::Call(_, inner) => inner.variables(),
            Self::Binary(_, parts) => parts.iter().flat_map(Self::variables).collect(),
        }
    }

    /// With these numbers for the variables from the place `first` on. If no variable is left, it is one number.
    pub fn bind(&self, first: usize, values: &[f64]) -> Self {
        let bind = |inner: &Self| inner.bind(first, values);
        let bound = match self {
            Self::Variable(_, place) if *place >= first => Self::Number(values[place - first]),
            Self::Number(_) | Self::Constant(..) | Self::Variable(..) => self.clone(),
            Self::Negative(inner) => Self::Negative(Box::new(bind(inner))),
            Self::Binary(binary, parts) => {
                Self::Binary(*binary, Box::new(parts.each_ref().map(bind)))
            }
            Self::Call(function, inner) => Self::Call(function, Box::new(bind(inner))),
        };
        bound.constant().map_or(bound, Self::Number)
    }

    /// With each variable at another place. One that has none is NaN.
    pub fn renumbered(&self, place_of: &impl Fn(usize) -> Option<usize>) -> Self {
        let renumbered = |inner: &Self| inner.renumbered(place_of);
        match self {
            Self::Number(_) | Self::Constant(..) => self.clone(),
            Self::Variable(name, place) => place_of(*place)
                .map_or(Self::Number(f64::NAN), |place| {
                    Self::Variable(name.clone(), place)
                }),
            Self::Negative(inner) => Self::Negative(Box::new(renumbered(inner))),
            Self::Binary(binary, parts) => {
                Self::Binary(*binary, Box::new(parts.each_ref().map(renumbered)))
            }
            Self::Call(function, inner) => Self::Call(function, Box::new(renumbered(inner))),
        }
    }

    /// The value, and the derivative by each variable.
    pub fn with_slopes<const N: usize>(&self, variables: [f64; N]) -> (f64, [f64; N]) {
        // A constant's zero slope wins over an undefined factor, as in (−x)².
        let times = |slope: f64, factor: f64| if slope == 0.0 { 0.0 } else { slope * factor };
        match self {
            Self::Number(value) | Self::Constant(_, value) => (*value, [0.0; N]),
            Self::Variable(_, place) => (
                variables[*place],
                std::array::from_fn(|other| f64::from(other == *place)),
            ),
            Self::Negative(inner) => {
                let (value, slopes) = inner.with_slopes(variables);
                (-value, slopes.map(|slope| -slope))
            }
            Self::Binary(binary, parts) => {
                let (left, left_slopes) = parts[0].with_slopes(variables);
                let (right, right_slopes) = parts[1].with_slopes(variables);
                let value = binary.value(left, right);
                let [by_left, by_right] =
                    binary.partials(left, right, value, right_slopes != [0.0; N]);
                (
                    value,
                    std::array::from_fn(|at| {
                        times(left_slopes[at], by_left) + times(right_slopes[at], by_right)
                    }),
                )
            }
            Self::Call(function, inner) => {
                let (value, slopes) = inner.with_slopes(variables);
                let outer = (function.slope)(value);
                (
                    (function.value)(value),
                    slopes.map(|slope| times(slope, outer)),
                )
            }
        }
    }

    fn binding(&self) -> u8 {
        match self {
            Self::Negative(_) => parse::SIGN_BINDING,
            Self::Binary(binary, _) => binary.binding().0.min(binary.binding().1),
            _ => u8::MAX,
        }
    }

    /// Writes the formula, in brackets if it binds less tightly than `least`.
    fn write(&self, out: &mut Formatter, least: u8, outermost: bool) -> std::fmt::Result {
        let bracketed = |out: &mut Formatter, name: &str, parts: &[Self]| {
            write!(out, "{name}(")?;
            for (index, part) in parts.iter().enumerate() {
                out.write_str(if index > 0 { ", " } else { "" })?;
                part.write(out, 0, false)?;
            }
            out.write_str(")")
        };
        match self {
            _ if self.binding() < least => bracketed(out, "", std::slice::from_ref(self)),
            Self::Number(value) => out.write_str(&crate::text::number(*value)),
            Self::Constant(name, _) => out.write_str(name),
            Self::Variable(name, _) => out.write_str(name),
            Self::Negative(inner) => out
                .write_str("-")
                .and_then(|()| inner.write(out, parse::SIGN_BINDING + 1, false)),
            Self::Call(function, inner) => {
                bracketed(out, function.name, std::slice::from_ref(inner))
            }
            Self::Binary(binary @ (Binary::Min | Binary::Max), parts) => {
                bracketed(out, binary.symbol(), &**parts)
            }
            Self::Binary(binary, parts) => {
                let space = if outermost && matches!(binary, Binary::Add | Binary::Subtract) {
                    " "
                } else {
                    ""
                };
                parts[0].write(out, binary.binding().0, outermost)?;
                write!(out, "{space}{}{space}", binary.symbol())?;
                parts[1].write(out, binary.binding().1, false)
            }
        }
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter) -> std::fmt::Result {
        self.write(out, 0, true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Formula {
        Formula::parse(text, &["x"]).unwrap()
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        let cases = [
            ("-x^2", -9.0),
            ("2^x^2", 512.0),
            ("2**-x", 0.125),
            ("1-x-1", -3.0),
            ("12/x/2", 2.0),
            ("2*−X+1D1", 4.0),
            ("max(x,4)", 4.0),
        ];
        for (text, value) in cases {
            assert_eq!(parse(text).at(&[3.0]), value, "{text}");
        }
        assert_eq!(
            parse("SIN(2.0 * π * (x))+cos(4*pi*x) / 2").to_string(),
            "sin(2*pi*x) + cos(4*pi*x)/2"
        );
    }

    #[test]
    fn slopes_match_differences() {
        let calls = functions::FUNCTIONS
            .iter()
            .map(|function| format!("{}(x*x)", function.name));
        for text in
            calls.chain(["x^x", "(-x)^3", "1/x-x", "min(x, 1-x)", "max(x, 1-x)"].map(String::from))
        {
            let formula = parse(&text);
            let difference = (formula.at(&[0.600_001]) - formula.at(&[0.599_999])) / 2e-6;
            assert!(
                (formula.with_slopes([0.6]).1[0] - difference).abs() < 1e-8,
                "{text}"
            );
        }
    }

    #[test]
    fn each_variable_has_its_own_derivative() {
        let formula = Formula::parse("m*x^2*y - t/y", &["x", "y", "t", "m"]).unwrap();
        let bound = formula.bind(3, &[5.0]);
        assert_eq!(
            bound.with_slopes([3.0, 2.0, 8.0]),
            (86.0, [60.0, 47.0, -0.5])
        );
    }

    #[test]
    fn random_text_never_panics_and_what_parses_prints_to_the_same_value() {
        let mut random = fastrand::Rng::with_seed(10);
        let pieces = [
            "x", "x", "2", ".5", "1e", "e", "pi", "+", "-", "-", "*", "/", "^", "(", ")", ")",
            "sin(", "min(", ",", " ", "é", "−",
        ];
        let mut parsed = 0;
        for _ in 0..300_000 {
            let text: String = (0..random.usize(..12))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect();
            if let Ok(formula) = Formula::parse(&text, &["x"]) {
                let again = parse(&formula.to_string());
                assert_eq!(format!("{again:?}"), format!("{formula:?}"), "{text}");
                parsed += 1;
            }
        }
        assert!(parsed > 5000);
        for hostile in [
            "(".repeat(900),
            "-".repeat(900) + "x",
            "x^".repeat(900) + "x",
            "x+".repeat(5000) + "x",
        ] {
            assert!(Formula::parse(&hostile, &["x"]).is_err());
        }
    }
}
