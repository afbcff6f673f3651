//! The options of `rates`, each in `fit`, in `data` and in the report.

use crate::*;

/// With the table `t.csv`.
fn table(header: &str, rows: impl Iterator<Item = Vec<f64>>) -> Sandbox {
    let line = |row: Vec<f64>| {
        row.iter()
            .map(|number| format!("{number:e}"))
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    let sandbox = Sandbox::new();
    sandbox.write(
        "t.csv",
        format!("{header}\n{}", rows.map(line).collect::<String>()),
    );
    sandbox
}

fn steps(count: i32) -> impl Iterator<Item = f64> + Clone {
    (3..3 + count).map(|level| 0.5_f64.powi(level))
}

fn two_steps(number: impl Fn(f64, f64) -> f64) -> Sandbox {
    let cells = steps(5).flat_map(|h| steps(5).map(move |dt| (h, dt)));
    table("h,dt,e", cells.map(|(h, dt)| vec![h, dt, number(h, dt)]))
}

fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

#[track_caller]
fn assert_order(row: &Row, order: f64, miss: f64) {
    let holds = number(row, "rate_low") <= order && order <= number(row, "rate_high");
    assert!(
        holds && (number(row, "rate") - order).abs() < miss,
        "{order}: {row:?}"
    );
}

#[test]
fn a_joint_fit_finds_both_orders_however_the_errors_combine() {
    let mut random = fastrand::Rng::with_seed(24);
    for correlation in [-1.0, -0.7, 0.0, 0.5, 1.0] {
        let [p, q] = [(); 2].map(|()| 1.0 + 3.0 * random.f64());
        // The two errors are equal in the middle of the grid.
        let sandbox = two_steps(|h, dt| {
            let a = (30.0 * h).powf(p) * (1.0 + h);
            let b = (33.0 * dt).powf(q);
            1e-4 * (a * a + b * b + 2.0 * correlation * a * b).sqrt()
        });
        let rows = sandbox.csv("fit t.csv --h h --joint dt --error e");
        assert_eq!(column(&rows, "refine"), ["h", "dt"]);
        assert_order(&rows[0], p, 0.1);
        assert_order(&rows[1], q, 0.1);
    }
}

#[test]
fn an_order_that_does_not_show_is_not_told() {
    let rows = two_steps(|h, dt| h * h + 1e-7 * dt).csv("fit t.csv --h h --joint dt --error e");
    assert_order(&rows[0], 2.0, 0.01);
    assert_eq!([&rows[1]["rate"], &rows[1]["verdict"]], ["", "none"]);
    assert_has(
        &rows[1]["reason"],
        &["cannot tell the order in dt", "the error of h leads"],
    );
}

#[test]
fn a_joint_study_has_claims_tables_and_a_figure_for_each_step() {
    let sandbox = two_steps(|h, dt| h * h + 0.05 * dt);
    assert_has(
        &sandbox.ok("fit t.csv --h h --error e").err,
        &["--joint dt"],
    );
    assert_has(
        &sandbox.ok("fit t.csv --h h --error e --by dt").err,
        &["--joint dt"],
    );
    let data = "data: {file: t.csv, parameters: [h, dt], metrics: [e]}\n";
    sandbox.write("s.yaml", data);
    assert_has(&sandbox.ok("run s.yaml").err, &["`joint: dt`"]);

    let claims =
        "expect: [{rate: [1.95, 2.05]}, {refine: dt, rate: [0.95, 1.05], verdict: asymptotic}]";
    sandbox.write("s.yaml", format!("{data}rates: {{joint: dt}}\n{claims}"));
    let ran = sandbox.ok("run s.yaml");
    assert_has(&ran.out, &["rate in dt", "the error of dt leads"]);
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    assert_has(
        &sandbox.read("results/s/figures/convergence.2.tex"),
        &["xlabel={dt}"],
    );
    assert_has(
        &sandbox.read("results/s/tables/values.tex"),
        &[r"{s:jointrate}{\num{1.00}"],
    );
    assert_has(&sandbox.read("results/s/report.html"), &["in dt: 1.00"]);
    let rates = sandbox.csv("fit results/s/rates.parquet --h used_to --error rate --by refine");
    assert_eq!(column(&rates, "refine"), ["h", "dt"]);
    sandbox.ok("fit t.csv --h h --joint dt --error e --out exported");
    assert_has(&sandbox.read("exported/study.yaml"), &["joint: dt"]);
}

#[test]
fn a_joint_value_gets_both_orders_and_the_limit_of_both() {
    let rows =
        two_steps(|h, dt| 7.0 + h * h - 0.3 * dt).csv("fit t.csv --h h --joint dt --value e");
    assert_order(&rows[0], 2.0, 1e-6);
    assert_order(&rows[1], 1.0, 1e-6);
    assert!((number(&rows[0], "limit") - 7.0).abs() < 1e-9);
}

#[test]
fn the_built_in_solver_has_a_joint_fit_too() {
    Sandbox::with(
        "grid: {scheme: block-norm, N: [20, 40, 80, 160], K: 1, integrator: ssprk3, dt: [0.004, 0.002, 0.001, 0.0005, 0.00025], final_time: 0.5}\n\
         rates: {joint: dt}\nexpect: [{rate: [3.7, 4.4]}, {refine: dt, rate: [2.8, 3.2]}]",
    )
    .ok("run s.yaml");
}

#[test]
fn repeats_are_pooled() {
    let mut random = fastrand::Rng::with_seed(24);
    let cells = steps(6).flat_map(|h| (1..=40).map(move |seed| (h * h, f64::from(seed))));
    let sandbox = table(
        "h,seed,e,v",
        cells.map(|(h, seed)| {
            let noise = h.sqrt() * normal(&mut random);
            vec![h, seed, noise, 5.0 + 64.0 * h + 1e-3 * noise]
        }),
    );
    assert_has(
        &sandbox.ok("fit t.csv --h h --error e").err,
        &["--repeats seed"],
    );
    let row = &sandbox.csv("fit t.csv --h h --repeats seed --error e")[0];
    assert_order(row, 0.5, 0.1);
    assert_eq!(row["points_used"], "6");
    let row = &sandbox.csv("fit t.csv --h h --repeats seed --value v")[0];
    assert_order(row, 1.0, 0.05);
    assert!((number(row, "limit") - 5.0).abs() < number(row, "uncertainty"));

    let data = "data: {file: t.csv, parameters: [h, seed], metrics: [e]}\n";
    sandbox.write("s.yaml", data);
    assert_has(&sandbox.ok("run s.yaml").err, &["`repeats: seed`"]);
    sandbox.write(
        "s.yaml",
        format!("{data}rates: {{repeats: seed}}\nexpect: {{rate: [0.4, 0.6]}}"),
    );
    let ran = sandbox.ok("run s.yaml");
    assert!(
        ran.out.contains("pooled over seed")
            && !ran.out.contains("seed =")
            && !ran.err.contains("warning"),
        "{ran:?}"
    );
    let coarsest = sandbox
        .rows()
        .into_iter()
        .filter(|row| number(row, "h") == 1.0 / 64.0);
    let root_mean_square =
        (coarsest.map(|row| number(&row, "e").powi(2)).sum::<f64>() / 40.0).sqrt();
    assert_has(&ran.out, &[&format!("{:.2}e-01", 10.0 * root_mean_square)]);
    sandbox.write(
        "s.yaml",
        format!(
            "{data}rates: {{repeats: seed}}\nreport: {{tables: [{{name: a, where: {{seed: 2}}}}]}}"
        ),
    );
    assert_has(
        &sandbox.exits(2, "run s.yaml").err,
        &["pools the samples over `seed`"],
    );
}

#[test]
fn a_logarithm_is_suggested_and_fitted() {
    for (power, order, offset) in [
        (1.0, 2.0, 1.3),
        (1.0, 1.0, -0.5),
        (2.0, 3.0, 0.0),
        (-1.0, 1.5, 2.0),
    ] {
        let error = |h: f64| h.powf(order) * (offset - h.ln()).powf(power);
        let sandbox = table("h,e", steps(6).map(|h| vec![h, error(h)]));
        assert_eq!(
            sandbox
                .ok("fit t.csv --h h --error e")
                .err
                .contains("--log 1"),
            power == 1.0
        );
        assert_order(
            &sandbox.csv(&format!("fit t.csv --h h --error e --log {power}"))[0],
            order,
            0.01,
        );
        let claim =
            format!("expect: {{rate: [{order} - 0.01, {order} + 0.01], verdict: asymptotic}}");
        sandbox.write(
            "s.yaml",
            format!(
                "data: {{file: t.csv, parameters: h, metrics: e}}\nrates: {{log: {power}}}\n{claim}"
            ),
        );
        assert!(!sandbox.ok("run s.yaml").err.contains("warning"));
    }
}

#[test]
fn two_grids_get_a_gci_at_an_assumed_order() {
    let sandbox = table("h,v", [vec![0.2, 2.2], vec![0.1, 1.0]].into_iter());
    assert_has(
        &sandbox.csv("fit t.csv --h h --value v")[0]["reason"],
        &["assume_order"],
    );
    let row = &sandbox.csv("fit t.csv --h h --value v --assume-order 2")[0];
    assert_eq!([&row["rate"], &row["verdict"]], ["", "none"]);
    assert!((number(row, "limit") - 0.6).abs() < 1e-12 && (number(row, "gci") - 1.2).abs() < 1e-12);
    let data = "data: {file: t.csv, parameters: h, metrics: {v: {kind: value}}}";
    sandbox.write(
        "s.yaml",
        format!("{data}\nrates: {{assume_order: 2}}\nexpect: {{gci: [1.19, 1.21]}}"),
    );
    assert_has(
        &sandbox.ok("run s.yaml").out,
        &[" 120%", "assume the order 2"],
    );
}

#[test]
fn a_reason_says_what_was_seen_and_what_to_do() {
    let cases = [
        (
            [1.2, 1.62, 1.9],
            "the rates still rise: 1.20, 1.62, 1.90; add a finer grid",
        ),
        (
            [3.9, 3.3, 2.6],
            "the rates still fall: 3.90, 3.30, 2.60; add a finer grid",
        ),
        (
            [1.3, 3.1, 1.5],
            "the rates scatter: 1.30, 3.10, 1.50; add finer grids",
        ),
    ];
    for (rates, reason) in cases {
        let error = |level: usize| (-rates[..level].iter().sum::<f64>()).exp2();
        let sandbox = table(
            "h,e",
            steps(4).enumerate().map(|(level, h)| vec![h, error(level)]),
        );
        sandbox.write("s.yaml", "data: {file: t.csv, parameters: h, metrics: e}");
        assert_has(
            &sandbox.ok("run s.yaml").out,
            &[&format!("e (unsettled): {reason}")],
        );
        assert_has(&sandbox.read("results/s/report.html"), &[reason]);
    }
}

#[test]
fn separate_series_seldom_get_a_suggestion() {
    const FAMILIES: usize = 300;
    let mut random = fastrand::Rng::with_seed(24);
    let mut rows = Vec::new();
    // A parameter that changes the order or the constant, under a trend, noise, and a floor that all share.
    for family in 0..FAMILIES {
        let [slope, growth] = [(); 2].map(|()| if random.bool() { random.f64() } else { 0.1 });
        let noise = 0.1 * random.f64().powi(3);
        let floor = 10_f64.powf(-5.0 - 10.0 * random.f64());
        let trend = 8.0 * random.f64();
        for (degree, h) in (1..=5).flat_map(|degree| steps(5).map(move |h| (f64::from(degree), h)))
        {
            let error = (growth * degree + noise * normal(&mut random)).exp()
                * h.powf(1.0 + slope * degree);
            rows.push(vec![
                family as f64,
                degree,
                h,
                error * (1.0 + trend * h) + floor,
            ]);
        }
    }
    let fits = table("family,degree,h,e", rows.into_iter())
        .csv("fit t.csv --h h --error e --by family --by degree");
    let alarms = |flag: &str| {
        fits.iter()
            .filter(|fit| fit["warning"].contains(&format!("{flag} degree")))
            .count()
            / 5
    };
    println!(
        "of {FAMILIES} families, {} get --joint and {} --repeats",
        alarms("--joint"),
        alarms("--repeats")
    );
    assert!(alarms("--joint") + alarms("--repeats") <= FAMILIES / 50);
}

#[test]
fn options_that_cannot_work_are_refused() {
    let sandbox = two_steps(|h, dt| h + dt);
    for (rates, cause) in [
        ("joint: h, refine: h", "does not vary on its own"),
        ("joint: dx", "did you mean `dt`?"),
        ("repeats: h, refine: h", "is refined along a series"),
        ("joint: dt, log: 1", "keep one"),
        ("assume_order: 2", "`kind: value`"),
    ] {
        sandbox.write(
            "s.yaml",
            format!("data: {{file: t.csv, parameters: [h, dt], metrics: [e]}}\nrates: {{{rates}}}"),
        );
        assert_has(&sandbox.exits(2, "run s.yaml").err, &["s.yaml:2:", cause]);
    }
}
