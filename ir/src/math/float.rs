//! Float arguments and results: taking them apart, the special cases of C's Annex F, rounding, and
//! the IEEE flags. In between, floats run the same integer code as fixed point.

use num_rational::BigRational;
use num_traits::One;

use super::argument::Argument;
use super::circuit::{Circuit, Condition};
use super::goal::Goal;
use super::real::{Floating, Real};
use super::{approximate, is_odd};
use crate::eval::Event;
use crate::lir::{FloatUnary, NodeId, Op};
use crate::typed::MathFunction;
use crate::types::Float;
use crate::{Rounding, Value};

/// The bits below the last place that decide the rounding.
const ROUNDING_BITS: i32 = 8;

pub fn build(circuit: &Circuit, function: MathFunction, args: &[NodeId], float: Float) -> NodeId {
    if function == MathFunction::Sqrt {
        return circuit.push(Op::FloatUnary(FloatUnary::Sqrt, args[0]));
    }
    let format = Format { circuit, float };
    let parts: Vec<_> = args.iter().map(|&node| format.decode(node)).collect();
    let depth = depth(function, float);
    let mut args: Vec<_> = parts.iter().map(|parts| parts.number.clone()).collect();
    let lift = limit_exponent(function, &mut args, float, depth);

    let Floating { mantissa, exponent } = approximate(function, &args, Goal::of_float(float, depth));
    let magnitude = format.encode(Floating { mantissa: mantissa.abs(), exponent: exponent - lift });
    let is_negative = mantissa.is_below(0) ^ (args[0].is_negative & circuit.truth(is_odd(function)));
    let (magnitude, is_negative) = format.special_cases(function, &parts, magnitude, is_negative);
    format.signed(magnitude, is_negative)
}

/// The flag that a float function raises, as far as constants care.
pub fn event(args: &[&Value], result: &Value) -> Option<Event> {
    let result = result.as_f64()?;
    let mut floats = args.iter().filter_map(|arg| arg.as_f64());
    if args.iter().any(|arg| is_signalling(arg)) || (result.is_nan() && !floats.clone().any(f64::is_nan)) {
        Some(Event::Invalid)
    } else if result.is_infinite() && floats.all(f64::is_finite) {
        // Every pole that a float can hit is at zero.
        Some(if args[0].is_true() { Event::FloatOverflow } else { Event::DivisionByZero })
    } else {
        None
    }
}

fn is_signalling(value: &Value) -> bool {
    match *value {
        Value::F32(x) => x.is_nan() && x.to_bits() >> (f32::MANTISSA_DIGITS - 2) & 1 == 0,
        Value::F64(x) => x.is_nan() && x.to_bits() >> (f64::MANTISSA_DIGITS - 2) & 1 == 0,
        Value::Int(_) => false,
    }
}

/// No result but zero comes out of the function's series smaller than `2^-depth`.
fn depth(function: MathFunction, float: Float) -> i32 {
    use MathFunction::*;
    let precision = float.precision() as i32;
    match (function, float) {
        // How near a float comes to a multiple of π/2.
        (Sin | Cos | Tan, Float::F32) => 30,
        (Sin | Cos | Tan, Float::F64) => 61,
        (SinPi | CosPi | Log | Log2 | Log10, _) => precision,
        // Below this, the odd ones are linear to within ε.
        (Asin | Acos | Atan | Atan2 | Tanh, _) => Goal::of_float(float, 0).relative / 2 + 2,
        _ => 0,
    }
}

/// Brings the first argument's exponent into the range where it matters. An odd function is linear
/// near zero, so a tiny argument is raised; returns by how many bits, for the result to come down.
fn limit_exponent<'c>(
    function: MathFunction,
    args: &mut [Argument<'c>],
    float: Float,
    depth: i32,
) -> Real<'c> {
    use MathFunction::*;
    let exponent = match function {
        Sin | Cos | Tan | Log | Log2 | Log10 => args[0].exponent.min(float.max_exponent() + 1),
        // From here up, every float is an even number.
        SinPi | CosPi => args[0].exponent.min(float.precision() as i32 + 1),
        _ => args[0].exponent,
    };
    args[0].exponent = match args {
        [_, x] if function == Atan2 => x.is_negative.select(exponent, exponent.max(x.exponent + (1 - depth))),
        _ if is_odd(function) => exponent.max(1 - depth),
        _ => exponent,
    };
    if is_odd(function) { args[0].exponent - exponent } else { args[0].circuit().int(0) }
}

/// A float taken apart.
struct Parts<'c> {
    /// An infinity or a NaN stands here as a number far beyond the finite ones.
    number: Argument<'c>,
    /// The encoding without its sign, which orders magnitudes, with NaNs above infinity.
    magnitude: Real<'c>,
}

#[derive(Clone, Copy)]
pub struct Format<'c> {
    pub circuit: &'c Circuit,
    pub float: Float,
}

impl<'c> Format<'c> {
    fn fraction_bits(self) -> i32 {
        self.float.precision() as i32 - 1
    }

    fn one(self) -> Real<'c> {
        self.circuit.int(self.float.max_exponent()) << self.fraction_bits()
    }

    pub fn infinity(self) -> Real<'c> {
        self.circuit.int(2 * self.float.max_exponent() + 1) << self.fraction_bits()
    }

    pub fn nan(self) -> Real<'c> {
        self.infinity() + (self.circuit.int(1) << (self.fraction_bits() - 1))
    }

    fn decode(self, node: NodeId) -> Parts<'c> {
        let bits = Real::new(self.circuit, self.circuit.push(Op::FloatBits(node)), 0);
        let magnitude = bits.modulo(self.float.bits() as i32 - 1);
        let binade = ((magnitude >> self.fraction_bits()).floor() - 1).max(0);
        let greatest = (self.circuit.int(2) << self.fraction_bits()) - 1;
        let significand = (magnitude - (binade << self.fraction_bits())).assume(0, greatest);

        let Floating { mantissa, exponent } = significand.normalised();
        let finite_exponent = exponent + binade + self.float.min_exponent();
        let is_negative = bits.is_below(0);
        let number = Argument {
            value: is_negative.negate(magnitude.equals(0).select(0, mantissa)),
            scale: BigRational::one(),
            exponent: magnitude
                .is_below(self.infinity())
                .select(finite_exponent, 4 * self.float.max_exponent()),
            is_negative,
        };
        Parts { number, magnitude }
    }

    /// The encoding of the float nearest to a non-negative number. A carry out of the significand
    /// lands in the exponent's field, and from the greatest float makes infinity.
    pub fn encode(self, number: Floating<'c>) -> Real<'c> {
        let precision = self.float.precision() as i32;
        let Floating { mantissa, exponent } = number.mantissa.normalised();
        let binade = exponent + number.exponent - (self.float.min_exponent() + precision);
        let significand = (mantissa << precision).times_power(binade.min(0), ROUNDING_BITS);
        let binade = binade.max(0).min(2 * self.float.max_exponent());
        let bits = (binade << self.fraction_bits()) + significand.rounded(0, Rounding::TiesEven);
        number.mantissa.equals(0).select(0, bits.min(self.infinity()))
    }

    /// The float with this encoded magnitude.
    pub fn signed(self, magnitude: Real<'c>, is_negative: Condition<'c>) -> NodeId {
        let sign = is_negative.select(-(self.circuit.int(1) << (self.float.bits() as i32 - 1)), 0);
        self.circuit.push(Op::FloatFromBits(self.float, (magnitude + sign).integer()))
    }

    /// Replaces the computed magnitude and sign where they do not follow from the arguments' numbers.
    fn special_cases(
        self,
        function: MathFunction,
        args: &[Parts<'c>],
        magnitude: Real<'c>,
        is_negative: Condition<'c>,
    ) -> (Real<'c>, Condition<'c>) {
        use MathFunction::*;
        let (x, last) = (&args[0], &args[args.len() - 1]);
        let (infinity, nan) = (self.infinity(), self.nan());
        let (is_zero, is_infinite) = (x.magnitude.equals(0), x.magnitude.equals(infinity));
        let is_below_zero = x.number.is_negative & !is_zero;
        let has_nan = x.magnitude.max(last.magnitude).is_above(infinity);
        let unless = |invalid: Condition<'c>, bits: Real<'c>| (has_nan | invalid).select(nan, bits);
        match function {
            Rsqrt => (unless(is_below_zero, is_zero.select(infinity, magnitude)), x.number.is_negative),
            Log | Log2 | Log10 => {
                (unless(is_below_zero, (is_zero | is_infinite).select(infinity, magnitude)), is_negative)
            }
            Sin | Cos | Tan | SinPi | CosPi => (unless(is_infinite, magnitude), is_negative),
            Asin | Acos => (unless(x.magnitude.is_above(self.one()), magnitude), is_negative),
            Hypot => {
                let has_infinity = is_infinite | last.magnitude.equals(infinity);
                (has_infinity.select(infinity, has_nan.select(nan, magnitude)), is_negative)
            }
            Pow => {
                let (is_whole, is_odd) = self.whole_and_odd(&last.number);
                let extreme = (is_infinite ^ last.number.is_negative).select(infinity, 0);
                let power = (is_zero | is_infinite).select(extreme, magnitude);
                let power = unless(is_below_zero & !is_infinite & !is_whole, power);
                let is_one = last.magnitude.equals(0) | (x.magnitude.equals(self.one()) & !is_below_zero);
                (is_one.select(self.one(), power), x.number.is_negative & is_odd)
            }
            _ => (has_nan.select(nan, magnitude), is_negative),
        }
    }

    fn whole_and_odd(self, y: &Argument<'c>) -> (Condition<'c>, Condition<'c>) {
        let precision = self.float.precision() as i32;
        let exact = y.value.abs().times_power(y.exponent.max(0).min(precision + 1), precision);
        let is_whole = exact.modulo(0).equals(0);
        (is_whole, is_whole & exact.floor().is_odd())
    }
}
