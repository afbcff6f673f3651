//! Tables and experiments that the first release misread or refused, each with its right result.

use crate::*;

fn fit(arguments: &str) -> (Vec<Row>, String) {
    let sandbox = Sandbox::with_case(arguments.split(' ').next().unwrap());
    let ran = sandbox.ok(&format!("fit {arguments} --format csv"));
    (parse_csv(&ran.out), ran.err)
}

#[test]
fn each_table_gives_its_rates() {
    let cases: [(&str, &[f64]); 21] = [
        ("blocks-swapped.dat --n N --error L2", &[2.0]),
        (
            "hash-series-dropped.csv --n N --error L2 --by mesh",
            &[2.0, 3.0],
        ),
        ("hash-row-dropped.csv --h h --error error", &[2.0]),
        (
            "version-labels.csv --h h --error error --by version",
            &[2.0, 3.0],
        ),
        ("tutorial-errors.csv --n cells --dim 2 --error L2", &[2.0]),
        ("floor.txt --n nx --error error", &[2.0]),
        (
            "reference-p1.csv --n N --error error --against-finest",
            &[1.0],
        ),
        (
            "dealii-rates.txt --n cells --dim 2 --error error_velocity --error error_pressure",
            &[3.0, 2.0],
        ),
        ("dealii-log.txt --n cells --dim 2 --error L2", &[2.0, 3.0]),
        (
            "mfem-blocks.txt --n DOFs --dim 2 --error Error",
            &[2.0, 1.0],
        ),
        ("tecplot-zones.dat --h h --value CD", &[2.0, 1.0]),
        (
            "pandas-print.txt --h 'mesh size' --error 'L2 error'",
            &[2.0],
        ),
        ("pytools-overall.md --h h --error Error", &[2.0]),
        ("trixi.txt --ratio 2 --error error", &[4.0, 3.0]),
        ("levels.csv --level level --error error", &[2.0]),
        ("headerless.dat --n 1 --error 2", &[2.0]),
        ("mesh-percent.md --n Mesh --dim 2 --error error", &[2.0]),
        ("latex-table.tex --n N --error error", &[2.0]),
        ("one.xlsx --h h --error error", &[2.0]),
        ("duck-literals.parquet --n n --error err", &[2.0]),
        ("n-int16.parquet --n n --error err --by s", &[2.0, 3.0]),
    ];
    for (arguments, rates) in cases {
        let (fits, _) = fit(arguments);
        assert_eq!(fits.len(), rates.len(), "{arguments}");
        for (fit, rate) in fits.iter().zip(rates) {
            assert!(
                (number(fit, "rate") - rate).abs() < 0.06,
                "{arguments}: {fit:?}"
            );
            assert!(
                !fit["set_aside"].contains("no value"),
                "{arguments}: {fit:?}"
            );
        }
        // The report reads the same table through an experiment.
        let sandbox = Sandbox::with_case(arguments.split(' ').next().unwrap());
        let table = sandbox
            .ok(&format!("fit {arguments} --format markdown"))
            .out;
        fits.iter()
            .for_each(|fit| assert_has(&table, &[&format!("{:.2} ±", number(fit, "rate"))]));
    }
}

#[test]
fn tables_have_their_titles() {
    assert_eq!(
        column(&fit("dealii-log.txt --n cells --error L2").0, "table"),
        ["Degree 1", "Degree 2"]
    );
    assert_eq!(
        column(&fit("tecplot-zones.dat --h h --value CD").0, "table"),
        ["codeA", "codeB"]
    );
    assert_eq!(
        column(&fit("trixi.txt --ratio 2 --error error").0, "table"),
        ["rho", "rho_v1"]
    );
}

#[test]
fn verdicts_and_notes_say_what_is_so() {
    let cases = [
        ("forgot-by.csv --h h --error e", "unsettled", "--by m"),
        (
            "two-series.dat --n Nx1 --error L1",
            "unsettled",
            "--by wave",
        ),
        (
            "p-refinement.csv --n p --error error",
            "none",
            "exponential: the error decays like exp(-1.6 n)",
        ),
        (
            "reference-p1.csv --n N --error error",
            "unsettled",
            "--against-finest",
        ),
    ];
    for (arguments, verdict, reason) in cases {
        let (fits, _) = fit(arguments);
        assert_eq!(fits[0]["verdict"], verdict, "{arguments}");
        assert_has(&fits[0]["reason"], &[reason]);
    }
    let (tutorial, _) = fit("tutorial-errors.csv --n cells --dim 2 --error L2");
    assert!(tutorial[0]["verdict"] == "asymptotic" && number(&tutorial[0], "rate_high") < 2.1);
    assert_has(
        &fit("hash-row-dropped.csv --h h --error error").1,
        &["line 2", "#DIV/0!"],
    );
    assert_has(
        &fit("pytools-overall.md --h h --error Error").1,
        &["line 8 (summary"],
    );
    let refused = Sandbox::with_case("mixed-separators.csv")
        .exits(2, "fit mixed-separators.csv --n N --error error");
    assert_has(&refused.err, &["mixed-separators.csv:6:"]);
}

#[test]
fn yaml_that_would_be_misread_is_refused() {
    assert_has(
        &Sandbox::with_case("anchor.yaml")
            .exits(2, "run anchor.yaml")
            .err,
        &[":1:18", "`&n` is defined twice"],
    );
    assert_has(
        &Sandbox::with_case("escapes.yaml")
            .exits(2, "run escapes.yaml")
            .err,
        &[r"\theta", "single quotes"],
    );
    let cases = [
        ("grid:\n\u{a0}\u{a0}N: 20", "non-breaking space"),
        ("grid:\n  N:\u{a0}20", "non-breaking space"),
        ("grid: {K: 2, N:\u{a0}20}", "non-breaking space"),
        ("grid:\n\tN: 20", "indented with a tab"),
        ("grid: {N: 20}\ntitle: \"$\\nu = 2$\"", "single quotes"),
        ("grid: {N: 20}\ntitle: \"$\\mu = 2$\"", "single quotes"),
    ];
    for (experiment, cause) in cases {
        assert_has(
            &Sandbox::with(experiment).exits(2, "run s.yaml").err,
            &["s.yaml:", cause],
        );
    }
    // What only looks like an anchor or an escape stays.
    Sandbox::with("grid: {N: &a 20} # &a\ntitle: \"one &a\\ntwo\u{a0}words\"")
        .ok("run s.yaml --dry-run");
}
