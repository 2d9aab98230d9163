//! Unrolls short loops whole, which makes their counters constants.
//!
//! A loop that walks through an array is first left alone. The back end knows whether it is better
//! given vector lanes, and asks for it to be unrolled if not.

use fixlift_frontend::Span;
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::flow::Flow;
use super::linear::Linear;
use crate::lir::{self, Function, IntBinary, Loop, NodeId, Op, Place, Stmt};

/// Any loop this short can be unrolled.
const SHORT: u64 = 8;
/// Likewise for a loop whose counter decides the length of one inside it, such as the stages of an FFT.
const SHORT_WHEN_DECISIVE: u64 = 16;
/// Likewise for straight-line code inside another loop, which can then be vectorised.
pub(super) const SHORT_WHEN_NESTED: u64 = 64;
/// The most statements that unrolling one loop may give.
const UNROLLED_SIZE: u64 = 1600;

#[derive(Clone, Copy)]
pub(super) enum Unrolling<'a> {
    UnlessOverArrays,
    Unless(&'a dyn Fn(Span) -> bool),
}

/// Whether [`super::unroll`] might unroll the loop.
pub fn is_short(function: &Function, each: &Loop) -> bool {
    let count = Linear::margin(each.start, each.end, 0, &mut |node| Some(function.op(node).clone()));
    count.is_some_and(|count| count.terms.is_empty() && count.constant <= SHORT_WHEN_NESTED.into())
}

/// What a loop's body does with its counter.
#[derive(Default)]
struct Survey {
    size: u64,
    has_control: bool,
    /// It indexes a caller's array, or a local one that is longer than the loop or too long for registers.
    walks_array: bool,
    decides_count: bool,
}

impl Flow<'_> {
    /// How often the loop runs, if it is to be unrolled. Its bounds may move together, as in `i..i + 4`.
    pub(super) fn unrolled_trips(&self, start: NodeId, end: NodeId, copy: &Loop) -> Option<u64> {
        let count = self.graph.linear(end)?.plus(&self.graph.linear(start)?, -1)?;
        let trips =
            count.constant.to_u64().filter(|&trips| count.terms.is_empty() && trips <= SHORT_WHEN_NESTED)?;
        let Survey { size, has_control, walks_array, decides_count } = self.survey(copy, trips);
        let is_kept = match self.unrolling {
            Unrolling::UnlessOverArrays => walks_array && !decides_count && trips > 1,
            Unrolling::Unless(keeps) => keeps(copy.span),
        };
        let limit = match self.counters.is_empty() || has_control {
            true if decides_count && self.observations.is_none() => SHORT_WHEN_DECISIVE,
            true => SHORT,
            false => SHORT_WHEN_NESTED,
        };
        let most = if limit == SHORT_WHEN_DECISIVE { 4 * UNROLLED_SIZE } else { UNROLLED_SIZE };
        (!is_kept && trips <= limit && trips * size <= most).then_some(trips)
    }

    fn survey(&self, each: &Loop, trips: u64) -> Survey {
        let function = &self.graph.function;
        let (mut survey, mut moving) = (Survey::default(), FxHashSet::from_iter([each.counter]));
        let is_long = |array| match function.arrays[array].place {
            Place::Port(_) => true,
            Place::Local(length) => length as u64 > trips || trips > SHORT_WHEN_DECISIVE,
            Place::Constant(_) => false,
        };
        // An index may follow a variable that the loop sets, as well as its counter.
        let (running, mut walking) = (lir::assigned_vars(&each.body), moving.clone());
        lir::walk(&each.body, &mut |stmt| {
            survey.size += 1;
            match *stmt {
                Stmt::For(Loop { counter, start, end, .. }) => {
                    (survey.size, survey.has_control) = (survey.size + 100, true);
                    let count = self.graph.linear(end).zip(self.graph.linear(start));
                    let count = count.and_then(|(end, start)| end.plus(&start, -1));
                    survey.decides_count |= count.is_some_and(|count| {
                        !count.terms.is_empty() && count.terms.iter().all(|(node, _)| moving.contains(node))
                    });
                    for set in [&mut moving, &mut walking] {
                        set.extend(set.contains(&start).then_some(counter));
                    }
                }
                Stmt::Exit(_) => survey.has_control = true,
                Stmt::Store { array, index, .. } => {
                    survey.walks_array |= is_long(array) && walking.contains(&index)
                }
                Stmt::Let(node) => match *function.op(node) {
                    Op::Load(array, index) if is_long(array) => {
                        survey.walks_array |= walking.contains(&index)
                    }
                    Op::Get(var) => walking.extend(running.contains(&var).then_some(node)),
                    ref op => {
                        for set in [&mut moving, &mut walking] {
                            set.extend(op.operands().any(|x| set.contains(&x)).then_some(node));
                        }
                    }
                },
                _ => {}
            }
        });
        survey
    }

    pub(super) fn unroll(&mut self, each: &Loop, start: NodeId, trips: u64) {
        self.graph.function.source_loops.insert(each.span, true);
        for trip in 0..trips {
            if self.reachable {
                let counter = self.graph.with_constant(IntBinary::Add, start, trip);
                self.bind(each.counter, counter);
                self.block(&each.body);
            }
        }
    }
}
