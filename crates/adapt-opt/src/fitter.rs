//! What the fit-and-advance loop asks of a fitting method.

use crate::Stage;
use crate::system::Sample;
use sbp_core::{Error, Operator, Scheme, State};

pub(crate) trait Fitter: Send {
    /// Gets ready to fit the interval of length `window` that starts at this state.
    fn prepare(&mut self, _state: &State, _window: f64) {}

    /// Writes each block's coefficients, for the norm that its operator has.
    fn fit(&mut self, state: &State, scheme: &mut Scheme) -> Result<(), Error>;

    /// One block's fit by dense SVDs, for its singular values, ranks and residuals.
    fn explain(
        &self,
        state: &State,
        block: usize,
        operator: &Operator,
    ) -> Result<(Operator, Vec<Stage>), Error>;

    /// What a block's closures should give on the flattened grid function u.
    fn sample<'a>(&'a self, time: f64, u: &'a [f64], block: usize) -> Sample<'a>;

    /// The samples that the prepared fit looks at. There are none if it cannot trust them.
    fn samples<'a>(&'a self, state: &'a State, block: usize) -> Vec<Sample<'a>> {
        vec![self.sample(state.time(), state.as_slice(), block)]
    }
}
