//! What each arithmetic instruction of a plan computes, written from its description in `plan::op`.
//!
//! A lane is an integer of which only the low bits count. `None` is a result that may be anything.

use std::cmp::Ordering;

use fixlift_ir::lir::{FloatBinary, FloatUnary};

use crate::vector::graph::Range;
use crate::vector::plan::{Binary, Half, Shift, Unary};
use crate::vector::target::{Lane, Target};

pub type Lanes = Vec<Option<i128>>;

/// The number of this width that has the same low bits.
pub fn wrap(x: i128, signed: bool, bits: u32) -> i128 {
    let top = x << (128 - bits);
    if signed { top >> (128 - bits) } else { (top as u128 >> (128 - bits)) as i128 }
}

/// A lane's low bits as a number.
pub fn read(signed: bool, lane: Lane, x: i128) -> i128 {
    wrap(x, signed, lane.bits())
}

pub fn float(lane: Lane, x: i128) -> f64 {
    if lane == Lane::B32 { f32::from_bits(x as u32).into() } else { f64::from_bits(x as u64) }
}

/// Rounding an `f64` result of the basic operations again gives the correctly rounded `f32`.
pub fn float_bits(lane: Lane, x: f64) -> i128 {
    if lane == Lane::B32 { (x as f32).to_bits().into() } else { x.to_bits().into() }
}

pub fn integer_to_float(lane: Lane, x: i128) -> i128 {
    if lane == Lane::B32 { (x as f32).to_bits().into() } else { (x as f64).to_bits().into() }
}

pub fn float_unary(op: FloatUnary, x: f64) -> f64 {
    match op {
        FloatUnary::Negate => -x,
        FloatUnary::Abs => x.abs(),
        FloatUnary::Sqrt => x.sqrt(),
        FloatUnary::Floor => x.floor(),
        FloatUnary::Ceil => x.ceil(),
        FloatUnary::Trunc => x.trunc(),
        FloatUnary::Nearest => x.round_ties_even(),
    }
}

pub fn float_binary(op: FloatBinary, x: f64, y: f64) -> f64 {
    match op {
        FloatBinary::Add => x + y,
        FloatBinary::Sub => x - y,
        FloatBinary::Mul => x * y,
        FloatBinary::Div => x / y,
        _ if x.is_nan() || y.is_nan() => f64::NAN,
        FloatBinary::Min => std::cmp::min_by(x, y, f64::total_cmp),
        FloatBinary::Max => std::cmp::max_by(x, y, f64::total_cmp),
    }
}

/// Toward zero, if that fits signed lanes.
pub fn truncate(x: f64, lane: Lane) -> Option<i128> {
    Some(x as i128).filter(|&whole| x.is_finite() && Range::point(whole).fits(true, lane))
}

fn to_integer(x: f64, lane: Lane, target: Target) -> i128 {
    let beyond = if target.is_x86() { i128::MIN } else { x as i128 };
    truncate(x, lane).unwrap_or(saturate(true, lane, beyond))
}

fn saturate(signed: bool, lane: Lane, x: i128) -> i128 {
    let limits = Range::of_lane(signed, lane);
    x.clamp(limits.lo, limits.hi)
}

fn shift(kind: Shift, lane: Lane, x: i128, count: i128) -> i128 {
    let count = count.min(lane.bits().into());
    match kind {
        Shift::Left => x << count,
        Shift::Logical => read(false, lane, x) >> count,
        Shift::Arithmetic => read(true, lane, x) >> count,
    }
}

/// For the instructions whose lanes have nothing to do with each other.
pub fn lanewise(op: Binary, lane: Lane, target: Target, x: i128, y: i128) -> Option<i128> {
    let (both, floats) =
        (|signed| (read(signed, lane, x), read(signed, lane, y)), || (float(lane, x), float(lane, y)));
    let product = |signed, lane| read(signed, lane, x).wrapping_mul(read(signed, lane, y));
    Some(match op {
        Binary::Add => x.wrapping_add(y),
        Binary::Sub => x.wrapping_sub(y),
        Binary::And => x & y,
        Binary::Or => x | y,
        Binary::Xor => x ^ y,
        Binary::AndNot => !x & y,
        Binary::Min { signed } => both(signed).0.min(both(signed).1),
        Binary::Max { signed } => both(signed).0.max(both(signed).1),
        Binary::AddSaturating { signed } => saturate(signed, lane, both(signed).0 + both(signed).1),
        Binary::SubSaturating { signed } => saturate(signed, lane, both(signed).0 - both(signed).1),
        Binary::Average => (both(false).0 + both(false).1 + 1) / 2,
        Binary::Equal => -i128::from(both(false).0 == both(false).1),
        Binary::Greater { signed } => -i128::from(both(signed).0 > both(signed).1),
        Binary::MulLow => product(true, lane),
        Binary::MulHigh { signed } => product(signed, lane) >> lane.bits(),
        Binary::MulRound => {
            let rounded = (product(true, lane) + (1 << (lane.bits() - 2))) >> (lane.bits() - 1);
            if target.is_x86() { rounded } else { saturate(true, lane, rounded) }
        }
        Binary::MulEven { signed } => product(signed, Lane::B32),
        // As a rule names it, by the lane of its result.
        Binary::MulAddPairs => {
            let [x, y] = [x, y].map(|pair| [pair, pair >> (lane.bits() / 2)]);
            in_block(op, lane.narrower(), target, &x, &y)[0]
        }
        Binary::ShiftEach(kind) => shift(kind, lane, x, both(false).1),
        Binary::Float(op) => float_bits(lane, float_binary(op, floats().0, floats().1)),
        Binary::FloatLesser | Binary::FloatGreater => {
            let wins = if op == Binary::FloatLesser { Ordering::Less } else { Ordering::Greater };
            if floats().0.partial_cmp(&floats().1) == Some(wins) { x } else { y }
        }
        Binary::FloatCompare(comparison) => {
            -i128::from(comparison.holds(floats().0.partial_cmp(&floats().1)))
        }
        _ => return None,
    })
}

fn half_of(lanes: &[i128], half: Half) -> &[i128] {
    &lanes[half as usize * lanes.len() / 2..][..lanes.len() / 2]
}

/// The width of an instruction's operands and that of its result, given the lane that it names.
pub fn unary_lanes(op: Unary, lane: Lane) -> (Lane, Lane) {
    match op {
        Unary::Extend { .. } | Unary::AddPairs { .. } => (lane, lane.wider()),
        Unary::Promote { .. } => (Lane::B32, lane),
        _ => (lane, lane),
    }
}

pub fn binary_lanes(op: Binary, lane: Lane) -> (Lane, Lane) {
    match op {
        Binary::MulWide { .. } | Binary::MulAddPairs => (lane, lane.wider()),
        Binary::SumDifferences => (lane, Lane::B64),
        Binary::Pack { .. } | Binary::Unzip(_) | Binary::Demote { .. } => (lane, lane.narrower()),
        _ => (lane, lane),
    }
}

/// On a whole register.
pub fn unary(op: Unary, lane: Lane, target: Target, x: &[i128]) -> Lanes {
    let each = |lanes: &[i128], of: &dyn Fn(i128) -> Option<i128>| lanes.iter().map(|&x| of(x)).collect();
    match op {
        Unary::Abs => each(x, &|x| Some(read(true, lane, x).abs())),
        Unary::Shift(kind, count) => each(x, &|x| Some(shift(kind, lane, x, count.into()))),
        Unary::Extend { signed, half } => each(half_of(x, half), &|x| Some(read(signed, lane, x))),
        Unary::AddPairs { signed } => {
            x.chunks(2).map(|pair| Some(read(signed, lane, pair[0]) + read(signed, lane, pair[1]))).collect()
        }
        Unary::Swap(bytes) => (0..x.len()).map(|n| Some(x[n ^ (bytes / lane.bytes()) as usize])).collect(),
        Unary::SwapMiddle => [0, 2, 1, 3].map(|n| Some(x[n])).into(),
        Unary::Float(op) => each(x, &|x| Some(float_bits(lane, float_unary(op, float(lane, x))))),
        Unary::IntToFloat => each(x, &|x| Some(integer_to_float(lane, read(true, lane, x)))),
        Unary::FloatToInt => each(x, &|x| Some(to_integer(float(lane, x), lane, target))),
        Unary::FloatToNearest => {
            each(x, &|x| Some(to_integer(float(lane, x).round_ties_even(), lane, target)))
        }
        Unary::Promote { half, from_integer } => each(half_of(x, half), &|x| Some(promote(from_integer, x))),
    }
}

pub fn promote(from_integer: bool, x: i128) -> i128 {
    float_bits(Lane::B64, if from_integer { read(true, Lane::B32, x) as f64 } else { float(Lane::B32, x) })
}

pub fn demote(to_integer: bool, x: i128) -> Option<i128> {
    let x = float(Lane::B64, x);
    if to_integer { truncate(x, Lane::B32) } else { Some(float_bits(Lane::B32, x)) }
}

/// On whole registers.
pub fn binary(op: Binary, lane: Lane, target: Target, x: &[i128], y: &[i128]) -> Lanes {
    let block = (16 / lane.bytes()) as usize;
    match op {
        Binary::Blocks(low, high) => {
            half_of(x, low).iter().chain(half_of(y, high)).copied().map(Some).collect()
        }
        Binary::Permute => y.iter().map(|&index| x.get(index as usize).copied()).collect(),
        Binary::Demote { to_integer } => x.iter().chain(y).map(|&x| demote(to_integer, x)).collect(),
        Binary::ShiftAll(kind) => x.iter().map(|&x| Some(shift(kind, lane, x, y[0]))).collect(),
        _ => x
            .chunks(block)
            .zip(y.chunks(block))
            .flat_map(|(x, y)| in_block(op, lane, target, x, y))
            .map(Some)
            .collect(),
    }
}

/// On 128 bits.
fn in_block(op: Binary, lane: Lane, target: Target, x: &[i128], y: &[i128]) -> Vec<i128> {
    let pairs = || x.iter().copied().zip(y.iter().copied());
    let halves = |half| half_of(x, half).iter().copied().zip(half_of(y, half).iter().copied());
    let sums = |count, term: &dyn Fn(i128, i128) -> i128| -> Vec<i128> {
        let terms = Vec::from_iter(pairs().map(|(x, y)| term(x, y)));
        terms.chunks(count).map(|terms| terms.iter().sum()).collect()
    };
    match op {
        Binary::MulWide { signed, half } => {
            halves(half).map(|(x, y)| read(signed, lane, x) * read(signed, lane, y)).collect()
        }
        Binary::MulAddPairs if lane == Lane::B8 => {
            let exact = sums(2, &|x, y| read(false, lane, x) * read(true, lane, y));
            exact.into_iter().map(|sum| saturate(true, Lane::B16, sum)).collect()
        }
        Binary::MulAddPairs => sums(2, &|x, y| read(true, lane, x) * read(true, lane, y)),
        Binary::SumDifferences => sums(8, &|x, y| (read(false, lane, x) - read(false, lane, y)).abs()),
        Binary::Interleave(half) => halves(half).flat_map(|(x, y)| [x, y]).collect(),
        Binary::Pack { signed } => {
            x.iter().chain(y).map(|&x| saturate(signed, lane.narrower(), read(true, lane, x))).collect()
        }
        Binary::Unzip(half) => x.iter().chain(y).map(|x| x >> (half as u32 * lane.bits() / 2)).collect(),
        Binary::EvenOdd => pairs().enumerate().map(|(n, (x, y))| if n % 2 == 0 { x } else { y }).collect(),
        Binary::Lookup => {
            let first_zero = if target.is_x86() { 128 } else { 16 };
            y.iter().map(|&index| if index < first_zero { x[index as usize % 16] } else { 0 }).collect()
        }
        _ => pairs()
            .map(|(x, y)| lanewise(op, lane, target, x, y).expect("every instruction has a meaning"))
            .collect(),
    }
}
