//! The colours, dashes and marks that the formats share.

/// Okabe and Ito's palette. Marks and dashes differ too, for greyscale.
pub const COLOURS: [&str; 6] = ["000000", "0072B2", "D55E00", "009E73", "CC79A7", "E69F00"];
/// Lengths of ink and gap, in points.
const DASHES: [&[f64]; 6] = [
    &[],
    &[5.0, 2.0],
    &[1.0, 1.5],
    &[6.0, 1.5, 1.0, 1.5],
    &[2.5, 2.5],
    &[9.0, 3.0],
];
const SHAPES: usize = 5;

pub struct Style {
    pub colour: &'static str,
    pub dashes: &'static [f64],
    pub shape: usize,
}

impl Style {
    /// No two of twelve curves share both dash and mark.
    pub fn of(curve: usize) -> Self {
        Self {
            colour: COLOURS[curve % COLOURS.len()],
            dashes: DASHES[(curve + curve / DASHES.len()) % DASHES.len()],
            shape: curve % SHAPES,
        }
    }
}

/// The colours of a scale.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Palette {
    /// From light to dark.
    #[default]
    Sequential,
    /// From blue through nearly white to red, for data of both signs.
    Diverging,
}

impl Palette {
    /// Equally spaced colours, between which it is linear.
    pub fn stops(self) -> &'static [[u8; 3]] {
        match self {
            Self::Sequential => &[[226, 238, 247], [8, 60, 120]],
            // ColorBrewer's RdBu, which readers with the common kinds of colour blindness can tell apart.
            Self::Diverging => &[
                [33, 102, 172],
                [146, 197, 222],
                [247, 247, 247],
                [244, 165, 130],
                [178, 24, 43],
            ],
        }
    }

    /// The colour at a share of the scale, from 0 to 1.
    pub fn rgb(self, share: f64) -> [u8; 3] {
        let stops = self.stops();
        let place = share * (stops.len() - 1) as f64;
        let below = (place as usize).min(stops.len() - 2);
        let [from, to] = [below, below + 1].map(|stop| stops[stop].map(f64::from));
        [0, 1, 2].map(|part| {
            (from[part] + (place - below as f64) * (to[part] - from[part])).round() as u8
        })
    }
}

/// From 0, light, to 1, dark. `None` is white.
#[derive(Clone, Copy)]
pub struct Shade(pub Option<f64>);

impl Shade {
    pub fn rgb(self) -> [u8; 3] {
        self.0
            .map_or([255; 3], |depth| Palette::Sequential.rgb(depth))
    }

    pub fn ink(self) -> &'static str {
        const TOO_DARK_FOR_BLACK: f64 = 0.55;
        if self.0 > Some(TOO_DARK_FOR_BLACK) {
            "white"
        } else {
            "black"
        }
    }
}
