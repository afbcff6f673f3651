//! The built-in parameters, each declared once. Parsing, the columns, the JSON Schema and the manual follow from this.

use super::choices::{BoundaryName, EquationName, FamilyName, NormName, SchemeName, chosen};
use super::target::{TargetChoice, TargetName};
use super::value::{Kind, Meaning, Meanings, Reader};
use crate::schema::{Identity, Naming, Param, Parameter, Parameters, Words};
use crate::table::Cell;
use crate::yaml::{Node, Origin, Value};
use std::sync::Arc;
use strum::{FromRepr, VariantArray, VariantNames};

/// A built-in parameter. Their order goes into the names of stored jobs, so new ones go at the end.
#[derive(Clone, Copy, Debug, PartialEq, FromRepr, VariantArray)]
pub enum Key {
    Scheme,
    Order,
    Family,
    Target,
    Deflation,
    Dtau,
    MaxRadius,
    Norm,
    K,
    N,
    Theta,
    Equation,
    Speed,
    Boundary,
    Initial,
    FinalTime,
    Tolerance,
    Cfl,
}

impl From<Key> for Param {
    fn from(key: Key) -> Self {
        Self(key as usize)
    }
}

pub struct Declaration {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub kind: Kind,
    /// As it would be typed. Empty if there is none, or if it depends on the order.
    pub default: &'static str,
    pub usage: Usage,
    /// How tables and figures name it, in plain text and in LaTeX. `None` if its values speak for themselves.
    symbol: Option<(&'static str, &'static str)>,
    pub help: &'static str,
}

/// Which jobs use a parameter.
#[derive(Clone, Copy)]
pub struct Usage {
    /// For the manual.
    pub described: &'static str,
    applies: fn(&[Cell]) -> bool,
}

fn choice<T: std::str::FromStr>(cells: &[Cell], key: Key) -> Option<T> {
    chosen(&cells[key as usize])
}

const ALWAYS: Usage = Usage {
    described: "all",
    applies: |_| true,
};
const DIAGONAL_NORM: Usage = Usage {
    described: "every scheme but `block-norm`",
    applies: |cells| choice(cells, Key::Scheme) != Some(SchemeName::BlockNorm),
};
const TARGETED: Usage = Usage {
    described: "every scheme but `conventional`",
    applies: |cells| choice(cells, Key::Scheme) != Some(SchemeName::Conventional),
};
const ADAPTIVE: Usage = Usage {
    described: "`adaptive`",
    applies: |cells| choice(cells, Key::Scheme) == Some(SchemeName::Adaptive),
};
const FITTED: Usage = Usage {
    described: "`adaptive`, `windowed`",
    applies: |cells| {
        matches!(
            choice(cells, Key::Scheme),
            Some(SchemeName::Adaptive | SchemeName::Windowed)
        )
    },
};
const ADVECTION: Usage = Usage {
    described: "`advection`",
    applies: |cells| choice(cells, Key::Equation) == Some(EquationName::Advection),
};

impl Declaration {
    fn new(name: &'static str, kind: Kind, default: &'static str) -> Self {
        Self {
            name,
            aliases: &[],
            kind,
            default,
            usage: ALWAYS,
            symbol: None,
            help: "",
        }
    }

    fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    fn used(self, usage: Usage) -> Self {
        Self { usage, ..self }
    }

    fn symbol(mut self, text: &'static str, latex: &'static str) -> Self {
        self.symbol = Some((text, latex));
        self
    }

    fn word(self, word: &'static str) -> Self {
        self.symbol(word, word)
    }

    fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }
}

impl Key {
    pub fn declaration(self) -> Declaration {
        let new = Declaration::new;
        match self {
            Self::Scheme => new("scheme", Kind::Choice(SchemeName::VARIANTS), "adaptive")
                .help("The spatial scheme."),
            Self::Order => new("order", Kind::Order, "4")
                .word("order")
                .help("The interior order. Order 2 has the conventional scheme only."),
            Self::Family => new("family", Kind::Choice(FamilyName::VARIANTS), "diener")
                .used(DIAGONAL_NORM)
                .help("The diagonal-norm operators. The families differ at orders 6 and 8."),
            Self::Target => new("target", Kind::Target, "")
                .used(TARGETED)
                .word("target")
                .help("The block-norm operator. By default `one-sided` at order 4, else `uppsala`."),
            Self::Deflation => new("deflation", Kind::Positive, "1e-3")
                .used(ADAPTIVE)
                .word("deflation")
                .help("Singular values up to this share of the matrix norm are deflated in the polynomial stages."),
            Self::Dtau => new("dtau", Kind::Interval, "1/(2*K*(N+1))")
                .also(&["Δτ", "∆τ"])
                .used(FITTED)
                .symbol("Δτ", r"$\Delta\tau$")
                .help("The time between two fits. With `auto`, a sensor decides."),
            Self::MaxRadius => new("max_radius", Kind::Bound(1.0), "none")
                .used(FITTED)
                .word("radius bound")
                .help("Bounds the spectral radius, as a multiple of the conventional scheme's."),
            Self::Norm => new("norm", Kind::Choice(NormName::VARIANTS), "fixed")
                .used(FITTED)
                .word("norm")
                .help("Whether the boundary weights of P are fitted too."),
            Self::K => new("K", Kind::Count, "4")
                .symbol("K", "$K$")
                .help("The number of blocks."),
            Self::N => new("N", Kind::Count, "")
                .symbol("N", "$N$")
                .help("The intervals in a block: at least twice the order, or 2 at order 2. Required."),
            Self::Theta => new("theta", Kind::AtLeast(0.0), "1")
                .also(&["θ", "ϑ"])
                .symbol("θ", r"$\theta$")
                .help("The interface dissipation: 0 is central and 1 upwind."),
            Self::Equation => new("equation", Kind::Choice(EquationName::VARIANTS), "advection")
                .help("The equation."),
            Self::Speed => new("speed", Kind::Function, "1")
                .used(ADVECTION)
                .symbol("a", "$a$")
                .help("The advection speed, of either sign."),
            Self::Boundary => new("boundary", Kind::Choice(BoundaryName::VARIANTS), "periodic")
                .help("With `inflow`, the exact solution enters, so the formulas must hold upstream of [0, 1] too."),
            Self::Initial => new("initial", Kind::Function, "sin(2*pi*x) + cos(4*pi*x)/2")
                .symbol("u₀", "$u_0$")
                .help("The initial data."),
            Self::FinalTime => new("final_time", Kind::Positive, "1")
                .symbol("T", "$T$")
                .help("When the error is measured."),
            Self::Tolerance => new("tolerance", Kind::Positive, "1e-10")
                .word("tolerance")
                .help("The integrator's relative tolerance, and its absolute one in units of the data's root mean square."),
            Self::Cfl => new("cfl", Kind::Positive, "1")
                .word("CFL")
                .help("Caps the time step at this over the spectral radius."),
        }
    }

    fn parameter(self, meanings: &Arc<Meanings>) -> Parameter {
        let declaration = self.declaration();
        let reader = Reader {
            name: declaration.name,
            kind: declaration.kind,
            meanings: meanings.clone(),
        };
        let mut parameter = Parameter::new(declaration.name, reader);
        parameter.aliases = declaration.aliases;
        parameter.is_used = declaration.usage.applies;
        parameter.headline = matches!(self, Self::Scheme | Self::N);
        parameter.typed_default = declaration.default;
        if !declaration.default.is_empty() {
            let typed = Node {
                origin: Origin::File(0),
                value: Value::Text(declaration.default.into()),
            };
            parameter.default = parameter
                .parse_value(&typed)
                .expect("a declared default is valid");
        }
        parameter.naming = match declaration.symbol {
            None => Naming::Bare,
            Some((_, latex)) if latex.starts_with('$') => Naming::Equation,
            Some(_) => Naming::Spaced,
        };
        if let Some((text, latex)) = declaration.symbol {
            parameter.symbol = Words::typeset(text, latex);
        }
        if self == Self::Target {
            parameter.dependent_default = Some(|cells| {
                let order = cells[Key::Order as usize].number().unwrap_or_default();
                <&str>::from(default_target(order as usize)).into()
            });
            // A default is never typed, and must have its meaning all the same.
            for &name in TargetName::VARIANTS {
                meanings.record(declaration.name, Meaning::Target(TargetChoice::Named(name)));
            }
        } else if self == Self::N {
            parameter.required = Some("the intervals in a block, such as `N: [20, 40, 80]`");
        }
        parameter
    }
}

pub fn default_target(order: usize) -> TargetName {
    if order == 4 {
        TargetName::OneSided
    } else {
        TargetName::Uppsala
    }
}

/// What their values mean goes into `meanings`.
pub fn parameters(meanings: &Arc<Meanings>) -> Parameters {
    let list = Key::VARIANTS.iter().map(|key| key.parameter(meanings));
    Parameters::new(list.collect(), Identity::Typed, Some(Key::Scheme.into()))
}
