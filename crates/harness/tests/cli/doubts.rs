//! A failed or misread run never counts as good, and a good one raises no alarm.

use crate::*;

const ONE_JOB: &str = "  metrics: {e: 'e=(\\S+)'}\ngrid: {i: 1}";

/// The row of a study of one shell command, which prints its number last.
fn row_of(script: &str) -> Row {
    let sandbox = shell(&format!("{script}\necho e=1"), ONE_JOB);
    sandbox.write(
        "settings.sh",
        "false\nunalias nothing\nf() { false; true; }\nSCALE=2\n",
    );
    sandbox.command("run s.yaml").output().unwrap();
    sandbox.rows().remove(0)
}

#[test]
fn every_solver_case_gives_its_right_result() {
    let warnings = [
        ("clamped", "n = 128 and n = 256 are equal to the last digit"),
        ("ignored", "differ in `degree` are equal to the last digit"),
        ("levels", "`h: 2^-level`"),
        ("whole-steps", "`h: dt`"),
        ("blow-up", "jumps from"),
        ("sudden-zero", "to exactly 0"),
    ];
    let sandbox = Sandbox::new();
    let cases = snapshot(&case("../solver-cases"));
    for (name, bytes) in &cases {
        sandbox.write(name, bytes);
    }
    let script = sandbox.read("wrong/own-folder.sh");
    sandbox.write_script("wrong/own-folder.sh", &script);
    let studies: Vec<&String> = cases
        .keys()
        .filter(|name| name.ends_with(".yaml"))
        .collect();
    assert_eq!(studies.len(), 34);
    for name in studies {
        let ran = sandbox.ok(&format!("run {name}"));
        match warnings
            .iter()
            .find(|(stem, _)| *name == format!("wrong/{stem}.yaml"))
        {
            Some((_, warning)) => assert_has(&ran.err, &["warning: ", warning]),
            None => assert!(
                !ran.err.contains("warning") && ran.err.contains("claims that hold"),
                "{name}: {}",
                ran.err
            ),
        }
    }
}

#[test]
fn a_crash_anywhere_in_a_script_fails_the_job() {
    let crashes = ["SEGV", "ABRT", "BUS", "FPE", "ILL", "KILL"];
    let places = [
        "CRASH | tee log",
        "CRASH",
        "echo a | CRASH | cat",
        "x=$(CRASH | tail -1)",
        "echo $(CRASH)",
        "(CRASH | cat)",
        "for i in 1 2; do CRASH; done | cat",
        "CRASH && echo fine",
        "f() { CRASH; true; }; f",
        "trap 'echo bye' EXIT; IFS=,; CRASH | cat",
        "cat <<END | CRASH | cat\ninput\nEND",
    ];
    for (place, signal) in places.iter().zip(crashes.iter().cycle()) {
        let row = row_of(&place.replace("CRASH", &format!("sh -c 'kill -{signal} $$'")));
        assert_eq!(row["status"], "failed", "{place}");
        assert_has(&row["message"], &[&format!("SIG{signal}"), "on line "]);
    }
}

#[test]
fn other_mishaps_are_doubts_with_their_evidence() {
    let cases = [
        (
            "sh -c 'exit 3'",
            "`sh -c 'exit 3'` on line 1 of the command exited with status 3",
        ),
        (
            "true\nfalse | cat",
            "command 1 of the pipe into `cat` on line 2",
        ),
        ("(cd nowhere; true)", "`cd nowhere`"),
        ("sleep 20 &", "`sleep` still ran"),
        ("set -m; (sleep 3 >/dev/null 2>&1 &)", "`sleep` still ran"),
        (
            "echo 'STOP mesh is inverted' >&2",
            "`STOP mesh is inverted`",
        ),
    ];
    for (script, evidence) in cases {
        let row = row_of(script);
        assert_eq!(row["status"], "ok", "{script}");
        assert_has(&row["warning"], &[evidence]);
    }
}

#[test]
fn a_script_that_is_right_raises_no_alarm() {
    let scripts = [
        "yes | head -1",
        "if false; then :; elif false | cat; then :; fi",
        "false || true; false | cat || true; ! true; [ -f nothing ] && echo found",
        "sh -c 'kill -SEGV $$' || echo fallback",
        "while false; do :; done; until true; do :; done",
        "false\nif [ $? -ne 0 ]; then :; fi",
        "if [ \"$(grep -c x /dev/null)\" = 0 ]; then :; fi",
        "source settings.sh; f; test $SCALE = 2",
        "echo ERROR NORMS; echo 'STOP TIME = 1'",
        "sleep 0.1 & wait; set -eu",
        "echo a > >(cat >log)",
    ];
    for script in scripts {
        let row = row_of(script);
        assert_eq!([&row["status"], &row["warning"]], ["ok", ""], "{script}");
    }
}

#[test]
fn a_released_string_prints_what_sh_prints() {
    let script = r#"{ echo 'a\tb\n' c; echo -n d; echo -e f; echo {1,2} '{ "a":1,"b":2 }'; echo $0; } > out; echo e=1"#;
    let sandbox = shell(script, &format!("{ONE_JOB}\nsave: files"));
    sandbox.ok("run s.yaml");
    let by_sh = Command::new("sh")
        .args(["-c", script])
        .current_dir(sandbox.path(""))
        .output();
    assert!(by_sh.unwrap().status.success());
    let folder = format!("results/s/{}", sandbox.rows()[0]["job_folder"]);
    assert_eq!(sandbox.read(&format!("{folder}/out")), sandbox.read("out"));
    assert_eq!(row_of(". ./absent.sh")["status"], "failed");
}

#[test]
fn strict_decides_what_becomes_of_a_doubt_and_reruns_nothing() {
    let sandbox = Sandbox::new();
    let study = |strict: &str| {
        sandbox.study(&format!(
            "solver:\n  command: 'echo x >> ROOT/log; false; echo e=1'\n{strict}{ONE_JOB}"
        ));
    };
    study("");
    for command in [
        "run s.yaml",
        "run s.yaml",
        "status results/s",
        "report s.yaml",
    ] {
        assert_has(
            &sandbox.ok(command).err,
            &["warning: in 1 job `false` on line 1", "|| true"],
        );
    }
    assert_has(
        &sandbox.read("results/s/report.html"),
        &["exited with status 1"],
    );
    study("  strict: true\n");
    assert_has(
        &sandbox.exits(1, "run s.yaml").err,
        &["1 job failed: `false`", "0 to run"],
    );
    study("  strict: false\n");
    assert!(!sandbox.ok("run s.yaml").err.contains("warning"));
    assert_has(&sandbox.rows()[0]["warning"], &["status 1"]);
    assert_eq!(sandbox.take_log().len(), 1);
}

#[test]
fn a_failures_message_leads_with_the_solvers_last_words() {
    let log = "Traceback (most recent call last):\\n  File x\\nModuleNotFoundError: No module named \\047mesh\\047\\n#0 0x1\\n#1 0x2\\n";
    let sandbox = shell(&format!("printf '{log}' >&2; exit 1"), ONE_JOB);
    sandbox.write("mesh.py", "");
    sandbox.exits(1, "run s.yaml");
    let message = &sandbox.rows()[0]["message"];
    assert!(message.starts_with(
        "`ModuleNotFoundError: No module named 'mesh'`; the command exited with status 1"
    ));
    assert_has(message, &["list `mesh.py` in `inputs`"]);
}

#[test]
fn a_value_reaches_here_documents_and_variables_as_its_text() {
    let values = ["Gauss linear", "it's \"$HOME\" `id` \\n", "two\nlines"];
    let script = "# don't mind this\ncat >a <<END\nit's {v}\nEND\ncat >b <<'END'\nit's {v}\nEND\nprintf \"it's %s\\n\" \"$V\" >c; echo e=1";
    let grid = format!("grid: {{v: {}}}\nsave: files", serde_json::json!(values));
    let sandbox = shell(
        script,
        &format!("  env: {{V: '{{v}}'}}\n  metrics: {{e: e=(.)}}\n{grid}"),
    );
    sandbox.ok("run s.yaml");
    for (row, value) in sandbox.rows().iter().zip(values) {
        for file in ["a", "b", "c"] {
            let text = sandbox.read(&format!("results/s/{}/{file}", row["job_folder"]));
            assert_eq!(text, format!("it's {value}\n"), "{file}");
        }
    }
    assert_has(
        &sandbox.exits(2, "run s.yaml --set v=END").err,
        &["would end the command's here-document"],
    );
}

#[test]
fn a_users_own_names_win() {
    let sandbox = shell(
        "false; slot=7; echo e={warning}{ranks}${slot}",
        "  metrics: {e: 'e=(\\S+)'}\ngrid: {warning: 1, ranks: 2}\nderived: {floor: 3}",
    );
    sandbox.ok("run s.yaml");
    let row = &sandbox.rows()[0];
    assert_eq!([&row["e"], &row["warning"]], ["127", "1"]);
    assert_has(&row["sweep_warning"], &["`false`"]);

    let sandbox = shell("false; echo '{\"warning\": 0.5}'", "grid: {i: 1}");
    assert_has(&sandbox.ok("run s.yaml").err, &["warning: in 1 job"]);
    assert_eq!(sandbox.rows()[0]["warning"], "0.5");
}

#[test]
fn fit_doubts_an_unsound_series_and_no_other() {
    let fit = |errors: &str, flags: &str| {
        let rows: String = (3..)
            .zip(errors.split(' '))
            .map(|(level, error)| format!("{level},{},{error}\n", 1 << level))
            .collect();
        let sandbox = Sandbox::new();
        sandbox.write("t.csv", format!("l,n,e\n{rows}"));
        let flags = if flags.contains("--n") {
            flags.to_owned()
        } else {
            format!("--n n {flags}")
        };
        sandbox
            .csv(&format!("fit t.csv --error e {flags}"))
            .remove(0)
    };
    let clean = "0.16 0.04 0.01 0.0025";
    for (tail, warning) in [
        ("0.9", "jumps"),
        ("0 0", "exactly 0"),
        ("5e3 0.00015625", "jumps"),
    ] {
        let row = fit(&format!("{clean} {tail}"), "");
        assert!(
            row["verdict"] != "asymptotic" && row["warning"].contains(warning),
            "{row:?}"
        );
        let row = fit(&format!("{clean} {tail}"), "--to 64");
        assert_eq!([&row["verdict"], &row["warning"]], ["asymptotic", ""]);
    }
    for (errors, flags) in [
        ("0.16 0.04 0.01 0.0025 0.004 0.016 0.064 0.25 1", ""),
        ("1e-9 1e-11 1e-13 1e-15 0", ""),
        ("0.159375 0.039375 0.009375 0.001875 0", "--against-finest"),
    ] {
        let row = fit(errors, flags);
        assert_eq!(
            [&row["verdict"], &row["warning"]],
            ["asymptotic", ""],
            "{errors}"
        );
    }
    assert_has(&fit(clean, "--n l")["warning"], &["--level l"]);
    assert_has(&fit("0.0025 0.01 0.04 0.16", "")["warning"], &["--h n"]);
}
