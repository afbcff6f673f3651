//! Formulas as LaTeX mathematics.

use super::Formula;
use super::functions::Binary;
use super::parse::SIGN_BINDING;

const GREEK: [&str; 16] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "eta", "theta", "kappa", "lambda", "mu", "nu",
    "pi", "rho", "sigma", "tau", "omega",
];

impl Formula {
    /// On one line and with plain brackets, so that TeX can break it.
    pub fn latex(&self) -> String {
        match self {
            Self::Number(value) => number(*value),
            Self::Constant(name, _) => symbol(name),
            Self::Variable(name, _) => symbol(name),
            Self::Negative(inner) => format!("-{}", inner.operand(SIGN_BINDING + 1)),
            Self::Call(function, inner) => match function.name {
                "sqrt" => format!(r"\sqrt{{{}}}", inner.latex()),
                "abs" => format!("|{}|", inner.latex()),
                name => format!(r"\mathop{{\mathrm{{{name}}}}}({})", inner.latex()),
            },
            Self::Binary(binary, parts) => {
                let [first, second] = &**parts;
                let left = first.operand(binary.binding().0);
                let right = second.operand(binary.binding().1);
                match binary {
                    Binary::Min | Binary::Max => format!(
                        r"\{}({},{})",
                        binary.symbol(),
                        first.latex(),
                        second.latex()
                    ),
                    Binary::Power => format!("{left}^{{{}}}", second.latex()),
                    // Side by side, a/b c would read as a/(bc).
                    Binary::Multiply if first.ends_in_quotient() => {
                        format!(r"({left})\cdot {right}")
                    }
                    Binary::Multiply
                        if right.starts_with(|letter: char| letter.is_ascii_digit()) =>
                    {
                        format!(r"{left}\cdot {right}")
                    }
                    Binary::Multiply if right.starts_with('-') => format!("{left}({right})"),
                    Binary::Multiply => format!("{left} {right}"),
                    _ => format!("{left}{}{right}", binary.symbol()),
                }
            }
        }
    }

    fn ends_in_quotient(&self) -> bool {
        matches!(self, Self::Binary(Binary::Divide, _))
    }

    /// The formula's LaTeX, in brackets if it binds less tightly than `least`.
    fn operand(&self, least: u8) -> String {
        let latex = self.latex();
        let binding = match self {
            Self::Number(value) if *value < 0.0 => SIGN_BINDING,
            // A power of ten is a product.
            Self::Number(_) if latex.contains('^') => Binary::Multiply.binding().0,
            _ => self.binding(),
        };
        if binding < least {
            format!("({latex})")
        } else {
            latex
        }
    }
}

fn number(value: f64) -> String {
    let text = crate::text::number(value);
    match text.split_once('e') {
        Some(("1", exponent)) => format!("10^{{{exponent}}}"),
        Some((mantissa, exponent)) => format!(r"{mantissa}\times10^{{{exponent}}}"),
        None => text,
    }
}

fn symbol(name: &str) -> String {
    if GREEK.contains(&name) {
        format!(r"{{\{name}}}")
    } else if name.len() == 1 {
        name.to_owned()
    } else {
        format!(r"\mathit{{{}}}", name.replace('_', r"\_"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_set_as_they_are_read() {
        let cases = [
            ("1/(2*K*(x+1))", "1/(2 K (x+1))"),
            ("sin(2*pi*x)", r"\mathop{\mathrm{sin}}(2 {\pi} x)"),
            ("x*2", r"x\cdot 2"),
            ("1/2*x", r"(1/2)\cdot x"),
            ("x^(K+1)", "x^{K+1}"),
            ("(x^2)^3", "(x^{2})^{3}"),
            ("x/2e-7", r"x/(2\times10^{-7})"),
            ("1e-7^x", "(10^{-7})^{x}"),
        ];
        for (text, latex) in cases {
            assert_eq!(Formula::parse(text, &["x", "K"]).unwrap().latex(), latex);
        }
    }
}
