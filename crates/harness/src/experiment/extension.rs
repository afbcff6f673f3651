//! `extend`: the finer grids that each series may get. [`Reach`](crate::study::Reach) tells how many it does get.

use super::Experiment;
use super::grid::Sweep;
use crate::schema::{Param, Point};
use crate::solver::Job;
use crate::table::{Cell, Type, group_by};
use crate::text::number;
use crate::yaml::{Node, Parsed, Value, optional};

pub const KEYS: [&str; 2] = ["to", "half_width"];
const MOST_ADDED: usize = 60;
/// Ratios that agree to this share are steady, so that 0.0333 may stand for a thirtieth.
const STEADY: f64 = 0.01;
/// A continued value keeps this many decimals behind its first digit, and so reads as if it had been typed.
const DECIMALS: usize = 13;

pub struct Extension {
    /// The widest interval that settles a series.
    pub half_width: Option<f64>,
    /// The jobs of the grid as it was typed, each with the index of its ladder.
    typed: Vec<(Job, usize)>,
    pub ladders: Vec<Ladder>,
}

/// One series.
pub struct Ladder {
    pub typed: Vec<Job>,
    /// The jobs of each further grid.
    pub rungs: Vec<Vec<Job>>,
    /// Why there are no more. It goes on from "as".
    pub end: String,
}

/// A value that goes on as factor × value + shift.
#[derive(Clone, Copy)]
struct Progression {
    param: Param,
    value: f64,
    factor: f64,
    shift: f64,
}

impl Progression {
    fn next(self) -> Self {
        Self {
            value: self.factor * self.value + self.shift,
            ..self
        }
    }
}

/// The built-in solver keeps a time step as the text of a formula.
fn numeric(cell: &Cell) -> Option<f64> {
    cell.number().or_else(|| cell.text().parse().ok())
}

impl Extension {
    /// The experiment's jobs when each ladder has so many rungs. A series' new jobs follow its last typed one.
    pub fn jobs(&self, rungs: &[usize]) -> Vec<Job> {
        let mut left: Vec<usize> = self
            .ladders
            .iter()
            .map(|ladder| ladder.typed.len())
            .collect();
        let mut jobs = Vec::new();
        for (job, ladder) in &self.typed {
            jobs.push(job.clone());
            left[*ladder] -= 1;
            if left[*ladder] == 0 {
                jobs.extend(
                    self.ladders[*ladder].rungs[..rungs[*ladder]]
                        .iter()
                        .flatten()
                        .cloned(),
                );
            }
        }
        jobs
    }
}

impl Experiment {
    /// `node` is the value of `extend`. The typed jobs must be prepared.
    pub(super) fn parse_extension(&mut self, node: &Node, grid: &Sweep) -> Parsed<Extension> {
        let [to, half_width] = node.fields("`extend`", KEYS)?;
        let positive = |node: &Node| match node.number()? {
            number if number > 0.0 => Ok(number),
            _ => Err(node.fault("this must be above 0; give a positive number")),
        };
        let to = positive(node.required(to, "to")?)?;
        let half_width = optional(half_width, positive)?;
        if self.solver.listed_points().is_some() {
            return Err(node.fault("a table cannot compute finer grids; remove `extend`"));
        } else if self.refinement.main.is_none() {
            return Err(node.fault(
                "it is not clear what is refined; give two grids or more, and `refine: NAME`",
            ));
        } else if self.schema().reported().is_empty() {
            return Err(
                node.fault("no metric has a rate that could settle; add one, or remove `extend`")
            );
        }
        let groups = group_by(0..self.jobs.len(), |&job| {
            self.refinement.series_key(&self.jobs[job].point)
        });
        let mut typed: Vec<(Job, usize)> = self.jobs.iter().map(|job| (job.clone(), 0)).collect();
        let mut ladders = Vec::new();
        for members in groups {
            members.iter().for_each(|&job| typed[job].1 = ladders.len());
            let jobs = members.iter().map(|&job| self.jobs[job].clone()).collect();
            ladders.push(self.ladder(node, grid, jobs, to)?);
        }
        Ok(Extension {
            half_width,
            typed,
            ladders,
        })
    }

    fn ladder(&mut self, node: &Node, grid: &Sweep, typed: Vec<Job>, to: f64) -> Parsed<Ladder> {
        let main = self.refinement.main.expect("something is refined");
        let name = self.schema()[main].name.clone();
        let mut grids = group_by(&typed, |job| &job.point[main]);
        grids.sort_by(|a, b| {
            self.foreseen_coarseness(b[0])
                .total_cmp(&self.foreseen_coarseness(a[0]))
        });
        if grids.len() < 2 {
            return Err(node.fault(format!(
                "a series has one `{name}`, which gives no ratio ({}); give it two grids or more",
                typed[0].point.describe(&[])
            )));
        }
        let firsts: Vec<&Job> = grids.iter().map(|jobs| jobs[0]).collect();
        let mut moving = vec![self.main_progression(node, &firsts, main)?];
        for &param in self
            .refinement
            .params
            .iter()
            .filter(|&&param| param != main)
        {
            moving.extend(self.zipped_progression(node, &firsts, param)?);
        }
        let mut finest: Vec<Point> = grids[grids.len() - 1]
            .iter()
            .map(|job| job.point.clone())
            .collect();
        let direction = (moving[0].next().value - moving[0].value).signum();
        let mut rungs = Vec::new();
        let end = loop {
            moving
                .iter_mut()
                .for_each(|progression| *progression = progression.next());
            let value = self.rounded(moving[0]);
            let next = format!("{name} = {}", number(value));
            if direction * (value - to) > 0.0 {
                break format!("{next} would pass `to`");
            } else if rungs.len() == MOST_ADDED {
                break format!("{MOST_ADDED} grids were added, which is the limit");
            }
            let cells = moving
                .iter()
                .map(|&progression| self.cell(node, progression));
            let changes = match cells.collect::<Parsed<Vec<_>>>() {
                Ok(changes) => changes,
                Err(fault) => break format!("{next} is refused: {}", fault.problem),
            };
            if changes[0].1 == finest[0][main] {
                break format!("the ratio gives {next} again");
            }
            finest = finest.iter().map(|point| point.with(&changes)).collect();
            let kept = finest.iter().filter(|point| !grid.excludes(point));
            match kept
                .map(|point| self.prepare_job(point, &mut Vec::new()))
                .collect::<Result<Vec<_>, _>>()
            {
                Ok(jobs) if jobs.is_empty() => break format!("`exclude` leaves out {next}"),
                Ok(jobs) => rungs.push(jobs),
                Err(refusal) => break format!("{next} is refused: {}", refusal.problem),
            }
        };
        Ok(Ladder { typed, rungs, end })
    }

    /// Orders a series before it has run.
    fn foreseen_coarseness(&self, job: &Job) -> f64 {
        let refinement = &self.refinement;
        let sign = if refinement.counts { -1.0 } else { 1.0 };
        let resolution = || {
            job.evaluate(&refinement.resolution)
                .map(|resolution| sign * resolution)
        };
        job.evaluate(&refinement.step)
            .or_else(resolution)
            .unwrap_or(f64::NAN)
    }

    fn rounded(&self, progression: Progression) -> f64 {
        match self.schema()[progression.param].syntax.kind() {
            Type::Whole => progression.value.round(),
            _ => format!("{:.DECIMALS$e}", progression.value)
                .parse()
                .expect("a printed number can be read"),
        }
    }

    fn cell(&self, node: &Node, progression: Progression) -> Parsed<(Param, Cell)> {
        let typed = node.with(Value::Real(self.rounded(progression)));
        let (cell, _) = self.schema()[progression.param]
            .parse_values(&typed, false)?
            .remove(0);
        Ok((progression.param, cell))
    }

    /// What keeps the last ratio of h: 10, 20 go on to 40, but the points 17, 33 to 65, and the levels 2, 3 to 4.
    fn main_progression(&self, node: &Node, grids: &[&Job], param: Param) -> Parsed<Progression> {
        let &[before, last] = grids.last_chunk().expect("there are two grids");
        let Some((earlier, value)) = numeric(&before.point[param]).zip(numeric(&last.point[param]))
        else {
            return Err(node.fault(format!(
                "`{}` has values that are no numbers, so it cannot go on; refine a number",
                self.schema()[param].name
            )));
        };
        let with_factor = |factor: f64| Progression {
            param,
            value,
            factor,
            shift: value - factor * earlier,
        };
        let geometric = Progression {
            shift: 0.0,
            ..with_factor(value / earlier)
        };
        let step = &self.refinement.step;
        let Some((earlier_step, last_step)) = before.evaluate(step).zip(last.evaluate(step)) else {
            // A measured h tells nothing beforehand.
            return Ok(if value - earlier == 1.0 {
                with_factor(1.0)
            } else {
                geometric
            });
        };
        let ratio = earlier_step / last_step;
        let keeps_ratio = |candidate: &Progression| {
            let next = self
                .cell(node, candidate.next())
                .ok()
                .map(|change| last.point.with(&[change]));
            let next_step = next.and_then(|point| self.solver.foresee(&point, step));
            next_step.is_some_and(|next_step| {
                (last_step / next_step / ratio - 1.0).abs() < f64::EPSILON.sqrt()
            })
        };
        let candidates = [geometric, with_factor(1.0), with_factor(ratio)];
        let fallback = if earlier == 0.0 {
            with_factor(1.0)
        } else {
            geometric
        };
        Ok(candidates.into_iter().find(keeps_ratio).unwrap_or(fallback))
    }

    /// `None` if the parameter does not change.
    fn zipped_progression(
        &self,
        node: &Node,
        grids: &[&Job],
        param: Param,
    ) -> Parsed<Option<Progression>> {
        let cells: Vec<&Cell> = grids.iter().map(|job| &job.point[param]).collect();
        if cells.iter().all(|cell| *cell == cells[0]) {
            return Ok(None);
        }
        let values: Vec<f64> = cells
            .iter()
            .map(|cell| numeric(cell).unwrap_or(f64::NAN))
            .collect();
        let ratios: Vec<f64> = values
            .array_windows()
            .map(|[earlier, later]| later / earlier)
            .collect();
        let factor = ratios[ratios.len() - 1];
        if factor > 0.0
            && ratios
                .iter()
                .all(|ratio| (ratio / factor - 1.0).abs() < STEADY)
        {
            return Ok(Some(Progression {
                param,
                value: values[values.len() - 1],
                factor,
                shift: 0.0,
            }));
        }
        Err(node.fault(format!(
            "`{}` is zipped with the refined parameter and has no steady ratio, so its next value is not known; \
             give it one, or make it a `derived` value",
            self.schema()[param].name
        )))
    }
}
