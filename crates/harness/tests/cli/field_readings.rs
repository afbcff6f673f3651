//! Fields as real codes write them: each gives its order with the right keys, and names the key that it lacks.

use crate::fields::{GRIDS, centres, npy, prepared, study};
use crate::*;
use std::f64::consts::TAU;

fn cases() -> PathBuf {
    repository().join("crates/harness/tests/data/field-cases")
}

/// A copy of a case, with a piece of its study replaced and without its claims if `edit` is given.
fn copy(name: &str, edit: Option<[&str; 2]>) -> Sandbox {
    let read = |file: &str| std::fs::read_to_string(cases().join(name).join(file)).unwrap();
    let mut study = read("study.yaml");
    if let Some([old, new]) = edit {
        assert!(study.contains(old), "{name} lacks {old}");
        study = study.split("expect:").next().unwrap().replace(old, new);
    }
    let sandbox = Sandbox::with(study);
    sandbox.write("gen.awk", read("gen.awk"));
    sandbox
}

#[test]
fn every_case_holds_and_only_the_doubtful_ones_warn() {
    for entry in std::fs::read_dir(cases()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let warnings = copy(&name, None).ok("run s.yaml").err;
        match name.as_str() {
            "end-time" => assert_has(&warnings, &["different times"]),
            "few-digit-value" | "six-digits" | "six-digit-nodes" => {
                assert_has(&warnings, &["too few digits"])
            }
            _ => assert!(!warnings.contains("warning"), "{name}: {warnings}"),
        }
    }
}

#[test]
fn a_case_without_its_key_names_it() {
    for (name, edit, status, advice) in [
        (
            "graded-weights",
            [", weights: volume", ""],
            0,
            "`weights: volume`",
        ),
        ("halo-table", [", ghosts: 2", ""], 1, "`ghosts: 2`"),
        ("history", [", over: {t: [0, 1]}", ""], 1, "`over`"),
        ("last-piece", ["files:", "file:"], 0, "`files`"),
        (
            "pinned-pressure",
            [", up_to: constant", ""],
            0,
            "`up_to: constant`",
        ),
        ("point-counts", ["1/(N-1)", "1/N"], 0, "correct `h`"),
        (
            "point-or-cell",
            [", values: centres", ""],
            0,
            "`values: centres`",
        ),
        (
            "stretched-averages",
            [", values: averages", ""],
            0,
            "`values: averages`",
        ),
        ("total-cells", [", h: N^(-1/2)", ""], 0, "correct `h`"),
    ] {
        assert_has(
            &copy(name, Some(edit)).exits(status, "run s.yaml").err,
            &[advice],
        );
    }
}

#[test]
fn an_array_without_its_key_names_it() {
    let wave = |x: f64, cells: usize| {
        (TAU * x).sin() + 30.0 * (2.0 * TAU * x).cos() / (cells as f64).powi(3)
    };
    let line = |values: Vec<f64>| npy(&values.len().to_string(), values.into_iter());
    let each = |cells: usize, change: &dyn Fn(f64, f64) -> f64| {
        line(centres(cells).map(|x| change(x, wave(x, cells))).collect())
    };
    let halo = |cells: usize| {
        line(
            (-2..cells as i32 + 2)
                .map(|point| wave(f64::from(point) / cells as f64, cells))
                .collect(),
        )
    };
    let staggered = |cells: usize| {
        let row = |point| centres(cells).map(move |y| wave(point as f64 / cells as f64 + y, cells));
        npy(
            &format!("{}, {cells}", cells + 1),
            (0..=cells).flat_map(row),
        )
    };
    let scaled = |cells: usize| each(cells, &|_, u| u / (cells as f64).sqrt());
    let flipped = |cells: usize| each(cells, &|_, u| if cells == 64 { -u } else { u });
    let filled = |cells: usize| each(cells, &|x, u| if x > 0.7 { -999.0 } else { u });
    let cases: [(crate::fields::Content, _, _); _] = [
        (&halo, "periodic", "ghosts: 2"),
        (&scaled, "centres", "up_to: factor"),
        (&flipped, "centres", "up_to: factor"),
        (&filled, "centres", "mask: -999"),
        (&staggered, "", "values: [points, centres]"),
    ];
    for (content, values, key) in cases {
        let sandbox = prepared(&GRIDS, content);
        let metric = format!(
            "file: u.npy{}{values}",
            if values.is_empty() { "" } else { ", values: " }
        );
        study(
            &sandbox,
            &metric,
            &GRIDS,
            "expect: [{verdict: [none, unsettled]}]",
        );
        assert_has(&sandbox.ok("run s.yaml").err, &[&format!("`{key}`")]);
        study(
            &sandbox,
            &format!("{metric}, {key}"),
            &GRIDS,
            "expect: [{rate: [2.9, 3.1], verdict: asymptotic}]",
        );
        let warnings = sandbox.ok("run s.yaml").err;
        assert!(!warnings.contains("warning"), "{key}: {warnings}");
        assert_eq!(
            sandbox.take_log().len(),
            GRIDS.len(),
            "{key} reruns nothing"
        );
    }
}

#[test]
fn a_true_first_order_names_no_key() {
    let shock = |x: f64, cells: f64| ((x - 0.5) * cells / 3.0).tanh();
    let decay = |x: f64, cells: f64| (1.0 + 1.0 / cells).powf(-cells) * (TAU * x).sin();
    for solution in [shock, decay] {
        let sandbox = prepared(&GRIDS, |cells| {
            npy(
                &cells.to_string(),
                centres(cells).map(|x| solution(x, cells as f64)),
            )
        });
        study(
            &sandbox,
            "file: u.npy, values: centres, norm: l1",
            &GRIDS,
            "expect: [{rate: [0.9, 1.1], verdict: asymptotic}]",
        );
        let warnings = sandbox.ok("run s.yaml").err;
        assert!(!warnings.contains("warning"), "{warnings}");
    }
}

#[test]
fn an_idle_rerun_reads_no_field() {
    let sandbox = copy("unrelated-meshes", None);
    sandbox.ok("run s.yaml");
    for (name, content) in sandbox.snapshot("results/s/fields") {
        sandbox.write(&format!("results/s/fields/{name}"), vec![0; content.len()]);
    }
    sandbox.ok("run s.yaml");
}

#[test]
fn the_interval_of_rounded_values_holds_their_order() {
    let mut random = fastrand::Rng::with_seed(31);
    let mut table = String::from("series,h,drag\n");
    for series in 0..200 {
        let [limit, size] = [1.0 + random.f64(), 10_f64.powf(-2.5 * random.f64())];
        for step in [1.0, 0.7, 0.5, 0.35] {
            table += &format!("{series},{step},{:.4}\n", limit + size * step * step);
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", table);
    let mut rows = sandbox.csv("fit t.csv --h h --value drag --by series");
    rows.retain(|row| row["verdict"] == "asymptotic");
    assert!(rows.len() > 50, "{}", rows.len());
    for row in rows {
        assert!(
            (number(&row, "rate_low") - 0.005..number(&row, "rate_high") + 0.005).contains(&2.0),
            "{row:?}"
        );
    }
}

#[test]
fn scatter_is_not_bounded_as_a_high_order() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "t.csv",
        "h,q\n3.375,1.0364\n2.25,1.0073\n1.5,1.0104\n1,1.0111\n",
    );
    // The limit is 1.
    assert!(number(&sandbox.csv("fit t.csv --h h --value q")[0], "uncertainty") > 0.0111);
}

#[test]
fn grids_are_ordered_by_an_h_that_a_metric_gives() {
    let sandbox = Sandbox::with(
        r#"solver:
  command: awk 'BEGIN { n = 800 / {size}; print "cells", n; printf "x u\n0 %.15g\n1 2\n", 1 + 1/n^2 > "u.txt" }'
  metrics: {u: {kind: field, file: u.txt, at: [x]}, cells: {pattern: 'cells (\S+)', kind: cost}}
grid: {size: [80, 40, 20, 10]}
rates: {refine: size, h: 1/cells}
expect: [{rate: [1.99, 2.01]}]"#,
    );
    sandbox.ok("run s.yaml");
}
