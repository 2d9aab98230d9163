//! A plan as text: what its loops need, and then its instructions in the order that they run.

use std::fmt::{self, Formatter};

use fixlift_ir::lir::integer_name;
use rustc_hash::FxHashMap;

use super::{listed, mnemonic};
use crate::vector::plan::{Address, Bytes, Inst, Item, Loop, Op, Plan, Reg, Step, Table};

struct Printer<'a> {
    plan: &'a Plan,
    numbers: FxHashMap<Reg, usize>,
}

pub fn write(f: &mut Formatter<'_>, plan: &Plan) -> fmt::Result {
    let results = plan.runs().into_iter().flatten().filter(|&&reg| !plan.inst(reg).op.is_effect());
    let printer = Printer { plan, numbers: results.copied().zip(0..).collect() };
    writeln!(f, "plan {{")?;
    writeln!(f, "  {}, cost {:.0}", plan.target.name(), plan.cost)?;
    writeln!(f, "  lead-in {}, at most {} iterations a call", plan.lead_in, plan.max_iterations)?;
    printer.memory(f)?;
    writeln!(f, "prologue:")?;
    printer.run(f, &plan.prologue, "  ")?;
    printer.for_loop(f, &plan.root, "")?;
    if !plan.epilogue.is_empty() {
        writeln!(f, "epilogue:")?;
        printer.run(f, &plan.epilogue, "  ")?;
    }
    writeln!(f, "}}")
}

impl Printer<'_> {
    /// A plan that fails verification may use a register that it lacks.
    fn name(&self, reg: Reg) -> String {
        self.numbers.get(&reg).map_or("missing".into(), |number| format!("r{number}"))
    }

    fn memory(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let plan = self.plan;
        let mut rows = Vec::from_iter(
            plan.runs().into_iter().flatten().flat_map(|&reg| plan.inst(reg).op.addresses()).map(|at| at.row),
        );
        rows.sort_unstable();
        rows.dedup();
        for (number, pointer) in plan
            .pointers
            .iter()
            .enumerate()
            .filter(|(number, _)| rows.iter().any(|&row| plan.rows[row].pointer == *number))
        {
            write!(f, "  pointer{number} = {}", self.name(pointer.base))?;
            for &(level, Step { bytes, iterations }) in &pointer.steps {
                let bytes = match bytes {
                    Bytes::Constant(bytes) => bytes.to_string(),
                    Bytes::In(reg) => self.name(reg),
                };
                write!(
                    f,
                    " + {bytes} * index{level}{}",
                    if iterations > 1 { format!(" / {iterations}") } else { String::new() }
                )?;
            }
            writeln!(f)?;
        }
        for (number, row) in rows.into_iter().map(|number| (number, &plan.rows[number])) {
            let distance =
                row.distance.map_or(String::new(), |distance| format!(" + {}", self.name(distance)));
            writeln!(f, "  row{number} = pointer{}{distance}, in stream{}", row.pointer, row.stream)?;
        }
        for (number, table) in plan.tables.iter().enumerate() {
            match *table {
                Table::Embedded(ref bytes) => {
                    writeln!(f, "  table{number} = {} constant bytes", bytes.len())?
                }
                Table::Memory { base, unit, element, signed } => {
                    let element = integer_name(signed, element.bits());
                    writeln!(
                        f,
                        "  table{number} = {element} at {} + {} * index",
                        self.name(base),
                        unit.bytes()
                    )?;
                }
            }
        }
        if plan.reads_once {
            writeln!(f, "  each element is loaded once")?;
        }
        plan.apart.iter().try_for_each(|&apart| writeln!(f, "  steps overlap only if {}", self.name(apart)))
    }

    fn for_loop(&self, f: &mut Formatter<'_>, each: &Loop, indent: &str) -> fmt::Result {
        for &number in &each.accumulators {
            writeln!(
                f,
                "{indent}accumulator{number} starts at {}",
                self.name(self.plan.accumulators[number])
            )?;
        }
        let (trips, deeper) = (
            each.trips.map_or(String::new(), |trips| format!(" of {}", self.name(trips))),
            format!("{indent}  "),
        );
        for pass in &each.passes {
            let notes = [
                (!pass.repeats).then(|| ", at most once".into()),
                (pass.copies > 1).then(|| format!(", as {} steps", pass.copies)),
                pass.overlaps.then(|| ", may overlap".into()),
                pass.barred.map(|barred| format!(", unless {}", self.name(barred))),
            ];
            writeln!(
                f,
                "{indent}loop{}{trips}, {} at a time{}:",
                each.level,
                pass.width,
                String::from_iter(notes.into_iter().flatten())
            )?;
            pass.body.iter().try_for_each(|item| match item {
                Item::Run(run) => self.run(f, run, &deeper),
                Item::Loop(inner) => self.for_loop(f, inner, &deeper),
            })?;
        }
        Ok(())
    }

    fn run(&self, f: &mut Formatter<'_>, run: &[Reg], indent: &str) -> fmt::Result {
        run.iter().try_for_each(|&reg| {
            let inst = self.plan.inst(reg);
            let result = if inst.op.is_effect() { String::new() } else { format!("{} = ", self.name(reg)) };
            writeln!(
                f,
                "{indent}{result}{}",
                instruction(self.plan, inst, &listed(inst.args().map(|arg| self.name(arg))))
            )
        })
    }
}

fn instruction(plan: &Plan, inst: Inst, operands: &str) -> String {
    let bits = inst.lane.bits();
    let at = |Address { row, offset }| format!("[row{row}{offset:+}]");
    match inst.op {
        Op::Const(number) => {
            format!("const {}", constant(&plan.constants[number][..plan.target.register_bytes() as usize]))
        }
        Op::Slot(slot) => format!("splat:{bits} {}", plan.slots[slot]),
        Op::Index(level, extra) => format!("splat:{bits} index{level}{extra:+}"),
        Op::Load(address) => format!("load {}", at(address)),
        Op::LoadHalves(low, high) => format!("load_halves {}, {}", at(low), at(high)),
        Op::LoadExtended { address, from, signed } => {
            format!("load_extended:{bits} {} {}", integer_name(signed, from.bits()), at(address))
        }
        Op::LoadSplat(address) => format!("splat:{bits} {}", at(address)),
        Op::Gather(table) => format!("gather:{bits} table{table}[{operands}]"),
        Op::LoadTable { table, offset, bytes } => format!("splat:{} [table{table}+{offset}]", 8 * bytes),
        Op::Accumulated(number) => format!("accumulator{number}"),
        Op::Unary(op) => format!("{}:{bits} {operands}", mnemonic(op)),
        Op::Binary(op) => format!("{}:{bits} {operands}", mnemonic(op)),
        Op::Select => format!("select {operands}"),
        Op::SelectBySign => format!("select_by_sign:{bits} {operands}"),
        Op::ExitIf => format!("exit_if {operands}"),
        Op::Store(address) => format!("store {} = {operands}", at(address)),
        Op::StorePart { address, size, from } => {
            format!("store {} = bytes {from}..{} of {operands}", at(address), from + size)
        }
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
