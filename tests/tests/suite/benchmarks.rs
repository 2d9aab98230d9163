//! The benchmark's kernels still build, and agree with their C twins. Nothing is timed.

use fixlift_codegen::Cpu;
use fixlift_tests::bench::{Kernel, Library, Race};
use fixlift_tests::{repository_path, tools};

#[test]
fn kernels_equal_their_twins() {
    if tools::find(tools::GCC).is_none() {
        return;
    }
    let suites = std::fs::read_dir(repository_path("tests/benchmarks")).unwrap().map(Result::unwrap);
    let mut failures = Vec::new();
    for suite in suites.filter(|entry| entry.path().is_dir()) {
        for kernel in Kernel::suite(suite.file_name().to_str().unwrap(), "").unwrap() {
            let contenders =
                [Library::fixlift(&kernel, Cpu::Native), Library::twin(&kernel, "gcc", Cpu::Native)];
            let race = Race::new(&kernel, contenders.map(Result::unwrap).into());
            failures.extend(race.err().map(|error| error.to_string()));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_contender_that_differs_is_refused() {
    if tools::find(tools::GCC).is_none() {
        return;
    }
    // The two have the same signature.
    let [box2, sobel] = ["box2", "sobel"].map(|name| Kernel::suite("real", name).unwrap().remove(0));
    let contenders = [Library::fixlift(&box2, Cpu::Native), Library::twin(&sobel, "gcc", Cpu::Native)];
    let error = Race::new(&box2, contenders.map(Result::unwrap).into()).err().unwrap();
    assert_eq!(error.to_string(), "real/box2, round 0: fixlift and gcc give different results");
}
