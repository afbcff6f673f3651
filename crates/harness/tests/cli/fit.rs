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
    let table =
        "p,cells,e\n1,4,1\n2,4,1\n1,16,0.5\n2,16,0.25\n1.0,64,0.25\n2,64,\n2,256,0\n3,4,1\n";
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
    let (found, finest) = (fit_of(&table), 2.0 * 0.3f64.powf(1.5));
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
