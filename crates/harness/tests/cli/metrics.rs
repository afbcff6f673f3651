//! Reading numbers from what a solver has left.

use crate::*;

/// The row of a job that prints this text, with this metric as `m`.
fn read(output: &str, metric: &str) -> Row {
    let sandbox = Sandbox::with(format!(
        "solver:\n  command: [cat, out.txt]\n  metrics: {{m: {metric}}}\ngrid: {{level: 2}}"
    ));
    sandbox.write("out.txt", output);
    let ran = Ran::from(sandbox.command("run s.yaml").output().unwrap());
    assert!(ran.status < 2, "{}", ran.err);
    sandbox.rows().remove(0)
}

#[test]
fn a_number_is_found_wherever_it_stands() {
    let history = "t,cd\n0,9\n1,1\n2,3\n4,3\n5,9\n";
    let forces = "# Time (total_x total_y) (visc_x visc_y)\n1 (1 2) (3 4)\n2 (5 6) (7 8)\n";
    let cases = [
        (history, "{column: cd, reduce: first}", 9.0),
        (history, "{column: cd, reduce: sum}", 25.0),
        (history, "{column: cd, reduce: mean}", 5.0),
        (history, "{column: cd, reduce: max, over: {t: [1, 4]}}", 3.0),
        (
            history,
            "{column: cd, reduce: rms, over: {t: ['{level}', 4]}}",
            3.0,
        ),
        (
            history,
            "{column: cd, reduce: mean, over: {t: [4, .inf]}}",
            6.0,
        ),
        (history, "{column: 2, row: {t: 1.0000000001}}", 1.0),
        (
            "t e\n0 NaN\n1 2\n2 4\n",
            "{column: e, reduce: mean, over: {t: [1, 2]}}",
            3.0,
        ),
        ("n L1 L2\n4 0.1 0.2\n", "{column: 'L{level}'}", 0.2),
        (
            "n L2 inf\n4 0.1 0.2\n8 0.3 0.4\n*****************\nDone in 3 s\n",
            "{column: inf}",
            0.4,
        ),
        ("t a b\n1.0 2.0 3.0\n2.0-2.5-3.5\n", "{column: a}", -2.5),
        ("t a b\n1.0 2.0 3.0\n2.0******* 3.5\n", "{column: b}", 3.5),
        ("t a\n1 2\n2 0.5", "{column: a}", 0.5),
        (forces, "{column: 3, item: 0}", 7.0),
        ("1 (0.1 0.2 0) 5\n", "{column: 3}", 5.0),
        ("# t (x y z)\n1 (0.1 0.2 0)\n", "{column: y}", 0.2),
        ("t,u\n1,\"[1, 2]\"\n", "{column: u, item: 1}", 2.0),
        (
            "n dofs\n1 1,024\n2 1,050,625\n",
            "{column: dofs, thousands: ','}",
            1_050_625.0,
        ),
        (
            "dofs: 1,050,625\n",
            "{pattern: 'dofs: (\\d+)', thousands: ','}",
            1_050_625.0,
        ),
        ("U = (1 -2 3)\n", "{pattern: 'U = (.*)', item: 1}", -2.0),
        ("r 3\nr 1\nr 2\n", "{pattern: 'r (\\d)', reduce: min}", 1.0),
        (
            "level 2: 0.5\nlevel 20: 0.1\n",
            "'level {level}.* (\\S+)'",
            0.5,
        ),
        ("{\"u\": [1, 2]}", "{key: u, item: 1}", 2.0),
        (
            "",
            "{formula: floor(level*0.07/0.01) + ceil(0.07/0.01) + round(0.6)}",
            22.0,
        ),
    ];
    for (output, metric, expected) in cases {
        let row = read(output, metric);
        assert_eq!([&row["message"], &row["warning"]], ["", ""], "{metric}");
        assert_eq!(number(&row, "m"), expected, "{metric}");
    }
}

#[test]
fn an_earlier_row_never_stands_in_for_a_broken_one() {
    let start = "t err mass\n1 5.0e-03 1.0\n2 2.0e-03 1.0\n";
    let cases = [
        ("NaN NaN NaN\n", "", "diverged"),
        ("3 -nan 1.0\n", "", "diverged"),
        ("3 Infinity 1.0\n", "", "diverged"),
        ("3 ******* 1.0\n", "", "diverged"),
        ("warning: trouble\n\nnan nan nan\n", "", "diverged"),
        ("NaN NaN NaN\n4 1.0e-03 1.0\n", ", reduce: max", "diverged"),
        ("3", "", "failed"),
        ("3\n", "", "failed"),
        ("3 1.2e-", "", "failed"),
        ("3 1.2e-0", "", "failed"),
        ("", ", row: {t: 7}", "failed"),
        ("", ", item: 0", "failed"),
        ("3 (1 2) 1.0\n", ", item: 2", "failed"),
        ("", ", over: {t: [5, 6]}", "failed"),
    ];
    for (end, keys, status) in cases {
        let row = read(&format!("{start}{end}"), &format!("{{column: err{keys}}}"));
        assert_eq!(row["status"], status, "{end}{keys}: {row:?}");
        assert!(!row["message"].contains("e-310"), "{row:?}");
    }
    assert_eq!(
        read("t,e\n1,5.0e-03\n2,2.0e-03\n3,1.2", "{column: e}")["status"],
        "failed"
    );
}

#[test]
fn what_may_be_misread_is_a_doubt() {
    let cases = [
        (
            "t,cd\n0,1\n1,1\n",
            "{column: cd, reduce: mean, over: {t: [0.5, 2]}}",
            "runs from 0 to 1, and not from 0.5 to 2",
        ),
        ("t,e\n1,0.123456\n2,0.12", "{column: e}", "may be cut off"),
        ("1 (0.1 0.2 0)\n", "{column: 3}", "add `item`"),
    ];
    for (output, metric, doubt) in cases {
        assert_has(&read(output, metric)["warning"], &[doubt]);
    }
}

#[test]
fn standard_error_and_the_newest_file_are_read_and_an_input_is_not() {
    let sandbox = shell(
        "echo e=0.5 >&2; for t in 1e-05 0.25 2 10; do mkdir -p run/$t; echo u=$t > run/$t/U; done",
        "  inputs: [run/]\n  metrics: {e: 'e=(.*)', f: {file: stderr.log, pattern: 'e=(.*)'}, u: {file: run/*/U, pattern: 'u=(.*)'}}\ngrid: {i: 1}",
    );
    sandbox.write("run/99/U", "u=99");
    sandbox.ok("run s.yaml");
    assert_eq!(
        ["e", "f", "u"].map(|name| number(&sandbox.rows()[0], name)),
        [0.5, 0.5, 10.0]
    );
}

#[test]
fn adding_or_correcting_a_metric_reruns_nothing() {
    let sandbox = Sandbox::new();
    let study = |rest: &str| {
        let command = "echo {i} >> ROOT/log; [ {i} != 3 ] || exit 1; echo error=0.{i}; echo 4 > a.dat; echo 5 > b.dat";
        sandbox.study(&format!("solver:\n  command: '{command}'\n  {rest}\ngrid: {{i: [1, 2, 3]}}\nexpect: {{where: {{i: 3}}, status: failed}}"));
    };
    study("keep: a.*\n  metrics: {e: 'eror=(.*)'}");
    sandbox.exits(1, "run s.yaml");
    assert_eq!(sandbox.take_log().len(), 3);
    let first = sandbox.rows();
    std::fs::remove_dir_all(sandbox.path("results/s/jobs")).unwrap();

    study("metrics: {e: 'error=(.*)', a: {file: a.dat, pattern: '\\d'}}");
    assert_has(
        &sandbox.ok("run s.yaml --dry-run").out,
        &["3 to read from kept output, 0 to run"],
    );
    assert_has(
        &sandbox.ok("run s.yaml --verbose").err,
        &["i = 1 is read from kept output, as the metrics"],
    );
    assert!(sandbox.take_log().is_empty());
    let second = sandbox.rows();
    assert_eq!(column(&second, "a"), ["4", "4", ""]);
    assert_eq!(column(&second, "seconds"), column(&first, "seconds"));

    study("metrics: {b: {file: b.dat, pattern: '\\d'}}");
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["2 jobs must run again, as b.dat was not kept; list such files in `keep`"],
    );
    assert_eq!(sandbox.take_log(), ["1", "2"]);
    sandbox.ok("run s.yaml --retry");
    assert_eq!(sandbox.take_log(), ["3"]);

    assert_has(
        &sandbox.ok("clean results/s").out,
        &["outputs/", "every row stays"],
    );
    study("metrics: {c: 'error=(.*)'}");
    assert_has(
        &sandbox.ok("run s.yaml").err,
        &["3 jobs must run again", "`clean`"],
    );
}

#[test]
fn a_damaged_archive_makes_its_jobs_run_again() {
    let sandbox = shell(
        "seq 1000; echo e=0.{i}",
        "  metrics: {e: 'e=(.*)'}\ngrid: {i: [1, 2, 3]}",
    );
    sandbox.ok("run s.yaml");
    let (name, mut bytes) = sandbox.snapshot("results/s/outputs").pop_first().unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    sandbox.write(
        &format!("results/s/outputs/{name}"),
        &bytes[..bytes.len() - 5],
    );
    sandbox.write("s.yaml", sandbox.read("s.yaml").replace("{e:", "{f:"));
    sandbox.ok("run s.yaml");
    assert_eq!(column(&sandbox.rows(), "f"), ["0.1", "0.2", "0.3"]);
}
