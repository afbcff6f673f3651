//! Dense SVD and eigenvalues: by faer, or by LAPACK under the feature `lapack`.

use crate::Error;
use ndarray::{Array1, Array2, ArrayView2, s};

/// The library that does the work.
pub const BACKEND: &str = if cfg!(feature = "lapack") {
    "lapack"
} else {
    "faer"
};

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

/// The singular value decomposition of a finite matrix.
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

/// The eigenvalues of a finite square matrix, as (real part, imaginary part).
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
    use super::{Array1, Array2, ArrayView2, Svd};

    fn import(matrix: ArrayView2<f64>) -> faer::Mat<f64> {
        faer::Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
    }

    pub fn thin_svd(matrix: &Array2<f64>) -> Option<Svd> {
        let svd = import(matrix.view()).thin_svd().ok()?;
        let export =
            |part: faer::MatRef<f64>| Array2::from_shape_fn(part.shape(), |index| part[index]);
        let values = Array1::from_iter(svd.S().column_vector().iter().copied());
        Some(Svd {
            left: export(svd.U()),
            values,
            right: export(svd.V()),
        })
    }

    pub fn eigenvalues(matrix: ArrayView2<f64>) -> Option<Vec<(f64, f64)>> {
        Some(
            import(matrix)
                .eigenvalues()
                .ok()?
                .iter()
                .map(|value| (value.re, value.im))
                .collect(),
        )
    }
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
