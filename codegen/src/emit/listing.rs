//! A unit as an assembly listing. Constants lie among the instructions, so only the bytes that
//! control can reach are decoded.

use std::collections::{BTreeMap, BTreeSet};

use super::decode::{self, Decode, Decoded};
use crate::unit::{CompiledUnit, MachineCode, table_name};

const BYTES_PER_LINE: usize = 16;

pub fn of_unit(unit: &CompiledUnit) -> String {
    let mut decode = if unit.machine.target.is_x86() { decode::x86() } else { decode::aarch64() };
    let mut sections = Vec::new();
    for routine in &unit.routines {
        let instructions = reachable(&routine.body.bytes, &mut decode);
        sections.push(format!("{}:\n{}", routine.name, of_routine(unit, &routine.body, &instructions)));
    }
    let tables = unit.tables.iter().enumerate();
    sections.extend(tables.map(|(position, bytes)| format!("{}:\n{}", table_name(position), data(bytes, 0))));
    sections.join("\n")
}

/// By offset.
fn reachable(code: &[u8], decode: &mut Decode) -> BTreeMap<usize, Decoded> {
    let mut instructions = BTreeMap::new();
    let mut pending = vec![0];
    while let Some(offset) = pending.pop() {
        if offset >= code.len() || instructions.contains_key(&offset) {
            continue;
        }
        let Some(instruction) = decode(code, offset) else { continue };
        pending.extend(instruction.jump_target);
        pending.extend(instruction.falls_through.then_some(offset + instruction.length));
        instructions.insert(offset, instruction);
    }
    instructions
}

fn of_routine(unit: &CompiledUnit, code: &MachineCode, instructions: &BTreeMap<usize, Decoded>) -> String {
    let labels: BTreeSet<_> =
        instructions.values().filter_map(|instruction| instruction.jump_target).collect();
    let symbols: BTreeMap<_, _> =
        code.relocations.iter().map(|reloc| (reloc.offset as usize, &reloc.name)).collect();
    let (mut text, mut end) = (String::new(), 0);
    for (&offset, instruction) in instructions {
        text += &data(&code.bytes[end..offset], end);
        end = offset + instruction.length;
        if labels.contains(&offset) {
            text += &format!(".L{offset:x}:\n");
        }
        let operand = match (instruction.jump_target, symbols.range(offset..end).next()) {
            (Some(target), _) => format!(" .L{target:x}"),
            (None, Some((_, symbol))) => format!(" <{}>", unit.name_of(symbol)),
            (None, None) => String::new(),
        };
        text += &format!("{offset:6x}  {}{operand}\n", instruction.text);
    }
    text + &data(&code.bytes[end..], end)
}

fn data(bytes: &[u8], start: usize) -> String {
    let lines = bytes.chunks(BYTES_PER_LINE).zip((start..).step_by(BYTES_PER_LINE)).map(|(chunk, offset)| {
        let values: Vec<_> = chunk.iter().map(|byte| format!("{byte:#04x}")).collect();
        format!("{offset:6x}  .byte {}\n", values.join(", "))
    });
    lines.collect()
}
