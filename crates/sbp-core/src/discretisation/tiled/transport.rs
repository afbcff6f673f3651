//! What a fit needs to know of the volume term.

/// How Q enters a block's equations: P u_t = factor · Σⱼ Qᵢⱼ (cᵢ + share · cⱼ) uⱼ + terms without Q.
#[derive(Clone, Copy, Debug)]
pub struct Transport<'a> {
    /// The constant in front.
    pub factor: f64,
    /// The block's values.
    pub u: &'a [f64],
    /// c. Without it, the bracket stands for 1.
    pub carrier: Option<&'a [f64]>,
    /// 1 in a split form, and 0 in the advective one.
    pub share: f64,
}

impl<'a> Transport<'a> {
    /// factor · Q u.
    pub fn plain(factor: f64, u: &'a [f64]) -> Self {
        Self {
            factor,
            u,
            carrier: None,
            share: 0.0,
        }
    }

    /// What Qᵢⱼ is multiplied by in row i.
    #[inline(always)]
    pub fn term(&self, i: usize, j: usize) -> f64 {
        let carried = self
            .carrier
            .map_or(1.0, |carrier| carrier[i] + self.share * carrier[j]);
        self.factor * carried * self.u[j]
    }
}
