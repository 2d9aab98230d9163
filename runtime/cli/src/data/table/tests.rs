//! Random text through the readers of tables and memories.

use fixlift_ir::Rounding;
use fixlift_ir::types::{Fixed, Scalar};

use super::{Rows, TableOptions};
use crate::data::{self, Base, Column, Format, Input, Policy, ReadOptions, Request, WavOptions};

const PIECES: &str = "\n|\n|\n|,|,|;|\t| | |\"|#|//|/*|*/|@|1|0|250|0.5|-|–|.|x|ff|0x|'h|€|Fr.|USD|(|)|[|]|[1,1|=|Total|NA|\
                      Radix - HEX|radix=16;|coefdata=|é";

#[test]
fn any_text_is_read_or_refused() {
    let (mut random, pieces) = (fastrand::Rng::with_seed(1), Vec::from_iter(PIECES.split('|')));
    let (ty, mut read) = (Scalar::Fixed(Fixed::I32), 0);
    for _ in 0..1500 {
        let piece =
            |_| if random.bool() { random.choice(["1", "\n"]) } else { random.choice(&pieces).copied() };
        let text = String::from_iter((0..8).filter_map(piece));
        let types = [ty; 2];
        let columns =
            [Column::Implied, Column::Implied, Column::Given("2"), Column::Part { index: 1, types: &types }];
        let column = random.choice(columns).unwrap();
        let request = Request { parameter: "x", ty, column, is_array: random.bool(), prefix: "x=@" };
        let table = TableOptions {
            empty: random.bool().then(|| "0".into()),
            rows: (random.u8(..4) == 0).then_some(Rows { first: Some(2), last: random.bool().then_some(2) }),
            ..TableOptions::default()
        };
        let options = ReadOptions {
            policy: Policy { rounding: Rounding::TiesEven, saturate: false },
            format: random.choice([Format::Csv, Format::Csv, Format::Mem, Format::Coe]),
            stored: random.choice([None, None, Some(Base::Hex), Some(Base::Decimal)]).unwrap(),
            table,
            wav: WavOptions::default(),
        };
        let outcome = data::reader(Input::of_text(&text), request, &options).and_then(|mut reader| {
            let mut stored = Vec::new();
            reader.read(usize::MAX, &mut stored).map(|()| (stored, reader.warnings()))
        });
        if let Ok((stored, warnings)) = outcome {
            assert!(!stored.is_empty() || !warnings.is_empty(), "{text:?} gave nothing, in silence");
            read += usize::from(!stored.is_empty());
        }
    }
    assert!(read > 50, "only {read} texts had values");
}
