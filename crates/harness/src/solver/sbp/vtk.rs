//! `save: [vtk]`: a job's final solution as an unstructured grid in VTK's XML format.

use super::watch::Meter;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sbp_core::State;
use sbp_core::system::Dimension;

/// VTK's numbers for its kinds of cell.
const LINE: usize = 3;
const QUADRILATERAL: usize = 9;

/// `attributes` tell the array's type and its name.
fn array(attributes: &str, values: impl Iterator<Item = [u8; 8]>) -> String {
    let bytes: Vec<u8> = values.flatten().collect();
    let with_length = [&(bytes.len() as u64).to_le_bytes()[..], &bytes].concat();
    format!(
        "<DataArray {attributes} format=\"binary\">{}</DataArray>\n",
        BASE64_STANDARD.encode(with_length)
    )
}

/// The names are words of formulas, and need no escapes.
fn reals(name: &str, values: impl Iterator<Item = f64>) -> String {
    array(
        &format!(r#"type="Float64" Name="{name}""#),
        values.map(f64::to_le_bytes),
    )
}

fn wholes(name: &str, values: impl Iterator<Item = usize>) -> String {
    array(
        &format!(r#"type="Int64" Name="{name}""#),
        values.map(|value| (value as i64).to_le_bytes()),
    )
}

/// Each variable, its error where that is known, and the quadrature's weights. Every block has its own copy of a shared point.
pub fn file(meter: &mut Meter, state: &State) -> String {
    let exact = meter.exact(state.time());
    let problem = &meter.setup.model.problem;
    let names = problem.conserved_names();
    let positions = meter.gauge.positions();
    let side = meter.setup.grid.intervals() + 1;
    let (kind, corners, block_points) = match problem.domain().dimension() {
        Dimension::One => (LINE, vec![0, 1], side),
        _ => (QUADRILATERAL, vec![0, 1, side + 1, side], side * side),
    };
    let starts_a_cell =
        |point: &usize| point % side < side - 1 && point % block_points / side < side - 1;
    let cells: Vec<usize> = (0..positions.len()).filter(starts_a_cell).collect();

    // A variable keeps its name, and what we add gives way.
    let free = |mut name: String| {
        while names.contains(&name.as_str()) {
            name.insert_str(0, "sbp_");
        }
        name
    };
    let mut point_data = String::new();
    for (index, name) in names.iter().enumerate() {
        let of = |state: &'_ State| {
            state
                .as_slice()
                .iter()
                .skip(index)
                .step_by(names.len())
                .copied()
                .collect::<Vec<_>>()
        };
        point_data += &reals(name, of(state).into_iter());
        if let Some(exact) = &exact {
            let errors = of(state)
                .into_iter()
                .zip(of(exact))
                .map(|(value, exact)| value - exact);
            point_data += &reals(&free(format!("error_{name}")), errors);
        }
    }
    point_data += &reals(&free("weight".into()), meter.gauge.weights().into_iter());

    let time = array(
        r#"type="Float64" Name="TimeValue" NumberOfTuples="1""#,
        [state.time().to_le_bytes()].into_iter(),
    );
    let coordinates = positions.iter().flat_map(|&[x, y]| [x, y, 0.0]);
    let points = array(
        r#"type="Float64" NumberOfComponents="3""#,
        coordinates.map(f64::to_le_bytes),
    );
    let blocks = wholes("block", cells.iter().map(|first| first / block_points));
    let connectivity = wholes(
        "connectivity",
        cells
            .iter()
            .flat_map(|first| corners.iter().map(move |corner| first + corner)),
    );
    let offsets = wholes(
        "offsets",
        (1..=cells.len()).map(|count| count * corners.len()),
    );
    let types = wholes("types", cells.iter().map(|_| kind));
    format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <UnstructuredGrid>\n<FieldData>\n{time}</FieldData>\n\
         <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n\
         <PointData>\n{point_data}</PointData>\n<CellData>\n{blocks}</CellData>\n<Points>\n{points}</Points>\n\
         <Cells>\n{connectivity}{offsets}{types}</Cells>\n\
         </Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
        positions.len(),
        cells.len()
    )
}
