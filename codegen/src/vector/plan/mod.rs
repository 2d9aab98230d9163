//! The vector plan: loops of register-sized instructions in the order they run, for an emitter to encode.
//!
//! A *step* runs some iterations side by side, one in each lane. Its narrowest values usually fill one
//! register, and wider ones take several, called *parts*. A plan holds only instructions that its target has.

mod builder;
mod cost;
mod layout;
mod load;
mod op;
mod schedule;
mod scope;
mod store;
mod weave;

pub use builder::Builder;
pub use cost::{LARGE_PASS, pressure};
pub use layout::Narrowing;
pub use load::Window;
pub use op::{Address, Binary, Half, Inst, Op, Reg, Shift, Unary};
pub use store::Member;

use super::Slot;
use super::graph::Node;
use super::import::{Formula, MAX_ITERATIONS};
use super::nest::Hazard;
use super::target::{Lane, Target};

pub struct Plan {
    pub target: Target,
    /// Indexed by [`Reg`].
    pub insts: Vec<Inst>,
    /// The bytes of each [`Op::Const`]. Only the first 16 count on a 128-bit target.
    pub constants: Vec<[u8; 32]>,
    pub slots: Vec<Slot>,
    pub pointers: Vec<Pointer>,
    /// Indexed by [`Address::row`].
    pub rows: Vec<Row>,
    pub tables: Vec<Table>,
    /// What each accumulator holds when its loop begins. An accumulator is a register that keeps its
    /// value from one pass to the next.
    pub accumulators: Vec<Reg>,
    /// Each stop of the graph, with an exit that tests it.
    pub stops: Vec<(Node, Reg)>,
    /// Each hazard, with the exit or the condition of a pass that tests it.
    pub hazards: Vec<(Hazard, Reg)>,
    /// The level and the count of each short loop that steps take whole.
    pub columns: Vec<(usize, u32)>,

    /// Runs once. An exit from it returns with the frame unchanged.
    pub prologue: Vec<Reg>,
    /// Runs from the frame's position towards its end. An exit from it, or from a loop in it, goes to the epilogue.
    pub root: Loop,
    pub epilogue: Vec<Reg>,

    /// How many of the root's first iterations no step may run.
    pub lead_in: u32,
    /// How many of the root's iterations one call may run.
    pub max_iterations: u32,
    /// An emitter must not repeat a load to save a register.
    pub reads_once: bool,
    /// No pass overlaps if this is 0, as it is for a map in place. From the prologue.
    pub apart: Option<Reg>,
    /// Roughly the instructions of one call, with typical counts.
    pub cost: f64,
}

pub enum Item {
    /// Instructions without control flow, exits aside.
    Run(Vec<Reg>),
    Loop(Loop),
}

/// Runs each of its passes in turn, for as long as that has enough iterations left.
#[derive(Default)]
pub struct Loop {
    pub level: usize,
    /// In 64-bit lanes, from the prologue. `None` for the root.
    pub trips: Option<Reg>,
    /// The count if it is known, which for the root is the most.
    pub constant: Option<u32>,
    /// The count that its cost assumes.
    pub typical: u32,
    /// Every pass that repeats or overlaps does so by a multiple of this.
    pub period: u32,
    /// Those that it starts.
    pub accumulators: Vec<usize>,
    pub passes: Vec<Pass>,
}

#[derive(Default)]
pub struct Pass {
    /// How many iterations it runs at once.
    pub width: u32,
    /// Every exit comes before every store and update, and every load before every store.
    pub body: Vec<Item>,
    /// If not, it runs at most once.
    pub repeats: bool,
    /// Running an iteration twice does no harm, so it may go back to cover the last few too.
    pub overlaps: bool,
    /// It is skipped unless this is 0. From the prologue.
    pub barred: Option<Reg>,
    /// How many copies of it may be woven together, or have been.
    pub copies: u32,
    /// What it combines each accumulator with, where copies may do that in any order.
    pub terms: Vec<(usize, Reg)>,
}

/// An address that moves with the loops. Its registers come from the prologue, and have 64-bit lanes.
#[derive(Clone, Debug)]
pub struct Pointer {
    pub base: Reg,
    /// By level.
    pub steps: Vec<(usize, Step)>,
    /// The innermost loop that a load through it must stay in.
    pub level: Option<usize>,
}

/// The bytes that a pointer moves by, in so many iterations.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub bytes: Bytes,
    pub iterations: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Bytes {
    Constant(i32),
    In(Reg),
}

/// Elements at constant offsets from an address that keeps its distance from a pointer.
#[derive(Clone, Debug)]
pub struct Row {
    pub pointer: usize,
    /// In bytes, from the prologue. `None` for 0.
    pub distance: Option<Reg>,
    /// For the verifier: the stream, and the elements from its base to the row.
    pub stream: usize,
    pub start: Formula,
}

pub enum Table {
    /// Elements of this lane and signedness, at an address and a `unit` apart.
    Memory { base: Reg, unit: Lane, element: Lane, signed: bool },
    /// Elements as wide as the lanes they are gathered into.
    Embedded(Vec<u8>),
}

impl Pointer {
    pub fn step(&self, level: usize) -> Option<Step> {
        self.steps.iter().find(|step| step.0 == level).map(|step| step.1)
    }
}

impl Step {
    /// The bytes in this many iterations, if that is a constant.
    pub fn constant(self, iterations: u32) -> Option<i32> {
        let Bytes::Constant(bytes) = self.bytes else { return None };
        Some(bytes * (iterations / self.iterations) as i32)
    }
}

impl Loop {
    /// Whether it is just one run of its first pass.
    pub fn is_straight(&self) -> bool {
        self.trips.is_some() && self.constant == Some(self.passes[0].width) && self.passes[0].barred.is_none()
    }

    /// Whether its passes leave none of so many iterations, even if every pass that can be barred is.
    /// An overlap counts only if it `may_overlap`.
    pub fn finishes(&self, trips: u32, may_overlap: bool) -> bool {
        let passes = self.passes.iter().filter(|pass| pass.barred.is_none());
        let left = passes.fold(trips, |left, pass| match left {
            _ if may_overlap && pass.overlaps && trips >= pass.width && left % self.period == 0 => 0,
            _ if pass.repeats => left % pass.width,
            _ => left.checked_sub(pass.width).unwrap_or(left),
        });
        left == 0
    }

    /// Calls `visit` on each of its runs and those of loops in it, with the passes around that.
    pub fn visit<'a>(
        &'a self,
        around: &mut Vec<(&'a Loop, &'a Pass)>,
        visit: &mut impl FnMut(&[(&'a Loop, &'a Pass)], &'a [Reg]),
    ) {
        for pass in &self.passes {
            around.push((self, pass));
            for item in &pass.body {
                match item {
                    Item::Run(run) => visit(around, run),
                    Item::Loop(inner) => inner.visit(around, visit),
                }
            }
            around.pop();
        }
    }

    /// It and the loops in it.
    pub fn loops(&self) -> Vec<&Loop> {
        let inner = self.passes.iter().flat_map(Pass::loops).flat_map(Loop::loops);
        std::iter::once(self).chain(inner).collect()
    }
}

impl Pass {
    /// Those directly in it.
    pub fn loops(&self) -> impl Iterator<Item = &Loop> {
        self.body.iter().filter_map(|item| if let Item::Loop(inner) = item { Some(inner) } else { None })
    }

    /// Those directly in it.
    pub fn regs(&self) -> impl Iterator<Item = Reg> {
        self.body.iter().flat_map(|item| if let Item::Run(run) = item { &run[..] } else { &[] }).copied()
    }
}

impl Plan {
    /// One that does nothing.
    pub fn new(target: Target) -> Plan {
        Plan {
            target,
            insts: Vec::new(),
            constants: Vec::new(),
            slots: Vec::new(),
            pointers: Vec::new(),
            rows: Vec::new(),
            tables: Vec::new(),
            accumulators: Vec::new(),
            stops: Vec::new(),
            hazards: Vec::new(),
            columns: Vec::new(),
            prologue: Vec::new(),
            root: Loop::default(),
            epilogue: Vec::new(),
            lead_in: 0,
            max_iterations: MAX_ITERATIONS,
            reads_once: false,
            apart: None,
            cost: 0.0,
        }
    }

    /// Every run, in the order of the code.
    pub fn runs(&self) -> Vec<&[Reg]> {
        let mut runs = vec![&self.prologue[..]];
        self.root.visit(&mut Vec::new(), &mut |_, run| runs.push(run));
        runs.push(&self.epilogue);
        runs
    }

    /// Whether a call from the root's start is sure to reach its end.
    pub fn is_total(&self) -> bool {
        let mut ops = self.runs().into_iter().flatten().map(|&reg| self.inst(reg).op);
        let finishes =
            |trips| trips <= self.max_iterations && self.root.finishes(trips, self.apart.is_none());
        self.root.constant.is_some_and(finishes)
            && self.lead_in == 0
            && ops.all(|op| !matches!(op, Op::ExitIf | Op::SetSlot(1)))
    }

    pub fn inst(&self, reg: Reg) -> Inst {
        self.insts[reg.index()]
    }

    /// The pointer that an address moves with.
    pub fn pointer(&self, address: Address) -> &Pointer {
        &self.pointers[self.rows[address.row].pointer]
    }

    /// Whether any instruction that runs depends on the floating-point environment.
    pub fn uses_floats(&self) -> bool {
        self.runs().into_iter().flatten().any(|&reg| self.inst(reg).op.uses_floats())
    }

    /// The registers that an instruction's addresses need.
    pub fn address_controls(&self, op: Op) -> Vec<Reg> {
        let mut controls = Vec::new();
        for address in op.addresses() {
            let pointer = self.pointer(address);
            let steps = pointer
                .steps
                .iter()
                .filter_map(|step| if let Bytes::In(reg) = step.1.bytes { Some(reg) } else { None });
            controls.extend(steps.chain([pointer.base]).chain(self.rows[address.row].distance));
        }
        if let Op::Gather(table) | Op::LoadTable { table, .. } = op
            && let Table::Memory { base, .. } = self.tables[table]
        {
            controls.push(base);
        }
        controls
    }

    /// The registers that loops need, rather than instructions.
    pub fn loop_controls(&self) -> Vec<Reg> {
        let of_loop =
            |each: &Loop| Vec::from_iter(each.passes.iter().filter_map(|pass| pass.barred).chain(each.trips));
        self.root.loops().into_iter().flat_map(of_loop).chain(self.apart).collect()
    }

    /// The registers whose first 64 bits are read as a scalar.
    pub fn controls(&self) -> Vec<Reg> {
        let addresses =
            self.runs().into_iter().flatten().flat_map(|&reg| self.address_controls(self.inst(reg).op));
        addresses.chain(self.loop_controls()).collect()
    }

    /// By number: whether any instruction uses the pointer.
    pub fn used_pointers(&self, each: &Loop) -> Vec<bool> {
        let mut is_used = vec![false; self.pointers.len()];
        let mut note = |run: &[Reg]| {
            let addresses = run.iter().flat_map(|&reg| self.inst(reg).op.addresses());
            addresses.for_each(|address| is_used[self.rows[address.row].pointer] = true);
        };
        each.visit(&mut Vec::new(), &mut |_, run| note(run));
        note(if each.trips.is_none() { &self.epilogue } else { &[] });
        is_used
    }
}
