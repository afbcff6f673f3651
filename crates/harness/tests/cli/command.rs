//! Sweeping a user's own program.

use crate::*;

const SOLVER: &str = "awk -v n=\"$1\" -v p=\"$2\" 'BEGIN { printf \"error = %.6e\\n\", n ^ -p }'\n";
const STUDY: &str = "solver:
  command: [sh, solver.sh, '{N}', '{order}']
  inputs: [solver.sh, meshes/]
  templates: {case.ini: case.in}
  metrics: {error: 'error = (\\S+)'}
grid: {N: [2, 4, 8], order: [1, 2]}
rates: {refine: N}
";

fn study() -> Sandbox {
    let sandbox = Sandbox::with(STUDY);
    sandbox.write("solver.sh", SOLVER);
    sandbox.write("meshes/a.msh", "1");
    sandbox.write("case.in", "n = {N}");
    sandbox
}

#[test]
fn the_study_of_init_runs_as_it_is_and_has_every_kind_of_metric() {
    let sandbox = Sandbox::new();
    sandbox.ok("init --command s");
    assert_has(&sandbox.ok("run s.yaml").err, &["claims that hold: 2 of 2"]);
    let header = sandbox.ok("show results/s --format csv").out;
    assert!(header.starts_with(
        "job,rule,cells,h,status,message,error,integral,evaluations,seconds,job_folder,"
    ));
    assert_has(
        &sandbox.read("results/s/tables/values.tex"),
        &[r"{s:limit:integral:simpson}{\num{1.718282}"],
    );
    assert_has(
        &sandbox.read("results/s/figures/work-precision.tex"),
        &["xlabel={evaluations}"],
    );
    assert!(sandbox.snapshot("results/s/jobs").is_empty());
}

#[test]
fn an_edit_makes_the_rows_stale_and_a_new_value_runs_alone() {
    let sandbox = study();
    sandbox.ok("run s.yaml");
    let plan = |expected: &str| assert_has(&sandbox.ok("run s.yaml").err, &[expected]);
    for (file, text) in [
        ("solver.sh", format!("{SOLVER}#")),
        ("meshes/b.msh", "2".into()),
        ("case.in", "m = {N}".into()),
        ("s.yaml", STUDY.replace("'{order}'", "'{order}', x")),
    ] {
        sandbox.write(file, text);
        plan("6 to run");
        plan("0 to run");
    }
    // Neither the order of the grid, nor a value of another type, nor a new column, nor another h runs a job again.
    let study = sandbox.read("s.yaml").replace(
        "{N: [2, 4, 8], order: [1, 2]}",
        "{order: [1.0, 2, 2.5], N: [2, 4, 8]}",
    );
    sandbox.write(
        "s.yaml",
        study.replace("refine: N", "refine: N, h: 2/N") + "derived: {half: N/2}",
    );
    plan("6 stored, 3 to run");
    let rows = sandbox.rows();
    assert_eq!(
        [&rows[2]["order"], &rows[2]["h"], &rows[2]["half"]],
        ["1", "0.25", "4"]
    );
    assert_eq!(sandbox.csv("show results/s --superseded").len(), 24);
}

#[test]
fn a_value_reaches_the_program_as_its_text() {
    let values = ["a b; $(touch x)", "it's `id` \"q\" \\n *", "", "-n", "{v}"];
    let grid = format!("grid: {{v: {}}}\nsave: files", serde_json::json!(values));
    let commands = [
        r#"'printf %s {v} > out; echo ''{"e": 1}'''"#,
        r#"'printf %s "{v}" > out; echo ''{"e": 1}'''"#,
        r#"'printf %s ''{v}'' > out; echo ''{"e": 1}'''"#,
        r#"'printf %s "$(printf %s {v})" > out; echo ''{"e": 1}'''"#,
        r#"[sh, -c, 'printf %s "$1" > out; echo ''{"e": 1}''', sh, '{v}']"#,
    ];
    for command in commands {
        let sandbox = Sandbox::with(format!(
            "solver:\n  command: {command}\n  templates: {{t: t.in}}\n{grid}"
        ));
        sandbox.write("t.in", "{\"a\": {v}} {other}");
        sandbox.ok("run s.yaml");
        for (row, value) in sandbox.rows().iter().zip(values) {
            let files = sandbox.snapshot(&format!("results/s/{}", row["job_folder"]));
            assert_eq!(String::from_utf8_lossy(&files["out"]), value, "{command}");
            assert_eq!(
                String::from_utf8_lossy(&files["t"]),
                format!("{{\"a\": {value}}} {{other}}")
            );
            assert!(!files.contains_key("x"));
        }
    }
}

#[test]
fn metrics_come_from_patterns_json_and_tables() {
    let command = r#"echo e=9; echo e=1.5D-0{i},; printf '{"a": 1}\n{\n "f": {"d": 0.{i}}, "it": "7"\n}' > f.json
        printf 'step,mass\n1,5\n2,2^-{i}\n' > t.csv; echo $OMP_NUM_THREADS threads"#;
    let sandbox = shell(
        command,
        "  threads: 3\n  metrics:\n    e: 'e=(\\S+)'\n    d: {file: f.json, key: f.d}\n    it: {file: f.json, kind: cost}\n    \
        mass: {file: t.csv, column: mass}\n    t: '^(\\d+) threads$'\ngrid: {i: [1, 2]}",
    );
    // An output of a run by hand must not pass for the job's.
    sandbox.write("f.json", "{\"f\": {\"d\": 99}}");
    sandbox.ok("run s.yaml");
    assert_eq!(
        ["e", "d", "it", "mass", "t"].map(|name| number(&sandbox.rows()[1], name)),
        [0.015, 0.2, 7.0, 0.25, 3.0]
    );
}

#[test]
fn without_metrics_the_last_json_object_gives_them() {
    let command = r#"echo '{"l2": 5}'; awk 'BEGIN { printf "done {\"n\": %d, \"l2\": %g, \"seconds\": 2, \"tag\": \"3\"}\n", {n}, {n} ^ -2 }'"#;
    let sandbox = shell(
        command,
        "grid: {n: [2, 4, 8]}\nexpect: [{rate: [1.99, 2.01]}, {metric: l2, verdict: asymptotic}]",
    );
    assert_has(&sandbox.ok("run s.yaml").err, &["claims that hold: 2 of 2"]);
    assert_has(
        &sandbox.ok("show results/s --format csv").out,
        &["job,n,h,status,message,l2,solver_seconds,seconds,"],
    );
    sandbox.ok("report s.yaml --check");
}

#[test]
fn a_failed_job_becomes_a_row_with_its_cause_and_keeps_its_folder() {
    let command = "echo early >&2; echo last words >&2; case {how} in exit) exit 3;; kill) kill -9 $$;; slow) sleep 60;; \
        nan) echo e=NaN;; word) echo e=oops;; ok) echo e=1;; esac";
    let sandbox = shell(
        command,
        "  metrics: {e: 'e=(\\S+)'}\ngrid: {how: [exit, kill, slow, nan, word, none, ok]}",
    );
    assert_has(
        &sandbox.exits(1, "run s.yaml --timeout 2").err,
        &["status 3", "its folder is jobs/", "last words"],
    );
    let rows = sandbox.rows();
    assert_eq!(
        column(&rows, "status"),
        [
            "failed", "failed", "timeout", "diverged", "failed", "failed", "ok"
        ]
    );
    for (row, cause) in rows.iter().zip([
        "status 3",
        "signal 9",
        "--timeout",
        "is NaN",
        "`oops`",
        "matches nothing",
    ]) {
        assert_has(
            &row["message"],
            &[cause, "early | last words", &row["job_folder"]],
        );
        assert_eq!(
            sandbox.read(&format!("results/s/{}/stderr.log", row["job_folder"])),
            "early\nlast words\n"
        );
    }
    assert_eq!(
        std::fs::read_dir(sandbox.path("results/s/jobs"))
            .unwrap()
            .count(),
        6
    );
}

#[test]
fn a_metric_is_found_far_above_the_end_of_a_long_output() {
    let sandbox = shell(
        "echo e=0.5; yes a line of the log | head -c 30000000",
        "  metrics: {e: 'e=(\\S+)'}\ngrid: {i: 1}",
    );
    sandbox.ok("run s.yaml");
    assert_eq!(number(&sandbox.rows()[0], "e"), 0.5);
}

#[test]
fn a_timeout_and_ctrl_c_end_every_process_of_a_job() {
    for flags in ["--timeout 1", ""] {
        let sandbox = Sandbox::new();
        // One child ignores the request to end, and one has left both its parent and the process group.
        let script = "(trap '' TERM; exec sleep 300) & echo $! > \"$1/a\"; set -m; (sleep 300 & echo $! > \"$1/b\"); wait";
        sandbox.write("tree.sh", script);
        sandbox.write(
            "s.yaml",
            format!(
                "solver: {{command: [bash, tree.sh, '{}']}}\ngrid: {{i: 1}}",
                sandbox.path("").display()
            ),
        );
        let child = sandbox
            .command(&format!("run s.yaml {flags}"))
            .spawn()
            .unwrap();
        wait_until(|| std::fs::read(sandbox.path("b")).is_ok_and(|pid| !pid.is_empty()));
        if flags.is_empty() {
            Command::new("sh")
                .args(["-c", &format!("kill -INT {}", child.id())])
                .status()
                .unwrap();
        }
        assert_eq!(
            Ran::from(child.wait_with_output().unwrap()).status,
            if flags.is_empty() { 130 } else { 1 }
        );
        wait_until(|| !is_alive(&sandbox.read("a")) && !is_alive(&sandbox.read("b")));
        assert_eq!(sandbox.rows().len(), usize::from(!flags.is_empty()));
    }
}

#[test]
fn a_killed_sweep_goes_on_and_jobs_with_many_threads_run_alone() {
    let sandbox = Sandbox::new();
    let root = sandbox.path("").display().to_string();
    let command = format!(
        "mkdir {root}/busy || exit 1; [ {{i}} != 1 -o -e {root}/go ] || {{ rmdir {root}/busy; touch {root}/hung; sleep 300; }}; sleep 0.1; rmdir {root}/busy; echo e=1"
    );
    sandbox.write("s.yaml", format!("solver: {{command: '{command}', threads: 2, metrics: {{e: e=(.)}}}}\ngrid: {{i: [1, 2, 3, 4]}}"));
    let mut child = sandbox.command("run s.yaml --jobs 3").spawn().unwrap();
    wait_until(|| sandbox.path("hung").exists() && sandbox.rows().len() == 3);
    child.kill().and_then(|()| child.wait()).unwrap();
    sandbox.write("go", "");
    assert_has(&sandbox.ok("run s.yaml").err, &["3 stored, 1 to run"]);
    assert!(sandbox.snapshot("results/s/jobs").is_empty());
}

#[test]
fn an_edit_during_a_sweep_stops_it_before_a_row_gets_the_wrong_fingerprint() {
    let sandbox = Sandbox::new();
    sandbox.write("input", "1");
    let command = format!(
        "echo e=$(cat input); echo 2 > {}",
        sandbox.path("input").display()
    );
    sandbox.write(
        "s.yaml",
        format!("solver: {{command: '{command}', metrics: {{e: e=(.)}}}}\ngrid: {{i: [1, 2]}}"),
    );
    assert_has(
        &sandbox.exits(2, "run s.yaml --jobs 1").err,
        &["input: this changed while the sweep ran"],
    );
    assert_eq!(column(&sandbox.rows(), "e"), ["1"]);
}

#[test]
fn only_run_starts_the_command() {
    let sandbox = Sandbox::new();
    let command = format!(
        "echo {{i}} >> {}; echo e=0.{{i}}",
        sandbox.path("log").display()
    );
    sandbox.write(
        "s.yaml",
        format!("solver: {{command: '{command}', metrics: {{e: 'e=(.*)'}}}}\ngrid: {{i: [1, 2]}}"),
    );
    assert_has(&sandbox.ok("run s.yaml --dry-run").out, &["echo e=0.2"]);
    sandbox.ok("submit s.yaml --dry-run");
    assert!(!sandbox.path("log").exists());
    sandbox.ok("run s.yaml --set i=1");
    for arguments in [
        "report s.yaml",
        "show results/s",
        "status results/s",
        "diff results/s results/s",
        "merge results/s",
    ] {
        sandbox.command(arguments).output().unwrap();
    }
    assert_eq!(sandbox.read("log"), "1\n");
    assert_has(
        &sandbox
            .ok("run results/s/experiment.yaml --out results/s")
            .err,
        &["0 to run"],
    );
}

#[test]
fn zip_exclude_and_a_measured_h_work_with_a_command() {
    let command = "awk 'BEGIN { print \"size\", 1 / {n}, \"e\", {n} ^ -{p} }' # {mesh} {fast}";
    let sandbox = shell(
        command,
        "  metrics: {e: 'e (\\S+)$', h: 'size (\\S+)'}\n\
        grid: {mesh: [a, b, c, d], n: [2, 4, 8, 16], p: [1, 3], fast: [true, false]}\nzip: [[mesh, n]]\n\
        exclude: [{p: 1, fast: false}]\nrates: {refine: mesh}\nexpect: [{where: {p: 3}, rate: [2.99, 3.01], verdict: asymptotic}]",
    );
    sandbox.ok("run s.yaml");
    assert_has(
        &sandbox.ok("show results/s --format json").out,
        &[r#""mesh": "d", "n": 16, "p": 3, "fast": false, "status": "ok""#],
    );
    assert_eq!(sandbox.rows().len(), 12);
}

#[test]
fn a_faulty_study_is_refused_before_any_work() {
    let cases = [
        ("[sh,", "[no-such-program,", ":2:12", "neither on the PATH"),
        ("[sh, solver.sh,", "[./solver.sh,", ":2:12", "chmod +x"),
        (
            "meshes/",
            "mesh/",
            ":3:23",
            "the input `mesh/` cannot be read",
        ),
        ("meshes/", ".", ":3:23", "holds the experiment itself"),
        ("case.in}", "case.tmpl}", ":4:25", "cannot read"),
        ("case.ini:", "../case.ini:", ":4:15", "without `..`"),
        ("'{order}'", "'{ordre}'", ":2:35", "did you mean `order`?"),
        ("'{order}'", "{order}", ":2:35", "in quotes"),
        ("(\\S+)", "(\\S+", ":5:20", "no valid pattern"),
        ("{error:", "{Status:", ":5:13", "clashes with a column"),
        ("{error:", "{n:", ":5:13", "clashes with `N`"),
        (
            "refine: N",
            "refine: N, h: 1/order",
            ":7:23",
            "does not change along a series",
        ),
        ("N: [2,", "N: [0,", ":7:17", "no positive numbers"),
        (
            "rates:",
            "derived: {dt: 1/(N-4)}\nrates:",
            ":6:15",
            "`dt` comes to inf",
        ),
        (
            "rates:",
            "expect: {metric: eror, rate: [1, 2]}\nrates:",
            ":7:18",
            "did you mean `error`?",
        ),
    ];
    for (good, bad, place, cause) in cases {
        let sandbox = study();
        sandbox.write("s.yaml", STUDY.replacen(good, bad, 1));
        assert_has(
            &sandbox.exits(2, "run s.yaml").err,
            &[&format!("s.yaml{place}"), cause],
        );
        assert!(!sandbox.path("results").exists());
    }
}
