//! The vector plan: register-sized instructions in the order they run, for an emitter to encode.
//!
//! A *step* runs [`Plan::lanes`] iterations, so that its narrowest values fill one register and wider
//! ones take several, called *parts*. A plan holds only instructions that its target has.

mod builder;
mod layout;
mod op;
mod schedule;

pub use builder::{Builder, Stage};
pub use layout::Narrowing;
pub use op::{Address, Binary, Half, Inst, Op, Reg, Shift, Unary};
pub use schedule::pressure;

use std::fmt;

use super::Slot;
use super::graph::Node;
use super::import::MAX_ITERATIONS;
use super::target::{Lane, Target};

pub struct Plan {
    pub target: Target,
    pub lanes: u32,
    /// Indexed by [`Reg`].
    pub insts: Vec<Inst>,
    /// The bytes of each [`Op::Const`]. Only the first 16 count on a 128-bit target.
    pub constants: Vec<[u8; 32]>,
    pub slots: Vec<Slot>,
    /// Indexed by [`Address::stream`]; those that nothing uses are missing.
    pub pointers: Vec<Option<Pointer>>,
    pub tables: Vec<Table>,
    pub accumulators: Vec<Accumulator>,
    /// Each stop of the graph, with the exit that tests it.
    pub stops: Vec<(Node, Reg)>,

    /// Runs once. An exit from it returns with the frame unchanged.
    pub prologue: Vec<Reg>,
    /// Runs before each step, and before its inner loops.
    pub guard: Vec<Reg>,
    /// Run in order before each step.
    pub inner_loops: Vec<InnerLoop>,
    /// Every exit comes before every store and update.
    pub step: Vec<Reg>,
    /// [`Plan::unroll`] steps woven together. Empty if that is 1.
    pub unrolled: Vec<Reg>,
    pub unroll: u32,
    pub epilogue: Vec<Reg>,

    /// How many of the loop's first iterations no step may run.
    pub lead_in: u32,
    /// How many of the loop's last iterations no step may run.
    pub margin: u32,
    pub max_iterations: u32,
    /// An emitter must not repeat a load to save a register.
    pub reads_once: bool,
    /// Running an iteration twice does no harm, so steps may overlap, if no such pair of addresses is equal.
    pub may_repeat: Option<Vec<[Reg; 2]>>,
    /// Roughly the instructions of one step.
    pub cost: u32,
}

/// Where a stream's elements are. Registers here come from the prologue, and have 64-bit lanes.
#[derive(Clone, Copy, Debug)]
pub struct Pointer {
    pub base: Reg,
    /// Bytes for each iteration.
    pub scale: i32,
    /// An inner loop, and the bytes that each pass of it adds.
    pub inner: Option<(usize, Reg)>,
}

pub enum Table {
    /// Elements of this lane and signedness, at an address and a `unit` apart.
    Memory { base: Reg, unit: Lane, element: Lane, signed: bool },
    /// Elements as wide as the lanes they are gathered into.
    Embedded(Vec<u8>),
}

/// A register that keeps its value from one pass of a loop to the next.
#[derive(Clone, Copy, Debug)]
pub struct Accumulator {
    pub first: Reg,
    /// What each pass combines it with. Outside inner loops, terms may be combined in any order.
    pub term: Reg,
    /// The inner loop that starts it afresh, if any.
    pub inner: Option<usize>,
}

pub struct InnerLoop {
    pub number: usize,
    pub trips: Reg,
    pub body: Vec<Reg>,
}

/// A run of instructions without control flow, exits aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Block {
    Prologue,
    Guard,
    Inner(usize),
    Step,
    Unrolled,
    Epilogue,
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Block::Prologue => f.write_str("prologue"),
            Block::Guard => f.write_str("guard"),
            Block::Inner(number) => write!(f, "inner{number}"),
            Block::Step => f.write_str("step"),
            Block::Unrolled => f.write_str("unrolled step"),
            Block::Epilogue => f.write_str("epilogue"),
        }
    }
}

impl Plan {
    /// One that does nothing.
    pub fn new(target: Target, lanes: u32) -> Plan {
        Plan {
            target,
            lanes,
            insts: Vec::new(),
            constants: Vec::new(),
            slots: Vec::new(),
            pointers: Vec::new(),
            tables: Vec::new(),
            accumulators: Vec::new(),
            stops: Vec::new(),
            prologue: Vec::new(),
            guard: Vec::new(),
            inner_loops: Vec::new(),
            step: Vec::new(),
            unrolled: Vec::new(),
            unroll: 1,
            epilogue: Vec::new(),
            lead_in: 0,
            margin: 0,
            max_iterations: MAX_ITERATIONS,
            reads_once: false,
            may_repeat: None,
            cost: 0,
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = (Block, &[Reg])> {
        let inner = self.inner_loops.iter().map(|inner| (Block::Inner(inner.number), &inner.body[..]));
        [(Block::Prologue, &self.prologue[..]), (Block::Guard, &self.guard)]
            .into_iter()
            .chain(inner)
            .chain([(Block::Step, &self.step[..])])
            .chain((self.unroll > 1).then_some((Block::Unrolled, &self.unrolled[..])))
            .chain([(Block::Epilogue, &self.epilogue[..])])
    }

    /// How many iterations a block works on at once.
    pub fn iterations(&self, block: Block) -> u32 {
        match block {
            Block::Prologue | Block::Epilogue => 0,
            Block::Guard | Block::Inner(_) | Block::Step => self.lanes,
            Block::Unrolled => self.lanes * self.unroll,
        }
    }

    pub fn inst(&self, reg: Reg) -> Inst {
        self.insts[reg.index()]
    }

    pub fn pointer(&self, stream: usize) -> Pointer {
        self.pointers[stream].expect("a stream in use has a pointer")
    }

    /// Whether any instruction that runs depends on the floating-point environment.
    pub fn uses_floats(&self) -> bool {
        self.blocks().flat_map(|(_, regs)| regs).any(|&reg| self.inst(reg).op.uses_floats())
    }

    /// How many streams move with inner loops.
    pub fn inner_pointers(&self) -> usize {
        self.pointers.iter().flatten().filter(|pointer| pointer.inner.is_some()).count()
    }

    /// The first address of each stream that a step writes.
    pub fn written(&self) -> Vec<Address> {
        let mut written: Vec<Address> = Vec::new();
        for &reg in &self.step {
            if let Op::Store(address) = self.inst(reg).op
                && written.iter().all(|other| other.stream != address.stream)
            {
                written.push(address);
            }
        }
        written
    }

    /// The registers that control flow and addresses need, rather than other instructions.
    pub fn controls(&self) -> impl Iterator<Item = Reg> {
        let pointers = self.pointers.iter().flatten();
        let tables = self.tables.iter().filter_map(|table| match *table {
            Table::Memory { base, .. } => Some(base),
            Table::Embedded(_) => None,
        });
        (pointers.flat_map(|pointer| [Some(pointer.base), pointer.inner.map(|(_, step)| step)]).flatten())
            .chain(tables)
            .chain(self.accumulators.iter().map(|accumulator| accumulator.first))
            .chain(self.inner_loops.iter().map(|inner| inner.trips))
            .chain(self.may_repeat.iter().flatten().flatten().copied())
    }
}
