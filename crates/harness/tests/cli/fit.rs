//! `fit` on other people's tables.

use crate::*;

const CLEAN: &str = "n,error\n10,0.01\n20,0.0025\n40,0.000625\n";

fn fit(table: impl AsRef<[u8]>, flags: &str) -> serde_json::Value {
    let sandbox = Sandbox::new();
    sandbox.write("t", table);
    serde_json::from_str(&sandbox.ok(&format!("fit t {flags} --format json")).out).unwrap()
}

#[test]
fn tables_as_people_save_them_give_the_same_fit() {
    let clean = fit(CLEAN, "--n n --error error");
    assert!(
        (clean[0]["rate"].as_f64().unwrap() - 2.0).abs() < 1e-12
            && clean[0]["verdict"] == "asymptotic"
    );
    let variants = [
        "n;error\r\n10;0,01\r\n20;0,0025\r\n40;6,25E-04\r\n",
        "\u{feff}N\tError\n10\t1.0D-02\n\n20\t2.5e−3\n\t\n40\t0.000625",
        "The error against n\n\n   n     error  rate\n  10  1.00e-02\n  20  2.50e-03  2.00\n  40  6.25e-04  2.00\n",
        "# a run\n# n error\n40 0.000625\n10 0.01 # coarse\n% skipped\n20 0.0025\n",
        "Study, 2026,,\nnote,n,error,\n\"a, \"\"b\"\"\nc\",10,0.01,\n,,,\n,\"20\",\"0.0025\",\n,40,0.000625\n",
        "| n | error |\n|--:|---|\n| 10 | 0.01 |\n| 20 | 0.0025 |\n| 40 | 0.000625 |\n",
        "grid size  n   error\nvery low  10   0.01\nlow  20   0.0025\nhigh  40   0.000625\n",
    ];
    variants
        .iter()
        .for_each(|variant| assert_eq!(fit(variant, "--n n --error error"), clean, "{variant}"));
}

#[test]
fn steps_may_be_fractions_and_a_guessed_code_page_is_told() {
    let sandbox = Sandbox::new();
    sandbox.write("t", b"name,h,e\nK\xF6,1/8,1\nK\xF6,1/16,0.125\n");
    let ran = sandbox.ok("fit t --h h --error e --by name");
    assert_has(&(ran.out + &ran.err), &["Kö    e       3 ", "windows-1252"]);
    sandbox.write("t", b"name,h,e\nK\xC3\xB6,1/8,1\nK\xF6,1/16,0.125\n");
    assert_has(
        &sandbox.exits(2, "fit t --h h --error e").err,
        &["mixes UTF-8"],
    );
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    let cases = [
        ("n,error\n10,0,01\n20,0,0025", "t:2:", "3 fields"),
        (
            "n;error\n512;0.1\n1,024;0.025",
            "t:3:",
            "thousands separator",
        ),
        (
            "n;error\n10;0,1\n20;0.025",
            "t:3:",
            "different decimal marks",
        ),
        ("n,error\n10,0.1\n20,oops", "t:3:", "`oops` is not a number"),
        ("n,error\n10,0.1\n,0.025", "t:3:", "no resolution"),
        ("n,error,error\n10,0.1,0.2", "t:1:", "more than one column"),
        ("n,eror\n10,0.1", "t:1:", "did you mean `eror`?"),
        (
            "n error other\n10 0.1 0.2\n20000000 0.05",
            "t:3:",
            "do not line up",
        ),
        (
            "n,error\n10,0.1\n20,\"0.025\n40,0.006",
            "t:3:",
            "never closed",
        ),
        ("n,error\n", "t:", "no rows"),
        ("", "t:", "no header"),
    ];
    for (table, place, cause) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("t", table);
        assert_has(
            &sandbox.exits(2, "fit t --n n --error error").err,
            &[place, cause],
        );
    }
}

#[test]
fn series_are_told_apart_and_gaps_are_named() {
    let table = "p,cells,e\n1,4,1\n2,4,1\n1,16,0.5\n2,16,0.25\n1,64,0.25\n2,64,\n2,256,0\n3,4,1\n";
    let fits = fit(table, "--n cells --dim 2 --error e --by p");
    let told: Vec<_> = (0..3)
        .map(|at| {
            (
                fits[at]["rate"].as_f64().map(f64::round),
                fits[at]["verdict"].as_str().unwrap(),
            )
        })
        .collect();
    assert_eq!(
        told,
        [
            (Some(1.0), "asymptotic"),
            (Some(2.0), "unsettled"),
            (None, "none")
        ]
    );
    assert_eq!(fits[1]["set_aside"], "64: no value; 256: zero error");
    assert_eq!(
        fit(
            "h,e\n1,9\n0.5,1\n0.25,0.5\n0.125,0.25\n",
            "--h h --error e --from 1 --to 0.5"
        )[0]["points_used"],
        2
    );
}

#[test]
fn values_give_their_order_limit_and_index_at_any_ratio() {
    let table = [1.0, 0.7, 0.4, 0.3]
        .iter()
        .fold("h,v\n".to_owned(), |text, h: &f64| {
            text + &format!("{h},{}\n", 5.0 - 2.0 * h.powf(1.5))
        });
    let fit_of = |table: &str| fit(table, "--h h --value v")[0].clone();
    let found = fit_of(&table);
    let finest = 2.0 * 0.3f64.powf(1.5);
    for (name, value) in [
        ("rate", 1.5),
        ("limit", 5.0),
        ("gci", 1.25 * finest / (5.0 - finest)),
    ] {
        assert!(
            (found[name].as_f64().unwrap() - value).abs() < 1e-9,
            "{name}"
        );
    }
    assert_eq!(found["verdict"], "asymptotic");
    assert!(fit_of("h,v\n4,1\n2,1.2\n1,1.1\n")["limit"].is_null());
}

#[test]
fn our_own_parquet_is_a_table_too() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run s.yaml");
    let fits = sandbox.csv("fit results/s/runs.parquet --h h --error l2_error --by scheme");
    assert_eq!(column(&fits, "scheme"), ["conventional", "adaptive"]);
    assert_eq!(
        fits.iter()
            .map(|fit| number(fit, "rate").round())
            .collect::<Vec<_>>(),
        [3.0, 4.0]
    );
}

fn rates(fits: &serde_json::Value) -> Vec<f64> {
    let rate = |fit: &serde_json::Value| (fit["rate"].as_f64().unwrap() * 100.0).round() / 100.0;
    fits.as_array().unwrap().iter().map(rate).collect()
}

#[test]
fn several_tables_are_series_of_their_own_unless_a_header_only_repeats() {
    let block = |order: i32, sizes: [i32; 3]| {
        sizes
            .map(|n| format!("{n} {:e}\n", f64::from(n).powi(-order)))
            .concat()
    };
    let second = block(2, [2, 4, 8]);
    let third = block(3, [2, 4, 8]);
    let finer = block(2, [16, 32, 64]);
    let cases = [
        (format!("n e\n{second}n e\n{finer}"), vec![2.0], None),
        (
            format!("n e\n{second}n e\n{third}"),
            vec![2.0, 3.0],
            Some("2"),
        ),
        (
            format!("n e\n{second}Refined\nn e\n{finer}"),
            vec![2.0, 2.0],
            Some("Refined"),
        ),
        (
            format!("# n e\n# P1\n{second}\n\n# P2\n{third}"),
            vec![2.0, 3.0],
            Some("P2"),
        ),
        (
            format!("n e\n{second}solver restarted here\n{finer}"),
            vec![2.0],
            None,
        ),
        (
            format!("n e\n{second}\nn seconds\n{third}"),
            vec![2.0],
            None,
        ),
    ];
    for (table, expected, title) in cases {
        let fits = fit(&table, "--n n --error e");
        assert_eq!(rates(&fits), expected, "{table}");
        assert_eq!(fits[expected.len() - 1]["table"].as_str(), title, "{table}");
    }
}

#[test]
fn headers_of_two_rows_and_unnamed_columns_are_understood() {
    let merged = ",P1,,P2,\nn,error,rate,error,rate\n2,0.25,,0.125,\n4,0.0625,2,0.015625,3\n8,0.015625,2,0.001953125,3\n";
    assert_eq!(rates(&fit(merged, "--n n --error error")), [2.0, 3.0]);
    assert_eq!(rates(&fit(merged, "--n n --error 'P2 error'")), [3.0]);
    let tables = [
        "n,e\n[-],[m]\n2,0.25\n4,0.0625\n8,0.015625\n",
        "\"n\" \"e\"\n\"1\" 2 0.25\n\"2\" 4 0.0625\n\"3\" 8 0.015625\n",
        " Row │ n      e\n     │ Int64  Float64\n─────┼────────────────\n   1 │     2  0.25\n   2 │     4  0.0625\n   3 │     8  0.015625\n",
        "n   other        e\n2   0.5          0.25\n4   0.25  1.00   0.0625   2.00\n8   0.125 1.00   0.015625 2.00\n",
        "n\u{a0}e\n2\u{a0}0.25\n4\u{a0}0.0625\n8\u{a0}0.015625\n",
        "$n$ & {$e$} \\\\\n$2^1$ & $2.5\\times10^{-1}$ \\\\\n$2^2$ & $\\frac{1}{16}$ \\\\ % fine\n$2^3$ & \\textbf{0.015625} \\\\\n",
    ];
    for table in tables {
        let fits = fit(table, "--n n --error e");
        assert_eq!(
            (rates(&fits), &fits[0]["points_used"]),
            (vec![2.0], &3.into()),
            "{table}"
        );
    }
}

#[test]
fn a_line_that_could_be_data_is_named() {
    let sandbox = Sandbox::new();
    let cases = [
        (
            "mesh,n,e\nbase,2,0.25\n#base,3,0.1\nbase,4,0.0625\n",
            "--by mesh",
            "line 3 (like a row, but a comment",
        ),
        (
            "n,e\n2,0.25\nn/a?,0.1\n4,0.0625\n",
            "",
            "line 3 (like a row",
        ),
        ("1 0.9\nn e\n2 0.25\n4 0.0625\n", "", "line 1 (like a row"),
        (
            "n e\n2 0.25\n4 0.0625\n\nn seconds\n2 1.5\n4 3.5\n",
            "",
            "lines 6–7 (a table without these columns)",
        ),
    ];
    for (table, flags, named) in cases {
        sandbox.write("t", table);
        let ran = sandbox.ok(&format!("fit t --n n --error e {flags} --format csv"));
        assert_has(&ran.err, &[named]);
        assert_eq!(column(&parse_csv(&ran.out), "rate"), ["2"], "{table}");
    }
    // Without a column of levels, a lost row would shift those behind it.
    sandbox.write("t", "run e\n1 0.25\n2 failed\n3 0.015625\n");
    assert_has(&sandbox.exits(2, "fit t --ratio 2 --error e").err, &["t:3"]);
}

#[test]
fn standard_input_is_a_table_and_a_count_may_have_decimals() {
    let sandbox = Sandbox::new();
    let mut child = sandbox
        .command("fit - --n n --error e --format markdown")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    let table = "n,e\n1.6,0.390625\n1.92,0.271267\n2.304,0.18838\n";
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), table.as_bytes()).unwrap();
    assert_has(
        &Ran::from(child.wait_with_output().unwrap()).out,
        &["| 2.304 | 1.88e-01 | 2.00 |", "fitted rate"],
    );
}

#[test]
fn values_are_judged_by_their_finest_three() {
    let fit_of = |values: &[f64], flags: &str| {
        let rows = values
            .iter()
            .enumerate()
            .map(|(level, value)| format!("{level},{value}\n"));
        fit(
            "l,v\n".to_owned() + &rows.collect::<String>(),
            &format!("--level l --value v {flags}"),
        )[0]
        .clone()
    };
    // Wild coarse grids have no say.
    let clean = fit_of(&[9.0, -4.0, 7.0, 1.16, 1.04, 1.01], "");
    assert!(
        (clean["rate"].as_f64().unwrap() - 2.0).abs() < 1e-9
            && (clean["limit"].as_f64().unwrap() - 1.0).abs() < 1e-9
    );
    let oscillating = fit_of(&[2.0, 1.25, 1.0625, 1.0, 1.03], "");
    assert!(
        oscillating["rate"].is_null()
            && oscillating["reason"]
                .as_str()
                .unwrap()
                .contains("oscillate")
    );
    // Three grids give half their range. More grids show more of the scatter, and never make it less.
    assert_eq!(fit_of(&[1.0625, 1.0, 1.03], "")["uncertainty"], 0.03125);
    assert!((0.03125..0.0625).contains(&oscillating["uncertainty"].as_f64().unwrap()));
    assert_eq!(
        fit_of(&[2.0, 1.25, 1.0625, 1.0, 1.03], "--to 2")["used_to"],
        2.0
    );
    assert_has(
        fit_of(&[2.0, 1.001, 1.0], "")["reason"].as_str().unwrap(),
        &["implausibly high"],
    );
    // Round-off is no oscillation.
    assert_eq!(
        fit_of(
            &[
                2.0,
                1.0001,
                1.00000001,
                1.000000000001,
                1.0,
                1.0000000000000004
            ],
            ""
        )["set_aside"],
        "0: pre-asymptotic; 4, 5: floor"
    );
}

#[test]
fn a_grid_written_by_its_sides_needs_its_dimension() {
    let table = |grids: [&str; 3]| {
        format!(
            "n,e\n{},0.16\n{},0.04\n{},0.01\n",
            grids[0], grids[1], grids[2]
        )
    };
    let is_two = |fits: serde_json::Value| (fits[0]["rate"].as_f64().unwrap() - 2.0).abs() < 1e-9;
    for (grids, dimension) in [
        (["8x4", "16x8", "32x16"], 2),
        (["8²", "16²", "32²"], 2),
        (["8 × 8 × 1", "16 × 16 × 1", "32 × 32 × 1"], 2),
        (["8^3", "16^3", "32^3"], 3),
    ] {
        let sandbox =
            Sandbox::with("data: {file: t, parameters: [n], metrics: [e]}\nrates: {refine: n}");
        sandbox.write("t", table(grids));
        let flag = format!("--dim {dimension}");
        assert_has(
            &sandbox.exits(2, "fit t --n n --error e").err,
            &["t:3:", &flag],
        );
        assert_has(
            &sandbox.exits(2, "run s.yaml").err,
            &[&format!("h: n^(-1/{dimension})")],
        );
        assert!(is_two(fit(
            table(grids),
            &format!("--n n --error e {flag}")
        )));
    }
    for grids in [["8x4", "16x4", "32x4"], ["2^2", "2^3", "2^4"]] {
        assert!(is_two(fit(table(grids), "--n n --error e")));
    }
}
