//! Figures as PDF and PNG. Both are made from the SVG, with a font that is part of the program.

use super::image::encode_png;
use super::{Figure, svg};
use crate::experiment::layout::FigureFormat;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{self, Tree, fontdb};
use std::sync::{Arc, LazyLock};

const FONT: &str = "DejaVu Sans";
/// An SVG's pixels in an inch.
const SVG_DENSITY: f32 = 96.0;
/// What journals ask of a picture with lines and text.
const PNG_DENSITY: f32 = 300.0;
/// The longer side of a poster gets no more pixels than this.
const MOST_PIXELS: f32 = 6000.0;
const INCHES_IN_A_METRE: f32 = 39.370_08;

static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(dejavu::sans::regular())));
    fonts.set_sans_serif_family(FONT);
    Arc::new(fonts)
});

/// A figure that is laid out, for any of the formats.
pub struct Print(Tree);

impl Print {
    /// The error says why the figure cannot be drawn.
    pub fn new(figure: &Figure) -> Result<Self, String> {
        let options = usvg::Options {
            fontdb: FONTS.clone(),
            font_family: FONT.into(),
            ..usvg::Options::default()
        };
        Tree::from_str(&svg(figure), &options)
            .map(Self)
            .map_err(|error| error.to_string())
    }

    /// The letters that the font lacks, and that are drawn as boxes.
    pub fn missing_letters(&self) -> String {
        let mut missing = String::new();
        collect_missing(self.0.root(), &mut missing);
        missing
    }

    pub fn write(&self, format: FigureFormat) -> Result<Vec<u8>, String> {
        match format {
            FigureFormat::Pdf => {
                let page = svg2pdf::PageOptions { dpi: SVG_DENSITY };
                svg2pdf::to_pdf(&self.0, svg2pdf::ConversionOptions::default(), page)
                    .map_err(|error| error.to_string())
            }
            FigureFormat::Png => self.png().ok_or_else(|| "it has no size".into()),
        }
    }

    fn png(&self) -> Option<Vec<u8>> {
        let size = self.0.size();
        let scale = (PNG_DENSITY / SVG_DENSITY).min(MOST_PIXELS / size.width().max(size.height()));
        let [width, height] = [size.width(), size.height()].map(|side| (side * scale) as u32);
        let mut pixmap = Pixmap::new(width, height)?;
        resvg::render(
            &self.0,
            Transform::from_scale(scale, scale),
            &mut pixmap.as_mut(),
        );
        // The figure has a white ground, and some journals refuse transparency.
        let opaque: Vec<u8> = pixmap
            .data()
            .as_chunks()
            .0
            .iter()
            .flat_map(|&[red, green, blue, _]| [red, green, blue])
            .collect();
        let density = (scale * SVG_DENSITY * INCHES_IN_A_METRE).round() as u32;
        Some(encode_png(
            [width as usize, height as usize],
            &opaque,
            |encoder| {
                encoder.set_color(png::ColorType::Rgb);
                encoder.set_pixel_dims(Some(png::PixelDimensions {
                    xppu: density,
                    yppu: density,
                    unit: png::Unit::Meter,
                }));
            },
        ))
    }
}

fn collect_missing(group: &usvg::Group, missing: &mut String) {
    for node in group.children() {
        match node {
            usvg::Node::Group(inner) => collect_missing(inner, missing),
            usvg::Node::Text(text) => {
                let glyphs = text
                    .layouted()
                    .iter()
                    .flat_map(|span| &span.positioned_glyphs);
                for glyph in glyphs.filter(|glyph| glyph.id.0 == 0) {
                    if !missing.contains(&glyph.text) {
                        *missing += &glyph.text;
                    }
                }
            }
            usvg::Node::Path(_) | usvg::Node::Image(_) => {}
        }
    }
}
