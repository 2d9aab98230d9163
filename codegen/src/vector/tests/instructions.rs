//! Each instruction of a plan at each lane that a target has it for, or that the builder spells it out for.

use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, FloatUnary};

use super::meaning::{self, Lanes, read};
use super::native::{self, Case, FIRST_WORD, INPUT_SLOTS, Operands, WORD_SLOT};
use super::simulate::to_bytes;
use super::{TARGETS, layouts};
use crate::vector::plan::{Address, Binary, Builder, Half, Op, Pass, Plan, Reg, Shift, Table, Unary};
use crate::vector::target::Lane::{self, B8, B16, B32, B64};
use crate::vector::target::Target::{self, Avx2, Neon};

const HALVES: [Half; 2] = [Half::Low, Half::High];
const SHIFTS: [Shift; 3] = [Shift::Left, Shift::Logical, Shift::Arithmetic];

#[test]
fn each_instruction_has_its_meaning() {
    std::thread::scope(|scope| {
        for target in TARGETS {
            scope.spawn(move || {
                let cases =
                    [unary_cases, binary_cases, other_cases, layouts::cases].map(|cases| cases(target));
                native::check(target, &Vec::from_iter(cases.into_iter().flatten()));
            });
        }
    });
}

fn unary_ops(lane: Lane) -> Vec<Unary> {
    use FloatUnary::*;
    let mut ops =
        vec![Unary::Abs, Unary::SwapMiddle, Unary::IntToFloat, Unary::FloatToInt, Unary::FloatToNearest];
    ops.extend([Sqrt, Floor, Ceil, Trunc, Nearest].map(Unary::Float));
    ops.extend([1, 2, 4, 8, 16].map(Unary::Swap));
    ops.extend((1..=lane.bits()).flat_map(|count| SHIFTS.map(|kind| Unary::Shift(kind, count))));
    for flag in [true, false] {
        ops.push(Unary::AddPairs { signed: flag });
        ops.extend(HALVES.map(|half| Unary::Extend { signed: flag, half }));
        ops.extend(HALVES.map(|half| Unary::Promote { half, from_integer: flag }));
    }
    ops
}

fn has_unary(target: Target, op: Unary, lane: Lane) -> bool {
    match op {
        Unary::Abs | Unary::Shift(..) => true,
        Unary::Extend { .. } => target != Avx2 && lane < B64,
        Unary::AddPairs { .. } => target == Neon && lane < B32,
        Unary::Swap(bytes) => (lane.bytes()..target.register_bytes()).contains(&bytes),
        Unary::SwapMiddle => target == Avx2 && lane == B64,
        Unary::Float(_) => lane >= B32,
        Unary::IntToFloat | Unary::FloatToInt => lane == B32 || (lane == B64 && target == Neon),
        Unary::FloatToNearest => target == Avx2 && lane == B32,
        Unary::Promote { from_integer, .. } => lane == B64 && (target == Avx2 || !from_integer),
    }
}

fn binary_ops() -> Vec<Binary> {
    use Binary::*;
    let mut ops = vec![Add, Sub, And, Or, Xor, AndNot, Average, Equal, MulLow, MulRound, MulAddPairs];
    ops.extend([SumDifferences, EvenOdd, Lookup, Permute, FloatLesser, FloatGreater]);
    for signed in [true, false] {
        ops.extend([Min { signed }, Max { signed }, AddSaturating { signed }, SubSaturating { signed }]);
        ops.extend([Greater { signed }, MulHigh { signed }, MulEven { signed }, Pack { signed }]);
        ops.extend(HALVES.map(|half| MulWide { signed, half }));
        ops.push(Demote { to_integer: signed });
    }
    ops.extend(SHIFTS.into_iter().flat_map(|kind| [ShiftEach(kind), ShiftAll(kind)]));
    ops.extend(
        HALVES
            .into_iter()
            .flat_map(|x| [Interleave(x), Unzip(x), Blocks(x, Half::Low), Blocks(x, Half::High)]),
    );
    let arithmetic = [FloatBinary::Add, FloatBinary::Sub, FloatBinary::Mul, FloatBinary::Div];
    ops.extend(arithmetic.into_iter().chain([FloatBinary::Min, FloatBinary::Max]).map(Float));
    let comparisons = [Comparison::Eq, Comparison::Lt, Comparison::Le];
    ops.extend(comparisons.into_iter().flat_map(|each| [each, each.negated()]).map(FloatCompare));
    ops
}

fn has_binary(target: Target, op: Binary, lane: Lane) -> bool {
    use Binary::*;
    match op {
        Add | Sub | Equal | Greater { .. } | Min { .. } | Max { .. } | Interleave(_) => true,
        AddSaturating { .. } | SubSaturating { .. } => true,
        And | Or | Xor | AndNot | Lookup => lane == B8,
        Average => target.has_saturation(lane),
        MulLow => lane > B8 && (lane < B64 || target != Avx2),
        MulHigh { .. } => target.has_mul_high() && lane == B16,
        MulRound => target.has_mul_round(lane),
        MulEven { .. } => lane == B64,
        MulWide { .. } => target != Avx2 && lane < B64 && (lane > B8 || target == Neon),
        MulAddPairs => target.has_mul_add_pairs() && lane <= B16,
        SumDifferences => target == Avx2 && lane == B8,
        ShiftEach(_) => target.has_lane_shifts() && lane >= B32,
        ShiftAll(_) => lane == B16 || (lane > B16 && !target.has_lane_shifts()),
        Pack { .. } => lane > B8 && target.has_saturation(lane.narrower()),
        Unzip(_) => target != Avx2 && lane > B8,
        Blocks(..) => target == Avx2 && lane == B64,
        EvenOdd | Permute => target == Avx2 && lane == B32,
        Demote { to_integer } => lane == B64 && (target == Avx2 || !to_integer),
        Float(_) | FloatLesser | FloatGreater | FloatCompare(_) => lane >= B32,
    }
}

/// A case whose step turns one register of each input into one of the output. `meaning` gets the
/// step's number and those registers.
fn case(
    (name, target): (String, Target),
    (input, output): (Lane, Lane),
    build: impl FnOnce(&Builder, &mut Plan, [Reg; 3]) -> Reg,
    meaning: impl Fn(usize, [&[i128]; 3]) -> Lanes + 'static,
) -> Case {
    let count = (target.register_bytes() / input.bytes()) as usize;
    let plan = native::plan(Builder::new(target, B8), (1, 1), |b, plan| {
        vec![build(b, plan, [0, 1, 2].map(|stream| b.push(Op::Load(start_of(stream)), input, &[])))]
    });
    let steps = move |inputs: [&[i128]; 3]| {
        let step = |step| meaning(step, inputs.map(|column| &column[step * count..][..count]));
        (0..inputs[0].len() / count).flat_map(step).collect()
    };
    let operands = Operands { lane: input, are_floats: false, are_paired: false };
    Case { name, plan, parts: (1, 1), operands, output, gives_floats: false, meaning: Box::new(steps) }
}

fn start_of(stream: usize) -> Address {
    Address { row: stream, offset: 0 }
}

fn unary_cases(target: Target) -> Vec<Case> {
    let all = Lane::ALL.into_iter().flat_map(|lane| unary_ops(lane).into_iter().map(move |op| (op, lane)));
    let make = |(op, lane): (Unary, Lane)| {
        let build = |b: &Builder, _: &mut Plan, [x, ..]: [Reg; 3]| match op {
            Unary::Shift(kind, count) => b.shift(kind, lane, x, count),
            _ => b.unary(op, lane, x),
        };
        let name = (format!("{op:?} at {lane:?}"), target);
        let mut case = case(name, meaning::unary_lanes(op, lane), build, move |_, [x, ..]| {
            meaning::unary(op, lane, target, x)
        });
        case.operands.are_floats = matches!(
            op,
            Unary::Float(_)
                | Unary::FloatToInt
                | Unary::FloatToNearest
                | Unary::Promote { from_integer: false, .. }
        );
        case.gives_floats = matches!(op, Unary::Float(_) | Unary::IntToFloat | Unary::Promote { .. });
        case
    };
    all.filter(|&(op, lane)| has_unary(target, op, lane)).map(make).collect()
}

fn binary_cases(target: Target) -> Vec<Case> {
    let all = Lane::ALL.into_iter().flat_map(|lane| binary_ops().into_iter().map(move |op| (op, lane)));
    let make = |(op, lane): (Binary, Lane)| {
        // The bits that a count or an index may have set in lane `n`.
        let allowed = move |n: u32| match op {
            Binary::ShiftAll(_) if n == 0 => i128::from(lane.bits() - 1),
            Binary::ShiftAll(_) if n * lane.bytes() < 8 => 0,
            Binary::Permute => 7,
            _ => -1,
        };
        let build = |b: &Builder, _: &mut Plan, [x, y, _]: [Reg; 3]| match op {
            Binary::ShiftAll(_) | Binary::Permute => b.binary(op, lane, x, b.and(y, b.lanes(lane, allowed))),
            _ => b.binary(op, lane, x, y),
        };
        let meaning = move |_, [x, y, _]: [&[i128]; 3]| {
            meaning::binary(op, lane, target, x, &Vec::from_iter((0..).zip(y).map(|(n, y)| y & allowed(n))))
        };
        let mut case =
            case((format!("{op:?} at {lane:?}"), target), meaning::binary_lanes(op, lane), build, meaning);
        case.gives_floats = matches!(op, Binary::Float(_) | Binary::Demote { to_integer: false });
        let takes_floats = matches!(op, Binary::FloatLesser | Binary::FloatGreater | Binary::FloatCompare(_));
        case.operands.are_floats = takes_floats || matches!(op, Binary::Float(_) | Binary::Demote { .. });
        case.operands.are_paired = true;
        case
    };
    all.filter(|&(op, lane)| has_binary(target, op, lane)).map(make).collect()
}

/// Selects, splats, gathers, exits, accumulators and the frame.
fn other_cases(target: Target) -> Vec<Case> {
    let (mut cases, bytes) = (Vec::new(), target.register_bytes() as usize);
    let named = |name: &str, lane: Lane| (format!("{name} at {lane:?}"), target);
    for lane in Lane::ALL {
        let chosen = move |_, [x, y, z]: [&[i128]; 3]| {
            (0..x.len()).map(|n| Some(if read(true, lane, z[n]) < 0 { x[n] } else { y[n] })).collect()
        };
        let by_mask = |b: &Builder, _: &mut Plan, [x, y, z]: [Reg; 3]| b.select(b.sign(lane, z), x, y);
        cases.push(case(named("Select", lane), (lane, lane), by_mask, chosen));
        if target.is_x86() && lane != B16 {
            let by_sign =
                |b: &Builder, _: &mut Plan, [x, y, z]: [Reg; 3]| b.push(Op::SelectBySign, lane, &[z, x, y]);
            cases.push(case(named("SelectBySign", lane), (lane, lane), by_sign, chosen));
        }
        type Splatted = fn(usize, i128) -> i128;
        let splats: [(Op, Splatted); 3] = [
            (Op::Slot(WORD_SLOT), |_, _| FIRST_WORD),
            (Op::Index(0, 3), |elapsed, _| elapsed as i128 + 3),
            (Op::LoadSplat(start_of(0)), |_, element| element),
        ];
        cases.extend(splats.map(|(op, value)| {
            let meaning = move |step, [x, ..]: [&[i128]; 3]| vec![Some(value(step * bytes, x[0])); x.len()];
            case(named(&format!("{op:?}"), lane), (lane, lane), |b, _, _| b.push(op, lane, &[]), meaning)
        }));
    }
    for (element, unit, lane) in [(B32, B32, B32), (B32, B16, B32), (B32, B32, B64), (B64, B64, B64)] {
        cases.extend([true, false].map(|signed| gather_case(target, lane, (element, unit, signed))));
    }

    // In each step of these inputs, at most one byte of `x` equals that of `y`.
    let exit = |b: &Builder, _: &mut Plan, [x, y, z]: [Reg; 3]| {
        b.push(Op::ExitIf, B8, &[b.and(b.binary(Binary::Equal, B8, x, y), z)]);
        b.not(b.zero())
    };
    cases.push(case(named("ExitIf", B8), (B8, B8), exit, |_, [x, y, z]| {
        vec![Some(if (0..x.len()).any(|n| x[n] == y[n] && z[n] != 0) { 0 } else { -1 }); x.len()]
    }));
    cases.extend([0, 15, 47].map(|shift| sum_case(target, Some(shift))));
    cases.push(sum_case(target, None));
    cases
}

/// The second input is the table.
fn gather_case(target: Target, lane: Lane, (element, unit, signed): (Lane, Lane, bool)) -> Case {
    const LAST_INDEX: i128 = 2047;
    let build = |b: &Builder, plan: &mut Plan, [.., z]: [Reg; 3]| {
        plan.tables.push(Table::Memory {
            base: b.push(Op::Slot(INPUT_SLOTS[1]), B64, &[]),
            unit,
            element,
            signed,
        });
        b.push(Op::Gather(0), lane, &[b.and(z, b.splat(lane, LAST_INDEX))])
    };
    let meaning = move |[_, table, indices]: [&[i128]; 3]| {
        let bytes = to_bytes(lane, table.iter().copied());
        let entry = |index: &i128| {
            let start = (index & LAST_INDEX) as usize * unit.bytes() as usize;
            Some(read(signed, element, i128::from_le_bytes(bytes[start..][..16].try_into().unwrap())))
        };
        indices.iter().map(entry).collect()
    };
    let name = format!("Gather of {element:?}, {unit:?} apart, at {lane:?}");
    Case { meaning: Box::new(meaning), ..case((name, target), (lane, lane), build, |_, _| Vec::new()) }
}

/// Stores a running sum, and at the end sets the frame's word to it or adds it there, shifted.
fn sum_case(target: Target, shift: Option<u32>) -> Case {
    let op = shift.map_or(Op::SetSlot(WORD_SLOT), |shift| Op::AddToSlots(WORD_SLOT, shift));
    let build = |b: &Builder, plan: &mut Plan, [.., term]: [Reg; 3]| {
        plan.accumulators.push(b.splat(B64, shift.unwrap_or(1).into()));
        let finish = || _ = b.push(op, B64, &[b.push(Op::Accumulated(0), B8, &[])]);
        plan.epilogue =
            Pass { body: b.outside(None, || b.scope(0, finish)), ..Pass::default() }.regs().collect();
        let sum = b.add(B64, b.push(Op::Accumulated(0), B8, &[]), term);
        b.push(Op::Update(0), B8, &[sum]);
        sum
    };
    let count = target.register_bytes() as usize / 8;
    let meaning = move |[.., terms]: [&[i128]; 3]| {
        let mut sums = vec![i128::from(shift.unwrap_or(1)); count];
        terms.iter().enumerate().for_each(|(n, term)| sums.push(read(true, B64, sums[n] + term)));
        let total = sums[terms.len()];
        let words = shift.map_or(read(false, B64, total), |shift| FIRST_WORD + (total << shift));
        sums[count..].iter().copied().chain([words, words >> 64]).map(Some).collect()
    };
    Case {
        meaning: Box::new(meaning),
        ..case((format!("{op:?}"), target), (B64, B64), build, |_, _| Vec::new())
    }
}
