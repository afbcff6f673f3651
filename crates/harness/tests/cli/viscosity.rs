//! Viscosity: what is refused, what an earlier study keeps, and problems beyond the reference table.

use crate::*;

const GAS: &str =
    "equation: navier-stokes, solution: {density: 1, velocity_x: sin(2*pi*x)/9, pressure: 1}";

#[test]
fn what_cannot_be_viscous_is_refused_with_what_to_use() {
    let cases: [(&str, &[&str]); 9] = [
        (
            "scheme: adaptive, viscosity: 0.1, solution: x*0",
            &["`viscosity`", "scheme: continuous"],
        ),
        (
            "scheme: windowed, viscosity: 0.1, solution: x*0",
            &["`viscosity`", "scheme: continuous"],
        ),
        (
            "scheme: conventional, family: upwind, viscosity: 0.1, solution: x*0",
            &["`upwind`", "family: diener"],
        ),
        ("viscosity: 0.1", &["`solution`", "exact_solution: none"]),
        (
            "viscosity: 0.1, dimension: 2",
            &["`solution`", "exact_solution: none"],
        ),
        (
            "viscosity: 0.1, boundary: inflow, exact_solution: none",
            &["`inflow`", "`solution`"],
        ),
        ("viscosity: -1", &["at least 0"]),
        (
            "viscosity: 0.1, boundary: inflow, solution: x^1.5",
            &["second derivative", "x = 0.0000"],
        ),
        (GAS, &["needs a `viscosity`", "equation: euler"]),
    ];
    for (job, told) in cases {
        let sandbox = Sandbox::with(format!("grid: {{N: 10, {job}}}"));
        assert_has(&sandbox.exits(2, "run s.yaml").err, told);
    }
}

#[test]
fn a_solution_that_slips_at_a_wall_is_pointed_out() {
    for (change, is_warned) in [("", false), ("cos(2*pi*x)/9", true)] {
        let gas = if is_warned {
            GAS.replace("sin(2*pi*x)/9", change)
        } else {
            GAS.to_owned()
        };
        let sandbox = Sandbox::with(format!(
            "grid: {{N: 10, viscosity: 0.1, final_time: 0.01, boundary: wall, {gas}}}"
        ));
        assert_eq!(
            sandbox.ok("run s.yaml").err.contains("moves at a wall"),
            is_warned
        );
    }
}

#[test]
fn a_viscosity_that_no_job_has_is_pointed_out() {
    for (equations, is_warned) in [("euler", true), ("[euler, navier-stokes]", false)] {
        let sandbox = Sandbox::with(format!(
            "grid: {{N: 10, viscosity: 0.1, {}}}",
            GAS.replace("navier-stokes", equations)
        ));
        let told = sandbox.ok("run s.yaml --dry-run").err;
        assert_eq!(told.contains("has no viscosity"), is_warned, "{told}");
    }
}

#[test]
fn a_constant_named_viscosity_keeps_its_name_and_its_meaning() {
    let study = |name: &str| {
        let sandbox = Sandbox::with(format!(
            "constants: {{{name}: 1}}\ngrid: {{scheme: conventional, N: 10, {name}: [2, 3], initial: {name}*sin(2*pi*x)}}"
        ));
        sandbox.ok("run s.yaml");
        sandbox.rows()
    };
    let [own, other] = [study("viscosity"), study("height")];
    assert_eq!(column(&own, "viscosity"), column(&other, "height"));
    assert_eq!(column(&own, "l2_error"), column(&other, "l2_error"));
    assert_eq!(column(&own, "sbp_viscosity"), column(&other, "viscosity"));
}

#[test]
fn continuous_is_the_default_where_adaptive_cannot_run_and_names_the_job_as_if_typed() {
    let job = format!("N: 10, viscosity: 0.1, final_time: 0.01, {GAS}");
    let sandbox = Sandbox::with(format!("grid: {{scheme: continuous, {job}}}"));
    sandbox.ok("run s.yaml");
    let typed = sandbox.rows();
    sandbox.write("s.yaml", format!("grid: {{{job}}}"));
    sandbox.ok("run s.yaml");
    for name in ["job", "scheme", "finished", "defect"] {
        assert_eq!(column(&sandbox.rows(), name), column(&typed, name));
    }
}

#[test]
fn a_variable_speed_keeps_the_full_order_in_both_forms_and_on_a_mapped_line() {
    let sandbox = Sandbox::with(
        "grid: {scheme: continuous, viscosity: 0.02, speed: 1 + sin(2*pi*x)/2, form: [split, advective], K: 2, final_time: 0.1,
           mapping: [none, {x: x + 0.04*sin(2*pi*x)}], boundary: [periodic, inflow], solution: 1 + sin(2*pi*(x - t)), N: [30, 60, 120]}
expect: [{rate: [3.7, 4.4]}]",
    );
    sandbox.ok("run s.yaml");
}

#[test]
fn rows_do_not_depend_on_the_threads() {
    let rows = ["1", "2"].map(|threads| {
        let sandbox = Sandbox::with(
            "grid: {equation: navier-stokes, viscosity: 0.01, dimension: 2, K: 3, N: 24, final_time: 0.002, boundary: wall,
               exact_solution: none, initial: {density: 1 + x*y, velocity_x: sin(pi*x)/9, velocity_y: 0, pressure: 1}}",
        );
        sandbox.ok(&format!("run s.yaml --jobs {threads}"));
        without_timings(sandbox.rows())
    });
    assert_eq!(rows[0], rows[1]);
}
