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

/// From 0, light, to 1, dark. `None` is white.
#[derive(Clone, Copy)]
pub struct Shade(pub Option<f64>);

impl Shade {
    pub fn rgb(self) -> [u8; 3] {
        const ENDS: [(f64, f64); 3] = [(226.0, 8.0), (238.0, 60.0), (247.0, 120.0)];
        self.0.map_or([255; 3], |depth| {
            ENDS.map(|(light, dark)| (light + depth * (dark - light)).round() as u8)
        })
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
