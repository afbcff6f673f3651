//! What the built-in solver measures and saves, each declared once.

use crate::schema::{ColumnSpec, Detail, DetailLayout, Fixed, Role, Words};
use crate::table::Type::{Real, Text, Whole};
use strum::{IntoStaticStr, VariantNames};

#[derive(Clone, Copy, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Measured {
    H,
    DtauValue,
    #[strum(serialize = "l2_error")]
    L2Error,
    LinfError,
    Energy,
    Mass,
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
                .explained("The grid spacing 1/(KN)."),
            Self::DtauValue => column(Real, Role::Derived, Words::typeset("Δτ", r"$\Delta\tau$"))
                .explained("The value of `dtau`. Null for `auto`."),
            Self::L2Error => column(Real, Role::Error, Words::typeset("L² error", "$L^2$ error"))
                .explained("The error at the final time, in the norm P of the scheme that ran.")
                .headline()
                .in_report(),
            Self::LinfError => column(Real, Role::Error, Words::plain("max error"))
                .explained("The largest error at the final time.")
                .headline(),
            Self::Energy => measured(Real, "energy")
                .explained("The sum of uᵀPu over the blocks, at the final time."),
            Self::Mass => measured(Real, "mass")
                .explained("The sum of 1ᵀPu over the blocks, at the final time."),
            Self::TimeError => measured(Real, "time error")
                .explained("A rough estimate of the L² error that the time steps added."),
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

pub fn specs() -> Vec<ColumnSpec> {
    use Measured::*;
    let mut specs = vec![H.spec(), DtauValue.spec()];
    specs.extend([Fixed::Status, Fixed::Message].map(ColumnSpec::fixed));
    let results = [
        L2Error, LinfError, Energy, Mass, TimeError, Steps, Work, Refits,
    ];
    specs.extend(results.map(Measured::spec));
    specs.extend([ColumnSpec::fixed(Fixed::Seconds), RefitSeconds.spec()]);
    specs.extend(ColumnSpec::provenance());
    specs
}

pub fn details() -> Vec<DetailLayout> {
    let layout = DetailLayout::new;
    let history = ["time", "l2_error", "linf_error", "energy", "mass"].map(|name| (name, Real));
    let solution = [("block", Whole), ("x", Real), ("u", Real), ("exact", Real)];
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
        layout(Detail::Solution, &solution, &[]),
        layout(Detail::Fits, &fits, FitQuantity::VARIANTS),
    ]
}
