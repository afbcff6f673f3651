use crate::field::read::{Content, Format, Request};
use crate::field::{Flaw, Samples};
use base64::prelude::{BASE64_STANDARD, Engine};
use std::io::Write;

const VALUES: [f64; 3] = [1.5, -2.0, 4.25];
const LINE: &str = "DIMENSIONS 3 1 1\nORIGIN 0 0 0\nSPACING 0.5 1 1\n";

fn read(content: &[u8], column: &str) -> Result<(Samples, Option<f64>), String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("u.vtk");
    std::fs::write(&path, content).unwrap();
    let request = Request {
        columns: &[column.to_owned()],
        at: &[],
        row: Vec::new(),
        allows_nan: false,
    };
    let reading = Format::Vtk
        .read(&path, &request)
        .map_err(|(Flaw::Unreadable(text) | Flaw::NotFinite(text))| text)?;
    match reading.content {
        Content::Samples { main, .. } => Ok((main, reading.time)),
        Content::Array(_) => panic!("VTK has coordinates"),
    }
}

fn legacy(dataset: &str, data: &str) -> Vec<u8> {
    format!("# vtk DataFile Version 3.0\n\nASCII\nDATASET {dataset}POINT_DATA 3\n{data}").into()
}

fn image(file: &str, image: &str, arrays: &str) -> Vec<u8> {
    let extent = "Extent='0 2 0 0 0 0'";
    let piece = format!("<Piece {extent}><PointData>{arrays}</PointData></Piece>");
    format!("<VTKFile type='ImageData' {file}><ImageData Whole{extent} Origin='0 0 0' Spacing='0.5 1 1' {image}>{piece}</ImageData></VTKFile>").into()
}

fn compressed() -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder
        .write_all(&VALUES.map(f64::to_le_bytes).concat())
        .unwrap();
    let block = encoder.finish().unwrap();
    let header = [1, 24, 24, block.len() as u32]
        .map(u32::to_le_bytes)
        .concat();
    let text = [header, block]
        .map(|part| BASE64_STANDARD.encode(part))
        .concat();
    image(
        "compressor='vtkZLibDataCompressor'",
        "",
        &format!("<DataArray type='Float64' Name='my u' format='binary'>{text}</DataArray>"),
    )
}

/// Each holds the same values in the array `my u`.
fn spellings() -> Vec<Vec<u8>> {
    let scalars = "SCALARS my%20u double\nLOOKUP_TABLE default\n1.5 -2 4.25\n";
    let points = "POINTS 3 float\n0 0 0 0.5 0 0 1 0 0\n";
    let binary = format!(
        "# vtk DataFile Version 4.2\nt\nBINARY\nDATASET STRUCTURED_POINTS\n{LINE}POINT_DATA 3\nSCALARS my%20u double 1\nLOOKUP_TABLE default\n"
    );
    let steps = "<DataArray type='Float32' Name='my u' TimeStep='0' format='ascii'>0 0 0</DataArray>\
                 <DataArray type='Float32' Name='my u' TimeStep='1' format='ascii'>1.5 -2 4.25</DataArray>";
    vec![
        legacy(
            &format!("STRUCTURED_POINTS\n{LINE}"),
            &format!("SCALARS other float 1\nLOOKUP_TABLE default\nnan inf 1\n{scalars}"),
        ),
        legacy(
            &format!("STRUCTURED_POINTS\nFIELD FieldData 1\nCYCLE 1 1 int\n7\n{LINE}"),
            "FIELD f 1\nmy%20u 1 3 double\n1.5 -2 4.25\n",
        ),
        legacy(
            &format!("POLYDATA\n{points}LINES 2 3\nOFFSETS int\n0 3\nCONNECTIVITY int\n0 1 2\n"),
            scalars,
        ),
        legacy(
            &format!(
                "UNSTRUCTURED_GRID\n{points}METADATA\nINFORMATION 0\n\nCELLS 2 6\n2 0 1\n2 1 2\nCELL_TYPES 2\n3 3\n"
            ),
            scalars,
        ),
        [binary.as_bytes(), &VALUES.map(f64::to_be_bytes).concat()].concat(),
        image("", "TimeValues='0 1'", steps),
        compressed(),
    ]
}

#[test]
fn every_spelling_gives_the_same_samples() {
    for content in spellings() {
        let (samples, _) = read(&content, "my u").unwrap();
        assert_eq!(samples.values, VALUES);
        assert_eq!(samples.nodes, [0.0, 0.5, 1.0].map(|x| [x, 0.0, 0.0]));
    }
}

#[test]
fn a_direction_and_a_time_are_read() {
    let array = "<DataArray type='Float64' Name='u' format='ascii'>1.5 -2 4.25</DataArray>";
    let (samples, _) = read(&image("", "Direction='-1 0 0 0 1 0 0 0 1'", array), "u").unwrap();
    assert_eq!(samples.nodes[2][0], -1.0);
    let timed = legacy(
        &format!("STRUCTURED_POINTS\nFIELD FieldData 1\nTimeValue 1 1 float\n0.5\n{LINE}"),
        "FIELD f 1\nu 1 3 int\n1 2 3\n",
    );
    assert_eq!(read(&timed, "u").unwrap().1, Some(0.5));
}

#[test]
fn a_file_that_is_cut_off_or_claims_too_much_gives_no_wrong_values() {
    for content in spellings() {
        // A cut within the last number of a text leaves a number.
        for length in 0..content.len() - "4.25\n".len() {
            let field = read(&content[..length], "my u")
                .ok()
                .and_then(|(samples, _)| samples.into_field().ok());
            assert!(
                field.is_none_or(|field| field.values == VALUES),
                "cut at {length}"
            );
        }
    }
    assert!(
        read(
            &legacy("POLYDATA\nPOINTS 999999999999 double\n0 0 0\n", ""),
            "u"
        )
        .is_err()
    );
}
