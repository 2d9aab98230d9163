//! Values to stored integers and back.

use fixlift::{Element, Format, Rounding};
use num_rational::BigRational;

use super::message;

fn format(name: &str) -> Format {
    name.parse().unwrap()
}

#[test]
fn values_round_once_in_the_chosen_mode() {
    let cents = format("dec<2>");
    assert_eq!(cents.encode_str::<i64>("0.125").unwrap(), 12);
    assert_eq!(cents.rounding(Rounding::TiesAway).encode_str::<i64>("0.125").unwrap(), 13);
    assert_eq!(cents.encode_str::<i64>("1/3").unwrap(), 33);
    // The double nearest to 2.675 lies just below it.
    assert_eq!((cents.encode::<i64>(2.675).unwrap(), cents.encode_str::<i64>("2.675").unwrap()), (267, 268));
    assert_eq!(
        message(cents.rounding(Rounding::Exact).encode_str::<i64>("0.125")),
        "\"0.125\" is not exact in dec<2>"
    );
}

#[test]
fn slices_convert_as_their_elements_do() {
    let values = [0.0, -0.0, 0.3, -0.7, 0.5, 1e-9, 3.0, -1e30, f64::INFINITY, f64::NAN];
    for name in ["q15", "i12", "fixed<i16, -2, 10>", "scaled<i16, (ratio(1, 3))>", "fixed<checked<i16>, 1>"] {
        let format = format(name).saturating();
        let stored: Vec<i16> = format.encode_slice(&values).unwrap();
        assert_eq!(stored, values.map(|value| format.encode::<i16>(value).unwrap()), "{name}");
        let decoded: Vec<_> = stored.iter().map(|&stored| format.decode(stored).unwrap()).collect();
        assert_eq!(format.decode_slice(&stored).unwrap(), decoded, "{name}");
    }
}

#[test]
fn floats_convert_as_their_exact_text_does() {
    fn check<T: Element + PartialEq + std::fmt::Debug>(name: &str, step: f64) {
        let (format, mut random) = (format(name), fastrand::Rng::with_seed(1));
        let edges = (0..130).flat_map(|bits| [-1.0, -0.5, 0.0, 0.5].map(|near| 2f64.powi(bits) + near));
        let steps = edges.chain((0..100).map(|_| random.f64() * 2f64.powi(random.i32(-3..70))));
        for value in steps.flat_map(|steps| [steps * step, -steps * step]).chain([5e-324]) {
            let text = BigRational::from_float(value).unwrap().to_string();
            let stored = format.encode::<T>(value).ok();
            assert_eq!(stored, format.encode_str(&text).ok(), "{name}({value})");
            if let Some(stored) = stored {
                let exact = format.decode_str(stored).unwrap();
                assert_eq!(format.decode(stored).unwrap(), exact.parse::<f64>().unwrap(), "{name}({value})");
            }
        }
    }
    check::<i16>("q15", 2f64.powi(-15));
    check::<u16>("fixed<u12, 3>", 8.0);
    check::<i64>("q32.32", 2f64.powi(-32));
    check::<u64>("u64", 1.0);
    check::<i128>("i128", 1.0);
    check::<u128>("uq64.64", 2f64.powi(-64));
}

#[test]
fn wide_odd_and_float_types_convert() {
    assert_eq!(format("q64.64").encode::<i128>(-1.5).unwrap(), -3 << 63);
    assert_eq!(format("i12").decode_str(0x0FFF_i16).unwrap(), "-1");
    assert_eq!(format("f32").encode_slice::<f32>(&[0.1]).unwrap(), [0.1]);
    assert_eq!(format("bool").decode(true).unwrap(), 1.0);
}

#[test]
fn misfits_are_errors() {
    let q7 = format("q7");
    assert_eq!(
        message(q7.encode_slice::<i8>(&[0.5, 1.0])),
        "at index 1: 1.0 is out of range for q1.7, which holds -1 to 0.9921875"
    );
    assert_eq!(message(q7.encode::<i16>(0.5)), "`q1.7` is stored as `i8`, not `i16`");
    assert_eq!(message(q7.encode_str::<i8>("half")), "\"half\" is not a number");
    for name in ["q", "[q15]", "complex(q15)", "", "q15; fn f() = 1"] {
        assert!(message(name.parse::<Format>()).contains("is not a scalar type"), "{name}");
    }
}
