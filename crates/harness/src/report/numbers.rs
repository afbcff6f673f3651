//! How measurements and fits are written.

use super::label::Label;
use crate::experiment::layout::{NumberFormat, RATE};
use crate::rates::RateFit;
use crate::schema::{Column, Role};
use crate::study::Study;
use crate::table::Type;
use crate::text::rounded;

/// Significant digits where none are asked for. A value converges in its later digits.
const ERROR_DIGITS: usize = 3;
const VALUE_DIGITS: usize = 7;
/// The significant digits of a GCI, which is an estimate itself.
const GCI_DIGITS: usize = 2;

pub fn dash() -> Label {
    Label::plain("–")
}

/// The half-width of the interval, rounded up so that it still covers it around the rounded rate.
pub fn half_width(fit: &RateFit, decimals: usize) -> Option<Label> {
    let scale = 10f64.powi(decimals as i32);
    let (low, high) = fit.interval?;
    let shown = (fit.rate? * scale).round() / scale;
    let reach = (high - shown).max(shown - low);
    Some(Label::fixed((reach * scale).ceil() / scale, decimals))
}

/// The ends of the interval, rounded outwards.
pub fn bounds(fit: &RateFit, decimals: usize) -> Option<[Label; 2]> {
    let scale = 10f64.powi(decimals as i32);
    let (low, high) = fit.interval?;
    Some(
        [(low * scale).floor(), (high * scale).ceil()]
            .map(|end| Label::fixed(end / scale, decimals)),
    )
}

/// "2.01 ± 0.03".
pub fn rate_with_interval(fit: &RateFit, decimals: usize) -> Option<Label> {
    let rate = Label::fixed(fit.rate?, decimals);
    Some(match half_width(fit, decimals) {
        Some(half_width) => Label::join(&[rate, Label::plain("±"), half_width], " "),
        None => rate,
    })
}

/// p/q, if the value is one with small numbers, to the digits that a solver may have printed.
fn fraction(value: f64) -> Option<Label> {
    const MOST_NUMERATOR: u32 = 64;
    const SAME: f64 = 5e-6;
    /// Beyond this, any number is near a fraction with a numerator above 1.
    const MOST_DENOMINATOR: f64 = 1024.0;
    if value.fract() == 0.0 {
        return Some(Label::fixed(value, 0));
    }
    let sign = if value < 0.0 { "-" } else { "" };
    (1..=MOST_NUMERATOR).find_map(|numerator| {
        let exact = f64::from(numerator) / value.abs();
        let denominator = exact.round();
        let is_one = (exact - denominator).abs() <= SAME * exact
            && (numerator == 1 || denominator <= MOST_DENOMINATOR);
        let text = format!("{sign}{numerator}/{denominator}");
        is_one.then(|| Label::pair((text.clone(), format!("${text}$"))))
    })
}

impl Study<'_> {
    /// A number in the format that `columns` gives to this name, if it gives one. An item's own `digits` go before the column's.
    pub(super) fn styled(&self, name: &str, value: f64, digits: Option<usize>) -> Option<Label> {
        let style = self.experiment.layout.style(name)?;
        let digits = digits.or(style.digits);
        let scientific = || Label::scientific(value, digits.unwrap_or(ERROR_DIGITS));
        match style.format {
            Some(NumberFormat::Scientific) => Some(scientific()),
            Some(NumberFormat::Fixed) => Some(Label::fixed(value, digits.unwrap_or(ERROR_DIGITS))),
            Some(NumberFormat::Integer) => Some(Label::fixed(value, 0)),
            Some(NumberFormat::Fraction) => Some(fraction(value).unwrap_or_else(scientific)),
            None if self.schema().column(name).is_some() => None,
            None => digits.map(|digits| Label::general(value, digits)),
        }
    }

    /// The decimals of a rate, given the significant digits that an item asks for.
    pub(super) fn rate_decimals(&self, digits: Option<usize>) -> usize {
        let of_the_column = self
            .experiment
            .layout
            .style(RATE)
            .and_then(|style| style.digits);
        of_the_column.or(digits).unwrap_or(ERROR_DIGITS) - 1
    }

    /// A number in the manner of its column.
    pub(super) fn number(&self, value: f64, column: Column, digits: Option<usize>) -> Label {
        let heading = &self.schema()[column].heading;
        if let Some(styled) = self.styled(&heading.name, value, digits) {
            return styled;
        }
        let digits = digits.or(self
            .experiment
            .layout
            .style(&heading.name)
            .and_then(|style| style.digits));
        match heading.role {
            _ if heading.kind == Type::Whole => Label::fixed(value, 0),
            Role::Value => Label::general(value, digits.unwrap_or(VALUE_DIGITS)),
            // A user's cost, such as iterations.
            Role::Measurement
                if self.schema()[column].reported && value.fract() == 0.0 && value.abs() < 1e15 =>
            {
                Label::fixed(value, 0)
            }
            _ => Label::scientific(value, digits.unwrap_or(ERROR_DIGITS)),
        }
    }

    /// A measurement, or a gap that says why there is none.
    pub(super) fn entry(&self, job: usize, column: Column, digits: Option<usize>) -> Label {
        match (self.value(job, column), self.status(job)) {
            (Some(value), _) => self.number(value, column, digits),
            (None, "ok") => dash(),
            (None, status) => Label::pair((status, format!(r"\textit{{{status}}}"))),
        }
    }

    /// Richardson's limit of a job's series.
    pub(super) fn limit(&self, job: usize, metric: Column, digits: Option<usize>) -> Option<Label> {
        let limit = self.series_of(job).analysis(metric).limit?;
        Some(self.number(limit, metric, digits))
    }

    /// The GCI of a job's series, in per cent.
    pub(super) fn gci(&self, job: usize, metric: Column) -> Option<Label> {
        let gci = self.series_of(job).analysis(metric).gci?;
        let percent = 100.0 * gci;
        let shown = match rounded(percent, GCI_DIGITS).parse() {
            // 120%, and not 1.2e+02%.
            Ok(large @ 100.0..1e6) => Label::fixed(large, 0),
            _ => Label::general(percent, GCI_DIGITS),
        };
        Some(shown.then("%"))
    }

    /// How far the finest value of a job's series may be from its limit.
    pub(super) fn uncertainty(&self, job: usize, metric: Column) -> Option<Label> {
        let uncertainty = self.series_of(job).analysis(metric).uncertainty?;
        Some(Label::scientific(uncertainty, GCI_DIGITS))
    }

    /// The fit along the second step of a job's series.
    pub(super) fn joint_fit(&self, job: usize, metric: Column) -> Option<&RateFit> {
        Some(&self.series_of(job).analysis(metric).second.as_ref()?.fit)
    }

    /// The first and last point of a fit, such as "40–320".
    pub(super) fn used_range(&self, job: usize, metric: Column) -> Label {
        let used = self.series_of(job).used(self.series_of(job).fit(metric));
        match (used.first(), used.last()) {
            (Some(&first), Some(&last)) => {
                Label::plain([first, last].map(|job| self.resolution_name(job)).join("–"))
            }
            _ => dash(),
        }
    }
}
