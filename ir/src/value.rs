//! Values as both IRs hold them, and their bytes in memory.

use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::types::{Float, Storage};

/// One scalar. Equality compares bits, except that all NaNs of one width are equal.
#[derive(Clone, Debug)]
pub enum Value {
    /// The stored integer of a fixed-point value, or a `bool` as 0 or 1.
    Int(BigInt),
    F32(f32),
    F64(f64),
}

/// An argument or a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Datum {
    Scalar(Value),
    Array(Vec<Value>),
}

impl Value {
    pub fn int(value: impl Into<BigInt>) -> Value {
        Value::Int(value.into())
    }

    /// `value` rounded to the given width.
    pub fn float(float: Float, value: f64) -> Value {
        match float {
            Float::F32 => Value::F32(value as f32),
            Float::F64 => Value::F64(value),
        }
    }

    pub fn as_int(&self) -> Option<&BigInt> {
        match self {
            Value::Int(int) => Some(int),
            _ => None,
        }
    }

    /// A float of either width, widened exactly.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Value::Int(_) => None,
            Value::F32(float) => Some(float.into()),
            Value::F64(float) => Some(float),
        }
    }

    pub fn is_true(&self) -> bool {
        match self {
            Value::Int(int) => !int.is_zero(),
            float => float.as_f64() != Some(0.0),
        }
    }

    /// Reads one element from `bytes`, which has the storage's size.
    pub fn read(storage: Storage, bytes: &[u8]) -> Value {
        const SIZE: &str = "the bytes have the storage's size";
        match storage {
            Storage::Bool => Value::int(bytes[0] != 0),
            Storage::Int { signed: true, .. } => Value::Int(BigInt::from_signed_bytes_le(bytes)),
            Storage::Int { signed: false, .. } => {
                Value::Int(BigInt::from_bytes_le(num_bigint::Sign::Plus, bytes))
            }
            Storage::Float(Float::F32) => Value::F32(f32::from_le_bytes(bytes.try_into().expect(SIZE))),
            Storage::Float(Float::F64) => Value::F64(f64::from_le_bytes(bytes.try_into().expect(SIZE))),
        }
    }

    /// Appends one element, keeping the low bytes of an integer.
    pub fn write(&self, storage: Storage, out: &mut Vec<u8>) {
        match self {
            Value::F32(float) => out.extend(float.to_le_bytes()),
            Value::F64(float) => out.extend(float.to_le_bytes()),
            Value::Int(int) => {
                let mut bytes = int.to_signed_bytes_le();
                bytes.resize(storage.bytes(), if int.is_negative() { 0xFF } else { 0 });
                out.extend(bytes);
            }
        }
    }

    fn float_key(&self) -> Option<(Float, u64)> {
        match *self {
            Value::Int(_) => None,
            Value::F32(x) => Some((Float::F32, if x.is_nan() { u64::MAX } else { x.to_bits().into() })),
            Value::F64(x) => Some((Float::F64, if x.is_nan() { u64::MAX } else { x.to_bits() })),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.as_int() == other.as_int() && self.float_key() == other.float_key()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.as_int(), self.float_key()).hash(state);
    }
}
