//! Random programs give the same bits and faults on every back end.
//!
//! `FIXLIFT_SEEDS=2000` or `FIXLIFT_SEEDS=500..501` chooses other seeds than the first few. A sweep prints each
//! failing seed and goes on, and ranges can be shared out among processes:
//!
//! ```sh
//! FIXLIFT_SEEDS=0..100000 cargo test --release --test suite -- --exact random::free_loops --nocapture
//! ```

use fixlift_tests::Compiled;
use fixlift_tests::differential::{
    self, Method, Tally, compare_nests, compare_randomly, compare_turning, shrink,
};
use fixlift_tests::random::{self, Profile, Program};

/// Later failures are only named, since shrinking is slow and failures come in families.
const MOST_SHRUNK: usize = 5;

fn check(profile: Profile, default_seeds: u64) -> (f64, f64) {
    check_by(compare_randomly, profile, default_seeds)
}

/// Returns the share of runs that faulted, and of programs that ran as vector code.
fn check_by(method: Method, profile: Profile, default_seeds: u64) -> (f64, f64) {
    let (mut total, mut vectorised, mut failures) = (Tally::default(), 0, Vec::new());
    let seeds = random::seeds(default_seeds);
    for seed in seeds.clone() {
        // Under `--nocapture`, this names the program that crashes or hangs.
        eprint!("{profile:?} {seed}\r");
        let program = Program::generate(profile, seed);
        match differential::attempt(method, program.function(), seed) {
            Ok(tally) => {
                total += tally;
                vectorised += u32::from(tally.vectorised > 0);
            }
            Err(mismatch) => {
                println!("{profile:?}, seed {seed} fails");
                if failures.len() < MOST_SHRUNK {
                    println!("{}\n", differential::smallest_failure(method, &program.source, seed, mismatch));
                }
                failures.push(seed);
            }
        }
    }
    let shares = (total.faults as f64 / total.runs as f64, f64::from(vectorised) / seeds.count() as f64);
    println!("{profile:?}: {} runs; shares that faulted and were vectorised: {shares:.2?}", total.runs);
    assert!(failures.is_empty(), "{profile:?} fails for the seeds {failures:?}");
    shares
}

#[test]
fn scalar_functions() {
    let (faulted, _) = check(Profile::Scalar, 30);
    assert!(faulted < 0.5);
}

#[test]
fn math_functions() {
    let (faulted, _) = check(Profile::Math, 4);
    assert!(faulted < 0.7);
}

#[test]
fn arrays_loops_and_state() {
    let (faulted, _) = check(Profile::Arrays, 40);
    assert!(faulted < 0.5);
}

#[test]
fn narrow_maps() {
    let (faulted, vectorised) = check(Profile::NarrowMap, 40);
    assert!(faulted < 0.2 && vectorised > 0.5);
}

#[test]
fn narrow_loops() {
    let (faulted, vectorised) = check(Profile::NarrowLoops, 60);
    assert!(faulted < 0.2 && vectorised > 0.4);
}

#[test]
fn free_loops() {
    let (faulted, vectorised) = check_by(compare_turning, Profile::FreeLoops, 1200);
    assert!(faulted < 0.4 && vectorised > 0.5);
}

/// With edge values throughout, the interpreters, `-O0` and Cranelift's verifier.
#[test]
fn free_loops_on_every_back_end() {
    let (_, vectorised) = check(Profile::FreeLoops, 10);
    assert!(vectorised > 0.3);
}

#[test]
fn nests() {
    let (faulted, vectorised) = check_by(compare_nests, Profile::Nests, 150);
    assert!(faulted < 0.4 && vectorised > 0.2);
}

#[test]
fn long_arrays() {
    let mut vectorised = 0;
    for seed in random::seeds(16) {
        let profile = if seed % 4 == 0 { Profile::NarrowMap } else { Profile::NarrowLoops };
        eprint!("{profile:?} {seed}\r");
        let program = Program::generate(profile, seed);
        match differential::compare_long(program.function(), seed) {
            Ok(count) => vectorised += count,
            Err(report) => panic!("{profile:?}, seed {seed}:\n{}{report}", program.source),
        }
    }
    println!("{vectorised} vector kernels ran on long arrays");
    assert!(vectorised > 0);
}

/// Refused drafts are drawn again, which must not hide a compiler that refuses too much.
#[test]
fn most_drafts_are_valid() {
    for profile in Profile::ALL.into_iter().chain([Profile::Nests]) {
        let drafts: Vec<_> =
            random::seeds(30).flat_map(|seed| random::drafts(profile, seed).next()).collect();
        let refusals: Vec<_> = drafts.iter().filter_map(|draft| random::accept(draft).err()).collect();
        println!("{profile:?}: {} of {} refused\n{}", refusals.len(), drafts.len(), refusals.concat());
        assert!(refusals.len() * 8 <= drafts.len());
    }
}

#[test]
fn shrinking_keeps_only_what_fails() {
    let source = "fn g(x) = x;\nexport fn f(a: i8, b: i8) {\nlet c = g(a);\nmax(c, -(b + 2) % (a * 7))\n}";
    let smallest = shrink(source, |text| text.contains('%') && Compiled::new(text).is_ok());
    assert_eq!(smallest, "export fn f(a: i8, b: i8) {\n2 % a\n}");
}
