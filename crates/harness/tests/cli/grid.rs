//! From a file to jobs.

use crate::*;

/// The lines of `--dry-run`, split into words.
fn jobs(experiment: impl AsRef<[u8]>, flags: &str) -> Vec<Vec<String>> {
    let sandbox = Sandbox::with(experiment);
    let out = sandbox.ok(&format!("run s.yaml --dry-run {flags}")).out;
    assert!(!sandbox.path("results").exists());
    out.lines()
        .filter(|line| !line.starts_with("s.yaml"))
        .map(|line| line.split_whitespace().map(String::from).collect())
        .collect()
}

fn values(experiment: &str, flags: &str, name: &str) -> String {
    let lines = jobs(experiment, flags);
    let place = lines[0].iter().position(|header| header == name).unwrap();
    lines[1..]
        .iter()
        .map(|line| line[place].as_str())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn ranges_keep_their_ends_and_the_typed_digits() {
    let cases = [
        ("theta", "{from: 0, to: 0.3, step: 0.1}", "0 0.1 0.2 0.3"),
        ("theta", "{from: 1, to: 0, step: -0.4}", "1 0.6 0.2"),
        (
            "speed",
            "{from: -0.3, to: 0.1, step: 0.1}",
            "-0.3 -0.2 -0.1 0 0.1",
        ),
        (
            "deflation",
            "{from: 1e-13, to: 1e-3, count: 6}",
            "1e-13 1e-11 1e-9 1e-7 1e-5 0.001",
        ),
        (
            "deflation",
            "{from: 1e-2, to: 1e-5, factor: 0.1}",
            "0.01 0.001 0.0001 1e-5",
        ),
        ("K", "[{from: 10, to: 40, factor: 1.5}, 7]", "10 15 23 34 7"),
        (
            "deflation",
            "[1e-3, 0.001, 1/1000, 3.5e-6, 3.4999e-6]",
            "0.001 3.5e-6 3.4999e-6",
        ),
        ("dtau", "[h/4, ' (H) / 4.0', 0.01, 1e-2]", "h/4 0.01"),
    ];
    for (name, typed, expanded) in cases {
        assert_eq!(
            values(&format!("grid: {{N: 20, {name}: {typed}}}"), "", name),
            expanded
        );
    }
}

#[test]
fn zip_include_exclude_anchors_and_set_combine() {
    let study = "anchors: [&fine {N: 80}]\ngrid: {K: [1, 2, 4], N: [40, 20, 10], theta: [0, 1]}\nzip: [[K, N]]\n\
                 exclude: [{theta: 0, K: [1, 2]}]\ninclude: [{<<: *fine, K: 8, theta: 0}]";
    assert_eq!(values(study, "", "N"), "10 40 20 10 80");
    assert_eq!(
        values(study, "--set θ=0.5 --set N=30,40,50", "N"),
        "30 40 50 80"
    );
}

#[test]
fn an_unused_parameter_makes_no_jobs_and_is_null() {
    assert_eq!(
        values(
            "grid: {scheme: [conventional, adaptive], deflation: [1e-3, 1e-4], N: 10}",
            "",
            "deflation"
        ),
        "- 0.001 0.0001"
    );
}

#[test]
fn files_as_people_save_and_type_them_give_the_same_jobs() {
    let clean = "grid:\n  scheme: [block-norm, adaptive]\n  N: [20, 40]\n  dtau: h/4\n  theta: 0.5\n  deflation: 0.001\n";
    let greek = clean.replace("dtau", "Δτ").replace("theta", "θ");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{greek}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<u8>>()
    };
    let variants = [
        format!("\u{feff}{clean}").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        [b"# Nordstr\xF6m\n", clean.as_bytes()].concat(),
        encoding_rs::WINDOWS_1253.encode(&greek).0.into_owned(),
        clean.to_uppercase().into_bytes(),
        clean
            .replace("0.001", "1E-03")
            .replace("20,", "20.0,")
            .replace("40", "'40'")
            .replace("0.5", "\"0.5\"")
            .into_bytes(),
        greek.clone().into_bytes(),
    ];
    variants
        .iter()
        .for_each(|variant| assert_eq!(jobs(variant, ""), jobs(clean, "")));
}

#[test]
fn a_job_keeps_its_name_in_every_release() {
    assert_eq!(
        values(
            "grid: {scheme: conventional, N: 20, final_time: 0.25}",
            "",
            "job"
        ),
        "c82dc992b8af9795"
    );
}

#[test]
fn rates_can_be_fitted_in_k_in_zipped_k_and_n_and_in_a_fixed_range() {
    let rate = "expect: [{rate: [2.8, 4.2]}]";
    Sandbox::with(format!(
        "grid: {{scheme: conventional, K: [4, 8, 16, 32], N: 20}}\nrates: {{refine: K}}\n{rate}"
    ))
    .ok("run s.yaml");
    let zipped = Sandbox::with(format!(
        "grid: {{scheme: conventional, K: [2, 2, 4, 4], N: [20, 40, 40, 80]}}\nzip: [[K, N]]\n{rate}"
    ));
    assert_eq!(zipped.ok("run s.yaml").out.matches("rate\n").count(), 1);
    let fixed = Sandbox::with(
        "grid: {scheme: conventional, N: [10, 20, 40, 80]}\nrates: {range: {to: 20}}\nexpect: {rate: [3.26, 3.28]}",
    );
    assert_has(&fixed.ok("run s.yaml").out, &["10–20"]);
    let interval = Sandbox::with(
        "grid: {N: 20, dtau: [h/2, h, 2*h, 4*h]}\nrates: {refine: dtau}\nexpect: {rate: [0.5, 4]}",
    );
    assert_has(&interval.ok("run s.yaml").out, &["Δτ used"]);
}

#[test]
fn init_writes_a_study_that_runs_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.ok("init s");
    sandbox.exits(2, "init s");
    // Its commented examples are valid too.
    let uncommented = sandbox
        .read("s.yaml")
        .lines()
        .skip(2)
        .filter(|line| !line.ends_with('.'))
        .map(|line| line.replacen("# ", "", usize::from(line.trim_start().starts_with('#'))) + "\n")
        .collect::<String>();
    sandbox.write(
        "all.yaml",
        uncommented
            .replace("[one-sided, uppsala]", "one-sided")
            .replace("[1e-13, 1e-3]", "1e-3")
            .replace("[1/(2*K*(N+1)), h/4]", "h/4"),
    );
    assert_has(&sandbox.ok("run .").err, &["claims that hold: 1 of 1"]);
    assert!(
        sandbox.path("results/all/solution.parquet").exists()
            && sandbox.path("results/s/report.html").exists()
    );
    sandbox.ok("init --paper");
    assert_eq!(
        sandbox.read("paper.yaml"),
        std::fs::read_to_string(repository().join("experiments/paper.yaml")).unwrap()
    );
}
