//! The spectrum of the semi-discretisation: exactly by dense eigenvalues, or cheaply by powers.

use super::line::Scheme;
use crate::{Boundary, Error, Grid, Lanes, Operator, linalg};
use ndarray::Array2;

/// Powers are taken this many at a time between normalisations.
const BATCH: usize = 8;
/// A bound that so many powers do not confirm counts as broken.
const MOST_POWERS: usize = 1024;
/// The start vector is taken to hold at least this share of each eigenvector, over the root of the point count.
const LEAST_SHARE: f64 = 0.01;

/// Measures the spectral radius of u_t = L u, a scheme with zero inflow, by the growth of ‖Lᵏx‖.
///
/// For Burgers, L is advection at unit speed with the same operators.
#[derive(Clone, Debug)]
pub struct RadiusGauge {
    model: Scheme,
    vectors: [Vec<f64>; 2],
}

impl RadiusGauge {
    /// A gauge with a copy of the scheme's operators.
    ///
    /// # Errors
    /// As [`Scheme::new`], for the linear scheme.
    pub fn new(scheme: &Scheme) -> Result<Self, Error> {
        let mut gauge = Self::of_model(Scheme::new(
            scheme.problem().linear_model(),
            scheme.grid(),
            &scheme.operators()[0],
            scheme.theta(),
        )?);
        gauge.follow(scheme);
        Ok(gauge)
    }

    fn of_model(model: Scheme) -> Self {
        let padded = model.grid().points().next_multiple_of(8);
        Self {
            model,
            vectors: [vec![0.0; padded], vec![0.0; padded]],
        }
    }

    /// Copies the operators of the scheme that the gauge was made for, as they are now.
    pub fn follow(&mut self, scheme: &Scheme) {
        for (block, source) in scheme.operators().iter().enumerate() {
            self.model
                .update(block, |operator: &mut Operator| operator.clone_from(source));
        }
    }

    /// The eigenvalues of the dense L, as (real part, imaginary part). The cost is cubic in the point count.
    ///
    /// # Errors
    /// If L is not finite, or the iteration does not converge.
    pub fn eigenvalues(&self) -> Result<Vec<(f64, f64)>, Error> {
        let points = self.model.grid().points();
        let mut transposed = vec![0.0; points * points];
        let tiles = self.model.tiles();
        let mut unit = vec![0.0; points];
        for (j, column) in transposed.chunks_mut(points).enumerate() {
            unit[j] = 1.0;
            tiles.apply(&tiles.own.whole, &unit, column);
            unit[j] = 0.0;
        }
        linalg::eigenvalues(
            Array2::from_shape_vec((points, points), transposed)
                .expect("a square matrix")
                .view(),
        )
    }

    /// The mean growth over the second half of about `powers` powers, which tends to the radius.
    pub fn estimate(&mut self, powers: usize) -> f64 {
        let batches = powers.div_ceil(2 * BATCH).max(1);
        self.restart();
        for _ in 0..batches {
            self.grow();
        }
        let growth: f64 = (0..batches).map(|_| self.grow()).sum();
        if growth.is_nan() {
            0.0
        } else {
            libm::exp(growth / (batches * BATCH) as f64)
        }
    }

    /// Whether the radius is shown to be at most `bound`, by ρᵏ · share ≤ ‖Lᵏx‖ for some k up to 1024.
    /// A radius within about 1% under the bound may go unconfirmed.
    pub fn confirms(&mut self, bound: f64) -> bool {
        let margin = libm::log((self.model.grid().points() as f64).sqrt() / LEAST_SHARE);
        let mut excess = 0.0;
        self.restart();
        for _ in 0..MOST_POWERS / BATCH {
            excess += self.grow() - BATCH as f64 * libm::log(bound);
            if excess.abs() >= margin {
                break;
            }
        }
        excess <= -margin
    }

    /// A fixed unit vector with no structure: a quadratic Weyl sequence.
    fn restart(&mut self) {
        let points = self.model.grid().points();
        for (i, value) in (1u64..).zip(&mut self.vectors[0][..points]) {
            *value = (i.wrapping_mul(i + 7).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 11) as f64
                / (1u64 << 53) as f64
                - 0.5;
        }
        self.normalise();
    }

    /// Applies L a batch of times and returns the logarithm of the growth.
    fn grow(&mut self) -> f64 {
        let tiles = self.model.tiles();
        for _ in 0..BATCH {
            let [vector, image] = &mut self.vectors;
            tiles.apply(&tiles.own.whole, vector, image);
            self.vectors.swap(0, 1);
        }
        libm::log(self.normalise())
    }

    fn normalise(&mut self) -> f64 {
        let (chunks, _) = self.vectors[0].as_chunks_mut::<8>();
        let norm = chunks
            .iter()
            .fold(Lanes::ZERO, |sum, &chunk| sum + Lanes(chunk) * Lanes(chunk))
            .sum()
            .sqrt();
        chunks
            .iter_mut()
            .for_each(|chunk| *chunk = (Lanes(*chunk) * norm.recip()).0);
        norm
    }
}

impl Scheme {
    /// An estimate of the spectral radius with the first block's operator everywhere, good to a few per cent.
    ///
    /// h·ρ hardly depends on the grid, so it is measured on one short periodic block.
    pub fn radius_estimate(&self) -> f64 {
        self.radius_with(&self.operators()[0])
    }

    /// The estimate of the spectral radius with this operator everywhere.
    pub(super) fn radius_with(&self, operator: &Operator) -> f64 {
        const INTERVALS: usize = 47;
        const POWERS: usize = 128;
        let measure = |theta: f64| {
            let model = Grid::new(1, INTERVALS).and_then(|grid| {
                Scheme::new(
                    self.problem().with_speed(1.0, Boundary::Periodic),
                    grid.on(self.grid().domain()),
                    operator,
                    theta,
                )
            });
            let model = model.expect("the short block holds every stencil");
            RadiusGauge::of_model(model).estimate(POWERS) / INTERVALS as f64
                * self.grid().domain().length()
        };
        let upwind_ends = self.problem().boundary() == Boundary::Inflow && self.theta() != 1.0;
        let unit_radius = measure(self.theta()).max(if upwind_ends { measure(1.0) } else { 0.0 });
        let growth = self
            .tiles()
            .own
            .growth
            .iter()
            .fold(0.0_f64, |peak, growth| peak.max(growth.abs()));
        unit_radius * self.problem().max_speed() / self.grid().spacing() + growth
    }
}
