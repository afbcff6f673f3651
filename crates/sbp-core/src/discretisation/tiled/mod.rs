//! The rate of a scalar equation on a uniform line, tile by tile. It is the pairwise rate to round-off, and far faster.

mod correction;
mod tile;
mod transport;
mod volume;

pub(crate) use tile::{Edge, Layout, Tile};
pub use transport::Transport;
pub(crate) use volume::{Inflow, Tiled};

use super::frame::Frames;
use super::setting::Setting;
use super::source;
use crate::operator::with_order;
use correction::add as correction_term;

/// A discretisation whose rate can be evaluated on one tile at a time.
#[derive(Clone, Copy)]
pub struct Tiles<'a> {
    pub(crate) setting: &'a Setting,
    pub(crate) own: &'a Tiled,
    pub(crate) target: Option<(&'a Tiled, &'a Frames)>,
}

impl Tiles<'_> {
    /// The whole scheme: u_t = volume + faces + correction + source. A tile that does not hold the frames is not
    /// corrected, so it must own no point that they reach.
    #[inline]
    pub(crate) fn rate(&self, tile: &Tile, time: f64, inflow: Inflow, u: &[f64], rate: &mut [f64]) {
        let setting = self.setting;
        self.own.rate(setting, tile, inflow, u, rate);
        if let Some(target) = self.target.filter(|_| tile.holds_frames) {
            with_order!(
                self.own.layout.order,
                correction_term(setting, target, tile, inflow, u, rate)
            );
        }
        for piece in tile.pieces.iter().filter(|_| setting.problem.has_source()) {
            source::add(
                setting,
                time,
                piece.global.start,
                &mut rate[piece.local.clone()],
            );
        }
    }

    /// Writes L u, the volume and face terms with zero data.
    #[inline]
    pub(crate) fn apply(&self, tile: &Tile, u: &[f64], rate: &mut [f64]) {
        self.own
            .rate(self.setting, tile, Inflow::default(), u, rate);
    }

    /// Whether the rate of a tile is L u, with a matrix L that does not change within a step.
    pub(crate) fn is_linear_on(&self, tile: &Tile) -> bool {
        let is_corrected = self.target.is_some() && tile.holds_frames;
        !is_corrected
            && self
                .setting
                .problem
                .scalar()
                .is_some_and(|problem| problem.is_homogeneous_and_linear())
    }

    pub(crate) fn inflow(&self, time: f64) -> Inflow {
        self.own.inflow(self.setting, time)
    }
}
