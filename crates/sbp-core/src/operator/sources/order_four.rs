//! Every block-norm operator with SBP(4,2)'s sparsity and boundary order 3: a family in h33 and q23.

pub(crate) const SOURCE: &str =
    "The solution of the accuracy conditions of boundary order 3 on SBP(4,2)'s sparsity";

/// (h33, q23) of the member whose D starts with the one-sided stencil (−11/6, 3, −3/2, 1/3).
pub(crate) const ONE_SIDED: (f64, f64) = (1.0310351568921464, 0.6727801902175865);

/// H from its diagonal and Q above it, row by row.
#[rustfmt::skip]
pub(crate) fn blocks(h33: f64, q23: f64) -> ([f64; 10], [f64; 6]) {
    let norm = [
        h33 - 83. / 108., -3. * h33 - q23 / 2. + 6005. / 1728., 3. * h33 - 671. / 216., -h33 + q23 / 2. + 1207. / 1728.,
        9. * h33 + 4. * q23 - 739. / 72., -9. * h33 - 3.5 * q23 + 6413. / 576., 3. * h33 - 637. / 216.,
        9. * h33 + 4. * q23 - 85. / 8., -3. * h33 - q23 / 2. + 5749. / 1728.,
        h33,
    ];
    let closure = [
        q23 + 1. / 9., 47. / 48. - 2. * q23, q23 - 85. / 144.,
        3. * q23 - 17. / 16., 169. / 144. - 2. * q23,
        q23,
    ];
    (norm, closure)
}
