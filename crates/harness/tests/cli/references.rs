//! `continuous` and the systems, against an independent NumPy implementation and against Trixi.jl.

use crate::*;

const CURVED: &str = "dimension: 2, K: 2, mapping: {x: x + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1), y: y + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)}";

fn parameters(problem: &str) -> String {
    match problem {
        "paper" => "K: 4".into(),
        "flat" => "initial: 1 + sin(2*pi*x)".into(),
        "one-period" => "speed: 1 + sin(2*pi*x)/2, form: advective, initial: sin(2*pi*x), final_time: 2/sqrt(3)".into(),
        "density-1d" => "equation: euler, K: 3, final_time: 0.3, solution: {density: 1 + sin(2*pi*(x - t))/2, velocity_x: 1, pressure: 1}".into(),
        "density-2d" => format!(
            "{CURVED}, equation: euler, final_time: 0.05, \
             solution: {{density: 1 + sin(2*pi*(x + y - 0.6*t))/2, velocity_x: 1, velocity_y: -0.4, pressure: 1}}"
        ),
        "standing-2d" => format!(
            "{CURVED}, equation: acoustics, final_time: 0.15, solution: {{pressure: sin(2*pi*x)*sin(2*pi*y)*cos(2*pi*sqrt(2)*t), \
             velocity_x: -cos(2*pi*x)*sin(2*pi*y)*sin(2*pi*sqrt(2)*t)/sqrt(2), velocity_y: -sin(2*pi*x)*cos(2*pi*y)*sin(2*pi*sqrt(2)*t)/sqrt(2)}}"
        ),
        "wave" => "viscosity: 0.01, K: 2, final_time: 0.1, \
            solution: exp(-0.04*pi^2*t)*sin(2*pi*(x-t)) + exp(-0.16*pi^2*t)*cos(4*pi*(x-t))/2".into(),
        "wave-with-data" => parameters("wave") + ", boundary: inflow",
        "front" => "equation: burgers, viscosity: 0.05, K: 2, final_time: 0.1, boundary: inflow, solution: 1 - tanh((x - 0.4 - t)/0.2)/2".into(),
        "gas" => "equation: navier-stokes, viscosity: 0.01, K: 2, final_time: 0.1, \
            solution: {density: 2 + sin(2*pi*(x - t))/2, velocity_x: 1 + cos(2*pi*(x + t))/5, pressure: 3 + sin(2*pi*x - t)/2}".into(),
        "gas-2d" => format!(
            "{}, equation: navier-stokes, viscosity: 0.01, final_time: 0.02, solution: {{density: 2 + sin(2*pi*(x + y - t))/2, \
             velocity_x: 1 + cos(2*pi*(y + t))/5, velocity_y: 0.5 + sin(2*pi*x)/5, pressure: 3 + sin(2*pi*(x - y) - t)/2}}",
            CURVED.replace("0.05", "0.03")
        ),
        "pulse" => "viscosity: 0.001, final_time: 0.2, \
            solution: 100 + exp(-(x-0.4-t)^2/(0.002+0.004*t))*sqrt(0.002/(0.002+0.004*t))".into(),
        "gas-pulse" => "equation: navier-stokes, viscosity: 0.001, final_time: 0.2, \
            solution: {density: 1 + exp(-500*(x-0.4-t)^2)/2, velocity_x: 1, pressure: 1}".into(),
        "air" => "equation: euler, K: 2, final_time: 0.0003, \
            solution: {density: 1 + sin(2*pi*(x - 300*t))/2, velocity_x: 300, pressure: 90000}".into(),
        "taylor-green" => "equation: euler, dimension: 2, K: 2, final_time: 0.01, solution: {density: 1, velocity_x: sin(2*pi*x)*cos(2*pi*y), \
            velocity_y: -cos(2*pi*x)*sin(2*pi*y), pressure: 100/1.4 + (cos(4*pi*x) + cos(4*pi*y))/4}".into(),
        "many-blocks" => "K: 32, projection: mesh".into(),
        "damped" => parameters("density-1d") + ", dissipation: 1",
        "shallow-water" => "K: 2, final_time: 0.1, solution: {depth: 2 + sin(2*pi*(x-t))/2, q: 1 + cos(2*pi*(x+t))/3}, \
            equation: {variables: [depth, q], flux_x: [q, mean(q)*mean(q/depth) + 9.81*mean(depth)^2 - 9.81*mean(depth^2)/2], \
            entropy: q^2/(2*depth) + 9.81*depth^2/2, wave_speed: abs(q/depth) + sqrt(9.81*depth)}".into(),
        "maxwell" => "dimension: 2, K: 2, final_time: 0.1, solution: {dz: sin(2*pi*(x+y-t)), bx: cos(2*pi*(y-t)), by: sin(2*pi*(x+t))/2}, \
            equation: {variables: [dz, bx, by], flux_x: [-by, 0, -dz/EPS], flux_y: [bx, dz/EPS, 0], \
            entropy: (dz^2/EPS + bx^2 + by^2)/2, wave_speed: 1/sqrt(EPS)}".replace("EPS", "(2 + sin(2*pi*x)*cos(2*pi*y))"),
        "rotation" => "dimension: 2, K: 2, final_time: 0.5, x_min: -1, boundary: inflow, \
            solution: {u: sin(3*(x*cos(t) + y*sin(t)) + 1)*cos(2*(y*cos(t) - x*sin(t)))}, \
            equation: {variables: [u], flux_x: [-mean(y)*mean(u)], flux_y: [mean(x)*mean(u)], wave_speed: sqrt(x^2 + y^2)}".into(),
        "annulus" => "equation: euler, dimension: 2, x_min: 1, x_max: 1.384, y_min: 0, y_max: 1, K: 1, K_y: 4, final_time: 0.1, \
            mapping: {x: x*cos(2*pi*y), y: x*sin(2*pi*y)}, boundary: {x: wall, y: periodic}, \
            solution: {density: (1 + 0.2*(1 - 1/(x^2+y^2)))^2.5, velocity_x: -y/(x^2+y^2), velocity_y: x/(x^2+y^2), \
            pressure: (1 + 0.2*(1 - 1/(x^2+y^2)))^3.5/1.4}".into(),
        "couette" => "equation: navier-stokes, viscosity: 0.01, dimension: 2, K: 1, final_time: 0.1, \
            mapping: {y: y + 0.05*sin(pi*y)*(2 + sin(2*pi*x))}, boundary: {x: periodic, bottom: wall, top: {kind: wall, velocity_x: 0.5, temperature: 1}}, \
            solution: {density: 1/(1 + 0.72*0.4/1.4*0.25*(1 - y^2)/2), velocity_x: 0.5*y, velocity_y: 0, pressure: 1}".into(),
        _ => panic!("{problem}"),
    }
}

/// The rows of these jobs, in their order.
fn run_each(jobs: &[String], tolerance: f64) -> Vec<Row> {
    let entries: String = jobs.iter().map(|job| format!("  - {{{job}}}\n")).collect();
    let sandbox = Sandbox::with(format!(
        "grid: {{scheme: conventional, N: 9, tolerance: {tolerance:e}}}\ninclude:\n{entries}"
    ));
    sandbox.ok("run s.yaml");
    let rows = sandbox.rows().split_off(1);
    assert_eq!(rows.len(), jobs.len());
    rows
}

#[test]
fn errors_match_the_independent_implementation() {
    assert_matches(
        include_str!("../data/reference-continuous.csv"),
        "projection: block,",
        1e-14,
    );
}

#[test]
fn viscous_errors_match_the_independent_implementation() {
    assert_matches(
        include_str!("../data/reference-viscous.csv"),
        "projection: block,",
        1e-11,
    );
}

#[test]
fn errors_on_the_whole_mesh_match_the_independent_implementation() {
    assert_matches(include_str!("../data/reference-general.csv"), "", 1e-14);
}

#[test]
fn an_exported_family_gives_the_errors_of_the_named_one_and_follows_its_file() {
    for (family, scheme) in [
        ("optimised", "conventional"),
        ("mattsson-nordstrom", "continuous"),
    ] {
        let sandbox = Sandbox::with(format!(
            "grid: {{scheme: {scheme}, family: [{family}, {{file: own.csv}}], order: 6, N: 30, {}}}",
            parameters("density-1d")
        ));
        let export = |family: &str| {
            sandbox.write(
                "own.csv",
                sandbox
                    .ok(&format!("operator {family} --order 6 --format csv"))
                    .out,
            )
        };
        export(family);
        sandbox.ok("run s.yaml");
        let rows = sandbox.rows();
        assert!((number(&rows[0], "l2_error") / number(&rows[1], "l2_error") - 1.0).abs() < 1e-6);
        export("diener");
        assert_has(&sandbox.ok("run s.yaml").err, &["that of the family"]);
        export("upwind");
        assert_has(&sandbox.exits(2, "run s.yaml").err, &["own.csv"]);
    }
}

#[test]
fn a_faded_correction_is_warned_of_and_a_constant_keeps_a_new_name() {
    let sandbox = Sandbox::with(format!(
        "grid: {{max_change: [0.01, 1e-9], N: [20, 40, 80], {}}}",
        parameters("density-1d")
    ));
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["in 1 series `continuous` has faded", "max_change = 1e-9"],
    );
    let shares: Vec<f64> = sandbox
        .rows()
        .iter()
        .map(|row| number(row, "least_share"))
        .collect();
    assert!(shares[2] > 0.999 && shares[5] < 0.001, "{shares:?}");
    let sandbox = Sandbox::with(
        "constants: {dissipation: 2, projection: 3, least_share: 4}\ngrid: {scheme: continuous, N: 20, initial: dissipation*sin(2*pi*x)}",
    );
    sandbox.ok("run s.yaml");
    assert_eq!(number(&sandbox.rows()[0], "least_share"), 4.0);
}

/// Every error of a reference table holds within 2%.
fn assert_matches(table: &str, keys: &str, tolerance: f64) {
    let reference = parse_csv(table);
    let job = |row: &Row| {
        format!(
            "{keys} scheme: {}, order: {}, N: {}, {}",
            row["scheme"],
            row["order"],
            row["N"],
            parameters(&row["problem"])
        )
    };
    let rows = run_each(&reference.iter().map(job).collect::<Vec<_>>(), tolerance);
    let misses = rows.iter().zip(&reference).map(|(ours, theirs)| {
        (
            theirs,
            number(ours, "l2_error") / number(theirs, "l2_error"),
        )
    });
    let misses: Vec<_> = misses
        .filter(|(_, ratio)| !(0.98..=1.02).contains(ratio))
        .collect();
    assert!(misses.is_empty(), "{misses:?}");
}

/// The set-ups of `test_tree_1d_fdsbp.jl` and `test_tree_2d_fdsbp.jl` at Trixi.jl's commit 37ff4ac5, each with the size of its
/// domain, by which Trixi.jl divides under the root, and the first variable's error without time error.
#[test]
fn errors_match_trixi() {
    let euler = "equation: euler, x_max: 2, K: 2, N: 31, final_time: 0.5, solution: {density: 2 + 0.1*sin(pi*(x - t)), velocity_x: 1, \
                 pressure: 0.4*((2 + 0.1*sin(pi*(x - t)))^2 - (2 + 0.1*sin(pi*(x - t)))/2)}";
    let square = "dimension: 2, x_min: -1";
    let cases = [
        ("family: upwind, x_min: -1, K: 16, N: 15, final_time: 0.5, initial: sin(pi*x)".to_owned(), 2.0, 9.570_544_4e-7),
        ("family: upwind, equation: burgers, K: 8, N: 31, final_time: 0.5, solution: 2 + sin(2*pi*(x - t))".into(), 1.0, 8.317_385_4e-7),
        (format!("family: upwind, splitting: steger-warming, {euler}"), 2.0, 4.057_042_2e-6),
        (format!("family: optimised, theta: 0, {euler}"), 2.0, 1.679_227_7e-6),
        (format!("family: mattsson-nordstrom, {square}, K: 2, N: 99, speed: 0.2, speed_y: -0.7, initial: 1 + sin(pi*(x + y))/2"), 4.0, 2.900_747_7e-6),
        (
            format!(
                "family: upwind, {square}, equation: euler, K: 8, N: 15, final_time: 0.1, solution: {{density: 2 + 0.1*sin(pi*(x + y - t)), \
                 velocity_x: 1, velocity_y: 1, pressure: 0.4*((2 + 0.1*sin(pi*(x + y - t)))^2 - (2 + 0.1*sin(pi*(x + y - t))))}}"
            ),
            4.0,
            2.114_963_3e-6,
        ),
    ];
    let rows = run_each(&cases.clone().map(|(job, ..)| job), 1e-13);
    for (row, (job, size, expected)) in rows.iter().zip(cases) {
        let name = if row["equation"] == "euler" {
            "l2_error_density"
        } else {
            "l2_error"
        };
        let ratio = number(row, name) / f64::sqrt(size) / expected;
        assert!((ratio - 1.0).abs() < 1e-4, "{job}: {ratio}");
    }
}
