//! Small least-squares problems, by their normal equations.

/// JᵀJ and Jᵀr of some observations.
#[derive(Clone, Copy)]
pub struct Normal<const N: usize> {
    gram: [[f64; N]; N],
    moments: [f64; N],
}

impl<const N: usize> Default for Normal<N> {
    fn default() -> Self {
        Self {
            gram: [[0.0; N]; N],
            moments: [0.0; N],
        }
    }
}

impl<const N: usize> Normal<N> {
    pub fn observe(&mut self, terms: [f64; N], value: f64, weight: f64) {
        for (row, own) in terms.iter().enumerate() {
            for (entry, term) in self.gram[row].iter_mut().zip(&terms) {
                *entry += weight * own * term;
            }
            self.moments[row] += weight * own * value;
        }
    }

    /// The equations with Marquardt's damping of the diagonal.
    pub fn damped(mut self, damping: f64) -> Self {
        for place in 0..N {
            self.gram[place][place] *= 1.0 + damping;
        }
        self
    }

    /// The variance of one unknown, if the weights are one over the observations' variances.
    pub fn variance(mut self, unknown: usize) -> f64 {
        self.moments = std::array::from_fn(|place| f64::from(place == unknown));
        self.solve()[unknown]
    }

    /// By Gaussian elimination, which needs no pivots for a positive definite matrix. NaN if that is singular.
    pub fn solve(self) -> [f64; N] {
        let Self {
            mut gram,
            mut moments,
        } = self;
        for pivot in 0..N {
            let pivot_row = gram[pivot];
            for row in pivot + 1..N {
                let factor = gram[row][pivot] / pivot_row[pivot];
                for (entry, above) in gram[row].iter_mut().zip(pivot_row) {
                    *entry -= factor * above;
                }
                moments[row] -= factor * moments[pivot];
            }
        }
        for row in (0..N).rev() {
            let known: f64 = (row + 1..N)
                .map(|column| gram[row][column] * moments[column])
                .sum();
            moments[row] = (moments[row] - known) / gram[row][row];
        }
        moments
    }
}
