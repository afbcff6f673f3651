//! Figures as SVG.

use super::Figure;
use super::axis::Axis;
use super::plot::{Curve, Plot};
use super::style::{Shade, Style};
use crate::experiment::layout::{Legend, Length};
use crate::report::label::{Label, SUPERSCRIPTS, escape_xml};

/// In pixels: what stands for the line of a document, and the parts of a picture.
const LINE_WIDTH: f64 = 540.0;
const PIXELS_IN_A_POINT: f64 = 96.0 / 72.27;
const ASPECT: f64 = 0.68;
const EDGE: f64 = 12.0;
const BELOW: f64 = 48.0;
const LETTER: f64 = 7.2;
const LINE: f64 = 18.0;
/// The sample of a curve in the legend, with its margins.
const SAMPLE: f64 = 52.0;
const BAR_WIDTH: f64 = 14.0;
const BAR_STEPS: usize = 64;

struct Canvas<'a> {
    plot: &'a Plot,
    /// The axes.
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    text: String,
}

/// The room for an axis's ticks and label, beside it.
fn margin(axis: &Axis) -> f64 {
    let widest = axis
        .ticks
        .iter()
        .map(|(_, label)| label.width())
        .max()
        .unwrap_or(0);
    (36.0 + LETTER * widest as f64).round()
}

fn pixels(length: Length) -> f64 {
    match length {
        Length::Points(points) => points * PIXELS_IN_A_POINT,
        Length::Share(share, _) => share * LINE_WIDTH,
    }
}

pub fn svg(figure: &Figure) -> String {
    let plot = &figure.plot;
    let frame = &figure.frame;
    let whole = pixels(frame.width.unwrap_or(Length::LINE));
    let entries = if frame.legend == Legend::None {
        0
    } else {
        plot.curves.len()
    };
    let entry = SAMPLE
        + LETTER
            * plot
                .curves
                .iter()
                .map(|curve| curve.label.width())
                .max()
                .unwrap_or(0) as f64;
    let is_stacked = matches!(frame.legend, Legend::Below | Legend::Above);
    let columns = if is_stacked {
        ((whole / entry) as usize).clamp(1, entries.clamp(1, 4))
    } else {
        1
    };
    let legend = (
        entry * columns as f64,
        LINE * entries.div_ceil(columns) as f64,
    );

    let left = margin(&plot.y);
    let right = plot
        .bar
        .as_ref()
        .map_or(2.0 * EDGE, |bar| EDGE + BAR_WIDTH + margin(bar));
    let width = (whole - left - right).max(SAMPLE);
    let height = frame
        .height
        .map_or(width * plot.aspect.unwrap_or(ASPECT), |height| {
            (pixels(height) - BELOW).max(SAMPLE)
        });
    let top = EDGE
        + if frame.legend == Legend::Above {
            legend.1
        } else {
            0.0
        };
    let mut canvas = Canvas {
        plot,
        left,
        top,
        width,
        height: height.round(),
        text: String::new(),
    };
    canvas.tiles();
    canvas.axes();
    canvas.colour_bar();
    canvas.guides();
    for (index, curve) in plot.curves.iter().enumerate() {
        canvas.curve(index, curve);
    }

    let centred = ((whole - legend.0) / 2.0).max(EDGE);
    let west = left + EDGE;
    let east = (left + width - legend.0).max(0.0);
    let north = top + 4.0;
    let south = (top + height - legend.1 - 4.0).max(0.0);
    let corner = match frame.legend {
        Legend::Below | Legend::None => (centred, top + height + BELOW),
        Legend::Above => (centred, 4.0),
        Legend::Right => (left + width + EDGE, top),
        Legend::NorthEast => (east, north),
        Legend::NorthWest => (west, north),
        Legend::SouthEast => (east, south),
        Legend::SouthWest => (west, south),
    };
    canvas.legend(entries, corner, columns, entry);
    let width = (left + width + right).max(corner.0 + legend.0);
    let height = (top + height + BELOW).max(corner.1 + legend.1) + 4.0;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" \
         font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n<title>{}</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
        figure.caption.xml(),
        canvas.text
    )
}

impl Canvas<'_> {
    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (
            self.left + self.width * self.plot.x.share(x),
            self.top + self.height * (1.0 - self.plot.y.share(y)),
        )
    }

    fn write(&mut self, (x, y): (f64, f64), anchor: &str, attributes: &str, xml: &str) {
        self.text += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\"{attributes}>{xml}</text>\n"
        );
    }

    fn line(&mut self, points: &[(f64, f64)], attributes: &str) {
        let points: Vec<_> = points
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        self.text += &format!(
            "<polyline points=\"{}\" fill=\"none\" {attributes}/>\n",
            points.join(" ")
        );
    }

    fn rectangle(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), attributes: &str) {
        self.text += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {attributes}/>\n"
        );
    }

    fn axes(&mut self) {
        let &mut Self {
            plot,
            left,
            top,
            width,
            height,
            ..
        } = self;
        let bottom = top + height;
        let grid = if plot.tiles.is_empty() { 1.0 } else { 0.0 };
        let widest = plot
            .x
            .ticks
            .iter()
            .map(|(_, label)| label.width())
            .max()
            .unwrap_or(0);
        let needed = LETTER * (widest * plot.x.ticks.len()) as f64;
        for (value, label) in plot.x.ticks.iter().step_by((needed / width) as usize + 1) {
            let x = left + width * plot.x.share(*value);
            self.line(
                &[(x, bottom), (x, bottom - grid * height)],
                "stroke=\"#e0e0e0\"",
            );
            self.write((x, bottom + 18.0), "middle", "", &tick(label));
        }
        for (value, label) in &plot.y.ticks {
            let y = bottom - height * plot.y.share(*value);
            self.line(&[(left, y), (left + grid * width, y)], "stroke=\"#e0e0e0\"");
            self.write((left - 6.0, y + 4.0), "end", "", &tick(label));
        }
        self.rectangle(
            (left, top),
            (width, height),
            "fill=\"none\" stroke=\"black\"",
        );
        self.write(
            (left + width / 2.0, bottom + 38.0),
            "middle",
            " font-size=\"13\"",
            &plot.x.label.xml(),
        );
        self.upright(17.0, &plot.y.label);
    }

    fn upright(&mut self, x: f64, label: &Label) {
        let turned = " font-size=\"13\" transform=\"rotate(-90)\"";
        self.write(
            (-self.top - self.height / 2.0, x),
            "middle",
            turned,
            &label.xml(),
        );
    }

    fn colour_bar(&mut self) {
        let Some(bar) = &self.plot.bar else { return };
        let left = self.left + self.width + EDGE;
        let step = self.height / BAR_STEPS as f64;
        for index in 0..BAR_STEPS {
            let shade = colour(Shade(Some(1.0 - (index as f64 + 0.5) / BAR_STEPS as f64)));
            self.rectangle(
                (left, self.top + step * index as f64),
                (BAR_WIDTH, step),
                &format!("fill=\"{shade}\" stroke=\"{shade}\""),
            );
        }
        self.rectangle(
            (left, self.top),
            (BAR_WIDTH, self.height),
            "fill=\"none\" stroke=\"black\"",
        );
        for (value, label) in &bar.ticks {
            let y = self.top + self.height * (1.0 - bar.share(*value));
            self.line(
                &[(left + BAR_WIDTH, y), (left + BAR_WIDTH + 3.0, y)],
                "stroke=\"black\"",
            );
            self.write((left + BAR_WIDTH + 6.0, y + 4.0), "start", "", &tick(label));
        }
        self.upright(left + BAR_WIDTH + margin(bar) - EDGE, &bar.label);
    }

    fn tiles(&mut self) {
        for tile in &self.plot.tiles {
            let corners = tile.corners.map(|(x, y)| self.place(x, y));
            let points = corners.map(|(x, y)| format!("{x:.1},{y:.1}")).join(" ");
            let shade = colour(tile.shade);
            self.text += &format!(
                "<polygon points=\"{points}\" fill=\"{shade}\" stroke=\"{shade}\" stroke-width=\"0.5\"/>\n"
            );
            if !tile.text.text.is_empty() {
                let (x, y) = self.place(tile.centre().0, tile.centre().1);
                self.write(
                    (x, y + 4.0),
                    "middle",
                    &format!(" fill=\"{}\"", tile.shade.ink()),
                    &tile.text.xml(),
                );
            }
        }
    }

    fn guides(&mut self) {
        for guide in &self.plot.guides {
            let [from, to] = guide.ends.map(|(x, y)| self.place(x, y));
            self.line(&[from, to], "stroke=\"#555555\" stroke-width=\"0.8\"");
            let x = (from.0 + to.0) / 2.0;
            let y = (from.1 + to.1) / 2.0;
            let angle = (to.1 - from.1).atan2(to.0 - from.0).to_degrees();
            let attributes = format!(
                " font-size=\"11\" fill=\"#555555\" transform=\"rotate({angle:.1} {x:.1} {y:.1})\""
            );
            self.write(
                (x, y + if guide.label_above { -4.0 } else { 12.0 }),
                "middle",
                &attributes,
                &guide.label.xml(),
            );
        }
    }

    fn curve(&mut self, index: usize, curve: &Curve) {
        for run in curve
            .line()
            .split(|point| point.y.is_none())
            .filter(|run| run.len() > 1)
        {
            let places: Vec<_> = run
                .iter()
                .filter_map(|point| Some(self.place(point.x, point.y?)))
                .collect();
            self.line(&places, &stroke(index));
        }
        for point in &curve.points {
            let (x, y) = self.place(point.x, point.y.unwrap_or(self.plot.gap_height()));
            if point.y.is_none() {
                self.text += &format!(
                    "<path d=\"M{:.1} {:.1}l8 8m0 -8l-8 8\" stroke=\"#{}\" stroke-width=\"1.5\"/>\n",
                    x - 4.0,
                    y - 4.0,
                    Style::of(index).colour
                );
            } else if self.plot.marks {
                self.mark(index, (x, y), point.hollow);
            }
        }
    }

    fn mark(&mut self, index: usize, (x, y): (f64, f64), hollow: bool) {
        const SHAPES: [&str; 5] = [
            "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0",
            "m-3 -3h6v6h-6",
            "m0 -4.4l4 7h-8",
            "m0 -4.6l3.6 4.6l-3.6 4.6l-3.6 -4.6",
            "m0 4.4l4 -7h-8",
        ];
        let Style { colour, shape, .. } = Style::of(index);
        let fill = if hollow { "FFFFFF" } else { colour };
        self.text += &format!(
            "<path d=\"M{x:.1} {y:.1}{}z\" fill=\"#{fill}\" stroke=\"#{colour}\" stroke-width=\"1.2\"/>\n",
            SHAPES[shape]
        );
    }

    fn legend(
        &mut self,
        entries: usize,
        (left, top): (f64, f64),
        columns: usize,
        entry_width: f64,
    ) {
        for (index, curve) in self.plot.curves.iter().take(entries).enumerate() {
            let x = left + entry_width * (index % columns) as f64;
            let y = top + LINE * ((index / columns) as f64 + 0.5);
            self.line(&[(x, y), (x + 34.0, y)], &stroke(index));
            if self.plot.marks {
                self.mark(index, (x + 17.0, y), false);
            }
            self.write((x + 40.0, y + 4.0), "start", "", &curve.label.xml());
        }
    }
}

fn colour(shade: Shade) -> String {
    let [red, green, blue] = shade.rgb();
    format!("#{red:02X}{green:02X}{blue:02X}")
}

fn stroke(index: usize) -> String {
    let Style { colour, dashes, .. } = Style::of(index);
    let dashes: Vec<_> = dashes
        .iter()
        .map(|length| (1.5 * length).to_string())
        .collect();
    format!(
        "stroke=\"#{colour}\" stroke-width=\"1.4\" stroke-dasharray=\"{}\"",
        if dashes.is_empty() {
            "none".into()
        } else {
            dashes.join(" ")
        }
    )
}

/// An exponent is set as raised digits, as few fonts have matching superscripts.
fn tick(label: &Label) -> String {
    let base = label
        .text
        .trim_end_matches(|letter| letter == '⁻' || SUPERSCRIPTS.contains(letter));
    let lower = |letter| {
        SUPERSCRIPTS
            .chars()
            .position(|known| known == letter)
            .map_or("−".into(), |digit| digit.to_string())
    };
    match label.text[base.len()..]
        .chars()
        .map(lower)
        .collect::<String>()
    {
        exponent if exponent.is_empty() => label.xml(),
        exponent => format!(
            "{}<tspan dy=\"-5\" font-size=\"9\">{exponent}</tspan>",
            escape_xml(base)
        ),
    }
}
