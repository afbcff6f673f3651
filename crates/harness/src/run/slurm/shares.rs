//! The jobs of each task.

use crate::error::{Error, Result};
use crate::run::Task;
use crate::store::replace;
use crate::text::excerpt;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::path::Path;

/// A line of job names for each task.
const FILE: &str = "shares.txt";

/// Gives each job, the longest first, to the share that has least so far. There are at most `count`, and none is empty.
pub fn balance(mut tasks: Vec<Task>, count: usize) -> Vec<Vec<u64>> {
    tasks.sort_by(|first, second| second.cost.total_cmp(&first.cost));
    let mut shares = vec![Vec::new(); count.min(tasks.len())];
    // The bits of non-negative floats order as the floats do.
    let mut loads: BinaryHeap<_> = (0..shares.len())
        .map(|share| Reverse((0_u64, share)))
        .collect();
    for task in tasks {
        let Reverse((load, share)) = loads.pop().expect("there is a share");
        shares[share].push(task.job.point.id());
        loads.push(Reverse((
            (f64::from_bits(load) + task.cost).to_bits(),
            share,
        )));
    }
    shares
}

pub fn write(folder: &Path, shares: &[Vec<u64>]) -> Result<()> {
    let line = |share: &Vec<u64>| {
        share
            .iter()
            .map(|id| format!("{id:016x}"))
            .collect::<Vec<_>>()
            .join(" ")
            + "\n"
    };
    replace(
        &folder.join(FILE),
        shares.iter().map(line).collect::<String>().as_bytes(),
    )
}

/// The jobs of one task of the submission in this folder.
pub fn share(folder: &Path, index: usize) -> Result<HashSet<u64>> {
    let path = folder.join(FILE);
    let text = std::fs::read_to_string(&path).map_err(Error::reading(&path))?;
    let line = text
        .lines()
        .nth(index)
        .ok_or_else(|| Error::damaged(&path, format!("it has no task {index}")))?;
    let id = |name| {
        u64::from_str_radix(name, 16)
            .map_err(|_| Error::damaged(&path, format!("`{}` names no job", excerpt(name))))
    };
    line.split(' ').map(id).collect()
}

/// How many of `count` shares each group of tasks gets: one at least, and the others by its cost for each.
pub fn apportion(groups: &[Vec<Task>], count: usize) -> Vec<usize> {
    let costs: Vec<f64> = groups
        .iter()
        .map(|tasks| tasks.iter().map(|task| task.cost).sum())
        .collect();
    let mut counts = vec![1; groups.len()];
    for _ in groups.len()..count {
        let load = |&group: &usize| costs[group] / counts[group] as f64;
        let open = (0..groups.len()).filter(|&group| counts[group] < groups[group].len());
        let Some(fullest) = open.max_by(|a, b| load(a).total_cmp(&load(b))) else {
            break;
        };
        counts[fullest] += 1;
    }
    counts
}
