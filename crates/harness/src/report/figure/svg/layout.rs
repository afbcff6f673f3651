//! Where the axes and the legend of a figure go. All lengths are in pixels.

use crate::experiment::layout::{Legend, Length};
use crate::report::figure::Figure;
use crate::report::figure::axis::Axis;

/// What stands for the width of a document's line.
const LINE_WIDTH: f64 = 540.0;
const PIXELS_IN_A_POINT: f64 = 96.0 / 72.27;
/// The height of the axes over their width, unless the plot or the user sets it.
const ASPECT: f64 = 0.68;
/// The space around the axes.
pub const EDGE: f64 = 12.0;
/// The space around the legend, and beneath the picture.
const PADDING: f64 = 4.0;
/// The room beneath the axes, for the ticks and the label.
const BELOW_AXES: f64 = 48.0;
/// The room beside a vertical axis for its label, beyond what its ticks take.
const BESIDE_TICKS: f64 = 36.0;
/// The axes are never narrower or lower than this.
const LEAST_SIDE: f64 = 52.0;
/// The mean width of a letter, and the height of a line of the legend.
pub const LETTER_WIDTH: f64 = 7.2;
pub const LINE_HEIGHT: f64 = 18.0;
/// The sample of a curve in the legend, with its margins.
const SAMPLE_WIDTH: f64 = 52.0;
const MOST_LEGEND_COLUMNS: usize = 4;
pub const BAR_WIDTH: f64 = 14.0;

pub struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// The entries of a legend, which fill its columns row by row.
pub struct LegendGrid {
    pub entries: usize,
    pub columns: usize,
    pub entry_width: f64,
}

pub struct Layout {
    pub axes: Rectangle,
    pub legend: LegendGrid,
    /// The legend's upper left corner.
    pub legend_corner: (f64, f64),
    /// The size of the whole picture.
    pub width: f64,
    pub height: f64,
}

impl LegendGrid {
    /// `room` is the width that a legend above or below the axes may take.
    fn new(figure: &Figure, room: f64) -> Self {
        let curves = &figure.plot.curves;
        let placement = figure.frame.legend;
        let entries = if placement == Legend::None {
            0
        } else {
            curves.len()
        };
        let widest = curves.iter().map(|curve| curve.label.width()).max();
        let entry_width = SAMPLE_WIDTH + LETTER_WIDTH * widest.unwrap_or(0) as f64;
        let most_columns = match placement {
            Legend::Below | Legend::Above => entries.clamp(1, MOST_LEGEND_COLUMNS),
            _ => 1,
        };
        let columns = ((room / entry_width) as usize).clamp(1, most_columns);
        Self {
            entries,
            columns,
            entry_width,
        }
    }

    fn width(&self) -> f64 {
        self.entry_width * self.columns as f64
    }

    fn height(&self) -> f64 {
        LINE_HEIGHT * self.entries.div_ceil(self.columns) as f64
    }
}

impl Layout {
    pub fn new(figure: &Figure) -> Self {
        let Figure { plot, frame, .. } = figure;
        let whole = pixels(frame.width.unwrap_or(Length::LINE));
        let legend = LegendGrid::new(figure, whole);

        let left = margin(&plot.y);
        let right = plot
            .bar
            .as_ref()
            .map_or(2.0 * EDGE, |bar| EDGE + BAR_WIDTH + margin(bar));
        let width = (whole - left - right).max(LEAST_SIDE);
        let height = match frame.height {
            Some(height) => (pixels(height) - BELOW_AXES).max(LEAST_SIDE),
            None => width * plot.aspect.unwrap_or(ASPECT),
        };
        let top = if frame.legend == Legend::Above {
            EDGE + legend.height()
        } else {
            EDGE
        };

        let centred = ((whole - legend.width()) / 2.0).max(EDGE);
        let west = left + EDGE;
        let east = (left + width - legend.width()).max(0.0);
        let north = top + PADDING;
        let south = (top + height - legend.height() - PADDING).max(0.0);
        let (legend_left, legend_top) = match frame.legend {
            Legend::Below | Legend::None => (centred, top + height + BELOW_AXES),
            Legend::Above => (centred, PADDING),
            Legend::Right => (left + width + EDGE, top),
            Legend::NorthEast => (east, north),
            Legend::NorthWest => (west, north),
            Legend::SouthEast => (east, south),
            Legend::SouthWest => (west, south),
        };
        Self {
            width: (left + width + right).max(legend_left + legend.width()),
            height: (top + height + BELOW_AXES).max(legend_top + legend.height()) + PADDING,
            axes: Rectangle {
                left,
                top,
                width,
                height,
            },
            legend,
            legend_corner: (legend_left, legend_top),
        }
    }
}

/// The letters of an axis's longest tick.
pub fn widest_tick(axis: &Axis) -> usize {
    axis.ticks
        .iter()
        .map(|(_, label)| label.width())
        .max()
        .unwrap_or(0)
}

/// The room for a vertical axis's ticks and label, beside it.
pub fn margin(axis: &Axis) -> f64 {
    (BESIDE_TICKS + LETTER_WIDTH * widest_tick(axis) as f64).round()
}

fn pixels(length: Length) -> f64 {
    match length {
        Length::Points(points) => points * PIXELS_IN_A_POINT,
        Length::Share(share, _) => share * LINE_WIDTH,
    }
}
