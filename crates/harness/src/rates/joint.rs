//! Both orders from a grid of two steps, such as h and dt.

use super::curve::LEAST_RATE;
use super::fit::is_quotable;
use super::surface::{Cell, Model, Surface};
use super::{Analysis, Point, RateFit, Role, Verdict};
use crate::text::rounded;

/// Five unknowns, and some cells to check them.
const LEAST_CELLS: usize = 8;
/// A part shows at a step if somewhere it is this share of the sum of both.
const VISIBLE_SHARE: f64 = 0.1;
/// The interval takes this many standard deviations of the fit, this multiple of the way from the rate to the order that
/// it tends to, and this multiple of the order's move when an edge of the grid is left out.
const DEVIATIONS: f64 = 2.0;
const BEND_MARGIN: f64 = 1.5;
const EDGE_MARGIN: f64 = 1.0;
/// An order with a wider interval is not told at all.
const WIDEST_HALF_WIDTH: f64 = 1.0;
/// A model that misses the errors by more than this share does not describe them.
const POOR_FIT: f64 = 0.15;

fn role(point: &Point) -> Role {
    let is_step = |step: f64| step > 0.0 && step.is_finite();
    match point.number {
        number if !(number.is_finite() && is_step(point.step) && is_step(point.second_step)) => {
            Role::NoValue
        }
        _ if point.is_in_range == Some(false) => Role::OutsideRange,
        0.0 => Role::Zero,
        _ => Role::Used,
    }
}

/// `noises` has the standard error of each error, and `name` is that of the second step.
pub fn errors(points: &[Point], noises: &[f64], name: &str) -> Analysis {
    let roles: Vec<Role> = points.iter().map(role).collect();
    let used: Vec<usize> = (0..points.len())
        .filter(|&index| roles[index] == Role::Used)
        .collect();
    let largest = |part: fn(&Point) -> f64| {
        used.iter()
            .map(|&index| part(&points[index]))
            .fold(0.0, f64::max)
    };
    let coarsest = [
        largest(|point| point.step),
        largest(|point| point.second_step),
    ];
    let unit = largest(|point| point.number.abs());
    let cell = |&index: &usize| {
        let Point {
            step,
            second_step,
            number,
            ..
        } = points[index];
        Cell {
            logs: [(step / coarsest[0]).ln(), (second_step / coarsest[1]).ln()],
            log_error: (number.abs() / unit).ln(),
            noise: noises[index] / number.abs(),
        }
    };
    let cells: Vec<Cell> = used.iter().map(cell).collect();
    let model = (cells.len() >= LEAST_CELLS)
        .then(|| Model::fit(&cells))
        .flatten();
    let names = ["h", name];
    let [mut first, second] = [0, 1].map(|axis| match model {
        Some(model) => Grid { cells: &cells, model, names }.along(axis, roles.clone()),
        None => untold(roles.clone(), format!("a joint fit needs errors on {LEAST_CELLS} grids, and there are {}; take three values of each step", cells.len())),
    });
    first.second = Some(Box::new(second));
    first.surface = model.map(|model| Surface {
        model,
        coarsest,
        unit,
    });
    first
}

fn untold(mut roles: Vec<Role>, finding: String) -> Analysis {
    for role in roles.iter_mut().filter(|role| **role == Role::Used) {
        *role = Role::NoConvergence;
    }
    Analysis {
        finding: Some(finding),
        ..RateFit::without_rate(roles, "the data cannot tell this order").into()
    }
}

struct Grid<'a> {
    cells: &'a [Cell],
    model: Model,
    names: [&'a str; 2],
}

impl Grid<'_> {
    /// The logarithms of the steps along an axis at which a cell is `wanted`, coarsest first.
    fn levels(&self, axis: usize, wanted: impl Fn(&Cell) -> bool) -> Vec<f64> {
        let mut levels: Vec<f64> = self
            .cells
            .iter()
            .filter(|cell| wanted(cell))
            .map(|cell| cell.logs[axis])
            .collect();
        levels.sort_by(|a, b| b.total_cmp(a));
        // Steps that were computed from others differ by round-off.
        levels.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
        levels
    }

    /// Which part leads on the finest grid.
    fn lead(&self) -> String {
        let finest = self
            .cells
            .iter()
            .min_by(|a, b| (a.logs[0] + a.logs[1]).total_cmp(&(b.logs[0] + b.logs[1])));
        let parts = self.model.parts(finest.expect("a fit has cells").logs);
        let leader = usize::from(parts[1] > parts[0]);
        let factor = parts[leader] / parts[1 - leader];
        let factor = if factor < 1000.0 {
            rounded(factor, 2)
        } else {
            "over 1000".into()
        };
        format!(
            "on the finest grid the error of {} leads, by a factor of {factor}",
            self.names[leader]
        )
    }

    /// How far an order moves when the coarsest or the finest step of either kind is left out.
    fn edge_effect(&self, axis: usize, pair: [f64; 2], rate: f64) -> f64 {
        let mut largest: f64 = 0.0;
        for cut in [0, 1] {
            let levels = self.levels(cut, |_| true);
            for edge in [levels[0], levels[levels.len() - 1]] {
                let rest: Vec<Cell> = self
                    .cells
                    .iter()
                    .copied()
                    .filter(|cell| (cell.logs[cut] - edge).abs() > 1e-9)
                    .collect();
                let rest = Grid {
                    cells: &rest,
                    ..*self
                };
                if rest.cells.len() >= LEAST_CELLS && rest.visible_levels(axis).len() > 1 {
                    largest = largest
                        .max((self.model.refitted(rest.cells).rate(axis, pair) - rate).abs());
                }
            }
        }
        largest
    }

    fn visible_levels(&self, axis: usize) -> Vec<f64> {
        self.levels(axis, |cell| {
            let parts = self.model.parts(cell.logs);
            parts[axis] >= VISIBLE_SHARE.max(2.0 * self.model.noise) * (parts[0] + parts[1])
        })
    }

    fn along(&self, axis: usize, roles: Vec<Role>) -> Analysis {
        let name = self.names[axis];
        let other = self.names[1 - axis];
        let lead = self.lead();
        let visible = self.visible_levels(axis);
        let hidden = |roles| {
            let fix = format!("add larger values of {name} or smaller ones of {other}");
            untold(
                roles,
                format!(
                    "the data cannot tell the order in {name}, whose error hardly shows; {lead}; {fix}"
                ),
            )
        };
        let Some(&pair) = visible.last_chunk() else {
            return hidden(roles);
        };
        let rate = self.model.rate(axis, pair);
        let half_width = DEVIATIONS * self.model.deviation(self.cells, axis)
            + BEND_MARGIN * (self.model.order(axis) - rate).abs()
            + EDGE_MARGIN * self.edge_effect(axis, pair, rate);
        let miss = rounded(100.0 * self.model.noise, 2);
        let is_poor = self.model.noise > POOR_FIT;
        let is_told = rate > LEAST_RATE && half_width <= WIDEST_HALF_WIDTH;
        let trouble = match () {
            () if is_poor => Some(format!(
                "two power laws miss the errors by {miss}%; leave out unstable or coarse grids"
            )),
            () if !is_told => return hidden(roles),
            () if visible.len() == 2 => Some(format!(
                "the error of {name} shows at only two of its values; add larger ones"
            )),
            () if !is_quotable(rate, half_width) => Some(format!(
                "the order in {name} is known only to ± {half_width:.2}; add finer grids"
            )),
            () => None,
        };
        if !is_told {
            return untold(
                roles,
                format!(
                    "the data cannot tell the order in {name}: {}",
                    trouble.unwrap_or_default()
                ),
            );
        }
        let fit = RateFit {
            rate: Some(rate),
            interval: Some((rate - half_width, rate + half_width)),
            verdict: if trouble.is_some() {
                Verdict::Unsettled
            } else {
                Verdict::Asymptotic
            },
            roles,
            reason: if trouble.is_some() {
                "the joint fit has not settled"
            } else {
                ""
            },
            decay: None,
        };
        Analysis {
            finding: Some(trouble.map_or(lead.clone(), |trouble| format!("{trouble}; {lead}"))),
            ..fit.into()
        }
    }
}

/// A value is its limit plus a term in each step, so the finest line of the grid along each tells that step's order.
/// `analyse` gets such a line, each point with its index.
pub fn values(
    points: &[Point],
    name: &str,
    analyse: impl Fn(&[(usize, Point)]) -> Analysis,
) -> Analysis {
    let known = || {
        points
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, point)| point.number.is_finite())
    };
    let finest_second = known()
        .map(|(_, point)| point.second_step)
        .fold(f64::INFINITY, f64::min);
    let finest = known()
        .rfind(|(_, point)| point.is_in_range != Some(false))
        .map(|(_, point)| point.resolution);
    let along_h: Vec<_> = known()
        .filter(|(_, point)| point.second_step == finest_second)
        .collect();
    let turned = |(index, point): (usize, Point)| {
        (
            index,
            Point {
                step: point.second_step,
                resolution: point.second_step,
                ..point
            },
        )
    };
    let along_second: Vec<_> = known()
        .filter(|(_, point)| Some(point.resolution) == finest)
        .map(turned)
        .collect();
    let [mut first, mut second] = [&along_h, &along_second].map(|line| {
        let mut index_of = vec![Err(Role::OutsideRange); points.len()];
        for (place, (index, _)) in line.iter().enumerate() {
            index_of[*index] = Ok(place);
        }
        let mut analysis = analyse(line);
        analysis.spread_roles(&index_of);
        analysis
    });
    // Each line alone leads to a limit that still holds the other step's error.
    let corner = along_second
        .iter()
        .find(|(_, point)| point.step == finest_second)
        .map(|(_, point)| point.number);
    let limit = first
        .limit
        .zip(second.limit)
        .zip(corner)
        .map(|((in_h, in_second), corner)| in_h + in_second - corner);
    let leader = first
        .uncertainty
        .zip(second.uncertainty)
        .map(|(of_h, of_second)| if of_h < of_second { name } else { "h" });
    for part in [&mut first, &mut second] {
        part.limit = limit;
        let lead = leader.map(|leader| format!("on the finest grid the error of {leader} leads"));
        let own = Some(part.explanation()).filter(|own| !own.is_empty());
        part.finding = Some(own.into_iter().chain(lead).collect::<Vec<_>>().join("; "));
    }
    first.second = Some(Box::new(second));
    first
}
