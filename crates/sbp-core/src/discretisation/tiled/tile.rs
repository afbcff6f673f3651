//! A stretch of the grid with a halo, wide enough to be advanced without the rest.
//!
//! Positions count the grid's points block by block, and run past both ends on a periodic domain.

use crate::{Grid, Order};
use std::ops::Range;

/// A block is cut into its two ends only if it is so many times as long as one of them.
const LEAST_BLOCK_IN_PIECES: usize = 4;

/// All that the shape of a tile depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layout {
    pub grid: Grid,
    pub order: Order,
    pub is_periodic: bool,
}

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
    /// The piece's points in the grid.
    pub global: Range<usize>,
    /// The piece's points in the tile.
    pub local: Range<usize>,
    pub edges: [Edge; 2],
}

/// Some neighbouring points of a tile that come out right.
#[derive(Clone, Debug)]
pub(crate) struct Owned {
    /// The points in the tile.
    pub local: Range<usize>,
    /// The grid's index of the first of them.
    pub first: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tile {
    pub pieces: Vec<Piece>,
    pub points: usize,
    /// The points that come out right. The others are the halo.
    pub owned: Vec<Owned>,
    /// Whether the tile holds both ends of every block, as a correction needs. Each block then has as many pieces.
    pub holds_frames: bool,
}

impl Tile {
    /// The whole grid, which needs no halo.
    pub fn whole(layout: Layout) -> Self {
        let points = layout.grid.points();
        let mut tile = Self::spanning(layout, 0..points as isize, 0..points);
        if layout.is_periodic {
            tile.pieces[0].edges[0] = Edge::Interface(points - 1);
            tile.pieces[layout.grid.blocks() - 1].edges[1] = Edge::Interface(0);
        }
        Self {
            holds_frames: true,
            ..tile
        }
    }

    /// The first and last `depth` points of every block, with all that they depend on through `stages` evaluations of
    /// the rate. `None` if that leaves too little of a block to be worth cutting out.
    pub fn seams(layout: Layout, depth: usize, stages: usize) -> Option<Self> {
        let block_points = layout.grid.block_points();
        let length = depth + stages * layout.order.half_width();
        if block_points < LEAST_BLOCK_IN_PIECES * length {
            return None;
        }
        let mut tile = Self::whole(layout);
        tile.points = 2 * length * layout.grid.blocks();
        tile.owned.clear();
        for block in std::mem::take(&mut tile.pieces) {
            let start = 2 * length * block.block;
            let end = start + 2 * length;
            let joined = |edge: Edge, neighbour: usize| match edge {
                Edge::Interface(_) => Edge::Interface(neighbour % tile.points),
                Edge::Cut | Edge::Boundary => edge,
            };
            let left = Piece {
                global: block.global.start..block.global.start + length,
                local: start..start + length,
                edges: [joined(block.edges[0], start + tile.points - 1), Edge::Cut],
                ..block
            };
            let right = Piece {
                global: block.global.end - length..block.global.end,
                local: end - length..end,
                edges: [Edge::Cut, joined(block.edges[1], end)],
                ..block
            };
            tile.pieces.extend([left, right]);
            // The points on both sides of an interface make one range.
            match tile.owned.last_mut() {
                Some(before) => before.local.end += depth,
                None => tile.owned.push(Owned {
                    local: 0..depth,
                    first: 0,
                }),
            }
            tile.owned.push(Owned {
                local: end - depth..end,
                first: block.global.end - depth,
            });
        }
        Some(tile)
    }

    /// The positions `owned`, with all that they depend on through `stages` evaluations of the rate.
    pub fn around(layout: Layout, owned: Range<isize>, stages: usize) -> Self {
        let total = layout.grid.points() as isize;
        let clamp = |range: Range<isize>| {
            if layout.is_periodic {
                range
            } else {
                range.start.max(0)..range.end.min(total)
            }
        };
        let owned = clamp(owned);
        // The grid is its own mirror image, so the right edge is a left edge in negated positions.
        let span =
            clamp(left_edge(layout, owned.start, stages)..-left_edge(layout, -owned.end, stages));
        let skipped = (owned.start - span.start) as usize;
        Self::spanning(layout, span, skipped..skipped + owned.len())
    }

    fn spanning(layout: Layout, span: Range<isize>, owned: Range<usize>) -> Self {
        let block_points = layout.grid.block_points();
        let total = layout.grid.points();
        let points = span.len();
        let bounded = !layout.is_periodic;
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
            owned: vec![Owned {
                first: (span.start + owned.start as isize).rem_euclid(total as isize) as usize,
                local: owned,
            }],
            holds_frames: false,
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
            for Owned { local: owned, .. } in &self.owned {
                let kept = piece.local.start.max(owned.start)..piece.local.end.min(owned.end);
                if !kept.is_empty() {
                    global[piece.global.start + kept.start - piece.local.start..][..kept.len()]
                        .copy_from_slice(&local[kept]);
                }
            }
        }
    }
}

/// The lowest position that those from `position` up depend on, moved so that no closure is cut.
fn left_edge(layout: Layout, mut position: isize, stages: usize) -> isize {
    let points = layout.grid.block_points() as isize;
    let rows = layout.order.closure_rows() as isize;
    let half = layout.order.half_width() as isize;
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
