//! Elements that another thread is changing may give any numbers, but never a stray access or a trap.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32};

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_codegen::{Cpu, Options, Target, object};
use fixlift_ir::lir::Form;
use fixlift_ir::lower;
use fixlift_tests::Compiled;

const LENGTH: usize = 64;
const CALLS: usize = 150_000;

/// Calls `f(x, t)` while the first element of `x` flips between 1 and a wild index. Every entry of `t` is 2.
/// A call must fault, or fill its result of this many elements with values from `allowed`.
fn race(source: &str, results: usize, allowed: &[i32]) {
    let lowered = lower::function(Compiled::expect(source).function("f"), &Form::Call, true).unwrap();
    for cpu in [Cpu::Baseline, Cpu::Native] {
        let code = Code::compile(&lowered, &Options { cpu, ..Options::default() }).unwrap();
        assert!(code.loops().iter().any(|report| report.outcome.is_ok()), "{source}");
        let (x, is_done) = ([const { AtomicI32::new(1) }; LENGTH], AtomicBool::new(false));
        let (table, mut result) = (2_i32.to_le_bytes().repeat(100), vec![0; 4 * results]);
        let is_right = std::thread::scope(|scope| {
            scope.spawn(|| {
                for index in [i32::MAX - 1, 1].into_iter().cycle().take_while(|_| !is_done.load(Relaxed)) {
                    x[0].store(index, Relaxed);
                }
            });
            let is_right = (0..CALLS).all(|_| {
                // SAFETY: the atomics outlive the call, which only reads them.
                let indices = unsafe { Buffer::from_raw(x.as_ptr().cast_mut().cast(), 4 * LENGTH) };
                code.call(&mut [indices, Buffer::read(&table), Buffer::write(&mut result)]).is_err()
                    || result.as_chunks().0.iter().all(|&bytes| allowed.contains(&i32::from_le_bytes(bytes)))
            });
            is_done.store(true, Relaxed);
            is_right
        });
        assert!(is_right, "{source}");
    }
}

/// A race is met only by luck, so this also asks for the promise that the verifier holds a plan to.
fn race_for_entry(source: &str, allowed: &[i32]) {
    let options = object::Options::new(Target::X86_64Elf, "");
    let (_, first) = object::plans(&Compiled::expect(source).program.exports, &options).unwrap().remove(0);
    assert!(first.plan.is_some_and(|plan| plan.contains("each element is loaded once")), "{source}");
    race(source, 1, allowed);
}

#[test]
fn an_index_that_changes_after_its_check_stays_in_the_table() {
    race("export fn f(x: [i32], t: [i32]) -> [i32] = [t[v] * t[v + 1] * t[v] + 1 for v in x];", LENGTH, &[9]);
}

/// In each, the optimiser proves the last index from a test of an element, and leaves it unchecked.
#[test]
fn a_variable_comes_back_within_its_range() {
    let greatest = "export fn f(x: [i32], t: [i32; 100]) -> i32 {
        var top = 0;
        for v in x { if v >= 100 { break; } top = max(top, v); }
        t[top]
    }";
    race_for_entry(greatest, &[2]);
    let total = "export fn f(x: [i32; 64], t: [i32; 100]) -> i32 {
        var s = 0i64;
        for v in x { if v >= 0 && v < 2 { s += i64(v) << 32; } }
        let entry = t[s >> 32];
        for v in x { s += v * s; }
        if s == 7 { 0 } else { entry }
    }";
    race_for_entry(total, &[0, 2]);
    let count = "export fn f(x: [i32], t: [i32; 100]) -> i32 {
        var n = 0i64;
        for v in x { if v < 0 || v > 1 { break; } if n > i64(v) << 32 { break; } n += 1i64 << 28; }
        t[n >> 26]
    }";
    race_for_entry(count, &[2]);
}

#[test]
fn a_local_array_is_filled_within_its_type() {
    let source = "export fn f(x: [i32; 64], t: [i32; 100]) -> i32 {
        var a = [u34(0); 64];
        for i in 0..64 { let v = x[i]; if v >= 0 && v < 4 { a[i] = u34(v) << 32; } }
        t[a[x[1] & 62] >> 32]
    }";
    race_for_entry(source, &[2]);
}
