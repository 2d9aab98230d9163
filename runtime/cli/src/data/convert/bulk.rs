//! Whole runs of samples between binary formats, in loops that the Rust compiler vectorises.
//!
//! A sample of up to 32 bits, times a power of two, is exact in an `f64`, so one path through
//! `f64` serves every pair of formats. A run that needs more, or holds an error, is declined.

use fixlift_ir::Rounding;
use fixlift_ir::types::{Float, Scalar, Scale};

use super::Policy;
use crate::data::element::load_float;

/// Samples are widened this many at a time, which stays in the first cache.
const BATCH: usize = 512;
/// Adding this rounds a small number to nearest even, and leaves the integer in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// A sample's meaning, and its bytes in the file or the buffer.
#[derive(Clone, Copy)]
pub struct Packing {
    pub ty: Scalar,
    pub size: usize,
}

impl Packing {
    /// As compiled code holds it.
    pub fn stored(ty: Scalar) -> Packing {
        Packing { ty, size: ty.storage().bytes() }
    }
}

pub struct Bulk {
    from: Packing,
    to: Packing,
    /// From one stored number to the other.
    factor: f64,
    /// The least and the greatest stored integer of a fixed-point result.
    limits: (f64, f64),
    may_round: bool,
    may_saturate: bool,
}

impl Bulk {
    pub fn new(from: Packing, to: Packing, policy: Policy) -> Option<Bulk> {
        let (from_exponent, to_exponent) = (exponent(from.ty)?, exponent(to.ty)?);
        let limits = to.ty.as_fixed().map_or((0.0, 0.0), |fixed| {
            let span = 2f64.powi(fixed.rep.bits as i32);
            let least = if fixed.rep.signed { -span / 2.0 } else { 0.0 };
            (least, least + span - 1.0)
        });
        Some(Bulk {
            from,
            to,
            factor: 2f64.powi(from_exponent - to_exponent),
            limits,
            // Rounding to an integer is counted and reported.
            may_round: policy.rounding == Rounding::TiesEven && to_exponent < 0,
            may_saturate: policy.saturate,
        })
    }

    /// Appends all the samples, or else none.
    pub fn convert(&self, samples: &[u8], out: &mut Vec<u8>) -> bool {
        let start = out.len();
        out.resize(start + samples.len() / self.from.size * self.to.size, 0);
        let mut values = [0.0; BATCH];
        let mut batches =
            samples.chunks(BATCH * self.from.size).zip(out[start..].chunks_mut(BATCH * self.to.size));
        let is_done = batches.all(|(samples, out)| {
            let values = &mut values[..samples.len() / self.from.size];
            self.widen(samples, values);
            self.narrow(values, out)
        });
        if !is_done {
            out.truncate(start);
        }
        is_done
    }

    fn widen(&self, samples: &[u8], values: &mut [f64]) {
        fn each<const N: usize>(samples: &[u8], values: &mut [f64], read: impl Fn([u8; N]) -> f64) {
            values.iter_mut().zip(samples.as_chunks().0).for_each(|(value, &sample)| *value = read(sample));
        }
        let is_signed = self.from.ty.as_fixed().map(|fixed| fixed.rep.signed);
        match (is_signed, self.from.size) {
            (None, 2) => each(samples, values, |bytes: [u8; 2]| load_float(&bytes)),
            (None, 4) => each(samples, values, |bytes| f32::from_le_bytes(bytes).into()),
            (None, _) => each(samples, values, f64::from_le_bytes),
            (Some(true), 1) => each(samples, values, |bytes| i8::from_le_bytes(bytes).into()),
            (Some(true), 2) => each(samples, values, |bytes| i16::from_le_bytes(bytes).into()),
            (Some(true), 3) => {
                each(samples, values, |[a, b, c]| (i32::from_le_bytes([0, a, b, c]) >> 8).into())
            }
            (Some(true), _) => each(samples, values, |bytes| i32::from_le_bytes(bytes).into()),
            (Some(false), 1) => each(samples, values, |[byte]| byte.into()),
            (Some(false), 2) => each(samples, values, |bytes| u16::from_le_bytes(bytes).into()),
            (Some(false), 3) => each(samples, values, |[a, b, c]| u32::from_le_bytes([a, b, c, 0]).into()),
            (Some(false), _) => each(samples, values, |bytes| u32::from_le_bytes(bytes).into()),
        }
    }

    fn narrow(&self, values: &[f64], out: &mut [u8]) -> bool {
        match (self.to.ty, self.to.size) {
            (Scalar::Float(Float::F32), _) => {
                self.store(values, out, |value| ((value as f32).to_le_bytes(), (value as f32).is_finite()))
            }
            (Scalar::Float(_), _) => self.store(values, out, |value| (value.to_le_bytes(), true)),
            (_, 1) => self.store(values, out, |value| self.round::<1>(value)),
            (_, 2) => self.store(values, out, |value| self.round::<2>(value)),
            (_, 3) => self.store(values, out, |value| self.round::<3>(value)),
            _ => self.store(values, out, |value| self.round::<4>(value)),
        }
    }

    /// `pack` gives a value's bytes, and whether they are right. The loop has no early exit.
    fn store<const N: usize>(
        &self,
        values: &[f64],
        out: &mut [u8],
        pack: impl Fn(f64) -> ([u8; N], bool),
    ) -> bool {
        out.as_chunks_mut().0.iter_mut().zip(values).fold(true, |are_right, (out, value)| {
            let (bytes, is_right) = pack(value * self.factor);
            *out = bytes;
            are_right & is_right
        })
    }

    #[inline]
    fn round<const N: usize>(&self, value: f64) -> ([u8; N], bool) {
        let (least, greatest) = self.limits;
        let rounded = value + ROUNDER - ROUNDER;
        let raised = if rounded > least { rounded } else { least };
        let clamped = if raised < greatest { raised } else { greatest };
        let is_right = (self.may_round | (rounded == value))
            & ((self.may_saturate & !value.is_nan()) | (clamped == rounded));
        let bytes = ((clamped + ROUNDER).to_bits() as u32).to_le_bytes();
        (std::array::from_fn(|index| bytes[index]), is_right)
    }
}

/// The power of two that one stored unit is worth, for the types that this path takes.
fn exponent(ty: Scalar) -> Option<i32> {
    match ty {
        Scalar::Float(_) => Some(0),
        Scalar::Fixed(fixed) if fixed.rep.bits <= 32 => match fixed.scale {
            Scale::Power { radix: 2, exponent: exponent @ -64..=0 } => Some(exponent),
            _ => None,
        },
        _ => None,
    }
}
