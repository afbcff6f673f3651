//! The built-in solver: SBP-SAT schemes. Beside the `operator` command, only this folder knows of `sbp-core`.

mod advice;
mod boundary;
mod builder;
pub mod choices;
mod columns;
mod constants;
mod cost;
mod details;
mod domain;
mod field;
mod fingerprint;
mod formulas;
mod inputs;
mod key;
mod law;
pub mod manual;
mod model;
mod parameters;
mod setup;
mod solve;
pub mod target;
pub mod target_file;
mod usage;
mod value;
mod vtk;
mod watch;

use super::{Context, Ending, Files, Job, Outcome, Preparation, Refusal, Solver};
use crate::schema::{
    Detail, Param, Parameters, Point, Refinement, RefinementRequest, Schema, Words,
};
use crate::store::Row;
use crate::yaml::{Node, Parsed};
use builder::Builder;
use columns::{Contents, Measured};
use key::Key;
use setup::Setup;
use std::sync::{Arc, Mutex, PoisonError};
use value::Meanings;

/// A time error above this share of the error is worth a warning. The estimate tends to overstate.
const TIME_ERROR_SHARE: f64 = 0.1;

/// `continuous` has faded if it has applied less than this share of its correction.
const FADED_SHARE: f64 = 0.5;

/// What moves along a series if it is zipped with the refined parameter. A scheme or an order still tells series apart.
const RESOLUTIONS: [Key; 8] = [
    Key::Dt,
    Key::N,
    Key::K,
    Key::Ky,
    Key::Dtau,
    Key::Deflation,
    Key::Tolerance,
    Key::Cfl,
];

pub struct Sbp {
    schema: Schema,
    contents: Contents,
    builder: Mutex<Builder>,
    files: Arc<Files>,
}

impl Sbp {
    /// The solver with the constants and the columns that this experiment calls for.
    pub fn parse(root: &Node, files: Arc<Files>) -> Parsed<Self> {
        Ok(Self::new(
            &constants::parse(root)?,
            columns::variables_of_laws(root),
            |parameters| Contents::of(root, parameters),
            files,
        ))
    }

    pub fn with_every_column() -> Self {
        Self::new(&[], Vec::new(), |_| Contents::everything(), Arc::default())
    }

    fn new(
        constants: &[(String, f64)],
        variables: Vec<String>,
        contents: impl FnOnce(&Parameters) -> Contents,
        files: Arc<Files>,
    ) -> Self {
        let meanings = Arc::new(Meanings::new(
            constants.iter().map(|(name, _)| name.clone()).collect(),
            variables,
        ));
        let parameters = Arc::new(parameters::parameters(&meanings, constants));
        let contents = contents(&parameters);
        Self {
            schema: Schema::new(
                parameters,
                columns::specs(&contents),
                columns::details(&contents),
            ),
            contents,
            builder: Mutex::new(Builder::new(meanings)),
            files,
        }
    }

    /// A setup is quickly made from the parts that jobs share, so none is kept.
    fn setup(&self, point: &Point) -> Result<Setup, Refusal> {
        let mut builder = self.builder.lock().unwrap_or_else(PoisonError::into_inner);
        builder.build(point, &self.files)
    }
}

impl Solver for Sbp {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn saves(&self) -> &'static [Detail] {
        &Detail::OF_THE_BUILT_IN_SOLVER
    }

    fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement> {
        if let Some(step) = request.step {
            return Err(step.fault("the built-in solver knows its own h; remove this key"));
        }
        if request.against_finest {
            return Err(request.origin.fault(
                "the built-in solver measures against the exact solution; remove `against_finest`",
            ));
        }
        let mut params = request.params.clone();
        params.sort();
        let keys: Vec<Option<Key>> = params.iter().map(|param| Key::from_repr(param.0)).collect();
        let main = match keys[..] {
            [] | [Some(Key::N)] | [Some(Key::K), Some(Key::N)] => Key::N,
            [Some(main @ (Key::K | Key::Dtau | Key::Dt))] => main,
            _ => {
                let problem = "rates cannot be fitted in this; use N, K, dtau, dt or [K, N]";
                return Err(request.origin.fault(problem));
            }
        };
        let moves = |param: &Param| RESOLUTIONS.map(Param::from).contains(param);
        params.extend(request.zipped_with(main.into()).into_iter().filter(moves));
        params.sort();
        params.dedup();

        let schema = &self.schema;
        let parameter = &schema[Param::from(main)];
        let (step, counts) = match main {
            Key::Dtau => (Measured::DtauValue, false),
            Key::Dt => (Measured::DtValue, false),
            _ => (Measured::H, true),
        };
        let step = schema.variable(step.name());
        let resolution = if counts {
            schema.variable(&parameter.name)
        } else {
            step.clone()
        };
        let axis = if main == Key::N && params.contains(&Key::K.into()) {
            let product = schema.formula("K*N").expect("K and N are parameters");
            (product, Words::typeset("KN", "$KN$"))
        } else {
            (resolution.clone(), parameter.symbol.clone())
        };
        Ok(Refinement {
            main: Some(main.into()),
            params,
            step,
            step_column: None,
            resolution,
            axis,
            counts,
            innermost: Some(Key::N.into()),
            joint: None,
            repeats: Vec::new(),
            is_step_guessed: false,
        })
    }

    fn prepare(&self, point: &Point, preparation: &mut Preparation) -> Result<Job, Refusal> {
        let setup = self.setup(point)?;
        for (key, advice) in advice::warnings(&setup) {
            preparation.warn(key, point, &advice);
        }
        let derived = vec![
            setup.spacing().into(),
            setup.interval().into(),
            setup.stepping.fixed_step.into(),
        ];
        Ok(Job {
            seconds: Some(cost::seconds(&setup)),
            bytes: cost::bytes(&setup, preparation.save),
            lacks: setup.settings.is_none().then_some(Detail::Fits),

            ..Job::new(point, derived, fingerprint::of(&setup))
        })
    }

    fn run(&self, job: &Job, context: Context) -> Outcome {
        match self.setup(&job.point) {
            Ok(setup) => solve::solve(&setup, &self.contents, job.point.id(), context),
            Err(refusal) => Ending::Failed(refusal.problem).into(),
        }
    }

    fn second_step(&self, name: &str) -> Option<(String, Vec<Param>)> {
        let steps = [
            (Key::Dt, Measured::DtValue),
            (Key::Dtau, Measured::DtauValue),
        ];
        let (key, column) = steps
            .into_iter()
            .find(|(key, _)| self.schema[Param::from(*key)].name == name)?;
        Some((column.name().to_owned(), vec![key.into()]))
    }

    fn explain_change(&self, stored: &str, _: &Job) -> String {
        fingerprint::explain_change(stored).into()
    }

    fn doubt_of_finest(&self, row: &Row) -> Option<&'static str> {
        let share = row
            .get(Measured::LeastShare.name())
            .number()
            .filter(|_| self.contents.has_share)?;
        (share < FADED_SHARE).then_some(
            "`continuous` has faded on the finest grid, as `least_share` shows, so its rate may be the conventional one; \
             if the solution is smooth, refine further, raise `max_change` or use `projection: mesh`",
        )
    }

    fn doubt<'a>(&self, row: &'a Row) -> Option<&'a str> {
        let time_error = row.get(Measured::TimeError.name()).number()?;
        let error = row.get(Measured::L2Error.name()).number()?;
        // A fixed step is the user's own choice, and a study in time is about its error.
        let is_controlled = row.get(Measured::DtValue.name()).is_null();
        let matters = is_controlled && time_error > TIME_ERROR_SHARE * error && error > 0.0;
        matters.then_some("the time steps may add over a tenth of the error; lower `tolerance`")
    }
}
