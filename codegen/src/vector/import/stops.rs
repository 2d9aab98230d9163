//! Stops: the conditions under which a step is left to the scalar loop.
//!
//! Some stand for the program's own faults and exits. The others check an [`Assumption`], which is the
//! only way for the importer to take a value for narrower than the lowered IR says that it is.

use fixlift_ir::lir::IntBinary;

use super::Reader;
use crate::vector::Reason;
use crate::vector::graph::{Node, Op};

/// A value that is right, and within its range, only where `fails` does not hold.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub value: Node,
    pub fails: Node,
    /// The conditions of the paths that use it, each of which needs a stop.
    pub paths: Vec<Node>,
}

impl Reader<'_> {
    /// For a fault or an exit. The lowered IR may rely on it for the bounds of what follows.
    pub(super) fn stop_if(&mut self, condition: Node) -> Result<(), Reason> {
        let stop = self.body.graph.and(self.state.path, condition);
        if self.body.graph.constant(stop) == Some(0) {
            return Ok(());
        }
        if !self.open.is_empty() && !self.is_fixed(stop) {
            return Err(Reason::InnerLoop);
        }
        let first = self.body.stops.len();
        self.add_alternatives(stop);
        for &stop in &self.body.stops[first..] {
            self.body.memory.note_check(self.body.graph.sources(stop));
        }
        Ok(())
    }

    /// Ends the path: iterations that get here are run by the scalar loop.
    pub(super) fn leave_to_scalar(&mut self) -> Result<(), Reason> {
        self.stop_if(self.body.graph.int(1))?;
        self.state.path = self.body.graph.int(0);
        Ok(())
    }

    /// Gives `value` for use on the current path, where a stop now checks it. An inner loop runs before
    /// the stops, so it can assume only what is fixed.
    pub(super) fn assume_unless(&mut self, fails: Node, value: Node) -> Node {
        let path = self.state.path;
        if self.body.graph.constant(fails) != Some(0) {
            self.add_stop(self.body.graph.and(path, fails));
            self.body.assumptions.push(Assumption { value, fails, paths: vec![path] });
        }
        value
    }

    /// Whatever `read` assumes is checked in every iteration, so any path may use it.
    pub(super) fn on_every_path<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let path = std::mem::replace(&mut self.state.path, self.body.graph.int(1));
        let result = read(self);
        self.state.path = path;
        result
    }

    /// Each alternative is a stop of its own, so that one which keeps an index in bounds is checked
    /// before the loads even if another needs them.
    fn add_alternatives(&mut self, stop: Node) {
        let g = &self.body.graph;
        let alternatives = match (g.op(stop), g.negated(stop).map(|passes| g.op(passes))) {
            (Op::Int(IntBinary::Or, x, y), _) => Some([x, y]),
            (_, Some(Op::Int(IntBinary::And, x, y))) => Some([g.not(x), g.not(y)]),
            _ => None,
        };
        let Some(parts) = alternatives.filter(|parts| parts.iter().all(|&part| g.is_boolean(part))) else {
            return self.add_stop(stop);
        };
        if self.checked.insert(stop) {
            parts.into_iter().for_each(|part| crate::vector::with_stack(|| self.add_alternatives(part)));
        }
    }

    fn add_stop(&mut self, stop: Node) {
        if self.checked.insert(stop) {
            self.body.stops.push(stop);
        }
    }
}
