//! An index as a fixed part, and a [`Motion`] that says how it follows the loops.

use fixlift_ir::lir::{self, IntBinary, NodeId};
use fixlift_ir::{Polynomial, Rounding};
use num_traits::ToPrimitive;

use super::expression::kind_of;
use super::{Body, Reader};
use crate::vector::Slot;
use crate::vector::graph::{Node, Op, Range, power};

/// How many levels of operations an index is read through.
pub(super) const MAX_INDEX_DEPTH: u32 = 24;
/// The greatest divisor of a counter that lanes follow.
const MAX_DIVISOR: i128 = 8;

/// Addresses wrap at 64 bits, so the formula for an index may too.
pub type Formula = Polynomial<Variable>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Variable {
    /// The slot of the frame with this number.
    Slot(usize),
    /// Any other value that is fixed before the loops.
    Fixed(Node),
    /// As [`Op::Index`].
    Index(usize),
    Quotient(Quotient),
}

/// `floor((slope * index + phase) / divisor)`, where the phase is less than the divisor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Quotient {
    pub level: usize,
    pub slope: i32,
    pub phase: i32,
    pub divisor: i32,
}

/// How far an index is from its value in the first iteration, in elements.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Motion {
    /// What each iteration of the loop at a level adds. Sorted, and never 0.
    pub strides: Vec<(usize, Formula)>,
    /// Each with its coefficient.
    pub quotients: Vec<(Quotient, i128)>,
}

impl Motion {
    /// One bit for each level that it follows.
    pub fn loops(&self) -> u32 {
        let levels =
            self.strides.iter().map(|stride| stride.0).chain(self.quotients.iter().map(|q| q.0.level));
        levels.fold(0, |loops, level| loops | 1 << level)
    }

    /// The distance, where each loop has this index.
    pub fn at(&self, index: impl Fn(usize) -> u32) -> Formula {
        let quotients = self.quotients.iter().map(|&(Quotient { level, slope, phase, divisor }, by)| {
            by * (i128::from(slope) * i128::from(index(level)) + i128::from(phase)).div_euclid(divisor.into())
        });
        let start = Formula::from(quotients.sum::<i128>());
        self.strides.iter().fold(start, |sum, (level, stride)| sum + &(stride * i128::from(index(*level))))
    }

    /// The iterations of a loop after which the pattern of its steps repeats.
    pub fn period(&self, level: usize) -> u32 {
        let divisors = self.quotients.iter().filter(|q| q.0.level == level).map(|q| q.0.divisor as u32);
        divisors.fold(1, num_integer::lcm)
    }

    /// The distance after one period of a loop.
    pub fn step(&self, level: usize) -> Formula {
        self.at(|other| if other == level { self.period(level) } else { 0 })
    }

    /// The stride, if it is a constant and only the outermost loop has one.
    pub fn along_root(&self) -> Option<i128> {
        self.step(0).as_constant().filter(|_| self.loops() <= 1 && self.quotients.is_empty())
    }
}

impl Body {
    /// Of a formula that is fixed and has no address in it. Unlike its value, it may be of any width.
    pub fn range(&self, formula: &Formula) -> Range {
        formula.terms().iter().fold(Range::point(formula.constant), |sum, (factors, coefficient)| {
            let ranges =
                factors.iter().map(|&factor| self.graph.range(self.value(&Formula::variable(factor))));
            sum.plus(ranges.fold(Range::point(*coefficient), Range::times))
        })
    }

    /// A fixed formula as the terms that the routine's caller can compute, and the others.
    pub fn in_slots(&self, formula: &Formula) -> (Polynomial<Slot>, Formula) {
        let (mut scalar, mut rest) = (Polynomial::from(formula.constant), Formula::default());
        let slot = |factor: &Variable| match *factor {
            Variable::Slot(slot) => Some(self.slots[slot].clone()),
            Variable::Fixed(node) if self.graph.is_scalar(node) => Some(Slot::Fixed(node)),
            _ => None,
        };
        for (factors, coefficient) in formula.terms() {
            match factors.iter().map(slot).collect() {
                Some(slots) => scalar = scalar + &Polynomial::term(slots, *coefficient),
                None => rest = rest + &Formula::term(factors.clone(), *coefficient),
            }
        }
        (scalar, rest)
    }

    /// The value of a formula that is fixed and has no address in it.
    pub fn value(&self, formula: &Formula) -> Node {
        let g = &self.graph;
        let factor = |variable: &Variable| match *variable {
            Variable::Slot(slot) => self.inputs[&slot],
            Variable::Fixed(node) => node,
            _ => unreachable!("compiler bug: the formula moves"),
        };
        let terms = formula.terms().iter().map(|(factors, coefficient)| {
            g.mul(factors.iter().fold(g.int(1), |product, each| g.mul(product, factor(each))), *coefficient)
        });
        g.add(terms.fold(g.int(0), |sum, term| g.add(sum, term)), formula.constant)
    }
}

/// What a reading of an index may do.
#[derive(Clone, Copy)]
struct Licence {
    /// Take the low 64 bits for the whole.
    wraps: bool,
    /// Keep a call to the iterations where a clamp at an array's border, or a wrap, does nothing.
    limits: bool,
    depth: u32,
}

impl Reader<'_> {
    pub(super) fn motion(&mut self, index: Node, limits: bool) -> Option<(Formula, Motion)> {
        self.motion_at(index, limits, 0)
    }

    /// For a value that is this many operations into an index.
    pub(super) fn motion_at(&mut self, index: Node, limits: bool, depth: u32) -> Option<(Formula, Motion)> {
        let formula = self.formula(index, Licence { wraps: true, limits, depth })?;
        let (base, slopes) = formula.split(moves)?;
        let mut motion = Motion::default();
        for (variable, slope) in slopes {
            match variable {
                Variable::Index(level) => motion.strides.push((level, slope)),
                Variable::Quotient(quotient) => motion.quotients.push((quotient, slope.as_constant()?)),
                Variable::Slot(_) | Variable::Fixed(_) => unreachable!("it does not move"),
            }
        }
        Some((base, motion))
    }

    /// The exact difference of two values, if it is fixed.
    pub(super) fn difference(&mut self, x: Node, y: Node) -> Option<Formula> {
        let licence = Licence { wraps: false, limits: false, depth: 0 };
        let difference = self.formula(x, licence)? - &self.formula(y, licence)?;
        Some(difference).filter(|difference| !difference.variables().any(moves))
    }

    fn formula(&mut self, node: Node, licence: Licence) -> Option<Formula> {
        let key = (node, licence.wraps, licence.limits);
        if let Some(known) = self.formulas.get(&key) {
            return known.clone();
        }
        let inner = Licence { depth: licence.depth + 1, ..licence };
        let formula = (inner.depth <= MAX_INDEX_DEPTH).then(|| self.expanded(node, inner)).flatten();
        let whole = || self.is_fixed(node).then(|| Formula::variable(Variable::Fixed(node)));
        let formula = formula.and_then(Formula::if_small).or_else(whole);
        self.formulas.insert(key, formula.clone());
        formula
    }

    fn expanded(&mut self, node: Node, licence: Licence) -> Option<Formula> {
        use IntBinary::*;
        let g = &self.body.graph;
        match g.op(node) {
            Op::Const(value) => Some(value.into()),
            Op::Index(level) => Some(Formula::variable(Variable::Index(level))),
            Op::Input(slot) => match self.body.slots[slot] {
                Slot::Node { node, limb: 0 } if self.function.range(node).fits(true, 64) => {
                    self.earlier(node, 0)
                }
                _ => Some(Formula::variable(Variable::Slot(slot))),
            },
            Op::Wrap { value, bits: 64.., .. } if licence.wraps => self.formula(value, licence),
            Op::Int(Add, x, y) => Some(self.formula(x, licence)? + &self.formula(y, licence)?),
            Op::Int(Sub, x, y) => Some(self.formula(x, licence)? - &self.formula(y, licence)?),
            Op::Int(Mul, x, y) => Some(&self.formula(x, licence)? * &self.formula(y, licence)?),
            _ if self.is_fixed(node) => None,
            Op::Shr(x, count, Rounding::Floor) => {
                let (x, divisor) = self.undone_reciprocal(x, count).unwrap_or((x, power(count)));
                self.quotient(x, 0, divisor, licence)
            }
            Op::Shr(x, count, Rounding::TiesCeil) => {
                self.quotient(x, power(count - 1), power(count), licence)
            }
            Op::Int(Div, x, y) if !g.range(x).can_be_negative() => {
                self.quotient(x, 0, g.constant(y)?, licence)
            }
            Op::Wrap { value, signed: false, bits: bits @ ..32 } => {
                let multiple = &self.quotient(value, 0, power(bits), licence)? * power(bits);
                Some(self.formula(value, licence)? - &multiple)
            }
            op => {
                let (x, margins) = self.unclamped(op, true).filter(|_| licence.limits)?;
                self.keep_within(&margins, licence.depth).then(|| self.formula(x, licence))?
            }
        }
    }

    /// The operand that a clamp or a wrap gives wherever none of the margins is negative.
    fn unclamped(&self, op: Op, looks_within: bool) -> Option<(Node, Vec<Node>)> {
        let g = &self.body.graph;
        let (x, margins) = match op {
            Op::Abs(x) => (x, vec![x]),
            Op::Clamp(x, bounds) => (x, vec![g.sub(x, bounds.lo), g.sub(bounds.hi, x)]),
            // A narrower wrap is likely to be meant.
            Op::Wrap { value, signed, bits: bits @ 32..64 } => {
                return self.unclamped(Op::Clamp(value, Range::of_width(signed, bits)), false);
            }
            Op::Int(op @ (IntBinary::Min | IntBinary::Max), x, y) => {
                let (x, bound) = if self.is_fixed(x) { (y, x) } else { (x, y) };
                // A clamp's other half is dealt with in its turn, so the margin may look through it.
                let within =
                    looks_within.then(|| self.unclamped(g.op(x), false)).flatten().map_or(x, |inner| inner.0);
                let margin = if op == IntBinary::Min { g.sub(bound, within) } else { g.sub(within, bound) };
                (x, vec![margin])
            }
            // A mirrored or wrapped border: the arm to keep is the value that is tested, or else the next test.
            Op::Select(condition, x, y) if let Op::Less(a, b) = g.op(condition) => {
                let arms = [(x, g.sub(g.sub(b, a), 1)), (y, g.sub(a, b))].into_iter();
                let is_tested = |arm| !self.is_fixed(arm) && (g.same(arm, a) || g.same(arm, b));
                let tested = arms.clone().find(|arm| is_tested(arm.0));
                let (x, margin) =
                    tested.or(arms.into_iter().rfind(|arm| matches!(g.op(arm.0), Op::Select(..))))?;
                (x, vec![margin])
            }
            _ => return None,
        };
        Some((x, margins.into_iter().filter(|&margin| g.range(margin).can_be_negative()).collect()))
    }

    /// A node from before the loops, taken apart so that its multiples of a stride can be seen.
    fn earlier(&mut self, id: NodeId, depth: u32) -> Option<Formula> {
        let function = self.function;
        let is_word = |x| matches!(&function.nodes[x].kind, lir::Kind::Int(range) if range.fits(true, 64));
        let opens = depth < 6 && function.op(id).operands().all(is_word);
        let mut part = |x| self.earlier(x, depth + 1);
        let formula = match *function.op(id) {
            lir::Op::Const(ref value) => return Formula::from(value.as_int()?.to_i128()?).if_small(),
            _ if !opens => None,
            lir::Op::Assume(x, _) => part(x),
            lir::Op::Negate(x) => part(x).map(|x| -&x),
            lir::Op::Shl(x, count @ ..32) => part(x).map(|x| &x * power(count)),
            lir::Op::Int(IntBinary::Add, x, y) => part(x).zip(part(y)).map(|(x, y)| x + &y),
            lir::Op::Int(IntBinary::Sub, x, y) => part(x).zip(part(y)).map(|(x, y)| x - &y),
            lir::Op::Int(IntBinary::Mul, x, y) => part(x).zip(part(y)).map(|(x, y)| &x * &y),
            _ => None,
        };
        formula.and_then(Formula::if_small).or_else(|| {
            let slot = Slot::Node { node: id, limb: 0 };
            self.body.input(slot.clone(), kind_of(&function.nodes[id].kind));
            Some(Formula::variable(Variable::Slot(self.body.slot(slot))))
        })
    }

    /// `(x, d)` such that `product >> count` is `x / d`, as the optimiser writes that.
    fn undone_reciprocal(&self, product: Node, count: u32) -> Option<(Node, i128)> {
        let g = &self.body.graph;
        let Op::Int(IntBinary::Mul, x, y) = g.op(product) else { return None };
        let range = Some(g.range(x)).filter(|range| !range.can_be_negative())?;
        Some((x, fixlift_ir::divisor_of_reciprocal(g.constant(y)?, count, &range.hi.into())?))
    }

    /// `floor((x + bias) / divisor)`, where `x` follows one loop.
    fn quotient(&mut self, x: Node, bias: i128, divisor: i128, licence: Licence) -> Option<Formula> {
        if !(2..=MAX_DIVISOR).contains(&divisor) {
            return None;
        }
        let dividend = self.formula(x, Licence { wraps: false, ..licence })? + bias;
        let (rest, slopes) = dividend.split(moves)?;
        let [(Variable::Index(level), slope)] = &slopes[..] else { return None };
        let slope = slope.as_constant().filter(|slope| slope.abs() <= MAX_DIVISOR)?;
        let (fixed, mut constant) = (rest.without_constant(), rest.constant);
        let whole = fixed.divided(divisor).unwrap_or_else(|| {
            // The lanes' pattern depends on the remainder, so that is taken to be what it is at the loop's start.
            let start = self.function.int_constant(self.schedule.root().start).and_then(ToPrimitive::to_i128);
            let has_position = fixed.variables().any(|&variable| variable == Variable::Slot(0));
            let remainder = (slope * start.filter(|_| has_position).unwrap_or(0)).rem_euclid(divisor);
            constant += remainder;
            Formula::variable(Variable::Fixed(self.exact_quotient(&(fixed + -remainder), divisor)))
        });
        let [slope, phase, divisor] =
            [slope, constant.rem_euclid(divisor), divisor].map(|value| value as i32);
        let quotient = Quotient { level: *level, slope, phase, divisor };
        Some(whole + &Formula::variable(Variable::Quotient(quotient)) + constant.div_euclid(divisor.into()))
    }

    /// The call stops unless the division leaves nothing over.
    fn exact_quotient(&mut self, dividend: &Formula, divisor: i128) -> Node {
        const BITS: u32 = 40;
        let (g, mut x) = (&self.body.graph, self.body.value(dividend));
        if divisor.count_ones() == 1 {
            let (is_inexact, quotient) =
                (g.not(g.equal(g.and(x, divisor - 1), 0)), g.floor(x, divisor.ilog2()));
            return self.on_every_path(|reader| reader.assume_unless(is_inexact, quotient));
        }
        let (is_large, small) = (g.outside(x, true, BITS), g.assume(x, Range::of_width(true, BITS)));
        x = self.on_every_path(|reader| reader.assume_unless(is_large, small));
        let g = &self.body.graph;
        let quotient = g.binary(IntBinary::Div, x, g.int(divisor));
        let is_inexact = g.not(g.equal(g.mul(quotient, divisor), x));
        self.on_every_path(|reader| reader.assume_unless(is_inexact, quotient))
    }
}

fn moves(variable: &Variable) -> bool {
    matches!(variable, Variable::Index(_) | Variable::Quotient(_))
}
