//! A stretch of the grid with a halo, wide enough to be advanced without the rest.
//!
//! Positions count the grid's points block by block, and run past both ends on a periodic domain.

use super::Scheme;
use crate::Boundary;
use std::ops::Range;

/// What lies beyond one end of a piece.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edge {
    /// More of the same block, outside the tile.
    Cut,
    /// An interface, with the tile's index of the value on its other side.
    Interface(usize),
    /// The end of the domain.
    Boundary,
}

/// The part of one block that lies in a tile.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub block: usize,
    /// Its points in the grid.
    pub global: Range<usize>,
    /// Its points in the tile.
    pub local: Range<usize>,
    pub edges: [Edge; 2],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tile {
    pub pieces: Vec<Piece>,
    pub points: usize,
    /// The tile's indices of the points that come out right. The others are the halo.
    pub owned: Range<usize>,
}

impl Tile {
    /// The whole grid, which needs no halo.
    pub fn whole(scheme: &Scheme) -> Self {
        let points = scheme.grid.points();
        let mut tile = Self::spanning(scheme, 0..points as isize, 0..points);
        if scheme.problem.boundary() == Boundary::Periodic {
            tile.pieces[0].edges[0] = Edge::Interface(points - 1);
            tile.pieces[scheme.grid.blocks() - 1].edges[1] = Edge::Interface(0);
        }
        tile
    }

    /// The positions `owned`, with all that they depend on through `stages` evaluations of the rate.
    pub fn around(scheme: &Scheme, owned: Range<isize>, stages: usize) -> Self {
        let total = scheme.grid.points() as isize;
        let clamp = |range: Range<isize>| match scheme.problem.boundary() {
            Boundary::Periodic => range,
            Boundary::Inflow | Boundary::Wall => range.start.max(0)..range.end.min(total),
        };
        let owned = clamp(owned);
        // The grid is its own mirror image, so the right edge is a left edge in negated positions.
        let span =
            clamp(left_edge(scheme, owned.start, stages)..-left_edge(scheme, -owned.end, stages));
        let skipped = (owned.start - span.start) as usize;
        Self::spanning(scheme, span, skipped..skipped + owned.len())
    }

    fn spanning(scheme: &Scheme, span: Range<isize>, owned: Range<usize>) -> Self {
        let block_points = scheme.grid.block_points();
        let total = scheme.grid.points();
        let points = span.len();
        let bounded = scheme.problem.boundary() == Boundary::Inflow;
        let mut pieces = Vec::new();
        let mut offset = 0;
        while offset < points {
            let start = (span.start + offset as isize).rem_euclid(total as isize) as usize;
            let length = (block_points - start % block_points).min(points - offset);
            // A neighbour outside the tile is replaced by the point itself, which spoils the halo only.
            let edge = |position: usize, neighbour: usize| match position {
                _ if bounded && position.is_multiple_of(total) => Edge::Boundary,
                _ if position.is_multiple_of(block_points) => {
                    Edge::Interface(neighbour.min(points - 1))
                }
                _ => Edge::Cut,
            };
            let edges = [
                edge(start, offset.saturating_sub(1)),
                edge(start + length, offset + length),
            ];
            pieces.push(Piece {
                block: start / block_points,
                global: start..start + length,
                local: offset..offset + length,
                edges,
            });
            offset += length;
        }
        Self {
            pieces,
            points,
            owned,
        }
    }

    pub fn meets_boundary(&self) -> bool {
        self.pieces
            .iter()
            .flat_map(|piece| piece.edges)
            .any(|edge| matches!(edge, Edge::Boundary))
    }

    pub fn gather(&self, global: &[f64], local: &mut [f64]) {
        for piece in &self.pieces {
            local[piece.local.clone()].copy_from_slice(&global[piece.global.clone()]);
        }
    }

    /// Writes the owned points back.
    pub fn scatter(&self, local: &[f64], global: &mut [f64]) {
        for piece in &self.pieces {
            let kept = piece.local.start.max(self.owned.start)..piece.local.end.min(self.owned.end);
            if !kept.is_empty() {
                global[piece.global.start + kept.start - piece.local.start..][..kept.len()]
                    .copy_from_slice(&local[kept]);
            }
        }
    }
}

/// The lowest position that those from `position` up depend on, moved so that no closure is cut.
fn left_edge(scheme: &Scheme, mut position: isize, stages: usize) -> isize {
    let points = scheme.grid.block_points() as isize;
    let rows = scheme.order().closure_rows() as isize;
    let half = scheme.order().half_width() as isize;
    for _ in 0..stages {
        let row = position.rem_euclid(points);
        position -= if row < rows {
            row + 1
        } else {
            row - row.min(points - rows) + half
        };
    }
    let row = position.rem_euclid(points);
    position - (row - row.min(points - rows - half))
}
