//! Laws by formulas, and a kind of boundary for each side.

use crate::*;

const ACOUSTICS: &str = "{name: acoustics, variables: [pressure, velocity_x, velocity_y], wave_speed: 1, \
    flux_x: [velocity_x, pressure, 0], flux_y: [velocity_y, 0, pressure]}";
/// Chandrashekar's flux, with β = ρ/(2p). Each capital letter stands for a formula.
const EULER: &str = "{name: gas, variables: [rho, m, en], wave_speed: abs(U) + sqrt(1.4*P/rho), entropy: -rho*log(P/rho^1.4)/0.4, \
    flux_x: [logmean(rho)*mean(U), logmean(rho)*mean(U)^2 + mean(rho)/(2*mean(B)), \
    logmean(rho)*mean(U)*(1/(0.8*logmean(B)) - mean(U^2)/2 + mean(U)^2) + mean(U)*mean(rho)/(2*mean(B))]}";
const SOD: &str = "equation: euler, exact_solution: none, final_time: 0.1, dissipation: 1, scheme: conventional, N: 40, \
    initial: {density: 1 - 0.875*step(x - 0.51), velocity_x: 0, pressure: 1 - 0.9*step(x - 0.51)}";

/// The rows of a grid, and the warnings.
fn solve(grid: &str) -> (Vec<Row>, String) {
    let sandbox = Sandbox::with(format!("grid: {{{grid}}}"));
    let warnings = sandbox.ok("run s.yaml").err;
    (sandbox.rows(), warnings)
}

fn assert_close(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() < share,
        "{found} against {expected}"
    );
}

fn scalar(law: &str, rest: &str) -> String {
    format!(
        "N: 16, final_time: 0.01, solution: 2 + sin(2*pi*(x - t)), equation: {{variables: [u], {law}}}{rest}"
    )
}

#[test]
fn acoustics_by_formulas_has_the_errors_of_the_built_in_law() {
    let (rows, warnings) = solve(&format!(
        "equation: [acoustics, {ACOUSTICS}], scheme: [conventional, block-norm, continuous], dissipation: 0.5, N: 12, dt: 0.002, \
         dimension: 2, K: 2, K_y: 3, y_max: 2, final_time: 0.05, mapping: {{x: x + sin(pi*y)/20}}, boundary: {{x: inflow, y: periodic}}, \
         solution: {{pressure: sin(3*x + pi*y - t), velocity_x: cos(pi*y + t), velocity_y: x*t}}"
    ));
    assert!(!warnings.contains("warning"), "{warnings}");
    assert_eq!(rows[3]["equation"], "acoustics by formulas");
    for (built_in, own) in rows[..3].iter().zip(&rows[3..]) {
        for name in [
            "l2_error",
            "l2_error_velocity_y",
            "total_pressure",
            "entropy",
        ] {
            assert_close(number(own, name), number(built_in, name), 1e-7);
        }
    }
}

#[test]
fn a_gas_with_logarithmic_means_conserves_its_entropy_and_converges() {
    let law = EULER
        .replace('B', "(rho/(2*P))")
        .replace('P', "(0.4*(en - m^2/(2*rho)))")
        .replace('U', "(m/rho)");
    let wave = "2 + sin(2*pi*(x - t))";
    let (rows, warnings) = solve(&format!(
        "equation: {law}, N: [20, 40], final_time: 0.1, solution: {{rho: {wave}, m: {wave}, en: 3 + ({wave})/2}}"
    ));
    assert!(!warnings.contains("warning"), "{warnings}");
    assert_close(
        number(&rows[0], "l2_error") / number(&rows[1], "l2_error"),
        16.0,
        0.2,
    );
}

#[test]
fn nine_variables_are_each_solved_and_follow_an_edit_and_a_constant() {
    let each = |text: &str| {
        Vec::from_iter((1..=9).map(|index| text.replace('#', &index.to_string()))).join(", ")
    };
    let study = |factor: &str| {
        format!(
            "constants: {{c: 1}}\ngrid: {{c: [1, 2], N: 24, final_time: 0.1, solution: {{{}}}, \
             equation: {{name: nine, variables: [{}], flux_x: [{}], wave_speed: {factor}*c}}}}\nexpect: [{{where: {{equation: nine}}, status: ok}}]",
            each("u#: #*sin(2*pi*(x - c*t))"),
            each("u#"),
            each("c*u#")
        )
    };
    let sandbox = Sandbox::with(study("1"));
    sandbox.ok("run s.yaml");
    let rows = sandbox.rows();
    assert!(number(&rows[0], "l2_error_u1") < 1e-5 && rows[0]["l2_error"] != rows[1]["l2_error"]);
    assert_close(
        number(&rows[1], "l2_error_u9"),
        9.0 * number(&rows[1], "l2_error_u1"),
        1e-6,
    );
    sandbox.write("s.yaml", study("2"));
    assert_has(&sandbox.ok("run s.yaml").err, &["the formulas of the law"]);
    assert_ne!(sandbox.rows()[0]["l2_error"], rows[0]["l2_error"]);
}

#[test]
fn a_doubtful_law_is_warned_of_with_numbers() {
    let cases = [
        (
            "flux_x: [u^2/2], wave_speed: abs(u)",
            "does not conserve the entropy",
        ),
        ("flux_x: [3*u], wave_speed: 2", "is 2.0000 at x = "),
        (
            "flux_x: [3*u], wave_speed: 2",
            "an eigenvalue of size 3.0000",
        ),
        (
            "flux_x: [mean(1 + x)*mean(u)], wave_speed: 2",
            "the law is not periodic",
        ),
    ];
    for (law, warning) in cases {
        assert_has(&solve(&scalar(law, "")).1, &[warning]);
    }
    let (_, warnings) = solve(&scalar(
        "flux_x: [(2*mean(u)^2 + mean(u^2))/6], wave_speed: abs(u)",
        "",
    ));
    assert!(!warnings.contains("warning"), "{warnings}");
}

#[test]
fn what_cannot_be_posed_is_refused_with_its_reason() {
    let plain = "flux_x: [u], wave_speed: 1";
    let couette = "equation: navier-stokes, viscosity: 0.1, dimension: 2, N: 9, solution: {density: 1, velocity_x: y, velocity_y: 0, pressure: 1}";
    let cases = [
        (
            scalar(&format!("{plain}, entropy: -u^2"), ""),
            "the entropy is not convex",
        ),
        (
            scalar("flux_x: [u*mean(u)], wave_speed: 1", ""),
            "outside its means",
        ),
        (
            scalar("flux_x: [u, u], wave_speed: 1", ""),
            "has 2 formulas",
        ),
        (
            scalar("flux_x: [logmean(u - 2)], wave_speed: 1", ""),
            "a `logmean` is taken of",
        ),
        (
            scalar("flux_x: [u], wave_speed: mean(u)", ""),
            "have no mean",
        ),
        (
            scalar("flux_x: [y*u], wave_speed: 1", ""),
            "no `y` in one dimension",
        ),
        (scalar(plain, ", dimension: 2"), "no `flux_y`"),
        (
            scalar(plain, ", boundary: wall"),
            "which variables a wall mirrors",
        ),
        (scalar(plain, ", viscosity: 0.1"), "what diffuses"),
        (
            scalar(plain, ", scheme: conventional, family: upwind"),
            "no flux splitting",
        ),
        (
            scalar(plain, ", scheme: adaptive"),
            "cannot take this `equation`",
        ),
        (scalar(plain, ", source: 1"), "its own source term"),
        (
            scalar(plain, ", boundary: {left: periodic, right: inflow}"),
            "only one of the sides `left` and `right`",
        ),
        (
            format!("{couette}, boundary: {{x: periodic, y: {{kind: wall, velocity_y: 1}}}}"),
            "the bottom wall moves through itself",
        ),
        (
            format!("{couette}, boundary: {{x: periodic, y: {{kind: wall, temperature: 0}}}}"),
            "the temperature of the bottom wall",
        ),
        (
            format!("{SOD}, boundary: {{kind: inflow, state: {{density: 1}}}}"),
            "a `state` needs a formula for each",
        ),
        (
            "N: 9, boundary: far-field".into(),
            "does not follow from `initial`",
        ),
    ];
    for (grid, message) in cases {
        assert_has(
            &Sandbox::with(format!("grid: {{{grid}}}"))
                .exits(2, "run s.yaml")
                .err,
            &["s.yaml:1:", message],
        );
    }
}

#[test]
fn a_solution_that_breaks_a_side_is_warned_of() {
    let couette = "equation: navier-stokes, viscosity: 0.1, dimension: 2, K: 1, N: 9, final_time: 0.001, \
        solution: {density: 1, velocity_x: y, velocity_y: 0, pressure: 1}, boundary: {x: periodic, bottom: wall, top: ";
    let wave = "N: 9, final_time: 0.1, solution: sin(x - t), boundary: ";
    let cases = [
        (
            format!("{couette}{{kind: wall, velocity_x: 2}}}}"),
            Some("does not move with a wall"),
        ),
        (
            format!("{couette}{{kind: wall, velocity_x: 1, temperature: 2}}}}"),
            Some("a wall's temperature"),
        ),
        (format!("{couette}{{kind: wall, velocity_x: 1}}}}"), None),
        (
            format!("{wave}far-field"),
            Some("the left side's outer state"),
        ),
        (
            format!("{wave}{{left: {{kind: inflow, state: sin(-t)}}, right: far-field}}"),
            None,
        ),
        (
            "equation: acoustics, boundary: wall, N: 9, solution: {pressure: 1, velocity_x: x}"
                .into(),
            Some("flows through a wall"),
        ),
    ];
    for (grid, warning) in cases {
        let (_, warnings) = solve(&grid);
        assert!(
            warnings.contains(warning.unwrap_or("warning")) == warning.is_some(),
            "{grid}\n{warnings}"
        );
    }
}

#[test]
fn sods_tube_gains_the_momentum_that_its_two_pressures_give() {
    let state = "{kind: inflow, state: {density: 1, velocity_x: 0, pressure: 1}}";
    let (rows, _) = solve(&format!(
        "{SOD}, boundary: [far-field, {{left: {state}, right: wall}}]"
    ));
    for row in &rows {
        assert_close(number(row, "total_momentum_x"), 0.09, 1e-4);
    }
}

#[test]
fn a_source_drives_a_channel_and_a_constant_keeps_a_new_name() {
    let (rows, _) = solve(
        "equation: euler, dimension: 2, K: 2, K_y: 1, x_max: 3, y_max: 1, N: 9, final_time: 0.1, exact_solution: none, \
         boundary: {x: periodic, y: wall}, initial: {density: 1, velocity_x: 0, velocity_y: 0, pressure: 1}, source: {momentum_x: 2*t}",
    );
    assert_close(number(&rows[0], "total_momentum_x"), 0.03, 1e-9);
    let sandbox = Sandbox::with(
        "constants: {source: 1, step: 1, y_max: 1}\ngrid: {N: 9, source: [1, 2], speed: source*step*y_max}",
    );
    sandbox.ok("run s.yaml");
    assert_eq!(column(&sandbox.rows(), "scheme"), ["adaptive"; 2]);
}

#[test]
fn a_named_law_converges_on_a_rectangle_without_an_exact_solution_and_is_saved_for_paraview() {
    let sandbox = Sandbox::with(
        "grid: {equation: shallow-water, dimension: 2, K: 1, K_y: 2, y_max: 2, N: [16, 32, 64], final_time: 0.02, exact_solution: none, \
         initial: {depth: 2 + sin(2*pi*x)*cos(pi*y)/4, discharge_x: 1, discharge_y: 0}}\nrates: {self_convergence: true}\nsave: [vtk]",
    );
    assert!(!sandbox.ok("run s.yaml").err.contains("warning"));
    let rows = sandbox.rows();
    assert!(number(&rows[0], "l2_difference") > 10.0 * number(&rows[1], "l2_difference"));
    assert_close(number(&rows[2], "total_depth"), 4.0, 1e-9);
    let file = format!("results/s/vtk/{}.vtu", rows[0]["job"]);
    assert_has(
        &sandbox.read(&file),
        &[
            r#"NumberOfPoints="578" NumberOfCells="512""#,
            "discharge_y",
            "weight",
        ],
    );
    std::fs::remove_file(sandbox.path(&file)).unwrap();
    sandbox.ok("run s.yaml");
    assert!(sandbox.path(&file).exists());
}
