//! Packing studies, and using them in another folder.

use crate::studies::two_studies;
use crate::*;

fn unpacked(sandbox: &Sandbox) -> Sandbox {
    let elsewhere = Sandbox::new();
    let file = std::fs::File::open(sandbox.path("paper.zip")).unwrap();
    zip::ZipArchive::new(file)
        .unwrap()
        .extract(elsewhere.path(""))
        .unwrap();
    elsewhere
}

/// A study whose jobs get the folder `data`.
fn with_inputs() -> Sandbox {
    let sandbox = shell(
        "echo error 0.{n}",
        "  inputs: [data]\n  metrics: {error: 'error (\\S+)'}\ngrid: {n: [1, 2]}",
    );
    sandbox.write("data/table.txt", "1 2 3");
    sandbox
}

#[test]
fn an_archive_is_current_elsewhere_and_its_jobs_can_be_verified() {
    let sandbox = two_studies("");
    sandbox.write("notes.txt", "no job reads this");
    sandbox.ok("run s.yaml");
    assert_has(
        &sandbox.ok("archive s.yaml --out paper.zip").out,
        &["a.sh", "b.yaml", "results/s/"],
    );
    let elsewhere = unpacked(&sandbox);
    assert!(!elsewhere.path("notes.txt").exists());
    assert_has(
        &elsewhere.read("README.md"),
        &["sbp-sweep report --check s.yaml"],
    );
    elsewhere.ok("report s.yaml --check");
    elsewhere.ok("run s.yaml --verify");
    elsewhere.write("a.sh", elsewhere.read("a.sh").replace("4 / n", "5 / n"));
    elsewhere.exits(1, "report s.yaml --check");
}

#[test]
fn the_check_needs_no_solver_and_a_run_without_it_changes_nothing() {
    let installed = Sandbox::new();
    installed.write_script("solver", "echo error 0.$1");
    let sandbox = Sandbox::with(format!(
        "solver: {{command: [{}, '{{n}}'], metrics: {{error: 'error (\\S+)'}}}}\ngrid: {{n: [1, 2]}}",
        installed.path("solver").display()
    ));
    sandbox.ok("run s.yaml");
    assert_has(
        &sandbox.ok("archive s.yaml --out paper.zip").out,
        &["outside the project"],
    );
    drop(installed);
    let elsewhere = unpacked(&sandbox);
    elsewhere.ok("report s.yaml --check");
    let rows = elsewhere.rows();
    elsewhere.exits(2, "run s.yaml");
    assert_eq!(elsewhere.rows(), rows);
    elsewhere.ok("report s.yaml --check");
}

#[test]
fn stale_rows_are_refused() {
    let sandbox = two_studies("");
    sandbox.ok("run s.yaml");
    sandbox.write("b.sh", sandbox.read("b.sh") + "# edited\n");
    assert_has(
        &sandbox.exits(2, "archive s.yaml --out paper.zip").err,
        &["results/b", "stale"],
    );
    assert!(!sandbox.path("paper.zip").exists());
}

#[test]
fn secrets_large_files_and_links_are_named_and_left_out() {
    let outside = Sandbox::new();
    outside.write("private.txt", "not for a journal");
    let sandbox = with_inputs();
    sandbox.write("data/.env", "LICENCE=1");
    sandbox.write("data/key.txt", "-----BEGIN OPENSSH PRIVATE KEY-----");
    sandbox.write("data/mesh.bin", vec![b'0'; 2_000_000]);
    std::os::unix::fs::symlink(outside.path("private.txt"), sandbox.path("data/link.txt")).unwrap();
    sandbox.ok("run s.yaml");
    let listed = sandbox
        .ok("archive s.yaml --out paper.zip --max-size 1")
        .out;
    let elsewhere = unpacked(&sandbox);
    assert_eq!(
        Vec::from_iter(elsewhere.snapshot("data").into_keys()),
        ["table.txt"]
    );
    for name in [".env", "key.txt", "mesh.bin", "link.txt"] {
        assert_has(&listed, &[&format!("left out: data/{name}")]);
    }
    elsewhere.ok("report s.yaml --check");
}

#[test]
fn a_copied_result_folder_without_its_solver_keeps_its_rows() {
    let sandbox = Sandbox::with(
        "solver: {command: [sh, solve.sh, '{n}'], metrics: {error: 'error (\\S+)'}}\ngrid: {n: [1, 2]}",
    );
    sandbox.write("solve.sh", "echo error 0.$1");
    sandbox.ok("run s.yaml");
    let elsewhere = Sandbox::new();
    for (name, bytes) in sandbox.snapshot("results") {
        elsewhere.write(&format!("results/{name}"), bytes);
    }
    elsewhere.write("s.yaml", sandbox.read("s.yaml"));
    for run in [
        "run s.yaml",
        "run results/s/experiment.yaml --out results/s",
    ] {
        assert_has(&elsewhere.exits(2, run).err, &["solve.sh"]);
        assert_eq!(elsewhere.rows(), sandbox.rows());
    }
}
