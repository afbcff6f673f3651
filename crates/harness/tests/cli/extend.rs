//! `extend`.

use crate::*;

/// The command prints a formula in awk as its error, and logs its N.
fn study(error: &str, rest: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.study(&format!(
        "solver:\n  command: >-\n    echo {{N}} >> ROOT/log; echo | awk '{{ print \"e =\", ({error}) }}'\n  metrics: {{e: 'e = (\\S+)'}}\n{rest}"
    ));
    sandbox
}

#[test]
fn each_series_stops_for_its_own_reason_and_a_rerun_adds_nothing() {
    let error = "{kind} == 1 ? {N}^-2 : {kind} == 2 ? {N}^-2 + 5 * {N}^-2.5 : {kind} == 3 ? ({N} < 50 ? {N}^-4 : 4e-7) : sqrt(50 - {N}) / {N}";
    let sandbox = study(
        error,
        "grid: {kind: [1, 2, 3, 4], N: [10, 20]}\nrates: {refine: N, extend: {to: 700, half_width: 0.02}}",
    );
    let ran = sandbox.exits(1, "run s.yaml --jobs 2");
    let line = |kind: &str| {
        ran.err
            .lines()
            .find(|line| line.starts_with(&format!("kind = {kind}: ")))
            .unwrap()
    };
    assert_has(line("1"), &["has settled"]);
    assert_has(
        line("2"),
        &["extended to N = 640", "N = 1280 would pass `to`"],
    );
    assert_has(line("3"), &["floor"]);
    assert_has(line("4"), &["N = 80 failed"]);
    let jobs = sandbox.take_log().len();
    assert_eq!(sandbox.rows().len(), jobs);
    assert_has(
        &sandbox.ok("status results/s").out,
        &[&format!("{jobs} jobs"), "0 pending"],
    );

    let before = sandbox.snapshot("results/s/tables");
    sandbox.exits(1, "run s.yaml");
    assert_eq!(sandbox.take_log(), [""; 0]);
    assert_eq!(sandbox.snapshot("results/s/tables"), before);
    // One thread finishes the jobs in another order.
    sandbox.exits(1, "run s.yaml --jobs 1 --out serial");
    assert_eq!(sandbox.snapshot("serial/tables"), before);
    sandbox.ok("diff results/s serial");
}

#[test]
fn a_series_goes_on_while_another_is_still_running() {
    // The slow series waits for the third grid of the quick one.
    let command = "touch ROOT/ran-{slow}-{N}; while [ {slow} = 1 ] && [ {N} = 20 ] && [ ! -e ROOT/ran-0-40 ]; do sleep 0.05; done; echo e = {e}";
    let sandbox = Sandbox::new();
    sandbox.study(&format!(
        "solver: {{command: '{command}', metrics: {{error: 'e = (\\S+)'}}}}\ngrid: {{slow: [1, 0], N: [10, 20]}}\n\
         derived: {{e: (1 + slow)/N^2}}\nrates: {{refine: N, extend: {{to: 80}}}}"
    ));
    sandbox.ok("run s.yaml --jobs 2 --timeout 60");
}

#[test]
fn the_next_grid_keeps_the_ratio_of_h() {
    for (grid, rates, expected) in [
        (
            "N: [17, 33]",
            "h: 1/(N - 1), extend: {to: 129}",
            "17 33 65 129",
        ),
        ("N: [1, 2]", "h: 2^-N, extend: {to: 4}", "1 2 3 4"),
        ("N: [4, 6]", "extend: {to: 20}", "4 6 9 14 20"),
        (
            "N: [0.3, 0.1]",
            "extend: {to: 0.01}",
            "0.3 0.1 0.033333333333333 0.011111111111111",
        ),
        ("N: [0.2, 0.1]", "extend: {to: 0.025}", "0.2 0.1 0.05 0.025"),
    ] {
        // A constant error never settles.
        let sandbox = study("1.5", &format!("grid: {{{grid}}}\nrates: {{{rates}}}"));
        sandbox.ok("run s.yaml");
        assert_eq!(column(&sandbox.rows(), "N").join(" "), expected);
    }
}

#[test]
fn a_zipped_parameter_follows_only_at_a_steady_ratio() {
    let zipped = |steps: &str| {
        let grid = format!(
            "grid: {{N: [10, 20, 40], dt: {steps}}}\nzip: [N, dt]\nderived: {{steps: 1/dt}}"
        );
        study(
            "1.5 + 0 * {steps}",
            &format!("{grid}\nrates: {{refine: N, extend: {{to: 80}}}}"),
        )
    };
    let sandbox = zipped("[0.16, 0.04, 0.01]");
    sandbox.ok("run s.yaml");
    assert_eq!(
        ["dt", "steps"].map(|name| number(&sandbox.rows()[3], name)),
        [0.0025, 400.0]
    );
    assert_has(
        &zipped("[0.1, 0.04, 0.01]").exits(2, "run s.yaml").err,
        &["`dt`", "no steady ratio"],
    );
}

#[test]
fn undeclared_metrics_and_fields_extend_too() {
    let sandbox = Sandbox::with(
        "solver: {command: [echo, '{\"miss\": {e}}']}\ngrid: {N: [10, 20]}\nderived: {e: 1/N^2}\nrates: {extend: {to: 1000}}",
    );
    assert_has(&sandbox.ok("run s.yaml").err, &["`miss` has settled"]);
    let sandbox = Sandbox::with(
        "grid: {scheme: conventional, exact_solution: none, K: 2, N: [20, 40], final_time: 0.1}\n\
         rates: {self_convergence: true, extend: {to: 2000}}\nexpect: [{rate: [2.8, 3.2], verdict: asymptotic}]",
    );
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["`l2_difference` has settled"],
    );
    sandbox.ok("report s.yaml --check");
}
