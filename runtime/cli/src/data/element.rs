//! Single stored values, and rearranging runs of them.

use fixlift_ir::Value;
use fixlift_ir::types::{Float, Scalar, Storage};
use num_traits::ToPrimitive;

/// A little-endian integer of at most 8 bytes.
#[inline]
pub fn load_int(bytes: &[u8], signed: bool) -> i128 {
    let word = match *bytes {
        [a, b] => u16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        _ => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let unused = 64 - 8 * bytes.len();
    if signed { ((word << unused) as i64 >> unused).into() } else { word.into() }
}

/// Appends the low `size` bytes, of which there are at most 16.
#[inline]
pub fn store_int(value: i128, size: usize, out: &mut Vec<u8>) {
    // A copy of constant length is one store, where one of `size` bytes is a call.
    out.extend_from_slice(&value.to_le_bytes());
    out.truncate(out.len() - (size_of::<i128>() - size));
}

pub fn load_float(bytes: &[u8]) -> f64 {
    let bits = load_int(bytes, false);
    match bytes.len() {
        2 => half_precision(bits as u16),
        4 => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits as u64),
    }
}

fn half_precision(bits: u16) -> f64 {
    let magnitude = match (i32::from(bits >> 10 & 0x1F), bits & 0x3FF) {
        (0x1F, 0) => f64::INFINITY,
        (0x1F, _) => f64::NAN,
        (0, fraction) => f64::from(fraction) * 2f64.powi(-24),
        (exponent, fraction) => f64::from(0x400 | fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// [`Value::read`], quicker for the usual widths.
pub fn load(storage: Storage, bytes: &[u8]) -> Value {
    match storage {
        Storage::Int { signed: true, bytes: ..=8 } => Value::int(load_int(bytes, true) as i64),
        Storage::Int { signed: false, bytes: ..=8 } => Value::int(load_int(bytes, false) as u64),
        Storage::Float(float) if bytes.len() < storage.bytes() => Value::float(float, load_float(bytes)),
        _ => Value::read(storage, bytes),
    }
}

/// Stored values as floats, which is good enough to draw them.
#[derive(Clone, Copy)]
pub struct Approximate {
    storage: Storage,
    step: f64,
}

impl Approximate {
    pub fn new(ty: Scalar) -> Approximate {
        let step = ty.as_fixed().and_then(|fixed| fixed.scale.value().to_f64());
        Approximate { storage: ty.storage(), step: step.unwrap_or(1.0) }
    }

    pub fn values(self, stored: &[u8], channel: usize, channels: usize) -> impl Iterator<Item = f64> {
        stored.chunks_exact(self.storage.bytes()).skip(channel).step_by(channels).map(move |bytes| match self
            .storage
        {
            Storage::Float(Float::F32 | Float::F64) => load_float(bytes),
            Storage::Int { signed, bytes: ..=8 } => load_int(bytes, signed) as f64 * self.step,
            wide => Value::read(wide, bytes).as_int().and_then(|int| int.to_f64()).unwrap_or(0.0) * self.step,
        })
    }
}

/// Appends one element of each run in turn. A run is its bytes and the size of an element.
pub fn interleave(runs: &[(&[u8], usize)], out: &mut Vec<u8>) {
    if let [(only, _)] = runs {
        return out.extend_from_slice(only);
    }
    let frame_size = runs.iter().map(|(_, size)| size).sum();
    let mut start = out.len();
    let frames = runs.iter().map(|(bytes, size)| bytes.len() / size).min().unwrap_or(0);
    out.resize(start + frames * frame_size, 0);
    for &(bytes, size) in runs.iter().filter(|_| frames > 0) {
        copy_elements(size, (bytes, size), (&mut out[start..], frame_size));
        start += size;
    }
}

/// The elements of one channel.
pub fn deinterleave(bytes: &[u8], size: usize, channel: usize, channels: usize) -> Vec<u8> {
    extract(bytes, size, channel * size, channels * size)
}

/// The `size` bytes at `offset` in each record of `stride` bytes.
pub fn extract(bytes: &[u8], size: usize, offset: usize, stride: usize) -> Vec<u8> {
    let mut picked = vec![0; bytes.len() / stride * size];
    copy_elements(size, (bytes.get(offset..).unwrap_or_default(), stride), (&mut picked, size));
    picked
}

/// Each side is its bytes, and the distance from one element to the next.
fn copy_elements(size: usize, (from, from_stride): (&[u8], usize), (to, to_stride): (&mut [u8], usize)) {
    let pairs = to.chunks_mut(to_stride).zip(from.chunks(from_stride));
    // A copy of constant length is one move, where one of `size` bytes is a call.
    match size {
        1 => pairs.for_each(|(to, from)| to[0] = from[0]),
        2 => pairs.for_each(|(to, from)| to[..2].copy_from_slice(&from[..2])),
        4 => pairs.for_each(|(to, from)| to[..4].copy_from_slice(&from[..4])),
        _ => pairs.for_each(|(to, from)| to[..size].copy_from_slice(&from[..size])),
    }
}

/// Changes the byte order of each element.
pub fn swap_bytes(bytes: &mut [u8], size: usize) {
    match size {
        2 => bytes.as_chunks_mut().0.iter_mut().for_each(|x| *x = u16::from_be_bytes(*x).to_le_bytes()),
        4 => bytes.as_chunks_mut().0.iter_mut().for_each(|x| *x = u32::from_be_bytes(*x).to_le_bytes()),
        8 => bytes.as_chunks_mut().0.iter_mut().for_each(|x| *x = u64::from_be_bytes(*x).to_le_bytes()),
        _ => bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse),
    }
}
