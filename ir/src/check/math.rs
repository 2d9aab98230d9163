//! Whether a fixed-point math function can saturate.
//!
//! Its lowered form is a polynomial that intervals bound badly, so this reasons about the true
//! function instead: a monotonic one takes its extremes at the ends of its argument's range.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;

use super::HazardKind;
use crate::eval::{self, Operand, Outcome};
use crate::lower::{Analysis, Hazard};
use crate::typed::{Function, MathFunction, Node, Op};
use crate::types::{Fixed, RepKind, Scalar};
use crate::{FaultKind, Interval, Overflow, Rounding, Value};

/// Gives each call the hazard of its result not fitting, in its place among the others.
pub(super) fn add_hazards(function: &Function, analysis: &Analysis, hazards: &mut Vec<Hazard>) {
    for (id, node) in function.nodes.iter() {
        let (Op::Math(math, args), Scalar::Fixed(to), Some(_)) = (&node.op, node.ty, analysis.range(id))
        else {
            continue;
        };
        let args: Option<Vec<_>> = args
            .iter()
            .enumerate()
            .map(|(at, &arg)| Some((analysis.operand_range(id, at)?, function.nodes[arg].ty)))
            .collect();
        let proved_safe = args.is_some_and(|args| always_fits(*math, node, &args, to));
        let is_checked = to.rep.kind == RepKind::Checked;
        let kind = if is_checked { HazardKind::Fault(FaultKind::Overflow) } else { HazardKind::Saturate };
        match hazards.iter_mut().find(|hazard| hazard.node == Some(id) && hazard.kind == kind) {
            Some(hazard) => hazard.proved_safe |= proved_safe,
            None => {
                let later = hazards.iter().position(|hazard| hazard.node > Some(id));
                let hazard = Hazard { span: node.span, node: Some(id), kind, proved_safe, exact_range: None };
                hazards.insert(later.unwrap_or(hazards.len()), hazard);
            }
        }
    }
}

fn always_fits(math: MathFunction, node: &Node, args: &[(&Interval, Scalar)], to: Fixed) -> bool {
    use MathFunction::*;
    let range = args[0].0;
    let fits_at = |point: &[BigInt]| {
        let values: Vec<Value> = point.iter().cloned().map(Value::Int).collect();
        let operands: Vec<Operand<'_>> = values.iter().zip(args).map(|(value, arg)| (value, arg.1)).collect();
        has_room(math, &eval::apply(&node.op, &operands, node.ty), to)
    };
    let fits_from = |least: &BigInt| [least, &range.hi].iter().all(|&end| fits_at(&[end.max(least).clone()]));
    let is_within = |tenths: i32| {
        let magnitude = eval::exact(&Value::Int(range.magnitude()), args[0].1);
        magnitude.is_some_and(|magnitude| magnitude <= from_tenths(tenths))
    };
    match math {
        Sin | Cos | SinPi | CosPi | Tanh | Sigmoid if holds_both_signs(to, 10) => true,
        Asin | Atan if holds_both_signs(to, 16) => true,
        Acos | Atan2 if holds_both_signs(to, 32) => true,
        // These rise all the way from minus a quarter turn to plus one.
        Sin | Tan if is_within(15) => fits_from(&range.lo),
        SinPi if is_within(5) => fits_from(&range.lo),
        Exp | Exp2 | Tanh | Sigmoid | Asin | Acos | Atan => fits_from(&range.lo),
        Sqrt => fits_from(&range.lo.clone().max(0.into())),
        Rsqrt | Log | Log2 | Log10 => fits_from(&range.lo.clone().max(1.into())),
        Hypot => {
            let farthest =
                |range: &Interval| if range.lo.abs() > range.hi { &range.lo } else { &range.hi }.clone();
            fits_at(&[farthest(range), farthest(args[1].0)])
        }
        Sin | Cos | SinPi | CosPi | Tan | Atan2 | Pow => false,
    }
}

/// Whether a result, and any other within the function's error, is inside the type.
fn has_room(math: MathFunction, outcome: &Outcome, to: Fixed) -> bool {
    use MathFunction::*;
    let (Ok(Value::Int(value)), None) = (&outcome.result, outcome.event) else { return false };
    let limits = to.rep.range();
    let is_never_negative = matches!(math, Rsqrt | Hypot | Exp | Exp2 | Sigmoid | Acos);
    math == Sqrt || (value + 2 <= limits.hi && (is_never_negative || value - 2 >= limits.lo))
}

fn from_tenths(tenths: i32) -> BigRational {
    BigRational::new(tenths.into(), 10.into())
}

/// Whether the type holds this many tenths either side of zero, with a unit to spare.
fn holds_both_signs(ty: Fixed, tenths: i32) -> bool {
    let bound = from_tenths(tenths);
    let stored = eval::convert_exact(&bound, Scalar::Fixed(ty), Rounding::Ceil, Overflow::Saturate).result;
    ty.rep.signed && stored != Ok(Value::Int(ty.rep.range().hi))
}
