//! A scheme whose closure rows take over some of a target's rate.

use super::line::Scheme;
use crate::discretisation::{Scratch, Tiles};
use crate::{Correction, Dynamics, Error, Operator, Scales};
use std::sync::Arc;

/// u_t = F(u) + d, where F is the scheme's rate, and d is what a [`Correction`] leaves of G(u) − F(u) for a target's G.
#[derive(Clone)]
pub struct Corrected {
    /// The scheme, with the correction in its discretisation.
    scheme: Scheme,
    target: Operator,
}

impl Corrected {
    /// # Errors
    /// Unless the scheme has a diagonal norm, and the target has its order and interior stencil, and the correction is
    /// one of single blocks.
    pub fn new(
        scheme: &Scheme,
        target: &Operator,
        correction: Arc<dyn Correction>,
    ) -> Result<Self, Error> {
        let mut scheme = scheme.clone();
        if correction.on_the_mesh().is_some() {
            let why = "a correction on the whole mesh needs a `SystemScheme`";
            return Err(Error::Unsuitable { why });
        }
        scheme.discretisation.correct(target, correction)?;
        Ok(Self {
            scheme,
            target: target.clone(),
        })
    }
}

impl Dynamics for Corrected {
    fn scales(&self) -> Scales {
        let scheme = &self.scheme;
        let radius = scheme
            .radius_estimate()
            .max(scheme.radius_with(&self.target));
        Scales::of(&scheme.discretisation.setting.problem, radius)
    }

    fn unknowns(&self) -> usize {
        self.scheme.discretisation.unknowns()
    }

    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]) {
        self.scheme
            .discretisation
            .rate(time, u, &mut Scratch::default(), rate);
    }

    fn as_tiles(&self) -> Option<Tiles<'_>> {
        self.scheme.discretisation.tiles()
    }
}
