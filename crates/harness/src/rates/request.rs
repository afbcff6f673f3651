//! One way into every fit, for a study and for `fit` alike.

use super::fit::FitOptions;
use super::input::{Method, Point, Quantity};
use super::pairwise::local_rate;
use super::{
    Analysis, RateFit, Role, Verdict, differences, findings, hints, joint, richardson, rounding,
    soundness,
};
use crate::table::group_by;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub quantity: Quantity,
    pub method: Method,
    /// The name of the second step, for a joint fit.
    pub joint: Option<&'a str>,
    pub has_repeats: bool,
    /// How a message calls the grid of this resolution.
    pub name: &'a dyn Fn(f64) -> String,
}

/// The root mean square of some errors or the mean of some values, and its standard error.
pub fn pooled(samples: &[f64], quantity: Quantity) -> (f64, f64) {
    let count = samples.len() as f64;
    let term = |sample: f64| {
        if quantity == Quantity::Value {
            sample
        } else {
            sample * sample
        }
    };
    let mean = samples.iter().map(|&sample| term(sample)).sum::<f64>() / count;
    let squares: f64 = samples
        .iter()
        .map(|&sample| (term(sample) - mean).powi(2))
        .sum();
    let standard_error = (squares / (count * (count - 1.0).max(1.0))).sqrt();
    match quantity {
        Quantity::Value => (mean, standard_error),
        _ if mean == 0.0 => (0.0, 0.0),
        _ => (mean.sqrt(), standard_error / (2.0 * mean.sqrt())),
    }
}

/// The (h, number) of each point.
fn pairs(points: &[Point]) -> Vec<(f64, f64)> {
    points
        .iter()
        .map(|point| (point.step, point.number))
        .collect()
}

impl Request<'_> {
    /// The points come coarsest first.
    pub fn analyse(self, points: &[Point]) -> Analysis {
        if !self.has_repeats {
            return self.analyse_grids(points, &vec![0.0; points.len()]);
        }
        let known = (0..points.len()).filter(|&index| points[index].number.is_finite());
        let grid_of = |&index: &usize| {
            [points[index].resolution, points[index].second_step].map(f64::to_bits)
        };
        let mut index_of = vec![Err(Role::NoValue); points.len()];
        let mut grids = Vec::new();
        let mut noises = Vec::new();
        for samples in group_by(known, grid_of) {
            let numbers: Vec<f64> = samples.iter().map(|&index| points[index].number).collect();
            let steps = samples.iter().map(|&index| points[index].step);
            let (number, noise) = pooled(&numbers, self.quantity);
            samples
                .iter()
                .for_each(|&index| index_of[index] = Ok(grids.len()));
            noises.push(noise);
            grids.push(Point {
                step: steps.sum::<f64>() / samples.len() as f64,
                number,
                rounding: points[samples[0]].rounding / (samples.len() as f64).sqrt(),
                ..points[samples[0]]
            });
        }
        let mut analysis = self.analyse_grids(&grids, &noises);
        analysis.spread_roles(&index_of);
        analysis
    }

    /// `noises` has the standard error of each number.
    fn analyse_grids(self, points: &[Point], noises: &[f64]) -> Analysis {
        match (self.joint, self.quantity) {
            (None, _) => self.analyse_line(points, noises),
            (Some(name), Quantity::Value) => joint::values(points, name, |line| {
                let noises: Vec<f64> = line.iter().map(|(index, _)| noises[*index]).collect();
                self.analyse_line(
                    &line.iter().map(|(_, point)| *point).collect::<Vec<_>>(),
                    &noises,
                )
            }),
            (Some(name), _) => {
                let mut analysis = joint::errors(points, noises, name);
                self.check_slices(points, &mut analysis);
                analysis
            }
        }
    }

    fn analyse_line(self, points: &[Point], noises: &[f64]) -> Analysis {
        let fixed: Option<Vec<bool>> = points.iter().map(|point| point.is_in_range).collect();
        let options = FitOptions {
            fixed: fixed.as_deref().filter(|fixed| !fixed.is_empty()),
            method: Method {
                against_finest: self.method.against_finest && self.quantity != Quantity::Difference,
                ..self.method
            },
            noises: Some(noises),
        };
        let mut analysis = match self.quantity {
            Quantity::Value => {
                let mut analysis = richardson::extrapolate(&pairs(points), options);
                let defects = soundness::value_defects(&pairs(points), &analysis.fit.roles);
                self.warn_of(&defects, points, &mut analysis);
                analysis
            }
            Quantity::Difference => {
                differences::analyse(points, self.method.assume_order, |errors| {
                    self.analyse_errors(errors, points, options)
                })
            }
            Quantity::Error => self.analyse_errors(points, points, options),
        };
        rounding::allow_for(&mut analysis, points, self.quantity, self.name);
        analysis
    }

    /// The messages quote the `shown` points, which the errors were derived from.
    fn analyse_errors(self, errors: &[Point], shown: &[Point], options: FitOptions) -> Analysis {
        let errors = pairs(errors);
        let mut analysis = Analysis::from(RateFit::new(&errors, options));
        let pairwise = |[coarse, fine]: [usize; 2]| match self.quantity {
            Quantity::Difference => {
                let both = [coarse, fine].map(|index| (shown[index].step, shown[index].number));
                differences::pairwise_rate(
                    both,
                    shown[fine].finer_step,
                    shown.iter().any(|point| point.is_unrelated),
                )
            }
            _ => local_rate(&[errors[coarse], errors[fine]], Quantity::Error),
        };
        analysis.finding = findings::of_errors(&pairwise, &analysis.fit, self.has_repeats);
        if options.method.log.is_none() && !options.method.against_finest {
            analysis
                .warnings
                .extend(hints::logarithm(&errors, &analysis.fit));
        }
        let defects =
            soundness::defects(&errors, &analysis.fit.roles, options.method.against_finest);
        self.warn_of(&defects, shown, &mut analysis);
        analysis
    }

    fn warn_of(self, defects: &[soundness::Defect], points: &[Point], analysis: &mut Analysis) {
        let name = |index: usize| (self.name)(points[index].resolution);
        analysis.warnings.extend(
            defects
                .iter()
                .map(|defect| defect.warning(&pairs(points), &name)),
        );
    }

    /// A run that blew up or dropped a NaN spoils a joint fit as it does any other.
    fn check_slices(self, points: &[Point], analysis: &mut Analysis) {
        let roles = analysis.fit.roles.clone();
        let by_second = group_by(0..points.len(), |&index| {
            points[index].second_step.to_bits()
        });
        for slice in by_second {
            let pairs: Vec<(f64, f64)> = slice
                .iter()
                .map(|&index| (points[index].step, points[index].number))
                .collect();
            let roles: Vec<Role> = slice.iter().map(|&index| roles[index]).collect();
            let name = |place: usize| (self.name)(points[slice[place]].resolution);
            let defects = soundness::defects(&pairs, &roles, false).into_iter();
            // Equal errors along a slice only show that the other step leads.
            for (defect, reason) in defects.filter_map(|defect| Some((defect, defect.reason()?))) {
                let warning = defect.warning(&pairs, &name);
                let mut part = Some(&mut *analysis);
                while let Some(own) = part {
                    if own.fit.verdict == Verdict::Asymptotic {
                        own.fit.unsettle(reason);
                        own.finding = None;
                    }
                    own.warnings.push(warning.clone());
                    part = own.second.as_deref_mut();
                }
            }
        }
    }
}
