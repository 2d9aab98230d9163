//! The least value that an index takes in a loop nest, in terms of what is known before the nest.
//!
//! The index must be `rest + Σ slope * moving`, where only the moving parts change and no two of them
//! follow the same loop. Each then reaches its own ends freely, so the bound is exact.

use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use crate::lir::{self, Builder, Function, IntBinary, Loop, NodeId, Op, Stmt, ranges};
use crate::{Comparison, Interval, Polynomial};

/// How many levels of operations an index is read through.
const MAX_DEPTH: u32 = 24;

pub(super) type Sum = Polynomial<Atom>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Atom {
    /// A node that is computed before the nest.
    Fixed(NodeId),
    /// One of [`Extents::derived`].
    Derived(usize),
    /// The iterations that the loop with this counter has run.
    Index(NodeId),
    /// Any other node of the nest.
    Moving(NodeId),
}

/// A value that the test before the nest must compute.
#[derive(Clone, PartialEq)]
enum Derived {
    Least(Sum, Sum),
    /// The operation of a node of the nest, on other operands.
    Like(NodeId, Vec<Sum>),
}

pub(super) struct Extents {
    /// Each node of the nest, with the counter of the innermost loop around it.
    homes: FxHashMap<NodeId, NodeId>,
    /// By counter: the loop's start and end, and the counter of the loop around it.
    loops: FxHashMap<NodeId, (NodeId, NodeId, Option<NodeId>)>,
    /// Each is right if the wraps in its loop's bounds do nothing, as in `at..at + 4`.
    counts: FxHashMap<NodeId, Sum>,
    bound_wraps: FxHashMap<NodeId, Vec<NodeId>>,
    /// The counts of the loops that can be taken to run.
    positive: Vec<Sum>,
    is_one_loop: bool,
    derived: Vec<Derived>,
    sums: FxHashMap<NodeId, Option<(Sum, Vec<NodeId>)>>,
    computed: FxHashMap<Sum, NodeId>,
}

impl Extents {
    /// `None` if the nest is deeper than this.
    pub fn of(function: &Function, root: &Loop, max_depth: usize) -> Option<Extents> {
        let (mut homes, mut loops) = (FxHashMap::default(), FxHashMap::default());
        let mut pending = vec![(root, None, 1)];
        while let Some((each, parent, depth)) = pending.pop() {
            if depth > max_depth {
                return None;
            }
            loops.insert(each.counter, (each.start, each.end, parent));
            homes.insert(each.counter, each.counter);
            // Inner loops come later, and then claim their own nodes.
            lir::walk(&each.body, &mut |stmt| {
                if let Stmt::Let(node) | Stmt::For(Loop { counter: node, .. }) = *stmt {
                    homes.insert(node, each.counter);
                }
            });
            pending.extend(each.body.iter().filter_map(|stmt| match stmt {
                Stmt::For(inner) => Some((inner, Some(each.counter), depth + 1)),
                _ => None,
            }));
        }
        let mut extents = Extents {
            is_one_loop: loops.len() == 1,
            homes,
            loops,
            counts: FxHashMap::default(),
            bound_wraps: FxHashMap::default(),
            positive: Vec::new(),
            derived: Vec::new(),
            sums: FxHashMap::default(),
            computed: FxHashMap::default(),
        };
        for (counter, (start, end, _)) in extents.loops.clone() {
            let mut wraps = Vec::new();
            let [start, end] = [start, end].map(|bound| extents.sum(function, bound, &mut wraps));
            let count = end.zip(start).map(|(end, start)| end - &start);
            if let Some(count) = count.filter(|count| !count.variables().any(moves)) {
                extents.counts.insert(counter, count);
                extents.bound_wraps.insert(counter, wraps);
            }
        }
        Some(extents)
    }

    pub fn home(&self, node: NodeId) -> NodeId {
        self.homes[&node]
    }

    /// The counters of a loop and of those around it.
    fn around(&self, counter: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(counter), |counter| self.loops[counter].2)
    }

    /// The counts, where they are fixed, of a loop and those around it inside `root`.
    pub fn counts_within(&self, counter: NodeId, root: NodeId) -> Vec<Sum> {
        self.around(counter)
            .filter(|&each| each != root)
            .filter_map(|each| self.counts.get(&each).cloned())
            .collect()
    }

    /// The wraps in the bounds of a loop and of those around it. `None` unless each then has a fixed count,
    /// so that a test can tell if the body runs.
    pub fn box_wraps(&self, counter: NodeId) -> Option<Vec<NodeId>> {
        self.around(counter)
            .try_fold(Vec::new(), |all, each| Some([&all[..], self.bound_wraps.get(&each)?].concat()))
    }

    /// The node's value, provided that the `wraps` do nothing.
    pub fn sum(&mut self, function: &Function, node: NodeId, wraps: &mut Vec<NodeId>) -> Option<Sum> {
        self.expand(function, node, wraps, 0)
    }

    fn expand(
        &mut self,
        function: &Function,
        node: NodeId,
        wraps: &mut Vec<NodeId>,
        depth: u32,
    ) -> Option<Sum> {
        if !self.sums.contains_key(&node) {
            let mut own = Vec::new();
            let sum = (depth < MAX_DEPTH).then(|| self.operation(function, node, &mut own, depth)).flatten();
            self.sums.insert(node, sum.and_then(Sum::if_small).map(|sum| (sum, own)));
        }
        let (sum, own) = self.sums[&node].as_ref()?;
        for wrap in own {
            wraps.extend((!wraps.contains(wrap)).then_some(wrap));
        }
        Some(sum.clone())
    }

    fn operation(
        &mut self,
        function: &Function,
        node: NodeId,
        wraps: &mut Vec<NodeId>,
        depth: u32,
    ) -> Option<Sum> {
        let (start, is_inside) = (self.loops.get(&node).map(|each| each.0), self.homes.contains_key(&node));
        // A narrow wrap outside the innermost loop is likely to be meant.
        let least_wrap = if self.is_one_loop { 0 } else { 32 };
        let mut part = |node| self.expand(function, node, wraps, depth + 1);
        Some(match *function.op(node) {
            Op::Const(ref value) => value.as_int()?.to_i128()?.into(),
            Op::Int(IntBinary::Add, x, y) if is_inside || function.int_constant(y).is_some() => {
                part(x)? + &part(y)?
            }
            Op::Assume(x, _) => part(x)?,
            _ if !is_inside => Sum::variable(Atom::Fixed(node)),
            Op::Counter => part(start?)? + &Sum::variable(Atom::Index(node)),
            Op::Int(IntBinary::Sub, x, y) => part(x)? - &part(y)?,
            Op::Int(IntBinary::Mul, x, y) => &part(x)? * &part(y)?,
            Op::Shl(x, count @ ..56) => &part(x)? * (1 << count),
            Op::Negate(x) => -&part(x)?,
            Op::Wrap { value, bits, .. } if bits >= least_wrap => {
                let sum = part(value)?;
                wraps.push(node);
                sum
            }
            _ => Sum::variable(Atom::Moving(node)),
        })
    }

    /// Right where the loop with the counter `within` runs.
    pub fn least(
        &mut self,
        function: &Function,
        sum: &Sum,
        within: NodeId,
        wraps: &mut Vec<NodeId>,
    ) -> Option<Sum> {
        self.positive = self.around(within).filter_map(|each| self.counts.get(&each).cloned()).collect();
        let ends = self.ends(function, sum, wraps, &mut Vec::new(), 0);
        self.positive.clear();
        ends.map(|[least, _]| least)
    }

    /// The least and the greatest value. `followed` are the loops that earlier moving parts follow.
    fn ends(
        &mut self,
        function: &Function,
        sum: &Sum,
        wraps: &mut Vec<NodeId>,
        followed: &mut Vec<NodeId>,
        depth: u32,
    ) -> Option<[Sum; 2]> {
        let (rest, slopes) = sum.split(moves).filter(|_| depth < 4)?;
        let (mut least, mut greatest) = (rest.clone(), rest);
        for (atom, slope) in slopes {
            let ends = match atom {
                Atom::Index(counter) if !followed.contains(&counter) => {
                    followed.push(counter);
                    [Sum::default(), self.counts.get(&counter)?.clone() + -1]
                }
                Atom::Moving(node) => self.monotone_ends(function, node, wraps, followed, depth)?,
                _ => return None,
            };
            let [first, last] = ends.map(|end| (&slope.clone().if_small()? * &end.if_small()?).if_small());
            let (first, last) = (first?, last?);
            let low = match self.range(function, &slope) {
                Some(slope) if !slope.can_be_negative() => first.clone(),
                Some(slope) if !slope.hi.is_positive() => last.clone(),
                _ => self.derive(Derived::Least(first.clone(), last.clone())),
            };
            (least, greatest) = (least + &low, greatest + &first + &last - &low);
        }
        Some([least, greatest])
    }

    fn monotone_ends(
        &mut self,
        function: &Function,
        node: NodeId,
        wraps: &mut Vec<NodeId>,
        followed: &mut Vec<NodeId>,
        depth: u32,
    ) -> Option<[Sum; 2]> {
        match *function.op(node) {
            // A counter's low bits soon take all their values.
            Op::Int(IntBinary::And, x, mask) if *function.op(x) == Op::Counter => {
                let mask = function.int_constant(mask)?.to_i128().filter(|mask| (0..8).contains(mask))?;
                Some([0.into(), mask.into()])
            }
            Op::Shr(..) | Op::Clamp(..) | Op::Int(IntBinary::Min | IntBinary::Max, ..) => {
                let mut operands = [Vec::new(), Vec::new()];
                for operand in function.op(node).operands() {
                    let sum = self.sum(function, operand, wraps)?;
                    let ends = self.ends(function, &sum, wraps, followed, depth + 1)?;
                    operands.iter_mut().zip(ends).for_each(|(operands, end)| operands.push(end));
                }
                Some(operands.map(|operands| self.derive(Derived::Like(node, operands))))
            }
            _ => None,
        }
    }

    fn derive(&mut self, value: Derived) -> Sum {
        let number = self.derived.iter().position(|known| *known == value).unwrap_or_else(|| {
            self.derived.push(value);
            self.derived.len() - 1
        });
        Sum::variable(Atom::Derived(number))
    }

    /// `None` if it has a derived value.
    fn range(&self, function: &Function, sum: &Sum) -> Option<Interval> {
        sum.terms().iter().try_fold(Interval::point(sum.constant), |total, (factors, coefficient)| {
            let term =
                factors.iter().try_fold(Interval::point(*coefficient), |term, factor| match *factor {
                    Atom::Fixed(node) => {
                        let mut range = function.range(node).clone();
                        if self.positive.contains(&Sum::variable(*factor)) && range.hi.is_positive() {
                            range.lo = range.lo.max(1.into());
                        }
                        Some(ranges::of_binary(IntBinary::Mul, &term, &range))
                    }
                    _ => None,
                })?;
            Some(ranges::of_binary(IntBinary::Add, &total, &term))
        })
    }

    /// The test of sums that do not move, by the sign of their bitwise or. `None` if it always passes.
    pub fn none_is_negative(&mut self, b: &mut Builder, sums: &[Sum]) -> Option<NodeId> {
        let mut signs = None;
        for sum in sums {
            if self.range(b.function(), sum).is_none_or(|range| range.can_be_negative()) {
                let value = self.compute(b, sum);
                signs = Some(signs.map_or(value, |signs| b.or(signs, value)));
            }
        }
        signs.map(|signs| b.compare(Comparison::Ge, signs, 0))
    }

    fn compute(&mut self, b: &mut Builder, sum: &Sum) -> NodeId {
        if let Some(&known) = self.computed.get(sum) {
            return known;
        }
        let node = match sum.terms() {
            [] => b.int(sum.constant),
            [.., (factors, coefficient)] if sum.terms().len() > 1 || sum.constant != 0 => {
                let rest = self.compute(b, &(sum.clone() - &Sum::term(factors.clone(), *coefficient)));
                let last = self.compute(b, &Sum::term(factors.clone(), coefficient.abs()));
                if *coefficient > 0 { b.add(rest, last) } else { b.sub(rest, last) }
            }
            [.., (factors, coefficient)] => self.product(b, factors, *coefficient),
        };
        self.computed.insert(sum.clone(), node);
        node
    }

    fn product(&mut self, b: &mut Builder, factors: &[Atom], coefficient: i128) -> NodeId {
        match *factors {
            _ if coefficient != 1 => {
                let product = self.compute(b, &Sum::term(factors.to_vec(), 1));
                b.scale(product, &coefficient.into())
            }
            [Atom::Fixed(node)] => node,
            [Atom::Derived(number)] => match self.derived[number].clone() {
                Derived::Least(x, y) => {
                    let (x, y) = (self.compute(b, &x), self.compute(b, &y));
                    b.min(x, y)
                }
                Derived::Like(node, operands) => {
                    let (mut op, mut operands) = (b.function().op(node).clone(), operands.iter());
                    op.visit_operands(|x| *x = self.compute(b, operands.next().expect("each has its own")));
                    b.push(op)
                }
            },
            [ref others @ .., last] if !others.is_empty() => {
                let others = self.compute(b, &Sum::term(others.to_vec(), 1));
                let last = self.compute(b, &Sum::variable(last));
                b.mul(others, last)
            }
            _ => unreachable!("compiler bug: a bound on an index moves"),
        }
    }
}

fn moves(atom: &Atom) -> bool {
    matches!(atom, Atom::Index(_) | Atom::Moving(_))
}
