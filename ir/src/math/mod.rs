//! The math library. Each function is built as lowered IR for the types at hand, from integer
//! operations alone, and the evaluator runs that same IR, so every back end gives the same bits.
//!
//! A function approximates to under half a unit of its result and then rounds to nearest. The error
//! is therefore under one unit, and a representable result is exact. [`goal::Goal`] defines the
//! error unit ε in which each function accounts for its steps.
//!
//! | layer | files |
//! |---|---|
//! | domains, special values and the final rounding | `fixed`, `floor_root`, `float`, `mixed` |
//! | the functions, for any format | `roots`, `narrow_root`, `exponential`, `circular`, `inverse` |
//! | arithmetic that emits IR | `argument`, `real`, `product`, `circuit` |
//! | numbers computed at compile time | `constants`, `series` |

mod argument;
mod circuit;
mod circular;
mod constants;
mod exponential;
mod fixed;
mod float;
mod floor_root;
mod goal;
mod inverse;
mod mixed;
mod narrow_root;
mod product;
mod real;
mod recipe;
mod roots;
mod series;

use fixlift_frontend::Span;

use self::argument::Argument;
use self::constants::Constant;
use self::goal::Goal;
use self::real::Floating;
use self::recipe::Recipe;
use crate::Value;
use crate::eval::{Event, Outcome};
use crate::lir::{Builder, NodeId};
use crate::typed::MathFunction;
use crate::types::Scalar;

/// Appends a call of `function`. The arguments are all fixed-point, or floats of the result's width.
pub fn lower(
    builder: &mut Builder,
    function: MathFunction,
    args: &[(NodeId, Scalar)],
    result: Scalar,
    span: Span,
) -> NodeId {
    let (nodes, types): (Vec<_>, Vec<_>) = args.iter().copied().unzip();
    Recipe::get(function, types, result).splice(builder, &nodes, span)
}

/// Runs the code that [`lower`] appends.
pub fn evaluate(function: MathFunction, args: &[(&Value, Scalar)], result: Scalar) -> Outcome {
    let (values, types): (Vec<_>, Vec<_>) = args.iter().copied().unzip();
    match Recipe::get(function, types, result).run(&values) {
        Err(kind) => Outcome::fault(kind),
        Ok((value, saturated)) => {
            let event = if saturated { Some(Event::Saturated) } else { float::event(&values, &value) };
            Outcome { result: Ok(value), event }
        }
    }
}

/// The function's value to within 6ε. It is arbitrary outside the domain, and lacks the sign that
/// an odd function or `pow` takes from its first argument.
fn approximate<'c>(function: MathFunction, args: &[Argument<'c>], goal: Goal) -> Floating<'c> {
    use MathFunction::*;
    let (x, last) = (&args[0], &args[args.len() - 1]);
    match function {
        Sqrt => roots::sqrt(x, goal),
        Rsqrt => roots::rsqrt(x, goal),
        Hypot => roots::hypot(x, last, goal),
        Sin => circular::sin(x, goal).into(),
        Cos => circular::cos(x, goal).into(),
        SinPi => circular::reduced_sin(x, Constant::One, goal).into(),
        CosPi => circular::reduced_cos(x, Constant::One, goal).into(),
        Tan => circular::tan(x, goal),
        Asin => inverse::asin(x, goal).into(),
        Acos => inverse::acos(x, goal).into(),
        Atan => inverse::atan2(x, &Argument::exactly(x.circuit().int(1)), goal).into(),
        Atan2 => inverse::atan2(x, last, goal).into(),
        Exp => exponential::exp(x, goal),
        Exp2 => exponential::exp2(x, goal),
        Log => exponential::log(x, exponential::NATURAL, goal).into(),
        Log2 => exponential::log(x, exponential::BINARY, goal).into(),
        Log10 => exponential::log(x, exponential::DECIMAL, goal).into(),
        Pow => exponential::pow(x, last, goal),
        Tanh => exponential::tanh(x, goal).into(),
        Sigmoid => exponential::sigmoid(x, goal),
    }
}

/// Whether negating the first argument negates the result. Such a function is computed on the
/// magnitude and given its sign after rounding, which makes the symmetry exact.
fn is_odd(function: MathFunction) -> bool {
    use MathFunction::*;
    matches!(function, Sin | SinPi | Tan | Asin | Atan | Atan2 | Tanh)
}
