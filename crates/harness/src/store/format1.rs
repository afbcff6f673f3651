//! Store format 1, whose files do not carry their header: there was only this one. Nothing here may change.

use crate::schema::{Detail, DetailLayout, Fixed, Header, Heading, Role};
use crate::table::Type::{self, Real, Text, Whole};

/// Name, type and default.
const PARAMETERS: [(&str, Type, &str); 18] = [
    ("scheme", Text, "adaptive"),
    ("order", Whole, "4"),
    ("family", Text, "diener"),
    ("target", Text, ""),
    ("deflation", Real, "0.001"),
    ("dtau", Text, "1/(2*K*(N+1))"),
    ("max_radius", Real, ""),
    ("norm", Text, "fixed"),
    ("K", Whole, "4"),
    ("N", Whole, ""),
    ("theta", Real, "1"),
    ("equation", Text, "advection"),
    ("speed", Text, "1"),
    ("boundary", Text, "periodic"),
    ("initial", Text, "sin(2*pi*x) + cos(4*pi*x)/2"),
    ("final_time", Real, "1"),
    ("tolerance", Real, "1e-10"),
    ("cfl", Real, "1"),
];

const COLUMNS: [(&str, Type, Role); 20] = [
    ("h", Real, Role::Derived),
    ("dtau_value", Real, Role::Derived),
    ("status", Text, Role::Record),
    ("message", Text, Role::Record),
    ("l2_error", Real, Role::Error),
    ("linf_error", Real, Role::Error),
    ("energy", Real, Role::Measurement),
    ("mass", Real, Role::Measurement),
    ("time_error", Real, Role::Measurement),
    ("steps", Whole, Role::Measurement),
    ("work", Whole, Role::Measurement),
    ("refits", Whole, Role::Measurement),
    ("seconds", Real, Role::Measurement),
    ("refit_seconds", Real, Role::Measurement),
    ("saved", Text, Role::Record),
    ("fingerprint", Text, Role::Record),
    ("attempt", Whole, Role::Record),
    ("version", Text, Role::Record),
    ("cpu", Text, Role::Record),
    ("finished", Text, Role::Record),
];

const HEADLINES: [&str; 8] = [
    "scheme",
    "N",
    "status",
    "l2_error",
    "linf_error",
    "steps",
    "refits",
    "seconds",
];

const HISTORY: [(&str, Type); 5] = [
    ("time", Real),
    ("l2_error", Real),
    ("linf_error", Real),
    ("energy", Real),
    ("mass", Real),
];
const SOLUTION: [(&str, Type); 4] = [("block", Whole), ("x", Real), ("u", Real), ("exact", Real)];
const FITS: [(&str, Type); 6] = [
    ("time", Real),
    ("block", Whole),
    ("stage", Whole),
    ("quantity", Text),
    ("index", Whole),
    ("value", Real),
];
const FIT_QUANTITIES: [&str; 6] = [
    "singular_value",
    "threshold",
    "rank",
    "residual",
    "coefficient",
    "weight",
];

pub fn header() -> Header {
    let mut headings = vec![Fixed::Job.heading()];
    headings.extend(PARAMETERS.map(|(name, kind, default)| Heading {
        default: (!default.is_empty()).then(|| default.to_owned()),
        ..Heading::new(name, kind, Role::Parameter)
    }));
    headings.extend(COLUMNS.map(|(name, kind, role)| Heading::new(name, kind, role)));
    for heading in &mut headings {
        heading.headline |= HEADLINES.contains(&heading.name.as_str());
    }
    let details = vec![
        DetailLayout::new(Detail::History, &HISTORY, &[]),
        DetailLayout::new(Detail::Solution, &SOLUTION, &[]),
        DetailLayout::new(Detail::Fits, &FITS, &FIT_QUANTITIES),
    ];
    Header::new(headings, details).expect("format 1 has every fixed column")
}
