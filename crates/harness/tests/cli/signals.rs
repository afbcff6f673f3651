//! What becomes of running commands when the sweep gets a signal.

use crate::*;
use std::process::Child;
use std::time::Duration;

/// A job that prints a number from mid-run, waits for the file `go`, and leaves politely when it is asked to.
fn polite() -> Sandbox {
    let sandbox = Sandbox::new();
    let script = "trap 'exit 0' TERM; echo e=9; echo $$ > $1/pid; until [ -e $1/go ]; do sleep 0.01; done; echo e=1";
    sandbox.write("solver.sh", script);
    sandbox.study("solver: {command: [sh, solver.sh, ROOT], metrics: {e: e=(.)}}\ngrid: {i: 1}");
    sandbox
}

fn start(sandbox: &Sandbox, mut command: Command) -> (Child, String) {
    let child = command.spawn().unwrap();
    wait_until(|| std::fs::read(sandbox.path("pid")).is_ok_and(|pid| !pid.is_empty()));
    (child, sandbox.read("pid").trim().to_owned())
}

#[test]
fn a_job_that_leaves_politely_when_the_sweep_is_told_to_stop_gets_no_row() {
    let sandbox = polite();
    let mut command = sandbox.command("run s.yaml");
    command.env("SLURM_JOB_ID", "1");
    let (child, job) = start(&sandbox, command);
    std::thread::sleep(Duration::from_secs(2));
    // The job is first, as it may be under a scheduler.
    signal(
        "TERM",
        format_args!("{job}; sleep 0.05; kill -TERM {}", child.id()),
    );
    assert_eq!(Ran::from(child.wait_with_output().unwrap()).status, 130);
    assert!(sandbox.rows().is_empty());
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let sandbox = polite();
    let mut command = Command::new("nohup");
    command
        .args([BINARY, "run", "s.yaml"])
        .current_dir(sandbox.path(""));
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let (child, _) = start(&sandbox, command);
    signal("HUP", child.id());
    wait_until(|| {
        sandbox
            .ok("status results/s")
            .out
            .contains("running i = 1: ")
    });
    assert_has(
        &sandbox.ok("status results/s").out,
        &["log in results/s/jobs/"],
    );
    std::thread::sleep(Duration::from_millis(1500));
    sandbox.write("go", "");
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_has(&ran.err, &["0/1 jobs", "running i = 1", "| e=9"]);
    assert_eq!(column(&sandbox.rows(), "e"), ["1"]);
}

#[test]
fn ctrl_z_stops_the_jobs_and_the_clock() {
    let sandbox = polite();
    let (child, job) = start(&sandbox, sandbox.command("run s.yaml --timeout 3"));
    signal("TSTP", child.id());
    let is_stopped = |pid: &str| {
        let state = Command::new("ps")
            .args(["-o", "stat=", "-p", pid])
            .output()
            .unwrap();
        // A process that is stopped under an observer has a small letter.
        matches!(state.stdout.trim_ascii(), [b'T' | b't', ..])
    };
    wait_until(|| is_stopped(&job) && is_stopped(&child.id().to_string()));
    std::thread::sleep(Duration::from_millis(3200));
    signal("CONT", child.id());
    std::thread::sleep(Duration::from_millis(200));
    sandbox.write("go", "");
    assert_eq!(Ran::from(child.wait_with_output().unwrap()).status, 0);
    assert!(number(&sandbox.rows()[0], "seconds") < 3.0);
}
