//! The manual's examples run, and what it copies from the program is current.
//!
//! A page's blocks run in order in one empty folder. A block of another language that names a file after its
//! language is saved under that name, and a `console` block is what the last command printed.
//! Lines that need cargo, Python, LaTeX or Slurm are left to `.ci/run`.

use crate::*;

fn pages() -> Vec<(String, String)> {
    let docs = snapshot(&repository().join("docs"))
        .into_iter()
        .filter(|(name, _)| name.ends_with(".md"));
    let readme = (
        "../README.md".to_owned(),
        std::fs::read(repository().join("README.md")).unwrap(),
    );
    docs.chain([readme])
        .map(|(name, bytes)| (name, String::from_utf8(bytes).unwrap()))
        .collect()
}

#[cfg(unix)]
#[test]
fn every_example_runs() {
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let ci = [
        ".ci/run",
        "scripts/check",
        "scripts/checks/install.sh",
        "scripts/checks/functions.sh",
    ]
    .map(|name| std::fs::read_to_string(repository().join(name)).unwrap())
    .concat();
    let runs_in_full = |page: &str| {
        let mut calls = ci
            .lines()
            .filter(|line| line.contains("scripts.checks.manual"));
        calls.any(|call| call.contains(page.trim_start_matches("../")))
    };
    let mut commands = 0;
    for (page, text) in pages() {
        // Every example of these pages needs Python or Fortran.
        if ["functions.md", "compiled.md"].contains(&page.as_str()) {
            assert!(runs_in_full(&page));
            continue;
        }
        let sandbox = Sandbox::new();
        let mut printed = String::new();
        for block in text.split("```").skip(1).step_by(2) {
            let (info, body) = block.split_once('\n').unwrap();
            match info.split(' ').collect::<Vec<_>>()[..] {
                ["yaml", name] => {
                    sandbox.write(name, body);
                    let is_joined =
                        |line: &str| line.starts_with("studies:") && line.contains(name);
                    assert!(
                        text.contains(&format!("sbp-sweep run {name}"))
                            || text.lines().any(is_joined),
                        "{page} never runs {name}"
                    );
                }
                [_, name] => sandbox.write(name, body),
                ["sh"] => {
                    for line in body
                        .lines()
                        .map(|line| line.split("  #").next().unwrap().trim())
                    {
                        let needs_more = ["cargo ", "pip ", "python3 ", "pdflatex "]
                            .iter()
                            .any(|tool| line.starts_with(tool))
                            || line.contains("submit") && !line.contains("--dry-run");
                        if needs_more {
                            assert!(
                                ci.contains(line) || runs_in_full(&page),
                                "nothing runs `{line}` of {page}"
                            );
                            // What follows a submission needs its results.
                            if line.contains("submit") {
                                break;
                            } else {
                                continue;
                            }
                        }
                        let ran = Ran::from(
                            Command::new("sh")
                                .args(["-c", line])
                                .env("PATH", &path)
                                .current_dir(sandbox.path(""))
                                .output()
                                .unwrap(),
                        );
                        assert_eq!(ran.status, 0, "{page}: {line}\n{}", ran.err);
                        commands += 1;
                        printed = ran.out;
                    }
                }
                ["text" | "math"] => {}
                ["console"] => assert_has(&printed, &[body]),
                _ => panic!("{page} has a block that is not checked: {info}"),
            }
        }
    }
    assert!(commands > 20);
}

#[test]
fn the_reference_tables_are_the_programs_own() {
    let manual: String = pages().into_iter().map(|(_, text)| text).collect();
    assert_has(
        &manual,
        &Sandbox::new()
            .ok("schema --markdown")
            .out
            .split("\n\n")
            .collect::<Vec<_>>(),
    );
}

#[test]
fn links_lead_somewhere() {
    for (page, text) in pages() {
        let targets = text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.starts_with("http")) {
            assert!(
                repository()
                    .join("docs")
                    .join(&page)
                    .with_file_name(target)
                    .exists(),
                "{page} links to {target}"
            );
        }
    }
}
