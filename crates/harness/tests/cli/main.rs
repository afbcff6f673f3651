//! The real binary, as a user runs it. One test program, because each links polars.

#[cfg(unix)]
mod archive;
mod cases;
#[cfg(unix)]
mod command;
mod data;
#[cfg(unix)]
mod doubts;
#[cfg(unix)]
mod extend;
#[cfg(unix)]
mod field_readings;
mod fields;
mod fit;
#[cfg(unix)]
mod following;
#[cfg(unix)]
mod functions;
mod grid;
mod laws;
mod layout;
mod manual;
#[cfg(unix)]
mod metrics;
mod numbers;
#[cfg(target_os = "linux")]
mod observing;
mod options;
#[cfg(unix)]
mod paper;
mod problems;
#[cfg(target_os = "linux")]
mod reads;
mod references;
mod refusals;
mod report;
#[cfg(unix)]
mod revision;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod steps;
mod store;
#[cfg(unix)]
mod studies;
#[cfg(unix)]
mod survival;
mod viscosity;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const BINARY: &str = env!("CARGO_BIN_EXE_sbp-sweep");
const SMALL: &str = "grid: {scheme: [conventional, adaptive], N: [10, 20, 40], final_time: 0.25}\n";

type Row = BTreeMap<String, String>;

/// An empty working folder.
struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of a case.
    fn with_case(name: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, std::fs::read(case(name)).unwrap());
        sandbox
    }

    /// With `s.yaml`.
    fn with(experiment: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write("s.yaml", experiment);
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    #[cfg(unix)]
    fn write_script(&self, name: &str, body: &str) {
        use std::os::unix::fs::PermissionsExt;
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(self.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }

    /// Writes `s.yaml`, in which `ROOT` stands for the sandbox's own path.
    fn study(&self, text: &str) {
        self.write(
            "s.yaml",
            text.replace("ROOT", self.0.path().to_str().unwrap()),
        );
    }

    /// The sorted lines that jobs have added to the file `log`, which is then emptied.
    fn take_log(&self) -> Vec<String> {
        let text = std::fs::read_to_string(self.path("log")).unwrap_or_default();
        self.write("log", "");
        let mut lines: Vec<String> = text.lines().map(String::from).collect();
        lines.sort();
        lines
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(shlex::split(arguments).unwrap())
            .current_dir(self.0.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn exits(&self, status: i32, arguments: &str) -> Ran {
        let ran = Ran::from(self.command(arguments).output().unwrap());
        assert_eq!(ran.status, status, "{arguments}\n{}\n{}", ran.out, ran.err);
        ran
    }

    fn ok(&self, arguments: &str) -> Ran {
        self.exits(0, arguments)
    }

    fn csv(&self, arguments: &str) -> Vec<Row> {
        parse_csv(&self.ok(&format!("{arguments} --format csv")).out)
    }

    fn rows(&self) -> Vec<Row> {
        self.csv("show results/s")
    }

    /// Every file beneath a folder, with its bytes.
    fn snapshot(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        snapshot(&self.path(folder))
    }
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            status: output.status.code().unwrap_or(-1),
            out,
            err,
        }
    }
}

fn snapshot(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(
                snapshot(&entry.path())
                    .into_iter()
                    .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            files.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    files
}

fn parse_csv(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

fn without_timings(mut rows: Vec<Row>) -> Vec<Row> {
    rows.iter_mut().for_each(|row| {
        row.retain(|name, _| !["seconds", "refit_seconds", "finished"].contains(&name.as_str()))
    });
    rows
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts
        .iter()
        .for_each(|part| assert!(text.contains(part), "`{part}` is not in:\n{text}"));
}

/// An input that an earlier release got wrong.
fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data/cases")
        .join(name)
}

/// The repository, whose manual and studies some tests read.
fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A study of one shell command over `i`.
#[cfg(unix)]
fn shell(command: &str, rest: &str) -> Sandbox {
    Sandbox::with(format!(
        "solver:\n  command: {}\n{rest}",
        serde_json::Value::from(command)
    ))
}

#[cfg(unix)]
fn wait_until(mut condition: impl FnMut() -> bool) {
    assert!((0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        condition()
    }));
}

#[cfg(unix)]
fn is_alive(pid: &str) -> bool {
    let state = Command::new("ps")
        .args(["-o", "stat=", "-p", pid.trim()])
        .output()
        .unwrap()
        .stdout;
    !state.is_empty() && !state.trim_ascii().starts_with(b"Z")
}

/// Sends a signal such as `INT` to a process.
#[cfg(unix)]
fn signal(name: &str, pid: impl std::fmt::Display) {
    let script = format!("kill -{name} {pid}");
    assert!(
        Command::new("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}
