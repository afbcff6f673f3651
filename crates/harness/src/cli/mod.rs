//! The command line.

mod archive;
mod arguments;
mod clean;
mod console;
mod diff;
mod driver;
mod fit;
mod init;
mod inspect;
mod operator;
mod progress;
mod report;
mod run;
mod signals;
mod submit;

use crate::error::Result;
use crate::experiment::json_schema::json_schema;
use crate::solver::sbp;
use crate::sweep::Summary;
use crate::table::{Cell, Table, csv_text};
use clap::{CommandFactory, Parser, Subcommand, ValueEnum};
use std::process::ExitCode;

/// Convergence studies of your solver or ours, from a YAML grid to a paper's tables and figures.
#[derive(Parser)]
#[command(name = "sbp-sweep", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "To start:  sbp-sweep init study && sbp-sweep run study.yaml\n\n\
    Exit status: 0 for success, 1 when jobs failed or a check did not hold, 2 for bad input, 130 after Ctrl-C.";

#[derive(Subcommand)]
enum Command {
    /// Run the missing jobs, fit rates, and write the report
    Run(run::Arguments),
    /// Write tables and figures from stored results
    Report(report::Arguments),
    /// Fit rates to anybody's table: a log, CSV, LaTeX, a workbook or Parquet
    Fit(fit::Arguments),
    /// Print the stored rows
    Show(inspect::Show),
    /// Count the jobs that are done, failed and pending
    Status(inspect::Status),
    /// List the errors and rates that changed between two result folders, or within one
    Diff(diff::Arguments),
    /// Pack experiments, the files that their jobs read, and their results into a zip file
    Archive(archive::Arguments),
    /// Remove the kept output of steps and jobs, and never a row
    Clean(clean::Arguments),
    /// Run the missing jobs as a Slurm array, then merge and report
    Submit(submit::Arguments),
    /// Merge what Slurm tasks have finished, and write the report
    Merge(submit::Merge),
    #[command(hide = true)]
    Task(submit::Task),
    /// Write a commented experiment to start from
    Init(init::Arguments),
    /// List the operators, describe one, or export its P and Q
    Operator(operator::Arguments),
    /// Print the JSON Schema of an experiment, for completion in editors
    Schema {
        /// Print the parameters and columns as Markdown instead
        #[arg(long)]
        markdown: bool,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// How a command that had good input ended.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Success,
    Failure,
    Interrupted,
}

impl From<&Summary> for Outcome {
    fn from(summary: &Summary) -> Self {
        match summary.is_cancelled {
            true => Self::Interrupted,
            false => Self::of(summary.are_rows_good()),
        }
    }
}

impl Outcome {
    fn of(success: bool) -> Self {
        if success {
            Self::Success
        } else {
            Self::Failure
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Csv,
    Json,
}

impl Format {
    fn print(self, table: &Table) -> Result<()> {
        console::print(match self {
            Self::Text => console::align(&table.lines().collect::<Vec<_>>()),
            Self::Csv => csv_text(table.lines()),
            Self::Json => table.json(),
        })
    }
}

/// Runs `sbp-sweep` with the arguments of this process.
pub fn run() -> ExitCode {
    silence_caught_panics();
    let outcome = match Cli::parse().command {
        Command::Run(arguments) => run::run(arguments),
        Command::Report(arguments) => report::run(arguments),
        Command::Fit(arguments) => fit::run(arguments),
        Command::Show(arguments) => inspect::show(arguments),
        Command::Status(arguments) => inspect::status(arguments),
        Command::Diff(arguments) => diff::run(arguments),
        Command::Archive(arguments) => archive::run(arguments),
        Command::Clean(arguments) => clean::run(arguments),
        Command::Submit(arguments) => submit::run(arguments),
        Command::Merge(arguments) => submit::merge(arguments),
        Command::Task(arguments) => submit::task(arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Operator(arguments) => operator::run(arguments),
        Command::Schema { markdown } => console::print(if markdown {
            sbp::manual::markdown()
        } else {
            json_schema()
        })
        .map(|()| Outcome::Success),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sbp-sweep", &mut script);
            console::print(script).map(|()| Outcome::Success)
        }
    };
    let outcome = outcome.and_then(|outcome| console::check_tables().map(|()| outcome));
    ExitCode::from(match outcome {
        Ok(Outcome::Interrupted) => signals::EXIT_STATUS,
        Ok(outcome) => outcome as u8,
        Err(error) => {
            console::note(format_args!("error: {error}"));
            error.exit_status()
        }
    })
}

/// A panic that is turned into an error or a failed job is told in that way alone.
fn silence_caught_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::error::is_panic_caught() {
            usual(panic);
        }
    }));
}

/// A cell as a terminal shows it.
fn shortened(cell: &Cell) -> Cell {
    const DIGITS: usize = 6;
    match *cell {
        Cell::Real(real) => crate::text::rounded(real, DIGITS).into(),
        Cell::Null => "-".into(),
        _ => cell.clone(),
    }
}
