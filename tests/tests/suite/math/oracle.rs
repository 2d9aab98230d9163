//! True values from astro-float, which shares no code or method with the library under test.

use astro_float_num::{BigFloat, Consts, RoundingMode, Sign};
use fixlift_ir::eval::{self, Event, Outcome};
use fixlift_ir::typed::MathFunction;
use fixlift_ir::types::{Fixed, Float, RepKind, Scalar};
use fixlift_ir::{FaultKind, Value};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::Call;

/// The precision has a wide margin, and the search for a correct rounding never ends on exact results.
const MODE: RoundingMode = RoundingMode::None;
/// Exponentials are cut off here, far outside every tested format.
const GREATEST_EXPONENT: i32 = 20_000;

pub struct Oracle {
    constants: Consts,
    bits: usize,
}

impl Oracle {
    pub fn new() -> Oracle {
        Oracle { constants: Consts::new().unwrap(), bits: 0 }
    }

    /// The error of an outcome for finite arguments, in units of the result's last place. It is
    /// infinite if a fault is wrong or missing.
    pub fn error(&mut self, call: &Call, args: &[Value], outcome: &Outcome) -> f64 {
        self.bits = 128 + call.args.iter().chain([&call.result]).map(|&ty| span(ty)).sum::<usize>();
        let args: Vec<_> = args.iter().zip(&call.args).map(|(x, &ty)| eval::exact(x, ty).unwrap()).collect();
        let truth = self.value(call.function, &args[0], &args[args.len() - 1]);
        let verdict = |is_right: bool| if is_right { 0.0 } else { f64::INFINITY };
        match (truth, call.result) {
            (Some(truth), Scalar::Fixed(ty)) => self.fixed_error(&truth, ty, outcome),
            (Some(truth), Scalar::Float(float)) => self.float_error(&truth, float, outcome),
            (_, Scalar::Float(_)) => {
                verdict(matches!(outcome.event, Some(Event::Invalid | Event::DivisionByZero)))
            }
            _ => verdict(outcome.result == Err(FaultKind::Domain)),
        }
    }

    fn fixed_error(&self, truth: &BigFloat, ty: Fixed, outcome: &Outcome) -> f64 {
        let units = truth.div(&self.rational(&ty.scale.value()), self.bits, MODE);
        let range = ty.rep.range();
        let saturated = units.clamp(&self.integer(&range.lo), &self.integer(&range.hi));
        match (&outcome.result, ty.rep.kind == RepKind::Checked) {
            (Ok(Value::Int(got)), true) => self.distance(&self.integer(got), &units),
            (Ok(Value::Int(got)), false) => self.distance(&self.integer(got), &saturated),
            // The fault stands for a result of at least one unit outside the range.
            (Err(FaultKind::Overflow), true) => (1.0 - self.distance(&units, &saturated)).max(0.0),
            _ => f64::INFINITY,
        }
    }

    fn float_error(&self, truth: &BigFloat, float: Float, outcome: &Outcome) -> f64 {
        let power = |exponent: i32| self.rational(&BigRational::from_integer(2.into()).pow(exponent));
        // Infinity stands for the first power of two that is too great.
        let limit = power(float.max_exponent() + 1);
        let truth = truth.clamp(&limit.neg(), &limit);
        let got = match outcome.result.as_ref().unwrap().as_f64().unwrap() {
            f64::INFINITY => limit,
            f64::NEG_INFINITY => limit.neg(),
            got if got.is_nan() => return f64::INFINITY,
            got => self.rational(&BigRational::from_float(got).unwrap()),
        };
        let exponent = if truth.is_zero() { float.min_exponent() } else { truth.exponent().unwrap() };
        let unit = power((exponent - float.precision() as i32).max(float.min_exponent()));
        self.distance(&got.div(&unit, self.bits, MODE), &truth.div(&unit, self.bits, MODE))
    }

    /// `None` outside the domain.
    fn value(&mut self, function: MathFunction, x: &BigRational, y: &BigRational) -> Option<BigFloat> {
        use MathFunction::*;
        let (p, a, one) = (self.bits, self.rational(x), self.integer(&1.into()));
        Some(match function {
            Sqrt if x.is_negative() => return None,
            Rsqrt | Log | Log2 | Log10 if !x.is_positive() => return None,
            Asin | Acos if x.abs() > BigRational::one() => return None,
            Sqrt => a.sqrt(p, MODE),
            Rsqrt => one.div(&a.sqrt(p, MODE), p, MODE),
            Hypot => self.rational(&(x * x + y * y)).sqrt(p, MODE),
            Sin => a.sin(p, MODE, &mut self.constants),
            Cos => a.cos(p, MODE, &mut self.constants),
            Tan => a.tan(p, MODE, &mut self.constants),
            SinPi => self.sinpi(x),
            CosPi => self.sinpi(&(x + BigRational::new(1.into(), 2.into()))),
            Asin => a.asin(p, MODE, &mut self.constants),
            Acos => a.acos(p, MODE, &mut self.constants),
            Atan => a.atan(p, MODE, &mut self.constants),
            Atan2 => self.atan2(x, y),
            Exp => self.exp(&a),
            Exp2 => return self.pow(&BigRational::from_integer(2.into()), x),
            Log => a.ln(p, MODE, &mut self.constants),
            Log2 => self.log(&a, 2),
            Log10 => self.log(&a, 10),
            Pow => return self.pow(x, y),
            Tanh => self.limited(&a).tanh(p, MODE, &mut self.constants),
            Sigmoid => one.div(&one.add(&self.exp(&a.neg()), p, MODE), p, MODE),
        })
    }

    fn sinpi(&mut self, x: &BigRational) -> BigFloat {
        let whole = x.round();
        let angle = self.rational(&(x - &whole)).mul(&self.constants.pi(self.bits, MODE), self.bits, MODE);
        negated_if(whole.numer().bit(0), angle.sin(self.bits, MODE, &mut self.constants))
    }

    fn atan2(&mut self, y: &BigRational, x: &BigRational) -> BigFloat {
        let (p, pi) = (self.bits, self.constants.pi(self.bits, MODE));
        let acute = match x.is_zero() {
            true => pi.mul(&BigFloat::from_f64(if y.is_zero() { 0.0 } else { 0.5 }, p), p, MODE),
            false => self.rational(&(y / x).abs()).atan(p, MODE, &mut self.constants),
        };
        negated_if(y.is_negative(), if x.is_negative() { pi.sub(&acute, p, MODE) } else { acute })
    }

    fn pow(&mut self, x: &BigRational, y: &BigRational) -> Option<BigFloat> {
        if (x.is_zero() && y.is_negative()) || (x.is_negative() && !y.is_integer()) {
            return None;
        }
        if x.is_zero() {
            return Some(self.integer(&y.is_zero().into()));
        }
        let logarithm = self.rational(&x.abs()).ln(self.bits, MODE, &mut self.constants);
        let magnitude = self.exp(&logarithm.mul(&self.rational(y), self.bits, MODE));
        Some(negated_if(x.is_negative() && y.numer().bit(0), magnitude))
    }

    fn exp(&mut self, x: &BigFloat) -> BigFloat {
        self.limited(x).exp(self.bits, MODE, &mut self.constants)
    }

    fn log(&mut self, x: &BigFloat, base: u8) -> BigFloat {
        let base = self.integer(&base.into()).ln(self.bits, MODE, &mut self.constants);
        x.ln(self.bits, MODE, &mut self.constants).div(&base, self.bits, MODE)
    }

    fn limited(&self, exponent: &BigFloat) -> BigFloat {
        let limit = self.integer(&GREATEST_EXPONENT.into());
        exponent.clamp(&limit.neg(), &limit)
    }

    fn integer(&self, x: &BigInt) -> BigFloat {
        let words = x.magnitude().to_u64_digits();
        let sign = if x.is_negative() { Sign::Neg } else { Sign::Pos };
        if x.is_zero() {
            BigFloat::new(64)
        } else {
            BigFloat::from_words(&words, sign, 64 * words.len() as i32)
        }
    }

    fn rational(&self, x: &BigRational) -> BigFloat {
        // Enough bits for a huge angle to keep its fraction.
        let bits = self.bits + x.numer().bits().saturating_sub(x.denom().bits()) as usize;
        self.integer(x.numer()).div(&self.integer(x.denom()), bits, MODE)
    }

    fn distance(&self, x: &BigFloat, y: &BigFloat) -> f64 {
        let difference = x.sub(y, self.bits, MODE);
        let (words, _, _, exponent, _) = difference.as_raw_parts().expect("a finite difference");
        if difference.is_zero() { 0.0 } else { words[words.len() - 1] as f64 * 2f64.powi(exponent - 64) }
    }
}

fn negated_if(condition: bool, x: BigFloat) -> BigFloat {
    if condition { x.neg() } else { x }
}

/// The bits it takes to write a value of the type.
fn span(ty: Scalar) -> usize {
    match ty {
        Scalar::Fixed(Fixed { rep, scale }) => (rep.bits as usize).max(scale.value().denom().bits() as usize),
        _ => 64,
    }
}
