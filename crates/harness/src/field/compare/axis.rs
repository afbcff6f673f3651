//! Where the values of two grids lie along one axis.

use crate::field::{Options, Sampling};
use crate::text::rounded;

/// A point that is off by less than this share of the spacing was only rounded when it was written.
pub const ROUNDING: f64 = 2e-3;
/// A grid is uniform only if it is so to this share of its length, which six decimals and single precision keep.
const PRINTED: f64 = 2e-6;

#[derive(Clone, Copy)]
pub enum Axis<'a> {
    /// On the unit interval, the i-th point is at (i + offset) / cells.
    Uniform {
        points: usize,
        offset: f64,
        cells: usize,
    },
    Listed(&'a [f64]),
}

impl<'a> Axis<'a> {
    pub fn uniform(points: usize, sampling: Sampling) -> Self {
        let offset = match sampling {
            Sampling::Points | Sampling::Periodic => 0.0,
            Sampling::Centres | Sampling::Averages => 0.5,
            Sampling::Interior => 1.0,
        };
        let cells = points.saturating_add_signed(sampling.extra_cells()).max(1);
        Self::Uniform {
            points,
            offset,
            cells,
        }
    }

    /// The axes of an array with these lengths.
    pub fn of_array(lengths: &[usize], options: &Options) -> Vec<Self> {
        let axis = |(axis, &length)| {
            Self::uniform(
                length,
                options.sampling_of(axis).unwrap_or(Sampling::Points),
            )
        };
        lengths.iter().enumerate().map(axis).collect()
    }

    pub fn coordinates(self) -> Vec<f64> {
        (0..self.len())
            .map(|index| self.at(index as isize))
            .collect()
    }

    pub fn cells(self) -> usize {
        match self {
            Self::Uniform { cells, .. } => cells,
            Self::Listed(coordinates) => coordinates.len() - 1,
        }
    }

    pub fn len(self) -> usize {
        match self {
            Self::Uniform { points, .. } => points,
            Self::Listed(coordinates) => coordinates.len(),
        }
    }

    /// A uniform axis goes on beyond its ends.
    pub fn at(self, index: isize) -> f64 {
        match self {
            Self::Uniform { offset, cells, .. } => (index as f64 + offset) / cells as f64,
            Self::Listed(coordinates) => coordinates[index as usize],
        }
    }

    /// The number of points that are not past this place.
    pub fn points_up_to(self, place: f64) -> usize {
        match self {
            Self::Uniform {
                offset,
                cells,
                points,
            } => ((place * cells as f64 - offset + 1.0).floor() as usize).min(points),
            Self::Listed(coordinates) => coordinates.partition_point(|&own| own <= place),
        }
    }

    /// The index of the point at this place, if there is one.
    pub fn find(self, place: f64) -> Option<usize> {
        if self.len() == 1 {
            return Some(0);
        }
        let right = self.points_up_to(place).clamp(1, self.len() - 1);
        let [left_place, right_place] = [right - 1, right].map(|index| self.at(index as isize));
        let tolerance = match self {
            Self::Uniform { .. } => 4.0 * f64::EPSILON,
            Self::Listed(_) => (ROUNDING * (right_place - left_place)).min(PRINTED * self.length()),
        };
        [(right - 1, left_place), (right, right_place)]
            .into_iter()
            .find(|(_, own)| (own - place).abs() <= tolerance)
            .map(|(index, _)| index)
    }

    fn length(self) -> f64 {
        self.at(self.len() as isize - 1) - self.at(0)
    }

    /// The axes of a coarse and a fine grid that have coordinates. Uniform ones get ideal coordinates, so that the
    /// rounding in a file does not pass for an error. The error reads "cause; fix".
    pub fn pair(
        coordinates: [&'a [f64]; 2],
        sampling: Option<Sampling>,
        has_window: bool,
    ) -> Result<[Self; 2], String> {
        let [coarse, fine] = coordinates;
        let candidates = match sampling {
            Some(declared @ (Sampling::Periodic | Sampling::Averages)) => vec![declared],
            _ => vec![
                Sampling::Points,
                Sampling::Centres,
                Sampling::Periodic,
                Sampling::Interior,
            ],
        };
        let fits = |&sampling: &Sampling| {
            let Some(([start, end], [fine_start, fine_end])) =
                domain(coarse, sampling).zip(domain(fine, sampling))
            else {
                return false;
            };
            let tolerance = slack(fine) + slack(coarse);
            (start - fine_start).abs() <= tolerance && (end - fine_end).abs() <= tolerance
        };
        if let Some(sampling) = candidates.iter().copied().find(fits) {
            return Ok(coordinates.map(|own| Self::uniform(own.len(), sampling)));
        }
        let range = |own: &[f64]| {
            format!(
                "from {} to {}",
                rounded(own[0], 6),
                rounded(own[own.len() - 1], 6)
            )
        };
        let extents = format!(
            "the coarser grid runs {}, and the finer {}",
            range(coarse),
            range(fine)
        );
        if let [declared] = candidates[..] {
            return Err(format!(
                "`values: {}` needs uniform cells on one domain, but {extents}; correct `values`, and drop ghost cells with `ghosts`",
                declared.name()
            ));
        }
        // Centres and inner points of the finer grid reach further out, but by less than one coarse cell.
        let reaches = |outer: f64, end: f64, next: f64| {
            (-ROUNDING..1.0).contains(&((end - outer) / (next - end)))
        };
        let last = coarse.len() - 1;
        if has_window
            || reaches(fine[0], coarse[0], coarse[1])
                && reaches(fine[fine.len() - 1], coarse[last], coarse[last - 1])
        {
            return Ok(coordinates.map(Self::Listed));
        }
        Err(format!(
            "the extents differ: {extents}; drop ghost cells with `ghosts`, or choose a common part with `over`"
        ))
    }
}

/// The coordinates as they would be without rounding, if they are uniform.
pub fn idealised(coordinates: &[f64]) -> Option<Vec<f64>> {
    let [first, last] = domain(coordinates, Sampling::Points)?;
    let shares = Axis::uniform(coordinates.len(), Sampling::Points).coordinates();
    Some(
        shares
            .into_iter()
            .map(|share| first + share * (last - first))
            .collect(),
    )
}

/// The edges of uniform cells with these centres.
pub fn uniform_edges(centres: &[f64]) -> Option<Vec<f64>> {
    let [start, end] = domain(centres, Sampling::Centres)?;
    let shares = Axis::uniform(centres.len() + 1, Sampling::Points).coordinates();
    Some(
        shares
            .into_iter()
            .map(|share| start + share * (end - start))
            .collect(),
    )
}

/// The edges of a coarse and a fine grid of which only the centres are known, if each coarse cell is two fine ones.
pub fn nested_edges([coarse, fine]: [&[f64]; 2]) -> Option<[Vec<f64>; 2]> {
    if fine.len() != 2 * coarse.len() {
        return None;
    }
    // The centres of two halves lie half of the whole cell apart.
    let sides = |(centre, [left, right]): (&f64, &[f64; 2])| {
        [
            centre - (right - left),
            left + right - centre,
            centre + (right - left),
        ]
    };
    let sides: Vec<[f64; 3]> = coarse.iter().zip(fine.as_chunks().0).map(sides).collect();
    let touch = |[before, after]: &[[f64; 3]; 2]| {
        (after[0] - before[2]).abs() < ROUNDING * (after[2] - after[0])
    };
    let edges = |skipped: usize| {
        [sides[0][0]]
            .into_iter()
            .chain(sides.iter().flat_map(|side| side[skipped..].to_vec()))
            .collect()
    };
    sides
        .array_windows()
        .all(touch)
        .then(|| [edges(2), edges(1)])
}

/// How far rounding may have moved a coordinate.
fn slack(coordinates: &[f64]) -> f64 {
    let [first, last] = [coordinates[0], coordinates[coordinates.len() - 1]];
    let spacing = (last - first) / (coordinates.len() - 1) as f64;
    (ROUNDING * spacing)
        .max(PRINTED * first.abs().max(last.abs()))
        .min(spacing / 20.0)
}

/// The ends of the domain, if the coordinates are uniform.
fn domain(coordinates: &[f64], sampling: Sampling) -> Option<[f64; 2]> {
    let [first, last] = [coordinates[0], coordinates[coordinates.len() - 1]];
    let spacing = (last - first) / (coordinates.len() - 1) as f64;
    let tolerance = slack(coordinates).min(5.0 * PRINTED * first.abs().max(last.abs()));
    let is_in_place =
        |(index, own): (usize, &f64)| (first + index as f64 * spacing - own).abs() <= tolerance;
    coordinates
        .iter()
        .enumerate()
        .all(is_in_place)
        .then(|| match sampling {
            Sampling::Points => [first, last],
            Sampling::Periodic => [first, last + spacing],
            Sampling::Interior => [first - spacing, last + spacing],
            Sampling::Centres | Sampling::Averages => [first - spacing / 2.0, last + spacing / 2.0],
        })
}
