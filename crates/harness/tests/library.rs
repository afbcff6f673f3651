//! The library as another crate calls it.

use harness::{Event, Summary, Sweep, Values};
use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex};

const GRID: &str = "grid: {n: [8, 16, 32, 64]}\nrates: {refine: n, h: 1/n}\n";

type Metrics = Result<[(&'static str, f64); 1], Box<dyn Error>>;

fn of_order(order: i32) -> impl Fn(&Values) -> Metrics {
    move |job| Ok([("error", job.number("n")?.powi(-order))])
}

fn rate(summary: &Summary) -> f64 {
    summary.rates().next().unwrap().number("rate").unwrap()
}

/// How many jobs a sweep of this version runs.
fn calls(experiment: &str, folder: &Path, version: &str) -> usize {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let summary = Sweep::from_yaml(experiment, folder).run_closure(version, move |job| {
        counter.fetch_add(1, SeqCst);
        of_order(2)(job)
    });
    assert!(summary.unwrap().is_success());
    // The sweep has let go of the closure.
    Arc::into_inner(calls).unwrap().into_inner()
}

#[test]
fn a_closure_runs_again_only_when_its_version_or_its_values_change() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    assert_eq!(
        ["1", "1", "2"].map(|version| calls(GRID, folder, version)),
        [4, 0, 4]
    );
    let derived = |formula| format!("{GRID}derived: {{dt: {formula}}}");
    assert_eq!(
        ["1/n", "1/n", "2/n"].map(|formula| calls(&derived(formula), folder, "2")),
        [4, 0, 4]
    );
}

#[test]
fn a_panic_an_error_and_a_nan_each_end_one_job() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = Sweep::from_yaml(GRID, folder.path());
    let summary = sweep
        .run_closure("1", |job| match job.count("n")? {
            8 => panic!("no value here"),
            16 => Ok([("error", job.number("m")?)]),
            32 => Ok([("error", f64::NAN)]),
            _ => Ok([("error", 1.0)]),
        })
        .unwrap();
    let jobs = summary.jobs;
    assert_eq!([jobs.ok, jobs.failed, jobs.diverged], [1, 2, 1]);
    assert!(!summary.is_success());
    let failures = summary.failures.join("\n");
    assert!(
        failures.contains("panicked: no value here")
            && failures.contains("`m`: there is no such value"),
        "{failures}"
    );
    assert!(
        sweep
            .retry()
            .run_closure("1", of_order(1))
            .unwrap()
            .is_success()
    );
}

#[test]
fn two_sweeps_at_once_keep_their_own_results_warnings_and_cancelling() {
    let both_run = Arc::new(Barrier::new(2));
    let sweep = |experiment: String, order: i32, is_cancelled: bool| {
        let folder = tempfile::tempdir().unwrap();
        let cancel = Arc::new(AtomicBool::new(false));
        let heard = Arc::new(Mutex::new(Vec::new()));
        let (log, flag, both_run) = (heard.clone(), cancel.clone(), both_run.clone());
        let listener = move |event: Event| {
            if let Event::Warning(warning) = event {
                log.lock().unwrap().push(warning.to_owned());
            }
        };
        let sweep = Sweep::from_yaml(experiment, folder.path())
            .threads(1)
            .cancel_on(cancel)
            .on_event(listener);
        let summary = sweep
            .run_closure("1", move |job| {
                if job.count("n")? == 32 {
                    flag.store(is_cancelled, SeqCst);
                    both_run.wait();
                }
                of_order(order)(job)
            })
            .unwrap();
        assert_eq!(*heard.lock().unwrap(), summary.warnings);
        summary
    };
    let [stopped, whole] = std::thread::scope(|scope| {
        let stopped = scope.spawn(|| sweep(format!("{GRID}exclude: {{n: 5}}"), 1, true));
        let whole = scope.spawn(|| sweep(GRID.into(), 3, false));
        [stopped, whole].map(|thread| thread.join().unwrap())
    });
    assert!(stopped.is_cancelled && stopped.warnings[0].contains("matches no job"));
    assert_eq!([stopped.jobs.ok, stopped.jobs.pending], [2, 2]);
    assert!(whole.is_success() && whole.warnings.is_empty());
    assert!((rate(&whole) - 3.0).abs() < 1e-9);
}

#[test]
fn extend_and_claims_work_with_a_closure() {
    let folder = tempfile::tempdir().unwrap();
    let experiment = "solver: {metrics: {error: , dofs: {kind: cost}}}\ngrid: {n: [8, 16]}\n\
        rates: {refine: n, extend: {to: 1e9}}\nexpect: [{rate: [1.9, 2.1]}, {dofs: [0, 100]}]";
    let summary = Sweep::from_yaml(experiment, folder.path())
        .run_closure("1", |job| {
            let cells = job.number("n")?;
            Ok([("dofs", cells * cells), ("error", 0.7 / cells / cells)])
        })
        .unwrap();
    assert!((3..6).contains(&summary.jobs.ok), "{summary:?}");
    assert_eq!(summary.rates().count(), 1);
    assert!(summary.claims[0].holds && !summary.claims[1].holds);
    assert!(summary.claims[1].breaches[0].contains("dofs is 256"));
}

#[test]
fn the_command_line_reads_a_closures_results_and_refuses_to_run_them() {
    let folder = tempfile::tempdir().unwrap();
    let summary = Sweep::from_yaml(GRID, folder.path())
        .run_closure("1", of_order(2))
        .unwrap();
    let command = |line: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sbp-sweep"));
        command
            .args(line.split(' '))
            .current_dir(folder.path())
            .output()
            .unwrap()
    };
    let rates: serde_json::Value =
        serde_json::from_slice(&command("show . --rates --format json").stdout).unwrap();
    let printed: serde_json::Value = serde_json::from_str(&summary.json()).unwrap();
    assert_eq!(rates, printed["rates"]);
    assert!(
        command("report experiment.yaml --out . --check")
            .status
            .success()
    );
    let refused = command("run experiment.yaml --out .");
    assert_eq!(refused.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("run that program"));
}

#[test]
fn a_faulty_experiment_is_an_error_with_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = Sweep::from_yaml(format!("{GRID}solver: {{command: ls}}"), folder.path());
    let error = sweep.run_closure("1", of_order(2)).unwrap_err().to_string();
    assert!(
        error.starts_with("experiment:3:") && error.contains("command"),
        "{error}"
    );
}
