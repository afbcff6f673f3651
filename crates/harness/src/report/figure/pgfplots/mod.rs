//! Figures as pgfplots source, for `\input`.

mod content;
mod image;
mod sizes;

use super::Figure;
use super::axis::Axis;
use super::style::{COLOURS, Palette};
use crate::experiment::layout::{Float, Legend, Page};
use sizes::{BAR_GAP, BAR_WIDTH, Margins};

/// Between two labels of the x axis, in em.
const TICK_GAP: f64 = 0.6;

pub fn latex(figure: &Figure) -> String {
    let picture = picture(figure);
    let header = "% Written by sbp-sweep. Needs pgfplots.\n";
    let (environment, places) = match figure.float {
        Float::Bare => return format!("{header}\\noindent{picture}%\n"),
        Float::Wide if figure.page != Page::Slide => ("figure*", "tbp"),
        _ => ("figure", "htbp"),
    };
    format!(
        "{header}\\begin{{{environment}}}[{places}]\n\\centering\n{picture}\n\\caption{{{}}}\n\\label{{{}}}\n\\end{{{environment}}}\n",
        figure.caption.breakable(),
        figure.key
    )
}

fn picture(figure: &Figure) -> String {
    let plot = &figure.plot;
    let margins = Margins::of(figure);
    let mut text = "\\begin{tikzpicture}\n".to_owned();
    for colour in COLOURS.iter().take(plot.curves.len()) {
        text += &format!("\\definecolor{{sbp{colour}}}{{HTML}}{{{colour}}}\n");
    }
    text += &sizes::definitions(figure, &margins);
    text += &thinned_ticks(&plot.x);
    text.extend(plot.image.as_ref().map(image::definition));
    let lines = if !plot.is_filled() {
        "grid=major, grid style={black!12}"
    } else {
        "axis on top, tick style={draw=none}"
    };
    text += &format!(
        "\\begin{{axis}}[\n  scale only axis, width=\\sbpaxis, height=\\sbpheight, font=\\sbpfont, scaled ticks=false, {lines},\n  \
         {}, {}, sbp ticks,\n  {}, {},\n  xlabel near ticks, ylabel near ticks, xlabel style={{text width=\\sbpaxis, align=flush center}}, unbounded coords=jump",
        limits('x', &plot.x),
        ticks('x', &plot.x, 1),
        limits('y', &plot.y),
        ticks('y', &plot.y, 1),
    );
    text.extend(plot.bar.as_ref().map(|bar| colour_bar(bar, plot.palette)));
    text += &legend(figure.frame.legend, &margins);
    text += "]\n";
    text += &content::draw(plot, figure.frame.legend != Legend::None);
    text + "\\end{axis}\n\\end{tikzpicture}"
}

fn limits(name: char, axis: &Axis) -> String {
    let [low, high] = [0.0, 1.0].map(|share| format!("{:.9e}", axis.at_share(share)));
    let mode = if axis.log { "log" } else { "normal" };
    format!(
        "{name}mode={mode}, {name}min={low}, {name}max={high}, {name}label={{{}}}",
        axis.label.breakable()
    )
}

fn ticks(name: char, axis: &Axis, stride: usize) -> String {
    let shown = axis.ticks.iter().step_by(stride);
    let (places, labels): (Vec<_>, Vec<_>) = shown
        .map(|(value, label)| (crate::text::number(*value), format!("{{{}}}", label.latex)))
        .unzip();
    format!(
        "{name}tick={{{}}}, {name}ticklabels={{{}}}",
        places.join(","),
        labels.join(",")
    )
}

/// The style `sbp ticks`, which leaves out ticks where the axis is too short for their labels.
fn thinned_ticks(axis: &Axis) -> String {
    let mut text = "\\pgfplotsset{sbp ticks/.style={}}\n".to_owned();
    let distances = axis
        .ticks
        .windows(2)
        .map(|pair| axis.share(pair[1].0) - axis.share(pair[0].0));
    let needed = (axis.tick_ems() + TICK_GAP) / distances.fold(1.0, f64::min);
    for stride in 2..axis.ticks.len().min(5) {
        let least = needed / (stride - 1) as f64;
        text += &format!(
            "\\ifdim\\sbpaxis<{least:.1}\\sbpem\\pgfplotsset{{sbp ticks/.style={{{}}}}}\\fi\n",
            ticks('x', axis, stride)
        );
    }
    text
}

fn colour_bar(bar: &Axis, palette: Palette) -> String {
    let stops: Vec<String> = palette
        .stops()
        .iter()
        .map(|[red, green, blue]| format!("rgb255=({red},{green},{blue})"))
        .collect();
    let stops = stops.join(" ");
    format!(
        ",\n  colormap={{sbp}}{{{stops}}}, colorbar, point meta min={:.9e}, point meta max={:.9e},\n  \
         colorbar style={{width={BAR_WIDTH}\\sbpem, at={{(1,1)}}, xshift={BAR_GAP}\\sbpem, font=\\sbpfont, scaled ticks=false, ylabel={{{}}}, {}}},\n  \
         colorbar shift/.style={{}}",
        bar.at_share(0.0),
        bar.at_share(1.0),
        bar.label.latex,
        ticks('y', bar, 1)
    )
}

fn legend(place: Legend, margins: &Margins) -> String {
    // An outer legend is centred on the whole picture, and not on its axes.
    let centred = format!(
        "xshift={:.1}\\sbpem, draw=none, fill=none",
        (margins.right - margins.left) / 2.0
    );
    let inside =
        |x: f64, y: f64, anchor: &str| format!("at={{({x},{y})}}, anchor={anchor}, draw=black!25");
    let position = match place {
        Legend::None => return String::new(),
        Legend::Below => {
            format!("at={{(xticklabel cs:0.5)}}, anchor=north, yshift=-2.1\\sbpem, {centred}")
        }
        Legend::Above => format!("at={{(0.5,1)}}, anchor=south, yshift=0.3\\sbpem, {centred}"),
        Legend::Right => {
            "at={(1,1)}, anchor=north west, xshift=0.8\\sbpem, draw=none, fill=none".into()
        }
        Legend::NorthEast => inside(0.98, 0.98, "north east"),
        Legend::NorthWest => inside(0.02, 0.98, "north west"),
        Legend::SouthEast => inside(0.98, 0.02, "south east"),
        Legend::SouthWest => inside(0.02, 0.02, "south west"),
    };
    format!(
        ",\n  legend cell align=left, legend columns=\\sbpcolumns,\n  \
         legend style={{{position}, inner sep=1pt, font=\\sbpfont, nodes={{text width=\\sbpentry, text depth=, align=flush left, inner sep=2pt}}}}"
    )
}
