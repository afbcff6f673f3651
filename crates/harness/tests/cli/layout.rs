//! The report's layouts and options. `scripts/checks/documents.py` compiles them.

use crate::{Sandbox, assert_has, number, parse_csv};
use std::collections::HashSet;

const OPTIONS: &str = include_str!("../data/options.yaml");

#[test]
fn the_options_reach_the_files() {
    let sandbox = Sandbox::with(OPTIONS);
    sandbox.ok("run s.yaml");
    let read = |name: &str| sandbox.read(&format!("results/s/{name}"));
    for bare in ["tables/bare.tex", "figures/half.tex"] {
        assert!(!read(bare).contains(r"\caption") && !read(bare).contains("[htbp]"));
    }
    assert_has(
        &read("tables/wide.tex"),
        &[r"\begin{table*}", "$10^{-5}$", "$10^{-4}$"],
    );
    assert_has(
        &read("figures/steps.tex"),
        &["xlabel={$h$}", r"\addlegendentry{max error}", "slope 3"],
    );
    assert_has(
        &read("figures/sized.tex"),
        &["{199.2pt}", r"ylabel={$\|e\|$}"],
    );
    assert!(!read("figures/sized.tex").contains("addlegendentry"));
    assert_has(
        &read("figures/map.tex"),
        &["colorbar,", "{$10^{-5}$},{$10^{-4}$},{$10^{-3}$}"],
    );
    assert_has(&read("figures/error.svg"), &["error in u", ">adaptive<"]);

    let fits = parse_csv(&read("tables/bare.csv"));
    let fitted = fits.iter().find(|row| row["N"] == "fitted rate").unwrap();
    let rate: f64 = fitted["conventional: L² error"]
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    let values = read("tables/values.tex");
    let value = |name: &str| {
        values
            .split(&format!(r"{{{name}}}{{\num{{"))
            .nth(1)
            .unwrap()
            .split('}')
            .next()
            .unwrap()
    };
    assert!(value("low").parse::<f64>().unwrap() < rate && rate < value("high").parse().unwrap());
    assert_has(
        &values,
        &[&format!(
            r"{{[}}\num{{{}}},~\num{{{}}}{{]}}",
            value("low"),
            value("high")
        )],
    );
}

#[test]
fn the_pointwise_error_is_drawn_to_its_largest_value() {
    let sandbox = Sandbox::with(
        "{grid: {scheme: conventional, N: 700}, save: solution, report: {figures: [{name: e, kind: solution, value: error}]}}",
    );
    sandbox.ok("run s.yaml");
    let figure = sandbox.read("results/s/figures/e.tex");
    let points = figure
        .split("coordinates")
        .nth(1)
        .unwrap()
        .split(['(', ')']);
    let heights: Vec<f64> = points
        .filter_map(|point| point.split_once(',')?.1.parse().ok())
        .collect();
    let largest = heights
        .iter()
        .fold(0.0, |most: f64, height| most.max(height.abs()));
    assert!(heights.len() <= 800);
    assert!((largest / number(&sandbox.rows()[0], "linf_error") - 1.0).abs() < 1e-3);
}

#[test]
fn labels_print_once_and_default_captions_differ() {
    let sandbox = Sandbox::with_case("labels.yaml");
    assert_has(
        &sandbox.ok("run labels.yaml --out results/s").err,
        &[r"{latex: '$\tau=10^{-2}$', text: …}"],
    );
    let table = |name: &str| sandbox.read(&format!("results/s/tables/{name}.md"));
    assert_eq!(table("t2").matches("tau=10").count(), 1);
    let captions =
        ["t1", "t2", "t3", "t4", "t5"].map(|name| table(name).lines().next().unwrap().to_owned());
    assert_eq!(HashSet::from(captions).len(), 5);
}

#[test]
fn formulas_are_mathematics_and_a_wide_table_spans_both_columns() {
    let sandbox = Sandbox::with(
        "{grid: {N: [10, 20, 40], dtau: [h/2, h/4, 1/(2*K*(N+1))]}, report: {layout: two-column}}",
    );
    sandbox.ok("run s.yaml");
    assert_has(
        &sandbox.read("results/s/tables/convergence.tex"),
        &["$1/(2 K (N+1))$", r"\begin{table*}"],
    );
}
