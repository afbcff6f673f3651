//! From a point to its [`Setup`]. Whatever can be refused is refused here, before any job runs.

use super::choices::{
    EquationName, IntegratorName, NormName, ProjectionName, SchemeName, SplittingName,
};
use super::inputs::Inputs;
use super::key::Key;
use super::setup::{Model, Operators, Setup, Stepping};
use super::target::TargetChoice;
use super::usage::beyond_the_fits;
use super::value::{MAX_POINTS, Meaning, Meanings};
use super::{model, target_file};
use crate::schema::Point;
use crate::solver::{Files, Refusal};
use crate::table::Cell;
use crate::text::number;
use adapt_opt::{Continuous, Method, Schedule, Settings};
use rustc_hash::FxHashMap;
use sbp_core::{Catalogue, Grid, Operator, Order, Stencil, Target};
use std::sync::{Arc, OnceLock};

/// The most fits or fixed steps in a job.
const MAX_INTERVALS: f64 = 1e9;
/// Stands in where a job has no use for θ, `tolerance` or `cfl`.
const UNUSED: f64 = 1.0;

/// Makes setups, and builds what they share only once.
pub struct Builder {
    meanings: Arc<Meanings>,
    /// The models so far, by whether each is for a `Scheme`, and by its parameters.
    models: FxHashMap<(bool, Vec<Cell>), Arc<Model>>,
    operators: FxHashMap<[Cell; 4], Arc<Operators>>,
}

impl Builder {
    pub fn new(meanings: Arc<Meanings>) -> Self {
        Self {
            meanings,
            models: FxHashMap::default(),
            operators: FxHashMap::default(),
        }
    }

    pub fn build(&mut self, point: &Point, files: &Files) -> Result<Setup, Refusal> {
        let meanings = self.meanings.clone();
        let inputs = Inputs {
            point,
            meanings: &meanings,
        };
        let beyond_the_fits = beyond_the_fits(&point.to_cells());
        check_scheme(inputs, beyond_the_fits)?;
        let blocks = inputs.blocks();
        let intervals = point.whole(Key::N);
        let block_points = (intervals + 1).saturating_pow(inputs.dimension() as u32);
        if blocks.into_iter().fold(block_points, usize::saturating_mul) > MAX_POINTS {
            return Err(Refusal::blaming(&[Key::N])(format!(
                "K(N + 1) points along each side pass the limit of {MAX_POINTS} points in a job; use a smaller K or N"
            )));
        }
        let operators = self.operators(inputs, files)?;
        let projection: Option<ProjectionName> = inputs.choice(Key::Projection);
        let can_be_fitted = beyond_the_fits.is_none()
            && operators.start.operator().is_some()
            && projection != Some(ProjectionName::Mesh);
        let model = self.model(inputs, can_be_fitted)?;
        let grid = operators
            .start
            .check_intervals(intervals)
            .and_then(|()| Grid::new(blocks[0], intervals));
        let extents = inputs.extents()?;
        let grid = grid.map_err(Refusal::blaming(&[Key::N]))?.on(extents[0]);
        let continuous = point[Key::MaxChange]
            .number()
            .map(Continuous::new)
            .transpose();
        let or_unused = |key: Key| point[key].number().unwrap_or(UNUSED);
        Ok(Setup {
            scheme: inputs.required(Key::Scheme),
            grid,
            blocks,
            extents,
            model,
            has_errors: inputs.has_errors(),
            operators,
            settings: settings(inputs, grid)?,
            continuous: continuous
                .map_err(Refusal::blaming(&[Key::MaxChange]))?
                .zip(projection.map(Into::into)),
            dissipation: point.real(Key::Dissipation),
            theta: or_unused(Key::Theta),
            splitting: inputs
                .choice::<SplittingName>(Key::Splitting)
                .map(Into::into)
                .unwrap_or_default(),
            stepping: Stepping {
                method: inputs.required::<IntegratorName>(Key::Integrator).into(),
                fixed_step: duration(inputs, Key::Dt, grid, "steps")?,
                tolerance: or_unused(Key::Tolerance),
                cfl: or_unused(Key::Cfl),
            },
        })
    }

    fn model(&mut self, inputs: Inputs, can_be_fitted: bool) -> Result<Arc<Model>, Refusal> {
        let cells = model::KEYS
            .iter()
            .map(|&key| &inputs.point[key])
            .chain(inputs.constants());
        let identity = (can_be_fitted, cells.cloned().collect());
        if let Some(model) = self.models.get(&identity) {
            return Ok(model.clone());
        }
        let model = Arc::new(inputs.model(can_be_fitted)?);
        self.models.insert(identity, model.clone());
        Ok(model)
    }

    fn operators(&mut self, inputs: Inputs, files: &Files) -> Result<Arc<Operators>, Refusal> {
        let cells = [Key::Scheme, Key::Order, Key::Family, Key::Target]
            .map(|key| inputs.point[key].clone());
        if let Some(operators) = self.operators.get(&cells) {
            return Ok(operators.clone());
        }
        let order = inputs.point.whole(Key::Order);
        let family: Option<Catalogue> = inputs.choice(Key::Family);
        let diagonal = family.map(|family| family.stencil(order)).transpose();
        let diagonal = diagonal.map_err(Refusal::blaming(&[Key::Order]))?;

        let own_family = match inputs.meaning(Key::Family).as_deref() {
            Some(Meaning::File(path)) => Some(
                files
                    .embed(path)
                    .and_then(|text| target_file::load_family(path, &text, order)),
            ),
            _ => None,
        };
        let own_family = own_family
            .transpose()
            .map_err(Refusal::blaming(&[Key::Family]))?;
        let family_hash = own_family.as_ref().map(target_file::hash_of_family);
        let diagonal = diagonal.or(own_family);
        if let Some(stencil) = &diagonal {
            check_family(
                inputs.required(Key::Scheme),
                inputs.point[Key::Family].text(),
                stencil,
            )?;
        }

        let meaning = inputs.meaning(Key::Target);
        let choice = match meaning.as_deref() {
            Some(Meaning::Target(choice)) => Some(choice),
            _ => None,
        };
        let blamed: &[Key] = if order == 2 {
            &[Key::Order]
        } else {
            &[Key::Target, Key::Order]
        };
        let target = choice.map(|choice| target_operator(choice, order, files));
        let target = target.transpose().map_err(Refusal::blaming(blamed))?;
        let start = diagonal
            .or(target.as_ref().map(Stencil::from))
            .expect("a scheme has a family or a target");
        let mut unit_radius = start.unit_radius(1.0);
        if let (SchemeName::Continuous, Some(start), Some(target)) =
            (inputs.required(Key::Scheme), start.operator(), &target)
        {
            start
                .check_target(target)
                .map_err(Refusal::blaming(blamed))?;
            unit_radius = unit_radius.max(Stencil::from(target).unit_radius(1.0));
        }
        let from_file = matches!(choice, Some(TargetChoice::File(_)));
        let target_hash = target.as_ref().filter(|_| from_file).map(target_file::hash);
        let file_hash = target_hash
            .into_iter()
            .chain(family_hash)
            .reduce(|one, other| one ^ other);
        let operators = Arc::new(Operators {
            start,
            family,
            file_hash,
            target,
            unit_radius,
            viscous_unit_radius: OnceLock::new(),
        });
        self.operators.insert(cells, operators.clone());
        Ok(operators)
    }
}

/// Only a central operator on uniform points has a target to imitate.
fn check_family(scheme: SchemeName, family: &str, stencil: &Stencil) -> Result<(), Refusal> {
    if stencil.operator().is_some() || scheme == SchemeName::Conventional {
        return Ok(());
    }
    Err(Refusal::blaming(&[Key::Family])(format!(
        "`{}` has no target for the family `{family}`; use `scheme: conventional`, or `exclude` this combination",
        <&str>::from(scheme),
    )))
}

/// Refuses a scheme that cannot take the job's problem.
fn check_scheme(inputs: Inputs, beyond_the_fits: Option<Key>) -> Result<(), Refusal> {
    let scheme: SchemeName = inputs.required(Key::Scheme);
    let name: &str = scheme.into();
    let is_viscous = inputs.point.real(Key::Viscosity) > 0.0;
    if is_viscous && inputs.choice(Key::Family) == Some(Catalogue::Upwind) {
        return Err(Refusal::blaming(&[Key::Family, Key::Viscosity])(
            "the family `upwind` has no viscous term; use a central one, such as `family: diener`",
        ));
    }
    if inputs.choice::<EquationName>(Key::Equation).is_none()
        && inputs.choice(Key::Family) == Some(Catalogue::Upwind)
    {
        return Err(Refusal::blaming(&[Key::Family])(
            "a law by formulas has no flux splitting for the family `upwind`; use a central one, such as `family: diener`",
        ));
    }
    match beyond_the_fits.filter(|_| scheme.fits()) {
        None => Ok(()),
        Some(key) => Err(Refusal::blaming(&[Key::Scheme, key])(format!(
            "`{name}` is for an inviscid scalar equation on a uniform line, and cannot take this `{}`; use `scheme: continuous`",
            inputs.point.name(key.into())
        ))),
    }
}

fn settings(inputs: Inputs, grid: Grid) -> Result<Option<Settings>, Refusal> {
    let method = match inputs.required(Key::Scheme) {
        SchemeName::Adaptive => Method::Sequence {
            deflation: inputs.point.real(Key::Deflation),
        },
        SchemeName::Windowed => Method::Windowed,
        SchemeName::Conventional | SchemeName::BlockNorm | SchemeName::Continuous => {
            return Ok(None);
        }
    };
    let schedule =
        duration(inputs, Key::Dtau, grid, "fits")?.map_or(Schedule::Sensor, Schedule::Every);
    let mut settings = Settings::new(method, schedule);
    settings.max_radius = inputs.point[Key::MaxRadius].number();
    settings.free_norm = inputs.choice(Key::Norm) == Some(NormName::Free);
    Ok(Some(settings))
}

/// The value of `dtau` or `dt`, if it is a formula. `events` names what it lies between.
fn duration(inputs: Inputs, key: Key, grid: Grid, events: &str) -> Result<Option<f64>, Refusal> {
    let Some(formula) = inputs.formula(key) else {
        return Ok(None);
    };
    let duration = formula.at(&[
        grid.intervals() as f64,
        grid.blocks() as f64,
        grid.spacing(),
    ]);
    let problem = if !(duration > 0.0 && duration.is_finite()) {
        "; give a formula that is positive and finite for every N and K".to_owned()
    } else if inputs.point.real(Key::FinalTime) / duration > MAX_INTERVALS {
        format!(", past the limit of {MAX_INTERVALS:e} {events} in a job; use a larger one")
    } else {
        return Ok(Some(duration));
    };
    Err(Refusal::blaming(&[key, Key::FinalTime])(format!(
        "`{}` comes to {}{problem}",
        key.declaration().name,
        number(duration)
    )))
}

fn target_operator(choice: &TargetChoice, order: usize, files: &Files) -> Result<Operator, String> {
    let order = Order::new(order).map_err(|error| error.to_string())?;
    let target = match *choice {
        TargetChoice::Named(name) => name.into(),
        TargetChoice::Member { h33, q23 } => Target::Member { h33, q23 },
        TargetChoice::File(ref path) => return target_file::load(path, &files.embed(path)?, order),
    };
    Operator::block_norm(target, order).map_err(|error| error.to_string())
}
