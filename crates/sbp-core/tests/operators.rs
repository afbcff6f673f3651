//! The same properties for every operator.

mod common;

use common::{block_norm, catalogue, conventional, peak};
use ndarray::Array1;
use sbp_core::{Derivative, Error, Operator, Order, Simd, Target};

#[test]
fn the_sbp_identity_holds_for_any_coefficients() {
    let mut random = fastrand::Rng::with_seed(1);
    for mut operator in catalogue() {
        for _ in 0..5 {
            let n = random.usize(16..40);
            let q = operator.q_matrix(n).unwrap();
            let mut sum = &q + &q.t();
            sum[(0, 0)] += 1.0;
            sum[(n, n)] -= 1.0;
            assert_eq!(peak(&sum), 0.0);
            operator
                .coefficients_mut()
                .iter_mut()
                .for_each(|w| *w = random.f64());
        }
    }
}

#[test]
fn polynomials_are_exact_up_to_the_stated_degree_and_not_beyond() {
    let diagonal = conventional()
        .into_iter()
        .map(|operator| (operator.order().half_width(), operator));
    let full = block_norm()
        .into_iter()
        .map(|operator| (operator.order().get() - 1, operator));
    for (boundary_order, operator) in diagonal.chain(full) {
        assert_eq!(
            operator.measured_orders(),
            (Some(boundary_order), Some(operator.order().get()))
        );
        let n = 2 * operator.order().closure_rows();
        let x = Array1::linspace(-1.0, 1.0, n + 1);
        for degree in 1..=boundary_order as i32 + 1 {
            let mut slope = Array1::zeros(n + 1);
            Derivative::new(&operator, 2.0 / n as f64)
                .apply(x.powi(degree).view(), slope.view_mut())
                .unwrap();
            let error = peak(&(slope - x.powi(degree - 1) * f64::from(degree)));
            assert!(
                if degree <= boundary_order as i32 {
                    error < 1e-9
                } else {
                    error > 1e-5
                },
                "{degree}: {error}"
            );
        }
    }
}

#[test]
fn the_norm_is_a_quadrature() {
    for operator in catalogue() {
        let p = operator.p_matrix(20).unwrap() / 20.0;
        let x = Array1::linspace(0.0, 1.0, 21);
        for degree in 0..operator.order().get() as i32 - 1 {
            assert!((p.dot(&x.powi(degree)).sum() - 1.0 / f64::from(degree + 1)).abs() < 1e-12);
        }
    }
}

#[test]
fn every_instruction_set_applies_the_matrix_with_the_same_bits() {
    let mut random = fastrand::Rng::with_seed(2);
    for mut operator in catalogue() {
        operator
            .coefficients_mut()
            .iter_mut()
            .for_each(|w| *w = random.f64());
        for n in 2 * operator.order().closure_rows()..70 {
            let u = Array1::from_shape_simple_fn(n + 1, || random.f64());
            let apply = |simd| {
                let mut out = Array1::zeros(n + 1);
                Derivative::new(&operator, 1.0)
                    .with_simd(simd)
                    .apply(u.view(), out.view_mut())
                    .unwrap();
                out
            };
            let results: Vec<_> = Simd::available().map(apply).collect();
            assert!(results.iter().all(|result| *result == results[0]));
            let defect = operator.p_matrix(n).unwrap().dot(&results[0])
                - operator.q_matrix(n).unwrap().dot(&u);
            assert!(peak(&defect) < 1e-9);
        }
    }
}

/// A stencil may have a kernel that relies on its zeros and ratios, which random coefficients never reach.
#[test]
fn the_catalogues_stencils_apply_their_matrices_as_they_are_and_with_one_coefficient_moved() {
    let mut random = fastrand::Rng::with_seed(4);
    for mut operator in catalogue() {
        let shortest = 2 * operator.order().closure_rows();
        let mut check = |operator: &Operator, n: usize| {
            let u = Array1::from_shape_simple_fn(n + 1, || random.f64());
            let spacing = 0.01 + random.f64();
            let mut slope = Array1::zeros(n + 1);
            Derivative::new(operator, spacing)
                .apply(u.view(), slope.view_mut())
                .unwrap();
            let defect = operator.p_matrix(n).unwrap().dot(&slope) * spacing
                - operator.q_matrix(n).unwrap().dot(&u);
            assert!(
                peak(&defect) < 1e-12,
                "{:?}, N = {n}: {}",
                operator.order(),
                peak(&defect)
            );
        };
        (shortest..24)
            .chain(126..134)
            .for_each(|n| check(&operator, n));
        for moved in 0..operator.coefficients_mut().len() {
            let mut operator = operator.clone();
            operator.coefficients_mut()[moved] += 0.01;
            check(&operator, shortest + 7);
        }
    }
}

#[test]
fn the_derivative_is_the_same_wherever_its_output_lies_in_memory() {
    let mut random = fastrand::Rng::with_seed(3);
    for operator in catalogue() {
        let on = |simd| Derivative::new(&operator, 0.1).with_simd(simd);
        for points in 2 * operator.order().closure_rows() + 1..170 {
            let u: Vec<f64> = (0..points).map(|_| random.f64()).collect();
            let mut plain = vec![0.0; points];
            on(Simd::available().next().unwrap())
                .apply_slice(&u, &mut plain)
                .unwrap();
            for simd in Simd::available() {
                for offset in 0..8 {
                    let mut memory = vec![f64::NAN; points + 8];
                    on(simd)
                        .apply_slice(&u, &mut memory[offset..offset + points])
                        .unwrap();
                    assert_eq!(
                        memory[offset..offset + points],
                        plain,
                        "{simd:?}, {points} points at {offset}"
                    );
                }
            }
        }
    }
}

#[test]
fn slices_of_the_wrong_size_are_refused_and_left_alone() {
    for (operator, simd) in conventional()
        .iter()
        .flat_map(|operator| Simd::available().map(move |s| (operator, s)))
    {
        let derivative = Derivative::new(operator, 0.1).with_simd(simd);
        let refusal = |points: usize, rows: usize| {
            let mut out = vec![7.0; rows];
            let error = derivative
                .apply_slice(&vec![1.0; points], &mut out)
                .unwrap_err();
            assert_eq!(out, vec![7.0; rows]);
            error
        };
        for points in 0..=2 * operator.order().closure_rows() {
            assert!(matches!(
                refusal(points, points),
                Error::TooFewIntervals { .. }
            ));
        }
        for (points, rows) in [(81, 80), (81, 82), (81, 0), (0, 81), (321, 320), (321, 322)] {
            assert!(matches!(refusal(points, rows), Error::WrongSize { .. }));
        }
    }
}

#[test]
fn matrices_round_trip_and_a_broken_entry_is_named() {
    for operator in catalogue() {
        let p = operator.p_matrix(24).unwrap();
        let mut q = operator.q_matrix(24).unwrap();
        assert_eq!(
            Operator::from_matrices(operator.order(), p.view(), q.view()).unwrap(),
            operator
        );
        q[(0, 1)] += 1e-6;
        let error = Operator::from_matrices(operator.order(), p.view(), q.view()).unwrap_err();
        assert!(matches!(
            error,
            Error::NotSbp {
                row: 0,
                column: 1,
                ..
            }
        ));
    }
}

#[test]
fn an_indefinite_norm_is_refused() {
    assert_eq!(
        Operator::block_norm(Target::Member { h33: 0.5, q23: 0.5 }, Order::Four),
        Err(Error::NormNotPositive)
    );
}

#[test]
fn every_operator_of_the_catalogue_is_sbp_accurate_and_stable() {
    for entry in sbp_core::Catalogue::ALL {
        for &order in entry.orders() {
            let stencil = entry.stencil(order).unwrap();
            let boundary = if stencil.has_diagonal_norm() {
                order / 2
            } else {
                order - 1
            };
            assert_eq!(
                stencil.measured_orders(),
                (Some(boundary), Some(order)),
                "{entry:?}"
            );
            let q = stencil.q_matrix(23).unwrap();
            let mut symmetric = &q + &q.t();
            symmetric[(0, 0)] += 1.0;
            symmetric[(23, 23)] -= 1.0;
            // Q + Qᵀ − B vanishes, or for an upwind pair is negative semidefinite.
            let eigenvalues = sbp_core::linalg::eigenvalues(symmetric.view()).unwrap();
            assert!(eigenvalues.iter().all(|&(real, _)| real < 1e-13));
            assert_eq!(
                eigenvalues.iter().any(|&(real, _)| real < -1e-13),
                stencil.is_upwind()
            );
            let length = stencil.points(23)[23];
            assert!((stencil.p_matrix(23).unwrap().sum() - length).abs() < 1e-11);
            let spectrum =
                sbp_core::linalg::eigenvalues(stencil.advection_matrix(23, 1.0).unwrap().view())
                    .unwrap();
            assert!(
                spectrum.iter().all(|&(real, _)| real < 1e-10),
                "{entry:?} {order}"
            );
        }
    }
}

#[test]
fn eigenvalues_converge_on_matrices_with_much_symmetry() {
    let eigenvalues =
        |matrix: ndarray::Array2<f64>| sbp_core::linalg::eigenvalues(matrix.view()).unwrap();
    for size in 1..40 {
        let shift =
            ndarray::Array2::from_shape_fn((size, size), |(i, j)| f64::from((i + 1) % size == j));
        let roots_of_unity = eigenvalues(shift.clone());
        assert_eq!(roots_of_unity.len(), size);
        assert!(
            roots_of_unity
                .iter()
                .all(|(real, imaginary)| (real.hypot(*imaginary) - 1.0).abs() < 1e-12)
        );
        assert!(
            eigenvalues(&shift - &shift.t())
                .iter()
                .all(|(real, _)| real.abs() < 1e-12)
        );
        assert!(
            eigenvalues(&shift + &shift.t())
                .iter()
                .all(|(_, imaginary)| imaginary.abs() < 1e-12)
        );
        assert!(
            eigenvalues(-ndarray::Array2::eye(size))
                .iter()
                .all(|(real, _)| (real + 1.0).abs() < 1e-12)
        );
    }
    for entry in sbp_core::Catalogue::ALL {
        for &order in entry.orders() {
            for (intervals, theta) in (18..40).zip([0.0, 1.0, 0.5].into_iter().cycle()) {
                let matrix = entry
                    .stencil(order)
                    .unwrap()
                    .advection_matrix(intervals, theta)
                    .unwrap();
                let trace_of_square = matrix.dot(&matrix).diag().sum();
                let squares: f64 = eigenvalues(matrix)
                    .iter()
                    .map(|(real, imaginary)| real * real - imaginary * imaginary)
                    .sum();
                assert!(
                    (squares / trace_of_square - 1.0).abs() < 1e-9,
                    "{entry:?} {order} {intervals}"
                );
            }
        }
    }
}
