//! Rules that only certain types reach: tables in registers, narrow sums, means, shifts and requantising.

use fixlift_ir::Rounding;

use super::loops::{agree, vectorised};

fn in_every_mode(templates: &[&str]) -> Vec<String> {
    let modes = Rounding::ALL.into_iter().filter(|&mode| mode != Rounding::Exact);
    modes.flat_map(|mode| templates.iter().map(move |each| each.replace("MODE", mode.name()))).collect()
}

/// As objects these run between guard pages, which shows that no load passes a table's end.
#[test]
fn tables_of_each_length() {
    let mut sources = Vec::new();
    for (number, length) in [1, 2, 3, 7, 8, 13, 16, 17, 40, 96, 100, 129, 200, 256].into_iter().enumerate() {
        let (index, wide) = (["u8", "u8", "u16", "u32"][number % 4], ["i16", "u16"][number % 2]);
        for entry in [["u8", "i8"][number / 2 % 2], wide] {
            let body = format!("[t[min(v & 255, {length} - 1)] * 3 for v in x]");
            sources.push(format!("export fn f(x: [{index}], t: [{entry}; {length}]) = {body};"));
            let table = format!("const t = [{entry}(i * i * 7919 - 5, wrap) for i in 0..{length}];");
            sources.push(format!("{table} export fn f(x: [{index}]) = {body};"));
        }
    }
    agree(&sources);
}

#[test]
fn parts_of_tables() {
    vectorised(&[
        "export fn f(x: [u8], t: [u8; 256]) -> [u8] = [t[v] for v in x];",
        "export fn f(x: [i8], t: [i8; 256]) -> [i8] = [t[v + 128] for v in x];",
        "export fn f(x: [u8], t: [u8; 1000]) -> [u8] = [t[(v >> 3) + 968] for v in x];",
        "export fn f(x: [u8], t: [u8; 100]) -> [u8] = [if v < 100 { t[v] } else { v } for v in x];",
        "export fn f(x: [u8], t: [u8; 250]) -> [u8] = [t[v] for v in x];",
        "export fn f(x: [u8], t: [u8; 258]) -> [i32] = [t[v + 2] - t[v] for v in x];",
        "export fn f(x: [u8], t: [i16; 258]) -> [i32] = [(t[v + 1] + t[v]) * v for v in x];",
        "const T = [i * i % 251 for i in 0..256]; export fn f(x: [u8]) -> [i32] = [T[v] for v in x];",
        "const T = [f32(i) / 3 for i in 0..60]; export fn f(x: [u8]) -> [f32] = [T[v % 60] for v in x];",
    ]);
}

#[test]
fn narrow_entries_are_gathered_up_to_the_last() {
    let mut sources = Vec::new();
    for (entry, index) in [("u8", "u16"), ("i8", "i32"), ("i16", "u16"), ("u16", "i64")] {
        let scaled = |sum: &str| format!("[i32(sqrt(f32(abs({sum}) + (v & 7)))) for v in x]");
        let at = "min(v & 1023, 296)";
        for sum in [format!("t[{at} + 3]"), format!("t[{at} + 3] - t[{at} + 2] + 2 * t[{at}]")] {
            sources.push(format!("export fn f(x: [{index}], t: [{entry}; 300]) = {};", scaled(&sum)));
        }
        let sum = "if (v & 15) + 1 < len(h) { h[(v & 15) + 1] - h[v & 15] } else { 0 }";
        sources.push(format!("export fn f(x: [{index}], h: [{entry}]) = {};", scaled(sum)));
    }
    agree(&sources);
}

#[test]
fn terms_that_a_shift_divides() {
    agree(&in_every_mode(&[
        "export fn f(x: [uq8], y: [uq8]) = [uq8(a + b + a * b, MODE) for (a, b) in zip(x, y)];",
        "export fn f(x: [q7], y: [q7]) = [q7(a - a * b - b, MODE) for (a, b) in zip(x, y)];",
        "export fn f(x: [q15], y: [q15], g: q15) = [q15(a - b * g, MODE) for (a, b) in zip(x, y)];",
    ]));
}

#[test]
fn weighted_means() {
    let means = [
        ("u8", "(p * (256 - w) + q * w + 128) >> 8"),
        ("i8", "(w * q + (256 - w) * p) >> 8"),
        ("u8", "(128 + p * (w + 1) + q * (255 - w)) >> 8"),
        ("u8", "(p * (64 - (w >> 2)) + q * (w >> 2) + 32) >> 6"),
        ("u8", "(p * w + q * (255 - w) + 127) / 255"),
        ("u8", "(p * q + w * (255 - q)) / 255"),
        ("i8", "(p * (255 - w) + q * w) >> 8"),
        ("u16", "((p >> 6) * (256 - w) + (q >> 6) * w + 128) >> 8"),
        ("u8", "(p + 2 * q + w + 2) >> 2"),
        ("i16", "(p + w + q * 2) >> 2"),
    ];
    agree(&means.map(|(ty, mean)| {
        format!("export fn f(x: [{ty}], y: [{ty}], w: u8) = [{ty}({mean}) for (p, q) in zip(x, y)];")
    }));
}

#[test]
fn shifts_by_a_count() {
    let shifts = [
        "v >> (c & 15)",
        "v >> ((c & 7) + 3)",
        "v << (c & 15)",
        "3 << (c & 7)",
        "(v + (1 << (k & 7))) >> ((k & 7) + 1)",
        "(v * k + ((1 << ((k & 7) + 8)) >> 1)) >> ((k & 7) + 8)",
        "{ var s = 0; for b in 1..7 { if v >= 2 << b { s = b; } } (s << 4) | ((v >> (s + 1)) & 15) }",
    ];
    let sources = ["u8", "i8", "u16", "i16"].into_iter().flat_map(|ty| {
        shifts.map(|shift| {
            format!(
                "export fn f(x: [{ty}], y: [{ty}], k: i8) = [{ty}({shift}, wrap) for (v, c) in zip(x, y)];"
            )
        })
    });
    agree(&Vec::from_iter(sources));
}

#[test]
fn requantising() {
    agree(&in_every_mode(&[
        "export fn f(x: [i32], s: f32, z: i8) = [i8(i32(f32(v) * s, MODE) + z, saturate) for v in x];",
        "export fn f(x: [f32], z: u8) = [u8(i64(i32(v, MODE)) + z, saturate) for v in x];",
        "export fn f(x: [f32]) = [(i32(v, MODE), i16(v, MODE)) for v in x];",
        "export fn f(x: [i16], k: i8) = [u8(f32(v) * (f32(k & 2) / f32(k & 5)), MODE) for v in x];",
    ]));
}
