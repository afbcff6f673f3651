//! The paper's scheme: a sequence of least-squares fits with deflation.

mod dense;
mod fast;

pub use dense::{Fit, fit_sequence};

use crate::Stage;
use crate::fitter::Fitter;
use crate::system::Sample;
use dense::{GridFunction, Rows};
use fast::ClosedForm;
use ndarray::Array1;
use sbp_core::fitting::Transport;
use sbp_core::{Derivative, End, Error, Operator, Scheme, Simd, State, vectorised};

/// Data that vary by less than this share of themselves are constant. Fitting their round-off would move the
/// coefficients by O(1).
const ROUND_OFF: f64 = 1e-12;

struct Sequence<const R: usize, const HALF: usize> {
    closed_form: ClosedForm<R, HALF>,
    conventional: Operator,
    target: Derivative,
    deflation: f64,
    points: usize,
    speed: f64,
    simd: Simd,
}

pub(crate) fn fitter<const R: usize, const HALF: usize>(
    scheme: &Scheme,
    target: &Operator,
    deflation: f64,
) -> Result<Box<dyn Fitter>, Error> {
    let conventional = scheme.operators()[0].clone();
    let points = scheme.grid().intervals() + 1;
    check(&conventional, deflation)?;
    Ok(Box::new(Sequence::<R, HALF> {
        closed_form: ClosedForm::new(&conventional, target, points, deflation)?,
        conventional,
        target: Derivative::new(target, 1.0),
        deflation,
        points,
        speed: scheme.problem().max_speed(),
        simd: scheme.simd(),
    }))
}

fn check(operator: &Operator, deflation: f64) -> Result<(), Error> {
    Error::unless_positive("the deflation threshold", deflation)?;
    let why = "only a diagonal-norm operator can be fitted";
    operator
        .has_diagonal_norm()
        .then_some(())
        .ok_or(Error::Unsuitable { why })
}

impl<const R: usize, const HALF: usize> Sequence<R, HALF> {
    fn fit_block(&mut self, u: &[f64], operator: &mut Operator) -> Result<(), Error> {
        if !vectorised!(self.simd, |isa| self.closed_form.fit(isa, u, operator)) {
            *operator = self.dense_fit(u, operator, Rows::Compressed)?.operator;
        }
        Ok(())
    }

    fn dense_fit(&self, u: &[f64], operator: &Operator, rows: Rows) -> Result<Fit, Error> {
        let constant = u
            .iter()
            .all(|value| (value - u[0]).abs() <= ROUND_OFF * u[0].abs());
        // The fit does not depend on the scale, and a power of two changes no digit.
        let peak = u
            .iter()
            .fold(f64::MIN_POSITIVE, |peak, value| peak.max(value.abs()));
        let unit = libm::ldexp(1.0, libm::ilogb(peak));
        let u: Array1<f64> = u
            .iter()
            .map(|&value| if constant { u[0] } else { value } / unit)
            .collect();
        let mut v = Array1::zeros(self.points);
        let mut start = operator.clone();
        self.target.apply(u.view(), v.view_mut())?;
        start
            .coefficients_mut()
            .copy_from_slice(self.conventional.coefficients());
        let function = GridFunction {
            values: u.to_vec(),
            slopes: v.to_vec(),
        };
        dense::fit_rows(&start, function, self.deflation, rows)
    }
}

impl<const R: usize, const HALF: usize> Fitter for Sequence<R, HALF> {
    fn fit(&mut self, state: &State, scheme: &mut Scheme) -> Result<(), Error> {
        let blocks = state.as_slice().chunks_exact(self.points);
        for (block, u) in (0..scheme.grid().blocks()).zip(blocks) {
            scheme.update(block, |operator| self.fit_block(u, operator))?;
        }
        Ok(())
    }

    fn explain(
        &self,
        state: &State,
        block: usize,
        operator: &Operator,
    ) -> Result<(Operator, Vec<Stage>), Error> {
        let Fit { operator, stages } = self.dense_fit(
            &state.as_slice()[block * self.points..][..self.points],
            operator,
            Rows::All,
        )?;
        Ok((operator, stages))
    }

    fn sample<'a>(&'a self, _time: f64, u: &'a [f64], block: usize) -> Sample<'a> {
        // The speed gives D u the unit of u_t.
        let transport = Transport::plain(self.speed, &u[block * self.points..][..self.points]);
        let mut sample = Sample {
            transport,
            target: Default::default(),
            conventional: Default::default(),
        };
        for end in End::BOTH {
            let (target, conventional) = self
                .closed_form
                .derivatives(&ClosedForm::<R, HALF>::edge(transport.u, end), end);
            (target * (self.speed * end.inward())).store(&mut sample.target[end as usize], 0);
            (conventional * (self.speed * end.inward()))
                .store(&mut sample.conventional[end as usize], 0);
        }
        sample
    }
}
