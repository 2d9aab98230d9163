//! The interval of each operation's result, from those of its operands.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Function, IntBinary, Kind, NodeId, Op, Place, semantics};
use crate::typed::MAX_LENGTH;
use crate::types::{Float, Storage};
use crate::{ArrayId, Comparison, Interval, Value};

/// `range` gives each integer operand's interval, which may be narrower than its node's own.
pub(crate) fn kind_of<'a>(op: &Op, function: &Function, range: impl Fn(NodeId) -> &'a Interval) -> Kind {
    let is_float = |node: NodeId| matches!(function.nodes[node].kind, Kind::Float(_));
    Kind::Int(match *op {
        Op::Const(Value::Int(ref value)) => Interval::point(value.clone()),
        Op::Const(Value::F32(_)) => return Kind::Float(Float::F32),
        Op::Const(Value::F64(_)) => return Kind::Float(Float::F64),
        Op::Param(port) => return Kind::of_storage(function.ports[port].storage),
        Op::Get(var) => return function.vars[var].clone(),
        Op::Load(array, index) => return of_element(function, array, range(index)),
        Op::Counter => Interval::of_width(true, 64),
        Op::Length(_) => Interval::new(0, MAX_LENGTH),
        Op::Int(IntBinary::Mul, x, y) if x == y => {
            let magnitudes = of_abs(range(x));
            product(&magnitudes, &magnitudes)
        }
        Op::Int(op, x, y) => of_binary(op, range(x), range(y)),
        Op::Negate(x) => Interval::new(-&range(x).hi, -&range(x).lo),
        Op::Abs(x) => of_abs(range(x)),
        Op::Shl(x, count) => monotonic(range(x), |end| end << count),
        Op::Shr(x, count, rounding) => {
            monotonic(range(x), |end| semantics::shift_right(end, count, rounding))
        }
        // A failed premise leaves an `Assume` any value, so clamping serves when nothing overlaps.
        Op::Clamp(x, ref bounds) | Op::Assume(x, ref bounds) => range(x).clamped(bounds),
        Op::Wrap { value, signed, bits } if range(value).fits(signed, bits) => range(value).clone(),
        Op::Wrap { signed, bits, .. } => Interval::of_width(signed, bits),
        Op::BitLength(x) => monotonic(&not_negative(range(x)), |end| end.bits().into()),
        Op::Compare(_, x, _) if is_float(x) => Interval::boolean(),
        Op::Compare(comparison, x, y) => {
            decide(comparison, range(x), range(y)).map_or_else(Interval::boolean, Interval::point)
        }
        Op::Select(_, x, y) if !is_float(x) => range(x).union(range(y)),
        Op::Select(_, x, _) | Op::Float(_, x, _) | Op::FloatUnary(_, x) => {
            return function.nodes[x].kind.clone();
        }
        Op::ToFloat(float, _) | Op::FloatFromBits(float, _) => return Kind::Float(float),
        Op::ToInt(_, ref bounds) => bounds.clone(),
        Op::FloatBits(x) => {
            Interval::of_width(true, if function.nodes[x].kind == Kind::Float(Float::F32) { 32 } else { 64 })
        }
    })
}

/// A loop that cannot run gives its counter an arbitrary range.
pub(crate) fn of_counter(start: &Interval, end: &Interval) -> Interval {
    Interval::new(start.lo.clone(), (&end.hi - 1u8).max(start.lo.clone()))
}

/// The comparison's result, if it is the same for all values of the two ranges.
fn decide(comparison: Comparison, x: &Interval, y: &Interval) -> Option<bool> {
    let always = |comparison| match comparison {
        Comparison::Eq => x.as_point().is_some() && x == y,
        Comparison::Ne => x.hi < y.lo || y.hi < x.lo,
        Comparison::Lt => x.hi < y.lo,
        Comparison::Le => x.hi <= y.lo,
        Comparison::Gt => x.lo > y.hi,
        Comparison::Ge => x.lo >= y.hi,
    };
    if always(comparison) { Some(true) } else { always(comparison.negated()).then_some(false) }
}

fn of_element(function: &Function, array: ArrayId, index: &Interval) -> Kind {
    let array = &function.arrays[array];
    if let (Place::Constant(values), false) = (&array.place, matches!(array.storage, Storage::Float(_))) {
        let position =
            |end: &BigInt| end.to_usize().unwrap_or(if end.is_negative() { 0 } else { usize::MAX });
        let reachable = values.iter().take(position(&index.hi).saturating_add(1)).skip(position(&index.lo));
        let integers = reachable.filter_map(Value::as_int);
        if let (Some(lo), Some(hi)) = (integers.clone().min(), integers.max()) {
            return Kind::Int(Interval::new(lo.clone(), hi.clone()));
        }
    }
    Kind::of_storage(array.storage)
}

pub(crate) fn of_binary(op: IntBinary, x: &Interval, y: &Interval) -> Interval {
    match op {
        IntBinary::Add => Interval::new(&x.lo + &y.lo, &x.hi + &y.hi),
        IntBinary::Sub => Interval::new(&x.lo - &y.hi, &x.hi - &y.lo),
        IntBinary::Mul => product(x, y),
        IntBinary::Div => quotient(x, y),
        IntBinary::Rem => {
            let limit = (y.magnitude() - 1u8).max(BigInt::zero());
            x.union(&Interval::point(0)).clamped(&Interval::new(-&limit, limit))
        }
        IntBinary::And | IntBinary::Or | IntBinary::Xor => bitwise(op, x, y),
        IntBinary::Min | IntBinary::Max => {
            Interval::new(semantics::binary(op, &x.lo, &y.lo), semantics::binary(op, &x.hi, &y.hi))
        }
        IntBinary::ShlBy | IntBinary::ShrBy => corners(op, x, &not_negative(y)),
    }
}

fn monotonic(x: &Interval, apply: impl Fn(&BigInt) -> BigInt) -> Interval {
    Interval::new(apply(&x.lo), apply(&x.hi))
}

fn not_negative(x: &Interval) -> Interval {
    monotonic(x, |end| end.max(&BigInt::ZERO).clone())
}

fn of_abs(x: &Interval) -> Interval {
    let least = if x.contains(&BigInt::ZERO) { BigInt::ZERO } else { x.lo.abs().min(x.hi.abs()) };
    Interval::new(least, x.magnitude())
}

fn product(x: &Interval, y: &Interval) -> Interval {
    corners(IntBinary::Mul, x, y)
}

/// For operations that are monotonic in each operand.
fn corners(op: IntBinary, x: &Interval, y: &Interval) -> Interval {
    let mut values = [(&x.lo, &y.lo), (&x.lo, &y.hi), (&x.hi, &y.lo), (&x.hi, &y.hi)]
        .map(|(x, y)| semantics::binary(op, x, y));
    values.sort_unstable();
    let [lo, _, _, hi] = values;
    Interval { lo, hi }
}

fn quotient(x: &Interval, y: &Interval) -> Interval {
    let one = BigInt::one();
    let positive = y.hi.is_positive().then(|| Interval::new((&y.lo).max(&one).clone(), y.hi.clone()));
    let negative = y.lo.is_negative().then(|| Interval::new(y.lo.clone(), y.hi.clone().min(-one)));
    [positive, negative]
        .into_iter()
        .flatten()
        .map(|divisors| corners(IntBinary::Div, x, &divisors))
        .reduce(|a, b| a.union(&b))
        .unwrap_or_else(|| Interval::point(0))
}

fn bitwise(op: IntBinary, x: &Interval, y: &Interval) -> Interval {
    if let (Some(x), Some(y)) = (x.as_point(), y.as_point()) {
        return Interval::point(semantics::binary(op, x, y));
    }
    let both = x.union(y);
    let width = Interval::of_width(both.can_be_negative(), both.bits());
    match (op, x.can_be_negative(), y.can_be_negative()) {
        (IntBinary::And, false, false) => Interval::new(0, (&x.hi).min(&y.hi).clone()),
        (IntBinary::And, false, true) => Interval::new(0, x.hi.clone()),
        (IntBinary::And, true, false) => Interval::new(0, y.hi.clone()),
        (IntBinary::And, true, true) => Interval::new(width.lo, both.hi),
        (IntBinary::Or, false, false) => {
            Interval::new((&x.lo).max(&y.lo).clone(), width.hi.min(&x.hi + &y.hi))
        }
        (IntBinary::Or, ..) => Interval::new(both.lo, width.hi),
        _ => width,
    }
}
