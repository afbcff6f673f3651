//! `rates` in a study with the user's own names.

use super::{Declarations, STEP, check_numeric};
use crate::formula::Formula;
use crate::schema::{Param, Refinement, RefinementRequest, Schema, Words};
use crate::table::{Cell, Type};
use crate::yaml::Parsed;

impl Declarations {
    /// Undeclared metrics have no fixed places, so h cannot be written in them.
    pub fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement> {
        let schema = &self.schema();
        let Some(main) = request
            .params
            .first()
            .copied()
            .or_else(|| self.guess(&request))
        else {
            return match request.step {
                Some(step) => Err(step.fault("`h` needs a refined parameter; add `refine: NAME`")),
                None => Ok(Refinement::none()),
            };
        };
        let mut params: Vec<Param> = request
            .params
            .iter()
            .chain([&main])
            .flat_map(|&param| request.zipped_with(param))
            .collect();
        params.sort();
        params.dedup();

        let parameter = &schema[main];
        let values = &request.values[main.0];
        let is_count = parameter.syntax.kind() == Type::Whole && parameter.name != STEP;
        let resolution = schema.variable(&parameter.name);
        let given_step = self.given_step(schema, &request, &params)?;
        if given_step.is_none() && !are_positive(values) {
            return Err(request.origin.fault(format!(
                "`{}` has values that are no positive numbers, so it gives no h; add `h:` with a formula",
                parameter.name
            )));
        }
        // Levels and names do not belong on a log axis.
        let has_own_axis =
            are_positive(values) && !(given_step.is_some() && are_consecutive(values));
        let is_step_guessed = given_step.is_none();
        let step = given_step.unwrap_or_else(|| {
            if is_count {
                resolution.clone().reciprocal()
            } else {
                resolution.clone()
            }
        });
        Ok(Refinement {
            main: Some(main),
            params,
            axis: match has_own_axis {
                true => (resolution.clone(), parameter.symbol.clone()),
                false => (step.clone(), Words::typeset(STEP, "$h$")),
            },
            step,
            step_column: schema.column(STEP).filter(|_| !self.has_own_step()),
            resolution,
            counts: is_count,
            innermost: Some(main),
            joint: None,
            repeats: Vec::new(),
            is_step_guessed,
        })
    }

    /// A parameter named h, or else the only one that could be a resolution.
    fn guess(&self, request: &RefinementRequest) -> Option<Param> {
        let could_be = |param: &Param| {
            let values = &request.values[param.0];
            !request.others.contains(param)
                && are_positive(values)
                && values.iter().any(|value| *value != values[0])
        };
        let candidates: Vec<Param> = self.parameters.all().filter(could_be).collect();
        let named = candidates
            .iter()
            .find(|&&param| self.parameters[param].name == STEP);
        let first = candidates.first()?;
        let move_together = candidates
            .iter()
            .all(|param| request.zipped_with(*first).contains(param));
        named.or(move_together.then_some(first)).copied()
    }

    /// The `h` of `rates`, or else the user's own h if that changes along a series.
    fn given_step(
        &self,
        schema: &Schema,
        request: &RefinementRequest,
        refined: &[Param],
    ) -> Parsed<Option<Formula>> {
        if let Some(node) = request.step {
            let text = node.scalar()?;
            // A bare name may have spaces in it.
            let formula = match schema.header.place(&text) {
                Some(_) => schema.variable(&text),
                None => schema
                    .formula(&text)
                    .map_err(|problem| node.fault(problem))?,
            };
            check_numeric(&formula, &self.parameters, node.origin)?;
            if !self.moves(&formula, schema, refined) {
                return Err(node.fault(
                    "this h does not change along a series; write it in the refined parameter",
                ));
            }
            return Ok(Some(formula));
        }
        let own = self.has_own_step().then(|| schema.variable(STEP));
        Ok(own.filter(|own| self.moves(own, schema, refined)))
    }

    /// Whether a formula depends on a refined parameter, or on what the solver measures.
    fn moves(&self, formula: &Formula, schema: &Schema, refined: &[Param]) -> bool {
        formula.variables().into_iter().any(|place| {
            let name = &schema.header.headings()[place].name;
            match self.derived.iter().find(|derived| derived.name == *name) {
                Some(derived) => self.moves(&derived.formula, schema, refined),
                None => {
                    refined.iter().any(|&param| schema[param].name == *name)
                        || self.metrics.iter().any(|(metric, _)| metric == name)
                }
            }
        })
    }
}

fn are_positive(values: &[Cell]) -> bool {
    values
        .iter()
        .all(|value| value.number().is_some_and(|number| number > 0.0))
}

fn are_consecutive(values: &[Cell]) -> bool {
    let mut numbers: Vec<f64> = values.iter().filter_map(Cell::number).collect();
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    numbers.len() > 2 && numbers.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
}
