//! Matching two arrays or two tensor grids, one axis at a time.

use super::axis::{self, Axis, ROUNDING};
use super::neighbours::Cloud;
use super::transfer::{CHECK_WIDTH, Transfer, WIDTH, Weights, combine};
use super::{Match, Matching, fit, volumes};
use crate::field::options::range_within;
use crate::field::{Field, Grid, MAX_DIMENSION, Options, Position, Sampling, Sketch, indices};
use std::cell::OnceCell;
use std::ops::Range;

pub struct OnTensorGrids<'a> {
    coarse: &'a Field,
    fine: &'a Field,
    axes: Vec<AxisPair>,
    is_nested: bool,
    has_averages: bool,
    /// Next to masked values, a polynomial along the axes has no room, and one is fitted to these instead.
    cloud: OnceCell<Cloud<'a>>,
}

/// One axis of both grids.
struct AxisPair {
    /// The coordinates of the coarse grid and of the fine. Those of an array lie in the unit interval.
    lines: [Vec<f64>; 2],
    /// The share of the domain that each coarse value has.
    widths: Vec<f64>,
    /// The coarse indices within the window.
    counted: Range<usize>,
    /// For each of those, the weights of the fine values: of the polynomial, and of the narrower one.
    weights: [Vec<Weights>; 2],
    is_nested: bool,
    depends_on_coordinates: bool,
}

/// The coordinates of a field along each axis.
pub fn lines(field: &Field, options: &Options) -> Vec<Vec<f64>> {
    match &field.grid {
        Grid::Array(lengths) => Axis::of_array(lengths, options)
            .into_iter()
            .map(Axis::coordinates)
            .collect(),
        Grid::Tensor(lines) | Grid::Scattered(lines) => lines.clone(),
    }
}

/// The window along one of a field's axes. The error reads "cause; fix".
pub fn window_of(
    field: &Field,
    axis: usize,
    options: &Options,
) -> Result<Option<[f64; 2]>, String> {
    let mut found = None;
    for (coordinate, window) in options.window.iter().enumerate() {
        match (window, field.axis_of(coordinate)) {
            (Some(_), None) => {
                return Err(
                    "`over` names a coordinate that does not change in this field; remove it there"
                        .into(),
                );
            }
            (Some(window), Some(own)) if own == axis => found = Some(*window),
            _ => {}
        }
    }
    Ok(found)
}

/// The borders along an axis of patches with about equally many points.
pub fn borders(lines: &[&[f64]]) -> Vec<Vec<f64>> {
    let drawn = &lines[..lines.len().min(2)];
    let along = |line: &&[f64]| {
        let patches = Sketch::patches(line.len(), drawn.len());
        let border = |patch: usize| {
            let first = patch * line.len() / patches;
            line[first.saturating_sub(1)].midpoint(line[first.min(line.len() - 1)])
        };
        (0..=patches).map(border).collect()
    };
    drawn.iter().map(along).collect()
}

impl AxisPair {
    fn new(
        [coarse, fine]: [&Field; 2],
        axis: usize,
        options: &Options,
        shapes: &str,
    ) -> Result<Self, String> {
        let lines = [coarse, fine].map(|field| lines(field, options).swap_remove(axis));
        let slices = lines.each_ref().map(Vec::as_slice);
        let [own_length, fine_length] = slices.map(<[f64]>::len);
        let sampling = options.sampling_of(axis);
        let window = window_of(coarse, axis, options)?;
        let is_array = matches!(coarse.grid, Grid::Array(_));
        if own_length > fine_length && is_array {
            return Err(format!(
                "{shapes}, so the finer grid has fewer values; correct `h` under `rates`, or the order of the axes"
            ));
        } else if own_length > fine_length && window.is_none() {
            return Err(format!(
                "{shapes}, so the finer grid has fewer points; correct `h` under `rates`"
            ));
        } else if own_length == 1
            && fine_length > 1
            && sampling.is_none_or(|sampling| sampling == Sampling::Points)
        {
            return Err(format!(
                "{shapes}, and one point cannot lie on both boundaries; correct `values`"
            ));
        }

        let is_averaged = sampling == Some(Sampling::Averages);
        let known_edges =
            [coarse, fine].map(|field| Some(field.details.edges.as_ref()?[axis].clone()));
        let edges = match known_edges {
            [Some(own), Some(finer)] => Some([own, finer]),
            _ if is_array || axis::uniform_edges(slices[0]).is_some() => None,
            _ => axis::nested_edges(slices),
        };
        let axes = match edges.as_ref().filter(|_| is_averaged) {
            Some([own, finer]) => Axis::pair([own, finer], None, window.is_some())?,
            None => {
                let as_array = |length| Axis::uniform(length, sampling.unwrap_or(Sampling::Points));
                let axes = if is_array {
                    [own_length, fine_length].map(as_array)
                } else {
                    Axis::pair(slices, sampling, window.is_some())?
                };
                // The running sums of averages lie on the edges.
                axes.map(|axis| {
                    if is_averaged {
                        Axis::uniform(axis.len() + 1, Sampling::Points)
                    } else {
                        axis
                    }
                })
            }
        };
        let [counted, usable] = match window {
            Some(window) => ranges_in(window, slices, is_averaged.then_some(axes))?,
            None => [0..own_length, 0..fine_length],
        };
        let transfer = Transfer::new(axes, sampling, counted.clone(), usable);
        let weights = |narrowing| {
            counted
                .clone()
                .map(|index| transfer.weights(index, narrowing))
                .collect()
        };
        Ok(Self {
            widths: volumes::widths(coarse, axis, &lines[0], sampling),
            weights: [0, WIDTH - CHECK_WIDTH].map(weights),
            is_nested: transfer.is_nested,
            depends_on_coordinates: transfer.has_listed_coordinates() && !transfer.is_nested,
            counted,
            lines,
        })
    }
}

/// The coarse indices within a window, and the fine ones that just cover those. Averages come with the axes of their `edges`.
fn ranges_in(
    window: [f64; 2],
    [coarse, fine]: [&[f64]; 2],
    edges: Option<[Axis; 2]>,
) -> Result<[Range<usize>; 2], String> {
    let counted = range_within(window, coarse);
    if counted.is_empty() {
        return Err("no value of the coarser grid lies within `over`; correct that, or leave out the coarsest grid".into());
    }
    let [first, last] = [coarse[counted.start], coarse[counted.end - 1]];
    let slack = ROUNDING * (fine[fine.len() - 1] - fine[0]) / fine.len() as f64;
    if first < fine[0] - slack || last > fine[fine.len() - 1] + slack {
        return Err("the finer grid does not cover the window of `over`; narrow it".into());
    }
    let covering = match edges {
        Some([own, finer]) => {
            let [start, end] =
                [counted.start, counted.end].map(|edge| finer.points_up_to(own.at(edge as isize)));
            start.saturating_sub(1)..end.min(fine.len())
        }
        None => {
            let start = fine.partition_point(|&own| own <= first + slack);
            start.saturating_sub(1)
                ..(fine.partition_point(|&own| own < last - slack) + 1).min(fine.len())
        }
    };
    let inside = range_within(window, fine);
    Ok([
        counted,
        covering.start.min(inside.start)..covering.end.max(inside.end),
    ])
}

impl<'a> OnTensorGrids<'a> {
    /// `shapes` starts a message. The error reads "cause; fix".
    pub fn new(
        coarse: &'a Field,
        fine: &'a Field,
        options: &Options,
        shapes: &str,
    ) -> Result<Self, String> {
        let pair = |axis| AxisPair::new([coarse, fine], axis, options, shapes);
        let axes: Vec<AxisPair> = (0..coarse.grid.dimension())
            .map(pair)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            coarse,
            fine,
            is_nested: axes.iter().all(|axis| axis.is_nested),
            has_averages: options.has_averages(),
            axes,
            cloud: OnceCell::new(),
        })
    }

    /// The fine field at the counted places with one index along the first axis. A slab at a time, no third field is held.
    fn slab(&self, offset: usize, polynomial: usize) -> Vec<f64> {
        let mut block_length = self.fine.values.len() / self.axes[0].lines[1].len();
        let mut slab = Vec::new();
        combine(
            &self.fine.values,
            block_length,
            &self.axes[0].weights[polynomial][offset],
            &mut slab,
        );
        for axis in &self.axes[1..] {
            let inner_length = block_length / axis.lines[1].len();
            let mut reduced = Vec::new();
            for block in slab.chunks(block_length) {
                for weights in &axis.weights[polynomial] {
                    combine(block, inner_length, weights, &mut reduced);
                }
            }
            block_length = inner_length;
            slab = reduced;
        }
        slab
    }

    /// The place of the fine grid that is this one of the coarse, on nested grids of points.
    fn shared_place(&self, offsets: [usize; MAX_DIMENSION]) -> usize {
        let add = |place, (axis, offset): (&AxisPair, usize)| {
            place * axis.lines[1].len() + axis.weights[0][offset][0].0
        };
        self.axes.iter().zip(offsets).fold(0, add)
    }

    fn cloud(&self) -> &Cloud<'a> {
        self.cloud.get_or_init(|| {
            let grid = Grid::Tensor(self.axes.iter().map(|axis| axis.lines[1].clone()).collect());
            Cloud::without_cells(
                self.fine,
                (0..grid.points())
                    .map(|place| grid.position(place))
                    .collect(),
            )
        })
    }
}

impl Matching for OnTensorGrids<'_> {
    fn visit(&self, visit: &mut dyn FnMut(Match)) {
        let components = self.coarse.components;
        let counts: Vec<usize> = self.axes.iter().map(|axis| axis.counted.len()).collect();
        let has_fine_twins =
            self.is_nested && !self.has_averages && !self.fine.details.twins.places.is_empty();
        for first in 0..counts[0] {
            let slab = self.slab(first, 0);
            let narrower = if self.is_nested {
                Vec::new()
            } else {
                self.slab(first, 1)
            };
            for (entry, values) in slab.chunks(components).enumerate() {
                let mut offsets = indices(entry, &counts);
                offsets[0] = first;
                let mut found = Match {
                    place: 0,
                    position: Position::default(),
                    volume: 1.0,
                    values,
                    other_degree: narrower
                        .get(entry * components..(entry + 1) * components)
                        .unwrap_or_default(),
                };
                for (number, (axis, offset)) in self.axes.iter().zip(offsets).enumerate() {
                    let index = axis.counted.start + offset;
                    found.place = found.place * axis.lines[0].len() + index;
                    found.position[number] = axis.lines[0][index];
                    found.volume *= axis.widths[index];
                }
                if !self.coarse.counts(found.place) {
                    continue;
                } else if !values.iter().any(|value| value.is_nan()) {
                    let twins: Option<Vec<f64>> = has_fine_twins.then(|| {
                        self.fine
                            .all_at(self.shared_place(offsets))
                            .flatten()
                            .copied()
                            .collect()
                    });
                    visit(Match {
                        values: twins.as_deref().unwrap_or(values),
                        ..found
                    });
                } else if !self.is_nested
                    && !self.has_averages
                    && let Some(fitted) = fit::at(self.cloud(), &fit::Target::point(found.position))
                {
                    let (values, other_degree) = fitted.split_at(components);
                    visit(Match {
                        values,
                        other_degree,
                        ..found
                    });
                }
            }
        }
    }

    fn borders(&self) -> Vec<Vec<f64>> {
        borders(
            &self
                .axes
                .iter()
                .map(|axis| &axis.lines[0][axis.counted.clone()])
                .collect::<Vec<_>>(),
        )
    }

    fn depends_on_coordinates(&self) -> bool {
        self.axes.iter().any(|axis| axis.depends_on_coordinates)
    }
}
