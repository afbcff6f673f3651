//! Finished results: `data:` experiments, and the reports of `fit`.

use crate::*;

const TABLE: &str = "method,cells,dofs,L2,H1,drag\nA,16,25,0.16,0.4,1.16\nA,64,81,0.04,0.2,1.04\nA,256,289,0.01,0.1,1.01\n\
    B&_1,16,25,0.64,0.16,2\nB&_1,64,81,0.08,0.04,1.5\nB&_1,256,289,0.01,,1.25\n";
const STUDY: &str = "data: {file: t.csv, parameters: [method, cells, dofs], metrics: [L2, H1, {drag: {kind: value}}]}
rates: {refine: cells, h: cells^(-1/2)}
expect:
  - {where: {method: A}, rate: [1.99, 2.01], verdict: asymptotic}
  - {where: {method: A}, metric: H1, rate: [0.99, 1.01]}
  - {metric: drag, limit: [0.9999, 1.0001]}
";

#[test]
fn a_table_gets_rates_claims_and_a_report_and_follows_its_edits() {
    let sandbox = Sandbox::with(STUDY);
    sandbox.write("t.csv", TABLE);
    assert_has(&sandbox.ok("run s.yaml").err, &["claims that hold: 3 of 3"]);
    assert_eq!(
        column(&sandbox.rows(), "h")[..3],
        ["0.25", "0.125", "0.0625"]
    );
    assert_has(
        &sandbox.read("results/s/tables/convergence.tex"),
        &[r"B\&\_1", r"\num{3.00}"],
    );
    assert_has(
        &sandbox.read("results/s/tables/convergence-drag.md"),
        &["| limit |", "1.000000", "GCI"],
    );
    assert_has(
        &sandbox.read("results/s/figures/convergence-H1.svg"),
        &["slope 1"],
    );
    sandbox.ok("report s.yaml --check");

    sandbox.write("t.csv", TABLE.replace("A,256,289,0.01", "A,256,289,0.03"));
    assert_has(
        &sandbox.exits(1, "run s.yaml").err,
        &["5 stored, 1 to run", "does not hold"],
    );
    sandbox.write("t.csv", TABLE.replace("B&_1", "A"));
    assert_has(
        &sandbox.exits(2, "run s.yaml").err,
        &["t.csv:5", "line 2", "tells them apart"],
    );
}

#[test]
fn fit_writes_a_report_and_an_experiment_that_runs_again() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", TABLE.replace("method", "version"));
    let fit = "fit t.csv --n cells --dim 2 --error L2 --error H1 --by version";
    assert_eq!(
        column(&sandbox.csv(&format!("{fit} --out paper")), "pairwise"),
        ["2.00 2.00", "1.00 1.00", "3.00 3.00", "2.00"]
    );
    let report = sandbox.snapshot("paper/tables");
    assert_has(
        &sandbox.ok("run paper/study.yaml --out paper").err,
        &["0 to run"],
    );
    assert!(
        report == sandbox.snapshot("paper/tables") && report.contains_key("convergence-H1.tex")
    );
    assert_has(
        &sandbox.ok(&format!("{fit} --format latex")).out,
        &[r"\begin{tabular}", "rate of L2", "rate of H1"],
    );

    sandbox.ok(&format!("{fit} --out paper"));
    sandbox.write(
        "paper/study.yaml",
        sandbox.read("paper/study.yaml") + "title: Mine\n",
    );
    assert_has(
        &sandbox.exits(2, &format!("{fit} --out paper")).err,
        &["has your edits"],
    );
}
