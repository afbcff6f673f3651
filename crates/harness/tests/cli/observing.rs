//! Every program that fails within a job is seen, and no healthy one raises an alarm.

use crate::*;

/// The row of a study of one job. `command` and `keys` are YAML, and `Allrun` holds `script`.
fn row_of(command: &str, script: &str, keys: &str) -> Row {
    let sandbox = Sandbox::new();
    sandbox.write_script("crashes", "echo e=1; echo about to divide; kill -FPE $$");
    sandbox.write_script("fails", "echo e=1; exit 3");
    sandbox.write_script("Allrun", &format!("{script}\necho e=1"));
    sandbox.study(&format!(
        "solver:\n  command: {command}\n  inputs: [crashes, fails, Allrun]\n  metrics: {{e: 'e=(\\S+)'}}\n  {keys}\ngrid: {{i: 1}}"
    ));
    sandbox.command("run s.yaml").output().unwrap();
    sandbox.rows().remove(0)
}

fn in_script(script: &str, keys: &str) -> Row {
    row_of("[./Allrun]", script, keys)
}

fn in_string(script: &str, keys: &str) -> Row {
    let command = serde_json::Value::from(format!("{script}\necho e=1"));
    row_of(&command.to_string(), "./crashes > log; true", keys)
}

#[track_caller]
fn assert_is_clean(row: &Row, case: &str) {
    assert_eq!(
        [&row["status"], &row["message"], &row["warning"]],
        ["ok", "", ""],
        "{case}"
    );
}

#[test]
fn a_crash_at_any_depth_fails_the_job_with_its_name_and_its_last_words() {
    for script in [
        "./crashes > log.solve 2>&1",
        "sh -c 'sh -c \"./crashes > log.solve\"; true' 2>/dev/null",
        "./crashes > log.solve & wait",
        "./crashes > log.solve || true",
        "sh -c './crashes | cat' > log.solve 2>/dev/null",
    ] {
        let row = in_script(script, "");
        assert_eq!(row["status"], "failed", "{script}");
        assert_has(
            &row["message"],
            &[
                "`crashes` within the command was killed by SIGFPE",
                "in log.solve are `about to divide`",
            ],
        );
    }
    assert_eq!(
        in_script("./crashes > log 2>&1", "observe: false")["status"],
        "ok"
    );
}

#[test]
fn a_crash_is_excused_only_by_may_fail_or_by_asking_about_its_own_status() {
    for script in [
        "./crashes || echo fallback",
        "if sh -c './crashes; exit $?'; then :; fi",
        "./crashes & wait $! || true",
    ] {
        assert_is_clean(&in_string(script, "strict: true"), script);
    }
    for script in [
        "./Allrun || true",
        "./crashes | tee log || exit 1",
        "if ./crashes | grep -q e; then :; fi",
        "./crashes & wait",
    ] {
        assert_eq!(
            in_string(script, "strict: false")["status"],
            "failed",
            "{script}"
        );
    }
    let excused = "strict: true\n  may_fail: [./crash*, fails]";
    assert_is_clean(
        &in_script("./crashes; ./fails; sh -c './crashes; exit $?'", excused),
        "script",
    );
    assert_is_clean(&in_string("./crashes | cat; ./fails", excused), "string");
    assert_is_clean(&row_of("./crashes", "", excused), "last command");
    assert_is_clean(&row_of("[./fails]", "", excused), "list");
    assert_eq!(
        in_script("./crashes", "may_fail: [Allrun]")["status"],
        "failed"
    );
}

#[test]
fn may_fail_judges_the_kept_output_again() {
    let sandbox = Sandbox::new();
    sandbox.write_script(
        "Allrun",
        "echo ran >> $1; sh -c 'kill -SEGV $$'; echo e=1 > out",
    );
    let study = |keys: &str| {
        sandbox.study(&format!("solver: {{command: [./Allrun, ROOT/log], {keys} metrics: {{e: {{file: out, pattern: e=(.)}}}}}}\ngrid: {{i: 1}}"));
    };
    study("");
    sandbox.exits(1, "run s.yaml");
    study("may_fail: sh,");
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["1 to read from kept output"],
    );
    assert_eq!(sandbox.take_log(), ["ran"]);
}

#[test]
fn within_a_script_only_a_program_that_matters_is_a_doubt() {
    let work = "awk 'BEGIN { for (i = 0; i < 2e7; i++) s += i; exit 2 }'";
    let gives_up = "awk 'BEGIN { print \"GMRES did not converge\"; exit 1 }' > log.solve";
    let kills_helper = "sleep 9 & kill -9 $!; wait $!";
    for (script, evidence, status) in [
        (
            "./fails",
            "`fails` within the command exited with status 3",
            "ok",
        ),
        ("sh fails", "`fails` within", "ok"),
        (work, "`awk` within the command exited with status 2", "ok"),
        (
            gives_up,
            "after `GMRES did not converge` in log.solve",
            "failed",
        ),
        (
            kills_helper,
            "SIGKILL, which the job may have sent itself",
            "ok",
        ),
    ] {
        let row = in_script(script, "strict: true");
        assert_eq!(row["status"], status, "{script}");
        assert_has(&row["warning"], &[evidence]);
    }
    let probes = "grep -q x /dev/null; readlink Allrun; ls nothing 2>/dev/null; x=$(exit 4); yes | head -1\n\
        cp fails trial; ./trial; rm trial; sleep 9 & kill $!; wait";
    assert_is_clean(&in_script(probes, "strict: true"), "probes");
}

#[test]
fn a_kill_from_outside_the_job_is_a_crash() {
    let sandbox = Sandbox::new();
    sandbox.write_script("Allrun", "sh -c 'echo $$ > $0; exec sleep 60' $1; echo e=1");
    sandbox.study("solver: {command: [./Allrun, ROOT/pid], metrics: {e: e=(.)}}\ngrid: {i: 1}");
    let child = sandbox.command("run s.yaml").spawn().unwrap();
    wait_until(|| std::fs::read(sandbox.path("pid")).is_ok_and(|pid| !pid.is_empty()));
    signal("KILL", sandbox.read("pid").trim());
    assert_has(
        &Ran::from(child.wait_with_output().unwrap()).err,
        &["1 job failed", "perhaps for lack of memory"],
    );
}

#[test]
fn no_construct_of_a_string_hides_a_status() {
    let trapped = [
        "./fails | tee log && echo done",
        "./fails | tee log || exit 1",
        "if ./fails | tee log; then :; fi",
        "run() { ./fails | tee log; }; run",
        "function run { ./fails; true; }; run",
        "time ./fails",
        "time -p ./fails | cat",
        "[ a = b ] && echo no; x=$(./fails)",
    ];
    let observed = [
        "./fails & wait",
        "(./fails; true) & wait",
        "./fails | tail -1 && echo done",
    ];
    for script in trapped {
        assert_eq!(
            in_string(script, "strict: true\n  observe: false")["status"],
            "failed",
            "{script}"
        );
    }
    for script in trapped.iter().chain(&observed) {
        let row = in_string(script, "strict: true");
        assert_eq!(row["status"], "failed", "{script}");
        assert_has(&row["message"], &["fails", "status 3"]);
    }
}

#[test]
fn the_traps_change_nothing_that_a_string_sees() {
    for script in [
        "flag=$([ 1 = 2 ] && echo --flag)",
        "seq 2 | while read l; do [ $l = 1 ] && echo $l; done",
        "f() { [ a = b ] && echo no; }; f",
        "echo a_b; [ \"$_\" = a_b ] || exit 9",
        "f() { :; }; f x y; [ \"$_\" = y ] || exit 9",
        "f() { return 4; }; f || [ $? = 4 ] || exit 9",
        "./fails | tee log || true",
        "set -o pipefail; ./fails | tee log || echo fallback",
        "if ls nothing 2>/dev/null | grep -q .; then :; fi",
        "sleep 9 & kill $!; wait",
    ] {
        assert_is_clean(&in_string(script, "strict: true"), script);
    }
    for unfinished in [
        "echo e=1 &&",
        "echo e=1; true |",
        "echo e=1\\nif true; then",
    ] {
        assert_eq!(
            row_of(&format!("\"{unfinished}\""), "", "")["status"],
            "failed",
            "{unfinished}"
        );
    }
}

#[test]
fn a_job_that_traces_a_process_runs_unobserved_with_one_note() {
    // An inner sweep traces its own job, as a debugger would.
    let sandbox = shell(
        &format!("'{BINARY}' run inner.yaml; echo e={{i}}"),
        "  metrics: {e: e=(.)}\ngrid: {i: [1, 2, 3]}",
    );
    sandbox.write(
        "inner.yaml",
        "solver: {command: 'echo e=1', metrics: {e: e=(.)}}\ngrid: {i: 1}",
    );
    let ran = sandbox.ok("run s.yaml");
    assert_eq!(
        ran.err
            .matches("jobs run unobserved, as `sbp-sweep` traces a process")
            .count(),
        1,
        "{}",
        ran.err
    );
    assert_eq!(column(&sandbox.rows(), "e"), ["1", "2", "3"]);
}

#[test]
fn checks_read_log_files() {
    let sandbox = Sandbox::new();
    let study = |check: &str| {
        sandbox.study(&format!(
            "solver:\n  command: 'echo e=1; echo End > log.a; [ {{i}} = 1 ] && echo End > log.b || echo at the cap > log.b'\n  \
             keep: ['log.*']\n  {check}\n  metrics: {{e: e=(.)}}\ngrid: {{i: [1, 2]}}"
        ));
        let ran = sandbox.exits(1, "run s.yaml");
        (ran.err, column(&sandbox.rows(), "status").join(" "))
    };
    for (check, statuses, cause) in [
        (
            "require: [{file: 'log.*', pattern: '^End$'}]",
            "ok failed",
            "log.b of the command lacks `^End$`",
        ),
        (
            "fail_on: {file: 'log.*', pattern: cap}",
            "ok failed",
            "`at the cap` in log.b",
        ),
        (
            "require: {file: 'run.*', pattern: End}",
            "failed failed",
            "wrote no file run.*",
        ),
    ] {
        let (err, found) = study(check);
        assert_eq!(found, statuses);
        assert_has(&err, &[cause]);
    }
}

#[test]
fn a_wildcard_that_finds_other_times_is_a_doubt_and_one_that_finds_step_numbers_is_none() {
    for (time, is_doubt) in [
        ("$([ {n} = 32 ] && echo 0.1 || echo 0.7)", true),
        ("0.7", false),
        ("$((10 * {n}))", false),
    ] {
        let command = format!("t={time}; mkdir -p out/$t; echo e=$((1024 / {{n}})) > out/$t/log");
        let sandbox = shell(
            &command,
            "  metrics: {e: {file: out/*/log, pattern: 'e=(.*)'}}\ngrid: {n: [4, 8, 16, 32]}",
        );
        let err = sandbox.ok("run s.yaml").err;
        assert_eq!(
            err.contains("0.7 at n = 16 and 0.1 at n = 32"),
            is_doubt,
            "{err}"
        );
        assert_eq!(err.contains("warning"), is_doubt, "{err}");
    }
}
