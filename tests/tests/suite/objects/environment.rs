//! What an object needs of the thread that calls it. The driver of the linked tests measures the stack
//! of every call, and repeats it in a hostile floating-point environment; these programs stress both.

use fixlift_codegen::{Cpu, Target, emit, object};
use fixlift_tests::Compiled;
use fixlift_tests::linked::Platform;
use fixlift_tests::tools::{self, AARCH64_GCC, QEMU_AARCH64};

use super::Project;
use super::execution::{batch_of, cpus, options};

const FLOATS_INSIDE: &str = "
    export fn tax(p: i16, r: i16) = dec<2>(dec<2>::from_rep(p) * dec<4>::from_rep(r), ties_even);
    export fn divide(x: q15, y: q15) -> q15 = q15(fraction(x, y | q15::epsilon), ties_even);
    export fn quotient(x: i32, y: u16) = x / (y + 1);
    export fn root(x: u32) = sqrt(x);
    export fn tiny(x: i16) = f32(x) * 1e-42f32 / 3f32;
    export fn narrow(x: f64) = i8(x, floor, checked);";

/// On both sides of each size at which a frame is probed differently, and with routines below it.
fn large_frames() -> String {
    let local = |length| {
        format!(
            "export fn f{length}(i: u8, w: u128) {{ var a = [i; {length}]; a[i] = 7; (w / (sum(a) + 1)) }}\n"
        )
    };
    [300, 3990, 4040, 4096, 8200, 13_000, 17_000, 21_000].map(local).concat()
}

#[test]
fn floats_inside_and_large_frames_on_every_target() {
    let batches = [batch_of(FLOATS_INSIDE, &[3, 70], 8), batch_of(&large_frames(), &[1], 1)];
    for platform in Target::ALL.into_iter().filter_map(Platform::find) {
        for cpu in cpus(platform.target) {
            batches.iter().for_each(|batch| batch.check(&platform, options(cpu)));
        }
    }
}

#[test]
fn the_stated_stack_is_close_to_the_need() {
    let source = "
        export fn twice(x: q15) -> q15 = x + x;
        export fn big(i: i32, j: i32) -> i32 { var a = [0; 262144]; a[i] = 7; a[j] }";
    for target in Target::ALL {
        let options = object::Options::new(target, "");
        let (_, header) =
            object::build_with_header(&Compiled::expect(source).program.exports, &options, "").unwrap();
        let stated = |symbol: &str| -> usize {
            let definition = format!("#define FIXLIFT_STACK_{symbol} ");
            header.lines().find_map(|line| line.strip_prefix(&definition)).unwrap().parse().unwrap()
        };
        assert!(stated("twice") <= 32 && stated("twice_map") <= 512, "{header}");
        for symbol in ["big", "big_try", "big_map"] {
            assert!((1024..1032).contains(&(stated(symbol) >> 10)), "{header}");
        }
    }
}

/// Float instructions that round, compare or trap, on either architecture.
fn computes_with_floats(mnemonic: &str, target: Target) -> bool {
    let starts = |stems: &[&str]| stems.iter().any(|stem| mnemonic.trim_start_matches('v').starts_with(stem));
    if !target.is_x86() {
        return starts(&["f", "scvtf", "ucvtf"]) && !starts(&["fmov", "fneg", "fabs", "fcsel"]);
    }
    let is_of_floats = ["ss", "sd", "ps", "pd"].iter().any(|end| mnemonic.ends_with(end));
    starts(&["cvt"])
        || is_of_floats
            && starts(&["add", "sub", "mul", "div", "sqrt", "min", "max", "round", "cmp", "ucomi", "f"])
}

#[test]
fn just_the_functions_with_float_instructions_read_the_control_register_and_only_once() {
    let integers =
        "export fn add(x: q15, y: q15) -> q15 = x + y;\nexport fn copy(x: [f32]) = [v for v in x];";
    let nest = "export fn rows(x: [[f32; 64]; 64]) = [[v / 3f32 for v in row] for row in x];";
    let exports = Compiled::expect(&[FLOATS_INSIDE, integers, nest].concat()).program.exports;
    let machines = [
        (Target::X86_64Elf, Cpu::Baseline),
        (Target::X86_64Coff, Cpu::X86_64V3),
        (Target::Aarch64Elf, Cpu::Baseline),
    ];
    for (target, cpu) in machines {
        let listing = emit::asm(
            &exports,
            &object::Options { options: options(cpu), ..object::Options::new(target, "") },
        )
        .unwrap();
        let routines: Vec<_> =
            listing.split("\n\n").filter_map(|routine| routine.split_once(":\n")).collect();
        for (symbol, code) in routines.iter().filter(|(name, _)| !name.contains('.')) {
            let with_loops = routines.iter().filter(|(name, _)| name.split('.').next() == Some(symbol));
            let mut mnemonics = with_loops
                .flat_map(|(_, code)| code.lines().filter_map(|line| line.split_whitespace().nth(1)));
            let has_floats = mnemonics.any(|mnemonic| computes_with_floats(mnemonic, target));
            let reads = code.matches("<fixlift.read_float_control>").count();
            assert_eq!(reads, usize::from(has_floats), "{symbol} on {target}:\n{code}");
        }
        let expected =
            if target.is_x86() { ["stmxcsr", "ldmxcsr"] } else { ["mrs x16, fpcr", "msr fpcr, x0"] };
        assert!(expected.iter().all(|instruction| listing.contains(instruction)), "{listing}");
    }
}

/// AArch64 Linux leaves the environment as it is for a signal handler, so the handler can look.
#[test]
fn a_trap_gives_the_environment_back() {
    let Some((compiler, emulator)) = tools::find(AARCH64_GCC).zip(tools::find(QEMU_AARCH64)) else { return };
    let project = Project::new();
    project.build("floats", FLOATS_INSIDE, Target::Aarch64Elf);
    project.write("host.c", include_str!("trap.c"));
    project.run(compiler, "-static host.c floats.o -lm -o host");
    assert_eq!(project.run(emulator, "./host"), "upward\n");
}
