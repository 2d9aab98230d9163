//! Arrays of interleaved channels, and arrays that are read or written backwards.

use super::loops::{agree, vectorised};

#[test]
fn interleaved_arrays() {
    vectorised(&[
        "export fn f(x: [q15]) -> [q15] = [q15((x[2 * i] + x[2 * i + 1]) >> constant<1>) for i in 0..len(x) / 2];",
        "export fn f(x: [i32]) -> [i32] = [x[2 * i + 1] * 3 for i in 0..len(x) / 2];",
        "export fn f(x: [u8]) -> [u8] = [u8((x[4 * i] * 77 + x[4 * i + 1] * 150 + x[4 * i + 2] * 29) >> 8) for i in 0..len(x) / 4];",
        "export fn f(x: [q15], mut z: [q15]) { for i in 0..(len(z) + 1) / 2 { z[2 * i] = -x[i]; } }",
        "export fn f(x: [u8], mut z: [u8]) {
            for i in 0..len(x) / 4 {
                for c in 1..3 { z[4 * i + c] = u8((x[4 * i + c] * z[4 * i] + z[4 * i + c]) >> 8); }
            }
        }",
        "export fn f(mut z: [q15], c: q15, s: q15) {
            for i in 0..len(z) / 2 {
                let w = q15(complex(z[2 * i], z[2 * i + 1]) * complex(c, s), ties_ceil);
                z[2 * i] = w.re;
                z[2 * i + 1] = w.im;
            }
        }",
    ]);
}

/// Reading and writing groups of each size, forwards and backwards, beside an array of each width.
#[test]
fn every_stride_and_width() {
    let types = ["u8", "i16", "i32", "i64"];
    let mut grouped = Vec::new();
    for (number, stride) in [2, 3, 4, 5, 8, 2, 3, 4].into_iter().enumerate() {
        for (other, ty) in types.into_iter().enumerate() {
            let plain = types[(number + other) % 4];
            let members: String = (0..stride)
                .map(|k| {
                    format!("z[{stride} * i + {k}] = y[i] ^ x[{stride} * i + {}] ^ {k};", (k + 1) % stride)
                })
                .collect();
            grouped.push(format!(
                "export fn f(x: [{ty}], y: [{plain}], mut z: [{ty}]) {{ for i in 0..len(x) / {stride} {{ {members} }} }}"
            ));
        }
    }
    agree(&grouped);
    for (ty, other) in types.into_iter().zip(types.into_iter().cycle().skip(1)) {
        vectorised(&[&format!(
            "export fn f(x: [{ty}], y: [{other}], mut z: [{other}]) {{
                for i in 0..len(x) {{ z[len(x) - 1 - i] = y[i] ^ x[len(x) - 1 - i]; }}
            }}"
        )]);
    }
    vectorised(&[
        "export fn f(x: [u8]) -> [u8] = [u8((x[3 * i] * 77 + x[3 * i + 1] * 150) >> 8) for i in 0..len(x) / 3];",
        "export fn f(mut x: [u8]) { for i in 0..len(x) / 3 { let t = x[3 * i]; x[3 * i] = x[3 * i + 1]; x[3 * i + 1] = x[3 * i + 2]; x[3 * i + 2] = t; } }",
    ]);
}
