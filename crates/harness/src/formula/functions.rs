//! What a formula can do to its numbers.

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    pub value: fn(f64) -> f64,
    pub slope: fn(f64) -> f64,
    /// The second derivative, from the argument, the value and the slope.
    pub curvature: fn(f64, f64, f64) -> f64,
}

const fn function(
    name: &'static str,
    value: fn(f64) -> f64,
    slope: fn(f64) -> f64,
    curvature: fn(f64, f64, f64) -> f64,
) -> Function {
    Function {
        name,
        value,
        slope,
        curvature,
    }
}

/// The system's own functions differ from CPU to CPU in their last bit, and those of `libm` do not.
pub static FUNCTIONS: [Function; 16] = [
    function("sin", libm::sin, libm::cos, |_, value, _| -value),
    function("cos", libm::cos, |x| -libm::sin(x), |_, value, _| -value),
    function(
        "tan",
        libm::tan,
        |x| libm::cos(x).powi(-2),
        |_, value, slope| 2.0 * value * slope,
    ),
    function(
        "atan",
        libm::atan,
        |x| 1.0 / (1.0 + x * x),
        |x, _, slope| -2.0 * x * slope * slope,
    ),
    function("sinh", libm::sinh, libm::cosh, |_, value, _| value),
    function("cosh", libm::cosh, libm::sinh, |_, value, _| value),
    function(
        "tanh",
        libm::tanh,
        |x| libm::cosh(x).powi(-2),
        |_, value, slope| -2.0 * value * slope,
    ),
    function(
        "sech",
        |x| libm::cosh(x).recip(),
        |x| -libm::tanh(x) / libm::cosh(x),
        |_, value, _| value * (1.0 - 2.0 * value * value),
    ),
    function("exp", libm::exp, libm::exp, |_, value, _| value),
    function("log", libm::log, f64::recip, |_, _, slope| -slope * slope),
    function(
        "sqrt",
        f64::sqrt,
        |x| 0.5 / x.sqrt(),
        |x, _, slope| -0.5 * slope / x,
    ),
    function("abs", f64::abs, f64::signum, |_, _, _| 0.0),
    function("round", f64::round, |_| 0.0, |_, _, _| 0.0),
    function(
        "floor",
        |x| without_round_off(x).floor(),
        |_| 0.0,
        |_, _, _| 0.0,
    ),
    function(
        "ceil",
        |x| without_round_off(x).ceil(),
        |_| 0.0,
        |_, _, _| 0.0,
    ),
    function(
        STEP,
        |x| if x.is_nan() { x } else { f64::from(x >= 0.0) },
        |_| 0.0,
        |_, _, _| 0.0,
    ),
];

/// 0 below zero, and 1 from there on.
pub const STEP: &str = "step";
pub const MEAN: &str = "mean";
pub const LOGARITHMIC_MEAN: &str = "logmean";

/// The means over a pair of points, which only a law has. At one point they change nothing.
pub static MEANS: [Function; 2] = [
    function(MEAN, |x| x, |_| 1.0, |_, _, _| 0.0),
    function(LOGARITHMIC_MEAN, |x| x, |_| 1.0, |_, _, _| 0.0),
];

/// 0.07/0.01 is a little over 7, and its ceiling should not be 8.
fn without_round_off(value: f64) -> f64 {
    const FEW_ROUNDINGS: f64 = 8.0 * f64::EPSILON;
    let whole = value.round();
    if (value - whole).abs() <= FEW_ROUNDINGS * whole.abs() {
        whole
    } else {
        value
    }
}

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

    /// The derivatives of its `value` by a and by b. The second is right only if `b_varies`.
    pub fn partials(self, a: f64, b: f64, value: f64, b_varies: bool) -> [f64; 2] {
        match self {
            Self::Add => [1.0, 1.0],
            Self::Subtract => [1.0, -1.0],
            Self::Multiply => [b, a],
            Self::Divide => [1.0 / b, -value / b],
            Self::Power => [
                if b == 0.0 {
                    0.0
                } else {
                    b * libm::pow(a, b - 1.0)
                },
                if b_varies { value * libm::log(a) } else { 0.0 },
            ],
            Self::Min | Self::Max if value == a => [1.0, 0.0],
            Self::Min | Self::Max => [0.0, 1.0],
        }
    }

    /// The second derivatives of its `value` by a twice, by a and b, and by b twice. The last two are right only if
    /// `b_varies`.
    pub fn second_partials(self, a: f64, b: f64, value: f64, b_varies: bool) -> [f64; 3] {
        match self {
            Self::Add | Self::Subtract | Self::Min | Self::Max => [0.0; 3],
            Self::Multiply => [0.0, 1.0, 0.0],
            Self::Divide => [0.0, -1.0 / (b * b), 2.0 * value / (b * b)],
            Self::Power => {
                let factor = b * (b - 1.0);
                let by_base = if factor == 0.0 {
                    0.0
                } else {
                    factor * libm::pow(a, b - 2.0)
                };
                if !b_varies {
                    return [by_base, 0.0, 0.0];
                }
                let logarithm = libm::log(a);
                [
                    by_base,
                    value / a * (1.0 + b * logarithm),
                    value * logarithm * logarithm,
                ]
            }
        }
    }
}
