//! A plan as text: what its loops need, and then each block's instructions in the order that they run.

use std::fmt::{self, Formatter};

use fixlift_ir::lir::integer_name;
use rustc_hash::FxHashMap;

use super::{listed, mnemonic};
use crate::vector::plan::{Address, Inst, Op, Plan, Reg, Table};

pub fn write(f: &mut Formatter<'_>, plan: &Plan) -> fmt::Result {
    let results = plan.blocks().flat_map(|(_, block)| block).filter(|&&reg| !plan.inst(reg).op.is_effect());
    let numbers: FxHashMap<Reg, usize> = results.copied().zip(0..).collect();
    // A plan that fails verification may use a register that it lacks.
    let name = |reg: Reg| numbers.get(&reg).map_or("missing".into(), |number| format!("r{number}"));

    let Plan { lanes, unroll, lead_in, margin, max_iterations, cost, .. } = plan;
    writeln!(f, "plan {{")?;
    writeln!(f, "  {}, {lanes} lanes, unroll {unroll}, cost {cost}", plan.target.name())?;
    writeln!(f, "  lead-in {lead_in}, margin {margin}, at most {max_iterations} iterations a call")?;
    for (stream, pointer) in plan.pointers.iter().enumerate() {
        let Some(pointer) = pointer else { continue };
        write!(f, "  stream{stream} = {} + {} * counter", name(pointer.base), pointer.scale)?;
        if let Some((inner, bytes)) = pointer.inner {
            write!(f, " + {} * inner{inner}", name(bytes))?;
        }
        writeln!(f)?;
    }
    for (number, table) in plan.tables.iter().enumerate() {
        match *table {
            Table::Embedded(ref bytes) => writeln!(f, "  table{number} = {} constant bytes", bytes.len())?,
            Table::Memory { base, unit, element, signed } => {
                let element = integer_name(signed, element.bits());
                writeln!(f, "  table{number} = {element} at {} + {} * index", name(base), unit.bytes())?;
            }
        }
    }
    for (number, accumulator) in plan.accumulators.iter().enumerate() {
        let scope = accumulator.inner.map_or(String::new(), |inner| format!(" in inner{inner}"));
        writeln!(f, "  accumulator{number} starts at {}{scope}", name(accumulator.first))?;
    }
    plan.inner_loops
        .iter()
        .try_for_each(|inner| writeln!(f, "  inner{} = {} passes", inner.number, name(inner.trips)))?;
    if plan.reads_once {
        writeln!(f, "  each element is loaded once")?;
    }
    if let Some(apart) = &plan.may_repeat {
        let equal = listed(apart.iter().map(|&[x, y]| format!("{} == {}", name(x), name(y))));
        writeln!(f, "  steps may overlap{}{equal}", if equal.is_empty() { "" } else { " unless " })?;
    }

    for (block, regs) in plan.blocks().filter(|(_, regs)| !regs.is_empty()) {
        writeln!(f, "{block}:")?;
        for &reg in regs {
            let inst = plan.inst(reg);
            let result = if inst.op.is_effect() { String::new() } else { format!("{} = ", name(reg)) };
            writeln!(f, "  {result}{}", instruction(plan, inst, &listed(inst.args().map(name))))?;
        }
    }
    writeln!(f, "}}")
}

fn instruction(plan: &Plan, inst: Inst, operands: &str) -> String {
    let bits = inst.lane.bits();
    let at = |Address { stream, offset }| format!("[stream{stream}{offset:+}]");
    match inst.op {
        Op::Const(number) => {
            format!("const {}", constant(&plan.constants[number][..plan.target.register_bytes() as usize]))
        }
        Op::Slot(slot) => format!("splat:{bits} {}", plan.slots[slot]),
        Op::Elapsed(extra) => format!("splat:{bits} elapsed{extra:+}"),
        Op::Load(address) => format!("load {}", at(address)),
        Op::LoadHalves(address, gap) => format!("load_halves {}, {}", at(address), at(address.plus(gap))),
        Op::LoadExtended { address, from, signed } => {
            format!("load_extended:{bits} {} {}", integer_name(signed, from.bits()), at(address))
        }
        Op::LoadSplat(address) => format!("splat:{bits} {}", at(address)),
        Op::Gather(table) => format!("gather:{bits} table{table}[{operands}]"),
        Op::Accumulated(number) => format!("accumulator{number}"),
        Op::Unary(op) => format!("{}:{bits} {operands}", mnemonic(op)),
        Op::Binary(op) => format!("{}:{bits} {operands}", mnemonic(op)),
        Op::Select => format!("select {operands}"),
        Op::SelectBySign => format!("select_by_sign:{bits} {operands}"),
        Op::ExitIf => format!("exit_if {operands}"),
        Op::Store(address) => format!("store {} = {operands}", at(address)),
        Op::Update(number) => format!("accumulator{number} = {operands}"),
        Op::SetSlot(slot) => format!("set {} = {operands}", plan.slots[slot]),
        Op::AddToSlots(slot, shift) => format!("set {} += {operands} << {shift}", plan.slots[slot]),
    }
}

/// The shortest run of bytes that a constant repeats, as a number in hexadecimal.
fn constant(bytes: &[u8]) -> String {
    let mut period = bytes;
    while period.len() > 1 && period[..period.len() / 2] == period[period.len() / 2..] {
        period = &period[..period.len() / 2];
    }
    period.iter().rev().fold("0x".into(), |digits: String, byte| digits + &format!("{byte:02x}"))
}
