//! A field's value between its places, from a polynomial that is fitted to nearby values by least squares.
//!
//! The terms are ordered by degree, so one Cholesky factor gives the fit of every degree up to the highest.

use super::neighbours::Cloud;
use crate::field::mesh::{Mesh, difference, mean};
use crate::field::{MAX_DIMENSION, Position};
use std::sync::LazyLock;

/// Degree 1 would show the order 2 whatever the solver's is. Degree 3 keeps that of cubic elements.
const DEGREE: usize = 3;
/// The fit of this degree tells whether the degree matters.
const OTHER_DEGREE: usize = 4;
/// The first try takes so many values in one, two and three dimensions: about 1.6 for each term.
const FIRST_COUNTS: [usize; MAX_DIMENSION] = [8, 24, 56];
const GROWTH: usize = 2;
const MOST_VALUES: usize = 1000;
/// The fit is a weighted sum of the values. It is stable if the squares of the weights sum to at most this, for each degree.
const STABLE_SQUARES: [f64; 2] = [2.0, 20.0];
/// A term that the earlier ones give up to this share of its square adds nothing, as on a plane in space.
const DEPENDENT: f64 = 1e-11;
/// Such a term must then agree with the earlier ones at the target too, to this tolerance.
const CONSISTENT: f64 = 1e-4;
/// A direction in which the places spread by less than this share of their whole variance is none of the field's.
const FLAT: f64 = 1e-14;

type Matrix = [Position; MAX_DIMENSION];

/// For each dimension, the exponents of the terms, by rising degree.
static TERMS: LazyLock<[Vec<[usize; MAX_DIMENSION]>; MAX_DIMENSION]> = LazyLock::new(|| {
    std::array::from_fn(|last_axis| {
        let range = |axis: usize| 0..=if axis <= last_axis { OTHER_DEGREE } else { 0 };
        let all =
            range(0).flat_map(|x| range(1).flat_map(move |y| range(2).map(move |z| [x, y, z])));
        let mut terms: Vec<_> = all.filter(|term| degree(term) <= OTHER_DEGREE).collect();
        terms.sort_by_key(degree);
        terms
    })
});

fn degree(term: &[usize; MAX_DIMENSION]) -> usize {
    term.iter().sum()
}

/// Where a value is wanted.
pub struct Target {
    pub position: Position,
    /// A position a little within the target's own cell, which tells the side of a slit.
    pub probe: Position,
    /// For a mean over a cell, that cell's second moments about its centroid.
    pub moments: Option<Matrix>,
}

impl Target {
    pub fn point(position: Position) -> Self {
        Self {
            position,
            probe: position,
            moments: None,
        }
    }
}

/// A cell's second moments about its centroid, over its volume.
pub fn moments(mesh: &Mesh, cell: usize, centroid: Position) -> Matrix {
    let mut moments = Matrix::default();
    let mut volume = 0.0;
    mesh.cells
        .for_each_simplex(cell, &|node| mesh.nodes[node], &mut |simplex| {
            // The mean of x xᵀ over a simplex of n corners is (Σ xᵢ xᵢᵀ + (Σ xᵢ)(Σ xᵢ)ᵀ) / (n (n + 1)).
            let count = simplex.0.len() as f64;
            let weight = simplex.volume() / (count * (count + 1.0));
            for &corner in simplex.0 {
                add_outer(&mut moments, difference(corner, centroid), weight);
            }
            add_outer(
                &mut moments,
                difference(simplex.centroid(), centroid),
                weight * count * count,
            );
            volume += simplex.volume();
        });
    moments.map(|row| row.map(|entry| if volume > 0.0 { entry / volume } else { 0.0 }))
}

fn add_outer(matrix: &mut Matrix, vector: Position, weight: f64) {
    for (row, factor) in matrix.iter_mut().zip(vector) {
        row.iter_mut()
            .zip(vector)
            .for_each(|(entry, other)| *entry += weight * factor * other);
    }
}

/// The lower factor L of L Lᵀ, with a column of zeros for each flat direction.
fn cholesky(matrix: Matrix) -> Matrix {
    let trace: f64 = (0..MAX_DIMENSION).map(|axis| matrix[axis][axis]).sum();
    let mut factor = Matrix::default();
    for column in 0..MAX_DIMENSION {
        let rest = |factor: &Matrix, row: usize| {
            matrix[row][column]
                - (0..column)
                    .map(|inner| factor[row][inner] * factor[column][inner])
                    .sum::<f64>()
        };
        let square = rest(&factor, column);
        if square > FLAT * trace {
            (column..MAX_DIMENSION)
                .for_each(|row| factor[row][column] = rest(&factor, row) / square.sqrt());
        }
    }
    factor
}

/// The terms in coordinates in which some places spread alike in all directions.
struct Basis {
    terms: &'static [[usize; MAX_DIMENSION]],
    origin: Position,
    /// The Cholesky factor of the places' covariance.
    spread: Matrix,
}

impl Basis {
    fn new(positions: impl Iterator<Item = Position> + Clone, dimension: usize) -> Self {
        let origin = mean(positions.clone());
        let share = 1.0 / positions.clone().count() as f64;
        let mut covariance = Matrix::default();
        positions
            .for_each(|position| add_outer(&mut covariance, difference(position, origin), share));
        Self {
            terms: &TERMS[dimension - 1],
            origin,
            spread: cholesky(covariance),
        }
    }

    /// Whether the places span every direction in which the target lies from them.
    fn reaches(&self, position: Position) -> bool {
        let scaled = self.scaled(position);
        let size = (0..MAX_DIMENSION)
            .map(|axis| self.spread[axis][axis])
            .fold(0.0, f64::max);
        let offsets = difference(position, self.origin)
            .into_iter()
            .zip(self.spread);
        offsets.into_iter().all(|(offset, row)| {
            (offset - crate::field::mesh::dot(row, scaled)).abs() <= CONSISTENT * size
        })
    }

    fn scaled(&self, position: Position) -> Position {
        let offset = difference(position, self.origin);
        let mut scaled = Position::default();
        for (axis, row) in self
            .spread
            .iter()
            .enumerate()
            .filter(|(axis, row)| row[*axis] > 0.0)
        {
            scaled[axis] = (offset[axis]
                - (0..axis)
                    .map(|earlier| row[earlier] * scaled[earlier])
                    .sum::<f64>())
                / row[axis];
        }
        scaled
    }

    fn add_terms(&self, position: Position, weight: f64, sums: &mut [f64]) {
        let powers = self.scaled(position).map(|coordinate| {
            let mut powers = [1.0; OTHER_DEGREE + 1];
            (1..powers.len())
                .for_each(|exponent| powers[exponent] = powers[exponent - 1] * coordinate);
            powers
        });
        for (sum, [x, y, z]) in sums.iter_mut().zip(self.terms) {
            *sum += weight * powers[0][*x] * powers[1][*y] * powers[2][*z];
        }
    }

    /// Each term at a position, or its mean over a cell with these moments around that position.
    fn evaluate(&self, position: Position, moments: Option<Matrix>, terms: &mut [f64]) {
        terms.fill(0.0);
        let Some(moments) = moments else {
            return self.add_terms(position, 1.0, terms);
        };
        // These six points have the cell's centroid and its second moments.
        let axes = cholesky(moments);
        let reach = (MAX_DIMENSION as f64).sqrt();
        for direction in (0..MAX_DIMENSION).map(|column| axes.map(|row| row[column])) {
            for sign in [-reach, reach] {
                let point = std::array::from_fn(|axis| position[axis] + sign * direction[axis]);
                self.add_terms(point, 0.5 / MAX_DIMENSION as f64, terms);
            }
        }
    }
}

/// The fits of every degree to some places.
struct Fits {
    /// For each degree, the components.
    values: Vec<f64>,
    /// For each degree, the sum of the squares of the values' weights. Infinite if the places do not determine that fit.
    squares: [f64; OTHER_DEGREE + 1],
}

impl Fits {
    fn new(cloud: &Cloud, places: &[usize], target: &Target) -> Self {
        let components = cloud.field.components;
        let basis = Basis::new(
            places.iter().map(|&place| cloud.positions[place]),
            cloud.field.grid.dimension(),
        );
        let count = basis.terms.len();
        // The rows of the normal matrix, then the target's terms, then the right-hand side of each component.
        let mut rows = vec![0.0; (count + 1 + components) * count];
        let mut terms = vec![0.0; count];
        // A constant is taken out first, so that a large background adds no round-off.
        let background = cloud.field.at(places[0]);
        for &place in places {
            let position = cloud.positions[place];
            let cell = cloud
                .mesh()
                .filter(|_| cloud.has_averages)
                .map(|mesh| moments(mesh, place, position));
            basis.evaluate(position, cell, &mut terms);
            let (normal, sides) = rows.split_at_mut((count + 1) * count);
            for (index, (row, factor)) in normal.chunks_mut(count).zip(&terms).enumerate() {
                row[..=index]
                    .iter_mut()
                    .zip(&terms)
                    .for_each(|(entry, term)| *entry += factor * term);
            }
            for (side, (value, base)) in sides
                .chunks_mut(count)
                .zip(cloud.field.at(place).iter().zip(background))
            {
                side.iter_mut()
                    .zip(&terms)
                    .for_each(|(entry, term)| *entry += (value - base) * term);
            }
        }
        basis.evaluate(
            target.position,
            target.moments,
            &mut rows[count * count..][..count],
        );

        let mut fits = Self {
            values: Vec::with_capacity((OTHER_DEGREE + 1) * components),
            squares: [0.0; OTHER_DEGREE + 1],
        };
        let mut values = background.to_vec();
        let mut squares = 0.0;
        for column in 0..count {
            let is_determined = eliminate(&mut rows, count, column)
                && (column != 1 || basis.reaches(target.position));
            let weight = rows[count * count + column];
            squares += if is_determined {
                weight * weight
            } else {
                f64::INFINITY
            };
            for (component, value) in values.iter_mut().enumerate() {
                *value += weight * rows[(count + 1 + component) * count + column];
            }
            let own_degree = degree(&basis.terms[column]);
            if basis
                .terms
                .get(column + 1)
                .is_none_or(|next| degree(next) > own_degree)
            {
                fits.values.extend(&values);
                fits.squares[own_degree] = squares;
            }
        }
        fits
    }

    fn is_stable(&self) -> bool {
        self.squares[DEGREE] <= STABLE_SQUARES[0] && self.squares[OTHER_DEGREE] <= STABLE_SQUARES[1]
    }

    /// The components of two degrees. Where the usual ones are not stable, they are the two highest that are.
    fn chosen(&self) -> Vec<f64> {
        let components = self.values.len() / (OTHER_DEGREE + 1);
        let highest = self
            .squares
            .iter()
            .rposition(|&squares| squares <= STABLE_SQUARES[1])
            .unwrap_or(0);
        let degrees = if highest == OTHER_DEGREE {
            [DEGREE, OTHER_DEGREE]
        } else {
            [highest, highest.saturating_sub(1)]
        };
        degrees
            .map(|degree| &self.values[degree * components..][..components])
            .concat()
    }
}

/// One column of a Cholesky factorisation, which carries the rows beneath the matrix along.
/// Returns false if the term depends on the earlier ones at the places, and not at the target.
fn eliminate(rows: &mut [f64], count: usize, column: usize) -> bool {
    let (own, below) = rows[column * count..].split_at_mut(count);
    let rest = |row: &[f64]| {
        row[column]
            - row[..column]
                .iter()
                .zip(&own[..column])
                .map(|(a, b)| a * b)
                .sum::<f64>()
    };
    let square = rest(own);
    let is_independent = square > DEPENDENT * own[column];
    let is_consistent = rest(&below[(count - column - 1) * count..]).abs() <= CONSISTENT;
    let scale = if is_independent {
        1.0 / square.sqrt()
    } else {
        0.0
    };
    for row in below.chunks_mut(count) {
        row[column] = rest(row) * scale;
    }
    is_independent || is_consistent
}

/// The fitted components at a target, and then those of the other degree. `None` if no value of the field counts.
pub fn at(cloud: &Cloud, target: &Target) -> Option<Vec<f64>> {
    let cell = cloud.cell_at(target.probe);
    let mut wanted = FIRST_COUNTS[cloud.field.grid.dimension() - 1];
    loop {
        let mut places = cell
            .map(|cell| cloud.around(cell, wanted))
            .unwrap_or_default();
        if places.len() < wanted {
            places = cloud.nearest(target.position).take(wanted).collect();
        }
        places.first()?;
        let fits = Fits::new(cloud, &places, target);
        if fits.is_stable() || places.len() < wanted || wanted >= MOST_VALUES {
            return Some(fits.chosen());
        }
        // Whole rings may have given more than was asked for.
        wanted = if cell.is_some() {
            places.len() + places.len() / 2
        } else {
            GROWTH * wanted
        };
    }
}
