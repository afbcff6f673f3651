//! The curves, guides and tiles of a plot.

use crate::report::figure::plot::{Curve, Plot, Point, Tile};
use crate::report::figure::style::Style;

const MARKS: [&str; 5] = ["*", "square*", "triangle*", "diamond*", "triangle*"];
const POINTS_ON_A_LINE: usize = 5;

pub fn draw(plot: &Plot, has_legend: bool) -> String {
    let mut text = String::new();
    if plot.image.is_some() {
        text += "\\node[inner sep=0pt, outer sep=0pt, anchor=south west] at (rel axis cs:0,0) {\\sbpimage};\n";
    }
    for outline in &plot.outlines {
        let corners: Vec<String> = outline
            .iter()
            .map(|&corner| format!("(axis cs:{})", pair(plot, corner)))
            .collect();
        let lines: Vec<String> = corners
            .chunks(POINTS_ON_A_LINE)
            .map(|line| line.join(" -- "))
            .collect();
        text += &format!(
            "\\draw[black!75, very thin] {} -- cycle;\n",
            lines.join(" --\n  ")
        );
    }
    for (index, own) in plot.curves.iter().enumerate() {
        text += &curve(plot, &Style::of(index), own, has_legend);
    }
    for guide in &plot.guides {
        let [from, to] = guide.ends.map(|end| pair(plot, end));
        let side = if guide.label_above { "above" } else { "below" };
        // In a very narrow picture the words would collide, so the number stands alone.
        let number = guide.label.latex.trim_start_matches("slope ");
        text += &format!(
            "\\draw[black!65] (axis cs:{from}) -- node[sloped, {side}, inner sep=1.5pt, font=\\scriptsize] \
             {{\\ifdim\\sbpaxis<130pt {number}\\else {}\\fi}} (axis cs:{to});\n",
            guide.label.latex
        );
    }
    text.extend(plot.tiles.iter().map(|own| tile(plot, own)));
    // A number is set only where it fits its tile.
    let numbered = || plot.tiles.iter().filter(|tile| !tile.text.text.is_empty());
    let widest = numbered().map(|tile| tile.text.ems()).fold(0.0, f64::max);
    let across = plot.x.at_share(1.0) - plot.x.at_share(0.0);
    for tile in numbered() {
        let sign = if tile.text.text.starts_with('(') {
            "()"
        } else if tile.shade.0.is_none() {
            &tile.text.latex
        } else {
            ""
        };
        text += &format!(
            "\\node[text={}, font=\\scriptsize, inner sep=0pt] at (axis cs:{}) {{\\ifdim\\sbpaxis<{:.0}pt {sign}\\else {}\\fi}};\n",
            tile.shade.ink(),
            pair(plot, tile.centre()),
            7.0 * widest * across,
            tile.text.latex
        );
    }
    text
}

fn pair(plot: &Plot, (x, y): (f64, f64)) -> String {
    format!("{},{}", plot.x.coordinate(x), plot.y.coordinate(y))
}

fn tile(plot: &Plot, tile: &Tile) -> String {
    let [red, green, blue] = tile.shade.rgb();
    let corners = tile
        .corners
        .map(|corner| format!("(axis cs:{})", pair(plot, corner)));
    // The thin outline closes the seams that viewers leave between tiles.
    format!(
        "\\filldraw[line width=0.1pt, color={{rgb,255:red,{red};green,{green};blue,{blue}}}] {} -- cycle;\n",
        corners.join(" -- ")
    )
}

fn curve(plot: &Plot, style: &Style, curve: &Curve, has_legend: bool) -> String {
    let colour = format!("sbp{}", style.colour);
    let pattern: Vec<_> = style
        .dashes
        .chunks(2)
        .map(|dash| format!("on {}pt off {}pt", dash[0], dash[1]))
        .collect();
    let dashes = if pattern.is_empty() {
        "solid".into()
    } else {
        format!("dash pattern={}", pattern.join(" "))
    };
    let line = format!("{colour}, semithick, {dashes}");
    let mark = |fill: &str| {
        let turn = if style.shape == 4 { ", rotate=180" } else { "" };
        let size = if style.shape < 2 { 1.8 } else { 2.4 };
        format!(
            "mark={}, mark size={size}pt, mark options={{solid, fill={fill}{turn}}}",
            MARKS[style.shape]
        )
    };
    let solid = if plot.marks {
        mark(&colour)
    } else {
        "mark=none".into()
    };
    let add_points =
        |points: &[Point], options: String, place: &dyn Fn(&Point) -> Option<String>| {
            let points: Vec<_> = points
                .iter()
                .filter_map(place)
                .map(|place| format!("({place})"))
                .collect();
            let lines: Vec<_> = points
                .chunks(POINTS_ON_A_LINE)
                .map(|line| line.join(" "))
                .collect();
            match points.is_empty() {
                true => String::new(),
                false => format!(
                    "\\addplot[{options}, forget plot] coordinates {{\n  {}}};\n",
                    lines.join("\n  ")
                ),
            }
        };
    let add = |options, place: &dyn Fn(&Point) -> Option<String>| {
        add_points(&curve.points, options, place)
    };
    let placed = |point: &Point| point.y.map(|y| pair(plot, (point.x, y)));
    let marked = |hollow: bool| {
        move |point: &Point| placed(point).filter(|_| plot.marks && point.hollow == hollow)
    };
    let joined = |point: &Point| {
        Some(placed(point).unwrap_or_else(|| format!("{},nan", plot.x.coordinate(point.x))))
    };
    let crossed = |point: &Point| {
        point
            .y
            .is_none()
            .then(|| pair(plot, (point.x, plot.gap_height())))
    };

    let mut text = String::new();
    if has_legend {
        text += &format!(
            "\\addlegendimage{{{line}, {solid}}}\\addlegendentry{{{}}}\n",
            curve.label.breakable()
        );
    }
    text += &add_points(curve.line(), format!("{line}, mark=none"), &joined);
    text += &add(format!("{colour}, only marks, {solid}"), &marked(false));
    text += &add(
        format!("{colour}, only marks, {}", mark("white")),
        &marked(true),
    );
    text + &add(
        format!("{colour}, only marks, thick, mark=x, mark size=3pt"),
        &crossed,
    )
}
