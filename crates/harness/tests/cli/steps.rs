//! Solvers of several steps, and the cores that they take.

use crate::*;
use std::time::Duration;

const STUDY: &str = "solver:
  steps:
    - name: build
      command: echo build >> ROOT/log; cp solve.sh solve; chmod +x solve; touch solve.o
      outputs: [solve]
    - name: mesh
      needs: []
      command: echo mesh {size} >> ROOT/log; sh mesher.sh {size} > mesh; echo 7 elements
    - name: solve
      command: [./solve, ROOT/log, '{degree}']
  metrics:
    error: 'error = (\\S+)'
    cells: {step: mesh, pattern: '(\\d+) elements', kind: cost}
grid: {size: [0.5, 0.25], degree: [1, 2]}
rates: {refine: size}
";
const SOLVE: &str = "#!/bin/sh
[ ! -e solve.o ] || exit 1
echo solve $(cat mesh) $2 >> $1
awk -v p=$2 '{ print \"error =\", $1 ^ p }' mesh
echo spoilt > mesh
";

fn study() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.study(STUDY);
    sandbox.write("solve.sh", SOLVE);
    sandbox.write("mesher.sh", "[ $1 != 9 ] && echo $1");
    sandbox
}

fn steps_run(sandbox: &Sandbox, status: i32, flags: &str) -> [usize; 3] {
    sandbox.exits(status, &format!("run s.yaml {flags}"));
    let log = sandbox.take_log();
    ["build", "mesh", "solve"].map(|step| log.iter().filter(|line| line.starts_with(step)).count())
}

#[test]
fn a_step_runs_once_for_the_values_that_it_uses_and_again_after_an_edit() {
    let sandbox = study();
    assert_eq!(steps_run(&sandbox, 0, "--jobs 4"), [1, 2, 4]);
    let rows = sandbox.rows();
    assert_eq!(column(&rows, "error"), ["0.5", "0.25", "0.25", "0.0625"]);
    assert_eq!(column(&rows, "cells"), ["7"; 4]);
    assert_eq!(steps_run(&sandbox, 0, ""), [0, 0, 0]);
    assert_eq!(steps_run(&sandbox, 0, "--set degree=[1,2,3]"), [0, 0, 2]);
    assert_eq!(
        steps_run(&sandbox, 0, "--set size=[0.5,0.25,0.125]"),
        [0, 1, 2]
    );
    sandbox.write("solve.sh", format!("{SOLVE}#"));
    assert_eq!(steps_run(&sandbox, 0, ""), [1, 0, 4]);
    sandbox.write("mesher.sh", "echo $1");
    assert_eq!(steps_run(&sandbox, 0, ""), [0, 2, 4]);
    sandbox.study(&STUDY.replace("cells:", "elements:").replace(
        "{size: [0.5, 0.25], degree: [1, 2]}",
        "{degree: [1, 2], size: [0.5, 0.25]}",
    ));
    assert_eq!(steps_run(&sandbox, 0, ""), [0, 0, 0]);

    // An output that somebody has spoilt is made again.
    let steps = sandbox.snapshot("results/s/steps");
    for name in steps.keys().filter(|name| name.ends_with("/solve")) {
        sandbox.write(&format!("results/s/steps/{name}"), "spoilt");
    }
    assert_eq!(steps_run(&sandbox, 0, "--set degree=4"), [1, 0, 2]);

    let before = sandbox.snapshot("results/s");
    assert_has(
        &sandbox.ok("clean results/s --dry-run").out,
        &["steps/", "would free"],
    );
    assert!(before == sandbox.snapshot("results/s"));
    sandbox.ok("clean results/s");
    assert!(sandbox.snapshot("results/s/steps").is_empty());
    assert_eq!(steps_run(&sandbox, 0, ""), [0, 0, 0]);
}

#[test]
fn a_failed_step_fails_its_jobs_once_by_name() {
    let sandbox = study();
    assert_eq!(steps_run(&sandbox, 1, "--set size=[9,0.5]"), [1, 2, 2]);
    let summary = sandbox.ok("status results/s").out;
    assert_has(
        &summary,
        &[
            "2 jobs failed: `sh mesher.sh 9 > mesh` on line 1 of the step `mesh`",
            "steps/mesh-",
        ],
    );
    assert_eq!(
        steps_run(&sandbox, 1, "--set size=[9,0.5] --set degree=[1,2,3]"),
        [0, 0, 1]
    );
    assert_eq!(
        steps_run(&sandbox, 1, "--set size=[9,0.5] --retry"),
        [0, 1, 0]
    );
    sandbox.study(&STUDY.replace("[solve]", "[solver]"));
    assert_has(
        &sandbox.exits(1, "run s.yaml").err,
        &["4 jobs failed: the step `build` did not make its output `solver`"],
    );
}

#[test]
fn a_program_with_its_own_loop_runs_once_unless_each_says_otherwise() {
    let sandbox = Sandbox::new();
    let text = "solver:\n  steps:\n    - name: all\n      command: echo run >> ROOT/log; for l in 1 2 3; do echo e=0.$l > $l.dat; done\n      \
        each: [seed]\n  metrics: {e: {file: '{level}.dat', pattern: 'e=(.*)'}}\ngrid: {seed: [1, 2], level: [1, 2]}";
    sandbox.study(text);
    sandbox.ok("run s.yaml");
    sandbox.ok("run s.yaml --set level=[1,2,3]");
    assert_eq!(sandbox.take_log().len(), 2);
    assert_eq!(
        column(&sandbox.rows(), "e"),
        ["0.1", "0.2", "0.3", "0.1", "0.2", "0.3"]
    );
}

#[test]
fn a_link_is_not_copied_and_must_not_be_changed() {
    for (writing, status) in [("true", 0), ("echo 2 > tables/a", 1), ("touch tables/b", 1)] {
        let sandbox = shell(
            &format!("test -L tables; {writing}; echo e=$(cat tables/a)"),
            "  links: [tables/]\n  strict: true\n  metrics: {e: e=(.)}\ngrid: {i: 1}",
        );
        sandbox.write("tables/a", "1");
        let ran = sandbox.exits(status, "run s.yaml");
        assert_eq!(
            ran.err.contains("the linked input"),
            status == 1,
            "{}",
            ran.err
        );
        assert!(sandbox.path("tables/a").exists());
    }
}

#[test]
fn a_large_input_is_hashed_once_and_again_when_it_changes() {
    let sandbox = shell(
        "echo e=1",
        "  links: [large]\n  metrics: {e: e=(.)}\ngrid: {i: 1}",
    );
    sandbox.write("large", vec![1; 5 << 20]);
    std::thread::sleep(Duration::from_millis(50));
    sandbox.ok("run s.yaml");
    // Only a run that believes the record, and reads nothing, sees another hash.
    let record = sandbox.read("results/s/.hashes.json");
    let (stamp, _) = record.rsplit_once(',').unwrap();
    sandbox.write("results/s/.hashes.json", format!("{stamp},1]}}"));
    assert_has(&sandbox.ok("run s.yaml --dry-run").out, &["1 to run"]);
    sandbox.write("large", vec![1; 5 << 20]);
    assert_has(&sandbox.ok("run s.yaml --dry-run").out, &["0 to run"]);
}

#[test]
fn jobs_of_several_sizes_share_the_cores_without_overselling_them() {
    let sandbox = Sandbox::new();
    let command = "mkdir ROOT/slot{slot}; echo +$(({ranks} * OMP_NUM_THREADS)) >> ROOT/log; sleep 0.1; \
        echo -$(({ranks} * {threads})) >> ROOT/log; rmdir ROOT/slot{slot}; echo e={slot}; env | grep -q ^OMPI_MCA_hwloc.*=none";
    sandbox.study(&format!(
        "solver: {{command: '{command}', ranks: ceil(i/4), threads: t, strict: true, metrics: {{e: e=(.)}}}}\ngrid: {{i: [1, 2, 3, 5, 6], t: [1, 2]}}"
    ));
    assert_has(
        &sandbox.exits(2, "run s.yaml --jobs 1").err,
        &["needs 2 ranks", "--jobs 2"],
    );
    assert!(!sandbox.path("results").exists());
    let scripts = sandbox.ok("submit s.yaml --dry-run").out;
    assert_eq!(scripts.matches("#SBATCH --array").count(), 4);
    assert_has(&scripts, &["--ntasks=2\n#SBATCH --cpus-per-task=2\n"]);

    sandbox.ok("run s.yaml --jobs 4");
    let changes: Vec<i32> = sandbox
        .read("log")
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    let loads = changes.iter().scan(0, |load, change| {
        *load += change;
        Some(*load)
    });
    assert_eq!(loads.max(), Some(4));
}

#[test]
fn sbatchs_warnings_and_its_timeout_are_passed_on() {
    let sandbox = study();
    let submit = |body: &str| {
        sandbox.write_script("bin/sbatch", body);
        let path = format!(
            "{}:{}",
            sandbox.path("bin").display(),
            std::env::var("PATH").unwrap()
        );
        Ran::from(
            sandbox
                .command("submit s.yaml")
                .env("PATH", path)
                .output()
                .unwrap(),
        )
        .err
    };
    let timed_out =
        submit("echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1");
    assert_has(&timed_out, &["the array may be queued"]);
    assert_has(
        &submit("echo 'sbatch: warning: low quota' >&2; echo 7"),
        &["low quota"],
    );
}

#[test]
fn a_faulty_step_is_refused_with_its_place() {
    let cases = [
        (
            "needs: []",
            "needs: [solve]",
            "unknown earlier step `solve`",
        ),
        ("name: mesh", "name: build", "named `build` too"),
        ("name: mesh", "name: ../mesh", "letters, digits"),
        ("step: mesh", "step: mash", "did you mean `mesh`?"),
        ("needs: []", "ranks: size", "`ranks` comes to 0.5"),
        ("needs: []", "each: [sise]", "did you mean `size`?"),
        ("[solve]", "[../solve]", "within the job's own folder"),
        ("kind: cost", "over: {t: [1, 2]}", "goes with `column`"),
    ];
    for (good, bad, cause) in cases {
        let sandbox = study();
        sandbox.study(&STUDY.replacen(good, bad, 1));
        assert_has(&sandbox.exits(2, "run s.yaml").err, &["s.yaml:", cause]);
    }
}

#[test]
fn two_hundred_kills_lose_no_row_and_double_none() {
    let sandbox = Sandbox::new();
    // Each output is written in two halves, and a job that finds only one gives a wrong number.
    sandbox.study(
        "solver:\n  steps:\n    - {name: mesh, command: 'echo {n} > mesh; sleep 0.05; echo {n} >> mesh'}\n    \
         - {name: solve, command: 'sleep 0.01; echo e=$(($(paste -sd+ mesh) + {p}))'}\n  metrics: {e: {pattern: 'e=(.*)', kind: cost}}\n\
         grid: {n: {from: 1, to: 30, step: 1}, p: [1000, 2000, 3000]}\nreport: {tables: [], figures: []}",
    );
    let mut random = fastrand::Rng::with_seed(23);
    let mut stored = 0;
    for round in 1..=200 {
        let mut child = sandbox
            .command(&format!(
                "run s.yaml --jobs 4 --out out{}",
                (round - 1) / 20
            ))
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(random.u64(5..150)));
        child.kill().and_then(|()| child.wait()).unwrap();
        let folder = format!("out{}", (round - 1) / 20);
        if sandbox.path(&format!("{folder}/experiment.yaml")).exists() && round % 4 == 0 {
            let now = sandbox.csv(&format!("show {folder}")).len();
            assert!(now >= std::mem::replace(&mut stored, now));
        }
        if round % 20 == 0 {
            sandbox.ok(&format!("run s.yaml --jobs 4 --out {folder}"));
            let rows = sandbox.csv(&format!("show {folder}"));
            assert!(
                rows.len() == 90
                    && sandbox
                        .csv(&format!("show {folder} --superseded"))
                        .is_empty()
            );
            assert!(
                rows.iter()
                    .all(|row| number(row, "e") == 2.0 * number(row, "n") + number(row, "p"))
            );
            stored = 0;
        }
    }
}
