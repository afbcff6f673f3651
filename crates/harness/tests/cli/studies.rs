//! Experiments that join several studies.

use crate::*;

/// `a.yaml` has the order 2 in `n`, and `b.yaml` the order 3 and a parameter and a metric of its own.
pub fn two_studies(joint: &str) -> Sandbox {
    let sandbox = Sandbox::with(format!("studies: {{A: a.yaml, B: b.yaml}}\n{joint}"));
    sandbox.write_script("a.sh", r#"awk -v n=$1 'BEGIN { print "error", 4 / n^2 }'"#);
    sandbox.write_script(
        "b.sh",
        r#"awk -v n=$1 'BEGIN { print "error", 4 / n^3, "flux", 1 / n }'"#,
    );
    sandbox.write(
        "a.yaml",
        r"
solver: {command: [./a.sh, '{n}'], metrics: {error: 'error (\S+)'}}
grid: {shape: triangle, n: [4, 8, 16, 32]}
rates: {refine: n, h: 1/n}
",
    );
    sandbox.write(
        "b.yaml",
        r"
solver: {command: [./b.sh, '{n}'], metrics: {error: 'error (\S+)', flux: 'flux (\S+)'}}
grid: {shape: square, limiter: off, n: [4, 8, 16, 32]}
rates: {refine: n, h: 1/n}
",
    );
    sandbox
}

fn rate(rates: &[Row], study: &str, metric: &str) -> f64 {
    let row = rates
        .iter()
        .find(|row| row["study"] == study && row["metric"] == metric);
    number(row.unwrap(), "rate")
}

#[test]
fn each_study_keeps_its_folder_and_its_fit() {
    let sandbox = two_studies("");
    sandbox.ok("run s.yaml");
    let rows = sandbox.rows();
    assert_eq!(
        column(&rows, "study"),
        ["A", "A", "A", "A", "B", "B", "B", "B"]
    );
    assert_eq!((&*rows[0]["limiter"], &*rows[0]["flux"]), ("", ""));
    assert_eq!(number(&rows[4], "flux"), 0.25);
    let rates = sandbox.csv("show results/s --rates");
    assert_eq!(
        rate(&rates, "A", "error"),
        number(&sandbox.csv("show results/a --rates")[0], "rate")
    );
    assert!((rate(&rates, "B", "error") - 3.0).abs() < 1e-4);
    assert_has(&sandbox.ok("run a.yaml").err, &["4 stored, 0 to run"]);
}

#[test]
fn claims_ratios_and_values_reach_across_studies() {
    let sandbox = two_studies(
        "expect: [{where: {study: B, n: 8}, ratio: {of: error, to: {study: A}, within: [0.124, 0.126]}}]
report: {values: [{name: cubic, where: {study: B}, metric: error}]}",
    );
    sandbox.ok("run s.yaml");
    let values: BTreeMap<String, f64> =
        serde_json::from_str(&sandbox.read("results/s/tables/values.json")).unwrap();
    assert!((values["cubic"] - 3.0).abs() < 1e-4);
    sandbox.write(
        "s.yaml",
        sandbox.read("s.yaml").replace("0.124, 0.126", "0.2, 0.3"),
    );
    sandbox.exits(1, "run s.yaml");
}

#[test]
fn a_stale_study_fails_the_check_by_name_and_alone_runs_again() {
    let sandbox = two_studies("");
    sandbox.ok("run s.yaml");
    sandbox.ok("report s.yaml --check");
    sandbox.write("b.sh", sandbox.read("b.sh").replace("4 / n", "5 / n"));
    let checked = sandbox.exits(1, "report s.yaml --check");
    assert_has(&format!("{}{}", checked.out, checked.err), &["results/b"]);
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["a.yaml: 4 jobs, 4 stored, 0 to run", "4 to run"],
    );
    assert_eq!(number(&sandbox.rows()[4], "error"), 5.0 / 64.0);
    sandbox.ok("report s.yaml --check");
}

#[test]
fn a_study_that_ran_alone_outdates_the_joint_report() {
    let sandbox = two_studies("");
    sandbox.ok("run s.yaml");
    sandbox.write("a.yaml", sandbox.read("a.yaml").replace("32]", "32, 64]"));
    sandbox.ok("run a.yaml");
    sandbox.exits(1, "report s.yaml --check");
    sandbox.ok("report s.yaml");
    sandbox.ok("report s.yaml --check");
    assert_eq!(sandbox.rows().len(), 9);
}

#[test]
fn a_circle_and_a_name_with_two_types_are_refused() {
    let sandbox = two_studies("");
    sandbox.write(
        "a.yaml",
        sandbox
            .read("a.yaml")
            .replace("shape: triangle", "shape: 3"),
    );
    assert_has(&sandbox.exits(2, "run s.yaml").err, &["shape"]);
    sandbox.write("a.yaml", "studies: {back: s.yaml}");
    assert_has(&sandbox.exits(2, "run s.yaml").err, &["circle"]);
    assert!(!sandbox.path("results/b/runs.parquet").exists());
}

#[test]
fn a_table_or_figure_of_one_study_is_as_in_that_study() {
    let sandbox = two_studies("");
    sandbox.write("ours.yaml", "grid: {scheme: conventional, K: [2, 4, 8], N: 10, final_time: 0.25}\nrates: {refine: K}\nsave: [history, solution]\nreport: {tables: [{name: t}]}");
    sandbox.write("all.yaml", "studies: {A: a.yaml, ours: ours.yaml}
report:
  tables: [{name: t, value: l2_error, where: {study: ours}}]
  figures: [{name: h, kind: history, value: l2_error, where: {study: ours}}, {name: u, kind: solution, where: {study: ours}}]");
    sandbox.ok("run all.yaml");
    assert_eq!(
        sandbox.read("results/all/tables/t.csv"),
        sandbox.read("results/ours/tables/t.csv")
    );
    for figure in ["h", "u"] {
        assert_eq!(
            sandbox
                .read(&format!("results/all/figures/{figure}.tex"))
                .matches(r"\addplot")
                .count(),
            3
        );
    }
    sandbox.ok("report all.yaml --check");
    sandbox.write("only.yaml", "studies: {ours: ours.yaml}");
    sandbox.ok("run only.yaml");
    sandbox.ok("run only.yaml");
    sandbox.ok("report only.yaml --check");
}

#[test]
fn the_built_in_solver_a_table_and_other_joint_studies_can_be_joined() {
    let sandbox = two_studies("");
    sandbox.write(
        "ours.yaml",
        "grid: {scheme: conventional, N: [20, 40, 80], final_time: 0.25}",
    );
    sandbox.write("theirs.csv", "cells,error\n10,0.1\n20,0.05\n40,0.025\n");
    sandbox.write(
        "theirs.yaml",
        "data: {file: theirs.csv, parameters: [cells], metrics: [error]}\nrates: {refine: cells}",
    );
    sandbox.write("inner.yaml", "studies: {theirs: theirs.yaml}");
    sandbox.write("all.yaml", "studies: {ours: ours.yaml, inner: inner.yaml}");
    sandbox.ok("run all.yaml");
    let rates = sandbox.csv("show results/all --rates");
    assert!((rate(&rates, "inner", "error") - 1.0).abs() < 1e-9);
    assert_eq!(
        rate(&rates, "ours", "l2_error"),
        number(&sandbox.csv("show results/ours --rates")[0], "rate")
    );
    sandbox.ok("report all.yaml --check");
}
