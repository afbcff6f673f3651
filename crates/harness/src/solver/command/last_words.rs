//! What well-known programs print when they give up.

use super::read::log::{lines_around, quoted};
use regex::bytes::Regex;
use std::ops::Range;
use std::sync::LazyLock;

/// How the lines behind such words are quoted.
#[derive(Clone, Copy)]
enum Quote {
    /// The line itself says it.
    Line,
    /// The cause is the first line that is not indented.
    Exception,
    /// The cause is the next line with words.
    WithNextLine,
}

/// The more telling ones first: a solver's own words, then its runtime's, then its launcher's.
const KNOWN: [(&str, Quote); 12] = [
    (r"Traceback \(most recent call last\)", Quote::Exception),
    (r"FOAM FATAL (IO )?ERROR", Quote::WithNextLine),
    (r"PETSC ERROR: +[A-Za-z]", Quote::Line),
    (r"Fortran runtime error|forrtl: (severe|error)", Quote::Line),
    (r"^ ?(ERROR |FORTRAN )?STOP:? +[^ \r\n]", Quote::Line),
    (
        r"terminate called after throwing|^thread .* panicked at",
        Quote::WithNextLine,
    ),
    (r"^ERROR: LoadError", Quote::Line),
    (RUNTIME_CRASH, Quote::Line),
    (r"(?i:did ?n[o']t converge|failed to converge)", Quote::Line),
    (r"MPI_ABORT|called MPI_Abort", Quote::Line),
    (LAUNCHER_CRASH, Quote::Line),
    (SHELL_CRASH, Quote::Line),
];
const CRASH_REPORTS: [&str; 3] = [RUNTIME_CRASH, LAUNCHER_CRASH, SHELL_CRASH];
const RUNTIME_CRASH: &str = "Program received signal SIG";
const LAUNCHER_CRASH: &str = "exited on signal [0-9]";
/// What a shell says of a program that it has started.
const SHELL_CRASH: &str = concat!(
    r"(^|line [0-9]+: +[0-9]+ +)",
    r"(Segmentation fault|Bus error|Floating point exception|Illegal instruction|Aborted|Killed)",
    r"( +\(core dumped\)|  +|\r?$)"
);
/// One of these is in any text that [`KNOWN`] matches. Most logs have none, and this is quickly seen.
const CLUES: &str = concat!(
    "Traceback|FOAM FATAL|PETSC ERROR|Fortran runtime|forrtl|STOP|terminate called|panicked|LoadError|signal|",
    "onverge|ONVERGE|MPI_A|Segmentation|Bus error|Floating point|Illegal instr|Aborted|Killed"
);
/// Lines with such words that report no failure.
const HARMLESS: [&str; 7] = [
    // A setting or a number behind STOP.
    r"^ ?STOP:? +([0-9]+\s*$|[=:]|(?i:time|criteri|condition|tolerance)[A-Za-z]*\s*([=:0-9]|$)|[A-Z_]+\s*[=:])",
    // The time at which a run stops.
    r"^ ?STOP:? +(?i:at|after) +((?i:t|time|step|iteration|cycle) *[=:]? *)?[0-9.][0-9.eEdD+-]*( +[A-Za-z]+)?\s*$",
    // A count of zero before the words, as in "0 of 120 solves did not converge".
    r"(?i:(^|[\s(:,])(0+(\.0+)?( ?%| ?/ ?[0-9]+| +(out +)?of +[0-9]+)?|no|none( of( the)? [0-9]+)?|zero) [a-z -]*(did ?n[o']t|failed to) converge)",
    // A count of zero behind them, as in "failed to converge ....... 0".
    r"(?i:converge( in [a-z0-9 ]+)?(\s*[:=]+|\s*\.{2,}:?|\s)\s*(0+(\.0+)?%?|no|none|false)(\s*$|\s*[,;(/]|\s+(of|out)\b))",
    r"(?i:converge\s*[:=]\s*(0|no|none|false)(\s|$))",
    // A count of something, as in "Killed  particles: 12". A shell puts its line's number before its report.
    r"^(Aborted|Killed) +[A-Za-z][A-Za-z ]*[:=.]+\s*[0-9]",
    // FreeFem echoes each line of its source behind its number.
    r"^ *[0-9]+ [:@&#] ",
];

fn compiled(pattern: &str) -> Regex {
    Regex::new(&format!("(?m-u){pattern}")).expect("the pattern is valid")
}

/// The words that tell of a failure which is no news.
#[derive(Default)]
pub struct Excused {
    /// Whether a crash is excused, and with it what a shell, a launcher or a runtime says of a crash.
    pub has_crash: bool,
    /// As [`find`] quotes them.
    pub words: Vec<String>,
}

/// The most telling of such words in a log, in quotes, with a rank that is lower for a more telling kind.
pub fn find(log: &[u8], excused: &Excused) -> Option<(usize, String)> {
    static CLUE: LazyLock<Regex> = LazyLock::new(|| compiled(CLUES));
    static EXCEPTION: LazyLock<Regex> = LazyLock::new(|| compiled(&HARMLESS.join("|")));
    static PATTERNS: LazyLock<Vec<Regex>> =
        LazyLock::new(|| KNOWN.iter().map(|(pattern, _)| compiled(pattern)).collect());
    if !CLUE.is_match(log) {
        return None;
    }
    for (rank, (pattern, (text, quote))) in PATTERNS.iter().zip(KNOWN).enumerate() {
        if excused.has_crash && CRASH_REPORTS.contains(&text) {
            continue;
        }
        let lines = pattern
            .find_iter(log)
            .map(|found| lines_around(log, found.start()..found.start()));
        let lines = lines.filter(|line| !EXCEPTION.is_match(&log[line.clone()]));
        let quotations = lines.map(|line| quote.of(log, line));
        let mut quotations = quotations.filter(|words| !excused.words.contains(words));
        let words = match quote {
            // Of chained exceptions, the last one ends the program.
            Quote::Exception => quotations.last(),
            Quote::Line | Quote::WithNextLine => quotations.next(),
        };
        if let Some(words) = words {
            return Some((rank, words));
        }
    }
    None
}

impl Quote {
    fn of(self, log: &[u8], line: Range<usize>) -> String {
        let mut following = log[line.end..].split(|&byte| byte == b'\n');
        let has_words = |line: &[u8]| line.iter().any(u8::is_ascii_alphabetic);
        let words = match self {
            Self::Line => None,
            Self::Exception => following
                .find(|line| has_words(line) && !line.starts_with(b" "))
                .map(Vec::from),
            Self::WithNextLine => following
                .find(|next| has_words(next))
                .map(|next| [&log[line.clone()], next].join(&b' ')),
        };
        quoted(words.as_deref().unwrap_or(&log[line]))
    }
}

/// The last line of a log that has words and is no frame of a backtrace, in quotes.
pub fn last_line(log: &[u8]) -> Option<String> {
    static FRAME: LazyLock<Regex> = LazyLock::new(|| {
        compiled(r"^(\[[^\]]*\] *)?(#[0-9]+ |\[ ?[0-9]+\] |\s+(at|in) |\*\*\* )|^\[stack trace\]")
    });
    let mut lines = log.rsplit(|&byte| byte == b'\n');
    let line =
        lines.find(|line| line.iter().any(u8::is_ascii_alphanumeric) && !FRAME.is_match(line))?;
    Some(quoted(line))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_telling_line_is_quoted() {
        let cases = [
            (
                "Traceback (most recent call last):\n  File \"a.py\"\n    f()\nValueError: no\n",
                "`ValueError: no`",
            ),
            (
                "\n--> FOAM FATAL IO ERROR: \nkeyword nu is undefined\n\nMPI_ABORT was invoked",
                "`--> FOAM FATAL IO ERROR: keyword nu is undefined`",
            ),
            (
                "[0]PETSC ERROR: ----- Error Message\n[0]PETSC ERROR: Zero pivot\n",
                "`[0]PETSC ERROR: Zero pivot`",
            ),
            (
                "At line 3\nFortran runtime error: End of file\n\nBacktrace:\n#0 0x7f",
                "`Fortran runtime error: End of file`",
            ),
            ("STOP dt is too small\n", "`STOP dt is too small`"),
            (
                "MPI_ABORT was invoked on rank 0",
                "`MPI_ABORT was invoked on rank 0`",
            ),
            ("GMRES DID NOT CONVERGE\r\n", "`GMRES DID NOT CONVERGE`"),
            (
                "Segmentation fault (core dumped)\n",
                "`Segmentation fault (core dumped)`",
            ),
        ];
        for (log, words) in cases {
            assert_eq!(find(log.as_bytes(), &Excused::default()).unwrap().1, words);
        }
    }

    #[test]
    fn a_count_above_zero_and_a_zero_that_counts_nothing_are_last_words() {
        for line in [
            "10 of 120 solves did not converge",
            "1/100 did not converge",
            "at t = 1.0 Newton did not converge",
            "cells which failed to converge ....... 20",
            "did not converge: 0.5 is above the tolerance",
            "STOP at a negative density",
        ] {
            assert!(
                find(line.as_bytes(), &Excused::default()).is_some(),
                "{line}"
            );
        }
    }

    #[test]
    fn ordinary_output_raises_no_alarm() {
        let log = "ERROR NORMS\nerror = 1e-3\nSTOP 0\nSTOP TIME = 1.0\n STOP CRITERION: 1e-8\nSTOP\nconverged in 3 steps\n\
            0 of the solves did not converge\nsteps that did not converge: 0\nPIMPLE: not converged within 2 iterations\n\
            sigFpe : Enabling floating point exception trapping\nFloating point exception trapping enabled\nAborted steps: 0\n\
            0 of 120 Newton solves did not converge\n0/100 did not converge\nCells which failed to converge ....... 0\n\
            Killed  particles: 12\n STOP AT T = 1.0\n   12 : if (res > tol) cout << \"did not converge\" << endl;\n";
        assert_eq!(find(log.as_bytes(), &Excused::default()), None);
    }
}
