//! Random loops that stay scalar: decoders, followers and escapes. Their first step is peeled, their copies
//! know the counter's low bits, and their chains are shortened, none of which may change a bit.

use fastrand::Rng;
use fixlift_tests::{differential, random};

const ROUNDING: &str = "«floor¦floor¦ties_ceil¦ties_floor¦ceil¦trunc¦ties_even»";

/// Replaces each `«a¦b¦c»` with one of its choices, inner ones first.
fn choose(rng: &mut Rng, template: &str) -> String {
    let mut text = template.replace("ROUNDING", ROUNDING);
    while let Some((before, rest)) = text.rsplit_once('«') {
        let (choices, after) = rest.split_once('»').unwrap();
        text = [before, rng.choice(Vec::from_iter(choices.split('¦'))).unwrap(), after].concat();
    }
    text
}

fn check(template: &str, default_seeds: u64) {
    for seed in random::seeds(default_seeds) {
        let source = choose(&mut Rng::with_seed(seed), template);
        differential::check(&source, seed).unwrap_or_else(|report| panic!("seed {seed}:\n{report}"));
    }
}

#[test]
fn decoders_of_packed_codes() {
    let template = "const STEPS = i16([3, -1, 40, 7, -900, 2, 32767, -5, 0, 11, -32768, 9, 64, -2, 300, 1]);
        export fn f(x: [u8], mut state: [«i32¦i32¦i8¦u16¦i64»; 2], mut out: [i16]) {
            var last = state[0];
            var index = «state[1]¦state[1] & 15¦state[1] % 17»;
            for i in «0¦0¦1¦3¦6¦len(x) % 3»..«len(x)¦len(x) - 2¦min(len(x), 64)¦40» {
                let byte = x[«i / 2¦i >> 2¦(i + 1) / 2¦(i + 5) / 8¦i¦i / 16¦(i - 1) >> 1»];
                let n = (byte >> «(4 * (i & 1))¦(2 * (i % 4))¦(7 - (i & 7))¦((i + 3) & 5)¦((i - 9) & 3)») & «15¦3¦31¦11»;
                let d = «STEPS[index]¦STEPS[index + 1]¦STEPS[n]¦n - 4¦n / (i & 3)¦n * (i & 1)¦-n - 1»;
                let next = «last + d¦if n & 8 { last - d } else { last + d }¦if i & 1 { last + d } else { d }»;
                last = «clamp(next, -100, 100)¦clamp(next, 0, 127)¦next & 63¦max(min(next, 9), -2)¦next»;
                index = «clamp(index + (n & 7) - 3, 0, 14)¦(index + n) & 7¦u4(STEPS[n & 15])¦index + (i & 1) - (n & 1)»;
                «¦¦if n == 3 && last > 90 { break; }¦if i % 2 == 1 { out[i / 2] += 1; }¦state[i & 1] = last;»
                out[«i¦i¦i / 2¦i & 3»] = last;
            }
            state[0] = last;
            state[1] = index;
        }";
    check(template, 40);
}

#[test]
fn loops_that_count_from_below_zero() {
    let template = "export fn f(x: [i8]) {
            var s = 1u32;
            for i in «-1¦-6¦-33¦-40»..len(x) - «0¦20¦45» { s = (s ^ «(i >> 1)¦(i + 3) >> 2¦i & 7¦i % 2¦i / 2») + (s >> 3); }
            s
        }";
    check(template, 8);
}

#[test]
fn state_that_moves_toward_a_target() {
    let template = "type T = «q15¦q15¦q31¦uq8¦q8.24¦i16¦i32¦q32.32»;
        export fn f(x: [T], a: «q15¦uq16¦q4.12», mut y: [T; 1]) -> [T] = [{
            let target = «v¦T(abs(v))»;
            let rise = «a¦q15(0.25)¦q15(0.5)¦q2.14(1)¦q15::from_rep(100)¦q15::from_rep(-6144)¦q15::from_rep(1)»;
            let fall = typeof(rise)(«a¦0¦0.125¦0.01¦0.375», saturate);
            let rate = «rise¦if target > y[0] { rise } else { fall }¦if target <= y[0] { fall } else { rise }¦if to_rep(y[0]) & 4 { fall } else { rise }¦if v > 0 { fall } else { rise }»;
            let gap = target - y[0];
            let step = «rate * gap¦gap * rate¦clamp(gap, T::from_rep(«0¦2»), T::from_rep(90))¦max(min(gap, T::from_rep(7)), -T::from_rep(30))»;
            y[0] = T(y[0] + step, ROUNDING, «saturate¦wrap»);
            y[0]
        } for v in x];";
    check(template, 60);
}

#[test]
fn points_that_escape() {
    let template = "type T = «q4.28¦q4.12¦q8.8¦q4.4»;
        export fn f(x: T, y: T) {
            var re = T(0);
            var im = T(0);
            for step in «0¦0¦1¦5»..«64¦40¦37¦i64(to_rep(y) & 63)» {
                if re * re + im * im > 4 { «return step;¦break;» }
                (re, im) = (T(re * re - im * im + x, ROUNDING, wrap), T(«2 * re * im¦re * im + x * im» + y, ROUNDING, «wrap¦saturate»));
            }
            i64(to_rep(re))
        }";
    check(template, 10);
}

#[test]
fn products_with_sums_of_two_powers() {
    let template = "export fn f(x: «i8¦u32¦i64¦u64») = (x * «3¦6¦7¦24¦28¦96¦-6», x * «640¦0x7FFFFFFFFFFFFFFF¦0x6000000000000000¦0x7000000000000000»);";
    check(template, 8);
}

#[test]
fn positions_that_wrap_around() {
    let template = "export fn f(x: [i8], start: «TYPES», step: «TYPES», n: «TYPES») {
            var (at, turns) = (start, 0i64);
            for v in x {
                let next = «at + 1¦at + step¦at - 1¦at + n - 1¦at¦at + (step & 3)»;
                turns += next / n;
                at = next % n;
            }
            (at, turns)
        }";
    check(&template.replace("TYPES", "i8¦u8¦i32¦u32¦i64¦i64¦u64¦u3¦i128"), 150);
}
