//! Signals, locks and a full disk.

use crate::*;
use std::process::Child;
use std::time::Duration;

/// Four quick jobs, beside one that never ends.
const ENDLESS: &str =
    "grid: {scheme: conventional, N: [10, 20, 40, 80]}\ninclude: [{N: 10, final_time: 1e8}]";

fn start_endless(sandbox: &Sandbox) -> Child {
    let child = sandbox.command("run s.yaml --jobs 2").spawn().unwrap();
    let stored = || {
        String::from_utf8_lossy(&sandbox.command("status results/s").output().unwrap().stdout)
            .contains("4 done")
    };
    assert!((0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(20));
        stored()
    }));
    child
}

#[test]
fn ctrl_c_stops_a_running_job_keeps_the_others_and_says_how_to_go_on() {
    let sandbox = Sandbox::with(ENDLESS);
    let child = start_endless(&sandbox);
    Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!(ran.status, 130);
    assert_has(
        &ran.err,
        &[
            "4 finished jobs kept, 1 pending",
            "run the same command again",
        ],
    );
    assert!(sandbox.rows().len() == 4 && sandbox.snapshot("results/s/journal").is_empty());
}

#[test]
fn a_live_run_holds_the_lock_and_a_killed_one_leaves_its_results() {
    let sandbox = Sandbox::with(ENDLESS);
    let mut child = start_endless(&sandbox);
    let second = sandbox
        .command("run s.yaml --timeout 0.1")
        .output()
        .unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_has(&Ran::from(second).err, &["results/s is locked"]);

    // However the last record was torn, the others stay.
    let mut files = sandbox.snapshot("results/s/journal").into_iter();
    let (name, bytes) = files.find(|(_, bytes)| !bytes.is_empty()).unwrap();
    for (torn, kept) in [
        (bytes[..bytes.len() - 9].to_vec(), 3),
        ([&bytes[..], &[0; 99]].concat(), 4),
        ([&bytes[..], &[7; 5]].concat(), 4),
    ] {
        sandbox.write(&format!("results/s/journal/{name}"), torn);
        assert_eq!(sandbox.rows().len(), kept);
    }
    assert_has(
        &sandbox.exits(1, "run s.yaml --timeout 0.1").err,
        &["4 stored, 1 to run"],
    );
}

fn many(jobs: usize) -> String {
    format!(
        "grid: {{scheme: conventional, K: 1, N: 8, final_time: 0.1, theta: {{from: 1, to: 2, count: {jobs}}}}}\nsave: history\nsamples: 4"
    )
}

fn assert_ends_as_an_undisturbed_run(sandbox: &Sandbox) {
    sandbox.ok("run s.yaml");
    sandbox.ok("run s.yaml --out clean");
    assert_eq!(
        without_timings(sandbox.rows()),
        without_timings(sandbox.csv("show clean"))
    );
    let history = |folder: &str| {
        let mut samples = sandbox
            .csv(&format!("fit {folder}/history.parquet --h attempt --error energy --by job --by time --by l2_error"));
        samples.sort();
        samples
    };
    assert_eq!(history("results/s"), history("clean"));
}

#[test]
fn a_kill_at_any_moment_breaks_no_file_and_loses_no_stored_row() {
    let sandbox = Sandbox::new();
    let mut random = fastrand::Rng::with_seed(15);
    let mut stored = 0;
    for round in 1..=16 {
        sandbox.write(
            "s.yaml",
            many(2000).replace("N: 8", &format!("N: {}", 8 + round % 3)),
        );
        let mut child = sandbox
            .command("run s.yaml")
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(random.u64(20..500)));
        child.kill().and_then(|()| child.wait()).unwrap();
        if sandbox.path("results/s/experiment.yaml").exists() {
            // Reading checks every Parquet file.
            let now = sandbox.rows().len() + sandbox.csv("show results/s --superseded").len();
            assert!(now >= std::mem::replace(&mut stored, now));
        }
    }
    assert_ends_as_an_undisturbed_run(&sandbox);
}

#[test]
fn a_full_disk_stops_the_run_and_keeps_what_was_written() {
    let sandbox = Sandbox::with(many(1000));
    // A limit on the size of files fails writes as a full disk does: first the journal's, and in the end the merge's.
    let limited = |blocks: usize| {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run s.yaml");
        Ran::from(
            Command::new("sh")
                .args(["-c", &script, BINARY])
                .current_dir(sandbox.path(""))
                .output()
                .unwrap(),
        )
    };
    let mut stored = 0;
    while stored < 1000 {
        let ran = limited(60);
        assert!(
            ran.status == 1 && ran.err.contains("cannot write"),
            "{ran:?}"
        );
        let now = sandbox.rows().len();
        assert!(now > std::mem::replace(&mut stored, now));
    }
    assert_has(
        &limited(60).err,
        &["0 to run", "cannot write results/s/runs.parquet"],
    );
    assert_ends_as_an_undisturbed_run(&sandbox);
}
