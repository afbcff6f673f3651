//! Coming back to stored results after an upgrade or an edit.

use crate::store::{holds_all, released};
use crate::*;

const STUDY: &str = "solver: {command: [sh, solver.sh, '{n}', '{p}'], metrics: {e: 'e=(.*)'}}
grid: {p: [1, 2], n: [2, 4, 8]}
rates: {refine: n}
";

/// A solver whose errors at p = 2 are multiplied by `factor`.
fn solver(factor: f64, before: &str) -> String {
    format!(
        "{before}\nawk -v n=$1 -v p=$2 'BEGIN {{ print \"e=\" n ^ -p * (p == 2 ? {factor} : 1) }}'"
    )
}

fn stored_study() -> Sandbox {
    let sandbox = Sandbox::with(STUDY);
    sandbox.write("solver.sh", solver(1.0, ""));
    sandbox.ok("run s.yaml");
    sandbox
}

#[test]
fn the_rows_of_an_earlier_release_make_a_report_without_a_run() {
    let sandbox = Sandbox::new();
    let shown = released(&sandbox, "format-1-journal");
    let selection = "N: [20, 40, 80, 2000, 2100, 2200]";
    let study = sandbox.read("s.yaml").replace(selection, "N: [20, 40, 80]");
    sandbox.write(
        "s.yaml",
        study + "report: {tables: [{name: convergence, caption: Revised}]}",
    );
    assert_has(
        &sandbox.ok("report s.yaml").err,
        &["6 rows stale, as other numerical code computed them"],
    );
    assert_has(
        &sandbox.read("results/s/tables/convergence.tex"),
        &["Revised", "3.45e-4"],
    );
    assert_has(
        &sandbox.read("results/s/report.html"),
        &["41b38ca79a50e031", "other code"],
    );
    assert_has(
        &sandbox.exits(1, "report s.yaml --check").err,
        &["--keep-stale"],
    );

    assert_has(
        &sandbox.exits(1, "merge results/s").err,
        &["7 rows stale", "5 jobs still pending"],
    );
    assert!(holds_all(&sandbox.rows(), &shown) && sandbox.snapshot("results/s/journal").is_empty());

    assert_has(
        &sandbox.ok("run s.yaml --keep-stale").err,
        &["2 series agreed, and kept 6 rows", "0 to run"],
    );
    assert!(holds_all(&sandbox.rows(), &shown[..6]));
    sandbox.ok("report s.yaml --check");
}

#[test]
fn keep_stale_keeps_the_series_that_agree_and_remembers_it() {
    let sandbox = stored_study();
    let before = sandbox.rows();
    sandbox.write("solver.sh", solver(1.01, ""));
    assert_has(
        &sandbox.ok("status results/s").out,
        &["0 done, 0 failed, 0 pending, 6 stale", "an input changed"],
    );
    let ran = sandbox.ok("run s.yaml --keep-stale").err;
    assert_has(
        &ran,
        &[
            "1 series agreed, and kept 3 rows; 1 moved",
            "2 to run",
            "`convergence` mixes rows",
        ],
    );
    let after = sandbox.rows();
    assert_eq!(after[..3], before[..3]);
    assert!(
        after[3..]
            .iter()
            .all(|row| row["fingerprint"] != before[0]["fingerprint"])
    );
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["0 to run", "3 rows from other code or inputs kept"],
    );
    sandbox.ok("report s.yaml --check");
    assert_has(
        &sandbox.exits(1, "diff results/s").out,
        &["+1.00%  p = 2, n = 8"],
    );

    // The next edit asks again.
    sandbox.write("solver.sh", solver(1.01, "# edited"));
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["6 rows stale, as an input changed", "6 to run"],
    );
    // Each row is compared with the one that it replaced.
    sandbox.ok("diff results/s");
}

#[test]
fn an_interrupted_rerun_blanks_nothing() {
    let sandbox = stored_study();
    sandbox.write(
        "solver.sh",
        solver(2.0, "[ $1 = 8 ] || { kill -INT $PPID; sleep 60; }"),
    );
    assert_has(
        &sandbox.exits(130, "run s.yaml --jobs 1").err,
        &["2 finished jobs kept, 4 pending"],
    );
    assert_eq!(
        column(&sandbox.rows(), "e"),
        ["0.5", "0.25", "0.125", "0.25", "0.0625", "0.03125"]
    );
    assert_has(
        &sandbox.ok("report s.yaml").err,
        &["4 rows stale", "mixes rows of different fingerprints"],
    );
    assert!(
        !sandbox
            .read("results/s/tables/convergence.tex")
            .contains("pending")
    );
    sandbox.exits(1, "report s.yaml --check");
}

#[test]
fn a_report_needs_no_program() {
    let sandbox = Sandbox::with(STUDY.replace("metrics", "inputs: [solver.sh], metrics"));
    sandbox.write("solver.sh", solver(1.0, ""));
    sandbox.ok("run s.yaml");
    let tables = sandbox.snapshot("results/s/tables");
    std::fs::remove_file(sandbox.path("solver.sh")).unwrap();
    for arguments in [
        "report s.yaml",
        "merge results/s",
        "show results/s",
        "diff results/s results/s",
    ] {
        assert_has(&sandbox.ok(arguments).err, &["is missing here"]);
    }
    assert!(tables == sandbox.snapshot("results/s/tables"));
}

#[test]
fn diff_pairs_jobs_across_an_ignored_parameter() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run s.yaml");
    sandbox.ok("run s.yaml --set tolerance=1e-12 --out finer");
    sandbox.ok("run s.yaml --set theta=0 --out central");
    assert_has(
        &sandbox.exits(1, "diff results/s finer").out,
        &["added", "removed"],
    );
    sandbox.ok("diff results/s finer --ignore tolerance");
    assert_has(
        &sandbox
            .exits(1, "diff results/s central --ignore theta")
            .out,
        &["l2_error", "%"],
    );
    assert_has(
        &sandbox
            .exits(2, "diff results/s finer --ignore tolerence")
            .err,
        &["did you mean `tolerance`?"],
    );
    sandbox.ok("run s.yaml --set theta=0");
    assert_has(
        &sandbox.exits(1, "diff results/s --ignore theta").out,
        &["l2_error", "rate"],
    );
}

#[test]
fn the_bits_do_not_depend_on_the_systems_mathematics() {
    let sandbox = Sandbox::with_case("libm.yaml");
    let run = |out: &str, tunables: &str| {
        let arguments = format!("run libm.yaml --set N=[20,40] --out {out}");
        let status = sandbox
            .command(&arguments)
            .env("GLIBC_TUNABLES", tunables)
            .output()
            .unwrap()
            .status;
        (
            status.code(),
            without_timings(sandbox.csv(&format!("show {out}"))),
        )
    };
    assert_eq!(
        run("usual", ""),
        run("plain", "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX")
    );
}

#[test]
fn long_inflow_data_are_surveyed_without_aliasing() {
    let sandbox = Sandbox::with_case("long-inflow.yaml");
    sandbox.ok("run long-inflow.yaml");
    let errors: Vec<f64> = sandbox
        .csv("show results/long-inflow")
        .iter()
        .map(|row| number(row, "l2_error"))
        .collect();
    assert!(
        errors.len() == 3
            && errors
                .iter()
                .all(|error| (error / errors[0] - 1.0).abs() < 1e-3)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn jobs_stay_within_the_memory() {
    let sandbox = Sandbox::with_case("abort-many-blocks.yaml");
    let capped = |megabytes: usize, arguments: &str| {
        let script = format!("ulimit -v {}; exec \"$0\" {arguments}", megabytes << 10);
        let mut command = Command::new("sh");
        command
            .args(["-c", &script, BINARY])
            .current_dir(sandbox.path(""));
        // Each thread of a large machine would map a heap of its own.
        Ran::from(
            command
                .envs(
                    [
                        "MALLOC_ARENA_MAX",
                        "POLARS_MAX_THREADS",
                        "RAYON_NUM_THREADS",
                    ]
                    .map(|name| (name, "2")),
                )
                .output()
                .unwrap(),
        )
    };
    assert_has(
        &capped(4000, "run abort-many-blocks.yaml --dry-run").out,
        &["memory", " GB"],
    );
    let refused = capped(4000, "run abort-many-blocks.yaml");
    assert!(
        refused.status == 2
            && refused.err.contains("does not fit in memory")
            && !sandbox.path("results").exists()
    );

    // Each of these fits, and two together do not.
    sandbox.write(
        "s.yaml",
        "grid: {scheme: windowed, K: 70000, N: 9, final_time: 1e-6, theta: [1, 2]}",
    );
    let ran = capped(1500, "run s.yaml --jobs 2");
    assert_eq!(ran.status, 0, "{}", ran.err);
}

#[test]
fn a_large_study_reuses_its_fits_and_still_follows_every_change() {
    let table = |last: f64| {
        let rows = (0..250).flat_map(|series| {
            let errors = [
                1.0,
                0.25,
                0.0625,
                if series == 7 { last } else { 0.015_625 },
            ];
            [10, 20, 40, 80]
                .into_iter()
                .zip(errors)
                .map(move |(n, error)| format!("{series},{n},{}\n", error * f64::from(series + 1)))
        });
        "case,n,error\n".to_owned() + &rows.collect::<String>()
    };
    let study = |rates: &str| {
        format!(
            "data: {{file: t.csv, parameters: [case, n], metrics: [error]}}\nrates: {{refine: n{rates}}}"
        )
    };
    let sandbox = Sandbox::new();
    let mut earlier = Vec::new();
    for (last, rates) in [
        (0.015_625, ""),
        (0.03, ""),
        (0.03, ", h: 1/n^2"),
        (0.03, ", log: 1"),
        (0.03, ", range: {from: 20}"),
    ] {
        sandbox.write("t.csv", table(last));
        sandbox.write("s.yaml", study(rates));
        sandbox.ok("run s.yaml");
        let cache = std::fs::read(sandbox.path("results/s/.fits")).unwrap();
        assert!(cache != earlier);
        // A check fits every series anew.
        sandbox.ok("report s.yaml --check");
        let before = sandbox.snapshot("results/s");
        sandbox.ok("run s.yaml");
        assert!(before == sandbox.snapshot("results/s"));

        let mut damaged = cache.clone();
        damaged[cache.len() / 2] ^= 1;
        sandbox.write("results/s/.fits", damaged);
        sandbox.ok("run s.yaml");
        assert!(before == sandbox.snapshot("results/s"));
        earlier = cache;
    }
}
