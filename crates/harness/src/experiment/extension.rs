//! `extend`: the finer grids that each series may get. A grid is prepared only when it is asked for.

use super::Experiment;
use super::filter::Filter;
use super::grid::Grid;
use super::prepare::Preparer;
use crate::schema::{Param, Point};
use crate::solver::Job;
use crate::table::{Cell, Type, group_by};
use crate::text::number;
use crate::yaml::{Node, Parsed, Value, optional};
use std::collections::HashSet;
use std::sync::OnceLock;

pub const KEYS: [&str; 2] = ["to", "half_width"];
const MOST_ADDED: usize = 60;
/// Ratios that agree to this share are steady, so that 0.0333 may stand for a thirtieth.
const STEADY: f64 = 0.01;
/// A continued value keeps this many decimals behind its first digit, and so reads as if it had been typed.
const DECIMALS: usize = 13;

pub struct Extension {
    /// The widest interval that settles a series.
    pub half_width: Option<f64>,
    /// The value of the refined parameter that no grid may pass.
    to: f64,
    /// The value of `extend`.
    node: Node,
    exclusions: Vec<Filter>,
    /// The typed grids of each series.
    pub series: Vec<Level>,
    /// The index of each typed job's series.
    series_of: Vec<usize>,
}

/// The typed grids of a series, or one further grid.
pub struct Level {
    pub jobs: Vec<Job>,
    /// How many grids have been added up to here.
    depth: usize,
    /// The points of the finest grid, with those that `exclude` leaves out.
    finest: Vec<Point>,
    /// The refined parameter and those that are zipped with it, on that grid.
    moving: Vec<Progression>,
    /// The next level, or why there is none.
    next: OnceLock<Result<Box<Level>, String>>,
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
    /// The typed jobs with those that were added to each series. A series' new jobs follow its last typed one.
    pub fn jobs(&self, typed: &[Job], added: &[Vec<&Level>]) -> Vec<Job> {
        let mut left: Vec<usize> = self.series.iter().map(|level| level.jobs.len()).collect();
        let mut jobs = Vec::new();
        for (job, &series) in typed.iter().zip(&self.series_of) {
            jobs.push(job.clone());
            left[series] -= 1;
            if left[series] == 0 {
                jobs.extend(added[series].iter().flat_map(|level| &level.jobs).cloned());
            }
        }
        jobs
    }
}

impl Experiment {
    /// `node` is the value of `extend`. The typed jobs must be prepared.
    pub(super) fn parse_extension(&self, node: &Node, grid: &Grid) -> Parsed<Extension> {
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
        let mut series_of = vec![0; self.jobs.len()];
        let mut series = Vec::new();
        for members in groups {
            members
                .iter()
                .for_each(|&job| series_of[job] = series.len());
            let jobs = members.iter().map(|&job| self.jobs[job].clone()).collect();
            series.push(self.typed_level(node, jobs)?);
        }
        Ok(Extension {
            half_width,
            to,
            node: node.clone(),
            exclusions: grid.exclusions().to_vec(),
            series,
            series_of,
        })
    }

    fn typed_level(&self, node: &Node, typed: Vec<Job>) -> Parsed<Level> {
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
        let finest = grids[grids.len() - 1]
            .iter()
            .map(|job| job.point.clone())
            .collect();
        Ok(Level {
            jobs: typed,
            depth: 0,
            finest,
            moving,
            next: OnceLock::new(),
        })
    }

    /// The grid that follows a level of this experiment. The error says why there is none, and goes on from "as".
    pub fn next_level<'a>(&self, level: &'a Level) -> Result<&'a Level, &'a str> {
        let next = level
            .next
            .get_or_init(|| self.prepare_next(level).map(Box::new));
        next.as_deref().map_err(String::as_str)
    }

    fn prepare_next(&self, level: &Level) -> Result<Level, String> {
        let extension = self.extension.as_ref().expect("a level has an extension");
        let moving: Vec<Progression> = level
            .moving
            .iter()
            .map(|progression| progression.next())
            .collect();
        let main = moving[0].param;
        let direction = (moving[0].value - level.moving[0].value).signum();
        let value = self.rounded(moving[0]);
        let next = format!("{} = {}", self.schema()[main].name, number(value));
        if direction * (value - extension.to) > 0.0 {
            return Err(format!("{next} would pass `to`"));
        } else if level.depth == MOST_ADDED {
            return Err(format!("{MOST_ADDED} grids were added, which is the limit"));
        }
        let refused = |problem| format!("{next} is refused: {problem}");
        let cells = moving
            .iter()
            .map(|&progression| self.cell(&extension.node, progression));
        let changes: Vec<_> = cells
            .collect::<Parsed<_>>()
            .map_err(|fault| refused(fault.problem))?;
        if changes[0].1 == level.finest[0][main] {
            return Err(format!("the ratio gives {next} again"));
        }
        let finest: Vec<Point> = level
            .finest
            .iter()
            .map(|point| point.with(&changes))
            .collect();
        let is_kept = |point: &&Point| {
            !extension
                .exclusions
                .iter()
                .any(|filter| filter.matches(point))
        };
        let preparer = Preparer {
            solver: &*self.solver,
            save: &self.save,
            refinement: &self.refinement,
        };
        let jobs = finest
            .iter()
            .filter(is_kept)
            .map(|point| preparer.job(point, &mut Vec::new()));
        let jobs: Vec<Job> = jobs
            .collect::<Result<_, _>>()
            .map_err(|refusal| refused(refusal.problem))?;
        if jobs.is_empty() {
            return Err(format!("`exclude` leaves out {next}"));
        }
        Ok(Level {
            jobs,
            depth: level.depth + 1,
            finest,
            moving,
            next: OnceLock::new(),
        })
    }

    /// The experiment with as many further grids as it takes to hold the jobs with these ids.
    pub fn extended_to(&self, ids: &HashSet<u64>) -> Self {
        let Some(extension) = &self.extension else {
            return self.clone();
        };
        let mut jobs = self.jobs.to_vec();
        let mut levels: Vec<&Level> = extension.series.iter().collect();
        let found = |jobs: &[Job]| {
            jobs.iter()
                .filter(|job| ids.contains(&job.point.id()))
                .count()
        };
        while found(&jobs) < ids.len() && !levels.is_empty() {
            levels = levels
                .into_iter()
                .flat_map(|level| self.next_level(level))
                .collect();
            jobs.extend(levels.iter().flat_map(|level| &level.jobs).cloned());
        }
        self.with_jobs(jobs)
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
