//! A colour map as an inline image of PDF. The picture then needs no second file, whose path would depend on the document.

use crate::report::figure::image::Image;

const BYTES_ON_A_LINE: usize = 48;
const COMPRESSION_LEVEL: u8 = 6;
/// In PNG's scheme, which PDF shares, this starts a row that holds its differences from the row above.
const ROW_OF_DIFFERENCES: u8 = 2;

fn hexadecimal(bytes: &[u8]) -> String {
    let line = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|byte| format!("{byte:02X}"))
            .collect::<String>()
            + "\n"
    };
    bytes.chunks(BYTES_ON_A_LINE).map(line).collect()
}

/// Defines `\sbpimage`, which takes no room, and draws the image over the whole axes from their lower left corner.
pub fn definition(image: &Image) -> String {
    let Image { width, height, .. } = *image;
    let mut rows = Vec::new();
    let mut above = &vec![0; width][..];
    for row in image.shades.chunks(width) {
        rows.push(ROW_OF_DIFFERENCES);
        rows.extend(
            row.iter()
                .zip(above)
                .map(|(shade, above)| shade.wrapping_sub(*above)),
        );
        above = row;
    }
    let data = hexadecimal(&miniz_oxide::deflate::compress_to_vec_zlib(
        &rows,
        COMPRESSION_LEVEL,
    ));
    let colours = hexadecimal(&image.colours());
    // Some languages of babel make the angle brackets active, and `\string` undoes that.
    format!(
        "\\def\\sbpdriver{{pgfsys-dvips.def}}\\edef\\sbpused{{\\pgfsysdriver}}\n\
         \\ifx\\sbpdriver\\sbpused\\PackageError{{sbp-sweep}}{{A colour map needs PDF output. For dvips, include its PNG}}{{}}\\fi\n\
         \\def\\sbpbig#1{{\\csname strip@pt\\endcsname\\dimexpr(#1)*7200/7227\\relax}}\n\
         \\edef\\sbpliteral{{q \\sbpbig\\sbpaxis\\space 0 0 \\sbpbig\\sbpheight\\space 0 0 cm\n\
         BI /W {width} /H {height} /BPC 8 /F [/AHx /Fl]\n\
         /DP [null \\string<\\string</Predictor 15 /Columns {width}\\string>\\string>] /CS [/I /RGB 255 \\string<\n{colours}\\string>] ID\n\
         {data}\\string> EI Q}}\n\
         \\def\\sbpimage{{\\pgfpicture\\csname pgfsys@invoke\\endcsname{{\\sbpliteral}}\\endpgfpicture}}\n"
    )
}
