//! Problems of the user's own: domains, constants, manufactured solutions, fixed steps and systems.

use crate::*;

const SOUND: &str = "equation: acoustics, dimension: 2, K: 2, mapping: {x: x + 0.1*x*(1 - x)*sin(pi*y)*(1 - 2*x), y: y + 0.05*sin(pi*y)*cos(pi*x)}";

fn rows_of(experiment: &str) -> Vec<Row> {
    let sandbox = Sandbox::with(experiment);
    sandbox.ok("run s.yaml");
    sandbox.rows()
}

/// For each series of two jobs, the order of convergence from one to the other, which has half the step.
fn orders(experiment: &str) -> Vec<f64> {
    let rows = rows_of(experiment);
    assert!(rows.len() >= 2);
    rows.chunks(2)
        .map(|pair| (number(&pair[0], "l2_error") / number(&pair[1], "l2_error")).log2())
        .collect()
}

fn assert_within(values: &[f64], range: std::ops::Range<f64>) {
    assert!(
        values.iter().all(|value| range.contains(value)),
        "{values:?} leave {range:?}"
    );
}

#[test]
fn a_stretched_domain_scales_the_error_of_every_scheme() {
    let grid = "scheme: [conventional, block-norm, adaptive, windowed, continuous], N: 20, dtau: auto, boundary: [periodic, inflow]";
    let unit = rows_of(&format!(
        "grid: {{{grid}, initial: 2 + sin(2*pi*x), speed: [1, 2 + cos(2*pi*x)], final_time: 0.2}}"
    ));
    let long = rows_of(&format!(
        "grid: {{{grid}, x_min: -3, x_max: 1, initial: 2 + sin(pi*(x + 3)/2), speed: [1, 2 + cos(pi*(x + 3)/2)], final_time: 0.8}}"
    ));
    let ratios: Vec<f64> = unit
        .iter()
        .zip(&long)
        .map(|(unit, long)| number(long, "l2_error") / number(unit, "l2_error"))
        .collect();
    assert_within(&ratios, 1.99..2.01);
}

#[test]
fn a_manufactured_solution_converges_for_each_equation_boundary_and_operator() {
    let problem = "K: 2, N: [40, 80], final_time: 0.1, solution: 2 + exp(-t)*sin(2*pi*x + 3*t), boundary: [periodic, inflow], \
                   equation: [advection, burgers], speed: [-1, 1.5 + sin(2*pi*x)], form: [split, advective], tolerance: 1e-12";
    assert_within(
        &orders(&format!(
            "grid: {{scheme: [block-norm, windowed, continuous], {problem}}}"
        )),
        3.6..4.6,
    );
    assert_within(
        &orders(&format!(
            "grid: {{scheme: conventional, family: [diener, upwind, optimised], {problem}}}"
        )),
        2.7..4.3,
    );
    assert_within(
        &orders(&format!(
            "grid: {{scheme: continuous, mapping: {{x: x + 0.05*sin(2*pi*x)}}, {problem}}}"
        )),
        3.6..4.6,
    );
}

#[test]
fn each_integrator_has_its_order() {
    let study = "{grid: {scheme: conventional, K: 1, N: 8, boundary: inflow, equation: burgers, solution: 0.1 + x*(2 + sin(9*t))/20, \
                 integrator: [ssp-rk3, rk4, dormand-prince], dt: [0.02, 0.01]}, rates: {refine: dt}}";
    let sandbox = Sandbox::with(study);
    sandbox.ok("run s.yaml");
    for (name, order) in [("ssp-rk3", 3.0), ("rk4", 4.0), ("dormand-prince", 5.0)] {
        let rows: Vec<Row> = sandbox
            .rows()
            .into_iter()
            .filter(|row| row["integrator"] == name)
            .collect();
        assert_eq!(column(&rows, "steps"), ["50", "100"]);
        assert_within(
            &[(number(&rows[0], "l2_error") / number(&rows[1], "l2_error")).log2()],
            order - 0.2..order + 0.3,
        );
    }
}

#[test]
fn an_unstable_step_is_a_diverged_row_that_says_so() {
    let sandbox = Sandbox::with(
        "grid: {scheme: [conventional, continuous], N: 40, dt: 5*h, integrator: [rk4, dormand-prince]}",
    );
    sandbox.exits(1, "run s.yaml");
    for row in sandbox.rows() {
        assert_eq!(row["status"], "diverged");
        assert_has(
            &row["message"],
            &["time step is unstable", "dt is 3.125e-2"],
        );
    }
}

#[test]
fn constants_are_swept_and_name_their_jobs() {
    let sandbox = Sandbox::with(
        "{constants: {m: 1, a: 2}, grid: {scheme: conventional, N: 20, m: [1, 2], speed: a, initial: sin(2*pi*m*x)}}",
    );
    sandbox.ok("run s.yaml");
    let spelt = rows_of(
        "grid: {scheme: conventional, N: 20, speed: 2, initial: [sin(2*pi*x), sin(4*pi*x)]}",
    );
    assert_eq!(
        column(&sandbox.rows(), "l2_error"),
        column(&spelt, "l2_error")
    );
    assert_eq!(column(&sandbox.rows(), "m"), ["1", "2"]);
    sandbox.write("s.yaml", sandbox.read("s.yaml").replace("a: 2", "a: 3"));
    assert_has(&sandbox.ok("run s.yaml").err, &["2 to run"]);
}

#[test]
fn a_run_without_an_exact_solution_passes_the_shock() {
    let sandbox = Sandbox::with(
        "{grid: {scheme: [conventional, continuous], equation: burgers, exact_solution: none, K: 2, N: 32, initial: sin(2*pi*x)}, \
         save: [history, solution], expect: [{energy: [0.01, 0.5]}], report: {figures: [{name: u, kind: solution}]}}",
    );
    assert_has(&sandbox.ok("run s.yaml").out, &["energy", "mass"]);
    assert_eq!(column(&sandbox.rows(), "l2_error"), ["", ""]);
    assert_eq!(
        sandbox
            .read("results/s/figures/u.tex")
            .matches("coordinates")
            .count(),
        2
    );
}

#[test]
fn walls_and_inflow_keep_the_order_of_a_system_on_a_curved_grid() {
    let wave = "solution: {pressure: cos(pi*x)*cos(pi*y)*cos(pi*sqrt(2)*t), velocity_x: sin(pi*x)*cos(pi*y)*sin(pi*sqrt(2)*t)/sqrt(2), \
                velocity_y: cos(pi*x)*sin(pi*y)*sin(pi*sqrt(2)*t)/sqrt(2)}";
    let study = format!(
        "grid: {{scheme: [block-norm, continuous], N: [16, 32], boundary: [wall, inflow], final_time: 0.1, {SOUND}, {wave}}}"
    );
    assert_within(&orders(&study), 3.6..4.6);
}

#[test]
fn a_system_does_not_depend_on_the_number_of_threads() {
    let pulse = "initial: {pressure: exp(-30*((x - 0.4)^2 + (y - 0.5)^2)), velocity_x: 0, velocity_y: 0}, exact_solution: none";
    let sandbox = Sandbox::with(format!(
        "{{grid: {{scheme: continuous, N: 48, boundary: wall, final_time: 0.05, {SOUND}, {pulse}}}, save: [history, solution], samples: 3, \
         report: {{figures: [{{name: p, kind: solution}}, {{name: e, kind: history, value: entropy}}]}}}}"
    ));
    sandbox.ok("run s.yaml --jobs 1 --out one");
    sandbox.ok("run s.yaml --jobs 3 --out three");
    for file in ["history.parquet", "solution.parquet"] {
        assert!(sandbox.snapshot("one")[file] == sandbox.snapshot("three")[file]);
    }
    assert_eq!(
        sandbox.read("one/figures/p.svg").matches("<image").count(),
        1
    );
}

#[test]
fn losing_positivity_is_a_diverged_row_that_says_where_and_when() {
    let sandbox = Sandbox::with(
        "grid: {scheme: conventional, equation: euler, exact_solution: none, N: 20, dt: [none, h/50], \
         initial: {density: 1, velocity_x: 5*sin(2*pi*x), pressure: 0.01}}",
    );
    sandbox.exits(1, "run s.yaml");
    for row in sandbox.rows() {
        assert_eq!(row["status"], "diverged");
        assert_has(
            &row["message"],
            &["ceased to be positive at x = ", ", t = "],
        );
    }
}

#[test]
fn what_cannot_be_solved_is_refused_before_any_work() {
    let gas =
        "equation: euler, exact_solution: none, initial: {density: 1, velocity_x: 0, pressure: 1}";
    let flat = "scheme: continuous, dimension: 2, initial: 1";
    let cases = [
        (
            format!("scheme: adaptive, {gas}"),
            "use `scheme: continuous`",
        ),
        (
            "scheme: windowed, dimension: 2".into(),
            "use `scheme: continuous`",
        ),
        (
            "scheme: continuous, family: upwind".into(),
            "use `scheme: conventional`",
        ),
        ("scheme: conventional, order: 5".into(), "use 2, 4, 6 or 8"),
        (
            format!(
                "scheme: continuous, {}",
                gas.replace("pressure: 1", "pressure: sin(2*pi*x)")
            ),
            "positive everywhere",
        ),
        (
            format!("scheme: continuous, {}", gas.replace("velocity_x: 0, ", "")),
            "a formula for each",
        ),
        (
            format!(
                "scheme: continuous, {}",
                gas.replace("exact_solution: none, ", "")
            ),
            "add `exact_solution: none`",
        ),
        (format!("scheme: continuous, gamma: 1, {gas}"), "above 1"),
        (
            format!("scheme: continuous, boundary: inflow, {gas}"),
            "give the solution",
        ),
        (
            format!("{flat}, mapping: {{x: x + 0.2*sin(2*pi*x)}}"),
            "the mapping folds",
        ),
        (
            format!("{flat}, mapping: {{x: x + 0.1*x*y}}"),
            "the mapping is not periodic",
        ),
        (format!("{flat}, speed: 1 + x"), "the speed is constant"),
        (
            "scheme: continuous, dimension: 2, initial: y".into(),
            "not periodic",
        ),
        ("boundary: wall".into(), "no velocity that a wall"),
        ("initial: sin(2*pi*y)".into(), "no `y` in one dimension"),
        ("speed: sin(2*pi*x), form: advective".into(), "changes sign"),
        (
            "solution: sin(2*pi*x)*(1 + t*x*(1 - x)) + t*x".into(),
            "not periodic",
        ),
        ("x_min: 2".into(), "x_max − x_min"),
        ("dt: -h".into(), "positive and finite"),
    ];
    for (parameters, cause) in cases {
        let sandbox = Sandbox::with(format!("grid: {{N: 20, {parameters}}}"));
        assert_has(&sandbox.exits(2, "run s.yaml").err, &["s.yaml:1:", cause]);
        assert!(!sandbox.path("results").exists());
    }
    let sandbox = Sandbox::with("{constants: {L: 2}, grid: {N: 20, x_max: 2*L}}");
    assert_has(
        &sandbox.exits(2, "run s.yaml").err,
        &["`zip: [[L, x_max]]`"],
    );
    for name in ["k", "T", "pi", "sin", "energy", "Theta"] {
        let sandbox = Sandbox::with(format!("{{constants: {{{name}: 1}}, grid: {{N: 20}}}}"));
        assert_has(&sandbox.exits(2, "run s.yaml").err, &["is taken"]);
    }
}

#[test]
fn a_long_run_in_the_split_form_is_warned_of_and_the_advective_form_does_not_grow() {
    let sandbox = Sandbox::with_case("split-form.yaml");
    assert_has(
        &sandbox.exits(1, "run split-form.yaml").err,
        &["`form: advective`"],
    );
    sandbox.ok("run split-form.yaml --set form=advective --out results/s");
    assert!(number(&sandbox.rows()[0], "l2_error") < 1e-4);
}
