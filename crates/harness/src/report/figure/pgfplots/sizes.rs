//! The lengths of a picture. TeX works them out, as only it knows the width of a column or a subfigure.

use crate::experiment::layout::{Legend, Length, Page};
use crate::report::figure::Figure;

/// All in em of the picture's type.
pub const BAR_WIDTH: f64 = 0.9;
pub const BAR_GAP: f64 = 0.7;
/// An axis's label, and the padding of its ticks.
const LABEL: f64 = 3.0;
/// The ticks and the label under the axes.
const BELOW: f64 = 3.6;
/// The sample of a curve in the legend, and the padding of its entry.
const SAMPLE: f64 = 3.4;
/// A legend beside or within the axes wraps its entries here.
const NARROW_ENTRY: f64 = 11.0;
const LINE: f64 = 1.7;
const MAX_COLUMNS: usize = 4;
/// A picture under so many points wide gets smaller type.
const NARROW: usize = 170;
/// The height over the width of the axes, unless it is given.
const ASPECT: f64 = 0.68;

/// The most that the axes and the whole picture take of the text's height.
struct Heights {
    axes: f64,
    picture: f64,
}

const ON_A_SLIDE: Heights = Heights {
    axes: 0.6,
    picture: 0.66,
};
const ON_A_PAGE: Heights = Heights {
    axes: 0.34,
    picture: 0.7,
};

/// What stands left and right of the axes.
pub struct Margins {
    pub left: f64,
    pub right: f64,
}

fn widest_entry(figure: &Figure) -> f64 {
    let widths = figure.plot.curves.iter().map(|curve| curve.label.ems());
    widths.fold(0.0, f64::max) + 0.5
}

impl Margins {
    pub fn of(figure: &Figure) -> Self {
        let plot = &figure.plot;
        let last_tick = plot.x.tick_ems() / 2.0 + 0.5;
        let right = match (&plot.bar, figure.frame.legend) {
            (Some(bar), _) => BAR_GAP + BAR_WIDTH + bar.tick_ems() + LABEL,
            (None, Legend::Right) => widest_entry(figure).min(NARROW_ENTRY) + SAMPLE + 1.2,
            (None, _) => 0.0,
        };
        Self {
            left: (plot.y.tick_ems() + LABEL).max(last_tick),
            right: right.max(last_tick),
        }
    }
}

fn length(length: Length) -> String {
    match length {
        Length::Points(points) => format!("{points:.1}pt"),
        Length::Share(share, of) => format!("{share:.3}{of}"),
    }
}

/// Defines `\sbpfont`, `\sbpem`, `\sbpaxis`, `\sbpheight`, `\sbpentry` and `\sbpcolumns`, within the picture.
pub fn definitions(figure: &Figure, margins: &Margins) -> String {
    let plot = &figure.plot;
    let define =
        |name: &str, value: String| format!("\\pgfmathsetlengthmacro\\sbp{name}{{{value}}}\n");
    let width = length(figure.frame.width.unwrap_or(Length::LINE));
    let mut text = define("width", width);
    text += &format!(
        "\\ifdim\\sbpwidth<{NARROW}pt\\def\\sbpfont{{\\linespread{{1}}\\scriptsize}}\\else\\def\\sbpfont{{\\linespread{{1}}\\footnotesize}}\\fi\n\
         {{\\pgfinterruptpicture\\sbpfont\\xdef\\sbpem{{\\dimexpr\\the\\dimexpr1em\\relax\\relax}}\\endpgfinterruptpicture}}\n"
    );
    let ems = |count: f64| format!("{count:.1}*\\the\\sbpem");
    text += &define(
        "axis",
        format!(
            "max(\\sbpwidth-{}, {})",
            ems(margins.left + margins.right),
            ems(2.0)
        ),
    );

    let widest = widest_entry(figure);
    let is_stacked = matches!(figure.frame.legend, Legend::Below | Legend::Above);
    let room = if is_stacked {
        format!("\\sbpwidth-{}", ems(SAMPLE + 1.0))
    } else {
        ems(NARROW_ENTRY)
    };
    text += &define("entry", format!("min({}, {room})", ems(widest)));
    let count = plot.curves.len();
    let most = if is_stacked {
        count.clamp(1, MAX_COLUMNS)
    } else {
        1
    };
    text += &format!(
        "\\pgfmathtruncatemacro\\sbpcolumns{{max(1, min({most}, (\\sbpwidth-{})/(\\sbpentry+{})))}}\n",
        ems(1.0),
        ems(SAMPLE)
    );

    let height = match figure.frame.height {
        Some(height) => format!("{}-{}", length(height), ems(BELOW)),
        None => {
            let rows = if is_stacked { count } else { 0 };
            let legend = format!(
                "ceil({rows}/\\sbpcolumns)*ceil({}/\\sbpentry-0.01)*{}",
                ems(widest),
                ems(LINE)
            );
            let Heights { axes, picture } = if figure.page == Page::Slide {
                ON_A_SLIDE
            } else {
                ON_A_PAGE
            };
            let aspect = plot.aspect.unwrap_or(ASPECT);
            format!(
                "min({aspect:.3}*\\sbpaxis, {axes}\\textheight, {picture}\\textheight-{}-{legend})",
                ems(BELOW)
            )
        }
    };
    // On a page, a long legend makes the figure taller before it makes the axes flat.
    let least = match (figure.page, figure.frame.height, plot.aspect) {
        (Page::OneColumn | Page::TwoColumn, None, None) => {
            "min(0.55*\\sbpaxis, 0.22\\textheight)".to_owned()
        }
        _ => ems(5.0),
    };
    text += &define("height", format!("max({height}, {least})"));
    if let (Some(aspect), None) = (plot.aspect, figure.frame.height) {
        text += &define("axis", format!("min(\\sbpaxis, \\sbpheight/{aspect:.3})"));
    }
    text
}
