//! A colour map as pixels that fill a plot's axes.

use super::axis::Axis;
use super::style::Palette;

/// Each cell of the data gets about so many pixels along each side, within these limits for the longer side of the image.
const PIXELS_IN_A_CELL: f64 = 2.0;
const LEAST_SIDE: f64 = 360.0;
const MOST_SIDE: f64 = 1200.0;
/// The shade of a pixel that no cell covers. The others run from 1 to 255.
const BLANK: u8 = 0;
/// A pixel on the edge between two triangles belongs to both, whatever the round-off.
const EDGE_SLACK: f64 = 1e-9;

/// A quadrilateral, with its corners in order around it and the value at each.
#[derive(Clone, Copy)]
pub struct Patch {
    pub corners: [(f64, f64); 4],
    pub values: [f64; 4],
}

pub struct Image {
    pub width: usize,
    pub height: usize,
    /// Row by row from the top, each an index into [`Self::colours`].
    pub shades: Vec<u8>,
    palette: Palette,
}

impl Image {
    /// `aspect` is the height over the width, and `bar` turns a value into a shade.
    pub fn new(patches: &[Patch], [x, y, bar]: [&Axis; 3], aspect: f64, palette: Palette) -> Self {
        let stretch = aspect.max(aspect.recip());
        let longer = (PIXELS_IN_A_CELL * (patches.len() as f64 * stretch).sqrt())
            .clamp(LEAST_SIDE, MOST_SIDE);
        let [width, height] =
            [longer / aspect.max(1.0), longer * aspect.min(1.0)].map(|side| side.round() as usize);
        let mut image = Self {
            width,
            height,
            shades: vec![BLANK; width * height],
            palette,
        };
        for patch in patches {
            let vertex = |corner: usize| {
                let (across, up) = patch.corners[corner];
                [
                    x.share(across) * width as f64,
                    (1.0 - y.share(up)) * height as f64,
                    bar.share(patch.values[corner]),
                ]
            };
            image.fill([0, 1, 2].map(vertex));
            image.fill([0, 2, 3].map(vertex));
        }
        image
    }

    /// Each vertex has its column, its row and its share of the scale, which is interpolated linearly.
    fn fill(&mut self, vertices: [[f64; 3]; 3]) {
        let [a, b, c] = vertices;
        let area = |p: [f64; 3], q: [f64; 3], r: [f64; 3]| {
            (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
        };
        let whole = area(a, b, c);
        let span = |axis: usize, count: usize| {
            let [low, high] =
                [f64::min, f64::max].map(|pick| pick(pick(a[axis], b[axis]), c[axis]));
            low as usize..(high.ceil() as usize).min(count)
        };
        for row in span(1, self.height) {
            for column in span(0, self.width) {
                let centre = [column as f64 + 0.5, row as f64 + 0.5, 0.0];
                let weights = [area(centre, b, c), area(a, centre, c), area(a, b, centre)]
                    .map(|part| part / whole);
                if weights.iter().all(|&weight| weight >= -EDGE_SLACK) {
                    let share: f64 = weights
                        .iter()
                        .zip(vertices)
                        .map(|(weight, vertex)| weight * vertex[2])
                        .sum();
                    self.shades[row * self.width + column] =
                        1 + (share.clamp(0.0, 1.0) * f64::from(u8::MAX - 1)).round() as u8;
                }
            }
        }
    }

    /// The red, green and blue of each shade.
    pub fn colours(&self) -> Vec<u8> {
        let colour = |shade: u8| match shade {
            BLANK => [u8::MAX; 3],
            _ => self
                .palette
                .rgb(f64::from(shade - 1) / f64::from(u8::MAX - 1)),
        };
        (0..=u8::MAX).flat_map(colour).collect()
    }

    pub fn png(&self) -> Vec<u8> {
        encode_png([self.width, self.height], &self.shades, |encoder| {
            encoder.set_color(png::ColorType::Indexed);
            encoder.set_palette(self.colours());
        })
    }
}

/// `describe` tells the encoder what the bytes of a pixel mean.
pub fn encode_png(
    [width, height]: [usize; 2],
    pixels: &[u8],
    describe: impl FnOnce(&mut png::Encoder<&mut Vec<u8>>),
) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    // Only this compressor is sure to give the same bytes on every processor.
    encoder.set_compression(png::Compression::Fast);
    encoder.set_adaptive_filter(png::AdaptiveFilterType::Adaptive);
    describe(&mut encoder);
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(pixels));
    written.expect("the pixels fit the image, and memory takes them");
    bytes
}
