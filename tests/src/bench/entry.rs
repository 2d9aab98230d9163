//! Calls a C function of any kernel's signature.
//!
//! On x86-64 and AArch64 Linux, integers and floats take their registers independently, and a callee
//! ignores arguments past its own. So two function types, padded with zeros, serve every kernel.

use std::ffi::c_void;

type U = usize;
/// Most kernels fit this, and the quickest would feel the cost of passing more.
type Short = unsafe extern "C" fn(U, U, U, U, U, U, U, U, U, U) -> i32;
#[rustfmt::skip]
type Long = unsafe extern "C" fn(
    U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, f64, f64, f64, f64,
) -> i32;

#[derive(Default)]
pub struct Arguments {
    /// Pointers, lengths and integers.
    pub integers: Vec<usize>,
    /// The bits of each float. An `f32` is the low half.
    pub floats: Vec<u64>,
}

impl Arguments {
    /// Calls the function `times` times, and returns its last status.
    ///
    /// # Safety
    /// `entry` must be a C function that takes these arguments, or the first of them, and returns
    /// `int32_t`. The pointers among them must be valid for all that it does.
    pub unsafe fn call(&self, entry: *const c_void, times: u64) -> i32 {
        if self.integers.len() <= 10 && self.floats.is_empty() {
            let [a, b, c, d, e, f, g, h, i, j] = padded(&self.integers);
            // SAFETY: the caller's promise, and the calling convention as the module describes it.
            return unsafe {
                let entry = std::mem::transmute::<*const c_void, Short>(entry);
                (0..times).fold(0, |_, _| entry(a, b, c, d, e, f, g, h, i, j))
            };
        }
        let [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x] = padded(&self.integers);
        let [f0, f1, f2, f3] = padded(&self.floats).map(f64::from_bits);
        // SAFETY: as above.
        unsafe {
            let entry = std::mem::transmute::<*const c_void, Long>(entry);
            (0..times).fold(0, |_, _| {
                entry(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x, f0, f1, f2, f3)
            })
        }
    }
}

fn padded<T: Copy + Default, const N: usize>(values: &[T]) -> [T; N] {
    assert!(values.len() <= N, "a kernel has at most 24 integer and 4 float arguments in C");
    std::array::from_fn(|index| values.get(index).copied().unwrap_or_default())
}
