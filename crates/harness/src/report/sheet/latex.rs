//! Tables for `\input`, with booktabs and siunitx.
//!
//! A table is made to fit by splitting it and by wrapping its texts, and is never scaled.

use super::panels::{Panel, Ruler};
use super::{Group, Sheet};
use crate::experiment::layout::{Float, Page};
use crate::report::label::Label;
use crate::report::slides;
use std::borrow::Cow;

/// Widths in em of the table's type.
const RULER: Ruler = Ruler {
    label: Label::ems,
    gap: 2.0 * COLUMN_SEPARATION,
    margin: 2.0 * COLUMN_SEPARATION,
    title: 9.0,
};
const COLUMN_SEPARATION: f64 = 0.45;
/// A wrapped stub is no narrower.
const NARROWEST_STUB: f64 = 5.0;
/// The rules of a tabular and the space after it, in lines.
const RULE_LINES: usize = 2;
/// A caption's type over the table's.
const CAPTION_SIZE: f64 = 1.25;
/// Keeps round-off from wrapping a title that just fits.
const WIDTH_SLACK: f64 = 0.01;
/// LaTeX holds only so many floats back.
const FLOATS_HELD: usize = 8;

/// The least that the standard classes, elsarticle and beamer give.
#[derive(Clone, Copy)]
struct Room {
    ems: f64,
    lines: usize,
    size: &'static str,
    environment: &'static str,
}

const LINE: Room = Room {
    ems: 35.5,
    lines: 36,
    size: r"\small",
    environment: "table",
};
const COLUMN: Room = Room {
    ems: 26.0,
    lines: 46,
    size: r"\footnotesize",
    environment: "table",
};
const BOTH_COLUMNS: Room = Room {
    ems: 48.0,
    lines: 42,
    size: r"\small",
    environment: "table*",
};
const SLIDE: Room = Room {
    ems: 33.0,
    lines: 18,
    size: r"\footnotesize",
    environment: "table",
};

/// In em, if it is not split.
fn width(sheet: &Sheet) -> f64 {
    RULER.stub(sheet)
        + sheet
            .groups
            .iter()
            .map(|group| RULER.group(group))
            .sum::<f64>()
}

/// A warning for a table that is kept whole, and does not fit.
pub fn misfit(sheet: &Sheet) -> Option<String> {
    if sheet.may_split {
        return None;
    }
    let room = room(sheet);
    let excess = (width(sheet) - RULER.margin) / room.ems - 1.0;
    let problem = if excess > 0.0 {
        format!(
            "about {:.0}% too wide for the line; give it `float: wide`, shorter headings or fewer columns",
            (100.0 * excess).ceil()
        )
    } else {
        (sheet.rows.len() + sheet.footers.len() > room.lines)
            .then_some("too long for a page; select fewer rows")?
            .to_owned()
    };
    Some(format!(
        "the table `{}` has `split: false`, and is {problem}",
        sheet.name
    ))
}

fn room(sheet: &Sheet) -> Room {
    match (sheet.page, sheet.float) {
        (Page::Slide, _) => SLIDE,
        (Page::OneColumn, Float::Wide) => Room {
            environment: BOTH_COLUMNS.environment,
            ..LINE
        },
        (Page::OneColumn, _) => LINE,
        (Page::TwoColumn, Float::Wide) => BOTH_COLUMNS,
        (Page::TwoColumn, Float::Normal) if width(sheet) > COLUMN.ems => BOTH_COLUMNS,
        (Page::TwoColumn, _) => COLUMN,
    }
}

/// A sheet whose every group fits beside its stub.
struct Fitted<'a> {
    sheet: Cow<'a, Sheet>,
    /// The width at which the stub is wrapped, if it is.
    stub: Option<f64>,
    /// What is left for the groups.
    groups: f64,
}

impl<'a> Fitted<'a> {
    fn new(sheet: &'a Sheet, room: Room) -> Self {
        // The outer margins are not set.
        let width = room.ems + RULER.margin;
        let mut sheet = sheet.with_groups_within(RULER, width - RULER.stub(sheet));
        let widest = sheet
            .groups
            .iter()
            .map(|group| RULER.group(group))
            .fold(0.0, f64::max);
        let mut stub = None;
        if sheet.may_split && RULER.stub(&sheet) + widest > width {
            sheet.to_mut().merge_stub();
            stub = Some((width - widest - RULER.margin).max(NARROWEST_STUB).floor());
        }
        let groups = width - stub.map_or(RULER.stub(&sheet), |stub| stub + RULER.margin);
        Self {
            sheet,
            stub,
            groups,
        }
    }

    fn stub_lines(&self, label: &Label) -> usize {
        self.stub.map_or(1, |width| lines(label, width))
    }

    /// The lines of a panel beside its rows.
    fn overhead(&self, panel: &Panel) -> usize {
        let title = |group: &Group| {
            group
                .title
                .iter()
                .map(|part| lines(part, title_width(group)))
                .sum()
        };
        let titles: usize = panel.groups.iter().map(title).max().unwrap_or(0);
        titles + self.stub_lines(&self.sheet.stub[0]) + RULE_LINES
    }

    /// Each tabular with its lines, of which it has at most `most` where it can.
    fn tabulars(&self, most: usize) -> Vec<(usize, String)> {
        let mut tabulars = Vec::new();
        for panel in self.sheet.panels(RULER, self.groups) {
            let heights: Vec<usize> = panel
                .rows
                .iter()
                .map(|&row| self.stub_lines(&self.sheet.rows[row][0]))
                .collect();
            let footers: usize = panel
                .footers
                .iter()
                .map(|&at| self.stub_lines(&self.sheet.footers[at]))
                .sum();
            let overhead = self.overhead(&panel);
            let mut start = 0;
            while start < heights.len() {
                let height = |end: usize| {
                    overhead
                        + heights[start..end].iter().sum::<usize>()
                        + if end == heights.len() { footers } else { 0 }
                };
                let end = (start + 2..=heights.len())
                    .take_while(|&end| height(end) <= most)
                    .last()
                    .unwrap_or(start + 1);
                let footers = if end == heights.len() {
                    &panel.footers[..]
                } else {
                    &[]
                };
                tabulars.push((
                    height(end),
                    self.tabular(panel.groups, &panel.rows[start..end], footers),
                ));
                start = end;
            }
        }
        tabulars
    }

    fn stub_cell(&self, label: &Label) -> String {
        match self.stub {
            Some(width) => paragraph('t', width, r"\raggedright", label),
            None => label.latex.clone(),
        }
    }

    fn line(&self, labels: &[Label]) -> String {
        let rest = labels[1..]
            .iter()
            .map(|label| format!(" & {}", label.latex));
        format!(
            "{}{} \\\\\n",
            self.stub_cell(&labels[0]),
            rest.collect::<String>()
        )
    }

    /// Each span has the number of its columns, and its text.
    fn spanning(&self, first: &Label, spans: Vec<(usize, String)>) -> String {
        let mut line = format!(
            r"\multicolumn{{{}}}{{@{{}}l}}{{{}}}",
            self.sheet.stub.len(),
            self.stub_cell(first)
        );
        for (index, (columns, text)) in spans.iter().enumerate() {
            let edge = if index + 1 == spans.len() { "@{}" } else { "" };
            line += &format!(r" & \multicolumn{{{columns}}}{{c{edge}}}{{{text}}}");
        }
        line + " \\\\\n"
    }

    fn tabular(&self, groups: &[Group], rows: &[usize], footers: &[usize]) -> String {
        let sheet = &self.sheet;
        let headers = sheet.headers(groups);
        let body: Vec<_> = rows.iter().map(|&row| sheet.line(groups, row)).collect();
        // Plain numbers align on the right, and mantissas and words on the left.
        let is_plain =
            |label: &Label| !label.text.contains(char::is_alphabetic) && !label.text.contains('/');
        let side = |at: usize| {
            if body.iter().all(|row| is_plain(&row[at])) {
                'r'
            } else {
                'l'
            }
        };
        let alignment: String = (0..headers.len()).map(side).collect();

        let mut text = format!("\\begin{{tabular}}{{@{{}}{alignment}@{{}}}}\n\\toprule\n");
        if sheet.has_titles() {
            text += &self.spanning(
                &Label::default(),
                groups
                    .iter()
                    .map(|group| (group.headers.len(), title(group)))
                    .collect(),
            );
            let mut last = sheet.stub.len();
            for group in groups {
                let trim = if last + group.headers.len() == headers.len() {
                    "l"
                } else {
                    "lr"
                };
                text += &format!(
                    r"\cmidrule({trim}){{{}-{}}}",
                    last + 1,
                    last + group.headers.len()
                );
                last += group.headers.len();
            }
            text.push('\n');
        }
        text += &(self.line(&headers) + "\\midrule\n");
        text.extend(body.iter().map(|row| self.line(row)));
        if !footers.is_empty() {
            text += "\\midrule\n";
        }
        for &at in footers {
            let spans = groups.iter().flat_map(|group| group.footer(at));
            text += &self.spanning(
                &sheet.footers[at],
                spans
                    .map(|(columns, label)| (columns, label.latex))
                    .collect(),
            );
        }
        text + "\\bottomrule\n\\end{tabular}"
    }
}

/// Ragged lines are not full.
fn lines(label: &Label, width: f64) -> usize {
    if label.ems() <= width {
        1
    } else {
        (1.15 * label.ems() / width).ceil() as usize
    }
}

fn paragraph(baseline: char, width: f64, shape: &str, label: &Label) -> String {
    format!(
        r"\parbox[{baseline}]{{{width:.1}em}}{{{shape}\strut {}\strut}}",
        label.breakable()
    )
}

fn title_width(group: &Group) -> f64 {
    RULER.group(group) - RULER.margin + WIDTH_SLACK
}

fn title(group: &Group) -> String {
    let width = title_width(group);
    let part = |part: &Label| match lines(part, width) {
        1 => part.latex.clone(),
        _ => paragraph('b', width, r"\centering", part),
    };
    let parts: Vec<String> = group.title.iter().map(part).collect();
    match parts.len() {
        0 | 1 => parts.concat(),
        _ => format!(
            r"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{}\end{{tabular}}",
            parts.join(r" \\ ")
        ),
    }
}

pub fn latex(sheet: &Sheet) -> String {
    let room = room(sheet);
    let caption_lines = lines(&sheet.caption, room.ems / CAPTION_SIZE) as f64 * CAPTION_SIZE;
    let caption_lines = caption_lines as usize + 1;
    let most = if sheet.may_split {
        room.lines.saturating_sub(caption_lines)
    } else {
        usize::MAX
    };
    let mut pages: Vec<(usize, Vec<String>)> = Vec::new();
    for (height, tabular) in Fitted::new(sheet, room).tabulars(most) {
        match pages.last_mut() {
            Some((filled, tabulars)) if *filled + height <= most => {
                *filled += height;
                tabulars.push(tabular);
            }
            _ => pages.push((height, vec![tabular])),
        }
    }
    // A manuscript's wide line spacing would push the table off its page.
    let style = format!(
        r"\linespread{{1}}{}\setlength{{\tabcolsep}}{{{COLUMN_SEPARATION}em}}",
        room.size
    );
    let page = |(index, (_, tabulars)): (usize, &(usize, Vec<String>))| {
        let body = tabulars.join("\\par\\medskip\\noindent\n");
        if sheet.float == Float::Bare {
            let start = if index == 0 { "" } else { r"\par\medskip" };
            return format!("{start}\\noindent{{{style}%\n{body}}}%\n");
        }
        let caption = match index {
            0 => format!(
                "\\caption{{{}}}\n\\label{{{}}}",
                sheet.caption.breakable(),
                sheet.key
            ),
            // Beamer numbers no table.
            _ if sheet.page == Page::Slide => "\\tablename, continued.\\par".to_owned(),
            _ => format!("\\tablename~\\ref{{{}}}, continued.\\par", sheet.key),
        };
        let flushes = index > 0 && index % FLOATS_HELD == 0 && sheet.page != Page::Slide;
        let before = if flushes { "\\clearpage\n" } else { "" };
        let environment = room.environment;
        let places = if environment == BOTH_COLUMNS.environment {
            "tbp"
        } else {
            "htbp"
        };
        format!(
            "{before}\\begin{{{environment}}}[{places}]\n\\centering\n{caption}\n\\smallskip{style}\n{body}\n\\end{{{environment}}}\n"
        )
    };
    let pages: Vec<String> = pages.iter().enumerate().map(page).collect();
    let body = if sheet.page == Page::Slide {
        slides::join(pages)
    } else {
        pages.concat()
    };
    "% Written by sbp-sweep. Needs booktabs and siunitx.\n".to_owned() + &body
}
