//! From points in any order to a field, on a tensor grid if they form one.

use super::{Field, Flaw, Grid, bounds};

/// Coordinates this close, as a share of the domain, differ only by round-off.
const SAME_COORDINATE: f64 = 1e-10;

/// The distinct values of one coordinate, and each point's place among them.
struct Lines {
    coordinates: Vec<f64>,
    places: Vec<u32>,
}

impl Lines {
    fn new(column: &[f64], tolerance: f64) -> Self {
        let mut coordinates = column.to_vec();
        coordinates.sort_unstable_by(f64::total_cmp);
        coordinates.dedup_by(|later, kept| *later - *kept <= tolerance);
        coordinates.shrink_to_fit();
        let place = |own: &f64| coordinates.partition_point(|line| line <= own) as u32 - 1;
        Self {
            places: column.iter().map(place).collect(),
            coordinates,
        }
    }
}

impl Field {
    /// `columns` has each coordinate of every point. A point that comes twice, as on the interface of two blocks, gets
    /// the mean of its values. A coordinate that never changes is dropped.
    pub fn at_points(
        columns: Vec<Vec<f64>>,
        components: usize,
        values: Vec<f64>,
    ) -> Result<Self, Flaw> {
        if !columns
            .iter()
            .flatten()
            .all(|coordinate| coordinate.is_finite())
        {
            return Err(Flaw::NotFinite(
                "a coordinate is NaN or infinite; see why the mesh is broken".into(),
            ));
        }
        let Self {
            grid: Grid::Scattered(columns),
            values,
            ..
        } = Self::new(Grid::Scattered(columns), components, values)?
        else {
            unreachable!("the grid is as it was given");
        };
        let extents = columns.iter().map(|column| bounds(column.iter().copied()));
        let extents: Vec<f64> = extents.map(|[low, high]| high - low).collect();
        let size = extents.iter().copied().fold(0.0, f64::max);
        let spanned = columns
            .into_iter()
            .zip(extents)
            .filter(|(_, extent)| *extent > SAME_COORDINATE * size);
        let axes: Vec<Lines> = spanned
            .map(|(column, extent)| Lines::new(&column, SAME_COORDINATE * extent))
            .collect();
        if axes.is_empty() {
            return Err(Flaw::Unreadable(
                "all of its values are at one point; name its coordinates in `at`".into(),
            ));
        }

        let places = |point: u32| axes.iter().map(move |axis| axis.places[point as usize]);
        let mut order: Vec<u32> = (0..(values.len() / components) as u32).collect();
        order.sort_by(|&a, &b| places(a).cmp(places(b)));
        let distinct = || order.chunk_by(|&a, &b| places(a).eq(places(b)));
        if distinct().all(|same| same.len() > 1) {
            return Err(Flaw::Unreadable(
                "every point comes more than once; name all coordinates in `at`, or choose one time with `row`".into(),
            ));
        }
        let mut means = Vec::with_capacity(values.len());
        for same in distinct() {
            for component in 0..components {
                let sum: f64 = same
                    .iter()
                    .map(|&point| values[point as usize * components + component])
                    .sum();
                means.push(sum / same.len() as f64);
            }
        }
        let crossings: f64 = axes
            .iter()
            .map(|axis| axis.coordinates.len() as f64)
            .product();
        let grid = if crossings == distinct().count() as f64 {
            Grid::Tensor(axes.iter().map(|axis| axis.coordinates.clone()).collect())
        } else {
            let column = |axis: &Lines| {
                distinct()
                    .map(|same| axis.coordinates[axis.places[same[0] as usize] as usize])
                    .collect()
            };
            Grid::Scattered(axes.iter().map(column).collect())
        };
        Self::new(grid, components, means)
    }
}
