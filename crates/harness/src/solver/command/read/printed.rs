//! The metrics of a command that declares none: the numbers of the last JSON object on standard output.

use super::number::{self, MetricError};
use super::{Output, last_object, place};
use crate::schema::Header;
use crate::solver::command::spec::paths::STDOUT;
use crate::solver::{Job, user};

/// Each with its name. Unlike a declared metric's, the text of a lack is a whole message.
pub fn numbers(
    output: Output,
    job: &Job,
    header: &Header,
    doubts: &mut Vec<String>,
) -> Result<Vec<(String, f64)>, MetricError> {
    let lacking = |cause| {
        MetricError::Absent(format!(
            "no metric was found; {cause}, so print one with numbers or declare `metrics`"
        ))
    };
    let entries = last_object(&output.folder.join(STDOUT), place(STDOUT)).map_err(lacking)?;
    let mut numbers: Vec<(String, f64)> = Vec::new();
    for entry in entries
        .into_iter()
        .filter(|entry| !entry.path.contains('['))
    {
        let name = entry.path;
        // JSON has no NaN, so its writers put null or a string in its place.
        let hides_nan = match entry.is_quoted {
            true => {
                number::is_not_finite(&entry.text)
                    && !entry.text.starts_with('*')
                    && user::known_cell(&name, job, header).is_none()
            }
            false => entry.text == "null",
        };
        if hides_nan {
            doubts.push(format!(
                "the last JSON object has `{name}` as {}, which may stand for a NaN; \
                 mend that, or declare the `metrics` that you need",
                entry.text
            ));
        }
        if hides_nan || entry.is_quoted || ["true", "false"].contains(&entry.text.as_str()) {
            continue;
        }
        let number =
            number::parse_scalar(&entry.text, None).map_err(|lack| lack.of_metric(&name))?;
        user::add_undeclared(&mut numbers, name, number, job, header);
    }
    if numbers.is_empty() {
        return Err(lacking("the last JSON object has no numbers".into()));
    }
    Ok(numbers)
}
