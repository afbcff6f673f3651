//! What a formula can do to its numbers.

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    pub value: fn(f64) -> f64,
    pub slope: fn(f64) -> f64,
}

pub static FUNCTIONS: [Function; 12] = [
    Function {
        name: "sin",
        value: f64::sin,
        slope: f64::cos,
    },
    Function {
        name: "cos",
        value: f64::cos,
        slope: |x| -x.sin(),
    },
    Function {
        name: "tan",
        value: f64::tan,
        slope: |x| x.cos().powi(-2),
    },
    Function {
        name: "atan",
        value: f64::atan,
        slope: |x| 1.0 / (1.0 + x * x),
    },
    Function {
        name: "sinh",
        value: f64::sinh,
        slope: f64::cosh,
    },
    Function {
        name: "cosh",
        value: f64::cosh,
        slope: f64::sinh,
    },
    Function {
        name: "tanh",
        value: f64::tanh,
        slope: |x| x.cosh().powi(-2),
    },
    Function {
        name: "sech",
        value: |x| x.cosh().recip(),
        slope: |x| -x.tanh() / x.cosh(),
    },
    Function {
        name: "exp",
        value: f64::exp,
        slope: f64::exp,
    },
    Function {
        name: "log",
        value: f64::ln,
        slope: f64::recip,
    },
    Function {
        name: "sqrt",
        value: f64::sqrt,
        slope: |x| 0.5 / x.sqrt(),
    },
    Function {
        name: "abs",
        value: f64::abs,
        slope: f64::signum,
    },
];

#[derive(Clone, Copy, Debug)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

impl Binary {
    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "^", "min", "max"][self as usize]
    }

    /// How tightly the left and the right operand must bind.
    pub fn binding(self) -> (u8, u8) {
        match self {
            Self::Add | Self::Subtract => (1, 2),
            Self::Multiply | Self::Divide => (3, 4),
            Self::Power => (7, 6),
            Self::Min | Self::Max => (u8::MAX, u8::MAX),
        }
    }

    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            // Unlike f64::min, these keep a NaN.
            Self::Min if a < b || a.is_nan() => a,
            Self::Max if a > b || a.is_nan() => a,
            Self::Min | Self::Max => b,
        }
    }

    pub fn dual(self, (a, da): (f64, f64), (b, db): (f64, f64)) -> (f64, f64) {
        let value = self.value(a, b);
        // A constant's zero slope wins over an undefined factor, as in (−x)².
        let times = |slope: f64, factor: f64| if slope == 0.0 { 0.0 } else { slope * factor };
        let slope = match self {
            Self::Add | Self::Subtract => self.value(da, db),
            Self::Multiply => times(da, b) + times(db, a),
            Self::Divide => (da - times(db, value)) / b,
            Self::Power => times(da * b, a.powf(b - 1.0)) + times(db, value * a.ln()),
            Self::Min | Self::Max if value == a => da,
            Self::Min | Self::Max => db,
        };
        (value, slope)
    }
}
