//! Dense SVD and eigenvalues: by Jacobi's method and by nalgebra, or by LAPACK under the feature `lapack`.

#[cfg(not(feature = "lapack"))]
mod jacobi;
#[cfg(not(feature = "lapack"))]
mod schur;

use crate::Error;
use ndarray::{Array1, Array2, ArrayView2, s};

/// The library that does the work.
pub const BACKEND: &str = if cfg!(feature = "lapack") {
    "lapack"
} else {
    "nalgebra"
};

/// The crates that decide the last bits of a result, each with the version to which it is pinned.
pub const PINNED_CRATES: [(&str, &str); 2] = [
    if cfg!(feature = "lapack") {
        ("ndarray-linalg", "0.18.1")
    } else {
        ("nalgebra", "0.35.0")
    },
    ("libm", "0.2.16"),
];

/// The product A B, with the same bits on every CPU. ndarray's own fuses operations where the CPU can.
///
/// # Panics
/// If A has not as many columns as B has rows.
pub fn product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    assert_eq!(a.ncols(), b.nrows(), "the factors of a product must fit");
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    for ((row, inner), &entry) in a.indexed_iter() {
        product.row_mut(row).scaled_add(entry, &b.row(inner));
    }
    product
}

/// The largest size of some values. It is NaN if one of them is, which `f64::max` would pass over.
#[inline]
pub fn max_norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |peak, value| {
        if value.abs() > peak || value.is_nan() {
            value.abs()
        } else {
            peak
        }
    })
}

/// A = U diag(σ) Vᵀ for an m × n matrix A.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Svd {
    /// U, m × n. A column whose singular value is zero means nothing.
    pub left: Array2<f64>,
    /// The n singular values, largest first.
    pub values: Array1<f64>,
    /// V, n × n, so it spans the null space too.
    pub right: Array2<f64>,
}

/// The singular value decomposition.
///
/// # Errors
/// If an entry is not finite, or the iteration does not converge.
pub fn svd(matrix: ArrayView2<f64>) -> Result<Svd, Error> {
    let (rows, columns) = matrix.dim();
    let size = matrix.fold(0.0_f64, |size, entry| size.max(entry.abs()));
    let failure = Error::NoConvergence {
        what: "singular value decomposition",
    };
    if matrix.iter().any(|entry| !entry.is_finite()) {
        return Err(failure);
    }
    if size == 0.0 {
        return Ok(Svd {
            left: Array2::zeros((rows, columns)),
            values: Array1::zeros(columns),
            right: Array2::eye(columns),
        });
    }
    // Zero rows make a wide matrix square, so that the thin decomposition gives all of V.
    let mut tall = Array2::zeros((rows.max(columns), columns));
    tall.slice_mut(s![..rows, ..]).assign(&(&matrix / size));
    let Svd {
        left,
        values,
        right,
    } = backend::thin_svd(&tall).ok_or(failure)?;
    Ok(Svd {
        left: left.slice_move(s![..rows, ..]),
        values: values * size,
        right,
    })
}

/// The eigenvalues, as (real part, imaginary part). With LAPACK their last bits depend on the CPU.
///
/// # Errors
/// If the matrix is not square or not finite, or the iteration does not converge.
pub fn eigenvalues(matrix: ArrayView2<f64>) -> Result<Vec<(f64, f64)>, Error> {
    Error::unless_sized("a row of a square matrix", matrix.nrows(), matrix.ncols())?;
    let finite = matrix.iter().all(|entry| entry.is_finite());
    finite
        .then(|| backend::eigenvalues(matrix))
        .flatten()
        .ok_or(Error::NoConvergence {
            what: "eigenvalue iteration",
        })
}

#[cfg(not(feature = "lapack"))]
mod backend {
    pub use super::jacobi::thin_svd;
    pub use super::schur::eigenvalues;
}

#[cfg(feature = "lapack")]
mod backend {
    use super::{Array2, ArrayView2, Svd};
    use ndarray_linalg::{EigVals, JobSvd, SVDDC};

    // Linking by name spares the downloader that ndarray-linalg's own OpenBLAS feature builds.
    #[allow(unsafe_code)]
    #[link(name = "openblas")]
    unsafe extern "C" {}

    pub fn thin_svd(matrix: &Array2<f64>) -> Option<Svd> {
        let (left, values, right) = matrix.svddc(JobSvd::Some).ok()?;
        Some(Svd {
            left: left?,
            values,
            right: right?.reversed_axes(),
        })
    }

    pub fn eigenvalues(matrix: ArrayView2<f64>) -> Option<Vec<(f64, f64)>> {
        Some(
            matrix
                .eigvals()
                .ok()?
                .iter()
                .map(|value| (value.re, value.im))
                .collect(),
        )
    }
}
