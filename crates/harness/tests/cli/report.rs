//! Tables, figures, `report` and `diff`.

use crate::*;

#[test]
fn the_same_results_give_the_same_bytes_and_a_caption_reruns_nothing() {
    let report =
        |caption: &str| format!("{SMALL}report: {{tables: [{{name: t, caption: {caption}}}]}}");
    let sandbox = Sandbox::with(report("One"));
    sandbox.ok("run s.yaml");
    let first = sandbox.snapshot("results/s");
    sandbox.ok("run s.yaml");
    sandbox.ok("report s.yaml --check");
    assert!(first == sandbox.snapshot("results/s"));

    sandbox.write("s.yaml", report("Two") + "\n# A comment.");
    assert_has(
        &sandbox.exits(1, "report s.yaml --check").out,
        &["stale: results/s/tables/t.tex"],
    );
    assert!(first == sandbox.snapshot("results/s"));
    assert_has(&sandbox.ok("run s.yaml").err, &["6 stored, 0 to run"]);
    assert!(
        sandbox.read("results/s/tables/t.tex").contains("Two")
            && first["runs.parquet"] == sandbox.snapshot("results/s")["runs.parquet"]
    );
}

#[test]
fn a_table_that_is_no_longer_asked_for_goes_and_a_users_file_stays() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run s.yaml");
    sandbox.write("results/s/tables/mine.tex", "");
    sandbox.write(
        "s.yaml",
        format!("{SMALL}report: {{tables: [{{name: other}}]}}"),
    );
    sandbox.ok("report s.yaml");
    assert_eq!(
        sandbox
            .snapshot("results/s/tables")
            .into_keys()
            .collect::<Vec<_>>(),
        [
            "mine.tex",
            "other.csv",
            "other.md",
            "other.tex",
            "values.json",
            "values.tex"
        ]
    );
}

#[test]
fn a_table_holds_the_stored_errors_and_their_pairwise_rates() {
    let sandbox = Sandbox::with(format!(
        "{SMALL}report: {{tables: [{{name: t, digits: 6}}, {{name: u, across: N, value: steps}}]}}"
    ));
    sandbox.ok("run s.yaml");
    let rows = sandbox.rows();
    let table = parse_csv(&sandbox.read("results/s/tables/t.csv"));
    assert!(
        (number(&table[2], "adaptive: L² error") / number(&rows[5], "l2_error") - 1.0).abs() < 1e-5
    );
    assert!(
        (number(&table[2], "conventional: rate")
            - (number(&rows[1], "l2_error") / number(&rows[2], "l2_error")).log2())
        .abs()
            < 1e-5
    );
    let turned = parse_csv(&sandbox.read("results/s/tables/u.csv"));
    assert_eq!(
        (turned[1]["scheme"].as_str(), &turned[1]["N = 20: steps"]),
        ("adaptive", &rows[4]["steps"])
    );
}

#[test]
fn text_stays_text_and_a_failed_job_is_a_marked_gap() {
    let sandbox = Sandbox::with(include_str!("../data/awkward.yaml"));
    assert_has(
        &sandbox.exits(1, "run s.yaml").err,
        &["failed: the time step stalled"],
    );
    let expected: [(&str, &[&str]); 7] = [
        (
            "tables/t.tex",
            &[
                r"a\_b \& 5\% \textless{}i\textgreater{}",
                r"\textit{failed}",
                r"$\alpha^2$",
            ],
        ),
        ("tables/t.md", &[r"a\_b &amp; 5% &lt;i&gt;", "| failed |"]),
        ("tables/t.csv", &["a_b & 5% <i>", "'=1+1", ",failed,"]),
        ("tables/values.tex", &[r"{gap}{\textit{failed}}"]),
        ("figures/f.svg", &["a_b &amp; 5% &lt;i&gt; (×: 1 failed)"]),
        ("figures/f.tex", &[r"a\_b \& 5\%", "mark=x", ",nan)"]),
        ("report.html", &["Failed jobs", "&lt;script&gt;"]),
    ];
    for (file, parts) in expected {
        let text = sandbox.read(&format!("results/s/{file}"));
        assert_has(&text, parts);
        assert!(file.ends_with("csv") || !text.contains("<i>"));
    }
}

#[test]
fn a_thousand_series_make_a_small_page_and_few_files() {
    let sandbox = Sandbox::with(
        "grid: {scheme: conventional, K: 1, N: [8, 16, 32], final_time: 0.01, theta: {from: 1, to: 2, count: 1000}}",
    );
    sandbox.ok("run s.yaml");
    let page = sandbox.read("results/s/report.html");
    assert!(
        page.len() < 1 << 20
            && page.matches(r#""settings":"#).count() == 1000
            && sandbox.snapshot("results/s").len() < 30
    );
    assert_eq!(
        parse_csv(&sandbox.read("results/s/tables/rates.csv")).len(),
        1000
    );
}

#[test]
fn diff_lists_what_moved_beyond_the_tolerance() {
    let sandbox =
        Sandbox::with("grid: {scheme: block-norm, N: [10, 20, 40], target: {file: t.csv}}");
    for (target, folder) in [("uppsala", "old"), ("one-sided", "new")] {
        sandbox.write(
            "t.csv",
            sandbox.ok(&format!("operator {target} --format csv")).out,
        );
        sandbox.ok(&format!("run s.yaml --out {folder}"));
    }
    assert_eq!(sandbox.ok("diff old old").out, "");
    assert_has(
        &sandbox.exits(1, "diff old new").out,
        &["1.4887e-3", "+28.", "\nrate "],
    );
    let coarse = sandbox
        .exits(1, "diff old new --tolerance 0.5 --rate-tolerance 1")
        .out;
    assert!(
        coarse.contains("\nlinf_error ")
            && !coarse.contains("\nl2_error ")
            && !coarse.contains("\nrate ")
    );
    sandbox.ok("run s.yaml --out more --set N=[20,40,80]");
    assert_has(
        &sandbox.exits(1, "diff new more").out,
        &["added", "removed"],
    );
}
