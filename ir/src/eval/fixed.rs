//! Operators on stored integers.

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::convert::{fit, holds};
use super::{Event, Exact, Outcome, Stored};
use crate::typed::{Binary, Unary};
use crate::types::{Fixed, Rep, RepKind, Scale};
use crate::{FaultKind, Overflow, Value, wrap};

/// Fits the steps of one operation to its result's Rep, and remembers the gravest event.
struct Fitter {
    rep: Rep,
    event: Option<Event>,
}

type Fitted = Result<BigInt, FaultKind>;

impl Fitter {
    fn run(rep: Rep, operation: impl FnOnce(&mut Fitter) -> Fitted) -> Outcome {
        let mut fitter = Fitter { rep, event: None };
        let result = operation(&mut fitter).map(Value::Int);
        Outcome { result, event: fitter.event }
    }

    fn fit(&mut self, value: BigInt, on_wrap: Event) -> Fitted {
        match self.rep.kind {
            RepKind::Elastic => Ok(value),
            _ if holds(self.rep, &value) => Ok(value),
            RepKind::Checked => Err(FaultKind::Overflow),
            RepKind::Plain => {
                if self.event != Some(Event::SignedOverflow) {
                    self.event = Some(on_wrap);
                }
                Ok(wrap(&value, self.rep.signed, self.rep.bits))
            }
        }
    }

    /// An operand goes to the result's Rep as a conversion would take it.
    fn operand(&mut self, value: &BigInt) -> Fitted {
        self.fit(value.clone(), Event::Wrapped)
    }

    fn arithmetic(&mut self, value: BigInt) -> Fitted {
        self.fit(value, if self.rep.signed { Event::SignedOverflow } else { Event::Wrapped })
    }

    fn aligned(&mut self, value: BigInt, from: Scale, to: Scale) -> Fitted {
        if from == to {
            return Ok(value);
        }
        self.arithmetic(whole(Exact::integer(value).times(from).over(to), self.rep.bits))
    }
}

/// An integer as a `bits`-bit one sees it.
fn whole(value: Exact, bits: u32) -> BigInt {
    let (num, den) = value.seen_in(bits);
    num.div_floor(&den)
}

pub(super) fn unary(op: Unary, x: &BigInt, to: Rep) -> Outcome {
    Fitter::run(to, |fitter| match op {
        Unary::Negate => fitter.arithmetic(-x),
        Unary::Abs => fitter.arithmetic(x.abs()),
        Unary::Complement => Ok(wrap(&!x, to.signed, to.bits)),
        _ => panic!("compiler bug: {op:?} of a fixed-point value"),
    })
}

pub(super) fn binary(op: Binary, x: Stored<'_>, y: Stored<'_>, to: Fixed) -> Outcome {
    if matches!(op, Binary::Shl | Binary::Shr) {
        return shift(op, x.0, y.0, to.rep);
    }
    Fitter::run(to.rep, |fitter| {
        let (mut a, mut b) = (fitter.operand(x.0)?, fitter.operand(y.0)?);
        if matches!(op, Binary::Add | Binary::Sub | Binary::Or | Binary::Xor) {
            a = fitter.aligned(a, x.1.scale, to.scale)?;
            b = fitter.aligned(b, y.1.scale, to.scale)?;
        }
        fitter.arithmetic(match op {
            Binary::Div | Binary::Rem if b.is_zero() => return Err(FaultKind::DivisionByZero),
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Or => a | b,
            Binary::Xor => a ^ b,
            Binary::And => and((a, x.1.scale), (b, y.1.scale), to.scale),
            Binary::Mul => a * b,
            Binary::Div => a / b,
            Binary::Rem => a % b,
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::Shl | Binary::Shr => unreachable!("shifts do not fit their operands"),
        })
    })
}

fn and((a, a_scale): (BigInt, Scale), (b, b_scale): (BigInt, Scale), to: Scale) -> BigInt {
    // Past the operands' own bits, only the low bits of a factor matter.
    let bits = a.bits().max(b.bits()) as u32 + 2;
    let steps_per_unit = |scale| whole(Exact::integer(1.into()).times(to).over(scale), bits);
    let (a_steps, b_steps) = (steps_per_unit(a_scale), steps_per_unit(b_scale));
    ((a * &b_steps) & (b * &a_steps)).div_floor(&(a_steps * b_steps))
}

fn shift(op: Binary, x: &BigInt, count: &BigInt, to: Rep) -> Outcome {
    if count.is_negative() {
        return Outcome::fault(FaultKind::NegativeShift);
    }
    // Every count past both widths does the same.
    let limit = x.bits().max(to.bits.into()) + 1;
    let count = count.to_u64().map_or(limit, |count| count.min(limit));
    let overflow = match to.kind {
        RepKind::Plain => Overflow::Wrap,
        RepKind::Checked => Overflow::Checked,
        RepKind::Elastic => Overflow::Saturate,
    };
    fit(if op == Binary::Shl { x << count } else { x >> count }, to, overflow)
}

pub(super) fn compare((a, a_type): Stored<'_>, (b, b_type): Stored<'_>) -> Ordering {
    if a_type.scale == b_type.scale || a.sign() != b.sign() || a.is_zero() {
        return a.cmp(b);
    }
    let quotient = Exact::fraction(a.clone(), b.clone()).times(a_type.scale).over(b_type.scale);
    let (num, den) = quotient.seen_in(1);
    if a.is_negative() { den.cmp(&num) } else { num.cmp(&den) }
}

pub(super) fn sqrt((x, from): Stored<'_>, to: Fixed) -> Outcome {
    if x.sign() == Sign::Minus {
        return Outcome::fault(FaultKind::Domain);
    }
    // Rounding the square down first cannot move the root across an integer.
    let square = Exact::integer(x.clone()).times(from.scale).over(to.scale).over(to.scale);
    let overflow = if to.rep.kind == RepKind::Checked { Overflow::Checked } else { Overflow::Saturate };
    fit(whole(square, 2 * to.rep.bits).sqrt(), to.rep, overflow)
}
