//! Cuts a call into pieces, so that threads can share its outermost loops.
//!
//! A *stage* is an outermost loop whose iterations depend on each other only through exact
//! reductions, if they keep to elements of their own. The code around the stages runs once, in
//! order. Values pass from piece to piece in a [`State`], and local arrays as further ports.
//!
//! Whether iterations have elements of their own depends on the arguments, so each run of a stage is
//! surveyed first. Each part of it is then given only its own window of every array that it writes,
//! and checks its indices against that. Parts therefore cannot race, whatever the survey says and
//! whichever elements a vector step rewrites.

mod bounds;
mod extreme;
mod formula;
mod headroom;
mod part;
mod pieces;
mod reductions;
mod stages;
mod state;
mod survey;

use rustc_hash::{FxHashMap, FxHashSet};

pub use state::State;
pub use survey::Survey;

use crate::lir::{self, Access, Function, NodeId, Place, Port, Stmt};
use crate::lower::{self, IndexCheck};
use crate::{ArrayId, Shape, VarId, typed};
use stages::Stage;
use state::{Key, Layout};

/// One function that a call is made of. All take [`Split::ports`], and then the [`State`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// From the start of the call, until it ends or comes to a stage.
    Start,
    /// Some iterations of the stage with this number, on a state from [`Survey::state_of_part`].
    Part(usize),
    /// From the end of a stage, like `Start`.
    After(usize),
    /// The same from the beginning of a stage that cannot be shared this time.
    Unshared(usize),
}

pub struct Split {
    /// The whole call, on the ports of its pieces.
    literal: Function,
    optimise: bool,
    /// By each of its conditions.
    index_checks: FxHashMap<NodeId, IndexCheck>,
    stages: Vec<Stage>,
    /// The variables that more than one piece may use.
    kept_vars: Vec<VarId>,
    layout: Layout,
}

impl Split {
    /// `None` without a stage. A loop that is known to run fewer statements than `least_work` is none.
    pub fn of(source: &typed::Function, optimise: bool, least_work: u64) -> Option<Split> {
        let (mut literal, checks) = lower::literal(source, optimise).ok()?;
        let mut layout = Layout::default();
        // A loop whose work nothing uses must not run just because there are threads.
        let mut remaining = FxHashSet::default();
        let whole = lower::finish(literal.clone(), optimise);
        lir::walk(&whole.body, &mut |stmt| {
            remaining.extend(if let Stmt::For(each) = stmt { Some(each.span) } else { None })
        });
        let is_needed = |span| remaining.contains(&span) || whole.source_loops.get(&span) == Some(&true);
        let found = stages::find(&literal, least_work, &is_needed, &mut layout);
        if found.stages.is_empty() {
            return None;
        }
        for (number, port) in literal.ports.iter_mut().enumerate() {
            if (port.access, port.shape) == (Access::Write, Shape::Scalar) {
                layout.add(Key::Result(number), lir::Kind::of_storage(port.storage));
                *port = Port { shape: Shape::Slice, access: Access::Read, ..*port };
            } else if (port.access, port.shape) == (Access::Write, Shape::Slice) {
                layout.add_word(Key::Result(number));
            }
        }
        for array in found.kept_arrays {
            let lir::Array { storage, place, .. } = &mut literal.arrays[array];
            if let Place::Local(length) = *place {
                *place = Place::Port(literal.ports.len());
                let shape = Shape::Array(length);
                literal.ports.push(Port { storage: *storage, shape, access: Access::ReadWrite });
            }
        }
        let index_checks = checks.iter().flat_map(|&check| check.conditions.map(|node| (node, check)));
        let (index_checks, stages, kept_vars) = (index_checks.collect(), found.stages, found.kept_vars);
        Some(Split { literal, optimise, index_checks, stages, kept_vars, layout })
    }

    /// The signature's ports, then one for each local array that pieces share. A scalar result is
    /// left in the state instead, and its port takes an empty slice.
    pub fn ports(&self) -> &[Port] {
        &self.literal.ports
    }

    /// Every piece, in the order of [`Piece::number`].
    pub fn pieces(&self) -> impl Iterator<Item = Piece> + use<> {
        let of_stage = |stage| [Piece::Part(stage), Piece::After(stage), Piece::Unshared(stage)];
        std::iter::once(Piece::Start).chain((0..self.stages.len()).flat_map(of_stage))
    }

    pub fn lower(&self, piece: Piece) -> Function {
        lower::finish(pieces::write(self, piece), self.optimise)
    }

    /// The state that a call starts in, given the number of elements of each port.
    pub fn state(&self, length: impl Fn(usize) -> usize) -> State {
        let mut state = self.layout.blank_state();
        self.layout.lengths().for_each(|(port, slot)| state.set_word(slot, length(port) as i64));
        state
    }

    /// The length of a slice result, as far as it is known.
    pub fn result_length(&self, state: &State, port: usize) -> usize {
        state.word(self.layout[Key::Result(port)].first) as usize
    }

    /// The stored bytes of a scalar result, once the call has ended.
    pub fn scalar_result<'a>(&self, state: &'a State, port: usize) -> &'a [u8] {
        &state.bytes_of(&self.layout[Key::Result(port)])[..self.ports()[port].storage.bytes()]
    }

    /// Adds what a part has found to the totals. Parts may come in any order.
    pub fn merge(&self, stage: usize, totals: &mut State, part: &State) {
        for reduction in &self.stages[stage].reductions {
            let slot = &self.layout[Key::Var(reduction.var)];
            totals.set_integer(slot, &reduction.combine(&totals.integer(slot), &part.integer(slot)));
        }
    }

    fn port_of(&self, array: ArrayId) -> Option<usize> {
        match self.literal.arrays[array].place {
            Place::Port(port) => Some(port),
            _ => None,
        }
    }
}

impl Piece {
    pub fn number(self) -> usize {
        match self {
            Piece::Start => 0,
            Piece::Part(stage) => 3 * stage + 1,
            Piece::After(stage) => 3 * stage + 2,
            Piece::Unshared(stage) => 3 * stage + 3,
        }
    }
}
