//! The built-in parameters, each declared once. Parsing, the columns, the JSON Schema and the manual follow from this.

use super::choices::{
    ExactName, FormName, IntegratorName, NormName, ProjectionName, SchemeName, SplittingName,
};
use super::key::Key;
use super::target::{TargetChoice, TargetName};
use super::usage::*;
use super::value::{Kind, Meaning, Meanings, Reader};
use crate::schema::{Identity, Naming, Parameter, Parameters, Words};

use crate::text::same_name;
use crate::yaml::{Node, Origin, Value};
use std::sync::Arc;
use strum::{VariantArray, VariantNames};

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
                .help("The spatial scheme. Where `adaptive` cannot take the problem, the default is `continuous`."),
            Self::Order => new("order", Kind::Order, "4")
                .word("order")
                .help("The interior order. Order 2 has the conventional scheme only."),
            Self::Family => new("family", Kind::Family, "diener")
                .used(DIAGONAL_NORM)
                .help("The diagonal-norm operators. The first two differ at orders 6 and 8, and the others go with `conventional` only. A file holds one of your own."),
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
                .help("The number of blocks along x."),
            Self::N => new("N", Kind::Count, "")
                .symbol("N", "$N$")
                .help("The intervals in a block: at least twice the order, or 2 at order 2. Required."),
            Self::Theta => new("theta", Kind::AtLeast(0.0), "1")
                .also(&["θ", "ϑ"])
                .used(CENTRAL)
                .symbol("θ", r"$\theta$")
                .help("The interface dissipation: 0 is central and 1 upwind."),
            Self::Equation => new("equation", Kind::Equation, "advection")
                .help("The equation. A map gives a law by formulas."),
            Self::Speed => new("speed", Kind::Function, "1")
                .used(ADVECTION)
                .symbol("a", "$a$")
                .help("The advection speed along x, of either sign. In 2D it is constant."),
            Self::Boundary => new("boundary", Kind::Boundary, "periodic")
                .help("With `inflow`, the exact solution enters, so `initial` must hold upstream of the domain too. `far-field` keeps the initial data outside. A `wall` is for acoustics and gases."),
            Self::Initial => new("initial", Kind::Initial, "sin(2*pi*x) + cos(4*pi*x)/2")
                .used(NO_SOLUTION)
                .symbol("u₀", "$u_0$")
                .help("The initial data."),
            Self::FinalTime => new("final_time", Kind::Positive, "1")
                .symbol("T", "$T$")
                .help("When the error is measured."),
            Self::Tolerance => new("tolerance", Kind::Positive, "1e-10")
                .used(ERROR_CONTROL)
                .word("tolerance")
                .help("The integrator's relative tolerance, and its absolute one in units of the data's root mean square."),
            Self::Cfl => new("cfl", Kind::Positive, "1")
                .used(NO_FIXED_STEP)
                .word("CFL")
                .help("Caps the time step at this over the spectral radius."),
            Self::MaxChange => new("max_change", Kind::Positive, "0.01")
                .used(CONTINUOUS)
                .word("max change")
                .help("Where the operator would change by more than this, the scheme fades into the conventional one."),
            Self::Form => new("form", Kind::Choice(FormName::VARIANTS), "split")
                .used(VARIABLE_SPEED)
                .word("form")
                .help("How a u_x is discretised. `advective` cannot grow, and needs a speed of one sign."),
            Self::XMin => new("x_min", Kind::Real, "0")
                .symbol("x_min", r"$x_{\min}$")
                .help("Where the domain starts."),
            Self::XMax => new("x_max", Kind::Real, "1")
                .symbol("x_max", r"$x_{\max}$")
                .help("Where the domain ends."),
            Self::Solution => new("solution", Kind::Solution, "none")
                .symbol("u", "$u$")
                .help("A manufactured solution. It gives the initial data, the boundary data and the source term."),
            Self::ExactSolution => new("exact_solution", Kind::Choice(ExactName::VARIANTS), "known")
                .word("exact solution")
                .help("With `none` the errors are null, and a run may pass a shock."),
            Self::Dt => new("dt", Kind::Step, "none")
                .symbol("Δt", r"$\Delta t$")
                .help("A fixed time step. The last one before the end or a fit is shorter."),
            Self::Integrator => new("integrator", Kind::Choice(IntegratorName::VARIANTS), "dormand-prince")
                .help("The Runge–Kutta method, of order 5, 4 or 3. Without `dt`, the last two step at the cap of `cfl`."),
            Self::Dimension => new("dimension", Kind::Dimension, "1")
                .word("dimension")
                .help("In 2D there are K × `K_y` blocks."),
            Self::SpeedY => new("speed_y", Kind::Real, "0")
                .used(ADVECTION_2D)
                .symbol("a_y", "$a_y$")
                .help("The advection speed along y."),
            Self::Gamma => new("gamma", Kind::Above(1.0), "1.4")
                .also(&["γ"])
                .used(GAS)
                .symbol("γ", r"$\gamma$")
                .help("The ratio of the specific heats."),
            Self::Mapping => new("mapping", Kind::Mapping, "none")
                .word("mapping")
                .help("Bends the grid. A coordinate that is left out stays as it is."),
            Self::Splitting => new("splitting", Kind::Choice(SplittingName::VARIANTS), "lax-friedrichs")
                .used(UPWIND)
                .help("The flux splitting."),
            Self::Viscosity => new("viscosity", Kind::AtLeast(0.0), "0")
                .used(VISCOUS)
                .word("viscosity")
                .help("ν of a scalar equation, or μ of `navier-stokes`, which needs one above 0."),
            Self::Prandtl => new("prandtl", Kind::Positive, "0.72")
                .used(NAVIER_STOKES)
                .symbol("Pr", r"$\mathrm{Pr}$")
                .help("The Prandtl number."),
            Self::Projection => new("projection", Kind::Choice(ProjectionName::VARIANTS), "")
                .used(CONTINUOUS)
                .word("projection")
                .help("Where the entropy is kept: on each block, or on the whole mesh. By default `block` for an inviscid scalar equation on a uniform line, else `mesh`."),
            Self::Dissipation => new("dissipation", Kind::AtLeast(0.0), "0")
                .word("dissipation")
                .help("The strength σ of an artificial dissipation that keeps the order. It is not for `adaptive` and `windowed`."),
            Self::Ky => new("K_y", Kind::Count, "")
                .used(PLANE)
                .symbol("K_y", "$K_y$")
                .help("The number of blocks along y. By default it is K, and its column is null."),
            Self::YMin => new("y_min", Kind::Real, "")
                .used(PLANE)
                .symbol("y_min", r"$y_{\min}$")
                .help("Where the domain starts in y. By default at `x_min`."),
            Self::YMax => new("y_max", Kind::Real, "")
                .used(PLANE)
                .symbol("y_max", r"$y_{\max}$")
                .help("Where it ends in y. By default at `x_max`."),
            Self::Source => new("source", Kind::Source, "none")
                .word("source")
                .help("With `initial`: what is added to u_t, for any of the conserved variables."),
        }
    }

    /// Whether a study may have had a constant of this name before it was a parameter's. The constant then keeps it.
    pub fn yields_its_name(self) -> bool {
        matches!(
            self,
            Self::Viscosity
                | Self::Prandtl
                | Self::Projection
                | Self::Dissipation
                | Self::Ky
                | Self::YMin
                | Self::YMax
                | Self::Source
        )
    }

    /// The parameter's name in a study with these constants.
    pub fn name_beside(self, constants: &[(String, f64)]) -> String {
        let mut name = self.declaration().name.to_owned();
        while constants
            .iter()
            .any(|(constant, _)| same_name(constant, &name))
        {
            name.insert_str(0, "sbp_");
        }
        name
    }

    fn parameter(self, meanings: &Arc<Meanings>, constants: &[(String, f64)]) -> Parameter {
        let declaration = self.declaration();
        let reader = Reader {
            name: declaration.name,
            kind: declaration.kind,
            meanings: meanings.clone(),
        };
        let mut parameter = Parameter::new(&self.name_beside(constants), reader);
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
        } else if self == Self::Projection {
            parameter.dependent_default = Some(|cells| {
                let name = beyond_a_uniform_line(cells)
                    .map_or(ProjectionName::Block, |_| ProjectionName::Mesh);
                <&str>::from(name).into()
            });
        } else if self == Self::Scheme {
            parameter.substitute = Some(|cells| {
                beyond_the_fits(cells).map(|_| <&str>::from(SchemeName::Continuous).into())
            });
        } else if self == Self::Viscosity {
            parameter.if_unused = Some(
                "this equation has no viscosity, and runs without it; for a viscous gas, use `equation: navier-stokes`",
            );
        } else if matches!(self, Self::Ky | Self::YMin | Self::YMax) {
            parameter.if_unused =
                Some("there is no y in one dimension, so this does nothing; add `dimension: 2`");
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

/// The parameters of a study. What their values mean goes into `meanings`. A user's constants, each with its default, follow the built-in ones.
pub fn parameters(meanings: &Arc<Meanings>, constants: &[(String, f64)]) -> Parameters {
    let constant = |(name, default): &(String, f64)| {
        let reader = Reader {
            name: "constants",
            kind: Kind::Real,
            meanings: meanings.clone(),
        };
        Parameter {
            default: (*default).into(),
            always_names_job: true,
            ..Parameter::new(name, reader)
        }
    };
    let list = Key::VARIANTS
        .iter()
        .map(|key| key.parameter(meanings, constants))
        .chain(constants.iter().map(constant));
    Parameters::new(list.collect(), Identity::Typed, Some(Key::Scheme.into()))
}
