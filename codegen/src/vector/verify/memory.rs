//! Where a plan reads and writes, against the elements that the importer has shown to exist.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Around, Verdict, each_run, require};
use crate::vector::graph;
use crate::vector::import::{Body, Formula};
use crate::vector::plan::{Address, Binary, Inst, Op, Plan, Reg, Table};

/// For each row of a stream, by its distance from the base: the elements from that row's start at which
/// some iteration of the passes around stands.
pub type Footprint = FxHashMap<Formula, Vec<i128>>;

pub fn footprint(body: &Body, plan: &Plan, around: Around<'_>, stream: usize) -> Footprint {
    let motion = &body.memory.streams[stream].motion;
    let width = |level: usize| {
        let pass = around.iter().find(|(each, _)| each.level == level).map(|(_, pass)| pass.width);
        pass.or(plan.columns.iter().find(|columns| columns.0 == level).map(|columns| columns.1)).unwrap_or(1)
    };
    let levels = Vec::from_iter(
        (0..body.levels.len())
            .filter(|level| motion.loops() & 1 << level != 0)
            .map(|level| (level, width(level))),
    );
    let mut rows = Footprint::default();
    for number in 0..levels.iter().map(|level| level.1).product() {
        let index = |wanted| {
            let before =
                levels.iter().take_while(|level| level.0 != wanted).map(|level| level.1).product::<u32>();
            number / before % width(wanted)
        };
        let mut row = motion.at(index);
        let offset = std::mem::take(&mut row.constant);
        rows.entry(row).or_default().push(offset);
    }
    rows
}

pub fn accesses_are_in_bounds(body: &Body, plan: &Plan) -> Verdict {
    // For each stream, the least and greatest offsets that every iteration may access.
    let mut known: FxHashMap<usize, (i32, i32)> = FxHashMap::default();
    // A store comes after all the stops, so it needs no other reason to be in bounds. The lead-in has
    // loaded a delay's earlier elements.
    let stored = body.memory.stores.iter().filter(|store| body.memory.loads.binary_search(store).is_err());
    for element in
        body.memory.in_bounds.iter().chain(stored).chain(body.delays.iter().map(|delay| &delay.element))
    {
        let (least, greatest) = known.entry(element.stream).or_insert((element.offset, element.offset));
        (*least, *greatest) = (element.offset.min(*least), element.offset.max(*greatest));
    }
    let mut hoisted = plan.prologue.iter().flat_map(|&reg| plan.inst(reg).op.addresses());
    let is_still = |at: Address| body.memory.streams[plan.rows[at.row].stream].motion.loops() == 0;
    require(!body.memory.has_counter_check || hoisted.all(is_still), || {
        "the prologue loads what a step's stop may keep in bounds".into()
    })?;
    let invariants = FxHashSet::from_iter(plan.prologue.iter().copied());
    each_run(plan, &mut |around, run| {
        let mut footprints = FxHashMap::default();
        for inst in run.iter().map(|&reg| plan.inst(reg)) {
            require(!matches!(inst.op, Op::Gather(_)) || is_clamped(plan, inst, &invariants), || {
                "the indices of a gather are not clamped".into()
            })?;
            for address in inst.op.addresses() {
                let (row, bytes) = (&plan.rows[address.row], accessed(plan, inst, address));
                let size = i128::from(body.memory.streams[row.stream].lane.bytes());
                let rows =
                    footprints.entry(row.stream).or_insert_with(|| footprint(body, plan, around, row.stream));
                let exists = rows.get(&row.start).zip(known.get(&row.stream)).is_some_and(
                    |(places, &(least, greatest))| {
                        places.iter().any(|place| (place + i128::from(least)) * size <= bytes.start.into())
                            && places.iter().any(|place| {
                                i128::from(bytes.end) <= (place + i128::from(greatest) + 1) * size
                            })
                    },
                );
                require(exists, || {
                    format!("bytes {bytes:?} of row{} are accessed, and may not exist", address.row)
                })?;
            }
            if let Op::LoadTable { table, offset, bytes } = inst.op {
                require(offset + bytes <= table_bytes(body, plan, table), || {
                    format!("bytes of table{table} are loaded that may not exist")
                })?;
            }
        }
        Ok(())
    })
}

/// The bytes that a load or a store accesses at one of its addresses.
pub fn accessed(plan: &Plan, inst: Inst, address: Address) -> Range<i32> {
    let register = plan.target.register_bytes();
    let bytes = match inst.op {
        Op::LoadHalves(..) => 16,
        Op::LoadSplat(_) => inst.lane.bytes(),
        Op::LoadExtended { from, .. } => register / inst.lane.bytes() * from.bytes(),
        Op::StorePart { size, .. } => size,
        _ => register,
    };
    address.offset..address.offset + bytes as i32
}

/// The size of the array that a plan's table points to, or 0 if that is not fixed.
fn table_bytes(body: &Body, plan: &Plan, table: usize) -> u32 {
    let Table::Memory { base, .. } = plan.tables[table] else { return 0 };
    let source = body.memory.tables.iter().find(|source| {
        matches!((body.graph.op(source.base), plan.inst(base).op),
            (graph::Op::Input(input), Op::Slot(slot)) if body.slots[input] == plan.slots[slot])
    });
    source.map_or(0, |source| source.length.unwrap_or(0) as u32 * source.lane.bytes())
}

/// An element can change between two loads of it, so no test of an index can stand in for this.
fn is_clamped(plan: &Plan, gather: Inst, invariants: &FxHashSet<Reg>) -> bool {
    let index = plan.inst(gather.arg(0));
    index.op == Op::Binary(Binary::Min { signed: false }) && index.args().any(|arg| invariants.contains(&arg))
}

/// A limit that an index moves towards must decide where a call ends.
pub fn limits_are_applied(body: &Body, plan: &Plan) -> Verdict {
    let has_end = plan.prologue.iter().any(|&reg| plan.inst(reg).op == Op::SetSlot(1));
    let moves = |&stream: &usize| body.memory.streams[stream].motion.loops() != 0;
    let needs_end = body.limits.iter().any(|limit| limit.slope < 0) || body.guarded.keys().any(moves);
    require(has_end || !needs_end, || "a limit of the call is not applied".into())
}

/// Each element must reach all its users from one register. So a pass that extends a stream as it loads
/// it does that to one lane only, and none loads just the low bits of an element.
pub fn elements_are_read_once(body: &Body, plan: &Plan) -> Verdict {
    each_run(plan, &mut |_, run| {
        let mut lanes = FxHashMap::default();
        let is_once = run.iter().map(|&reg| plan.inst(reg)).filter(|inst| !inst.op.is_store()).all(|inst| {
            inst.op.addresses().all(|address| {
                let (row, extended) =
                    (address.row, matches!(inst.op, Op::LoadExtended { .. }).then_some(inst.lane));
                let is_cut = matches!(inst.op, Op::LoadSplat(_))
                    && inst.lane < body.memory.streams[plan.rows[row].stream].lane;
                *lanes.entry(row).or_insert(extended) == extended && !is_cut
            })
        });
        require(plan.reads_once && is_once, || {
            "a pass may load an element twice, and leaves a value whose range is trusted".into()
        })
    })
}
