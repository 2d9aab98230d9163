//! Threads share nests and exact reductions, and leave the same bits and faults as one thread.

use fixlift::{Argument, Module, Options, Shape};
use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::split::{Piece, Split};
use fixlift_tests::{Compiled, differential};

/// What becomes of a function's first loop that might be shared.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Shared,
    /// Shared, with a copy kept of what each chunk overwrites.
    Undoable,
    /// Not with these arguments.
    Declined,
    Never,
}
use Verdict::{Declined, Never, Shared, Undoable};

const PARAMS: &str = "x: [u8], mut y: [u8], mut z: [i32], w: i32, h: i32, s: i32";

/// The results or the fault, and the arrays afterwards.
type Observed = (Result<Vec<Vec<u8>>, String>, [Vec<u8>; 3]);

#[derive(Clone)]
struct Image {
    arrays: [Vec<u8>; 3],
    sizes: [i32; 3],
}

impl Image {
    /// With room for four channels, and no zero in `x`.
    fn new(width: usize, height: usize, stride: usize) -> Image {
        let mut rng = fastrand::Rng::with_seed(7);
        let length = 4 * width.max(stride) * height;
        let mut bytes = |length| (0..length).map(|_| rng.u8(1..)).collect();
        Image { arrays: [length; 3].map(&mut bytes), sizes: [width, height, stride].map(|size| size as i32) }
    }

    fn after(&self, module: &Module) -> Observed {
        let (mut arrays, sizes) = (self.arrays.clone(), self.sizes.map(i32::to_le_bytes));
        let [x, y, z] = &mut arrays;
        let mut arguments = vec![Argument::Read(x), Argument::Mut(y), Argument::Mut(z)];
        arguments.extend(sizes.iter().map(|size| Argument::Read(size)));
        let outcome = module.dyn_function("f").unwrap().call(&mut arguments);
        (outcome.map_err(|error| error.fault().expect("a fault").to_string()), arrays)
    }

    fn verdict(&self, source: &str) -> Verdict {
        let Some(split) = Split::of(Compiled::expect(source).function("f"), true, 1000) else { return Never };
        let mut memory = self.arrays.to_vec();
        memory.extend(self.sizes.map(|size| size.to_le_bytes().to_vec()));
        memory.extend(split.ports()[memory.len()..].iter().map(|port| match port.shape {
            Shape::Array(length) => vec![0; length * port.storage.bytes()],
            _ => vec![0; 1 << 20],
        }));
        let mut state = split.state(|port| memory[port].len() / split.ports()[port].storage.bytes());
        let buffers = memory.iter_mut().map(Vec::as_mut_slice).chain([state.bytes_mut()]).map(Buffer::write);
        let start = Code::compile(&split.lower(Piece::Start), &Default::default()).unwrap();
        start.call(&mut buffers.collect::<Vec<_>>()).unwrap();
        match split.survey(state.next_stage().expect("the call comes to a stage"), &state) {
            Some(survey) if survey.needs_undo => Undoable,
            Some(_) => Shared,
            None => Declined,
        }
    }
}

fn source(body: &str) -> String {
    format!("export fn f({PARAMS}) {{ {body} }}")
}

fn assert_alike(source: &str, options: &[Options], images: &[Image]) {
    let compile = |options: &Options| Module::compile_with("t.fix", source, options).unwrap();
    let plain = compile(&Options::new().threads(1).optimise(false));
    let wanted: Vec<_> = images.iter().map(|image| image.after(&plain)).collect();
    for options in options {
        let module = compile(options);
        for (image, wanted) in images.iter().zip(&wanted) {
            let got = image.after(&module);
            assert_eq!(got.0, wanted.0, "{source}\n{options:?} on {:?}", image.sizes);
            assert!(got.1 == wanted.1, "the arrays differ: {source}\n{options:?} on {:?}", image.sizes);
        }
    }
}

/// Sound sizes, overlapping rows, no work, short arrays, and zeros to divide by.
fn images(width: usize, height: usize) -> Vec<Image> {
    let sound = Image::new(width, height, width + 3);
    let mut images = vec![sound; 4];
    images[1].arrays[1].truncate(width * height * 2 / 3);
    images[2].arrays[0].truncate(width * height / 2);
    images[3].arrays[0][width * height / 3..].iter_mut().step_by(width + 1).for_each(|x| *x = 0);
    images.extend([Image::new(width, height, width - 1), Image::new(0, height, 0), Image::new(width, 0, 0)]);
    images
}

#[track_caller]
fn check(cases: &[(Verdict, &str)]) {
    let (images, scattered) = (images(71, 19), Options::new().scatter(true).verify(true));
    for &(verdict, body) in cases {
        let source = source(body);
        assert_eq!(images[0].verdict(&source), verdict, "{body}");
        assert_alike(&source, &[scattered, scattered.optimise(false)], &images);
    }
}

#[test]
fn rows_of_their_own_are_shared() {
    check(&[
        (
            Shared,
            "for r in 0..h { for c in 0..w { y[r * w + c] = sum(x[r * s + i] * x[c + i] for i in 0..s); } }",
        ),
        (
            Shared,
            "for r in 0..h { for p in 0..w { for c in 0..s - w { y[(r * w + p) * (s - w) + c] = x[p] + c; } } }",
        ),
        (
            Shared,
            "for r in 0..h { for c in 0..w { y[4 * (r * w + c) + 2] = x[(r / 2) * (w / 2) + c / 2]; } }",
        ),
        (Shared, "for r in 0..h { for c in 0..w { y[r * s + c] += x[r * w + c]; z[r * w + c] -= r; } }"),
        (Shared, "for r in 0..h { for c in 1..w { y[(h - 1 - r) * s + c] += y[(h - 1 - r) * s + c - 1]; } }"),
        (Shared, "for r in 1..h { for i in r * w..(r + 1) * w { if x[i] > 99 { y[i] = 0; } } }"),
        (
            Shared,
            "for t in 0..(h + 3) / 4 { for r in 4 * t..min(4 * t + 4, h) { for c in 0..w { y[r * w + c] = t; } } }",
        ),
        (Shared, "for r in 0..h { var i: i32 = r * w; for c in 0..min(r, w) { y[i + c] = x[c]; } }"),
        (
            Shared,
            "for r in 0..h { var n = [0; 4]; for c in 0..w { n[x[r * w + c] & 3] += 1; } z[r] = n[1] * n[2]; }",
        ),
        (Shared, "for r in 0..h { for c in 0..w { z[16 * r + (x[r * w + c] >> 4)] += 1; } }"),
        (Shared, "for i in 0..len(y) / 2 { y[2 * i] = y[2 * i + 1] + len(y); }"),
    ]);
}

#[test]
fn a_fault_takes_back_later_rows() {
    check(&[
        (Undoable, "for r in 0..h { for c in 0..w { y[r * s + c] = 255 / x[r * w + c]; z[r] += 1; } }"),
        (
            Undoable,
            "for r in 0..h { for c in 0..w { y[r * w + c] = if c > 0 { x[r * w + c - 1] } else { 0 }; } }",
        ),
        (Undoable, "for i in 0..w * h { y[i] = u8(x[i] - 1, checked); }"),
        (Undoable, "for r in 0..h { for c in 0..w { y[(r - 1) * w + c] = 1; } }"),
    ]);
}

#[test]
fn iterations_that_meet_are_not_shared() {
    check(&[
        (Declined, "for r in 0..h { for c in 0..s { y[r * w + c] += x[c]; } }"),
        (Declined, "for r in 1..h { for c in 0..w { y[r * w + c] += y[(r - 1) * w + c]; } }"),
        (Declined, "for c in 0..w { for r in 0..h { y[r * w + c] = x[r]; } }"),
        (Declined, "for r in 0..h { for c in 0..w { y[r / 2 * w + c] += x[r]; } }"),
        (Declined, "for i in 0..w * h { y[u8(i)] += x[i]; }"),
        (Never, "for i in 0..w * h { z[x[i]] += 1; }"),
        (Never, "var n = 0; for i in 0..w * h { if x[i] > 99 { y[n] = x[i]; n += 1; } }"),
        (Never, "for i in 0..w * h { if x[i] == 0 { break; } y[i] = 1; }"),
        (Never, "var t = [0; 2]; for i in 0..w * h { y[i] = t[0]; t[0] = x[i]; }"),
    ]);
}

#[test]
fn exact_reductions_are_shared() {
    check(&[
        (Shared, "sum(v * v for v in x) / (w + 1)"),
        (Shared, "(min(x), max(v ^ 5 for v in x), sum(i32(v > w) for v in x))"),
        (
            Shared,
            "sum(elastic<i32>(z[i]) * elastic<i64>(i64::min + i) * elastic<i64>(i64::max - w) for i in 0..w * h) % 1_000_003",
        ),
        (Shared, "var t: i8 = 7; for r in 0..h { for c in 0..w { t -= x[r * s + c]; y[r * w + c] = c; } } t"),
        (Shared, "var n = w; for v in x { n = if v > 9 { n + 1 } else { n - 2 }; if v < 99 { n += 3; } } n"),
        (
            Shared,
            "var m = 3; var l = 900; for i in 0..w * h { if x[i] > m { m = x[i]; } if l >= z[i] { l = z[i]; } } (m, l)",
        ),
        (
            Shared,
            "var a = -1; var o = 0; var p = 0; for v in x { a &= v | 6; o |= v & 9; p ^= v; } (a, o, p)",
        ),
        (Shared, "sum(sum(9999 / x[r * w + c] for c in 0..w) for r in 0..h)"),
    ]);
}

#[test]
fn limited_totals_are_shared_while_they_have_room() {
    check(&[
        (Shared, "var t = q15(0); for v in x { t = max(t, abs(q15::from_rep(v << 8))); } t"),
        (Shared, "var t = q34.30(-1); for v in x { t -= q15::from_rep(v) * q15::from_rep(w); } t"),
        (Shared, "var t = checked<i32>(5); for r in 0..h { for c in 0..w { t += x[r * w + c]; } } t"),
        (Declined, "var t = checked<i32>(i32::max - 9999); for v in x { t += v - 120; } t"),
        (
            Declined,
            "var t = elastic<i18>(0); for r in 0..h { for c in 0..s * w { t += i8(x[c] / 2 - 9 * r); } } t",
        ),
        (Declined, "var t = elastic<u32>(300); for v in x { t += i8(v); } t"),
    ]);
}

#[test]
fn totals_that_depend_on_order_are_not_shared() {
    check(&[
        (Never, "sum(f32(v) * 1.1f32 for v in x)"),
        (Never, "var t = q15(0); for v in x { t += q15::from_rep(90 * (v - 128)); } t"),
        (Never, "var t = checked<i16>(0); for v in x { t += v - 120; } t"),
        (Never, "var t = 0; for i in 0..w * h { t += x[i]; z[i] = t; }"),
        (Never, "var t = 0; for v in x { t = v - t; } t"),
        (Never, "var t = 0; for v in x { t = max(t + v - 130, 0); } t"),
        (Never, "var t = 0; for v in x { t = i8(t + v); } t"),
        (Never, "var t = 0; for v in x { t += t + v; } t"),
        (Never, "var m = 0; var at = 0; for i in 0..w * h { if x[i] > m { m = x[i]; at = i; } } at"),
        (Never, "var m = 0; for i in 0..w * h { if x[i] > m { m = x[i + 1]; } } m"),
        (Never, "var m = 0; for v in x { let old = m; m = max(m, v); if v / 2 > old { m = v / 2; } } m"),
    ]);
}

#[test]
fn the_code_around_stages_runs_once() {
    check(&[
        (Shared, "z[0] += 1; let k = z[0]; for i in 1..w * h { z[i] += k; } z[0] += z[1]; k"),
        (
            Shared,
            "let mean = sum(v + 0 for v in x) / max(len(x), 1); for i in 0..w * h { y[i] = x[i] - mean; }",
        ),
        (
            Shared,
            "if w < 3 { return 0; } if h > 2 { for i in 0..w * h { y[i] = 1; } } else { z[0] = 1; } y[w] + 1",
        ),
        (
            Shared,
            "var t = [0; 19]; for r in 0..h { t[r] = sum(x[r * w + c] + 0 for c in 0..w); } [t[i % 19] for i in 0..w]",
        ),
        (
            Shared,
            "let g = f32(w) / 7.0f32; var k = 2.5; if h > 9 { k = 1.5; } [f64(g) * k * f64(v) for v in x]",
        ),
        (Shared, "([x[i] + 1 for i in 0..w * h], max(x), [i * s for i in 0..5 * len(x)])"),
    ]);
}

#[test]
fn stages_agree_with_the_evaluator() {
    for source in [
        "export fn f(x: [i16], mut y: [i16]) { for r in 0..len(y) / 5 { for c in 0..5 { y[5 * r + c] /= x[r]; } } }",
        "export fn f(x: [q15], y: [q15]) = q15(sum(a * b for (a, b) in zip(x, y)), ties_even);",
    ] {
        differential::check(source, 1).unwrap_or_else(|report| panic!("{report}"));
    }
}

/// Many short rows, and a few long ones.
#[test]
fn large_nests_are_independent_of_the_thread_count() {
    let counts = [2, 5, 0].map(|threads| Options::new().threads(threads));
    for body in [
        "for r in 0..h { for c in 0..w { y[r * s + c] += (1 << 40) / (x[r * w + c] + c + 1); } }",
        "for r in 0..h { for c in 0..w { y[r * s + c] += 99_999 / x[r * w + c]; z[r] += c; } }",
        "var t = 0; for r in 0..h { for c in 0..w { t += 99_999 / x[r * w + c] % 77; } } (t, max(x))",
    ] {
        assert_alike(&source(body), &counts, &[images(601, 499), images(400_001, 3)].concat());
    }
}
