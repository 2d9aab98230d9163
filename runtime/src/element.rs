//! The Rust types that hold stored values, and their bytes.

use fixlift_ir::types::{Float, Storage};

/// A Rust type that holds one stored value: `bool`, `f32`, `f64`, or an integer of 8 to 128 bits.
///
/// A fixed-point value is its stored integer, in the smallest of these that holds its width: `i16`
/// for `q15`, `u16` for `u12`, `i64` for `dec<2>`.
pub trait Element: Stored {}

/// What [`Element`] means to this crate. Other crates cannot name it, so they cannot implement it.
pub trait Stored: bytemuck::NoUninit + Default + Send + Sync {
    const STORAGE: Storage;

    /// The stored bits, at the low end.
    fn to_bits(self) -> u128;

    /// The value in the low end of `bits`.
    fn from_bits(bits: u128) -> Self;
}

macro_rules! element {
    ($ty:ty, $storage:expr, |$value:ident| $to_bits:expr, |$bits:ident| $from_bits:expr) => {
        impl Element for $ty {}

        impl Stored for $ty {
            const STORAGE: Storage = $storage;

            #[inline(always)]
            fn to_bits(self) -> u128 {
                let $value = self;
                $to_bits as u128
            }

            #[inline(always)]
            fn from_bits($bits: u128) -> Self {
                $from_bits
            }
        }
    };
    ($($int:ty),*) => {$(
        element!($int, Storage::Int { signed: <$int>::MIN != 0, bytes: <$int>::BITS / 8 }, |x| x, |x| x as $int);
    )*};
}

element!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128);
element!(bool, Storage::Bool, |x| x, |x| x as u8 != 0);
element!(f32, Storage::Float(Float::F32), |x| x.to_bits(), |x| f32::from_bits(x as u32));
element!(f64, Storage::Float(Float::F64), |x| x.to_bits(), |x| f64::from_bits(x as u64));

/// The Rust name of the element with this storage.
pub fn rust_name(storage: Storage) -> String {
    match storage {
        Storage::Bool => "bool".to_string(),
        Storage::Int { signed, bytes } => format!("{}{}", if signed { 'i' } else { 'u' }, bytes * 8),
        Storage::Float(float) => float.to_string(),
    }
}

/// The bytes of `elements`, only ever to be written by compiled code whose port has their storage.
pub(crate) fn bytes_mut<T: Element>(elements: &mut [T]) -> &mut [u8] {
    // SAFETY: elements have no padding, and any bytes are a valid number. For `bool`, compiled code
    // writes only 0 and 1.
    unsafe { std::slice::from_raw_parts_mut(elements.as_mut_ptr().cast(), size_of_val(elements)) }
}
