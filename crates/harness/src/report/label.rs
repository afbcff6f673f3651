//! A piece of text in its plain and its LaTeX form, and the escapes that keep text text.

use crate::schema::Words;
use crate::text::one_line;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    pub text: String,
    pub latex: String,
}

impl Label {
    pub fn plain(text: impl AsRef<str>) -> Self {
        let text = one_line(text.as_ref());
        Self {
            latex: escape_latex(&text),
            text,
        }
    }

    pub fn pair((text, latex): (impl Into<String>, impl Into<String>)) -> Self {
        Self {
            text: text.into(),
            latex: latex.into(),
        }
    }

    pub fn words(words: &Words) -> Self {
        let plain = Self::plain(&words.text);
        Self {
            latex: words.latex.clone().unwrap_or(plain.latex),
            ..plain
        }
    }

    pub fn join(parts: &[Self], separator: &str) -> Self {
        let joined =
            |form: fn(&Self) -> &str| parts.iter().map(form).collect::<Vec<_>>().join(separator);
        Self {
            text: joined(|part| &part.text),
            latex: joined(|part| &part.latex),
        }
    }

    pub fn then(self, text: &str) -> Self {
        Self::join(&[self, Self::plain(text)], "")
    }

    /// A number in scientific notation, with this many significant digits.
    pub fn scientific(value: f64, digits: usize) -> Self {
        let text = format!("{value:.0$e}", digits - 1);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let padded = format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or(0));
        Self {
            text: padded,
            ..Self::numeral(text)
        }
    }

    /// With this many significant digits, and with an exponent only if it is very large or small.
    pub fn general(value: f64, digits: usize) -> Self {
        let scientific = format!("{value:.0$e}", digits - 1);
        let exponent = scientific
            .split_once('e')
            .and_then(|(_, exponent)| exponent.parse::<i32>().ok());
        match exponent {
            Some(exponent) if (-3..digits as i32).contains(&exponent) => {
                Self::fixed(value, (digits as i32 - 1 - exponent) as usize)
            }
            _ => Self::scientific(value, digits),
        }
    }

    pub fn fixed(value: f64, decimals: usize) -> Self {
        let text = format!("{value:.decimals$}");
        Self::numeral(if text.parse() == Ok(0.0) {
            text.replace('-', "")
        } else {
            text
        })
    }

    fn numeral(text: String) -> Self {
        Self {
            latex: format!(r"\num{{{text}}}"),
            text,
        }
    }

    /// A parameter's value. Unlike a measurement, it needs no siunitx.
    pub fn value(text: &str) -> Self {
        let latex = match text.split_once('e') {
            _ if text.parse::<f64>().is_err() => return Self::plain(text),
            Some(("1", exponent)) => format!("$10^{{{exponent}}}$"),
            Some((mantissa, exponent)) => format!(r"${mantissa}\times10^{{{exponent}}}$"),
            None => format!("${text}$"),
        };
        Self {
            text: text.to_owned(),
            latex,
        }
    }

    /// A number as a power of ten, such as 2×10⁻⁴.
    pub fn power(value: f64) -> Self {
        let text = format!("{value:e}");
        let Some((mantissa, exponent)) = text.split_once('e').filter(|_| value != 0.0) else {
            return Self::value("0");
        };
        let raise = |digit: char| {
            digit
                .to_digit(10)
                .and_then(|at| SUPERSCRIPTS.chars().nth(at as usize))
        };
        let raised: String = exponent
            .chars()
            .map(|digit| raise(digit).unwrap_or('⁻'))
            .collect();
        let factor = if mantissa == "1" {
            String::new()
        } else {
            format!("{mantissa}×")
        };
        Self {
            text: format!("{factor}10{raised}"),
            ..Self::value(&text)
        }
    }

    /// The label's width in the cells of a terminal.
    pub fn width(&self) -> usize {
        ::console::measure_text_width(&self.text)
    }

    /// About its width in Computer Modern at a small size, in em, and rather more than less.
    pub fn ems(&self) -> f64 {
        let is_number = self.text.parse::<f64>().is_ok();
        if is_number
            && (self.latex.contains(r"\times")
                || self.latex.starts_with(r"\num") && self.text.contains('e'))
        {
            // " × 10" and an exponent take the place of "e-05".
            return 0.52 * self.text.len() as f64 + 1.5;
        } else if is_number && self.latex.contains('^') {
            return 2.6;
        }
        let is_mathematics = self.latex.contains('$');
        let letter = |letter: char| match letter {
            '0'..='9' | '/' => 0.53,
            'i' | 'j' | 'l' | '.' | ',' | ':' | ';' | '\'' | ' ' => 0.35,
            'f' | 'r' | 's' | 't' | '(' | ')' if !is_mathematics => 0.43,
            '+' | '-' if is_mathematics => 1.25,
            '*' | '-' | '^' | '(' | ')' => 0.45,
            'a'..='l' | 'n'..='v' | 'x'..='z' | '_' | '–' => 0.56,
            'M' | 'W' | '—' => 1.05,
            _ => 0.86,
        };
        self.text.chars().map(letter).sum()
    }

    /// The label's LaTeX, with leave to break a line within paths, names and formulas.
    pub fn breakable(&self) -> String {
        /// No word of a language is longer.
        const LONGEST_WORD: usize = 14;
        let is_plain = self.latex == escape_latex(&self.text);
        let has_long_word = self
            .text
            .split(' ')
            .any(|word| word.chars().count() > LONGEST_WORD);
        if !is_plain && self.text.contains('*') && has_long_word {
            // TeX breaks a formula only at its sums.
            let before_calls = self.latex.replace(r" \mathop", r"\penalty5000 \mathop");
            return before_calls
                .replace("}(", r"}(\penalty7000 ")
                .replace(")/", r")/\penalty7000 ");
        } else if !(is_plain && has_long_word) {
            return self.latex.clone();
        }
        let letters = self
            .text
            .chars()
            .map(|letter| escape_latex(&letter.to_string()));
        letters.collect::<Vec<_>>().join(r"\penalty9000{}")
    }

    pub fn xml(&self) -> String {
        escape_xml(&self.text)
    }
}

/// What pdflatex cannot take as it stands, beside the Greek letters.
const SYMBOLS: [(char, &str); 33] = [
    ('\\', r"\textbackslash{}"),
    ('^', r"\textasciicircum{}"),
    ('~', r"\textasciitilde{}"),
    ('<', r"\textless{}"),
    ('>', r"\textgreater{}"),
    ('|', r"\textbar{}"),
    ('"', r"\texttt{\char34}"),
    ('`', r"\textasciigrave{}"),
    ('[', "{[}"),
    (']', "{]}"),
    ('*', r"{$\ast$}"),
    ('−', "$-$"),
    ('≤', r"$\le$"),
    ('≥', r"$\ge$"),
    ('≈', r"$\approx$"),
    ('≠', r"$\ne$"),
    ('∞', r"$\infty$"),
    ('∂', r"$\partial$"),
    ('∆', r"$\Delta$"),
    ('∇', r"$\nabla$"),
    ('√', r"$\surd$"),
    ('∈', r"$\in$"),
    ('∝', r"$\propto$"),
    ('±', r"$\pm$"),
    ('×', r"$\times$"),
    ('→', r"$\to$"),
    ('‖', r"$\|$"),
    ('′', "$'$"),
    ('⁻', "$^-$"),
    ('–', "--"),
    ('—', "---"),
    ('«', r"$\ll$"),
    ('»', r"$\gg$"),
];
const GREEK: (&str, &str) = (
    "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon varphi chi psi omega \
     Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
);
pub const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";

fn escape_latex(text: &str) -> String {
    let mut latex = String::new();
    for letter in text.chars() {
        let place = |alphabet: &str| alphabet.chars().position(|known| known == letter);
        match letter {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => latex.extend(['\\', letter]),
            // Braces break the ligature.
            '-' if latex.ends_with('-') => latex += "{}-",
            _ if letter.is_ascii_alphanumeric() || letter == ' ' => latex.push(letter),
            _ => {
                let symbol = SYMBOLS
                    .iter()
                    .find(|(known, _)| *known == letter)
                    .map(|(_, command)| command.to_string());
                let greek = || Some(format!(r"$\{}$", GREEK.1.split(' ').nth(place(GREEK.0)?)?));
                let script = || {
                    place(SUPERSCRIPTS)
                        .map(|digit| format!("$^{digit}$"))
                        .or(place(SUBSCRIPTS).map(|digit| format!("$_{digit}$")))
                };
                latex += &symbol
                    .or_else(greek)
                    .or_else(script)
                    .unwrap_or(letter.into());
            }
        }
    }
    latex
}

pub fn escape_xml(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub fn escape_markdown(text: &str) -> String {
    let escape = |letter: char| {
        r"\`*_[]|$~#"
            .contains(letter)
            .then_some('\\')
            .into_iter()
            .chain([letter])
    };
    escape_xml(&text.chars().flat_map(escape).collect::<String>())
}
