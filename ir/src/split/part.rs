//! The loop of a part, which sees only a window of each array that it writes.
//!
//! A window lies inside its array, and holds every element of it that the part can reach. So an index
//! is in the window exactly when it is in the array, and one check stands for the other.

use super::Split;
use super::pieces::Writer;
use super::stages::Stage;
use super::state::{END, Key, START};
use super::survey::home;
use crate::lir::{Access, Block, FaultSite, Loop, NodeId, Op, Port, Stmt};
use crate::typed::MAX_LENGTH;
use crate::{ArrayId, Comparison, FaultKind, Interval, Shape, with_stack};

/// A window is a slice. Parts share everything else, so they may only read it.
pub(super) fn adapt_ports(split: &Split, stage: &Stage, ports: &mut [Port]) {
    for (number, port) in ports.iter_mut().enumerate() {
        if is_windowed(split, stage, number) {
            port.shape = Shape::Slice;
        } else if port.access == Access::ReadWrite {
            port.access = Access::Read;
        }
    }
}

fn is_windowed(split: &Split, stage: &Stage, port: usize) -> bool {
    stage.questions.written.iter().any(|&(array, _)| split.port_of(array) == Some(port))
}

struct Window {
    array: ArrayId,
    start: NodeId,
    length: NodeId,
    /// The length of the whole array, if it is a slice.
    whole: Option<(usize, NodeId)>,
}

/// What all statements of the loop are rewritten with.
struct Context<'a> {
    each: &'a Loop,
    windows: Vec<Window>,
}

impl Writer<'_> {
    pub fn part(&mut self, stage: &Stage, each: &Loop) {
        for reduction in &stage.reductions {
            let identity = self.b.int(reduction.identity());
            self.b.stmt(Stmt::Set(reduction.var, identity));
        }
        let windows = stage.questions.written.iter().map(|&(array, _)| self.window(array)).collect();
        // These change nothing, but keep what is known about the loop's own bounds true of the part's.
        let [start, end] = [START, END].map(|word| self.words.load(&mut self.b, word));
        let (start, end) = (self.b.max(start, each.start), self.b.min(end, each.end));
        let body = self.in_windows(&each.body, &Context { each, windows });
        self.b.stmt(Stmt::For(Loop { start, end, body, ..*each }));
        stage.reductions.iter().for_each(|reduction| self.save_var(reduction.var));
    }

    /// Defines a node from before the loop, to which an array still has its whole length.
    pub fn define_in_part(&mut self, stage: &Stage, node: NodeId) {
        match *self.b.function().op(node) {
            Op::Length(port) if is_windowed(self.split, stage, port) => {
                let length = self.count(Key::Length(port));
                self.alias(node, length);
            }
            _ => self.b.stmt(Stmt::Let(node)),
        }
    }

    fn alias(&mut self, node: NodeId, value: NodeId) {
        self.b.redefine(node, Op::Assume(value, self.b.range(node).clone()));
    }

    fn count(&mut self, key: Key) -> NodeId {
        let word = self.words.load(&mut self.b, self.split.layout[key].first);
        self.b.assume(word, Interval::new(0, MAX_LENGTH))
    }

    fn window(&mut self, array: ArrayId) -> Window {
        let port = self.split.port_of(array).expect("a written array outlives the loop");
        let is_slice = self.split.ports()[port].shape == Shape::Slice;
        let whole = is_slice.then(|| (port, self.count(Key::Length(port))));
        Window { array, start: self.count(Key::Window(array)), length: self.b.push(Op::Length(port)), whole }
    }

    fn in_windows(&mut self, block: &[Stmt], context: &Context<'_>) -> Block {
        let split = self.split;
        let window =
            |array| context.windows.iter().find(|window| window.array == home(&split.literal, array));
        let outer = self.b.open();
        // The check that has been left out for the access that follows: its index, and its fault.
        let mut check = None;
        for stmt in block {
            let mut nested = |block| with_stack(|| self.in_windows(block, context));
            let stmt = match *stmt {
                Stmt::FaultIf { condition, site, .. }
                    if let Some(old) = split.index_checks.get(&condition)
                        && window(old.array).is_some() =>
                {
                    check = Some((old.index, site));
                    continue;
                }
                Stmt::Let(node) => match *split.literal.op(node) {
                    Op::Load(array, index) if let Some(window) = window(array) => {
                        let index = self.position(window, index, check.take(), context.each);
                        self.b.redefine(node, Op::Load(array, index));
                        continue;
                    }
                    Op::Length(port) if let Some(length) = context.whole_length(port) => {
                        self.alias(node, length);
                        continue;
                    }
                    _ => Stmt::Let(node),
                },
                Stmt::Store { array, index, value } if let Some(window) = window(array) => Stmt::Store {
                    array,
                    index: self.position(window, index, check.take(), context.each),
                    value,
                },
                Stmt::If { condition, ref then, ref otherwise } => {
                    Stmt::If { condition, then: nested(then), otherwise: nested(otherwise) }
                }
                Stmt::For(ref inner) => Stmt::For(Loop { body: nested(&inner.body), ..*inner }),
                Stmt::Scope { label, ref body } => Stmt::Scope { label, body: nested(body) },
                _ => stmt.clone(),
            };
            self.b.stmt(stmt);
        }
        self.b.close(outer)
    }

    /// Where an element is in its window. An access that needed no check gets one that cannot fail, so
    /// that memory is safe without the survey.
    fn position(
        &mut self,
        window: &Window,
        index: NodeId,
        check: Option<(NodeId, FaultSite)>,
        each: &Loop,
    ) -> NodeId {
        let (index, site) =
            check.unwrap_or((index, FaultSite { kind: FaultKind::IndexOutOfRange, span: each.span }));
        let (position, zero) = (self.b.sub(index, window.start), self.b.int(0));
        for (comparison, limit) in [(Comparison::Lt, zero), (Comparison::Ge, window.length)] {
            let condition = self.b.compare(comparison, position, limit);
            self.b.stmt(Stmt::FaultIf { condition, site, index: Some(each.counter) });
        }
        self.b.assume(position, Interval::new(0, MAX_LENGTH - 1))
    }
}

impl Context<'_> {
    fn whole_length(&self, port: usize) -> Option<NodeId> {
        self.windows
            .iter()
            .filter_map(|window| window.whole)
            .find(|whole| whole.0 == port)
            .map(|whole| whole.1)
    }
}
