//! The solution near the ends of the blocks, at the Gauss times of a window.
//!
//! A fit holds the target's response to grid-scale noise fixed for a whole window, and so makes more noise. If the
//! next prediction starts from that, windows of a few of the paper's intervals amplify it without bound. So the
//! prediction for a long window goes on from its own last values at the closures, and takes up the solution only
//! further inside the block.

use sbp_core::fitting::Forecast;
use sbp_core::linalg::max_norm;
use sbp_core::{End, Scheme, State};

/// The Gauss times as shares of a window. A long window also needs its end.
const TWO_NODES: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
pub(super) const TWO_NODES_AND_END: [f64; 3] = [TWO_NODES[0], TWO_NODES[1], 1.0];
pub(super) const FOUR_NODES_AND_END: [f64; 5] = [
    0.069_431_844_202_973_71,
    0.330_009_478_207_571_87,
    0.669_990_521_792_428_1,
    0.930_568_155_797_026_3,
    1.0,
];
pub(super) const FOUR_WEIGHTS: [f64; 4] = [
    0.173_927_422_568_726_93,
    0.326_072_577_431_273_07,
    0.326_072_577_431_273_07,
    0.173_927_422_568_726_93,
];
/// A prediction that is off by this share of the solution's height starts afresh, as the target can be unstable.
const ASTRAY: f64 = 0.5;
/// Times that differ by less than this share of a window are one.
const SAME_TIME: f64 = 1e-6;

pub(super) struct Prediction {
    forecast: Forecast,
    /// A forecast with twice the reach, for long windows.
    wide: Forecast,
    times: Vec<f64>,
    states: [Vec<f64>; 5],
    start: Vec<f64>,
}

impl Prediction {
    pub fn new(block_norm: Scheme) -> Self {
        let forecast = Forecast::new(block_norm);
        let wide = forecast
            .clone()
            .with_reach(2 * forecast.scheme().order().closure_width());
        Self {
            forecast,
            wide,
            times: Vec::new(),
            states: Default::default(),
            start: Vec::new(),
        }
    }

    pub fn scheme(&self) -> &Scheme {
        self.forecast.scheme()
    }

    /// Each of the `S` Gauss times, with the flattened grid function predicted for it.
    pub fn samples<const S: usize>(&self) -> [(f64, &[f64]); S] {
        std::array::from_fn(|j| (self.times[j], &self.states[j][..]))
    }

    /// Predicts two Gauss times from the state alone.
    pub fn short(&mut self, state: &State, window: f64) {
        let times = self.set_times(state, window, TWO_NODES);
        self.forecast.near_ends(
            state.time(),
            state.as_slice(),
            times,
            leading(&mut self.states),
        );
    }

    /// Goes on from the last prediction, if that ends where this window starts. `height` is half the range of u.
    pub fn long<const T: usize>(
        &mut self,
        state: &State,
        window: f64,
        nodes: [f64; T],
        height: f64,
    ) {
        let adjoins = self
            .times
            .get(T - 1)
            .is_some_and(|end| (end - state.time()).abs() <= SAME_TIME * window);
        let goes_on = adjoins && self.blend(state.as_slice(), T - 1) <= ASTRAY * height;
        let times = self.set_times(state, window, nodes);
        let start = if goes_on {
            &self.start
        } else {
            state.as_slice()
        };
        self.wide
            .near_ends(state.time(), start, times, leading(&mut self.states));
    }

    fn set_times<const T: usize>(
        &mut self,
        state: &State,
        window: f64,
        nodes: [f64; T],
    ) -> [f64; T] {
        let times = nodes.map(|node| state.time() + node * window);
        times[..].clone_into(&mut self.times);
        times
    }

    /// Sets `start` to a predicted state at the closures, fading into u over as many points again.
    /// Returns the largest gap between the two.
    fn blend(&mut self, u: &[f64], predicted: usize) -> f64 {
        let closure = self.scheme().order().closure_width();
        let points = self.scheme().grid().intervals() + 1;
        u.clone_into(&mut self.start);
        let mut largest = 0.0;
        let predicted = self.states[predicted].chunks_exact(points);
        for (start, predicted) in self.start.chunks_exact_mut(points).zip(predicted) {
            // The middle point of a short block belongs to its left end alone.
            for (end, depths) in End::BOTH.into_iter().zip([points.div_ceil(2), points / 2]) {
                for depth in 0..depths.min(2 * closure) {
                    let at = end.index(depth, points);
                    let near = (2.0 - depth as f64 / closure as f64).min(1.0);
                    let gap = predicted[at] - start[at];
                    // A sharp edge would be noise itself.
                    start[at] += near * near * (3.0 - 2.0 * near) * gap;
                    largest = max_norm([largest, gap]);
                }
            }
        }
        largest
    }
}

fn leading<const T: usize>(states: &mut [Vec<f64>]) -> &mut [Vec<f64>; T] {
    states
        .first_chunk_mut()
        .expect("there is a state for each time")
}
