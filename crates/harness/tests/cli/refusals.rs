//! Bad input is refused before any work, with the place, the cause and the fix.

use crate::*;

#[test]
fn a_faulty_experiment_is_refused_with_its_line() {
    let laughs = (1..12).fold(
        "anchors:\n- &a0 [1,1,1,1,1,1,1,1]\n".to_owned(),
        |text, i| text + &format!("- &a{i} [{}]\n", vec![format!("*a{}", i - 1); 8].join(",")),
    );
    let cases: [(&str, &str, &str); 36] = [
        (
            "grid:\n  N: 20\n  deflaton: 1e-3",
            ":3:3",
            "did you mean `deflation`?",
        ),
        (
            "grid: {N: 20}\nexlude: []",
            ":2:1",
            "did you mean `exclude`?",
        ),
        ("N: 20", ":1:1", "indent it under `grid:`"),
        (
            "grid:\n  scheme: adaptiv\n  N: 20",
            ":2:11",
            "did you mean `adaptive`?",
        ),
        ("grid:\n  N:\n    - 20\n    - 7", ":4:7", "use N ≥ 8"),
        ("grid:\n  N: 20.5", ":2:6", "whole number"),
        ("grid:\n  K: 4", ":2:3", "has no `N`"),
        (
            "grid:\n  N: 20\n  target: {h33: 0.5, q23: 0.5}",
            ":3:11",
            "not positive definite",
        ),
        (
            "grid:\n  N: 20\n  order: 2",
            ":3:10",
            "conventional scheme only",
        ),
        (
            "grid:\n  N: 20\n  order: 6\n  target: one-sided",
            ":4:11",
            "use the target uppsala",
        ),
        ("grid:\n  N: 20\n  dtau: 0", ":3:9", "positive"),
        ("grid:\n  N: [20, 40]\n  dtau: 1/(30-N)", ":3:9", "N = 40"),
        ("grid:\n  N: 20\n  dtau: 1e-300", ":3:9", "limit"),
        ("grid:\n  N: 20\n  theta: -1", ":3:10", "at least 0"),
        ("grid:\n  N: 20\n  theta: .nan", ":3:10", "finite"),
        (
            "grid:\n  N: 20\n  theta: 0,5",
            ":3:10",
            "decimals with a point",
        ),
        ("grid:\n  N: 20\n  N: 40", ":3:3", "repeated"),
        (
            "grid:\n  N: 20\n  theta: 1\n  θ: 0",
            ":4:3",
            "another spelling",
        ),
        ("grid:\n  N: []", ":2:6", "empty"),
        (
            "grid:\n  N: {from: 10, to: 20, factor: 1}",
            ":2:6",
            "never ends",
        ),
        (
            "grid:\n  N: {from: 10, to: 20, step: -1}",
            ":2:6",
            "never ends",
        ),
        (
            "grid: {K: [1, 2], N: [10, 20, 40]}\nzip: [[K, N]]",
            ":2:7",
            "uneven",
        ),
        (
            "grid: {N: 20}\nexclude: [{M: 20}]",
            ":2:12",
            "unknown parameter `M`",
        ),
        (
            "grid:\n  N: 20\n  initial: sin(2 pi x)",
            ":3:12",
            "write a product with *",
        ),
        (
            "grid:\n  N: 20\n  initial: log(x)",
            ":3:12",
            "not finite at x = 0",
        ),
        ("grid:\n  N: 20\n  initial: x", ":3:12", "not periodic"),
        (
            "grid:\n  N: 20\n  equation: burgers\n  final_time: 0.5",
            ":4:15",
            "a shock forms",
        ),
        (
            "grid: {N: 20}\nexpect: [{where: {N: 30}, rate: [1, 2]}]",
            ":2:18",
            "matches no job",
        ),
        (
            "grid: {N: 20}\nreport: {figures: [{name: a, kind: history}]}",
            ":2:20",
            "add `save: [history]`",
        ),
        (
            "grid: {N: 20}\nreport: {tables: [{name: ../a}]}",
            ":2:26",
            "names a file",
        ),
        (
            "grid: {N: [20, 40]}\nreport: {values: [{name: a, value: l2_error}]}",
            ":2:19",
            "`N` still varies",
        ),
        ("grid:\n\tN: 20", ":2:1", "not valid YAML"),
        (
            "grid: {N: 10000000, K: 100}",
            ":1:11",
            "limit of 20000000 points",
        ),
        (
            "grid: {N: {from: 8, to: 1e5, step: 1}, K: {from: 1, to: 100, step: 1}}",
            ":1:7",
            "limit of 2000000 jobs",
        ),
        (&"[".repeat(100_000), ":1", "nesting"),
        (&laughs, "", "limit"),
    ];
    for (experiment, place, cause) in cases {
        let sandbox = Sandbox::with(experiment);
        assert_has(
            &sandbox.exits(2, "run s.yaml").err,
            &[&format!("s.yaml{place}"), cause],
        );
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn faulty_flags_and_paths_are_refused() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("huge.yaml", vec![b' '; 9 << 20]);
    sandbox.write("mine/experiment.yaml", SMALL);
    let cases = [
        (
            "run s.yaml --set thta=1",
            "--set thta=1: unknown parameter `thta`; did you mean `theta`?",
        ),
        ("run s.yaml --set theta=0,5", "decimals with a point"),
        ("run s.yaml --timeout 0", "positive time"),
        ("run s.yaml --out s.yaml", "no folder"),
        (
            "run mine/experiment.yaml --out mine",
            "choose another --out",
        ),
        ("run s.yaml huge.yaml", "limit of 8 MB"),
        ("run missing.yaml", "cannot read missing.yaml"),
        ("report s.yaml", "use `sbp-sweep run` first"),
        ("show results/s", "no result folder"),
        ("submit s.yaml -- --array=1-3", "use --tasks"),
        ("submit s.yaml -- -Ha1-3", "use --tasks"),
        ("submit s.yaml -- --test-only", "use --dry-run"),
    ];
    cases
        .into_iter()
        .for_each(|(arguments, cause)| assert_has(&sandbox.exits(2, arguments).err, &[cause]));
    assert!(!sandbox.path("results").exists() && sandbox.read("mine/experiment.yaml") == SMALL);
}

#[test]
fn a_claim_that_does_not_hold_gives_status_one() {
    let sandbox = Sandbox::with(format!(
        "{SMALL}expect:\n  - {{where: {{scheme: conventional}}, rate: [3.9, 4.1]}}"
    ));
    assert_has(
        &sandbox.exits(1, "run s.yaml").err,
        &["s.yaml:3:5", "outside [3.9, 4.1]"],
    );
    assert_has(
        &sandbox.ok("run s.yaml --set scheme=adaptive").err,
        &["skipped under --set"],
    );
    sandbox.ok("status results/s");
}

#[test]
fn risky_choices_get_a_warning() {
    let cases = [
        ("order: 6", "`windowed` keeps the full order"),
        ("initial: x*(1-x)", "kink"),
        ("speed: 3", "use a smaller `dtau`"),
        (
            "scheme: windowed, order: 6, theta: 0",
            "use `dtau: auto`, or a θ",
        ),
        ("scheme: block-norm, order: 8", "lower `tolerance`"),
    ];
    for (choice, warning) in cases {
        assert_has(
            &Sandbox::with(format!("grid: {{N: 30, final_time: 0.1, {choice}}}"))
                .ok("run s.yaml")
                .err,
            &["warning:", warning],
        );
    }
}

#[test]
fn only_adaptive_on_data_with_a_flat_zero_gets_that_warning() {
    let cases = [
        ("initial: exp(-400*(x-0.5)^2)", true),
        ("initial: 1e-9*sin(2*pi*x+1)^3", true),
        ("initial: -1 + sin(2*pi*x+1)", true),
        // The double root lies upstream, and enters before the end.
        ("initial: (x+0.05)^2, boundary: inflow", true),
        ("initial: exp(-400*(x-0.5)^2), scheme: windowed", false),
        ("initial: 1 + exp(-400*(x-0.5)^2)", false),
        ("initial: 1e-9*sin(2*pi*x)", false),
        ("initial: 0", false),
        ("initial: 2", false),
        ("scheme: adaptive", false),
    ];
    for (choice, warns) in cases {
        let sandbox = Sandbox::with(format!("grid: {{N: 30, final_time: 0.1, {choice}}}"));
        assert_eq!(
            sandbox
                .ok("run s.yaml --dry-run")
                .err
                .contains("nearly zero and flat"),
            warns,
            "{choice}"
        );
    }
}

#[test]
fn a_closed_pipe_is_no_error_and_plain_output_has_no_colour() {
    let sandbox = Sandbox::with(SMALL);
    for arguments in [
        "run s.yaml",
        "show results/s",
        "completions bash",
        "schema",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert!(
            sandbox
                .command(arguments)
                .stdout(writer.try_clone().unwrap())
                .stderr(writer)
                .status()
                .unwrap()
                .success(),
            "{arguments}"
        );
        let ran = Ran::from(
            sandbox
                .command(arguments)
                .env("NO_COLOR", "1")
                .output()
                .unwrap(),
        );
        assert!(!ran.out.is_empty() && !(ran.out + &ran.err).contains('\u{1b}'));
    }
}
