//! Data that change during a call may give unspecified numbers or a fault, but never a stray access,
//! a trap, unwritten memory or an endless loop.

use std::os::fd::AsRawFd;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use fixlift::{Argument, DynFunction, FaultKind, Module, Options};

/// The same words at two addresses, so that they can change behind a borrow as they do in a host.
struct Mirrored {
    views: [*mut u8; 2],
    bytes: usize,
}

impl Mirrored {
    fn new(words: usize) -> Mirrored {
        let (file, bytes) = (tempfile::tempfile().unwrap(), 8 * words);
        file.set_len(bytes as u64).unwrap();
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: each is a new mapping, at an address that the system chooses.
        let map = |()| unsafe {
            libc::mmap(std::ptr::null_mut(), bytes, access, libc::MAP_SHARED, file.as_raw_fd(), 0)
        };
        let views = [(); 2].map(map);
        assert!(!views.contains(&libc::MAP_FAILED));
        Mirrored { views: views.map(<*mut _>::cast), bytes }
    }

    /// The bytes for a call to read, and the words to change them through.
    fn views(&mut self) -> (&[u8], &mut [AtomicI64]) {
        // SAFETY: both are mapped and aligned to a page, and only compiled code reads the first.
        unsafe {
            let words = std::slice::from_raw_parts_mut(self.views[1].cast(), self.bytes / 8);
            (std::slice::from_raw_parts(self.views[0], self.bytes), words)
        }
    }
}

impl Drop for Mirrored {
    fn drop(&mut self) {
        for view in self.views {
            // SAFETY: `new` mapped it, and no borrow of it is left.
            unsafe { libc::munmap(view.cast(), self.bytes) };
        }
    }
}

fn function(source: &str, options: &Options) -> DynFunction {
    Module::compile_with("t.fix", source, options).unwrap().dyn_function("f").unwrap()
}

/// Calls `attempt` on some words, while another thread flips the last of them between two values.
/// It goes on until `attempt` has returned each of `true` and `false` many times.
fn while_flipping(words: usize, values: [i64; 2], mut attempt: impl FnMut(&[u8]) -> bool + Send) {
    let mut memory = Mirrored::new(words);
    let (bytes, words) = memory.views();
    words.iter().for_each(|word| word.store(values[0], Relaxed));
    std::thread::scope(|scope| {
        let caller = scope.spawn(|| {
            let mut counts = [0; 2];
            while counts.iter().any(|&count| count < 40) {
                counts[usize::from(attempt(bytes))] += 1;
            }
        });
        for value in values.into_iter().cycle().take_while(|_| !caller.is_finished()) {
            words[words.len() - 1].store(value, Relaxed);
        }
    });
}

/// Each checks an element and then uses it, and 1 passes the check. No loop here is vector code.
#[test]
fn a_checked_element_is_not_trusted_twice() {
    const FAR: i64 = 1 << 60;
    for (body, harmful) in [
        ("(x: [i64] in 0..4) = sum(T[v] for v in x) > 0", FAR),
        ("(x: [i64; 512] in 0..4) = T[x[511]] > 0", FAR),
        ("(x: [i64] in 1..4) = sum(i128::max / v for v in x) != 0", 0),
        (
            "(x: [i64]) = sum(if x[i] >= 0 && x[i] < 4 { T[x[i]] } else { i128::min } for i in 0..len(x)) > 0",
            FAR,
        ),
        ("(x: [i64]) = sum(if x[i] != 0 { 9i128 / x[i] } else { i128::min } for i in 0..len(x)) > 0", 0),
        ("(x: [i64]) = sum(T[x[511] + (i & 1)] * x[x[511] + i] for i in 0..500) > 0", FAR),
    ] {
        let source = format!("const T = i128([1, 2, 3, 4]); export fn f{body};");
        for optimise in [true, false] {
            let f = function(&source, &Options::new().optimise(optimise));
            while_flipping(512, [1, harmful], |x| match f.call(&mut [Argument::Read(x)]) {
                Ok(results) => results[0] == [1],
                Err(error) => {
                    assert!(error.fault().is_some(), "{source}: {error}");
                    false
                }
            });
        }
    }
}

#[test]
fn threads_that_share_a_result_write_all_of_it() {
    let source = "export fn f(x: [i64], k: i64) = [k + 1 / (i + 2) for i in 0..x[len(x) - 1]];";
    let (f, mut k) = (function(source, &Options::new().threads(2)), 0_i64);
    while_flipping(1 << 19, [1 << 19, 0], |x| {
        // A new value for each call, so that what an earlier one left in memory cannot pass.
        k += 1;
        let Ok(results) = f.call(&mut [Argument::Read(x), Argument::Read(&k.to_le_bytes())]) else {
            return true;
        };
        assert!(results[0].chunks(8).all(|element| element == k.to_le_bytes()), "an element is unwritten");
        !results[0].is_empty()
    });
}

#[test]
fn the_chunks_of_a_nest_agree_on_a_stride_from_data() {
    let source = "export fn f(x: [i64], mut y: [u8]) {
        let stride = x[511];
        for r in 0..64 { for c in 0..8 { y[r * stride + c] += 1; } }
    }";
    let f = function(source, &Options::new().scatter(true));
    while_flipping(512, [8, 1 << 40], |x| {
        let mut y = [0; 512];
        let succeeded = f.call(&mut [Argument::Read(x), Argument::Mut(&mut y)]).is_ok();
        let written = if succeeded { 512 } else { 8 };
        assert!(y.iter().enumerate().all(|(at, &count)| count == u8::from(at < written)));
        succeeded
    });
}

/// The function stands in for the other thread: what it writes to `y` appears in `x`.
#[test]
fn a_length_that_keeps_growing_is_a_fault() {
    let source = "export fn f(x: [i64], mut y: [i64]) { y[0] += 1; [1u8 for i in 0..x[0]] }";
    let mut memory = Mirrored::new(1);
    let (x, words) = memory.views();
    *words[0].get_mut() = 100;
    // SAFETY: any bytes are a valid word, and the borrow of the words ends here.
    let y = unsafe { words.align_to_mut().1 };
    let error =
        function(source, &Options::new()).call(&mut [Argument::Read(x), Argument::Mut(y)]).unwrap_err();
    assert_eq!(error.fault().map(|fault| fault.kind()), Some(FaultKind::Capacity));
}
