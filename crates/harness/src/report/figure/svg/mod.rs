//! Figures as SVG.

mod canvas;
mod layout;

use super::Figure;
use layout::Layout;

const FONT: &str = r#"font-family="Helvetica, Arial, sans-serif" font-size="12""#;

pub fn svg(figure: &Figure) -> String {
    let layout = Layout::new(figure);
    let Layout { width, height, .. } = layout;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" \
         {FONT}>\n<title>{}</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
        figure.caption.xml(),
        canvas::elements(&figure.plot, &layout)
    )
}
