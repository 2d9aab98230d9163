//! One iteration of a loop nest as a graph of exact operations, without statements or control flow.
//!
//! As in the lowered IR, nothing overflows and each node carries the range of its value. A range may
//! rest on a premise, such as an earlier check. Where that fails the value is arbitrary, even outside
//! its range, and so is all that is computed from it, until a stop abandons the step or the value is
//! discarded: by a `Select`, by an `And` with a false condition, or by an `Or` with a true one.
//!
//! Equal nodes are one node, and operands come before their users. The graph grows through `&self`,
//! so that rules can be written as nested expressions.

mod build;
mod idioms;
mod range;

use std::cell::{Cell, RefCell};

use fixlift_ir::lir::{FloatBinary, FloatUnary, IntBinary};
use fixlift_ir::{Comparison, Rounding};
use rustc_hash::FxHashMap;

pub use range::{Range, power};

use super::plan::{self, Reg};
use super::target::Lane;

/// The number of the first [`Op::Carried`] that belongs to an inner loop. There can be as many again.
pub const FIRST_STATE: u32 = super::liveness::MAX_VARS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

/// The element at a constant distance from where a stream stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Element {
    pub stream: usize,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// An integer, or the bits of a float.
    Const(i128),
    /// The slot of the frame with this number.
    Input(usize),
    /// The iterations that the loop at this level has run before this one. The outermost loop counts
    /// from the start of the call.
    Index(usize),
    /// What the variable with this number held when the iteration began. Inner loops have numbers of
    /// their own, from [`FIRST_STATE`] on.
    Carried(u32),
    Load(Element),
    Gather {
        table: usize,
        index: Node,
    },
    /// What an inner loop leaves of the fold with this number.
    Folded(usize),
    /// A register that was planned already, with the same value in each lane.
    Planned(Reg, Lane),

    Int(IntBinary, Node, Node),
    Abs(Node),
    Shr(Node, u32, Rounding),

    Clamp(Node, Range),
    Wrap {
        value: Node,
        signed: bool,
        bits: u32,
    },
    BitLength(Node),
    Less(Node, Node),
    Equal(Node, Node),
    /// 1 if wrapping to this width would change the value.
    Outside {
        value: Node,
        signed: bool,
        bits: u32,
    },
    Select(Node, Node, Node),
    /// The low bits of two values side by side, the first one lowest. Each takes up a lane.
    Pair(Lane, Node, Node),
    /// An instruction that a rule chose. It gives the low bits of the value.
    Machine(plan::Binary, Lane, Node, Node),

    Float(FloatBinary, Node, Node),
    FloatUnary(FloatUnary, Node),
    FloatCompare(Comparison, Node, Node),
    ToFloat(Node),
    ToInt(Node),
    /// The same bits, as a float if they were an integer and the other way round.
    Reinterpret(Node),
}

impl Op {
    pub fn operands(mut self) -> impl Iterator<Item = Node> + Clone {
        self.operands_mut().map(|operand| operand.copied()).into_iter().flatten()
    }

    pub fn map_operands(mut self, mut map: impl FnMut(Node) -> Node) -> Op {
        self.operands_mut().into_iter().flatten().for_each(|operand| *operand = map(*operand));
        self
    }

    fn operands_mut(&mut self) -> [Option<&mut Node>; 3] {
        match self {
            Op::Const(_) | Op::Input(_) | Op::Index(_) | Op::Folded(_) => [None, None, None],
            Op::Carried(_) | Op::Load(_) | Op::Planned(..) => [None, None, None],
            Op::Gather { index: x, .. } | Op::Wrap { value: x, .. } | Op::Outside { value: x, .. } => {
                [Some(x), None, None]
            }
            Op::Abs(x) | Op::Shr(x, ..) | Op::Clamp(x, _) | Op::BitLength(x) => [Some(x), None, None],
            Op::FloatUnary(_, x) | Op::ToFloat(x) | Op::ToInt(x) | Op::Reinterpret(x) => {
                [Some(x), None, None]
            }
            Op::Int(_, x, y) | Op::Less(x, y) | Op::Equal(x, y) | Op::Pair(_, x, y) => {
                [Some(x), Some(y), None]
            }
            Op::Machine(_, _, x, y) => [Some(x), Some(y), None],
            Op::Float(_, x, y) | Op::FloatCompare(_, x, y) => [Some(x), Some(y), None],
            Op::Select(condition, x, y) => [Some(condition), Some(x), Some(y)],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int(Range),
    Float(Lane),
}

impl Kind {
    pub fn is_signed(self) -> bool {
        matches!(self, Kind::Int(range) if range.can_be_negative())
    }
}

/// What a value is computed from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sources {
    /// It may differ from one iteration to the next.
    pub varies: bool,
    /// One bit for the level of each loop that it changes with.
    pub loops: u32,
    /// A counter, other than as the index of a load.
    pub counter: bool,
    /// An element of an array.
    pub memory: bool,
    /// A value that is the same in every iteration, but no constant.
    pub invariant: bool,
    /// A float, a register, or an operation that only lanes have or that could trap in scalar code.
    pub needs_lanes: bool,
    /// One bit for each [`Op::Carried`].
    pub carried: u128,
}

impl Sources {
    pub fn union(self, other: Sources) -> Sources {
        Sources {
            varies: self.varies | other.varies,
            loops: self.loops | other.loops,
            counter: self.counter | other.counter,
            memory: self.memory | other.memory,
            invariant: self.invariant | other.invariant,
            needs_lanes: self.needs_lanes | other.needs_lanes,
            carried: self.carried | other.carried,
        }
    }
}

struct Entry {
    op: Op,
    kind: Kind,
    sources: Sources,
    /// Not worth computing again as a part of each user's sum.
    is_shared: bool,
}

pub struct Graph {
    entries: RefCell<Vec<Entry>>,
    known: RefCell<FxHashMap<(Op, Kind), Node>>,
    overflowed: Cell<bool>,
    /// One bit for the level of each loop that the lanes now run along.
    pub lane_loops: Cell<u32>,
}

impl Default for Graph {
    fn default() -> Graph {
        let (entries, known) = Default::default();
        Graph { entries, known, overflowed: false.into(), lane_loops: 1.into() }
    }
}

impl Graph {
    /// A node exactly as given, except that an integer with one possible value is a constant.
    pub fn node(&self, op: Op, kind: Kind) -> Node {
        let mut sources =
            op.operands().map(|operand| self.sources(operand)).fold(Sources::default(), Sources::union);
        match op {
            Op::Index(level) => {
                sources = Sources { varies: true, loops: 1 << level, counter: true, ..sources }
            }
            Op::Input(_) => sources.invariant = true,
            Op::Gather { .. } => (sources.varies, sources.memory) = (true, true),
            Op::Int(IntBinary::Div | IntBinary::Rem, _, y) => {
                sources.needs_lanes |= self.constant(y).is_none_or(|y| y <= 0)
            }
            Op::Planned(..) | Op::Pair(..) | Op::Machine(..) => sources.needs_lanes = true,
            _ => {}
        }
        sources.needs_lanes |= matches!(kind, Kind::Float(_));
        self.intern(op, kind, sources)
    }

    /// An element that moves with these loops.
    pub fn load(&self, element: Element, kind: Kind, loops: u32) -> Node {
        let sources =
            Sources { varies: loops != 0, loops, memory: true, invariant: loops == 0, ..Sources::default() };
        self.intern(Op::Load(element), kind, sources)
    }

    /// A variable that changes with these loops.
    pub fn carried(&self, number: u32, kind: Kind, loops: u32) -> Node {
        let sources =
            Sources { varies: true, loops, counter: true, carried: 1 << number, ..Sources::default() };
        self.intern(Op::Carried(number), kind, sources)
    }

    pub fn folded(&self, fold: usize, kind: Kind, sources: Sources) -> Node {
        self.intern(Op::Folded(fold), kind, Sources { varies: true, memory: true, ..sources })
    }

    /// The same value, known to lie within `bounds`.
    pub fn assume(&self, node: Node, bounds: Range) -> Node {
        match self.kind(node) {
            Kind::Int(range) if !range.is_within(bounds) => {
                self.intern(self.op(node), Kind::Int(range.clamped(bounds)), self.sources(node))
            }
            _ => node,
        }
    }

    fn intern(&self, op: Op, kind: Kind, sources: Sources) -> Node {
        let (op, kind, sources) = match kind {
            Kind::Int(range) if !range.is_within(Range::ALL) => {
                self.overflowed.set(true);
                (op, Kind::Int(Range::ALL), sources)
            }
            Kind::Int(Range { lo, hi }) if lo == hi => (Op::Const(lo), kind, Sources::default()),
            _ => (op, kind, sources),
        };
        *self.known.borrow_mut().entry((op, kind)).or_insert_with(|| {
            let mut entries = self.entries.borrow_mut();
            entries.push(Entry { op, kind, sources, is_shared: false });
            Node(entries.len() as u32 - 1)
        })
    }

    pub fn size(&self) -> usize {
        self.entries.borrow().len()
    }

    /// Whether a range was too wide to keep, after which nothing in the graph can be trusted.
    pub fn overflowed(&self) -> bool {
        self.overflowed.get()
    }

    pub fn op(&self, node: Node) -> Op {
        self.entries.borrow()[node.0 as usize].op
    }

    pub fn kind(&self, node: Node) -> Kind {
        self.entries.borrow()[node.0 as usize].kind
    }

    pub fn sources(&self, node: Node) -> Sources {
        self.entries.borrow()[node.0 as usize].sources
    }

    /// Whether the routine's caller can compute it, as a [`Slot::Fixed`](super::Slot::Fixed).
    pub fn is_scalar(&self, node: Node) -> bool {
        let sources = self.sources(node);
        sources.invariant && !(sources.varies || sources.memory || sources.needs_lanes)
    }

    /// Whether it is the same in all lanes.
    pub fn is_uniform(&self, node: Node) -> bool {
        self.sources(node).loops & self.lane_loops.get() == 0
    }

    /// For a float, the range of its bits.
    pub fn range(&self, node: Node) -> Range {
        match self.kind(node) {
            Kind::Int(range) => range,
            Kind::Float(lane) => Range::of_lane(true, lane),
        }
    }

    pub fn float_lane(&self, node: Node) -> Option<Lane> {
        match self.kind(node) {
            Kind::Int(_) => None,
            Kind::Float(lane) => Some(lane),
        }
    }

    /// The value of an integer constant.
    pub fn constant(&self, node: Node) -> Option<i128> {
        self.range(node).as_point()
    }

    pub fn float_constant(&self, node: Node) -> Option<f64> {
        match (self.op(node), self.float_lane(node)?) {
            (Op::Const(bits), Lane::B32) => Some(f32::from_bits(bits as u32).into()),
            (Op::Const(bits), _) => Some(f64::from_bits(bits as u64)),
            _ => None,
        }
    }

    /// Whether two nodes are the same value, whatever is assumed of each.
    pub fn same(&self, x: Node, y: Node) -> bool {
        self.op(x) == self.op(y) && self.float_lane(x) == self.float_lane(y)
    }

    pub fn is_shared(&self, node: Node) -> bool {
        self.entries.borrow()[node.0 as usize].is_shared
    }

    pub fn share(&self, node: Node) -> Node {
        self.entries.borrow_mut()[node.0 as usize].is_shared = true;
        node
    }

    /// The nodes that `roots` are computed from, each with what `inputs` adds to its operands. Marks
    /// those with several users as shared.
    pub fn live_nodes(
        &self,
        roots: impl IntoIterator<Item = Node>,
        inputs: impl Fn(Op) -> Vec<Node>,
    ) -> Vec<Node> {
        let mut is_live = vec![false; self.entries.borrow().len()];
        let (mut live, mut pending) = (Vec::new(), Vec::from_iter(roots));
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut is_live[node.0 as usize], true) {
                self.share(node);
            } else {
                live.push(node);
                pending.extend(self.op(node).operands().chain(inputs(self.op(node))));
            }
        }
        live
    }
}
