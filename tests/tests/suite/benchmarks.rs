//! The benchmark's kernels still build, and agree with their C twins. Nothing is timed.

use fixlift_codegen::Cpu;
use fixlift_tests::bench::{Buffers, Kernel, Library};
use fixlift_tests::{repository_path, tools};

#[test]
fn kernels_equal_their_twins() {
    if tools::find(tools::GCC).is_none() {
        return;
    }
    let suites = std::fs::read_dir(repository_path("tests/benchmarks")).unwrap().map(Result::unwrap);
    for suite in suites.filter(|entry| entry.path().is_dir()) {
        for kernel in Kernel::suite(suite.file_name().to_str().unwrap()).unwrap() {
            let libraries = [Library::fixlift(&kernel, Cpu::Native), Library::twin(&kernel, "gcc")];
            let agreement = Buffers::new(&kernel, 1003)
                .check_agreement(&libraries.map(Result::unwrap), kernel.tolerance());
            agreement.unwrap_or_else(|error| panic!("{}: {error}", kernel.name));
        }
    }
}
