//! Metrics of `kind: field`, and `self_convergence`.

use crate::*;

/// A function of a point and of the number of cells.
type Solution<'a> = &'a dyn Fn(f64, f64) -> f64;

/// A job's file, given the number of cells.
pub type Content<'a> = &'a dyn Fn(usize) -> Vec<u8>;

/// Its error is smooth, and of order 4.
fn fourth_order(x: f64, cells: f64) -> f64 {
    (3.0 * x).sin() + 20.0 * (1.0 + x) / cells.powi(4)
}

pub fn centres(cells: usize) -> impl DoubleEndedIterator<Item = f64> {
    (0..cells).map(move |cell| (cell as f64 + 0.5) / cells as f64)
}

fn at_centres(cells: usize, solution: Solution) -> Vec<u8> {
    let rows = centres(cells)
        .rev()
        .map(|x| format!("{x:e},{:e}\n", solution(x, cells as f64)));
    format!("x,u\n{}", rows.collect::<String>()).into()
}

pub fn npy(shape: &str, values: impl Iterator<Item = f64>) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape},), }}\n");
    let mut bytes = [
        &b"\x93NUMPY\x01\x00"[..],
        &(header.len() as u16).to_le_bytes(),
        header.as_bytes(),
    ]
    .concat();
    bytes.extend(values.flat_map(f64::to_le_bytes));
    bytes
}

/// Each job copies its prepared file, and logs its N.
pub fn study(sandbox: &Sandbox, metric: &str, grids: &[usize], rest: &str) {
    let command =
        "echo {N} >> ROOT/log; for name in u.csv u.npy; do cp ROOT/prepared/{N} $name; done";
    sandbox.study(&format!(
        "solver:\n  command: '{command}'\n  metrics: {{u: {{kind: field, {metric}}}}}\ngrid: {{N: {grids:?}}}\n{rest}"
    ));
}

pub fn prepared(grids: &[usize], content: impl Fn(usize) -> Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::new();
    grids
        .iter()
        .for_each(|&cells| sandbox.write(&format!("prepared/{cells}"), content(cells)));
    sandbox
}

const TABLE: &str = "file: u.csv, at: [x]";
pub const GRIDS: [usize; 4] = [16, 32, 64, 128];

#[test]
fn uneven_grids_give_the_order_and_the_error_of_the_finest() {
    let grids = [20, 30, 60, 80, 160];
    let sandbox = prepared(&grids, |cells| at_centres(cells, &fourth_order));
    // The root mean square of 20 (1 + x) / 160⁴ is 4.66e-8.
    let claim = "expect: [{rate: [3.99, 4.01], verdict: asymptotic, uncertainty: [4.6e-8, 4.7e-8]}, {u: [0, 1e-3]}]";
    study(&sandbox, TABLE, &grids, claim);
    let ran = sandbox.ok("run s.yaml");
    assert_eq!(ran.out.matches("  4.00\n").count(), 3, "{}", ran.out);
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    assert_eq!(sandbox.rows()[4]["u"], "");
    assert_has(
        &sandbox.read("results/s/figures/difference.svg"),
        &["size of the difference"],
    );
}

#[test]
fn a_new_grid_or_norm_reruns_nothing_else_and_a_lost_field_comes_back() {
    let sandbox = prepared(&GRIDS, |cells| at_centres(cells, &fourth_order));
    study(&sandbox, TABLE, &GRIDS[..2], "");
    assert_has(&sandbox.ok("run s.yaml").out, &["two grids are too few"]);
    sandbox.ok("clean results/s");
    sandbox.take_log();
    study(
        &sandbox,
        &format!("{TABLE}, norm: max"),
        &GRIDS,
        "expect: [{rate: [3.95, 4.05]}]",
    );
    sandbox.ok("run s.yaml");
    assert_eq!(sandbox.take_log(), ["128", "64"]);
    let largest = 20.0 * (2.0 - 1.0 / 32.0) * (16_f64.powi(-4) - 32_f64.powi(-4));
    assert!((number(&sandbox.rows()[0], "u") / largest - 1.0).abs() < 1e-6);

    let field = sandbox
        .snapshot("results/s/fields")
        .into_keys()
        .next()
        .unwrap();
    sandbox.write(&format!("results/s/fields/{field}"), "something else");
    assert_has(&sandbox.exits(1, "run s.yaml").err, &[&field, "damaged"]);
    std::fs::remove_dir_all(sandbox.path("results/s/fields")).unwrap();
    sandbox.ok("run s.yaml");
    assert_eq!(sandbox.take_log(), ["16", "32"]);
    sandbox.ok("report s.yaml --check");
}

#[test]
fn a_wrong_choice_of_values_is_named() {
    let average = |x: f64, cells: f64| {
        fourth_order(x, cells) + (3.0 * x).sin() * ((1.5 / cells).sin() * cells / 1.5 - 1.0)
    };
    let sandbox = prepared(&GRIDS, |cells| {
        npy(
            &cells.to_string(),
            centres(cells).map(|x| average(x, cells as f64)),
        )
    });
    for wrong in ["points", "centres"] {
        study(
            &sandbox,
            &format!("file: u.npy, values: {wrong}"),
            &GRIDS,
            "",
        );
        assert_has(
            &sandbox.ok("run s.yaml").err,
            &["4.00 with `values: averages`"],
        );
    }
    study(
        &sandbox,
        "file: u.npy, values: averages",
        &GRIDS,
        "expect: [{rate: [3.99, 4.01]}]",
    );
    assert!(!sandbox.ok("run s.yaml").err.contains("warning"));
    assert_eq!(sandbox.take_log().len(), GRIDS.len());
}

#[test]
fn an_interpolation_that_may_lead_is_doubted() {
    let sandbox = prepared(&GRIDS, |cells| at_centres(cells, &|x, _| x.sqrt()));
    study(&sandbox, TABLE, &GRIDS, "");
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["the interpolation's own error may lead"],
    );
}

#[test]
fn fields_that_cannot_be_compared_are_refused() {
    let growing = |cells: usize| {
        let rows = (0..cells).map(|point| format!("{point}.5,1.5\n"));
        format!("x,u\n{}", rows.collect::<String>()).into_bytes()
    };
    let ones = |shape: &str, count: usize| npy(shape, std::iter::repeat_n(1.0, count));
    let cases: [(Content, &str, &str); _] = [
        (&growing, "file: u.csv", "`at"),
        (
            &|_| b"#DIV/0!,1\n2,3\n4,5\n".to_vec(),
            "file: u.csv",
            "line 1",
        ),
        (&growing, TABLE, "the extents differ"),
        (
            &|cells| at_centres(cells, &|x, _| (x - 0.5).sqrt()),
            TABLE,
            "NaN",
        ),
        (
            &|cells| [at_centres(cells, &fourth_order), b"0.5".to_vec()].concat(),
            TABLE,
            "to the end",
        ),
        (
            &|cells| {
                npy(
                    "2",
                    [1.0, f64::NAN]
                        .map(|value| value * cells as f64)
                        .into_iter(),
                )
            },
            "file: u.npy",
            "the index [1]",
        ),
        (
            &|cells| ones(&(256 / cells).to_string(), 256 / cells),
            "file: u.npy",
            "fewer values",
        ),
        (
            &|cells| ones(if cells == 16 { "4" } else { "2, 2" }, 4),
            "file: u.npy",
            "4 and 2 × 2",
        ),
        (
            &|cells| ones(&cells.to_string(), cells - 1),
            "file: u.npy",
            "damaged",
        ),
    ];
    for (content, metric, message) in cases {
        let sandbox = prepared(&GRIDS, content);
        study(&sandbox, metric, &GRIDS, "");
        assert_has(&sandbox.exits(1, "run s.yaml").err, &[message]);
    }
    for (metric, message) in [
        ("file: u.npy, ghosts: -1", "`ghosts`"),
        ("file: u.npy, at: x", "no columns"),
        ("file: u.npy, reduce: max", "no single number"),
    ] {
        let sandbox = Sandbox::new();
        study(&sandbox, metric, &GRIDS, "");
        assert_has(&sandbox.exits(2, "run s.yaml").err, &["s.yaml:3:", message]);
    }
}

#[test]
fn self_convergence_agrees_with_the_true_error() {
    let curved = "dimension: 2, mapping: {x: x + sin(2*pi*y)/20, y: y + sin(2*pi*x)/20}, K: 2, final_time: 0.05";
    for grid in [
        "scheme: conventional, K: 3, N: [24, 36, 48, 72, 100], final_time: 0.25",
        "scheme: conventional, family: optimised, K: 2, N: [20, 40, 80, 160], final_time: 0.25",
        &format!("scheme: continuous, {curved}, N: [12, 24, 48, 96]"),
    ] {
        let values = "{name: true-rate}, {name: rate, metric: l2_difference}, {name: estimate, value: uncertainty, metric: l2_difference}";
        let sandbox = Sandbox::with(format!(
            "grid: {{{grid}}}\nrates: {{self_convergence: true}}\nreport: {{values: [{values}]}}"
        ));
        sandbox.ok("run s.yaml");
        let rows = sandbox.rows();
        // The last two differences stand for the errors of the two grids before the finest.
        let [before, last, finest] = rows.last_chunk().unwrap();
        let fall = |name| (number(before, name) / number(last, name)).ln();
        let rate = fall("l2_error") / fall("h");
        let error = number(finest, "l2_error");
        let claim = format!(
            "{{metric: l2_difference, rate: [{}, {}], uncertainty: [{:e}, {:e}]}}",
            rate - 0.2,
            rate + 0.2,
            error / 3.0,
            error * 3.0
        );
        sandbox.write(
            "s.yaml",
            format!("{}\nexpect: [{claim}]", sandbox.read("s.yaml")),
        );
        assert_has(
            &sandbox.ok("run s.yaml").err,
            &["0 to run", "claims that hold: 1 of 1"],
        );
    }
}
