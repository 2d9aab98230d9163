//! Runs one-instruction kernels as machine code, NEON under qemu, and compares every lane with its meaning.

use std::fmt::Write;
use std::process::Command;

use cranelift_module::{Linkage, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use fastrand::Rng;

use super::meaning::{Lanes, float, float_bits, read};
use super::simulate::{to_bytes, to_lanes};
use super::tools;
use crate::machine::Machine;
use crate::unit::Unit;
use crate::vector::plan::{Address, Builder, Bytes, Loop, Op, Pass, Plan, Pointer, Reg, Row, Shift, Step};
use crate::vector::target::{Lane, Target};
use crate::vector::{Slot, encode};
use crate::{Cpu, Options};

/// The frame has the position and the end, the addresses of three inputs and the output, and two words.
pub const INPUT_SLOTS: [usize; 3] = [2, 3, 4];
pub const WORD_SLOT: usize = 6;
pub const FIRST_WORD: i128 = 0x8765_4321_FEDC_BA98;
const OUTPUT: usize = 3;

/// A kernel whose steps each read `parts.0` registers of the inputs, and write `parts.1` of the output.
pub struct Case {
    pub name: String,
    pub plan: Plan,
    pub parts: (u32, u32),
    pub operands: Operands,
    pub output: Lane,
    /// Whether any NaN stands for any other in the output.
    pub gives_floats: bool,
    pub meaning: Box<Meaning>,
}

/// The whole output from the whole inputs, and after that perhaps the frame's two words.
type Meaning = dyn Fn([&[i128]; 3]) -> Lanes;

/// Which values a case gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Operands {
    pub lane: Lane,
    pub are_floats: bool,
    /// Whether the first input's values meet many of the second's.
    pub are_paired: bool,
}

/// A plan whose step stores what `build` gives, in order.
pub fn plan(
    builder: Builder,
    parts: (u32, u32),
    build: impl FnOnce(&Builder, &mut Plan) -> Vec<Reg>,
) -> Plan {
    let (b, bytes) = (&builder, builder.target.register_bytes());
    let mut plan = Plan::new(b.target);
    plan.slots = vec![Slot::End; WORD_SLOT + 2];
    for (stream, scale) in [parts.0, parts.0, parts.0, parts.1].into_iter().enumerate() {
        let [position, array] =
            [0, INPUT_SLOTS[0] + stream].map(|slot| b.push(Op::Slot(slot), Lane::B64, &[]));
        let base = b.add(Lane::B64, array, b.shift(Shift::Left, Lane::B64, position, scale.ilog2()));
        let steps = vec![(0, Step { bytes: Bytes::Constant(scale as i32), iterations: 1 })];
        b.pointers.borrow_mut().push(Pointer { base, steps, level: Some(0) });
        b.rows.borrow_mut().push(Row { pointer: stream, distance: None, stream, start: 0.into() });
    }
    let body = b.scope(0, || {
        for (part, result) in (0..).zip(build(b, &mut plan)) {
            b.push(Op::Store(Address { row: OUTPUT, offset: part * bytes as i32 }), Lane::B8, &[result]);
        }
    });
    let pass = Pass { width: bytes, body, repeats: true, ..Pass::default() };
    let accumulators = (0..plan.accumulators.len()).collect();
    plan.root = Loop { period: 1, accumulators, passes: vec![pass], ..Loop::default() };
    plan.schedule(builder, false);
    plan
}

impl Operands {
    /// Every pair of bytes. Every 16-bit value, in either place and with several partners. For wider
    /// lanes, every pair of edge values. The third input is random.
    fn columns(self) -> [Vec<i128>; 3] {
        let (lane, rng) = (self.lane, &mut Rng::with_seed(1));
        let edges = self.edges(rng);
        let all_pairs = |values: &[i128]| {
            Vec::from_iter(values.iter().flat_map(|&y| values.iter().map(move |&x| (x, y))))
        };
        let mut pairs = match lane {
            Lane::B8 => all_pairs(&Vec::from_iter(0..256)),
            _ => all_pairs(&edges),
        };
        for x in (0..1 << 16).filter(|_| lane == Lane::B16) {
            pairs.push((x, rng.i128(..)));
            let partners = [(x, x), (x, edges[rng.usize(..edges.len())]), (rng.i128(..), x)];
            pairs.extend(partners.into_iter().filter(|_| self.are_paired));
        }
        let (x, y): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let z = Vec::from_iter(x.iter().map(|_| rng.i128(..)));
        [x, y, z].map(|column| column.into_iter().map(|value| read(false, lane, value)).collect())
    }

    /// 64 of them, so that their pairs fill whole steps.
    fn edges(self, rng: &mut Rng) -> Vec<i128> {
        let (lane, bits) = (self.lane, self.lane.bits());
        let mut edges = Vec::new();
        if self.are_floats {
            let sizes = [
                0.0,
                0.5,
                1.0,
                1.5,
                2.5,
                1e-40,
                5e-324,
                8388607.5,
                2147483647.0,
                2147483648.0,
                4503599627370495.5,
            ];
            let special = [9.3e18, 3e38, 1e308, f64::INFINITY, f64::NAN];
            edges.extend(sizes.into_iter().chain(special).flat_map(|x| [x, -x]).map(|x| float_bits(lane, x)));
            edges.extend((0..24).map(|_| float_bits(lane, (rng.f64() - 0.5) * 2_f64.powi(rng.i32(-4..40)))));
        } else {
            for unit in
                [1, bits.ilog2(), bits / 4, bits / 2 - 1, bits / 2, bits - 2, bits - 1].map(|log| 1 << log)
            {
                edges.extend([unit - 1, unit, unit + 1, -unit - 1, -unit, 1 - unit]);
            }
            edges.extend([0, 5, 7]);
        }
        edges.resize_with(64, || rng.i128(..));
        edges
    }
}

/// Does nothing where the target's tools are missing.
pub fn check(target: Target, cases: &[Case]) {
    let Some(compiler) = tools::find(if target.is_x86() { tools::GCC } else { tools::AARCH64_GCC }) else {
        return;
    };
    let emulator = if target.is_x86() { None } else { tools::find(tools::QEMU_AARCH64) };
    if (!target.is_x86() && emulator.is_none()) || !can_run(target) {
        return;
    }
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| directory.path().join(name);
    let (mut inputs, mut calls) = (Vec::<(Operands, [Vec<i128>; 3])>::new(), String::new());
    let mut numbers = Vec::new();
    for (number, case) in cases.iter().enumerate() {
        // The caller's floating-point environment is set aside only for plans that say so.
        assert_eq!(case.plan.uses_floats(), case.operands.are_floats || case.gives_floats, "{}", case.name);
        let set = inputs.iter().position(|(operands, _)| *operands == case.operands).unwrap_or_else(|| {
            inputs.push((case.operands, case.operands.columns()));
            let bytes = to_bytes(case.operands.lane, inputs[inputs.len() - 1].1.concat());
            std::fs::write(path(&format!("input{}", inputs.len() - 1)), bytes).unwrap();
            inputs.len() - 1
        });
        let bytes = inputs[set].1[0].len() as u32 * case.operands.lane.bytes();
        let (iterations, step) = (bytes / case.parts.0, case.plan.root.passes[0].width);
        let output = iterations * case.parts.1;
        writeln!(calls, "RUN(kernel{number}, \"input{set}\", {bytes}, {iterations}, {step}, {output});")
            .unwrap();
        numbers.push((set, output as usize));
    }
    std::fs::write(path("calls.inc"), calls).unwrap();
    std::fs::write(path("driver.c"), include_str!("driver.c")).unwrap();
    std::fs::write(path("kernels.o"), object(target, cases)).unwrap();
    let mut build = Command::new(compiler);
    build
        .args(["-static", "-o", "driver", "driver.c", "kernels.o"])
        .arg(format!("-DFIRST_WORD={FIRST_WORD}u"));
    tools::run(build.current_dir(directory.path()));
    let mut run = Command::new(emulator.as_ref().unwrap_or(&path("driver")));
    tools::run(run.args(emulator.map(|_| "./driver")).current_dir(directory.path()));

    let results = std::fs::read(path("results")).unwrap();
    let mut rest = results.as_slice();
    let compare = |(case, (set, bytes)): (&Case, (usize, usize))| {
        difference(case, &inputs[set].1, rest.split_off(..bytes + 16).unwrap())
    };
    let failures = Vec::from_iter(cases.iter().zip(numbers).filter_map(compare));
    assert!(failures.is_empty(), "on {}:\n{}", target.name(), failures.join("\n"));
    println!("{} instructions agree on {}", cases.len(), target.name());
}

fn can_run(target: Target) -> bool {
    let has_avx2 = || Machine::for_jit(&Options::default()).is_ok_and(|machine| machine.has_avx2);
    let can_run = target != Target::Avx2 || has_avx2();
    if !can_run {
        tools::note_skip("a processor with AVX2");
    }
    can_run
}

fn object(target: Target, cases: &[Case]) -> Vec<u8> {
    let cpu = if target == Target::Avx2 { Cpu::X86_64V3 } else { Cpu::Baseline };
    let triple = if target.is_x86() { crate::Target::X86_64Elf } else { crate::Target::Aarch64Elf };
    let machine = Machine::for_object(triple, &Options { cpu, verify: true, ..Options::default() }).unwrap();
    let mut unit = Unit::new(machine.clone());
    for (number, case) in cases.iter().enumerate() {
        unit.add_kernel(format!("kernel{number}"), encode(&case.plan, &*machine.isa));
        unit.routines[number].linkage = Linkage::Export;
    }
    let mut module =
        ObjectModule::new(ObjectBuilder::new(machine.isa, "kernels", default_libcall_names()).unwrap());
    unit.compile().unwrap().define_in(&mut module).unwrap();
    module.finish().emit().unwrap()
}

/// Describes the first lane of a kernel's output that is wrong.
fn difference(case: &Case, inputs: &[Vec<i128>; 3], output: &[u8]) -> Option<String> {
    let (lane, wanted) = (case.output, (case.meaning)(inputs.each_ref().map(Vec::as_slice)));
    assert!(wanted.iter().any(Option::is_some) && wanted.len() * lane.bytes() as usize + 16 >= output.len());
    let got = to_lanes(lane, output);
    let is_nan = |x| case.gives_floats && float(lane, x).is_nan();
    wanted.iter().zip(got).enumerate().find_map(|(at, (&wanted, got))| {
        let wanted = read(false, lane, wanted?);
        (wanted != got && !(is_nan(wanted) && is_nan(got))).then(|| {
            let operands = inputs.each_ref().map(|column| column.get(at));
            format!(
                "{}: lane {at} is {got:#x}, not {wanted:#x}; that of the inputs is {operands:x?}",
                case.name
            )
        })
    })
}
