//! What the built-in solver measures and saves, each declared once.

use super::choices::{EquationName, SchemeName};
use super::key::Key;
use super::law;
use super::usage::{BEYOND_THE_FITS, beyond_the_fits};
use crate::field::Comparison;
use crate::schema::{ColumnSpec, Detail, DetailLayout, Fixed, Role, Words};
use crate::schema::{Param, Parameters};
use crate::table::Cell;
use crate::table::Type::{Real, Text, Whole};
use crate::text::same_name;
use crate::yaml::Node;
use sbp_core::system::Dimension;
use strum::{IntoStaticStr, VariantNames};

#[derive(Clone, Copy, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Measured {
    H,
    DtauValue,
    DtValue,
    #[strum(serialize = "l2_error")]
    L2Error,
    LinfError,
    #[strum(serialize = "l2_difference")]
    L2Difference,
    Energy,
    Mass,
    Entropy,
    Defect,
    DefectAlongU,
    LeastShare,
    TimeError,
    Steps,
    Work,
    Refits,
    RefitSeconds,
}

/// What a row of `fits.parquet` can hold.
#[derive(Clone, Copy, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum FitQuantity {
    SingularValue,
    Threshold,
    Rank,
    Residual,
    Coefficient,
    Weight,
}

impl Measured {
    pub fn name(self) -> &'static str {
        self.into()
    }

    fn spec(self) -> ColumnSpec {
        let column = |kind, role, symbol| ColumnSpec::number(self.name(), kind, role, symbol);
        let measured = |kind, word| column(kind, Role::Measurement, Words::plain(word));
        match self {
            Self::H => column(Real, Role::Derived, Words::typeset("h", "$h$"))
                .explained("The grid spacing (x_max − x_min)/(KN), before any mapping."),
            Self::DtValue => column(Real, Role::Derived, Words::typeset("Δt", r"$\Delta t$"))
                .explained("The value of `dt`."),
            Self::Defect => column(Real, Role::Error, Words::plain("defect"))
                .explained("With `continuous`: the largest difference between the target's u_t and the conventional one, at t = 0."),
            Self::DefectAlongU => column(Real, Role::Error, Words::typeset("defect along u", "defect along $u$"))
                .explained("The part of it that `continuous` must leave out."),
            Self::LeastShare => measured(Real, "least share")
                .explained("The smallest share of its correction that `continuous` applied. At 0 it was the conventional scheme."),
            Self::Entropy => measured(Real, "entropy")
                .explained("The total entropy at the final time. It is half the energy, but for a gas and a law with its own `entropy`."),
            Self::DtauValue => column(Real, Role::Derived, Words::typeset("Δτ", r"$\Delta\tau$"))
                .explained("The value of `dtau`. Null for `auto`."),
            Self::L2Error => column(Real, Role::Error, Words::typeset("L² error", "$L^2$ error"))
                .explained("The error at the final time, in the norm P of the scheme that ran.")
                .headline()
                .in_report(),
            Self::LinfError => column(Real, Role::Error, Words::plain("max error"))
                .explained("The largest error at the final time.")
                .headline(),
            Self::L2Difference => ColumnSpec {
                field: Some(Comparison::default()),
                ..column(Real, Role::Error, Words::typeset("L² difference", "$L^2$ difference"))
                    .explained("With `self_convergence`: the norm of the difference from the next finer grid. Null on the finest.")
                    .headline()
                    .in_report()
            },
            Self::Energy => measured(Real, "energy")
                .explained("The sum of uᵀPu over the blocks, at the final time."),
            Self::Mass => measured(Real, "mass")
                .explained("The sum of 1ᵀPu over the blocks, at the final time. Of a system, that of its first variable."),
            Self::TimeError => measured(Real, "time error")
                .explained("A rough estimate of the L² error that the time steps added. Null for `rk4` and `ssp-rk3`."),
            Self::Steps => measured(Whole, "steps")
                .explained("Accepted time steps.")
                .headline(),
            Self::Work => measured(Whole, "points × steps")
                .explained("Grid points times steps. It leaves out the fits."),
            Self::Refits => measured(Whole, "fits")
                .explained("How often the stencils were fitted.")
                .headline(),
            Self::RefitSeconds => measured(Real, "seconds in fits")
                .explained("The part of `seconds` spent on fits and the sensor."),
        }
    }
}

/// What an experiment's jobs call for beside the columns that all have.
pub struct Contents {
    /// The conserved variables of its systems.
    pub variables: Vec<String>,
    /// Whether a solution is saved with the columns `y` and `variable`.
    pub has_fields: bool,
    pub has_defects: bool,
    /// Whether there is the column `least_share`. A constant of that name wins over it.
    pub has_share: bool,
    /// Whether final states are kept, to compare each grid with the next.
    pub has_difference: bool,
    lacks_errors: bool,
}

/// Every value that `grid` and `include` give a parameter.
fn typed(root: &Node, key: Key) -> impl Iterator<Item = &Node> {
    let lists = root
        .get("grid")
        .into_iter()
        .chain(root.get("include").map_or(&[][..], Node::items));
    lists
        .filter_map(move |list| list.get(key.declaration().name))
        .flat_map(Node::items)
}

/// The variables of an experiment's laws by formulas.
pub fn variables_of_laws(root: &Node) -> Vec<String> {
    typed(root, Key::Equation)
        .flat_map(law::typed_variables)
        .collect()
}

/// The columns of a variable's error and of its total.
pub fn names_of_variable(variable: &str) -> [String; 2] {
    [Measured::L2Error.name(), "total"].map(|prefix| format!("{prefix}_{variable}"))
}

impl Contents {
    pub fn of(root: &Node, parameters: &Parameters) -> Self {
        // A constant may have taken the name of a newer parameter.
        let typed = |key: Key| {
            typed(root, key)
                .filter(move |_| parameters[Param::from(key)].name == key.declaration().name)
        };
        let is_flat = typed(Key::Dimension).any(|value| value.number().ok() != Some(1.0));
        let in_grid = root
            .get("grid")
            .and_then(|grid| grid.get(Key::ExactSolution.declaration().name));
        let has_equation = |name: &str| typed(Key::Equation).any(|value| value.is(name));
        let contents = Self::new(has_equation, is_flat, variables_of_laws(root));
        // Once a law is parsed, its name may stand for it anywhere.
        for law in typed(Key::Equation) {
            let _ = parameters[Param::from(Key::Equation)].parse_value(law);
        }
        // The columns are fixed before any job exists, so each typed value is tried alone.
        let defaults: Vec<Cell> = parameters
            .all()
            .map(|param| parameters[param].default.clone())
            .collect();
        let needs_continuous = |&key: &Key| {
            let parse = |value| parameters[Param::from(key)].parse_values(value, false);
            typed(key).flat_map(parse).flatten().any(|(value, _)| {
                let mut cells = defaults.clone();
                cells[key as usize] = value;
                beyond_the_fits(&cells).is_some()
            })
        };
        let defaults_to_continuous =
            typed(Key::Scheme).next().is_none() && BEYOND_THE_FITS.iter().any(needs_continuous);
        let has_continuous = defaults_to_continuous
            || typed(Key::Scheme).any(|value| value.is(SchemeName::Continuous.into()));
        let constants = root
            .get("constants")
            .and_then(|map| map.entries("`constants`").ok());
        let takes_its_name = |(name, _): &(Node, Node)| {
            name.scalar()
                .is_ok_and(|name| same_name(&name, Measured::LeastShare.name()))
        };
        Self {
            has_defects: has_continuous,
            has_share: has_continuous
                && !constants.is_some_and(|constants| constants.iter().any(takes_its_name)),
            has_difference: root
                .get("rates")
                .and_then(|rates| rates.get("self_convergence"))
                .is_some_and(|flag| flag.flag().is_ok_and(|flag| flag)),
            lacks_errors: in_grid.is_some()
                && typed(Key::ExactSolution).all(|value| value.is("none")),
            ..contents
        }
    }

    pub fn everything() -> Self {
        Self {
            has_difference: true,
            ..Self::new(|_| true, true, Vec::new())
        }
    }

    fn new(has_equation: impl Fn(&str) -> bool, is_flat: bool, of_laws: Vec<String>) -> Self {
        let dimension = if is_flat {
            Dimension::Two
        } else {
            Dimension::One
        };
        let names = EquationName::VARIANTS
            .iter()
            .filter(|name| has_equation(name));
        let systems = names.filter_map(|name| name.parse::<EquationName>().ok()?.system());
        let built_in = systems
            .flat_map(|system| system.conserved_names(dimension))
            .map(|&name| name.to_owned());
        let mut variables: Vec<String> = Vec::new();
        for name in built_in.chain(of_laws) {
            if !variables.iter().any(|known| same_name(known, &name)) {
                variables.push(name);
            }
        }
        Self {
            has_fields: is_flat || !variables.is_empty(),
            variables,
            has_defects: true,
            has_share: true,
            has_difference: false,
            lacks_errors: false,
        }
    }

    /// The contents with every column that does not belong to a system's variable.
    pub fn scalar() -> Self {
        Self {
            has_difference: true,
            ..Self::new(|_| false, false, Vec::new())
        }
    }

    /// The names of each variable's error, and then those of the totals.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let of_kind = |kind: usize| {
            self.variables
                .iter()
                .map(move |variable| names_of_variable(variable)[kind].clone())
        };
        of_kind(0).chain(of_kind(1))
    }
}

pub fn specs(contents: &Contents) -> Vec<ColumnSpec> {
    use Measured::*;
    let mut specs = Vec::from([H, DtauValue, DtValue].map(Measured::spec));
    specs.extend([Fixed::Status, Fixed::Message].map(ColumnSpec::fixed));
    // The first error is the main metric.
    let difference = contents.has_difference.then(|| L2Difference.spec());
    specs.extend(difference.clone().filter(|_| contents.lacks_errors));
    for measured in [L2Error, LinfError, Energy, Mass, Entropy] {
        let mut spec = measured.spec();
        if contents.lacks_errors {
            spec.reported = matches!(measured, Energy | Mass | Entropy);
        }
        specs.push(spec);
    }
    specs.extend(difference.filter(|_| !contents.lacks_errors));
    let words = contents
        .variables
        .iter()
        .map(|variable| variable.replace('_', " "));
    let errors = words.clone().map(|word| {
        (
            Role::Error,
            Words::typeset(
                &format!("L² error of {word}"),
                &format!("$L^2$ error of {word}"),
            ),
        )
    });
    let totals = words.map(|word| (Role::Measurement, Words::plain(&format!("total {word}"))));
    specs.extend(
        contents
            .names()
            .zip(errors.chain(totals))
            .map(|(name, (role, symbol))| ColumnSpec::number(&name, Real, role, symbol)),
    );
    if contents.has_defects {
        specs.extend([Defect, DefectAlongU].map(Measured::spec));
    }
    specs.extend(contents.has_share.then(|| LeastShare.spec()));
    specs.extend([TimeError, Steps, Work, Refits].map(Measured::spec));
    specs.extend([ColumnSpec::fixed(Fixed::Seconds), RefitSeconds.spec()]);
    specs.extend(ColumnSpec::provenance());
    specs
}

/// What a state is measured for, at the end and in a history, before the columns of [`Contents::names`].
pub const OF_A_STATE: [Measured; 5] = [
    Measured::L2Error,
    Measured::LinfError,
    Measured::Energy,
    Measured::Mass,
    Measured::Entropy,
];

pub fn details(contents: &Contents) -> Vec<DetailLayout> {
    let layout = DetailLayout::new;
    let names: Vec<String> = contents.names().collect();
    let sampled = ["time"]
        .into_iter()
        .chain(OF_A_STATE.map(Measured::name))
        .chain(names.iter().map(String::as_str));
    let history: Vec<_> = sampled.map(|name| (name, Real)).collect();
    let mut solution = vec![("block", Whole), ("x", Real), ("u", Real), ("exact", Real)];
    if contents.has_fields {
        solution.extend([("y", Real), ("variable", Text)]);
    }
    let fits = [
        ("time", Real),
        ("block", Whole),
        ("stage", Whole),
        ("quantity", Text),
        ("index", Whole),
        ("value", Real),
    ];
    vec![
        layout(Detail::History, &history, &[]),
        layout(
            Detail::Solution,
            &solution,
            &Vec::from_iter(contents.variables.iter().map(String::as_str)),
        ),
        layout(Detail::Fits, &fits, FitQuantity::VARIANTS),
    ]
}
