//! A row is stale when a file of the user's that its job has read changes, and only then.

use crate::*;
use std::os::unix::fs::{PermissionsExt, symlink};

/// A study in `project/study` whose script reads files that nothing names: `code/k` in the project, and `k` in the sandbox.
fn project(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("project/code/k", "2");
    sandbox.write("k", "3");
    let root = sandbox.path("").display().to_string();
    let start = format!("root={root}; code=$(dirname $0)/../code; echo $1 >> $root/log");
    sandbox.write_script("project/study/solve.sh", &format!("{start}\n{script}"));
    sandbox.write(
        "project/study/s.yaml",
        "solver: {command: [./solve.sh, '{n}'], metrics: {e: 'e=(.*)'}}\ngrid: {n: [1, 2]}",
    );
    sandbox
}

const PRODUCT: &str = "echo e=$(($(cat $code/k) * $(cat $root/k) * $1))";
const RUN: &str = "run project/study/s.yaml --out project/study/out";

fn errors(sandbox: &Sandbox, folder: &str) -> String {
    column(&sandbox.csv(&format!("show {folder}")), "e").join(" ")
}

/// Runs the study, and returns how many jobs have started.
fn started(sandbox: &Sandbox, flags: &str) -> usize {
    sandbox.ok(&format!("{RUN} {flags}"));
    sandbox.take_log().len()
}

#[test]
fn an_edit_is_named_by_every_command_and_undoing_it_runs_nothing() {
    let sandbox = project(PRODUCT);
    assert_eq!(started(&sandbox, ""), 2);
    sandbox.write("project/code/k", "2");
    assert_eq!(started(&sandbox, ""), 0);
    sandbox.write("project/code/k", "5");
    let named = ["2 rows stale", "code/k changed"];
    assert_has(&sandbox.ok("status project/study/out").out, &named);
    assert_has(
        &sandbox
            .exits(
                1,
                "report project/study/s.yaml --out project/study/out --check",
            )
            .err,
        &named,
    );
    assert_has(&sandbox.ok(RUN).err, &named);
    assert_eq!(errors(&sandbox, "project/study/out"), "15 30");
    sandbox.take_log();
    sandbox.ok("clean project/study/out");
    sandbox.write("project/code/k", "2");
    assert_eq!(started(&sandbox, ""), 0);
    assert_eq!(errors(&sandbox, "project/study/out"), "6 12");
}

#[test]
fn a_file_is_followed_through_links_and_when_it_comes_or_goes() {
    let sandbox = project(
        "ln -s $root/current link; k=1; [ -f link/k ] && k=$(cat link/k); echo e=$((k * $(cat $root/current/m || echo 1)))",
    );
    sandbox.write("one/k", "2");
    sandbox.write("one/m", "1");
    sandbox.write("two/k", "3");
    symlink("one", sandbox.path("current")).unwrap();
    let expect = |value: &str| {
        sandbox.ok(RUN);
        assert_eq!(
            errors(&sandbox, "project/study/out"),
            format!("{value} {value}")
        );
    };
    expect("2");
    std::fs::remove_file(sandbox.path("current")).unwrap();
    symlink("two", sandbox.path("current")).unwrap();
    expect("3");
    sandbox.write("two/m", "5");
    expect("15");
    std::fs::remove_file(sandbox.path("two/k")).unwrap();
    expect("5");
    sandbox.write("two/k", "4");
    expect("20");
}

#[test]
fn what_jobs_write_is_no_input() {
    let sandbox = project(
        "echo $1 > $root/shared; cat $root/shared $root/log; echo $1 > new; mv new $root/moved; cat $root/moved\n\
         echo $1 1<> $root/k; echo > out; mv out $code; touch $code/k; echo e=$(cat $code/k)",
    );
    assert_eq!(started(&sandbox, "--jobs 1"), 2);
    assert_eq!(started(&sandbox, "--set n=[1,2,3]"), 1);
    assert_eq!(started(&sandbox, "--set n=[1,2,3]"), 0);
    sandbox.write("project/code/k", "5");
    assert_eq!(started(&sandbox, "--jobs 1"), 2);
}

#[test]
fn a_moved_project_follows_its_own_files_and_a_copy_says_when_the_original_changes() {
    let sandbox = project(PRODUCT);
    sandbox.ok(RUN);
    for (name, bytes) in sandbox.snapshot("project") {
        sandbox.write(&format!("copy/{name}"), bytes);
    }
    std::fs::set_permissions(
        sandbox.path("copy/study/solve.sh"),
        PermissionsExt::from_mode(0o755),
    )
    .unwrap();
    sandbox.write("project/code/k", "7");
    let run_copy = || sandbox.ok("run copy/study/s.yaml --out copy/study/out").err;
    assert_has(&run_copy(), &["0 to run", "project/code/k, which changed"]);
    std::fs::remove_dir_all(sandbox.path("project")).unwrap();
    assert!(!run_copy().contains("note"));
    sandbox.write("copy/code/k", "5");
    assert_has(&run_copy(), &["2 to run", "copy/code/k changed"]);
}

#[test]
fn an_installed_package_that_changes_is_named_and_verify_checks_it() {
    let sandbox = project("echo e=$(($(cat $root/env/site-packages/numpy/k) * $(cat $root/k)))");
    sandbox.write("env/site-packages/numpy/k", "2");
    sandbox.write(
        "env/site-packages/numpy-1.0.dist-info/RECORD",
        "numpy/k,,\n",
    );
    sandbox.ok(RUN);
    let files = sandbox.csv("show project/study/out --files");
    let has = |kind: &str, end: &str| {
        files
            .iter()
            .any(|file| file["kind"] == kind && file["name"].ends_with(end) && file["jobs"] == "2")
    };
    assert!(
        has("own", "solve.sh")
            && has("own", "/k")
            && has("package", "numpy 1.0")
            && has("program", "/cat"),
        "{files:?}"
    );
    sandbox.ok(&format!("{RUN} --verify"));

    sandbox.write("env/site-packages/numpy/k", "3");
    assert_has(&sandbox.ok(RUN).err, &["0 to run", "numpy 1.0", "--verify"]);
    let before = sandbox.snapshot("project");
    assert_has(
        &sandbox.exits(1, &format!("{RUN} --verify")).out,
        &["n = 1: `e` was 6, and is 9"],
    );
    assert!(before == sandbox.snapshot("project"));

    sandbox.take_log();
    assert_eq!(started(&sandbox, "--rerun"), 2);
    assert_eq!(errors(&sandbox, "project/study/out"), "9 9");
    assert_eq!(errors(&sandbox, "project/study/out --superseded"), "6 6");
    assert_eq!(started(&sandbox, ""), 0);
}

#[test]
fn a_kept_row_is_stale_again_after_the_next_edit() {
    let sandbox = project(PRODUCT);
    sandbox.ok(RUN);
    sandbox.take_log();
    sandbox.write("k", "3\n");
    assert_eq!(started(&sandbox, "--keep-stale"), 1);
    assert_eq!(started(&sandbox, ""), 0);
    sandbox.write("k", "4");
    assert_eq!(started(&sandbox, ""), 2);
}

#[test]
fn an_edit_while_a_job_reads_the_file_gives_no_row() {
    let sandbox = project(
        "k=$(cat $root/k); touch $root/started; until [ -e $root/go ]; do sleep 0.02; done; echo e=$k",
    );
    let child = sandbox.command(&format!("{RUN} --jobs 1")).spawn().unwrap();
    wait_until(|| sandbox.path("started").exists());
    sandbox.write("k", "4");
    sandbox.write("go", "");
    assert_has(
        &Ran::from(child.wait_with_output().unwrap()).err,
        &["/k: this changed while the sweep ran"],
    );
    assert_eq!(errors(&sandbox, "project/study/out"), "");
}

#[test]
fn small_sources_are_kept_and_secrets_are_not() {
    let sandbox = project(
        "cat $root/k $root/.token $root/.config/key $root/private $root/closed/key $root/binary >/dev/null; echo e=1",
    );
    for name in [".token", ".config/key", "private", "closed/key"] {
        sandbox.write(name, format!("secret {name}"));
    }
    sandbox.write("binary", [0, 1]);
    for (name, mode) in [("private", 0o600), ("closed", 0o700), ("k", 0o644)] {
        std::fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(mode)).unwrap();
    }
    sandbox.ok(RUN);
    let mut kept: Vec<Vec<u8>> = sandbox
        .snapshot("project/study/out/reads/sources")
        .into_values()
        .collect();
    kept.sort();
    assert_eq!(
        kept,
        [
            sandbox.read("project/study/solve.sh").into_bytes(),
            b"3".into()
        ]
    );
    sandbox.write(".token", "other");
    assert_has(&sandbox.ok(RUN).err, &[".token changed"]);
}

#[test]
fn a_store_with_steps_of_the_last_release_stays_fresh_and_is_read_again() {
    let sandbox = Sandbox::new();
    for (name, bytes) in snapshot(&case("../format-2-steps")) {
        sandbox.write(&name.replace("store/", "results/s/"), bytes);
    }
    let run = |flags: &str| {
        let mut command = sandbox.command(&format!("run s.yaml {flags}"));
        let ran = Ran::from(command.env("LOG", sandbox.path("log")).output().unwrap());
        assert_eq!(ran.status, 0, "{}", ran.err);
        ran
    };
    let stored = sandbox.rows();
    let ran = run("");
    assert_has(
        &ran.err,
        &["3 stored, 0 to run", "for 3 rows there is no record"],
    );
    assert_eq!(ran.err.matches("--verify").count(), 1);
    assert_has(&ran.out, &["1.20e+01", "3.00e+00"]);
    assert!(store::holds_all(&sandbox.rows(), &stored));

    let study = sandbox.read("s.yaml");
    sandbox.write(
        "s.yaml",
        study.replace(
            "  metrics:\n",
            "  metrics:\n    extra: {file: extra, pattern: '= (.*)', kind: cost}\n",
        ),
    );
    assert_has(&run("").err, &["3 to read from kept output, 0 to run"]);
    assert!(sandbox.take_log().is_empty());
    run("--verify");
    assert_eq!(sandbox.take_log(), ["solve 2"]);
}

#[test]
fn a_step_that_is_made_again_reruns_the_steps_that_need_it_only_if_its_outputs_differ() {
    let sandbox = Sandbox::new();
    sandbox.write("mesher", "2");
    sandbox.write(
        "mesh.sh",
        format!("echo $(cat {}) > mesh", sandbox.path("mesher").display()),
    );
    sandbox.study(
        "solver:\n  steps:\n    - {name: mesh, command: [sh, mesh.sh]}\n    - {name: solve, command: 'echo {n} >> ROOT/log; echo e=$(cat mesh)'}\n  \
         metrics: {e: 'e=(.*)'}\ngrid: {n: [1, 2]}",
    );
    for (mesher, solves, expected) in [("2", 2, "2 2"), ("2\n", 0, "2 2"), ("3", 2, "3 3")] {
        sandbox.write("mesher", mesher);
        sandbox.ok("run s.yaml");
        assert_eq!(sandbox.take_log().len(), solves);
        assert_eq!(errors(&sandbox, "results/s"), expected);
    }
}

#[test]
fn a_damaged_record_or_an_altered_output_makes_the_step_again() {
    let sandbox = Sandbox::new();
    sandbox.study(
        "solver:\n  steps:\n    - {name: setup, command: 'echo 1 > state; echo $PWD/state > config; touch \"$(printf \"gr\\366sse\")\"'}\n    \
         - {name: solve, command: 'ls gr*sse; echo e=$(cat state); [ {n} -gt 3 ] || echo 9{n} > $(cat config)'}\n  metrics: {e: 'e=(.*)'}\ngrid: {n: [1, 2, 3]}",
    );
    sandbox.ok("run s.yaml --jobs 1");
    assert_eq!(errors(&sandbox, "results/s"), "1 1 1");
    sandbox.ok("run s.yaml --set n=4");
    let entries = || {
        std::fs::read_dir(sandbox.path("results/s/steps"))
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let record = entries()
        .find(|path| path.extension().is_some_and(|end| end == "record"))
        .unwrap();
    let mut random = fastrand::Rng::with_seed(30);
    for n in 5..12 {
        let folders = entries().count();
        let mut bytes = std::fs::read(&record).unwrap();
        let place = random.usize(..bytes.len());
        bytes[place] ^= 1 << random.u8(..8);
        std::fs::write(&record, bytes).unwrap();
        sandbox.ok(&format!("run s.yaml --set n={n}"));
        assert_eq!(entries().count(), folders + 1);
    }
}

#[test]
fn a_row_whose_saved_folder_is_gone_does_not_return() {
    let sandbox = Sandbox::new();
    for version in ["v1", "v2", "v3", "v1"] {
        sandbox.study(&format!("solver: {{command: 'echo {version} > version; echo e=1', metrics: {{e: e=(.)}}}}\ngrid: {{n: 1}}\nsave: files"));
        sandbox.ok("run s.yaml");
        let folder = &sandbox.rows()[0]["job_folder"];
        assert_eq!(
            sandbox.read(&format!("results/s/{folder}/version")).trim(),
            version
        );
        sandbox.ok("clean results/s");
    }
}

/// The choices of a study whose every file and key changes its numbers.
#[derive(Clone, Copy, Default)]
struct Version {
    hidden_of_mesh: u8,
    hidden_of_solve: u8,
    linked: u8,
    input_is_of_mesh: bool,
    is_strict: bool,
    column: u8,
    grids: u8,
}

impl Version {
    fn write(self, sandbox: &Sandbox, home: &str) {
        let write = |name: &str, text: String| sandbox.write(&format!("{home}/{name}"), text);
        write("code/mesh", self.hidden_of_mesh.to_string());
        write("study/lib/solve", self.hidden_of_solve.to_string());
        write("study/table/k", self.linked.to_string());
        write("study/settings", "7".into());
        write("study/tuning", "5".into());
        write(
            "study/mesh.sh",
            "echo $(($(cat $PROJECT/code/mesh) + 10 * $1)) > mesh".into(),
        );
        let solve = "for f in settings $(dirname $0)/tuning; do [ -f $f ] && k=$k$(cat $f); done\n\
            e=$(cat mesh)$(cat table/k)$(cat $PROJECT/study/lib/solve)$k; echo n e0 e1 > t; echo 1 ${e}0 ${e}1 >> t";
        sandbox.write_script(&format!("{home}/study/solve.sh"), solve);
        let inputs = [self.input_is_of_mesh, !self.input_is_of_mesh]
            .map(|has| if has { "settings" } else { "" });
        let Self {
            is_strict,
            column,
            grids,
            ..
        } = self;
        write(
            "study/s.yaml",
            format!(
                "solver:\n  strict: {is_strict}\n  steps:\n    - {{name: mesh, command: [sh, mesh.sh, '{{n}}'], links: [table/], inputs: [{}], outputs: [mesh, table]}}\n    \
                 - {{name: solve, command: [./solve.sh], inputs: [{}]}}\n  metrics: {{e: {{file: t, column: 'e{{c}}', kind: cost}}}}\n\
                 grid: {{n: {{from: 1, to: {}, step: 1}}}}\nderived: {{c: {column}}}\nreport: {{tables: [], figures: []}}",
                inputs[0],
                inputs[1],
                grids + 2
            ),
        );
    }
}

#[test]
fn after_random_edits_reverts_and_moves_a_run_gives_what_a_run_from_nothing_gives() {
    let sandbox = Sandbox::new();
    let mut random = fastrand::Rng::with_seed(30);
    let mut history = vec![Version::default()];
    let mut home = "project0".to_owned();
    history[0].write(&sandbox, &home);
    for round in 1..=60 {
        let mut version = *history.last().unwrap();
        match random.u8(..11) {
            0 => version.hidden_of_mesh = random.u8(..3),
            1 => version.hidden_of_solve = random.u8(..3),
            2 => version.linked = random.u8(..3),
            3 => version.input_is_of_mesh ^= true,
            4 => version.is_strict ^= true,
            5 => version.column ^= 1,
            6 => version.grids = random.u8(..3),
            7 | 8 => version = history[random.usize(..history.len())],
            9 => drop(sandbox.command(&format!("clean {home}/study/out")).output()),
            _ => {
                let next = format!("project{round}");
                std::fs::rename(sandbox.path(&home), sandbox.path(&next)).unwrap();
                home = next;
            }
        }
        version.write(&sandbox, &home);
        history.push(version);
        let run = |out: &str| {
            let mut command = sandbox.command(&format!("run {home}/study/s.yaml --out {out}"));
            let ran = Ran::from(
                command
                    .env("PROJECT", sandbox.path(&home))
                    .output()
                    .unwrap(),
            );
            assert_eq!(ran.status, 0, "round {round}: {}", ran.err);
            (errors(&sandbox, out), ran.err)
        };
        let (kept, _) = run(&format!("{home}/study/out"));
        assert_eq!(kept, run(&format!("fresh{round}")).0, "round {round}");
        assert_has(&run(&format!("{home}/study/out")).1, &["stored, 0 to run"]);
    }
}
