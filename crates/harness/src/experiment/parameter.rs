//! The parameters, each declared once. Parsing, job identity, the columns, the schema and the manual follow from this.

use super::yaml::{Node, Parsed};
use crate::table::Type;
use crate::text::{excerpt, same_name, suggest};

pub struct Declaration {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub kind: Kind,
    /// As it would be typed. Empty if there is none, or if it depends on the order.
    pub default: &'static str,
    /// The parameter is used only where that one has one of these values.
    pub used_with: Option<(Param, &'static [&'static str])>,
    /// How tables and figures name it, in plain text and in LaTeX. Empty if its values speak for themselves.
    pub symbol: (&'static str, &'static str),
    pub help: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Choice(&'static [&'static str]),
    Count,
    Order,
    Positive,
    AtLeast(f64),
    /// At least this, or `none`.
    Bound(f64),
    /// A positive formula in N, K and h, or `auto`.
    Interval,
    /// A formula in x.
    Function,
    Target,
}

impl Kind {
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Count | Self::Order)
    }
}

const FITTED: Option<(Param, &[&str])> = Some((Param::Scheme, &["adaptive", "windowed"]));

macro_rules! parameters {
    ($($param:ident: $name:literal $aliases:tt, $kind:expr, $default:literal, $used_with:expr, $symbol:expr, $help:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Param { $($param),* }

        impl Param {
            pub const ALL: &[Self] = &[$(Self::$param),*];
        }

        static DECLARATIONS: &[Declaration] = &[$(
            Declaration { name: $name, aliases: &$aliases, kind: $kind, default: $default, used_with: $used_with, symbol: $symbol, help: $help }
        ),*];
    };
}

parameters! {
    Scheme: "scheme" [], Kind::Choice(&["conventional", "block-norm", "adaptive", "windowed"]), "adaptive", None, ("", ""),
        "The spatial scheme.";
    Order: "order" [], Kind::Order, "4", None, ("order", "order"),
        "The interior order. Order 2 has the conventional scheme only.";
    Family: "family" [], Kind::Choice(&["diener", "mattsson-nordstrom"]), "diener",
        Some((Param::Scheme, &["conventional", "adaptive", "windowed"])), ("", ""),
        "The diagonal-norm operators. The families differ at orders 6 and 8.";
    Target: "target" [], Kind::Target, "", Some((Param::Scheme, &["block-norm", "adaptive", "windowed"])), ("target", "target"),
        "The block-norm operator. By default `one-sided` at order 4, else `uppsala`.";
    Deflation: "deflation" [], Kind::Positive, "1e-3", Some((Param::Scheme, &["adaptive"])), ("deflation", "deflation"),
        "Singular values up to this share of the matrix norm are deflated in the polynomial stages.";
    Dtau: "dtau" ["Δτ", "∆τ"], Kind::Interval, "1/(2*K*(N+1))", FITTED, ("Δτ", r"$\Delta\tau$"),
        "The time between two fits. With `auto`, a sensor decides.";
    MaxRadius: "max_radius" [], Kind::Bound(1.0), "none", FITTED, ("radius bound", "radius bound"),
        "Bounds the spectral radius, as a multiple of the conventional scheme's.";
    Norm: "norm" [], Kind::Choice(&["fixed", "free"]), "fixed", FITTED, ("norm", "norm"),
        "Whether the boundary weights of P are fitted too.";
    K: "K" [], Kind::Count, "4", None, ("K", "$K$"),
        "The number of blocks.";
    N: "N" [], Kind::Count, "", None, ("N", "$N$"),
        "The intervals in a block: at least twice the order, or 2 at order 2. Required.";
    Theta: "theta" ["θ", "ϑ"], Kind::AtLeast(0.0), "1", None, ("θ", r"$\theta$"),
        "The interface dissipation: 0 is central and 1 upwind.";
    Equation: "equation" [], Kind::Choice(&["advection", "burgers"]), "advection", None, ("", ""),
        "The equation.";
    Speed: "speed" [], Kind::Function, "1", Some((Param::Equation, &["advection"])), ("a", "$a$"),
        "The advection speed, of either sign.";
    Boundary: "boundary" [], Kind::Choice(&["periodic", "inflow"]), "periodic", None, ("", ""),
        "With `inflow`, the exact solution enters, so the formulas must hold upstream of [0, 1] too.";
    Initial: "initial" [], Kind::Function, "sin(2*pi*x) + cos(4*pi*x)/2", None, ("u₀", "$u_0$"),
        "The initial data.";
    FinalTime: "final_time" [], Kind::Positive, "1", None, ("T", "$T$"),
        "When the error is measured.";
    Tolerance: "tolerance" [], Kind::Positive, "1e-10", None, ("tolerance", "tolerance"),
        "The integrator's relative tolerance, and its absolute one in units of the data's root mean square.";
    Cfl: "cfl" [], Kind::Positive, "1", None, ("CFL", "CFL"),
        "Caps the time step at this over the spectral radius.";
}

impl std::ops::Deref for Param {
    type Target = Declaration;

    fn deref(&self) -> &Declaration {
        &DECLARATIONS[*self as usize]
    }
}

impl Param {
    pub fn parse(node: &Node) -> Parsed<Self> {
        let typed = node.scalar()?;
        let named = |param: &&Self| {
            param
                .aliases
                .iter()
                .chain([&param.name])
                .any(|name| same_name(name, &typed))
        };
        let fix = || suggest(&typed, Self::ALL.iter().map(|param| param.name));
        Self::ALL.iter().find(named).copied().ok_or_else(|| {
            node.fault(format!(
                "unknown parameter `{}`; {}",
                excerpt(&typed),
                fix()
            ))
        })
    }

    /// The entries of a map whose keys are parameters.
    pub fn entries<'a>(map: &'a Node, what: &str) -> Parsed<Vec<(Self, &'a Node)>> {
        let mut found: Vec<(Self, &Node)> = Vec::new();
        for (key, value) in map.entries(what)? {
            let param = Self::parse(key)?;
            if found.iter().any(|(earlier, _)| *earlier == param) {
                return Err(key.fault(format!(
                    "`{}` repeats the parameter `{}` under another spelling; keep one",
                    key.scalar()?,
                    param.name
                )));
            }
            found.push((param, value));
        }
        Ok(found)
    }

    pub fn column(self) -> (String, Type) {
        let kind = match self.kind {
            kind if kind.is_whole() => Type::Whole,
            Kind::Positive | Kind::AtLeast(_) | Kind::Bound(_) => Type::Real,
            _ => Type::Text,
        };
        (self.name.to_owned(), kind)
    }
}
