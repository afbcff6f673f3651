//! Figures as pgfplots source, for `\input`.

use super::axis::Axis;
use super::{COLOURS, Curve, Figure, Plot, Point, Shade, style};

const MARKS: [&str; 5] = ["*", "square*", "triangle*", "diamond*", "triangle*"];

pub fn latex(figure: &Figure) -> String {
    let plot = &figure.plot;
    let mut text =
        "% Written by sbp-sweep. Needs pgfplots.\n\\begin{figure}[htbp]\n\\centering\n\\begin{tikzpicture}\n"
            .to_owned();
    text.extend(
        COLOURS
            .iter()
            .take(plot.curves.len())
            .map(|colour| format!("\\definecolor{{sbp{colour}}}{{HTML}}{{{colour}}}\n")),
    );
    text += &format!(
        "\\begin{{axis}}[\n  scale only axis, width=0.72\\linewidth, height=0.5\\linewidth, font=\\small, scaled ticks=false, {},\n{}{}  \
         unbounded coords=jump, legend cell align=left, legend columns={},\n  \
         legend style={{at={{(0.5,0)}}, anchor=north, yshift=-3.2em, draw=none, font=\\footnotesize, /tikz/every even column/.append style={{column sep=1em}}}}]\n",
        if plot.tiles.is_empty() {
            "grid=major, grid style={black!12}"
        } else {
            "axis on top, tick style={draw=none}"
        },
        axis('x', &plot.x),
        axis('y', &plot.y),
        plot.legend_columns()
    );
    text.extend(
        plot.curves
            .iter()
            .enumerate()
            .map(|(index, own)| curve(plot, index, own)),
    );
    for guide in &plot.guides {
        let ([from, to], side) = (
            guide.ends.map(|(x, y)| pair(x, y)),
            if guide.label_above { "above" } else { "below" },
        );
        text += &format!(
            "\\draw[black!65] (axis cs:{from}) -- node[sloped, {side}, inner sep=1.5pt, font=\\scriptsize] {{{}}} (axis cs:{to});\n",
            guide.label.latex
        );
    }
    for tile in &plot.tiles {
        let (x, y) = (tile.x as f64, tile.y as f64);
        let corners = format!(
            "(axis cs:{},{}) rectangle (axis cs:{},{})",
            x - 0.5,
            y - 0.5,
            x + 0.5,
            y + 0.5
        );
        text += &format!(
            "\\fill[{}] {corners} node[midway, text={}, font=\\footnotesize] {{{}}};\n",
            fill(tile.shade),
            tile.shade.ink(),
            tile.text.latex
        );
    }
    for (label, shade) in &plot.shades {
        text += &format!(
            "\\addlegendimage{{area legend, draw=none, {}}}\\addlegendentry{{{}}}\n",
            fill(*shade),
            label.latex
        );
    }
    text + &format!(
        "\\end{{axis}}\n\\end{{tikzpicture}}\n\\caption{{{}}}\n\\label{{{}}}\n\\end{{figure}}\n",
        figure.caption.latex, figure.key
    )
}

/// Enough digits to draw, and too few to show round-off.
fn coordinate(value: f64) -> String {
    crate::text::rounded(value, 4)
}

fn pair(x: f64, y: f64) -> String {
    format!("{},{}", coordinate(x), coordinate(y))
}

fn axis(name: char, axis: &Axis) -> String {
    let (ticks, labels): (Vec<_>, Vec<_>) = axis
        .ticks
        .iter()
        .map(|(value, label)| (crate::text::number(*value), format!("{{{}}}", label.latex)))
        .unzip();
    let [low, high] = [0.0, 1.0].map(|share| format!("{:.6e}", axis.at_share(share)));
    format!(
        "  {name}mode={}, {name}min={low}, {name}max={high}, {name}label={{{}}},\n  {name}tick={{{}}}, {name}ticklabels={{{}}},\n",
        if axis.log { "log" } else { "normal" },
        axis.label.latex,
        ticks.join(","),
        labels.join(",")
    )
}

fn curve(plot: &Plot, index: usize, curve: &Curve) -> String {
    let (colour, dashes, shape) = style(index);
    let pattern: Vec<_> = dashes
        .chunks(2)
        .map(|dash| format!("on {}pt off {}pt", dash[0], dash[1]))
        .collect();
    let line = format!(
        "sbp{colour}, semithick, {}",
        if dashes.is_empty() {
            "solid".into()
        } else {
            format!("dash pattern={}", pattern.join(" "))
        }
    );
    let mark = |fill: &str| {
        let turn = if shape == 4 { ", rotate=180" } else { "" };
        format!(
            "mark={}, mark size={}pt, mark options={{solid, fill={fill}{turn}}}",
            MARKS[shape],
            if shape < 2 { 1.8 } else { 2.4 }
        )
    };
    let solid = if plot.marks {
        mark(&format!("sbp{colour}"))
    } else {
        "mark=none".into()
    };
    let add = |options: String, place: &dyn Fn(&Point) -> Option<String>| {
        let points: Vec<_> = curve
            .points
            .iter()
            .filter_map(place)
            .map(|place| format!("({place})"))
            .collect();
        let lines: Vec<_> = points.chunks(5).map(|line| line.join(" ")).collect();
        if points.is_empty() {
            String::new()
        } else {
            format!(
                "\\addplot[{options}, forget plot] coordinates {{\n  {}}};\n",
                lines.join("\n  ")
            )
        }
    };
    let marked = |hollow: bool| {
        move |point: &Point| {
            point
                .y
                .filter(|_| plot.marks && point.hollow == hollow)
                .map(|y| pair(point.x, y))
        }
    };
    [
        format!(
            "\\addlegendimage{{{line}, {solid}}}\\addlegendentry{{{}}}\n",
            curve.label.latex
        ),
        add(format!("{line}, mark=none"), &|point| {
            Some(
                point
                    .y
                    .map_or(format!("{},nan", coordinate(point.x)), |y| pair(point.x, y)),
            )
        }),
        add(format!("sbp{colour}, only marks, {solid}"), &marked(false)),
        add(
            format!("sbp{colour}, only marks, {}", mark("white")),
            &marked(true),
        ),
        add(
            format!("sbp{colour}, only marks, thick, mark=x, mark size=3pt"),
            &|point| point.y.is_none().then(|| pair(point.x, plot.gap_height())),
        ),
    ]
    .concat()
}

fn fill(shade: Shade) -> String {
    let [red, green, blue] = shade.rgb();
    format!("fill={{rgb,255:red,{red};green,{green};blue,{blue}}}")
}
