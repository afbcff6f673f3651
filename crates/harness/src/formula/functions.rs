//! What a formula can do to its numbers.

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    pub value: fn(f64) -> f64,
    pub slope: fn(f64) -> f64,
}

const fn function(name: &'static str, value: fn(f64) -> f64, slope: fn(f64) -> f64) -> Function {
    Function { name, value, slope }
}

/// The system's own functions differ from CPU to CPU in their last bit, and those of `libm` do not.
pub static FUNCTIONS: [Function; 12] = [
    function("sin", libm::sin, libm::cos),
    function("cos", libm::cos, |x| -libm::sin(x)),
    function("tan", libm::tan, |x| libm::cos(x).powi(-2)),
    function("atan", libm::atan, |x| 1.0 / (1.0 + x * x)),
    function("sinh", libm::sinh, libm::cosh),
    function("cosh", libm::cosh, libm::sinh),
    function("tanh", libm::tanh, |x| libm::cosh(x).powi(-2)),
    function(
        "sech",
        |x| libm::cosh(x).recip(),
        |x| -libm::tanh(x) / libm::cosh(x),
    ),
    function("exp", libm::exp, libm::exp),
    function("log", libm::log, f64::recip),
    function("sqrt", f64::sqrt, |x| 0.5 / x.sqrt()),
    function("abs", f64::abs, f64::signum),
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
            Self::Power => libm::pow(a, b),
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
            Self::Power => times(da * b, libm::pow(a, b - 1.0)) + times(db, value * libm::log(a)),
            Self::Min | Self::Max if value == a => da,
            Self::Min | Self::Max => db,
        };
        (value, slope)
    }
}
