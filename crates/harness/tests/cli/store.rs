//! What is stored, reused and set aside.

use crate::*;

/// The distinct values of a column of a detail file, counted through `fit`.
fn jobs_in(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let fits = sandbox.csv(&format!(
        "fit results/s/{file} --h attempt --error time --by job"
    ));
    let mut jobs: Vec<String> = column(&fits, "job").into_iter().map(String::from).collect();
    jobs.sort();
    jobs
}

#[test]
fn a_rerun_computes_only_what_is_missing_and_keeps_what_left() {
    let sandbox = Sandbox::with(format!("{SMALL}save: [history]"));
    sandbox.ok("run s.yaml");
    let first = sandbox.rows();
    assert_has(
        &sandbox.ok("run s.yaml --dry-run --set N=[20,40,80]").out,
        &["stored (ok)", "4 stored, 2 to run, in about"],
    );
    assert_has(
        &sandbox.ok("run s.yaml --set N=[20,40,80]").err,
        &["4 stored, 2 to run"],
    );
    let rows = sandbox.rows();
    let left = sandbox.csv("show results/s --superseded");
    assert_eq!(
        (column(&rows, "N"), &rows[0]),
        (vec!["20", "40", "80", "20", "40", "80"], &first[1])
    );
    assert_eq!(left, [first[0].clone(), first[3].clone()]);
    assert!(
        !sandbox
            .read("results/s/tables/convergence.csv")
            .contains("\n10,")
    );
    for (file, rows) in [
        ("history.parquet", &rows),
        ("superseded/history.parquet", &left),
    ] {
        let mut jobs = column(rows, "job");
        jobs.sort();
        assert_eq!(jobs_in(&sandbox, file), jobs);
    }

    assert_has(&sandbox.ok("run s.yaml").err, &["0 to run"]);
    assert!(sandbox.rows() == first && jobs_in(&sandbox, "history.parquet").len() == 6);
    std::fs::remove_file(sandbox.path("results/s/history.parquet")).unwrap();
    assert_has(&sandbox.ok("run s.yaml").err, &["6 to run"]);
}

#[test]
fn a_changed_target_file_makes_its_rows_stale_and_a_comment_in_it_does_not() {
    let sandbox =
        Sandbox::with("grid: {scheme: [conventional, adaptive], N: 10, target: {file: t.csv}}");
    let export = |name: &str| sandbox.ok(&format!("operator {name} --format csv")).out;
    let plans = [
        (export("uppsala"), "2 to run"),
        (format!("# mine\n{}", export("uppsala")), "0 to run"),
        (export("one-sided"), "1 to run"),
    ];
    for (text, plan) in plans {
        sandbox.write("t.csv", text);
        assert_has(&sandbox.ok("run s.yaml").err, &[plan]);
    }
    let superseded = sandbox.csv("show results/s --superseded");
    assert!(
        superseded.len() == 1
            && superseded[0]["l2_error"].starts_with("0.00446")
            && sandbox.rows()[1]["l2_error"].starts_with("0.00129")
    );
    // The resolved experiment stands alone.
    std::fs::remove_file(sandbox.path("t.csv")).unwrap();
    assert_has(
        &sandbox.ok("status results/s").out,
        &["2 done, 0 failed, 0 pending"],
    );
}

#[test]
fn failed_jobs_become_rows_and_can_be_retried() {
    let sandbox = Sandbox::with(
        "grid: {scheme: conventional, N: 20, final_time: [1, 1e7]}\n\
         include: [{final_time: 1, tolerance: [1e-300, 1e-299]}, {final_time: 50, tolerance: 1e9, cfl: 20}]",
    );
    let summary = sandbox.exits(1, "run s.yaml --timeout 1").err;
    assert_has(
        &summary,
        &[
            "1 job timeout",
            "2 jobs failed: the time step stalled",
            "1 job diverged",
        ],
    );
    let rows = sandbox.rows();
    assert_eq!(
        column(&rows, "status"),
        ["ok", "timeout", "failed", "failed", "diverged"]
    );
    assert!(
        rows[1..]
            .iter()
            .all(|row| row["l2_error"].is_empty() && !row["message"].is_empty())
    );
    assert_has(
        &sandbox.ok("status results/s").out,
        &["5 jobs: 1 done, 4 failed, 0 pending"],
    );
    assert_has(&sandbox.exits(1, "run s.yaml").err, &["0 to run"]);
    assert_has(
        &sandbox.exits(1, "run s.yaml --retry --timeout 0.2").err,
        &["4 to run"],
    );
    assert_eq!(
        column(&sandbox.rows(), "attempt"),
        ["1", "2", "2", "2", "2"]
    );

    sandbox.write(
        "s.yaml",
        sandbox.read("s.yaml") + "\nexpect: {status: [ok, timeout, failed, diverged]}",
    );
    sandbox.ok("run s.yaml");
}

#[test]
fn a_damaged_or_newer_store_is_named_and_left_untouched() {
    let sandbox = Sandbox::with(format!("{SMALL}save: history"));
    sandbox.ok("run s.yaml");
    let intact = sandbox.snapshot("results/s");
    let find = |bytes: &[u8], word: &[u8]| {
        bytes
            .windows(word.len())
            .position(|window| window == word)
            .unwrap()
    };
    let runs = &intact["runs.parquet"];
    let changed = |at: usize, byte: u8| [&runs[..at], &[byte], &runs[at + 1..]].concat();
    let error = number(&sandbox.rows()[0], "l2_error").to_le_bytes();

    let mut flipped_history = intact["history.parquet"].clone();
    // The digits of an error do not compress, so they stand in the file as they are.
    let last_error = find(&flipped_history, &error[..4]);
    flipped_history[last_error] ^= 1;
    let cases = [
        (
            "runs.parquet",
            runs[..runs.len() / 2].to_vec(),
            "is damaged",
        ),
        (
            "runs.parquet",
            changed(find(runs, &error[..4]), !error[0]),
            "checksum",
        ),
        (
            "runs.parquet",
            changed(find(runs, b"format_version") + 16, b'7'),
            "newer store format 7",
        ),
        ("history.parquet", Vec::new(), "is damaged"),
        ("history.parquet", flipped_history, "checksum"),
        (
            "journal/a.log",
            b"sbp-sweep journal 9\n".to_vec(),
            "newer store format 9",
        ),
        (
            "journal/a.log",
            [b"sbp-sweep journal 1\n", &[7; 100][..]].concat(),
            "is damaged",
        ),
    ];
    for (file, bytes, cause) in cases {
        let path = format!("results/s/{file}");
        sandbox.write(&path, bytes);
        let before = sandbox.snapshot("results/s");
        for arguments in [
            "run s.yaml --set N=80",
            "report s.yaml",
            "show results/s",
            "status results/s",
        ] {
            assert_has(&sandbox.exits(2, arguments).err, &[&path, cause]);
        }
        assert!(before == sandbox.snapshot("results/s"));
        intact
            .get(file)
            .into_iter()
            .for_each(|bytes| sandbox.write(&path, bytes));
    }
}

#[test]
fn a_merge_that_was_cut_short_is_completed() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run s.yaml");
    let rows = sandbox.rows();
    sandbox.write(
        "results/s/.commit/runs.current",
        &sandbox.snapshot("results/s")["runs.parquet"],
    );
    sandbox.write("results/s/.staging/rates.current", "half");
    std::fs::remove_file(sandbox.path("results/s/runs.parquet")).unwrap();
    assert_eq!(sandbox.rows(), rows);
    assert_has(&sandbox.ok("run s.yaml").err, &["0 to run"]);
    assert!(
        sandbox.path("results/s/runs.parquet").exists()
            && !sandbox.path("results/s/.staging").exists()
    );
}

/// Written by the first release, partly by other numerical code. Never regenerate it: add a folder for a new format.
#[test]
fn a_folder_of_format_one_opens_whole() {
    let sandbox = Sandbox::new();
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    snapshot(&data.join("format-1"))
        .into_iter()
        .for_each(|(name, bytes)| sandbox.write(&format!("results/s/{name}"), bytes));
    let stored = parse_csv(&std::fs::read_to_string(data.join("format-1.csv")).unwrap());
    let every_row = || [sandbox.rows(), sandbox.csv("show results/s --superseded")].concat();
    let holds_all = |rows: &[Row]| {
        stored.iter().all(|old| {
            rows.iter()
                .any(|row| old.iter().all(|(name, value)| row[name] == *value))
        })
    };
    assert!(every_row().len() == stored.len() && holds_all(&every_row()));
    assert_has(&sandbox.ok("show results/s").err, &["other numerical code"]);
    assert_has(&sandbox.ok("status results/s").out, &["6 jobs:", "stale"]);
    sandbox.ok("diff results/s results/s");

    // Its rows are stale now. A run replaces them, and keeps them with all their details.
    assert_has(
        &sandbox
            .ok("run results/s/experiment.yaml --out results/s")
            .err,
        &["0 stored, 6 to run"],
    );
    assert!(sandbox.rows().len() == 6 && holds_all(&sandbox.csv("show results/s --superseded")));
    assert_eq!(
        jobs_in(&sandbox, "superseded/history.parquet").len(),
        stored.len()
    );
    assert_eq!(
        jobs_in(&sandbox, "superseded/fits.parquet").len(),
        stored.len() / 2
    );
    let points =
        sandbox.csv("fit results/s/superseded/solution.parquet --h attempt --error u --by job --by x --by block").len();
    assert_eq!(
        points as f64,
        stored
            .iter()
            .map(|row| number(row, "K") * (number(row, "N") + 1.0))
            .sum::<f64>()
    );
}

/// Copies a fixture's result folder to `results/s`, and returns the rows that its release showed.
pub fn released(sandbox: &Sandbox, fixture: &str) -> Vec<Row> {
    let data = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(fixture);
    for (name, bytes) in snapshot(&data.join("store")) {
        sandbox.write(&format!("results/s/{name}"), bytes);
    }
    sandbox.write("s.yaml", std::fs::read(data.join("study.yaml")).unwrap());
    parse_csv(&std::fs::read_to_string(data.join("shown.csv")).unwrap())
}

pub fn holds_all(rows: &[Row], wanted: &[Row]) -> bool {
    let same = |row: &Row, old: &Row| old.iter().all(|(name, value)| row[name] == *value);
    wanted
        .iter()
        .all(|old| rows.iter().any(|row| same(row, old)))
}

#[test]
fn a_journal_of_format_one_opens_whole_and_its_jobs_keep_their_names() {
    let sandbox = Sandbox::new();
    let shown = released(&sandbox, "format-1-journal");
    assert_eq!(sandbox.rows(), shown);

    // A run on the small grids merges the journal, whose row leaves the grid with its history.
    sandbox.ok("run s.yaml --set N=[20,40,80]");
    assert!(sandbox.snapshot("results/s/journal").is_empty());
    assert!(holds_all(
        &sandbox.csv("show results/s --superseded"),
        &shown
    ));
    assert_eq!(
        jobs_in(&sandbox, "superseded/history.parquet").len(),
        shown.len()
    );
    for (new, old) in sandbox.rows().iter().zip(&shown) {
        assert_eq!(new["job"], old["job"]);
        assert!((number(new, "l2_error") / number(old, "l2_error") - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_command_in_format_two_opens_whole_and_only_its_missing_jobs_run() {
    let sandbox = Sandbox::new();
    let shown = released(&sandbox, "format-2");
    let superseded = parse_csv(include_str!("../data/format-2/superseded.csv"));
    let is_whole = |flag: &str, wanted: &[Row]| {
        let rows = sandbox.csv(&format!("show results/s {flag}"));
        rows.len() == wanted.len() && holds_all(&rows, wanted)
    };
    // Two of the rows are in the journal. The folder opens without the solver's file.
    assert_eq!([shown.len(), superseded.len()], [9, 2]);
    assert!(is_whole("", &shown) && is_whole("--superseded", &superseded));

    sandbox.write("solver.sh", include_str!("../data/format-2/solver.sh"));
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["11 jobs, 9 stored, 2 to run"],
    );
    assert!(holds_all(&sandbox.rows(), &shown) && is_whole("--superseded", &superseded));
    assert!(sandbox.snapshot("results/s/journal").is_empty());
}

#[test]
fn a_users_own_files_and_strays_do_no_harm() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("results/s/tables/convergence.tex", "mine");
    sandbox.write("results/s/journal/._abc.log", [0, 5, 22, 7]);
    sandbox.write("results/s/journal/killedEarly1.lock", "");
    sandbox.write("results/s/journal/killedEarly2.log", "sbp-sw");
    sandbox.write("results/s/journal/killedEarly3", "sbp-sweep journal 1\n");
    for _ in 0..2 {
        assert_has(
            &sandbox.ok("run s.yaml").err,
            &["convergence.tex is a file of your own"],
        );
        assert_eq!(sandbox.read("results/s/tables/convergence.tex"), "mine");
    }
    assert_eq!(
        sandbox
            .snapshot("results/s/journal")
            .into_keys()
            .collect::<Vec<_>>(),
        ["._abc.log"]
    );

    // A checkout has the report without its manifest.
    std::fs::remove_file(sandbox.path("results/s/tables/convergence.tex")).unwrap();
    sandbox.ok("run s.yaml");
    std::fs::remove_file(sandbox.path("results/s/.generated")).unwrap();
    assert!(
        !sandbox
            .ok("run s.yaml --set N=[10,20]")
            .err
            .contains("of your own")
    );
    sandbox.ok("report s.yaml --set N=[10,20] --check");
}
