//! Functions whose result elements are independent, so that threads can each compute some.

use rustc_hash::FxHashSet;

use super::Lowering;
use crate::lir::NodeId;
use crate::typed::{self, Binary, MAX_LENGTH, Op, Place, Stmt, walk};
use crate::{Interval, Shape, Value};

/// Whether the function ends in one loop that fills all its results, carrying nothing from step to step.
pub fn can_share(source: &typed::Function) -> bool {
    let signature = &source.signature;
    let Some((Stmt::For { counter, start, body, .. }, before)) = source.body.split_last() else {
        return false;
    };
    let is_port = |array| matches!(source.arrays[array].place, Place::Port(_));
    let mut shareable = !signature.results.is_empty()
        && signature.results.iter().all(|result| result.shape == signature.results[0].shape)
        && signature.results[0].shape != Shape::Scalar
        && signature.params.iter().all(|param| !param.mutable);

    let mut lengths = FxHashSet::default();
    let (mut outer_vars, mut outer_arrays) = (FxHashSet::default(), FxHashSet::default());
    walk(before, &mut |stmt| match *stmt {
        Stmt::Set(var, _) => _ = outer_vars.insert(var),
        Stmt::Store { array, .. } if is_port(array) => shareable = false,
        Stmt::Store { array, .. } => _ = outer_arrays.insert(array),
        Stmt::SetLength { length, .. } => _ = lengths.insert(length),
        // Every share repeats what comes before its loop.
        Stmt::For { .. } => shareable = false,
        _ => {}
    });
    let starts_at_zero = source.nodes[*start].known == Some(Value::int(0));
    let is_position = |index: typed::NodeId| match source.nodes[index].op {
        Op::Binary(Binary::Sub, from, offset) => from == *counter && offset == *start,
        _ => index == *counter && starts_at_zero,
    };
    walk(body, &mut |stmt| match *stmt {
        Stmt::Set(var, _) => shareable &= !outer_vars.contains(&var),
        Stmt::Store { array, index, .. } if is_port(array) => shareable &= is_position(index),
        Stmt::Store { array, .. } => shareable &= !outer_arrays.contains(&array),
        Stmt::SetLength { .. } => shareable = false,
        _ => {}
    });
    shareable && lengths.len() <= 1
}

impl Lowering<'_> {
    /// The bounds of a loop: in a share, the final one runs only its own part.
    pub(super) fn loop_bounds(&mut self, stmt: &Stmt, start: NodeId, end: NodeId) -> (NodeId, NodeId) {
        let is_final = self.source.body.last().is_some_and(|last| std::ptr::eq(last, stmt));
        let Some((first, last)) = self.shared_range.filter(|_| is_final) else { return (start, end) };
        let [first, last] = [first, last].map(|position| {
            let position = self.b.clamp(position, Interval::new(0, MAX_LENGTH));
            let counter = self.b.add(start, position);
            self.b.min(counter, i64::MAX)
        });
        (first, self.b.min(last, end))
    }
}
