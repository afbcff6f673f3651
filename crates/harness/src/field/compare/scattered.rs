//! Matching two meshes of which at least one is no tensor grid: by shared points, by nested cells, or else by a fit.

use super::neighbours::{Cloud, Locator};
use super::{Match, Matching, fit, tensor, volumes};
use crate::field::mesh::{Measures, Mesh, between, distance};
use crate::field::options::is_within;
use crate::field::{Field, Grid, Options, Position, Sampling, Sketch};
use crate::text::rounded;
use rayon::prelude::*;
use std::borrow::Cow;

/// Points this close, as a share of the domain, may be one. Single precision and six digits keep that.
const SAME_POINT: f64 = 2e-6;
/// On unrelated meshes, two points are one only within this share.
const SAME_TO_ROUND_OFF: f64 = 1e-13;
/// Fine cells make up a coarse one if their volume and their centroid agree with its own to this share.
const SAME_CELL: f64 = 1e-3;
/// A probe lies this share of the way from a node to the middle of its cell.
const PROBE_SHARE: f64 = 0.01;
/// The boxes around two meshes may differ by so many mean spacings of the coarser.
const EXTENT_SLACK: f64 = 2.0;
const SHOWN_DIGITS: usize = 6;

/// How the finer field gives its value at one place of the coarser.
enum Source {
    /// The finer field holds this very place.
    Shared(usize),
    /// The mean of the cells that make up the coarse one.
    Merged(Vec<f64>),
    /// The components of the fit, and then those of the other degree.
    Fitted(Vec<f64>),
}

pub struct OnMeshes<'a> {
    coarse: &'a Field,
    fine: &'a Field,
    /// For each place that counts.
    sources: Vec<(usize, Source)>,
    volumes: Vec<f64>,
    pub is_unrelated: bool,
}

/// The places of a field with coordinates that count and lie in the window. The error reads "cause; fix".
pub fn counted_places(field: &Field, options: &Options) -> Result<Vec<usize>, String> {
    let windows: Vec<_> = (0..field.grid.dimension())
        .map(|axis| tensor::window_of(field, axis, options))
        .collect::<Result<_, _>>()?;
    let is_inside = |place: usize| {
        let mut axes = windows.iter().enumerate();
        axes.all(|(axis, window)| {
            window.is_none_or(|window| is_within(window, field.grid.coordinate(place, axis)))
        })
    };
    Ok((0..field.grid.points())
        .filter(|&place| field.counts(place) && is_inside(place))
        .collect())
}

/// The borders of equal patches over the box around a grid.
pub fn borders(grid: &Grid) -> Vec<Vec<f64>> {
    /// A patch that is this many points wide is seldom empty.
    const POINTS_ACROSS: f64 = 1.5;
    /// More would leave the coarse parts of a graded mesh full of empty patches.
    const MOST_IN_A_MAP: usize = 64;
    let patches = Sketch::patches(
        (points_across(grid) / POINTS_ACROSS) as usize,
        grid.dimension(),
    );
    let patches = if grid.dimension() > 1 {
        patches.min(MOST_IN_A_MAP)
    } else {
        patches
    };
    let along = |&[low, high]: &[f64; 2]| {
        (0..=patches)
            .map(|border| low + (high - low) * border as f64 / patches as f64)
            .collect()
    };
    grid.extents().iter().take(2).map(along).collect()
}

fn points_across(grid: &Grid) -> f64 {
    (grid.points() as f64).powf(1.0 / grid.dimension() as f64)
}

fn mesh_of(field: &Field) -> Option<Cow<'_, Mesh>> {
    let of_edges = || Some(Cow::Owned(Mesh::of_edges(field.details.edges.as_ref()?)));
    field
        .details
        .mesh
        .as_ref()
        .map(Cow::Borrowed)
        .or_else(of_edges)
}

/// A fit would reach far beyond the finer mesh without a word.
fn check_extents(coarse: &Field, fine: &Field, places: &[usize]) -> Result<(), String> {
    for (axis, [low, high]) in fine.grid.extents().into_iter().enumerate() {
        let [own_low, own_high] = crate::field::bounds(
            places
                .iter()
                .map(|&place| coarse.grid.coordinate(place, axis)),
        );
        let [whole_low, whole_high] = coarse.grid.extents()[axis];
        let slack = EXTENT_SLACK * (whole_high - whole_low) / points_across(&coarse.grid);
        let is_whole = [own_low, own_high] == [whole_low, whole_high];
        let sticks_out = (low - own_low).max(own_high - high) > slack;
        if sticks_out || is_whole && (own_low - low).max(high - own_high) > slack {
            let [own_low, own_high, low, high] =
                [own_low, own_high, low, high].map(|end| rounded(end, SHOWN_DIGITS));
            return Err(format!(
                "the extents differ: the coarser mesh runs from {own_low} to {own_high}, and the finer from {low} to {high}; \
                 write the same domain on every grid, or choose a common part with `over`"
            ));
        }
    }
    Ok(())
}

/// For each coarse cell, the mean of the fine cells within it, if they make it up.
fn merged(coarse: &Mesh, fine: &Field, fine_mesh: &Mesh) -> Vec<Option<Vec<f64>>> {
    let locator = Locator::new(&coarse.cells, &coarse.nodes);
    let with_owner = |cell: usize| {
        let measures = fine_mesh.measure(cell);
        let (owner, depth) = locator.locate(&coarse.cells, &coarse.nodes, measures.centroid)?;
        (depth > -SAME_CELL && fine.counts(cell)).then_some((cell, owner, measures))
    };
    let parts: Vec<(usize, usize, Measures)> = (0..fine_mesh.cells.len())
        .into_par_iter()
        .filter_map(with_owner)
        .collect();
    let mut sums = vec![(Measures::default(), vec![0.0; fine.components]); coarse.cells.len()];
    for (cell, owner, measures) in parts {
        let (whole, integrals) = &mut sums[owner];
        whole.add(measures.volume, measures.centroid);
        integrals
            .iter_mut()
            .zip(fine.at(cell))
            .for_each(|(sum, value)| *sum += measures.volume * value);
    }
    let mean = |(cell, (whole, integrals)): (usize, (Measures, Vec<f64>))| {
        let own = coarse.measure(cell);
        let size = own
            .volume
            .powf(1.0 / coarse.cells.shape(cell).dimension() as f64);
        let is_made_up = (whole.volume - own.volume).abs() < SAME_CELL * own.volume
            && distance(whole.centroid, own.centroid) < SAME_CELL * size;
        is_made_up.then(|| {
            integrals
                .into_iter()
                .map(|sum| sum / whole.volume)
                .collect()
        })
    };
    sums.into_iter().enumerate().map(mean).collect()
}

/// For each node of a mesh of point data, a position a little within one of its cells.
fn probes(field: &Field) -> Vec<Position> {
    let position = |place| field.grid.position(place);
    let mut probes: Vec<Position> = (0..field.grid.points()).map(position).collect();
    if let Some(mesh) = field
        .details
        .mesh
        .as_ref()
        .filter(|_| !field.details.is_of_cells)
    {
        for cell in 0..mesh.cells.len() {
            let middle = crate::field::mesh::mean(mesh.cells.nodes(cell).map(position));
            mesh.cells
                .nodes(cell)
                .for_each(|node| probes[node] = between(position(node), middle, PROBE_SHARE));
        }
    }
    probes
}

/// The place of the finer field within this distance of a target. At a slit it is the one on the target's side.
fn shared_place(cloud: &Cloud, target: &fit::Target, tolerance: f64) -> Option<usize> {
    let offset = |place: usize| distance(cloud.positions[place], target.position);
    let mut near = cloud
        .nearest(target.position)
        .take_while(|&place| offset(place) <= tolerance);
    let nearest = near.next()?;
    let twins: Vec<usize> = near
        .take_while(|&place| cloud.positions[place] == cloud.positions[nearest])
        .collect();
    let on_own_side = || {
        let mut nodes = cloud.mesh()?.cells.nodes(cloud.cell_at(target.probe)?);
        nodes.find(|node| twins.contains(node))
    };
    Some(
        (!twins.is_empty())
            .then(on_own_side)
            .flatten()
            .unwrap_or(nearest),
    )
}

impl<'a> OnMeshes<'a> {
    /// The error reads "cause; fix".
    pub fn new(coarse: &'a Field, fine: &'a Field, options: &Options) -> Result<Self, String> {
        let places = counted_places(coarse, options)?;
        let [own_mesh, fine_mesh] = [coarse, fine].map(mesh_of);
        let are_of_cells = [coarse, fine].iter().all(|field| field.details.is_of_cells);
        let cells = own_mesh
            .as_deref()
            .zip(fine_mesh.as_deref())
            .filter(|(own, _)| are_of_cells && own.cells.dimension() > 0);
        if options.has_averages() && cells.is_none() {
            return Err("averages on a mesh that is no tensor grid need its cells; write cell data in VTK or XDMF, or use `values: centres`".into());
        }
        let cloud = Cloud::new(fine, fine_mesh.as_deref(), options.has_averages());
        let probes = probes(coarse);
        let target = |place: usize| {
            let position = coarse.grid.position(place);
            let cell = cells.filter(|_| options.has_averages());
            fit::Target {
                position,
                probe: probes[place],
                moments: cell.map(|(own, _)| fit::moments(own, place, position)),
            }
        };
        let size = fine
            .grid
            .extents()
            .iter()
            .map(|[low, high]| high - low)
            .fold(0.0, f64::max);
        let shared = |place: usize, share: f64| {
            shared_place(&cloud, &target(place), share * size).map(Source::Shared)
        };

        let mut means = cells
            .map(|(own, finer)| merged(own, fine, finer))
            .unwrap_or_default();
        let nested_cells = means.iter().flatten().count();
        if options.sampling.contains(&Sampling::Centres) {
            means.clear();
        }
        let are_points_nested = cells.is_none()
            && places
                .par_iter()
                .all(|&place| shared(place, SAME_POINT).is_some());
        let is_unrelated = !are_points_nested && 2 * nested_cells <= places.len();
        if is_unrelated && !places.is_empty() {
            check_extents(coarse, fine, &places)?;
        }
        let source = |&place: &usize| {
            let found = match means.get(place) {
                Some(Some(mean)) => Some(Source::Merged(mean.clone())),
                _ if are_points_nested => shared(place, SAME_POINT),
                _ if cells.is_some() => None,
                _ => shared(place, SAME_TO_ROUND_OFF),
            };
            Some((
                place,
                found.or_else(|| fit::at(&cloud, &target(place)).map(Source::Fitted))?,
            ))
        };
        Ok(Self {
            coarse,
            fine,
            sources: places.par_iter().filter_map(source).collect(),
            volumes: volumes::of(coarse),
            is_unrelated,
        })
    }
}

impl Matching for OnMeshes<'_> {
    fn visit(&self, visit: &mut dyn FnMut(Match)) {
        let is_any_fitted = self.depends_on_coordinates();
        let mut twins = Vec::new();
        for (place, source) in &self.sources {
            let (values, other_degree) = match source {
                Source::Shared(shared) => {
                    twins.clear();
                    twins.extend(self.fine.all_at(*shared).flatten());
                    (&twins[..], self.fine.at(*shared))
                }
                Source::Merged(mean) => (&mean[..], &mean[..]),
                Source::Fitted(fits) => fits.split_at(self.fine.components),
            };
            visit(Match {
                place: *place,
                position: self.coarse.grid.position(*place),
                volume: self.volumes[*place],
                values,
                other_degree: if is_any_fitted { other_degree } else { &[] },
            });
        }
    }

    fn borders(&self) -> Vec<Vec<f64>> {
        borders(&self.coarse.grid)
    }

    fn depends_on_coordinates(&self) -> bool {
        self.sources
            .iter()
            .any(|(_, source)| matches!(source, Source::Fitted(_)))
    }
}
