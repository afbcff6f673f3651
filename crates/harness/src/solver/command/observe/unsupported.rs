//! The observer of a system that has none.

use super::{Observation, Obstacle, Request};
use crate::solver::command::process::Invocation;
use std::process::ExitStatus;
use std::time::Duration;

pub enum Observer {}

impl Observer {
    pub fn start(_: &Invocation, _: Request) -> Result<Self, Obstacle> {
        Err(Obstacle("that needs Linux on x86-64 or AArch64".into()))
    }

    pub fn id(&self) -> u32 {
        match *self {}
    }

    pub fn wait(&self, _: Duration) -> std::io::Result<Option<ExitStatus>> {
        match *self {}
    }

    pub fn take(&self) -> Result<Observation, Obstacle> {
        match *self {}
    }
}
