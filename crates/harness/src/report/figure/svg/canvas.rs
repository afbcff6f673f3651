//! Drawing the parts of a plot as SVG elements. All lengths are in pixels.

use super::layout::{BAR_WIDTH, EDGE, LETTER_WIDTH, LINE_HEIGHT, Layout, margin, widest_tick};
use crate::report::figure::plot::{Curve, Plot};
use crate::report::figure::style::Style;
use crate::report::label::{Label, SUPERSCRIPTS, escape_xml};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;

/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 4.0;
/// From the x axis down to the baselines of its ticks' labels and of its own label.
const X_TICK_BASELINE: f64 = 18.0;
const X_LABEL_BASELINE: f64 = 38.0;
/// From the picture's left edge to the baseline of the y axis's label.
const Y_LABEL_BASELINE: f64 = 17.0;
/// Between a vertical axis and its ticks' labels.
const TICK_GAP: f64 = 6.0;
const BAR_TICK_LENGTH: f64 = 3.0;
/// The colour bar is drawn in so many shades.
const BAR_STEPS: usize = 64;
/// From a guide to the baseline of a label above it, and of one below it.
const GUIDE_LABEL_ABOVE: f64 = -4.0;
const GUIDE_LABEL_BELOW: f64 = 12.0;
/// The side of the cross that marks a missing point.
const CROSS_SIZE: f64 = 8.0;
/// In the legend: the length of a curve's sample, and from its start to its label.
const SAMPLE_LENGTH: f64 = 34.0;
const SAMPLE_TO_LABEL: f64 = 40.0;
/// From the lengths of a [`Style`]'s dashes to pixels.
const DASH_SCALE: f64 = 1.5;

const GRID_LINE: &str = r##"stroke="#e0e0e0""##;
const OUTLINE: &str = r#"fill="none" stroke="black""#;
const AXIS_LABEL_FONT: &str = r#" font-size="13""#;
const GUIDE_LINE: &str = r##"stroke="#555555" stroke-width="0.8""##;
const GUIDE_FONT: &str = r##" font-size="11" fill="#555555""##;
const BLOCK_OUTLINE: &str = r##"stroke="#404040" stroke-width="0.6""##;
const TILE_OUTLINE: &str = r#"stroke-width="0.5""#;
const CURVE_LINE: &str = r#"stroke-width="1.4""#;
const CROSS_LINE: &str = r#"stroke-width="1.5""#;
const MARK_OUTLINE: &str = r#"stroke-width="1.2""#;
const EXPONENT_FONT: &str = r#"dy="-5" font-size="9""#;
/// Paths around the origin, each of about the same area: a circle, a square, a triangle, a diamond and a nabla.
const MARK_SHAPES: [&str; 5] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0",
    "m-3 -3h6v6h-6",
    "m0 -4.4l4 7h-8",
    "m0 -4.6l3.6 4.6l-3.6 4.6l-3.6 -4.6",
    "m0 4.4l4 -7h-8",
];

/// The box of a plot's axes, and the elements that have been drawn.
struct Canvas<'a> {
    plot: &'a Plot,
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    text: String,
}

/// The elements of a plot, from the back to the front.
pub fn elements(plot: &Plot, layout: &Layout) -> String {
    let mut canvas = Canvas {
        plot,
        left: layout.axes.left,
        top: layout.axes.top,
        width: layout.axes.width,
        height: layout.axes.height.round(),
        text: String::new(),
    };
    canvas.image();
    canvas.tiles();
    canvas.axes();
    canvas.colour_bar();
    canvas.guides();
    for (index, curve) in plot.curves.iter().enumerate() {
        canvas.curve(index, curve);
    }
    canvas.legend(layout);
    canvas.text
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
        let grid = if plot.is_filled() { 0.0 } else { 1.0 };
        let needed = LETTER_WIDTH * (widest_tick(&plot.x) * plot.x.ticks.len()) as f64;
        for (value, label) in plot.x.ticks.iter().step_by((needed / width) as usize + 1) {
            let x = left + width * plot.x.share(*value);
            self.line(&[(x, bottom), (x, bottom - grid * height)], GRID_LINE);
            self.write((x, bottom + X_TICK_BASELINE), "middle", "", &tick(label));
        }
        for (value, label) in &plot.y.ticks {
            let y = bottom - height * plot.y.share(*value);
            self.line(&[(left, y), (left + grid * width, y)], GRID_LINE);
            self.write((left - TICK_GAP, y + BASELINE), "end", "", &tick(label));
        }
        self.rectangle((left, top), (width, height), OUTLINE);
        self.write(
            (left + width / 2.0, bottom + X_LABEL_BASELINE),
            "middle",
            AXIS_LABEL_FONT,
            &plot.x.label.xml(),
        );
        self.upright(Y_LABEL_BASELINE, &plot.y.label);
    }

    fn upright(&mut self, x: f64, label: &Label) {
        let turned = format!("{AXIS_LABEL_FONT} transform=\"rotate(-90)\"");
        self.write(
            (-self.top - self.height / 2.0, x),
            "middle",
            &turned,
            &label.xml(),
        );
    }

    fn colour_bar(&mut self) {
        let Some(bar) = &self.plot.bar else { return };
        let left = self.left + self.width + EDGE;
        let step = self.height / BAR_STEPS as f64;
        for index in 0..BAR_STEPS {
            let shade = colour(
                self.plot
                    .palette
                    .rgb(1.0 - (index as f64 + 0.5) / BAR_STEPS as f64),
            );
            self.rectangle(
                (left, self.top + step * index as f64),
                (BAR_WIDTH, step),
                &format!("fill=\"{shade}\" stroke=\"{shade}\""),
            );
        }
        self.rectangle((left, self.top), (BAR_WIDTH, self.height), OUTLINE);
        for (value, label) in &bar.ticks {
            let y = self.top + self.height * (1.0 - bar.share(*value));
            self.line(
                &[
                    (left + BAR_WIDTH, y),
                    (left + BAR_WIDTH + BAR_TICK_LENGTH, y),
                ],
                "stroke=\"black\"",
            );
            self.write(
                (left + BAR_WIDTH + TICK_GAP, y + BASELINE),
                "start",
                "",
                &tick(label),
            );
        }
        self.upright(left + BAR_WIDTH + margin(bar) - EDGE, &bar.label);
    }

    fn image(&mut self) {
        let &mut Self {
            plot,
            left,
            top,
            width,
            height,
            ..
        } = self;
        let Some(image) = &plot.image else { return };
        self.text += &format!(
            "<image x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" preserveAspectRatio=\"none\" href=\"data:image/png;base64,{}\"/>\n",
            BASE64_STANDARD.encode(image.png())
        );
        for outline in &plot.outlines {
            let closed = outline.iter().chain(outline.first());
            let places: Vec<_> = closed.map(|&(x, y)| self.place(x, y)).collect();
            self.line(&places, BLOCK_OUTLINE);
        }
    }

    fn tiles(&mut self) {
        for tile in &self.plot.tiles {
            let corners = tile.corners.map(|(x, y)| self.place(x, y));
            let points = corners.map(|(x, y)| format!("{x:.1},{y:.1}")).join(" ");
            let shade = colour(tile.shade.rgb());
            self.text += &format!(
                "<polygon points=\"{points}\" fill=\"{shade}\" stroke=\"{shade}\" {TILE_OUTLINE}/>\n"
            );
            if !tile.text.text.is_empty() {
                let (x, y) = self.place(tile.centre().0, tile.centre().1);
                self.write(
                    (x, y + BASELINE),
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
            self.line(&[from, to], GUIDE_LINE);
            let x = (from.0 + to.0) / 2.0;
            let y = (from.1 + to.1) / 2.0;
            let angle = (to.1 - from.1).atan2(to.0 - from.0).to_degrees();
            let attributes = format!("{GUIDE_FONT} transform=\"rotate({angle:.1} {x:.1} {y:.1})\"");
            let offset = if guide.label_above {
                GUIDE_LABEL_ABOVE
            } else {
                GUIDE_LABEL_BELOW
            };
            self.write((x, y + offset), "middle", &attributes, &guide.label.xml());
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
                    "<path d=\"M{:.1} {:.1}l{CROSS_SIZE} {CROSS_SIZE}m0 -{CROSS_SIZE}l-{CROSS_SIZE} {CROSS_SIZE}\" stroke=\"#{}\" {CROSS_LINE}/>\n",
                    x - CROSS_SIZE / 2.0,
                    y - CROSS_SIZE / 2.0,
                    Style::of(index).colour
                );
            } else if self.plot.marks {
                self.mark(index, (x, y), point.hollow);
            }
        }
    }

    fn mark(&mut self, index: usize, (x, y): (f64, f64), hollow: bool) {
        let Style { colour, shape, .. } = Style::of(index);
        let fill = if hollow { "FFFFFF" } else { colour };
        self.text += &format!(
            "<path d=\"M{x:.1} {y:.1}{}z\" fill=\"#{fill}\" stroke=\"#{colour}\" {MARK_OUTLINE}/>\n",
            MARK_SHAPES[shape]
        );
    }

    fn legend(&mut self, layout: &Layout) {
        let legend = &layout.legend;
        let (left, top) = layout.legend_corner;
        for (index, curve) in self.plot.curves.iter().take(legend.entries).enumerate() {
            let x = left + legend.entry_width * (index % legend.columns) as f64;
            let y = top + LINE_HEIGHT * ((index / legend.columns) as f64 + 0.5);
            self.line(&[(x, y), (x + SAMPLE_LENGTH, y)], &stroke(index));
            if self.plot.marks {
                self.mark(index, (x + SAMPLE_LENGTH / 2.0, y), false);
            }
            self.write(
                (x + SAMPLE_TO_LABEL, y + BASELINE),
                "start",
                "",
                &curve.label.xml(),
            );
        }
    }
}

fn colour([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02X}{green:02X}{blue:02X}")
}

fn stroke(index: usize) -> String {
    let Style { colour, dashes, .. } = Style::of(index);
    let dashes: Vec<_> = dashes
        .iter()
        .map(|length| (DASH_SCALE * length).to_string())
        .collect();
    format!(
        "stroke=\"#{colour}\" {CURVE_LINE} stroke-dasharray=\"{}\"",
        if dashes.is_empty() {
            "none".into()
        } else {
            dashes.join(" ")
        }
    )
}

/// A tick's label as XML. An exponent is set as raised digits, as few fonts have matching superscripts.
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
        exponent if exponent.is_empty() => with_minus(label.xml()),
        exponent => format!(
            "{}<tspan {EXPONENT_FONT}>{exponent}</tspan>",
            with_minus(escape_xml(base))
        ),
    }
}

/// A negative number starts with a minus sign, and not with a hyphen.
fn with_minus(text: String) -> String {
    match text.strip_prefix('-') {
        Some(rest) if rest.starts_with(|letter: char| letter.is_ascii_digit()) => {
            format!("−{rest}")
        }
        _ => text,
    }
}
