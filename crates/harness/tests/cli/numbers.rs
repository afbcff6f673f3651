//! The numbers: against an independent implementation, and against themselves.

use crate::*;

/// What a thousand steps leave in an error.
const ROUND_OFF: f64 = 1e-13;

#[test]
fn errors_match_the_independent_implementation() {
    // From NumPy, with exact time integration.
    let reference = parse_csv(include_str!("../data/reference-errors.csv"));
    let entry = |row: &Row| {
        let given = row
            .iter()
            .filter(|(name, value)| *name != "l2_error" && !value.is_empty());
        format!(
            "  - {{{}}}\n",
            given
                .map(|(name, value)| format!("{name}: {value}"))
                .collect::<Vec<_>>()
                .join(", ")
        )
    };
    let entries: String = reference.iter().map(entry).collect();
    let sandbox = Sandbox::with(format!(
        "grid: {{scheme: conventional, N: 9, tolerance: 1e-15}}\ninclude:\n{entries}"
    ));
    sandbox.ok("run s.yaml");
    let rows = sandbox.rows();
    assert_eq!(rows.len(), 1 + reference.len());
    for (ours, theirs) in rows[1..].iter().zip(&reference) {
        let [found, expected] = [ours, theirs].map(|row| number(row, "l2_error"));
        if theirs["scheme"] == "windowed" {
            // The two implementations predict in different ways.
            assert!(
                (0.5..1.5).contains(&(found / expected)),
                "{theirs:?}: {found}"
            );
        } else {
            assert!(
                (found - expected).abs() < 0.01 * expected + ROUND_OFF,
                "{theirs:?}: {found}"
            );
        }
    }
}

#[test]
fn rows_do_not_depend_on_the_number_of_threads() {
    let sandbox = Sandbox::with(
        "grid: {scheme: [conventional, adaptive, windowed], N: [10, 20, 40], final_time: 0.1}\nsave: [history, solution, fits]\n\
         include: [{scheme: adaptive, N: 6000, final_time: 0.004}]",
    );
    sandbox.ok("run s.yaml --jobs 1 --out one");
    sandbox.ok("run s.yaml --jobs 5 --out five");
    assert_eq!(
        without_timings(sandbox.csv("show one")),
        without_timings(sandbox.csv("show five"))
    );
    let [mut one, mut five] = ["one", "five"].map(|folder| sandbox.snapshot(folder));
    assert!(
        one.remove("runs.parquet").is_some()
            && five.remove("runs.parquet").is_some()
            && one.contains_key("fits.parquet")
    );
    assert!(one == five);
}

#[test]
fn saving_a_history_changes_no_error() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run s.yaml");
    let before = sandbox.rows();
    sandbox.write("s.yaml", format!("{SMALL}save: [history, fits]"));
    assert_has(&sandbox.ok("run s.yaml").err, &["6 to run"]);
    assert_eq!(
        column(&before, "l2_error"),
        column(&sandbox.rows(), "l2_error")
    );
}

#[test]
fn flat_data_and_a_zero_speed_run_cleanly() {
    let sandbox = Sandbox::with(
        "grid: {scheme: [conventional, block-norm, adaptive, windowed], N: [10, 20], initial: [0, 3], speed: [0, 1], \
         equation: [advection, burgers], dtau: [h, auto], boundary: [periodic, inflow], final_time: 0.2}\nsave: [history, fits]",
    );
    sandbox.ok("run s.yaml");
    assert!(
        sandbox
            .rows()
            .iter()
            .all(|row| number(row, "l2_error") < 1e-11)
    );
}

#[test]
fn an_exported_operator_is_the_same_target() {
    let sandbox = Sandbox::with(
        "grid: {scheme: windowed, order: 6, N: 20, target: [uppsala, {file: t.csv}, {file: t.mtx}], final_time: 0.1}",
    );
    for format in ["csv", "mtx"] {
        sandbox.write(
            &format!("t.{format}"),
            sandbox
                .ok(&format!("operator uppsala --order 6 --format {format}"))
                .out,
        );
    }
    sandbox.ok("run s.yaml");
    let rows = sandbox.rows();
    assert!(
        rows.len() == 3
            && rows
                .iter()
                .all(|row| row["l2_error"] == rows[0]["l2_error"])
    );
    assert_has(
        &sandbox.ok("operator t.mtx").out,
        &["interior order           6", "boundary order           5"],
    );
}

#[test]
fn a_target_file_is_checked_for_the_sbp_property_and_its_order() {
    let sandbox = Sandbox::with("grid: {N: 20, target: {file: t.csv}}");
    let good = sandbox.ok("operator uppsala --format csv").out;
    let cases = [
        (good.replace("Q,0,0,-0.5", "Q,0,0,-0.4"), "not SBP"),
        (
            good.replace("P,0,0,", "P,0,0,1"),
            "a target needs at least 3",
        ),
        (
            sandbox.ok("operator diener --format csv").out,
            "has the order 2 at the boundary",
        ),
        (
            sandbox.ok("operator uppsala --order 6 --format csv").out,
            "set `order: 6`",
        ),
        (good.clone() + "Q,0,0,1\n", "repeated"),
    ];
    for (text, cause) in cases {
        sandbox.write("t.csv", text);
        assert_has(
            &sandbox.exits(2, "run s.yaml").err,
            &["s.yaml:1:", "t.csv", cause],
        );
    }
}

#[test]
fn the_catalogue_tells_orders_spectra_and_sources() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox
            .ok("operator")
            .out
            .lines()
            .filter(|line| line.contains(" block ") || line.contains(" diagonal "))
            .count(),
        23
    );
    assert_has(
        &sandbox.ok("operator upwind --order 5").out,
        &["interior order           5", "D₊"],
    );
    assert_has(
        &sandbox.ok("operator optimised --format csv").out,
        &["\nx,1,0,0.68764546205559\n"],
    );
    assert_has(
        &sandbox.ok("operator diener").out,
        &["h × radius             1.3", "Diener"],
    );
    assert_has(
        &sandbox.ok("operator mattsson-nordstrom --order 8").out,
        &["h × radius             124."],
    );
    assert_eq!(
        sandbox
            .ok("operator diener --order 2 --N 2 --format csv --matrix Q")
            .out,
        "-0.5,0.5,0\n-0.5,0,0.5\n0,-0.5,0.5\n"
    );
}
