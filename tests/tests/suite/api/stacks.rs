//! Compiling, calling and dropping need almost none of the caller's stack.

use fixlift::{FaultKind, Format, Module};
use fixlift_ir::limits::{BLOCK_DEPTH, LOCAL_ARRAY_BYTES};

use super::{fault, function};

fn on_small_threads(work: impl Fn() + Sync) {
    for kibibytes in [512, 128, 64] {
        let builder = std::thread::Builder::new().stack_size(kibibytes << 10);
        std::thread::scope(|scope| builder.spawn_scoped(scope, &work).unwrap().join().unwrap());
    }
}

fn with_local_array(length: usize) -> String {
    format!("export fn f(i: i32, j: i32) -> i32 {{ var a = [1; {length}]; a[i] = 7; a[j] }}")
}

#[test]
fn local_arrays_of_any_size() {
    on_small_threads(|| {
        for length in [100, 1000, 4000, 14_000, 30_000, LOCAL_ARRAY_BYTES / 4] {
            let f = function::<(i32, i32), i32>(&with_local_array(length));
            assert_eq!(f.call((3, 3)).unwrap(), 7);
            assert_eq!(f.map((3, &[3, length as i32 - 1])).unwrap(), [7, 1]);
            assert_eq!(fault(f.call((3, -1))).0, FaultKind::IndexOutOfRange);
        }
    });
}

#[test]
fn the_largest_frame_in_a_map_that_threads_share() {
    let f = function::<(i32, i32), i32>(&with_local_array(LOCAL_ARRAY_BYTES / 4));
    on_small_threads(|| assert_eq!(f.map((3, &[3; 300])).unwrap(), [7; 300]));
}

#[test]
fn the_deepest_blocks() {
    let arms: String = (0..BLOCK_DEPTH).map(|n| format!("if x == {} {{ {} }} else ", n * 7, n * n)).collect();
    let source = format!("export fn f(x: i32) = {arms}{{ -1 }};");
    let builder = std::thread::Builder::new().stack_size(64 << 10);
    let thread = builder.spawn(move || function::<i32, i32>(&source).call(7000).unwrap());
    assert_eq!(thread.unwrap().join().unwrap(), 1_000_000);
}

#[test]
fn math_formats_and_errors() {
    on_small_threads(|| {
        let f = function::<i32, i32>("export fn f(x: q16.16) -> q16.16 = sin(x) + exp(x) + tanh(x);");
        assert_eq!(f.map(&[0; 64]).unwrap(), [1 << 16; 64]);
        assert_eq!("dec<2>".parse::<Format>().unwrap().encode_slice::<i64>(&[19.99]).unwrap(), [1999]);
        let unknown = format!("export fn f(x: i32) = {}y{};", "(x + ".repeat(200), ")".repeat(200));
        assert!(Module::compile(&unknown).unwrap_err().to_string().contains("`y`"));
    });
}
