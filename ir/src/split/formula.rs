//! What a stage's indices and fault conditions are computed from, as steps that can be run on bounds.
//!
//! An element that the loop loads is known only by its type, so racing data cannot prove bounds wrong.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::state::{END, Key, Layout, START, State};
use crate::lir::{self, Function, IntBinary, Kind, Loop, NodeId, Op, Stmt, ranges, semantics};
use crate::{Comparison, Interval, Rounding, VarId, with_stack};

/// Operands are the numbers of earlier steps.
#[derive(Clone, Copy)]
enum Step {
    Unknown,
    /// A word of the state.
    Saved(usize),
    Counter,
    /// The counter of an inner loop, by its start and end.
    Between(usize, usize),
    Binary(IntBinary, usize, usize),
    Shr(usize, u32, Rounding),
    /// A wrap or a clamp, which changes nothing within these limits.
    Fit(usize, i128, i128),
    Compare(Comparison, usize, usize),
    Either(usize, usize),
}

struct Entry {
    step: Step,
    /// What the value's range says, for when the step says nothing.
    range: Option<Bounds>,
    has_counter: bool,
}

#[derive(Default)]
pub(super) struct Formula(Vec<Entry>);

impl Formula {
    /// Whether a step depends on the stage's counter, other than through memory.
    pub fn has_counter(&self, step: usize) -> bool {
        self.0[step].has_counter
    }

    /// The bounds of each step, over the iterations that the state holds.
    pub fn run(&self, state: &State) -> Vec<Option<Bounds>> {
        let mut values = Vec::with_capacity(self.0.len());
        for entry in &self.0 {
            values.push(entry.step.run(&values, state).or(entry.range));
        }
        values
    }
}

impl Step {
    fn run(self, values: &[Option<Bounds>], state: &State) -> Option<Bounds> {
        let start = i128::from(state.word(START));
        let last = i128::from(state.word(END)) - start - 1;
        match self {
            Step::Unknown => None,
            Step::Saved(word) => Some(Bounds::point(state.word(word).into())),
            Step::Counter => Some(Bounds::counting_from(start)),
            Step::Between(start, end) => {
                Some(Bounds { lo: values[start]?.lo, hi: values[end]?.minus(Bounds::point(1))?.hi })
            }
            Step::Binary(op, x, y) => binary(op, values[x]?, values[y]?, last),
            Step::Shr(x, count, rounding) => {
                let (lo, hi) = values[x]?.over(0..=last)?;
                let shift = |end: i128| semantics::shift_right(&end.into(), count, rounding).to_i128();
                Some(Bounds::flat(shift(lo)?, shift(hi)?))
            }
            Step::Fit(x, least, most) => {
                let (lo, hi) = values[x]?.over(0..=last)?;
                values[x].filter(|_| least <= lo && hi <= most)
            }
            Step::Compare(comparison, x, y) => {
                let (lo, hi) = values[x]?.minus(values[y]?)?.over(0..=last)?;
                let holds = |difference: i128| comparison.holds(Some(difference.cmp(&0)));
                let is_certain = holds(lo) == holds(hi) && holds(lo) == holds(0.clamp(lo, hi));
                is_certain.then(|| Bounds::point(holds(lo).into()))
            }
            Step::Either(x, y) => values[x]?.union(values[y]?, last),
        }
    }
}

fn binary(op: IntBinary, x: Bounds, y: Bounds, last: i128) -> Option<Bounds> {
    match (op, x.as_point(), y.as_point()) {
        (IntBinary::Add, ..) => x.plus(y),
        (IntBinary::Sub, ..) => x.minus(y),
        (IntBinary::Min, ..) => x.min(y, last),
        (IntBinary::Max, ..) => x.max(y, last),
        (IntBinary::Mul, _, Some(factor)) => x.times(factor),
        (IntBinary::Mul, Some(factor), _) => y.times(factor),
        (IntBinary::ShlBy, _, Some(count @ 0..64)) => x.times(1 << count),
        (IntBinary::ShlBy, ..) => None,
        (_, Some(x), Some(y)) => semantics::binary(op, &x.into(), &y.into()).to_i128().map(Bounds::point),
        _ => {
            let interval = |bounds: Bounds| bounds.over(0..=last).map(|(lo, hi)| Interval::new(lo, hi));
            flat(&ranges::of_binary(op, &interval(x)?, &interval(y)?))
        }
    }
}

fn flat(range: &Interval) -> Option<Bounds> {
    Some(Bounds::flat(range.lo.to_i128()?, range.hi.to_i128()?))
}

/// Writes the steps for some nodes of one loop.
pub(super) struct Writer<'a> {
    function: &'a Function,
    layout: &'a mut Layout,
    counter: NodeId,
    /// Each node of the loop's body, with its start and end if it is a counter.
    inside: FxHashMap<NodeId, Option<(NodeId, NodeId)>>,
    /// The values that the loop gives each variable.
    sets: FxHashMap<VarId, Vec<NodeId>>,
    is_own: &'a dyn Fn(VarId) -> bool,
    steps: FxHashMap<NodeId, usize>,
    pub formula: Formula,
}

impl<'a> Writer<'a> {
    pub fn new(
        function: &'a Function,
        each: &Loop,
        is_own: &'a dyn Fn(VarId) -> bool,
        layout: &'a mut Layout,
    ) -> Self {
        let (mut inside, mut sets) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        lir::walk(&each.body, &mut |stmt| match *stmt {
            Stmt::Let(node) => _ = inside.insert(node, None),
            Stmt::For(Loop { counter, start, end, .. }) => _ = inside.insert(counter, Some((start, end))),
            Stmt::Set(var, value) => sets.entry(var).or_default().push(value),
            _ => {}
        });
        let (steps, formula) = Default::default();
        Writer { function, layout, counter: each.counter, inside, sets, is_own, steps, formula }
    }

    /// The step for an integer node.
    pub fn node(&mut self, node: NodeId) -> usize {
        if let Some(&step) = self.steps.get(&node) {
            return step;
        }
        let range = flat(self.function.range(node));
        let step = with_stack(|| self.step(node));
        let number = self.push(step, range);
        self.steps.insert(node, number);
        number
    }

    fn push(&mut self, step: Step, range: Option<Bounds>) -> usize {
        let has_counter = match step {
            Step::Unknown | Step::Saved(_) => false,
            Step::Counter => true,
            Step::Shr(x, ..) | Step::Fit(x, ..) => self.formula.has_counter(x),
            Step::Between(x, y) | Step::Binary(_, x, y) | Step::Compare(_, x, y) | Step::Either(x, y) => {
                self.formula.has_counter(x) || self.formula.has_counter(y)
            }
        };
        self.formula.0.push(Entry { step, range, has_counter });
        self.formula.0.len() - 1
    }

    fn constant(&mut self, value: i128) -> usize {
        self.push(Step::Unknown, Some(Bounds::point(value)))
    }

    fn step(&mut self, node: NodeId) -> Step {
        let function = self.function;
        let is_integer = |node: NodeId| matches!(function.nodes[node].kind, Kind::Int(_));
        match (function.op(node), self.inside.get(&node)) {
            _ if node == self.counter => Step::Counter,
            (Op::Const(value), _) => match value.as_int().and_then(BigInt::to_i128) {
                Some(value) => Step::Fit(self.constant(value), value, value),
                None => Step::Unknown,
            },
            (_, None) => self.saved(Key::Node(node), &function.nodes[node].kind),
            (_, Some(&Some((start, end)))) => Step::Between(self.node(start), self.node(end)),
            (&Op::Length(port), _) => Step::Saved(self.layout.add_word(Key::Length(port))),
            (&Op::Get(var), _) => self.variable(node, var),
            (&Op::Int(op, x, y), _) => Step::Binary(op, self.node(x), self.node(y)),
            (&Op::Negate(x), _) => Step::Binary(IntBinary::Mul, self.node(x), self.constant(-1)),
            (&Op::Shl(x, count), _) => {
                Step::Binary(IntBinary::ShlBy, self.node(x), self.constant(count.into()))
            }
            (&Op::Shr(x, count, rounding), _) => Step::Shr(self.node(x), count, rounding),
            (&Op::Assume(x, _), _) => Step::Fit(self.node(x), i128::MIN, i128::MAX),
            (&Op::Clamp(x, ref limits), _) => self.fit(x, limits),
            (&Op::Wrap { value, signed, bits }, _) => self.fit(value, &Interval::of_width(signed, bits)),
            (&Op::Compare(comparison, x, y), _) if is_integer(x) => {
                Step::Compare(comparison, self.node(x), self.node(y))
            }
            (&Op::Select(_, x, y), _) => Step::Either(self.node(x), self.node(y)),
            _ => Step::Unknown,
        }
    }

    fn fit(&mut self, x: NodeId, limits: &Interval) -> Step {
        let (least, most) = (limits.lo.to_i128(), limits.hi.to_i128());
        Step::Fit(self.node(x), least.unwrap_or(i128::MIN), most.unwrap_or(i128::MAX))
    }

    fn saved(&mut self, key: Key, kind: &Kind) -> Step {
        match kind {
            Kind::Int(range) if range.fits(true, 64) => Step::Saved(self.layout.add(key, kind.clone()).first),
            _ => Step::Unknown,
        }
    }

    /// A variable of the loop's own holds one of the values that the same iteration has given it.
    fn variable(&mut self, read: NodeId, var: VarId) -> Step {
        let Some(values) = self.sets.get(&var).cloned() else {
            return self.saved(Key::Var(var), &self.function.vars[var]);
        };
        if !(self.is_own)(var) {
            return Step::Unknown;
        }
        // A value that is computed from this very read finds only its range.
        let unknown = self.push(Step::Unknown, flat(self.function.range(read)));
        self.steps.insert(read, unknown);
        let first = self.node(values[0]);
        let all = values[1..].iter().fold(first, |so_far, &value| {
            let step = Step::Either(so_far, self.node(value));
            self.push(step, None)
        });
        Step::Fit(all, i128::MIN, i128::MAX)
    }
}
