//! What it costs to embed the compiler: `cargo bench -p fixlift --bench embedding`.
//!
//! With `-- threads` it measures only what a second thread adds.
//!
//! Each time is the least of many short runs, and the things compared take turns.

use std::hint::black_box;
use std::time::{Duration, Instant};

use fixlift::session::Session;
use fixlift::{Error, Module, Options};

const GAIN: &str = "export fn gain(x: q15, g: q4.12) -> q15 = q15(x * g, ties_ceil);";

const COMPUTE_BOUND: &str = "
    export fn divide(a: q16.16, b: q16.16) -> q16.16 = q16.16(fraction(a, b), ties_even);
    export fn fir(x: [q15], taps: [q15]) -> [q15] =
        [q15(sum(x[i + k] * taps[k] for k in 0..len(taps)), ties_ceil) for i in 0..len(x) - len(taps) + 1];
";

const LOOPS: &str = "
    export fn gemm(x: [i8], w: [i8], mut out: [i8], m: i32, n: i32, k: i32) {
        for r in 0..m {
            for c in 0..n {
                out[r * n + c] = i8(sum(x[r * k + i] * w[c * k + i] for i in 0..k) >> 12, saturate);
            }
        }
    }
    export fn edges(src: [u8], mut dst: [u8], stride: i32, w: i32, h: i32) {
        for r in 0..h {
            for x in 0..w {
                let a = r * stride + x;
                let (b, c) = (a + stride, a + 2 * stride);
                let gx = src[a] - src[a + 2] + 2 * (src[b] - src[b + 2]) + src[c] - src[c + 2];
                let gy = src[a] - src[c] + 2 * (src[a + 1] - src[c + 1]) + src[a + 2] - src[c + 2];
                dst[r * stride + x] = u8(hypot(gx, gy), saturate);
            }
        }
    }
    export fn mean_level(re: [q15], im: [q15]) -> q15 =
        q15(fraction(sum(q15(hypot(a, b)) for (a, b) in zip(re, im)), len(re)), ties_even);
";

fn main() -> Result<(), Error> {
    if std::env::args().any(|argument| argument == "threads") {
        return two_threads().and_then(|()| two_threads_on_loops());
    }
    first_call();
    scalar_call()?;
    float_call()?;
    small_maps()?;
    small_calls()?;
    two_threads()?;
    two_threads_on_loops()?;
    let compile_and_drop = |n: usize| {
        let module = Module::compile(&format!("export fn f(x: q15) -> q15 = x * q15::from_rep({n}) + x;"))?;
        let f = module.function::<i16, i16>("f")?;
        f.call(1).and(f.map(&[1; 64])).map(drop)
    };
    memory("modules compiled, called, mapped and dropped", compile_and_drop)?;
    let mut session = Session::new(Options::new());
    session.submit("let total = 0;")?;
    memory("session inputs", |n| {
        session.submit(&format!("fn f(x) = x + {n}; let total = f(total) % 1000; total")).map(drop)
    })
}

/// The least time, in seconds, that each job takes.
fn race<const N: usize>(mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let (began, mut least) = (Instant::now(), [f64::INFINITY; N]);
    while began.elapsed() < Duration::from_secs(2) {
        for (job, least) in jobs.iter_mut().zip(&mut least) {
            let start = Instant::now();
            job();
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    least
}

fn first_call() {
    let gain = || Module::compile(GAIN).unwrap().function::<(i16, i16), i16>("gain").unwrap();
    let [call, map] =
        race([&mut || _ = gain().call((1, 2)).unwrap(), &mut || _ = gain().map((&[1; 64], 2)).unwrap()]);
    println!("source to first result: call {:.2} ms, map {:.2} ms", call * 1e3, map * 1e3);
}

fn scalar_call() -> Result<(), Error> {
    const CALLS: i16 = 20_000;
    extern "C" fn twin(x: i16, g: i16) -> i16 {
        ((i32::from(x) * i32::from(g) + 2048) >> 12).clamp(-32768, 32767) as i16
    }
    fn total(call: impl Fn(i16) -> i16) -> i64 {
        (0..CALLS).map(|x| i64::from(call(x))).sum()
    }

    let gain = Module::compile(GAIN)?.function::<(i16, i16), i16>("gain")?;
    let (pointer, g) = black_box((twin as extern "C" fn(i16, i16) -> i16, 9000));
    let (mut typed_total, mut plain_total) = (0, 0);
    let times = race([&mut || typed_total = total(|x| gain.call((x, g)).unwrap()), &mut || {
        plain_total = total(|x| pointer(x, g));
    }]);
    assert_eq!(typed_total, plain_total);
    let [typed, plain] = times.map(|time| time * 1e9 / f64::from(CALLS));
    println!("scalar call: typed {typed:.2} ns, function pointer {plain:.2} ns, ratio {:.2}", typed / plain);
    Ok(())
}

/// A function with float instructions also looks at the floating-point environment.
fn float_call() -> Result<(), Error> {
    const CALLS: u16 = 20_000;
    extern "C" fn twin(x: f32, g: f32) -> f32 {
        x * g
    }
    fn digest(call: impl Fn(f32) -> f32) -> u32 {
        (0..CALLS).fold(0, |digest, x| digest ^ call(x.into()).to_bits())
    }

    let scale = Module::compile("export fn f(x: f32, g: f32) = x * g;")?.function::<(f32, f32), f32>("f")?;
    let (pointer, g) = black_box((twin as extern "C" fn(f32, f32) -> f32, 0.7));
    let (mut typed_digest, mut plain_digest) = (0, 0);
    let times = race([&mut || typed_digest = digest(|x| scale.call((x, g)).unwrap()), &mut || {
        plain_digest = digest(|x| pointer(x, g));
    }]);
    assert_eq!(typed_digest, plain_digest);
    let [typed, plain] = times.map(|time| time * 1e9 / f64::from(CALLS));
    println!("float call: typed {typed:.2} ns, function pointer {plain:.2} ns");
    Ok(())
}

/// What a map costs besides its elements, and what allowing threads adds to a small one.
fn small_maps() -> Result<(), Error> {
    const MAPS: usize = 100;
    let gain = |threads| {
        Module::compile_with("bench.fix", GAIN, &Options::new().threads(threads))?
            .function::<(i16, i16), i16>("gain")
    };
    let (alone, shared) = (gain(1)?, gain(0)?);
    for length in [16, 4096, 1 << 16] {
        let mut data = [vec![1; length], vec![1; length]];
        let [first, second] = &mut data;
        let [one, any] =
            race([&mut || (0..MAPS).for_each(|_| alone.map_in_place(first, 4096).unwrap()), &mut || {
                (0..MAPS).for_each(|_| shared.map_in_place(second, 4096).unwrap())
            }]);
        let time = one * 1e9 / MAPS as f64;
        println!("map of {length}: {time:.0} ns on one thread, ratio {:.2} with threads allowed", any / one);
    }
    Ok(())
}

/// What allowing threads adds to a nest that is too small for them.
fn small_calls() -> Result<(), Error> {
    const CALLS: usize = 100;
    let gemm = |threads| {
        Module::compile_with("bench.fix", LOOPS, &Options::new().threads(threads))?.function::<(
            &[i8],
            &[i8],
            &mut [i8],
            i32,
            i32,
            i32,
        ), ()>("gemm")
    };
    let (alone, shared) = (gemm(1)?, gemm(0)?);
    for side in [4, 64] {
        let x = vec![1; side * side];
        let (mut first, mut second, n) = (x.clone(), x.clone(), side as i32);
        let [one, any] = race([
            &mut || (0..CALLS).for_each(|_| alone.call((&x, &x, &mut first, n, n, n)).unwrap()),
            &mut || (0..CALLS).for_each(|_| shared.call((&x, &x, &mut second, n, n, n)).unwrap()),
        ]);
        let time = one * 1e9 / CALLS as f64;
        println!(
            "GEMM of side {side}: {time:.0} ns on one thread, ratio {:.2} with threads allowed",
            any / one
        );
    }
    Ok(())
}

fn two_threads() -> Result<(), Error> {
    const LENGTH: usize = 1 << 22;
    let compile =
        |threads| Module::compile_with("bench.fix", COMPUTE_BOUND, &Options::new().threads(threads));
    let (one, two) = (compile(1)?, compile(2)?);

    let numbers: Vec<i32> = (1..=LENGTH as i32).collect();
    let divide = |module: &Module| module.function::<(i32, i32), i32>("divide");
    speed_up("Q16.16 divide", [divide(&one)?, divide(&two)?], |divide, out: &mut Vec<i32>| {
        out.resize(LENGTH, 0);
        divide.map_into((1 << 20, &numbers), out).unwrap();
    });

    let samples: Vec<i16> = numbers.iter().map(|n| n.wrapping_mul(7919) as i16).collect();
    let fir = |module: &Module| module.function::<(&[i16], &[i16]), Vec<i16>>("fir");
    speed_up("64-tap FIR", [fir(&one)?, fir(&two)?], |fir, out| {
        fir.call_into((&samples, &[500; 64]), out).unwrap()
    });
    Ok(())
}

/// Nests that write `mut` slices, and a reduction.
fn two_threads_on_loops() -> Result<(), Error> {
    const SIDE: usize = 1024;
    const ROWS: usize = 256;
    let compile = |threads| Module::compile_with("bench.fix", LOOPS, &Options::new().threads(threads));
    let (one, two) = (compile(1)?, compile(2)?);
    let noise = |n: usize| (n as u32).wrapping_mul(2_654_435_761) >> 13;
    let (side, rows) = (SIDE as i32, ROWS as i32);

    let weights: Vec<i8> = (0..SIDE * SIDE).map(|n| noise(n) as i8).collect();
    let gemm = |module: &Module| module.function::<(&[i8], &[i8], &mut [i8], i32, i32, i32), ()>("gemm");
    speed_up("int8 GEMM, 256 x 1024 x 1024", [gemm(&one)?, gemm(&two)?], |gemm, out| {
        out.resize(ROWS * SIDE, 0);
        gemm.call((&weights[SIDE..], &weights, out, rows, side, side)).unwrap();
    });

    let pixels: Vec<u8> = (0..SIDE * SIDE).map(|n| noise(n) as u8).collect();
    let edges = |module: &Module| module.function::<(&[u8], &mut [u8], i32, i32, i32), ()>("edges");
    speed_up("gradient magnitude, 1024 x 1024", [edges(&one)?, edges(&two)?], |edges, out| {
        out.resize(SIDE * SIDE, 0);
        edges.call((&pixels, out, side, side - 2, side - 2)).unwrap();
    });

    let samples: Vec<i16> = (0..SIDE * SIDE).map(|n| noise(n) as i16).collect();
    let level = |module: &Module| module.function::<(&[i16], &[i16]), i16>("mean_level");
    speed_up("mean magnitude of 2^20 samples", [level(&one)?, level(&two)?], |level, out| {
        *out = vec![level.call((&samples[1..], &samples[..samples.len() - 1])).unwrap()];
    });
    Ok(())
}

fn speed_up<F, T: PartialEq>(name: &str, [one, two]: [F; 2], run: impl Fn(&F, &mut Vec<T>)) {
    let (mut alone, mut shared) = (Vec::new(), Vec::new());
    let [slow, fast] = race([&mut || run(&one, &mut alone), &mut || run(&two, &mut shared)]);
    assert!(alone == shared);
    println!("{name}: one thread {:.2} ms, two {:.2} ms, ratio {:.2}", slow * 1e3, fast * 1e3, slow / fast);
}

fn memory(name: &str, mut step: impl FnMut(usize) -> Result<(), Error>) -> Result<(), Error> {
    (0..1_000).try_for_each(&mut step)?;
    let before = resident_memory();
    (1_000..11_000).try_for_each(&mut step)?;
    println!("10,000 {name}: resident memory {before} before, {} after", resident_memory());
    Ok(())
}

fn resident_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap_or("unknown").trim().to_owned()
}
