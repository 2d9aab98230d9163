//! Objects for every target give the evaluator's bits and faults, and stay inside their buffers.

use std::sync::LazyLock;

use fastrand::Rng;
use fixlift_codegen::{Cpu, Options, Target};
use fixlift_ir::typed;
use fixlift_tests::differential::nest_trials;
use fixlift_tests::linked::{Batch, Platform};
use fixlift_tests::random::{self, Profile, Program};
use fixlift_tests::{Compiled, tools};

/// Adds a function with a map or call at each length, and with so many calls if it is scalar.
fn add(batch: &mut Batch, function: &typed::Function, description: &str, lengths: &[usize], calls: usize) {
    let (signature, rng) = (&function.signature, &mut Rng::with_seed(1));
    batch.add(function, description);
    if !signature.is_scalar() {
        return lengths
            .iter()
            .for_each(|&length| batch.call(&random::arguments_of_length(rng, signature, length)));
    }
    (0..calls).for_each(|_| batch.call(&random::arguments(rng, signature)));
    for &length in lengths.iter().filter(|_| !signature.params.is_empty()) {
        batch.map(&random::map_arguments(rng, signature, &vec![false; signature.params.len()], length));
    }
}

pub fn batch_of(source: &str, lengths: &[usize], calls: usize) -> Batch {
    let mut batch = Batch::default();
    for function in &Compiled::expect(source).program.exports {
        add(&mut batch, function, &function.signature.name, lengths, calls);
    }
    batch
}

static SIGNATURES: LazyLock<Batch> = LazyLock::new(|| batch_of(include_str!("abi.fix"), &[0, 1, 3], 6));

static LOOPS: LazyLock<Batch> =
    LazyLock::new(|| batch_of(include_str!("loops.fix"), &Vec::from_iter(0..=200), 0));

static RANDOM_PROGRAMS: LazyLock<Batch> = LazyLock::new(|| {
    let mut batch = Batch::default();
    for (profile, seed) in random::seeds(3).flat_map(|seed| Profile::ALL.map(|profile| (profile, seed))) {
        let program = Program::generate(profile, seed);
        let description = format!("{profile:?}, seed {seed}:\n{}", program.source);
        add(&mut batch, program.function(), &description, &[0, 1, 2, 5, 19, 70], 16);
    }
    for source in random::seeds(3).map(crate::recurrences::source) {
        add(&mut batch, Compiled::expect(&source).function("f"), &source, &[0, 1, 7, 70], 0);
    }
    batch
});

static FREE_LOOPS: LazyLock<Batch> = LazyLock::new(|| {
    let mut batch = Batch::default();
    for seed in random::seeds(40) {
        let (program, rng) = (Program::generate(Profile::FreeLoops, seed), &mut Rng::with_seed(seed));
        batch.add(program.function(), &format!("FreeLoops, seed {seed}:\n{}", program.source));
        for length in [16, 33, 48, 64, 67, 130] {
            batch.call(&random::turning_arguments(rng, &program.function().signature, length));
        }
    }
    batch
});

static NESTS: LazyLock<Batch> = LazyLock::new(|| {
    let mut batch = Batch::default();
    for seed in random::seeds(40) {
        let program = Program::generate(Profile::Nests, seed);
        let description = format!("Nests, seed {seed}:\n{}", program.source);
        batch.add(program.function(), &description);
        let trials = nest_trials(program.function(), seed);
        for (arguments, observed) in trials.unwrap_or_else(|mismatch| panic!("{description}{mismatch}")) {
            batch.expect_call(&arguments, &observed);
        }
    }
    batch
});

pub fn options(cpu: Cpu) -> Options {
    Options { cpu, ..Options::default() }
}

/// The baseline and, where this machine can run it, the CPU of the AVX2 emitter.
pub fn cpus(target: Target) -> Vec<Cpu> {
    #[cfg(target_arch = "x86_64")]
    if target.is_x86() && is_x86_feature_detected!("avx2") {
        return vec![Cpu::Baseline, Cpu::X86_64V3];
    }
    if target.is_x86() {
        tools::note_skip("a CPU with AVX2");
    }
    vec![Cpu::Baseline]
}

fn check_convention_and_loops(target: Target) {
    let Some(platform) = Platform::find(target) else { return };
    SIGNATURES.check(&platform, Options { verify: true, ..options(Cpu::Baseline) });
    for cpu in cpus(target) {
        LOOPS.check(&platform, options(cpu));
        assert!(LOOPS.vectorised_loops(&platform, options(cpu)) >= 8, "too few loops are vector code");
    }
}

fn check_random_programs(target: Target, options: Options) {
    let Some(platform) = Platform::find(target) else { return };
    RANDOM_PROGRAMS.check(&platform, options);
}

#[test]
fn x86_64_elf() {
    check_convention_and_loops(Target::X86_64Elf);
}

#[test]
fn an_argument_takes_the_register_that_a_wider_one_left() {
    let Some(platform) = Platform::find(Target::X86_64Elf) else { return };
    batch_of(include_str!("last_register.fix"), &[3], 6).check(&platform, options(Cpu::Baseline));
}

#[test]
fn aarch64_elf() {
    check_convention_and_loops(Target::Aarch64Elf);
}

#[test]
fn x86_64_mach_o() {
    check_convention_and_loops(Target::X86_64MachO);
}

#[test]
fn aarch64_mach_o() {
    check_convention_and_loops(Target::Aarch64MachO);
}

#[test]
fn x86_64_coff() {
    check_convention_and_loops(Target::X86_64Coff);
}

#[test]
fn random_programs_on_x86_64() {
    cpus(Target::X86_64Elf)
        .into_iter()
        .for_each(|cpu| check_random_programs(Target::X86_64Elf, options(cpu)));
}

#[test]
fn random_programs_on_aarch64() {
    check_random_programs(Target::Aarch64Elf, options(Cpu::Baseline));
}

#[test]
fn random_programs_on_aarch64_unoptimised() {
    check_random_programs(Target::Aarch64Elf, Options { optimise: false, ..options(Cpu::Baseline) });
}

#[test]
fn random_programs_with_the_windows_convention() {
    check_random_programs(Target::X86_64Coff, options(cpus(Target::X86_64Coff).pop().unwrap()));
}

fn check_on_each_instruction_set(batch: &Batch) {
    for target in [Target::Aarch64Elf, Target::X86_64Elf] {
        let Some(platform) = Platform::find(target) else { continue };
        for cpu in cpus(target) {
            batch.check(&platform, options(cpu));
        }
    }
}

#[test]
fn free_loops_on_each_instruction_set() {
    check_on_each_instruction_set(&FREE_LOOPS);
}

#[test]
fn nests_on_each_instruction_set() {
    check_on_each_instruction_set(&NESTS);
}

/// AArch64 has its own code for dividing two words by one.
#[test]
fn wide_division_on_aarch64() {
    let Some(platform) = Platform::find(Target::Aarch64Elf) else { return };
    let source =
        "export fn divide(a: u128, b: u64, c: u128) = (a / (b | 1), a % (b | 1), a / (c | 1), a % (c | 1));";
    batch_of(source, &[3000], 0).check(&platform, options(Cpu::Baseline));
}
