//! Figures as SVG.

use super::{Curve, Figure, Plot, Shade, style};
use crate::report::label::{Label, SUPERSCRIPTS, escape_xml};

const WIDTH: f64 = 440.0;
const HEIGHT: f64 = 300.0;
const TOP: f64 = 12.0;
const LETTER: f64 = 7.2;
const LINE: f64 = 18.0;

struct Canvas<'a> {
    plot: &'a Plot,
    left: f64,
    text: String,
}

pub fn svg(figure: &Figure) -> String {
    let plot = &figure.plot;
    let widest_tick = plot
        .y
        .ticks
        .iter()
        .map(|(_, label)| label.width())
        .max()
        .unwrap_or(0);
    let mut canvas = Canvas {
        plot,
        left: (36.0 + LETTER * widest_tick as f64).round(),
        text: String::new(),
    };
    canvas.tiles();
    canvas.axes();
    canvas.guides();
    plot.curves
        .iter()
        .enumerate()
        .for_each(|(index, curve)| canvas.curve(index, curve));
    let (width, height) = canvas.legend();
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
            self.left + WIDTH * self.plot.x.share(x),
            TOP + HEIGHT * (1.0 - self.plot.y.share(y)),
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
        let (plot, left, bottom) = (self.plot, self.left, TOP + HEIGHT);
        let grid = if plot.tiles.is_empty() { 1.0 } else { 0.0 };
        for (value, label) in &plot.x.ticks {
            let x = left + WIDTH * plot.x.share(*value);
            self.line(
                &[(x, bottom), (x, bottom - grid * HEIGHT)],
                "stroke=\"#e0e0e0\"",
            );
            self.write((x, bottom + 18.0), "middle", "", &tick(label));
        }
        for (value, label) in &plot.y.ticks {
            let y = bottom - HEIGHT * plot.y.share(*value);
            self.line(&[(left, y), (left + grid * WIDTH, y)], "stroke=\"#e0e0e0\"");
            self.write((left - 6.0, y + 4.0), "end", "", &tick(label));
        }
        self.rectangle(
            (left, TOP),
            (WIDTH, HEIGHT),
            "fill=\"none\" stroke=\"black\"",
        );
        self.write(
            (left + WIDTH / 2.0, bottom + 38.0),
            "middle",
            " font-size=\"13\"",
            &plot.x.label.xml(),
        );
        self.write(
            (-TOP - HEIGHT / 2.0, 17.0),
            "middle",
            " font-size=\"13\" transform=\"rotate(-90)\"",
            &plot.y.label.xml(),
        );
    }

    fn tiles(&mut self) {
        for tile in &self.plot.tiles {
            let (x, y) = (tile.x as f64, tile.y as f64);
            let (corner, centre) = (self.place(x - 0.5, y + 0.5), self.place(x, y));
            self.rectangle(
                corner,
                (2.0 * (centre.0 - corner.0), 2.0 * (centre.1 - corner.1)),
                &fill(tile.shade),
            );
            if !tile.text.text.is_empty() {
                self.write(
                    (centre.0, centre.1 + 4.0),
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
            let (x, y, angle) = (
                (from.0 + to.0) / 2.0,
                (from.1 + to.1) / 2.0,
                (to.1 - from.1).atan2(to.0 - from.0).to_degrees(),
            );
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
            .points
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
                    style(index).0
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
        let (colour, _, shape) = style(index);
        let fill = if hollow { "FFFFFF" } else { colour };
        self.text += &format!(
            "<path d=\"M{x:.1} {y:.1}{}z\" fill=\"#{fill}\" stroke=\"#{colour}\" stroke-width=\"1.2\"/>\n",
            SHAPES[shape]
        );
    }

    /// Draws it beneath the axes, where it covers nothing, and returns the size of the whole picture.
    fn legend(&mut self) -> (f64, f64) {
        let plot = self.plot;
        let labels: Vec<&Label> = plot
            .curves
            .iter()
            .map(|curve| &curve.label)
            .chain(plot.shades.iter().map(|(label, _)| label))
            .collect();
        let columns = plot.legend_columns().min(labels.len()).max(1);
        let column_width =
            52.0 + LETTER * labels.iter().map(|label| label.width()).max().unwrap_or(0) as f64;
        let start = (self.left + (WIDTH - columns as f64 * column_width) / 2.0).max(10.0);
        let row = |row: usize| TOP + HEIGHT + 60.0 + LINE * row as f64;
        for (index, label) in labels.iter().enumerate() {
            let (x, y) = (
                start + column_width * (index % columns) as f64,
                row(index / columns),
            );
            if let Some((_, shade)) = plot.shades.get(index) {
                self.rectangle((x + 12.0, y - 6.0), (22.0, 12.0), &fill(*shade));
            } else {
                self.line(&[(x, y), (x + 34.0, y)], &stroke(index));
            }
            if plot.marks {
                self.mark(index, (x + 17.0, y), false);
            }
            self.write((x + 40.0, y + 4.0), "start", "", &label.xml());
        }
        (
            (self.left + WIDTH + 24.0).max(start + columns as f64 * column_width),
            row(labels.len().div_ceil(columns)),
        )
    }
}

fn fill(shade: Shade) -> String {
    let [red, green, blue] = shade.rgb();
    format!("fill=\"#{red:02X}{green:02X}{blue:02X}\"")
}

fn stroke(index: usize) -> String {
    let (colour, dashes, _) = style(index);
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
