//! Formulas as the functions that `sbp-core` takes.

use crate::formula::Formula;
use sbp_core::{Jet, SecondJet};

impl sbp_core::Profile for Formula {
    fn value(&self, x: f64) -> f64 {
        self.at(&[x])
    }

    fn slope(&self, x: f64) -> f64 {
        let (_, [slope]) = self.with_slopes([x]);
        slope
    }
}

impl sbp_core::Function for Formula {
    fn value(&self, at: [f64; 3]) -> f64 {
        self.at(&at)
    }

    fn jet(&self, at: [f64; 3]) -> Jet {
        let (value, slopes) = self.with_slopes(at);
        Jet { value, slopes }
    }

    fn second_jet(&self, at: [f64; 3]) -> Option<SecondJet> {
        Some(second_jet(self, at))
    }
}

fn second_jet(formula: &Formula, at: [f64; 3]) -> SecondJet {
    match formula {
        Formula::Number(value) | Formula::Constant(_, value) => Jet::constant(*value).into(),
        Formula::Variable(_, place) => Jet::variable(at[*place], *place).into(),
        Formula::Negative(inner) => second_jet(inner, at) * -1.0,
        Formula::Binary(binary, parts) => {
            let left = second_jet(&parts[0], at);
            let right = second_jet(&parts[1], at);
            let [a, b] = [left.jet.value, right.jet.value];
            let value = binary.value(a, b);
            let b_varies = !matches!(parts[1], Formula::Number(_));
            let slopes = binary.partials(a, b, value, b_varies);
            left.combine(
                right,
                value,
                slopes,
                binary.second_partials(a, b, value, b_varies),
            )
        }
        Formula::Call(function, inner) => {
            let inner = second_jet(inner, at);
            let x = inner.jet.value;
            let value = (function.value)(x);
            let slope = (function.slope)(x);
            inner.chain(value, slope, (function.curvature)(x, value, slope))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::FUNCTIONS;
    use sbp_core::Function;

    #[test]
    fn second_derivatives_match_differences_of_the_first() {
        const STEP: f64 = 1e-6;
        let calls = FUNCTIONS
            .iter()
            .map(|function| format!("{}(x*y + x*x*t)", function.name));
        let others = [
            "x^y",
            "(x*y)^(x+y)",
            "(-x*y)^3",
            "(x-0.6)^2*y",
            "(x-0.6)^1*y",
            "y/x-x/(y*y)",
            "-min(x*x*y, 1-x)",
            "max(x*y*y, x/9)",
        ];
        for text in calls.chain(others.map(String::from)) {
            let formula = Formula::parse(&text, &["x", "y", "t"])
                .unwrap()
                .bind(3, &[]);
            let jet = second_jet(&formula, [0.6, 0.7, 0.3]);
            assert_eq!(jet.jet, formula.jet([0.6, 0.7, 0.3]), "{text}");
            for (curvature, (first, [dx, dy])) in jet.curvatures.into_iter().zip([
                (0, [STEP, 0.0]),
                (0, [0.0, STEP]),
                (1, [0.0, STEP]),
            ]) {
                let slope =
                    |sign: f64| formula.jet([0.6 + sign * dx, 0.7 + sign * dy, 0.3]).slopes[first];
                let difference = (slope(1.0) - slope(-1.0)) / (2.0 * STEP);
                assert!((curvature - difference).abs() < 1e-7, "{text}");
            }
        }
    }
}
