use super::*;
use crate::testing::{Scratch, journalled};

fn report(yaml: &str, error: fn(&[f64]) -> f64) -> Report {
    let scratch = Scratch::new();
    let snapshot = journalled(&scratch.experiment(yaml, 1, error));
    Report::new(&snapshot.study(), &snapshot.store).unwrap()
}

fn file<'a>(report: &'a Report, name: &str) -> &'a str {
    let (_, bytes) = report.files.iter().find(|(own, _)| own == name).unwrap();
    str::from_utf8(bytes).unwrap()
}

#[test]
fn a_table_has_the_pairwise_rates_and_a_gap_for_a_failed_job() {
    let yaml = "grid: {n: [5, 10, 20, 40]}\nreport: {tables: [{name: t, value: e}]}";
    let report = report(yaml, |x| if x[0] == 5.0 { -1.0 } else { 3.0 / x[0] / x[0] });
    let table = file(&report, "tables/t.md");
    assert!(
        table.contains("| 20 | 7.50e-03 | 2.00 |") && table.contains("| 10 | 3.00e-02 |  |"),
        "{table}"
    );
    assert!(file(&report, "report.html").contains("n = 5: it was told to"));
}

#[test]
fn a_written_report_is_current_until_a_file_is_edited() {
    let folder = tempfile::tempdir().unwrap();
    let report = report("grid: {n: [2, 4]}", |x| 1.0 / x[0]);
    assert_eq!(report.stale(folder.path()).len(), report.files.len());
    report.write(folder.path(), &Default::default()).unwrap();
    assert!(report.stale(folder.path()).is_empty());
    let edited = folder.path().join("tables/values.tex");
    std::fs::write(&edited, "edited").unwrap();
    assert_eq!(report.stale(folder.path()), [edited]);
}

#[test]
fn the_page_of_a_huge_study_stays_small_and_says_what_it_leaves_out() {
    // Long labels make a few series as large as very many.
    let labels: Vec<String> = (0..400)
        .map(|label| format!("{}{label}", "a".repeat(15_000)))
        .collect();
    let report = report(
        &format!("grid: {{n: [2, 4], label: [{}]}}", labels.join(", ")),
        |x| 1.0 / x[0],
    );
    let page = file(&report, "report.html");
    assert!(page.len() < 10_000_000, "{}", page.len());
    for place in [
        "of 400. See <code>sbp-sweep show --rates",
        "See <code>experiment.yaml",
    ] {
        assert!(page.contains(place), "{place}");
    }
}
