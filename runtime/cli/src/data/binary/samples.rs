//! How the samples of a binary file are laid out and encoded.

use std::io::Read;

use fixlift_ir::types::{Fixed, Rep, Scalar, Scale, Storage};

use crate::data::{Column, Layout};
use crate::failure::{Failure, Result};
use crate::words;

/// The body of a file, as its header describes it.
pub struct Samples {
    pub name: String,
    pub bytes: Box<dyn Read>,
    /// If it has a shape, the body holds exactly that much. Otherwise it runs to the end.
    pub layout: Layout,
    /// What the bytes of a sample mean, once they are little-endian.
    pub ty: Scalar,
    /// Usually the size of `ty`'s storage, but 24-bit samples take 3 bytes, and half-precision floats 2.
    pub size: usize,
    pub quirk: Option<Quirk>,
    pub pick: Pick,
    /// A body that runs to the end may have a last byte that only makes its size even.
    pub may_be_padded: bool,
    /// What the format calls one value.
    pub noun: &'static str,
    /// What to do about a body whose length is wrong.
    pub cure: Option<&'static str>,
    pub warn_of_rest: Option<WarnOfRest>,
    pub warnings: Vec<String>,
}

/// Takes the file's name, the start of what follows the body, and the body's size.
pub type WarnOfRest = fn(&str, &[u8], u64) -> Option<String>;

impl Samples {
    pub fn new(
        name: String,
        bytes: impl Read + 'static,
        layout: Layout,
        ty: Scalar,
        size: usize,
        pick: Pick,
    ) -> Samples {
        Samples {
            name,
            bytes: Box::new(bytes),
            layout,
            ty,
            size,
            quirk: None,
            pick,
            may_be_padded: false,
            noun: "element",
            cure: None,
            warn_of_rest: None,
            warnings: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quirk {
    BigEndian,
    /// Bytes that stand for 128 less than they say.
    Offset,
    /// G.711's bytes, each of which stands for a 16-bit sample.
    ALaw,
    MuLaw,
    /// A 24-bit sample in the top of four bytes.
    InHighBytes,
    /// The same at the bottom. Where that is a guess, every sample must bear it out.
    InLowBytes {
        is_checked: bool,
    },
}

/// Of each record of `count` samples and `stride` bytes, only the one at `index` and `offset` is wanted.
#[derive(Clone, Copy)]
pub struct Pick {
    pub index: usize,
    pub count: usize,
    pub offset: usize,
    pub stride: usize,
}

impl Pick {
    pub fn all(size: usize) -> Pick {
        Pick { index: 0, count: 1, offset: 0, stride: size }
    }

    /// For samples of these sizes.
    pub fn among(index: usize, sizes: &[usize]) -> Pick {
        Pick { index, count: sizes.len(), offset: sizes[..index].iter().sum(), stride: sizes.iter().sum() }
    }

    /// The choice among the `count` channels or columns of a file, which are called `noun`.
    pub fn of(column: Column, count: usize, size: usize, noun: &str, file: &str) -> Result<Pick> {
        let held = words::count(count, noun);
        let index = match column {
            Column::Implied => return Ok(Pick::all(size)),
            Column::Part { index, types } if types.len() == count => index,
            Column::Part { types, .. } => {
                return Err(Failure::Error(format!(
                    "{file} has {held}, but must fill {} parts",
                    types.len()
                )));
            }
            Column::Given(given) => match given.parse::<usize>() {
                Ok(number) if (1..=count).contains(&number) => number - 1,
                _ => {
                    return Err(Failure::Error(format!("{file} has no {noun} {}", words::quote(given)))
                        .help(format!("it has {held}, numbered from 1")));
                }
            },
        };
        Ok(Pick { index, count, offset: index * size, stride: count * size })
    }
}

/// A signed or unsigned integer sample whose unit is `scale`.
pub fn integer_sample(signed: bool, bits: u32, scale: Scale) -> Scalar {
    Scalar::Fixed(Fixed { rep: Rep::plain(signed, bits), scale })
}

/// Every pattern of the bits that store `ty`, of which an odd width allows only some.
pub fn stored_sample(ty: Scalar) -> Scalar {
    match (ty, ty.storage()) {
        (Scalar::Fixed(fixed), Storage::Int { signed, bytes }) => {
            integer_sample(signed, 8 * bytes, fixed.scale)
        }
        _ => ty,
    }
}
