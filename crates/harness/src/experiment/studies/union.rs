//! One schema for the parameters and the columns of several studies.

use super::Member;
use crate::experiment::Experiment;
use crate::schema::{
    AddedColumn, ColumnSpec, Detail, DetailLayout, Fixed, Identity, Naming, Param, Parameter,
    Parameters, Place, Point, Ranges, Role, Schema, Syntax, Words,
};
use crate::solver::Job;
use crate::table::{Cell, Type};
use crate::text::same_name;
use crate::yaml::{Fault, Node, Parsed};
use std::sync::Arc;
use strum::VariantArray;

/// The parameter that names a job's study.
pub const STUDY: Param = Param(0);
const STUDY_NAME: &str = "study";
/// The name of that parameter of a member which joins studies itself.
const INNER_STUDY_NAME: &str = "substudy";

pub struct Union {
    pub schema: Schema,
}

/// Reads a value as the first study does that can.
#[derive(Clone)]
struct AnyOf {
    sources: Vec<(Arc<Parameters>, Param)>,
    kind: Type,
}

impl AnyOf {
    fn parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.sources
            .iter()
            .map(|(parameters, param)| &parameters[*param])
    }

    fn first(&self) -> &Parameter {
        self.parameters()
            .next()
            .expect("some study has the parameter")
    }
}

impl Syntax for AnyOf {
    fn kind(&self) -> Type {
        self.kind
    }

    fn ranges(&self) -> Ranges {
        self.first().syntax.ranges()
    }

    fn parse(&self, _: &str, node: &Node) -> Parsed<Cell> {
        let parsed = self
            .parameters()
            .find_map(|parameter| parameter.parse_value(node).ok());
        let cell = parsed.map_or_else(|| self.first().parse_value(node), Ok)?;
        Ok(cell.converted(self.kind))
    }

    fn latex(&self, cell: &Cell) -> Option<String> {
        self.parameters()
            .find_map(|parameter| parameter.syntax.latex(cell))
    }
}

struct StudyNames(Vec<String>);

impl Syntax for StudyNames {
    fn kind(&self) -> Type {
        Type::Text
    }

    fn ranges(&self) -> Ranges {
        Ranges::None
    }

    fn parse(&self, _: &str, node: &Node) -> Parsed<Cell> {
        let names = Vec::from_iter(self.0.iter().map(String::as_str));
        Ok(names[node.choice("study", &names)?].into())
    }
}

/// What the joint schema calls a parameter of a member.
pub fn joint_name(member: &Experiment, param: Param) -> &str {
    if member.is_joint() && param == STUDY {
        INNER_STUDY_NAME
    } else {
        &member.schema()[param].name
    }
}

fn describe_type(kind: Type) -> &'static str {
    match kind {
        Type::Whole | Type::Real => "a number",
        Type::Boolean => "true or false",
        Type::Text => "a text",
    }
}

fn describe_column(spec: &ColumnSpec) -> &'static str {
    match spec.role() {
        _ if spec.is_difference() => "a difference of fields",
        Role::Error => "an error",
        Role::Value => "a value",
        _ if spec.heading.kind.is_number() => "a cost or a derived number",
        _ => "a text",
    }
}

fn two_types(name: &str, member: &Member, here: &str, before: &str) -> Fault {
    let study = &member.name;
    let cause = format!("`{name}` is {here} in the study `{study}`, and {before} in another");
    member.origin.fault(format!(
        "{cause}; give it one type, or rename it in one of them"
    ))
}

/// The parameters that some job has a value for.
fn parameters(members: &[Member]) -> Parsed<Vec<Parameter>> {
    let mut found: Vec<(&str, AnyOf)> = Vec::new();
    for member in members {
        let experiment = &member.experiment;
        let own = &experiment.schema().parameters;
        for param in own.all().filter(|&param| {
            experiment
                .jobs
                .iter()
                .any(|job| !job.point[param].is_null())
        }) {
            let name = joint_name(experiment, param);
            let kind = own[param].syntax.kind();
            let Some((_, known)) = found.iter_mut().find(|(known, _)| same_name(known, name))
            else {
                found.push((
                    name,
                    AnyOf {
                        sources: vec![(own.clone(), param)],
                        kind,
                    },
                ));
                continue;
            };
            if describe_type(kind) != describe_type(known.kind) {
                return Err(two_types(
                    name,
                    member,
                    describe_type(kind),
                    describe_type(known.kind),
                ));
            }
            known.kind = known.kind.widened(kind);
            known.sources.push((own.clone(), param));
        }
    }
    let parameter = |(name, syntax): (&str, AnyOf)| {
        let first = syntax.first();
        Parameter {
            aliases: first.aliases,
            symbol: if name == first.name {
                first.symbol.clone()
            } else {
                Words::plain(name)
            },
            naming: first.naming,
            is_unused_if_null: true,
            ..Parameter::new(name, syntax.clone())
        }
    };
    Ok(found.into_iter().map(parameter).collect())
}

/// The derived ones come first.
fn columns(members: &[Member], parameters: &[Parameter]) -> Parsed<Vec<ColumnSpec>> {
    let mut columns: Vec<ColumnSpec> = Vec::new();
    for member in members {
        let schema = member.experiment.schema();
        let added = [AddedColumn::Warning, AddedColumn::Record]
            .map(|column| schema.header.added_place(column));
        for own in schema
            .columns()
            .filter(|&column| !added.contains(&Some(schema.place(column))))
            .map(|column| &schema[column])
        {
            if let Some(parameter) = parameters
                .iter()
                .find(|parameter| same_name(&parameter.name, own.name()))
            {
                // One study may sweep the h that another derives.
                if own.role() == Role::Derived
                    && describe_type(own.heading.kind) == describe_type(parameter.syntax.kind())
                {
                    continue;
                }
                return Err(two_types(
                    own.name(),
                    member,
                    describe_column(own),
                    "a parameter",
                ));
            }
            let Some(known) = columns
                .iter_mut()
                .find(|known| same_name(known.name(), own.name()))
            else {
                columns.push(own.clone());
                continue;
            };
            if describe_column(known) != describe_column(own) {
                return Err(two_types(
                    own.name(),
                    member,
                    describe_column(own),
                    describe_column(known),
                ));
            }
            known.heading.kind = known.heading.kind.widened(own.heading.kind);
            known.reported |= own.reported;
            if own.role() == Role::Measurement {
                known.heading.role = Role::Measurement;
            }
        }
    }
    let is_provenance = |spec: &ColumnSpec| {
        ColumnSpec::provenance()
            .iter()
            .any(|fixed| fixed.name() == spec.name())
    };
    columns.sort_by_key(|spec| {
        (
            spec.role() != Role::Derived,
            spec.name() == Fixed::Seconds.name() || is_provenance(spec),
        )
    });
    Ok(columns)
}

/// What figures can draw of the saved tables, which stay in the members' folders.
fn layouts(members: &[Member]) -> Vec<DetailLayout> {
    let joined = |&detail: &Detail| {
        let mut layouts = members
            .iter()
            .filter_map(|member| member.experiment.schema().header.layout(detail));
        let mut joined = layouts.next()?.clone();
        for word in layouts.flat_map(|layout| &layout.words) {
            if !joined.words.contains(word) {
                joined.words.push(word.clone());
            }
        }
        Some(joined)
    };
    Detail::VARIANTS.iter().filter_map(joined).collect()
}

impl Union {
    pub fn of(members: &[Member]) -> Parsed<Self> {
        let mut parameters = parameters(members)?;
        let columns = columns(members, &parameters)?;
        // A user's own name wins.
        let mut name = STUDY_NAME.to_owned();
        let taken = || {
            parameters
                .iter()
                .map(|parameter| parameter.name.as_str())
                .chain(columns.iter().map(ColumnSpec::name))
        };
        while taken().any(|other| same_name(other, &name)) {
            name.insert_str(0, "sweep_");
        }
        let names = StudyNames(members.iter().map(|member| member.name.clone()).collect());
        parameters.insert(
            STUDY.0,
            Parameter {
                naming: Naming::Bare,
                headline: true,
                ..Parameter::new(&name, names)
            },
        );
        let parameters = Parameters::new(parameters, Identity::Printed, Some(STUDY));
        Ok(Self {
            schema: Schema::new(Arc::new(parameters), columns, layouts(members)),
        })
    }

    /// The place in a joint row of what stands at this place of a member's row.
    pub fn place(&self, member: &Experiment, place: usize) -> Option<usize> {
        let param = Place(place)
            .value_index()
            .map(Param)
            .filter(|param| param.0 < member.schema().parameters.all().count());
        let name = param.map_or(
            member.schema().header.headings()[place].name.as_str(),
            |param| joint_name(member, param),
        );
        self.schema
            .header
            .headings()
            .iter()
            .position(|heading| same_name(&heading.name, name))
    }

    /// `None` for a parameter that no job has a value for.
    pub fn param(&self, member: &Experiment, param: Param) -> Option<Param> {
        let found = self.schema.parameters.find(joint_name(member, param));
        found.filter(|_| member.jobs.iter().any(|job| !job.point[param].is_null()))
    }

    /// The jobs of one member after the other.
    pub fn jobs(&self, members: &[Member]) -> Vec<Job> {
        let schema = &self.schema;
        let params = schema.parameters.all().count();
        let known = params
            + schema
                .columns()
                .filter(|&column| schema[column].role() == Role::Derived)
                .count();
        let mut jobs = Vec::new();
        for member in members {
            let experiment = &member.experiment;
            let own_places = 0..experiment.schema().header.headings().len();
            let places: Vec<_> = own_places
                .filter_map(|own| Some((own, self.place(experiment, own)?)))
                .collect();
            let known_cells = |job: &Job| {
                let mut cells = vec![Cell::Null; known];
                for &(own, joint) in &places {
                    let index = Place(joint).value_index().filter(|&index| index < known);
                    if let Some((index, cell)) =
                        index.zip(job.known_cell(Place(own)).filter(|cell| !cell.is_null()))
                    {
                        cells[index] = cell.converted(schema.header.headings()[joint].kind);
                    }
                }
                cells[STUDY.0] = member.name.as_str().into();
                cells
            };
            let cells: Vec<Vec<Cell>> = experiment.jobs.iter().map(known_cells).collect();
            let points = Point::all(
                &schema.parameters,
                cells.iter().map(|cells| schema.parameters.all().zip(cells)),
            );
            for ((point, cells), own) in points.into_iter().zip(&cells).zip(experiment.jobs.iter())
            {
                let point = point.copy(if own.point.is_copy() {
                    own.point.id()
                } else {
                    0
                });
                let mut job = Job::new(&point, cells[params..].to_vec(), Cell::Null);
                job.lacks = own.lacks;
                jobs.push(job);
            }
        }
        jobs
    }
}
