//! The short cuts against the definition, in every mode.

use fixlift_ir::types::{Fixed, Rep};

use super::*;

fn random_converter(random: &mut fastrand::Rng) -> Converter {
    let scale = match random.u8(..4) {
        0 => Scale::Power { radix: 10, exponent: random.i32(-8..3) },
        1 => Scale::Ratio { num: 33, den: 40960 },
        _ => Scale::binary(random.i32(-70..5) / random.i32(1..8)),
    };
    let fixed = Scalar::Fixed(Fixed { rep: Rep::plain(random.bool(), random.u32(1..=128)), scale });
    let ty =
        random.choice([fixed, fixed, fixed, fixed, Scalar::Float(Float::F32), Scalar::Float(Float::F64)]);
    let policy = Policy { rounding: random.choice(Rounding::ALL).unwrap(), saturate: random.bool() };
    Converter::new(ty.unwrap(), policy)
}

/// Runs `convert`, which names a number and converts it, and converts that number exactly too.
fn agrees(convert: impl Fn(&mut fastrand::Rng, &Converter, &mut Vec<u8>) -> (Number, Converted)) {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..300 {
        let converter = random_converter(&mut random);
        for _ in 0..20 {
            let (mut quick, mut exact) = (Vec::new(), Vec::new());
            let (number, outcome) = convert(&mut random, &converter, &mut quick);
            let expected = converter.number(&number, &mut exact);
            assert_eq!(
                (outcome, quick),
                (expected, exact),
                "{number:?} to {} {:?}",
                converter.ty,
                converter.policy
            );
        }
    }
}

fn any_size(random: &mut fastrand::Rng) -> i64 {
    random.i64(..) >> random.u32(..64)
}

#[test]
fn decimals() {
    agrees(|random, converter, out| {
        let fraction = random.choice([0, 5, 25, 125, random.clone().u32(..)]).unwrap();
        let exponent = random.choice(["", "", "e-3", "E+02", "e-30", "e40"]).unwrap();
        let text = format!("{}.{fraction}{exponent}", any_size(random));
        (text::parse_number(&text).unwrap(), converter.text(&text, out))
    });
}

#[test]
fn floats() {
    agrees(|random, converter, out| {
        let value = any_size(random) as f64 * 2f64.powi(random.i32(-150..80) / random.i32(1..20));
        let value = random.choice([value, value, value, value, f64::INFINITY, 5e-324]).unwrap();
        (number_of(value), converter.float(value, out))
    });
}

#[test]
fn scaled_integers() {
    agrees(|random, converter, out| {
        let scales =
            [Scale::ONE, Scale::binary(-15), Scale::binary(-31), Scale::Power { radix: 10, exponent: -2 }];
        let (int, scale) = (any_size(random), random.choice(scales).unwrap());
        let number = Number::Finite(scale.value() * BigRational::from_integer(int.into()));
        (number, converter.scaled(int.into(), &converter.step(scale), out))
    });
}

fn random_packing(random: &mut fastrand::Rng) -> Packing {
    let (bits, scale) = (random.choice([5, 8, 16, 16, 24, 32]).unwrap(), Scale::binary(-random.i32(0..34)));
    let fixed = Scalar::Fixed(Fixed { rep: Rep::plain(random.bool(), bits), scale });
    let ty = random.choice([fixed, fixed, Scalar::Float(Float::F32), Scalar::Float(Float::F64)]).unwrap();
    Packing { ty, size: if ty == fixed && bits == 24 && random.bool() { 3 } else { ty.storage().bytes() } }
}

#[test]
fn runs_of_samples() {
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(8), 0);
    for _ in 0..600 {
        let (from, to) = (random_packing(&mut random), random_packing(&mut random));
        let rounding =
            random.choice([Rounding::TiesEven, Rounding::TiesEven, Rounding::Floor, Rounding::Exact]);
        let policy = Policy { rounding: rounding.unwrap(), saturate: random.bool() };
        let (bulk, transcoder) =
            (bulk::Bulk::new(from, to, policy).unwrap(), Transcoder::new(from, to, policy));
        for _ in 0..20 {
            let float = any_size(&mut random) as f64 * 2f64.powi(-random.i32(0..70));
            let float =
                random.choice([float, float, float, float, 1e300, f64::NEG_INFINITY, 5e-324]).unwrap();
            let sample = match from.ty {
                Scalar::Float(Float::F32) => (float as f32).to_le_bytes().to_vec(),
                Scalar::Float(_) => float.to_le_bytes().to_vec(),
                _ => (random.i32(..) >> random.u32(..32)).to_le_bytes()[..from.size].to_vec(),
            };
            let (mut quick, mut each) = (Vec::new(), Vec::new());
            if bulk.convert(&sample, &mut quick) {
                let rounded = transcoder.convert_each(&sample, &mut each).unwrap().count;
                assert_eq!(quick, each, "{sample:?} from {} to {}, {policy:?}", from.ty, to.ty);
                assert_eq!(transcoder.converter().rounding_warning(rounded, ""), None);
                accepted += 1;
            }
        }
    }
    assert!(accepted > 6_000, "{accepted}");
}
