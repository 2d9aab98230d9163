//! The values that one parameter may take. Nothing made here leaves its declared range.

use fastrand::Rng;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Zero;

use crate::check::values::stored_range;
use crate::eval::{self, Exact};
use crate::typed::Function;
use crate::types::{Float, Scalar, Scale};
use crate::{Datum, Interval, Overflow, Port, Rounding, Shape, Value};

/// How many of a function's own constants are tried as inputs.
const CONSTANTS: usize = 32;
/// What a reader likes best in an example, best first.
const PLAIN_NUMBERS: [f64; 11] = [0.0, 1.0, -1.0, 0.5, -0.5, 2.0, -2.0, 10.0, -10.0, 1e3, 1e6];

pub(super) struct Domain {
    ty: Scalar,
    pub shape: Shape,
    bounds: Bounds,
    /// The greatest value, the least, the one nearest zero, and then other likely ones.
    edges: Vec<Value>,
    plain: Vec<Value>,
}

enum Bounds {
    Int(Interval),
    Float(Float, f64, f64),
}

impl Domain {
    pub fn new(port: &Port, function: &Function) -> Domain {
        let declared = port.range.as_ref().and_then(|(lo, hi)| lo.as_f64().zip(hi.as_f64()));
        let bounds = match port.element {
            Scalar::Float(float) => {
                let max = if float == Float::F32 { f32::MAX.into() } else { f64::MAX };
                let (lo, hi) = declared.unwrap_or((-max, max));
                Bounds::Float(float, lo.max(-max), hi.min(max))
            }
            _ => Bounds::Int(stored_range(port).expect("only floats have no stored range")),
        };
        let mut domain =
            Domain { ty: port.element, shape: port.shape, bounds, edges: Vec::new(), plain: Vec::new() };
        let from_float = |number| domain.nearest(&Value::F64(number), Scalar::Float(Float::F64));
        let plain: Vec<Value> = PLAIN_NUMBERS.into_iter().filter_map(from_float).collect();
        let mut edges = match &domain.bounds {
            Bounds::Int(range) => vec![Value::Int(range.hi.clone()), Value::Int(range.lo.clone())],
            &Bounds::Float(float, lo, hi) => vec![Value::float(float, hi), Value::float(float, lo)],
        };
        let constants =
            function.nodes.iter().filter_map(|(_, node)| domain.nearest(node.known.as_ref()?, node.ty));
        edges.extend(plain.iter().cloned().chain(constants.take(CONSTANTS)));
        let is_unchanged = |(value, number): &(Value, f64)| {
            eval::exact(value, domain.ty) == BigRational::from_float(*number)
        };
        let plain =
            plain.into_iter().zip(PLAIN_NUMBERS).filter(is_unchanged).map(|(value, _)| value).collect();
        if let (Scalar::Float(float), None) = (domain.ty, declared) {
            edges.extend([f64::INFINITY, f64::NAN].map(|special| Value::float(float, special)));
        }
        (domain.edges, domain.plain) = (edges, plain);
        domain
    }

    fn nearest(&self, value: &Value, ty: Scalar) -> Option<Value> {
        let (outcome, _) =
            Exact::of_value(value, ty)?.convert(self.ty, Rounding::TiesEven, Overflow::Saturate);
        Some(self.clamp(outcome.result.ok()?))
    }

    fn clamp(&self, value: Value) -> Value {
        match (&self.bounds, value) {
            (Bounds::Int(range), Value::Int(int)) => {
                Value::Int(int.max(range.lo.clone()).min(range.hi.clone()))
            }
            (&Bounds::Float(float, lo, hi), value) => {
                Value::float(float, value.as_f64().unwrap_or(lo).max(lo).min(hi))
            }
            (Bounds::Int(_), _) => unreachable!("an integer parameter takes integers"),
        }
    }

    pub fn datum(&self, slice_length: usize, mut element: impl FnMut() -> Value) -> Datum {
        match self.shape {
            Shape::Scalar => Datum::Scalar(element()),
            Shape::Array(length) => Datum::Array((0..length).map(|_| element()).collect()),
            Shape::Slice => Datum::Array((0..slice_length).map(|_| element()).collect()),
        }
    }

    /// How many values a scalar can take, unless that is past counting.
    pub fn size(&self) -> Option<u64> {
        match (&self.bounds, self.shape) {
            (Bounds::Int(range), Shape::Scalar) => u64::try_from(&range.hi - &range.lo + 1).ok(),
            _ => None,
        }
    }

    pub fn edge(&self, index: usize) -> Value {
        self.edges[index].clone()
    }

    /// An edge, a neighbour of one, or a value of any size.
    pub fn random(&self, random: &mut Rng) -> Value {
        let edge = self.edge(random.u32(..self.edges.len() as u32) as usize);
        match (random.u8(..4), &self.bounds, edge) {
            (0, _, edge) => edge,
            (1, _, Value::Int(int)) => self.clamp(Value::Int(int + random.i8(-1..=1))),
            (2, Bounds::Int(range), _) => {
                Value::Int(&range.lo + random_bits(random, range.bits() + 8) % (&range.hi - &range.lo + 1))
            }
            (2, &Bounds::Float(_, lo, hi), _) => {
                let share = random.f64();
                self.clamp(Value::F64(lo * share + hi * (1.0 - share)))
            }
            _ => self.nudge(&self.edges[2], random),
        }
    }

    /// The value moved up or down by a step of any size.
    pub fn nudge(&self, value: &Value, random: &mut Rng) -> Value {
        let sign = if random.bool() { 1 } else { -1 };
        self.clamp(match (&self.bounds, value) {
            (Bounds::Int(range), Value::Int(int)) => {
                let bits = random.u32(..=range.bits());
                Value::Int(int + sign * (random_bits(random, bits) + 1))
            }
            _ => {
                let float = value.as_f64().unwrap_or(0.0);
                let size = if float == 0.0 { random.i32(-20..70) } else { random.i32(-24..4) };
                let unit = if float == 0.0 { 1.0 } else { float };
                Value::F64(float + f64::from(sign) * unit * (1.0 + random.f64()) * 2f64.powi(size))
            }
        })
    }

    /// Values that read more easily than this one, best first: plain ones, then it with fewer digits.
    pub fn simpler(&self, value: &Value) -> Vec<Value> {
        let shortened: Vec<Value> = match value {
            Value::Int(int) => self.shortened(int),
            float => {
                let digits = |count| format!("{:.count$e}", float.as_f64().unwrap_or(0.0)).parse().ok();
                (0..4).filter_map(digits).map(Value::F64).collect()
            }
        };
        let all = self.plain.iter().cloned().chain(shortened.into_iter().map(|value| self.clamp(value)));
        let mut simpler: Vec<Value> = all.take_while(|candidate| candidate != value).collect();
        simpler.dedup();
        simpler
    }

    fn shortened(&self, int: &BigInt) -> Vec<Value> {
        let radix = match self.ty.as_fixed().map(|fixed| fixed.scale) {
            Some(Scale::Power { radix, exponent: ..0 }) => radix,
            _ => 10,
        };
        let Bounds::Int(range) = &self.bounds else { return Vec::new() };
        let units = std::iter::successors(Some(BigInt::from(1)), |unit| Some(unit * radix));
        let units: Vec<BigInt> = units.take_while(|unit| !(int / unit).is_zero()).collect();
        let both_ways =
            |unit: &BigInt| [Rounding::Trunc, Rounding::Away].map(|mode| mode.divide(int, unit).0 * unit);
        let rounded = units.iter().rev().take(8).flat_map(both_ways);
        rounded.filter(|candidate| range.contains(candidate)).map(Value::Int).collect()
    }
}

fn random_bits(random: &mut Rng, bits: u32) -> BigInt {
    let words = bits.div_ceil(32);
    (BigUint::new((0..words).map(|_| random.u32(..)).collect()) >> (words * 32 - bits)).into()
}
