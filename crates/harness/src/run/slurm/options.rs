//! A user's arguments for `sbatch`.

use crate::error::{Error, Result};
use crate::monitor::Monitor;
use std::ffi::OsString;

/// The short options that take no value, and so can stand before another in one word.
const SWITCHES: &str = "HQWvOskhV";

/// An option that `submit` cannot pass on as it is.
struct Special {
    long: &'static str,
    /// sbatch takes any start of a name that is this long.
    shortest: usize,
    short: Option<char>,
    treatment: Treatment,
}

enum Treatment {
    /// The option is refused, with this "cause; fix".
    Refused(&'static str),
    /// The option is left out, as it would hide the id that `submit` reads.
    Dropped,
    /// Ours comes later, and wins.
    Overridden,
}

const SPECIAL: [Special; 7] = [
    Special {
        long: "array",
        shortest: 2,
        short: Some('a'),
        treatment: Treatment::Refused("sbp-sweep lays out the array itself; use --tasks"),
    },
    Special {
        long: "wait",
        shortest: 4,
        short: Some('W'),
        treatment: Treatment::Refused("this would hold back the merge; put --wait before the `--`"),
    },
    Special {
        long: "test-only",
        shortest: 3,
        short: None,
        treatment: Treatment::Refused("this would queue nothing; use --dry-run before the `--`"),
    },
    Special {
        long: "wrap",
        shortest: 2,
        short: None,
        treatment: Treatment::Refused("sbp-sweep writes the script itself; remove this"),
    },
    Special {
        long: "quiet",
        shortest: 2,
        short: Some('Q'),
        treatment: Treatment::Dropped,
    },
    Special {
        long: "error",
        shortest: 2,
        short: Some('e'),
        treatment: Treatment::Overridden,
    },
    Special {
        long: "output",
        shortest: 2,
        short: Some('o'),
        treatment: Treatment::Overridden,
    },
];

pub struct SbatchOptions(Vec<OsString>);

impl SbatchOptions {
    /// # Errors
    /// Refuses an option under which the submission could not work.
    pub fn new(typed: &[OsString], monitor: &Monitor) -> Result<Self> {
        let mut kept = Vec::new();
        for argument in typed {
            let mut argument = argument.clone();
            let text = argument.to_string_lossy().into_owned();
            for special in SPECIAL.iter().filter(|special| special.is_in(&text)) {
                match (&special.treatment, special.short) {
                    (Treatment::Refused(problem), _) => return Err(Error::input(&text, problem)),
                    (Treatment::Overridden, _) => monitor.warn(format_args!(
                        "{text} is not used, as the logs go to the submission's folder"
                    )),
                    (Treatment::Dropped, Some(letter))
                        if !text.starts_with("--") && text.len() > 2 =>
                    {
                        argument = text.replacen(letter, "", 1).into();
                    }
                    (Treatment::Dropped, _) => argument.clear(),
                }
            }
            if !argument.is_empty() || text.is_empty() {
                kept.push(argument);
            }
        }
        Ok(Self(kept))
    }

    pub fn arguments(&self) -> &[OsString] {
        &self.0
    }
}

impl Special {
    fn is_in(&self, argument: &str) -> bool {
        if let Some(long) = argument.strip_prefix("--") {
            let name = long.split('=').next().unwrap_or_default();
            return name.len() >= self.shortest && self.long.starts_with(name);
        }
        let letters = argument.strip_prefix('-').unwrap_or_default();
        // Behind the first option that takes a value, the rest of the word is that value.
        let options = letters
            .find(|letter| !SWITCHES.contains(letter))
            .map_or(letters.len(), |last| last + 1);
        self.short
            .is_some_and(|short| letters.chars().take(options).any(|letter| letter == short))
    }
}
