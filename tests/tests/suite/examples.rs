//! The programs in `examples/`, on every back end, against plain Rust on integers or doubles.

use std::f64::consts::TAU;

use fastrand::Rng;
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Shape, Value};
use fixlift_tests::differential::{agreed, values};
use fixlift_tests::{Compiled, repository_path};

struct Example(Compiled);

impl Example {
    fn load(name: &str) -> Example {
        let path = repository_path(&format!("examples/{name}.fix"));
        Example(Compiled::expect(&std::fs::read_to_string(path).unwrap()))
    }

    /// Takes and gives stored integers. A scalar function is mapped, with single values broadcast.
    /// The `mut` parameters follow the results.
    fn run(&self, name: &str, arguments: &[&[i128]]) -> Vec<Vec<i128>> {
        let function = self.0.function(name);
        let ports = function.signature.params.iter().zip(arguments);
        let is_single: Vec<_> =
            ports.map(|(port, stored)| port.shape == Shape::Scalar && stored.len() == 1).collect();
        let datum = |(stored, &is_single): (&&[i128], _)| match is_single {
            true => Datum::Scalar(Value::int(stored[0])),
            false => Datum::Array(stored.iter().copied().map(Value::int).collect()),
        };
        let arguments: Vec<_> = arguments.iter().zip(&is_single).map(datum).collect();
        let is_map = function.signature.is_scalar() && is_single.contains(&false);
        let form = if is_map { Form::Map { broadcast: is_single } } else { Form::Call };
        let stored = |value: &Value| i128::try_from(value.as_int().unwrap()).unwrap();
        let results = agreed(function, &form, &arguments).unwrap();
        results.iter().map(|result| values(result).iter().map(stored).collect()).collect()
    }
}

const LENGTH: usize = 100;

/// Both ends of a signed width, then noise.
fn signal(bits: u32, seed: u64) -> Vec<i128> {
    let (mut rng, limit) = (Rng::with_seed(seed), 1 << (bits - 1));
    [-limit, limit - 1]
        .into_iter()
        .chain(std::iter::repeat_with(|| rng.i128(-limit..limit)))
        .take(LENGTH)
        .collect()
}

fn each(element: impl Fn(usize) -> i128) -> Vec<i128> {
    (0..LENGTH).map(element).collect()
}

fn clip(value: i128, bits: u32) -> i128 {
    value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1)
}

fn ties_ceil(value: i128, shift: u32) -> i128 {
    (value + (1 << (shift - 1))) >> shift
}

fn ties_away(value: i128, divisor: i128) -> i128 {
    (value + value.signum() * (divisor / 2)) / divisor
}

fn ties_even(value: i128, divisor: i128) -> i128 {
    let away = ties_away(value, divisor);
    if 2 * (value % divisor).abs() == divisor { away - away % 2 } else { away }
}

fn dot(x: &[i128], y: &[i128]) -> i128 {
    x.iter().zip(y).map(|(a, b)| a * b).sum()
}

fn fir(x: &[i128], taps: &[i128]) -> Vec<i128> {
    x.windows(taps.len()).map(|window| clip(ties_ceil(dot(window, taps), 15), 16)).collect()
}

#[test]
fn audio() {
    let (example, x, y) = (Example::load("audio"), signal(16, 1), signal(16, 2));
    assert_eq!(example.run("gain", &[&x, &[14336]]), [each(|i| clip(ties_even(x[i] * 7, 2), 16))]);
    assert_eq!(example.run("mix", &[&x, &y]), [each(|i| ties_ceil(x[i] * 19660 + y[i] * 13107, 15))]);
    assert_eq!(example.run("smooth", &[&x]), [fir(&x, &[3277, 13107, 13107, 3277])]);
    assert_eq!(example.run("peak", &[&[5, -9, 7]]), [[9]]);
    assert_eq!(example.run("peak", &[&[5, -32768]]), [[32767]]);
}

#[test]
fn geometry() {
    let example = Example::load("geometry");
    assert_eq!(example.run("length", &[&[1 << 12], &[4 << 12], &[9 << 12]]), [[(98_i128 << 48).isqrt()]]);

    let [x, y, z] = [1, 2, 3].map(|seed| signal(25, seed));
    let squared = each(|i| clip((x[i].pow(2) + y[i].pow(2) + z[i].pow(2)) >> 16, 32));
    assert_eq!(example.run("length_squared", &[&x, &y, &z]), [squared]);

    let [x1, y1, r1, x2, y2, r2] = [1, 2, 3, 4, 5, 6].map(|seed| signal(32, seed));
    let touch = each(|i| ((x2[i] - x1[i]).pow(2) + (y2[i] - y1[i]).pow(2) <= (r1[i] + r2[i]).pow(2)).into());
    assert_eq!(example.run("circles_intersect", &[&x1, &y1, &r1, &x2, &y2, &r2]), [touch]);
}

#[test]
fn money() {
    let (example, prices, cents) = (Example::load("money"), [450, 1999, 600, 4200, -200], signal(32, 1));
    assert_eq!(example.run("tax", &[&prices, &[825]]), [[37, 165, 50, 347, -17]]);
    assert_eq!(example.run("invoice", &[&prices, &[825]]), [[7049], [582], [7631]]);
    assert_eq!(example.run("convert", &[&cents, &[1_085_000]]), [each(|i| ties_even(cents[i] * 1085, 1000))]);
    assert_eq!(
        example.run("convert_back", &[&cents, &[1_085_000]]),
        [each(|i| ties_even(cents[i] * 1000, 1085))]
    );
}

#[test]
fn dot_product() {
    let (example, x, y) = (Example::load("dot"), signal(16, 1), signal(16, 2));
    assert_eq!(example.run("dot", &[&x, &y]), [[dot(&x, &y)]]);
    assert_eq!(example.run("rms", &[&x]), [[(dot(&x, &x) / LENGTH as i128).isqrt()]]);
}

#[test]
fn fir_filters() {
    let (example, x, taps) = (Example::load("fir"), signal(16, 1), signal(14, 2));
    let half = [-0.0013, -0.0054, -0.0124, -0.0107, 0.0204, 0.0904, 0.1784, 0.2406_f64];
    let lowpass: Vec<_> =
        half.iter().chain(half.iter().rev()).map(|tap| (tap * 32768.0).round() as i128).collect();
    assert_eq!(example.run("lowpass", &[&x]), [fir(&x, &lowpass)]);
    assert_eq!(example.run("filter", &[&x, &taps[..7]]), [fir(&x, &taps[..7])]);
}

/// One section of a Butterworth low-pass at a tenth of the sample rate, by the bilinear transform.
fn butterworth_section(x: Vec<f64>, pole_angle: f64) -> Vec<f64> {
    let (k, damping) = ((TAU / 20.0).tan(), 2.0 * pole_angle.cos());
    let [a0, a1, a2] = [1.0 + k * damping + k * k, 2.0 * (k * k - 1.0), 1.0 - k * damping + k * k];
    let (x, mut y) = ([vec![0.0; 2], x].concat(), vec![0.0; 2]);
    for n in 2..x.len() {
        y.push((k * k * (x[n] + 2.0 * x[n - 1] + x[n - 2]) - a1 * y[n - 1] - a2 * y[n - 2]) / a0);
    }
    y.split_off(2)
}

#[test]
fn biquad_cascade_however_it_is_cut() {
    let (example, x) = (Example::load("biquad"), signal(16, 1));
    let whole = example.run("process", &[&x, &[0; 8]]);
    let ideal = [TAU / 16.0, TAU * 3.0 / 16.0]
        .into_iter()
        .fold(x.iter().map(|&v| v as f64).collect(), butterworth_section);
    assert_eq!(whole[0].len(), ideal.len());
    assert!(whole[0].iter().zip(ideal).all(|(&got, ideal)| (got as f64 - ideal).abs() < 0.51));

    let (mut output, mut state) = (Vec::new(), vec![0; 8]);
    for block in [&x[..1], &[], &x[1..38], &x[38..]] {
        let mut results = example.run("process", &[block, &state]);
        state = results.remove(1);
        output.append(&mut results[0]);
    }
    assert_eq!(whole, [output, state]);
}

#[test]
fn matrix_products() {
    let (example, a, b) = (Example::load("matrix"), &signal(25, 1)[..16], &signal(25, 2)[..16]);
    let entry = |row: &[i128], column: &[i128]| clip(ties_even(dot(row, column), 1 << 16), 32);
    let product =
        a.chunks(4).flat_map(|row| (0..4).map(move |j| entry(row, &[0, 4, 8, 12].map(|k| b[k + j]))));
    assert_eq!(example.run("multiply", &[a, b]), [Vec::from_iter(product)]);
    assert_eq!(
        example.run("transform", &[a, &b[..4]]),
        [Vec::from_iter(a.chunks(4).map(|row| entry(row, b)))]
    );
}

#[test]
fn complex_mixer() {
    let (example, [i, q, c, s]) = (Example::load("mixer"), [1, 2, 3, 4].map(|seed| signal(16, seed)));
    let round = |value| clip(ties_even(value, 1 << 15), 16);
    for (name, sign) in [("up", 1), ("down", -1)] {
        let re = each(|n| round(i[n] * c[n] - sign * q[n] * s[n]));
        let im = each(|n| round(q[n] * c[n] + sign * i[n] * s[n]));
        assert_eq!(example.run(name, &[&i, &q, &c, &s]), [re, im]);
    }
    assert_eq!(example.run("power", &[&i, &q]), [each(|n| i[n] * i[n] + q[n] * q[n])]);
}

#[test]
fn fft_matches_the_definition() {
    let (re, im) = (&signal(15, 1)[..64], &signal(15, 2)[..64]);
    let spectrum = Example::load("fft").run("fft", &[re, im]);
    assert_eq!((spectrum[0].len(), spectrum[1].len()), (64, 64));
    for (k, (&bin_re, &bin_im)) in spectrum[0].iter().zip(&spectrum[1]).enumerate() {
        let (mut ideal_re, mut ideal_im) = (0.0, 0.0);
        for n in 0..64 {
            let (sine, cosine) = (-TAU * (k * n) as f64 / 64.0).sin_cos();
            ideal_re += (re[n] as f64 * cosine - im[n] as f64 * sine) / 64.0;
            ideal_im += (re[n] as f64 * sine + im[n] as f64 * cosine) / 64.0;
        }
        let error = (bin_re as f64 - ideal_re).hypot(bin_im as f64 - ideal_im);
        assert!(error < 2.0, "bin {k} is off by {error}");
    }
}

#[test]
fn mandelbrot() {
    let escape_time = |x: i128, y: i128| {
        let orbit = std::iter::successors(Some((0_i128, 0_i128)), |&(re, im)| {
            Some((((re * re - im * im) >> 28) + x, ((2 * re * im) >> 28) + y))
        });
        orbit.take(255).take_while(|(re, im)| re * re + im * im <= 4 << 56).count() as i128
    };
    let (x, y) = (signal(30, 1), signal(29, 2));
    let times = each(|i| escape_time(x[i], y[i]));
    assert!(times.contains(&255) && times.contains(&3));
    assert_eq!(Example::load("mandelbrot").run("escape_time", &[&x, &y]), [times]);
}

#[test]
fn requantisation() {
    let (example, totals, scale) = (Example::load("requantise"), signal(17, 1), 8_589_935);
    let requantise = |total| clip(ties_away(total * scale, 1 << 31) - 5, 8);
    assert_eq!(example.run("requantise", &[&totals, &[scale], &[-5]]), [each(|i| requantise(totals[i]))]);

    let x = signal(5, 2);
    for bias in [1000, -100_000] {
        let wanted = requantise(bias + dot(&x, &x)).max(-5);
        assert_eq!(example.run("neuron", &[&x, &x, &[bias], &[scale], &[-5]]), [[wanted]]);
    }
}

#[test]
fn oscillator_continues_from_block_to_block() {
    let example = Example::load("oscillator");
    let step = example.run("step_for", &[&[440 << 16], &[8000]])[0][0];
    assert_eq!(step, ties_even(440 << 32, 8000));

    let first = example.run("render", &[&[step], &[0], &[0; 37]]);
    let second = example.run("render", &[&[step], &first[0], &[0; LENGTH - 37]]);
    for (n, &got) in first[1].iter().chain(&second[1]).enumerate() {
        let ideal = (TAU * 440.0 / 8000.0 * n as f64).sin() * 32768.0;
        assert!((got as f64 - ideal.min(32767.0)).abs() < 1.0, "sample {n} is {got}, not {ideal}");
    }
}

#[test]
fn fm_demodulator_recovers_the_message() {
    let message = |n: usize| 0.9 * (n as f64 / 7.0).sin();
    let phase = |n: usize| (0..n).map(message).sum::<f64>();
    let [i, q] = [f64::cos, f64::sin].map(|part| each(|n| (part(phase(n)) * 30_000.0).round() as i128));
    let recovered = Example::load("fm").run("demodulate", &[&i, &q]).remove(0);
    assert_eq!(recovered.len(), LENGTH - 1);
    for (n, &got) in recovered.iter().enumerate() {
        assert!((got as f64 / 32768.0 - message(n)).abs() < 2e-4, "sample {n} is {got}");
    }
}

#[test]
fn softmax() {
    let scores: Vec<_> = signal(11, 1).iter().map(|score| score + 30_000).collect();
    let weights: Vec<_> = scores.iter().map(|&score| (score as f64 / 256.0).exp()).collect();
    let total: f64 = weights.iter().sum();
    let probabilities = Example::load("softmax").run("softmax", &[&scores]).remove(0);
    assert_eq!(probabilities.len(), LENGTH);
    for (got, weight) in probabilities.into_iter().zip(weights) {
        assert!((got as f64 - weight / total * 32768.0).abs() < 0.51, "{got} for the weight {weight}");
    }
}
