//! The right files run, and the fingerprint follows them.

use crate::*;

const METRICS: &str = "metrics: {e: 'e=(\\S+)'}";

/// Runs with the sandbox's `bin` on the PATH, and returns standard error.
fn run(sandbox: &Sandbox, flags: &str) -> Ran {
    let path = format!(
        "{}:{}",
        sandbox.path("bin").display(),
        std::env::var("PATH").unwrap()
    );
    Ran::from(
        sandbox
            .command(&format!("run s.yaml {flags}"))
            .env("PATH", path)
            .output()
            .unwrap(),
    )
}

#[test]
fn a_program_behind_a_launcher_and_a_file_by_its_absolute_path_are_followed() {
    let commands = [
        "[nice, -n, 1, solver, ROOT/data/mesh]",
        "[env, A=1, solver, --mesh=ROOT/data/mesh]",
        "[mpirun, -np, 1, --map-by, solver2, solver, ROOT/data/mesh]",
        "'A=1 solver < ROOT/data/mesh | tee ROOT/log'",
        "'cd .; time solver \"ROOT/data/mesh\" 2>> ROOT/log'",
    ];
    for command in commands {
        let sandbox = Sandbox::new();
        sandbox.write_script("bin/mpirun", "shift 4; exec \"$@\"");
        sandbox.write_script("bin/solver", "echo e=1");
        sandbox.write_script("bin/solver2", "");
        sandbox.write("data/mesh", "1");
        sandbox.study(&format!(
            "solver: {{command: {command}, {METRICS}}}\ngrid: {{i: 1}}"
        ));
        assert_has(
            &run(&sandbox, "--dry-run").out,
            &["bin/solver", "data/mesh"],
        );
        assert_has(&run(&sandbox, "").err, &["1 to run"]);
        assert_has(&run(&sandbox, "").err, &["0 to run"]);
        sandbox.write_script("bin/solver", "echo e=2");
        assert_has(&run(&sandbox, "").err, &["1 to run"]);
        sandbox.write("data/mesh", "2");
        assert_has(&run(&sandbox, "").err, &["1 to run", "absolute path"]);
        assert_eq!(sandbox.rows()[0]["e"], "2", "{command}");
    }
}

#[test]
fn a_file_that_the_job_writes_makes_nothing_stale() {
    for (writing, exists) in [(">>", false), (">>", true), (">", false), (">", true)] {
        let sandbox = Sandbox::new();
        sandbox.write_script("solver.sh", &format!("echo $2 {writing} $1; echo e=1"));
        if exists {
            sandbox.write("data/out", "old\n");
        } else {
            sandbox.write("data/other", "");
        }
        sandbox.study(&format!("solver: {{command: [./solver.sh, ROOT/data/out, '{{i}}'], {METRICS}}}\ngrid: {{i: [1, 2, 3]}}"));
        sandbox.ok("run s.yaml");
        assert_has(
            &sandbox.ok("run s.yaml --set i=[1,2,3,4]").err,
            &["3 stored, 1 to run"],
        );
        assert_has(
            &sandbox.ok("run s.yaml --set i=[1,2,3,4]").err,
            &["0 to run"],
        );
    }
}

#[test]
fn a_file_that_is_edited_while_a_job_runs_gives_no_row() {
    for (edited, command) in [
        ("solver.sh", "[./solver.sh, ROOT]"),
        ("data/mesh", "[sh, solver.sh, ROOT, ROOT/data/mesh]"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write_script(
            "solver.sh",
            "touch $1/started; until [ -e $1/go ]; do sleep 0.02; done; echo e=1",
        );
        sandbox.write("data/mesh", "1");
        sandbox.study(&format!(
            "solver: {{command: {command}, {METRICS}}}\ngrid: {{i: 1}}"
        ));
        let child = sandbox.command("run s.yaml").spawn().unwrap();
        wait_until(|| sandbox.path("started").exists());
        sandbox.write(edited, sandbox.read(edited).replace('1', "2"));
        sandbox.write("go", "");
        let ran = Ran::from(child.wait_with_output().unwrap());
        assert_has(&ran.err, &[edited, "changed while the sweep ran"]);
        assert!(sandbox.rows().is_empty());
    }
}

#[test]
fn released_rows_stay_fresh_and_are_followed_from_then_on() {
    let sandbox = Sandbox::new();
    for (name, bytes) in snapshot(&case("../format-2-launcher")) {
        sandbox.write(&name.replace("store/", "results/s/"), bytes);
    }

    sandbox.write_script("bin/solver", "echo e=9");
    sandbox.write("case/.mesh.swp", "swap");
    let stored = sandbox.rows();
    assert_has(&run(&sandbox, "").err, &["2 stored, 0 to run"]);
    std::fs::remove_file(sandbox.path("case/.mesh.swp")).unwrap();
    assert_has(&run(&sandbox, "").err, &["2 stored, 0 to run"]);
    assert!(store::holds_all(&sandbox.rows(), &stored));
    sandbox.write_script("bin/solver", "echo e=8");
    assert_has(&run(&sandbox, "").err, &["2 rows stale", "2 to run"]);
}

#[test]
fn clutter_and_the_result_folder_among_the_inputs_make_nothing_stale() {
    let sandbox = shell(
        "echo e=1",
        &format!("  inputs: [case/]\n  {METRICS}\ngrid: {{i: 1}}"),
    );
    sandbox.write("case/mesh", "1");
    sandbox.ok("run s.yaml --out case/out");
    for name in [
        ".mesh.swp",
        "mesh~",
        "#mesh#",
        "__pycache__/a.pyc",
        ".git/HEAD",
    ] {
        sandbox.write(&format!("case/{name}"), "x");
    }
    std::os::unix::fs::symlink("nowhere", sandbox.path("case/.#mesh")).unwrap();
    std::fs::remove_file(sandbox.path("case/out/.lock")).unwrap();
    assert_has(&sandbox.ok("run s.yaml --out case/out").err, &["0 to run"]);
}

#[test]
fn a_script_runs_as_a_copy_under_strict_and_copies_keep_their_times() {
    let sandbox = Sandbox::new();
    sandbox.write_script(
        "solver.sh",
        "cd \"${0%/*}\"; [ -e neighbour ] && echo e=1 || echo e=2; [ a -nt b ] && echo n=1",
    );
    sandbox.write("neighbour", "");
    sandbox.write("a", "");
    sandbox.write("b", "");
    let older = std::fs::File::open(sandbox.path("b")).unwrap();
    older
        .set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30))
        .unwrap();
    for (strict, place) in [("", "1"), ("strict: true, ", "2")] {
        let metrics = "metrics: {e: e=(.), newer: n=(.)}";
        sandbox.study(&format!(
            "solver: {{command: [./solver.sh], inputs: [a, b], {strict}{metrics}}}\ngrid: {{i: 1}}"
        ));
        sandbox.ok(&format!("run s.yaml --out {place}"));
        assert_eq!(sandbox.csv(&format!("show {place}"))[0]["e"], place);
    }
}

#[test]
fn an_interpreter_that_differs_on_the_compute_node_leaves_the_rows_fresh() {
    let sandbox = Sandbox::new();
    sandbox.write_script("bin/interpreter", "echo e=1");
    sandbox.write_script("node/interpreter", "echo e=1 # another build");
    sandbox.write_script("bin/sbatch", "echo 7");
    sandbox.write_script("bin/squeue", "echo asked >> log");
    sandbox.write("input", "1");
    sandbox.study(&format!(
        "solver: {{command: [interpreter, input], {METRICS}}}\ngrid: {{i: 1}}"
    ));
    let path = |folder| {
        format!(
            "{}:{}",
            sandbox.path(folder).display(),
            std::env::var("PATH").unwrap()
        )
    };
    assert!(
        sandbox
            .command("submit s.yaml")
            .env("PATH", path("bin"))
            .output()
            .unwrap()
            .status
            .success()
    );
    // The row is of the input that the task finds.
    sandbox.write("input", "2");
    for script in ["array.sh", "merge.sh"] {
        let mut task = Command::new("sh");
        task.arg(sandbox.path(&format!("results/s/slurm/1/{script}")));
        let ran = Ran::from(
            task.env("PATH", path("node"))
                .env("SLURM_ARRAY_TASK_ID", "0")
                .output()
                .unwrap(),
        );
        assert!(ran.status == 0 && !ran.err.contains("stale"), "{ran:?}");
    }
    assert_has(&run(&sandbox, "").err, &["1 stored, 0 to run"]);
    sandbox.write("input", "1");
    assert_has(&run(&sandbox, "").err, &["1 to run"]);
    assert_eq!(sandbox.take_log(), ["asked"]);
}
