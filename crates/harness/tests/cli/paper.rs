//! What a manuscript and its revision need: headings, formats, pictures and a list of changes.

use crate::studies::two_studies;
use crate::*;

fn single(report: &str) -> Sandbox {
    let sandbox = two_studies("");
    sandbox.write(
        "s.yaml",
        format!("{}report: {report}", sandbox.read("b.yaml")),
    );
    sandbox
}

#[test]
fn columns_set_headings_and_formats_and_a_rate_stands_under_its_error() {
    let sandbox = single(
        r"
  columns:
    error: {heading: {latex: '$\|e\|$', text: E}, digits: 2}
    flux: {format: fixed, digits: 4}
    h: {format: fraction}
  tables: [{name: t, value: [h, error, flux]}]",
    );
    sandbox.ok("run s.yaml");
    let csv = sandbox.read("results/s/tables/t.csv");
    assert_has(
        &csv,
        &[
            "n,h,E,rate,flux,rate\n",
            "8,1/8,7.8e-03,3.00,0.1250,1.00\n",
            "rate of E,,3.00 ±",
            "rate of flux,,,,1.00 ±",
        ],
    );
    assert_has(
        &sandbox.read("results/s/tables/t.md"),
        &["| rate of E |  | 3.00 ±"],
    );
    assert_has(&sandbox.read("results/s/tables/t.tex"), &[r"$\|e\|$"]);
    assert_has(
        &single("{columns: {eror: {digits: 2}}}")
            .exits(2, "run s.yaml")
            .err,
        &["s.yaml:", "eror"],
    );
}

#[test]
fn a_table_that_may_not_be_split_stays_whole_with_a_warning() {
    for (split, is_whole) in [(true, false), (false, true)] {
        let sandbox = Sandbox::with(format!(
            "grid: {{scheme: conventional, N: [10, 20], final_time: {{from: 0.01, to: 0.08, step: 0.01}}}}
report: {{tables: [{{name: t, split: {split}}}]}}"
        ));
        let ran = sandbox.ok("run s.yaml");
        assert_eq!(ran.err.contains("too wide"), is_whole);
        assert_eq!(
            sandbox
                .read("results/s/tables/t.tex")
                .matches(r"\toprule")
                .count()
                == 1,
            is_whole
        );
    }
}

#[test]
fn pdf_and_png_repeat_to_the_byte_and_are_checked() {
    let sandbox = single("{formats: [pdf, png], figures: [{name: f}]}");
    sandbox.ok("run s.yaml");
    sandbox.ok("run s.yaml --out again");
    let figures = sandbox.snapshot("results/s/figures");
    assert!(figures == sandbox.snapshot("again/figures"));
    assert!(figures["f.png"].starts_with(b"\x89PNG"));
    assert_has(
        &String::from_utf8_lossy(&figures["f.pdf"]),
        &["%PDF", "/FontFile2", "/ToUnicode"],
    );
    sandbox.write("results/s/figures/f.pdf", "outdated");
    assert_has(&sandbox.exits(1, "report s.yaml --check").out, &["f.pdf"]);
}

#[test]
fn a_colour_map_is_one_image() {
    let sandbox = Sandbox::with(
        "grid: {scheme: conventional, dimension: 2, K: 2, N: 32, final_time: 0.01, solution: sin(2*pi*(x + y - 2*t)), speed: 1, speed_y: 1}
save: [solution]
report: {figures: [{name: f, kind: solution}]}",
    );
    sandbox.ok("run s.yaml");
    let svg = sandbox.read("results/s/figures/f.svg");
    assert_eq!(svg.matches("<image").count(), 1);
    assert!(svg.lines().count() < 200);
}

#[test]
fn diff_names_the_changed_file_and_the_errors_of_added_rows() {
    let sandbox = two_studies("");
    sandbox.ok("run s.yaml --out before/s");
    sandbox.write("a.sh", sandbox.read("a.sh").replace("4 / n", "5 / n"));
    sandbox.write("b.yaml", sandbox.read("b.yaml").replace("32]", "32, 40]"));
    sandbox.ok("run s.yaml");
    let diff = |rest: &str| sandbox.exits(1, &format!("diff before/s results/s {rest}"));
    assert_has(&diff("").err, &["a.sh changed"]);
    assert_has(
        &diff("--format markdown").out,
        &["- a.sh changed", "| added error | - | 6.2500e-5 |"],
    );
    assert_has(
        &diff("--format latex").out,
        &[r"\item a.sh changed", r"+25.00\%"],
    );
}

#[test]
fn messages_point_to_the_cause() {
    let counted = shell(
        r#"echo "{\"error\": $((64 / {n} / {n}))e-3, \"dofs\": {n}00}""#,
        "grid: {n: [1, 2, 4, 8]}",
    );
    assert_has(&counted.ok("run s.yaml").err, &["dofs", "kind: cost"]);
    let bracket = shell(
        "echo '(error 9)'",
        "  metrics: {error: 'error (\\S+)'}\ngrid: {n: 1}",
    );
    let advice = bracket.exits(1, "run s.yaml").err;
    assert!(
        advice.contains("9)") && !advice.contains("empty cell"),
        "{advice}"
    );
    let failed = shell("echo the mesh is inverted; exit 6", "grid: {n: 1}");
    assert_has(
        &failed.exits(1, "run s.yaml").err,
        &["status 6", "the mesh is inverted"],
    );
}
