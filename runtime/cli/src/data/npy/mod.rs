//! NumPy's `.npy` files. Integer arrays hold stored integers, and float arrays hold values.

mod fortran;
mod write;

use std::io::Read;

use fixlift_ir::types::{Float, Scalar, Storage};
use npyz::{DType, Endianness, Field, NpyHeader, Order, TypeChar, TypeStr};
pub use write::NpyWriter;

use super::binary::{self, Pick, Quirk, Samples};
use super::{Column, Input, Layout, Request};
use crate::failure::{Failure, Result};
use crate::words;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy refuses a longer header too.
const MAX_HEADER_BYTES: usize = 10_000;
/// A header of numbers has two brackets. The parser's time doubles with each level of nesting.
const MAX_HEADER_NESTING: i32 = 6;
/// Of a number, or of one field.
const MAX_ELEMENT_BYTES: usize = 32;

/// With `takes_any_integers`, an array of any integer dtype holds stored integers.
pub fn open(mut input: Input, request: Request, takes_any_integers: bool) -> Result<Samples> {
    let name = input.name();
    let (header, offset) = read_header(&mut input)?;
    let mut shape = header.shape().to_vec();
    let (dtype, pick) = match header.dtype() {
        DType::Plain(dtype) => {
            let parts = if dtype.type_char() == TypeChar::Complex { 2 } else { 1 };
            shape.extend((parts > 1).then_some(parts));
            let pick = pick_column(request.column, &mut shape, (dtype.size_field() / parts) as usize, &name)?;
            (dtype, pick)
        }
        DType::Record(fields) => pick_field(&fields, request, &mut shape, &name)?,
        DType::Array(..) => return Err(Failure::Error(format!("{name} holds arrays, not numbers"))),
    };
    let (ty, size) = sample_type(&dtype, request, takes_any_integers, &name)?;
    let item_size = header.dtype().num_bytes().unwrap_or(usize::MAX);
    let promised = header.len().saturating_mul(item_size as u64);
    if header.order() == Order::Fortran {
        input.as_file().map_err(|error| input.failure(&error))?;
    }
    if let Some(held) = input.size().map(|size| size - offset).filter(|&held| held < promised) {
        return Err(binary::truncated(&name, promised, held));
    }

    let bytes: Box<dyn Read> = if header.order() == Order::Fortran && header.shape().len() > 1 {
        Box::new(fortran::InCOrder::new(input, offset, header.shape(), item_size))
    } else {
        input.peek(offset as usize)?;
        input.skip(offset);
        Box::new(input)
    };
    let quirk = (dtype.endianness() == Endianness::Big).then_some(Quirk::BigEndian);
    Ok(Samples { quirk, ..Samples::new(name, bytes, Layout::plain(Some(shape)), ty, size, pick) })
}

/// Takes off the last axis, or as many as hold `wanted` elements, and says how many they hold.
fn take_axes(shape: &mut Vec<u64>, wanted: usize) -> usize {
    let count = |axes: usize| shape[shape.len() - axes..].iter().product::<u64>() as usize;
    let axes = (1..=shape.len()).find(|&axes| count(axes) == wanted).unwrap_or(shape.len().min(1));
    let count = count(axes);
    shape.truncate(shape.len() - axes);
    count
}

fn pick_column(column: Column, shape: &mut Vec<u64>, size: usize, name: &str) -> Result<Pick> {
    let count = match column {
        Column::Part { types, .. } => take_axes(shape, types.len()),
        Column::Given(_) if shape.len() > 1 => shape.pop().unwrap_or(1) as usize,
        _ => 1,
    };
    Pick::of(column, count, size.min(MAX_ELEMENT_BYTES), "column", name)
}

/// The fields of a structured array are its columns.
fn pick_field(
    fields: &[Field],
    request: Request,
    shape: &mut Vec<u64>,
    name: &str,
) -> Result<(TypeStr, Pick)> {
    let plain = |field: &Field| match &field.dtype {
        DType::Plain(dtype) if dtype.type_char() != TypeChar::Complex => {
            Some((dtype.clone(), field.dtype.num_bytes().filter(|&size| size <= MAX_ELEMENT_BYTES)?))
        }
        _ => None,
    };
    let Some((dtypes, sizes)) = fields.iter().map(plain).collect::<Option<(Vec<_>, Vec<_>)>>() else {
        return Err(Failure::Error(format!("{name} has a field that is not a real number"))
            .help("save one of its fields"));
    };
    let names: Vec<&str> = fields.iter().map(|field| field.name.as_str()).collect();
    let (index, records) = match request.column {
        Column::Part { index, types } => {
            let records = types.len() / names.len().max(1);
            let records = if records > 1 { take_axes(shape, records) } else { 1 };
            Pick::of(request.column, records.saturating_mul(names.len()), 1, "field", name)?;
            (index, records)
        }
        column => {
            let wanted = if let Column::Given(given) = column { given } else { request.parameter };
            let index = names.iter().position(|&name| name == wanted).ok_or_else(|| {
                Failure::Error(format!("{name} has no field {}", words::quote(wanted)))
                    .help(words::alternatives(wanted, &names, "fields"))
            })?;
            (index, 1)
        }
    };
    Ok((dtypes[index % dtypes.len()].clone(), Pick::among(index, &sizes.repeat(records))))
}

/// The header, and where the data starts. The library trusts a header, so it is vetted first.
fn read_header(input: &mut Input) -> Result<(NpyHeader, u64)> {
    let name = input.name();
    let damaged = |cause: &str| Failure::Error(format!("{name} has a damaged header: {cause}"));
    let (start, length) = match *input.peek(12)?.strip_prefix(MAGIC).unwrap_or_default() {
        [1, _, a, b, ..] => (10, u16::from_le_bytes([a, b]).into()),
        [_, _, a, b, c, d] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => {
            return Err(Failure::Error(format!(
                "{name} is not a .npy file: it does not start with NumPy's header"
            )));
        }
    };
    if length > MAX_HEADER_BYTES {
        return Err(damaged(&format!("it claims {length} bytes, and the limit is {MAX_HEADER_BYTES}")));
    }
    let bytes = input.peek(start + length)?;
    if bytes.len() < start + length {
        return Err(damaged("the file is truncated inside it"));
    }
    vet(&bytes[start..]).map_err(damaged)?;
    let header = NpyHeader::from_reader(bytes);
    let header = header.map_err(|error| damaged(error.to_string().lines().next().unwrap_or_default()))?;
    Ok((header, (start + length) as u64))
}

fn vet(text: &[u8]) -> std::result::Result<(), &'static str> {
    const MALFORMED: &str = "its shape is not a tuple of sizes";
    let mut depths = text.iter().scan(0, |depth, byte| {
        *depth += i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte));
        Some(*depth)
    });
    if depths.any(|depth| depth > MAX_HEADER_NESTING) {
        return Err("it is nested too deeply");
    }
    let text = String::from_utf8_lossy(text);
    let after_key =
        text.rsplit_once("'shape':").or(text.rsplit_once("\"shape\":")).ok_or("it has no shape")?.1;
    let extents = after_key.trim_start().strip_prefix('(').and_then(|rest| rest.split(')').next());
    let mut size = MAX_ELEMENT_BYTES as u64;
    for extent in extents.ok_or(MALFORMED)?.trim_end().split_terminator(',') {
        let extent: u64 = extent.trim().parse().map_err(|_| MALFORMED)?;
        size = size.checked_mul(extent.max(1)).ok_or("its shape is larger than any file")?;
    }
    Ok(())
}

/// What an element means to the parameter, and its size. A complex element is two of them.
fn sample_type(
    dtype: &TypeStr,
    request: Request,
    takes_any_integers: bool,
    name: &str,
) -> Result<(Scalar, usize)> {
    let Request { parameter, ty, column, .. } = request;
    let size = dtype.size_field() as usize;
    let is_integer = |signed| ty.storage() == Storage::Int { signed, bytes: size as u32 };
    let takes_parts = !matches!(column, Column::Implied);
    match (dtype.type_char(), size) {
        (TypeChar::Float, 2) => Ok((Scalar::Float(Float::F32), 2)),
        (TypeChar::Float, 4) => Ok((Scalar::Float(Float::F32), 4)),
        (TypeChar::Float, 8) => Ok((Scalar::Float(Float::F64), 8)),
        (TypeChar::Complex, 8) if takes_parts => Ok((Scalar::Float(Float::F32), 4)),
        (TypeChar::Complex, 16) if takes_parts => Ok((Scalar::Float(Float::F64), 8)),
        (TypeChar::Bool, 1) if ty == Scalar::Bool => Ok((ty, size)),
        (TypeChar::Int, _) if is_integer(true) => Ok((binary::stored_sample(ty), size)),
        (TypeChar::Uint, _) if is_integer(false) => Ok((binary::stored_sample(ty), size)),
        (kind @ (TypeChar::Int | TypeChar::Uint), 1 | 2 | 4 | 8)
            if let Some(fixed) = ty.as_fixed().filter(|_| takes_any_integers) =>
        {
            Ok((binary::integer_sample(kind == TypeChar::Int, 8 * size as u32, fixed.scale), size))
        }
        _ => {
            let (held, stored) = (dtype_name(dtype), storage_name(ty.storage()));
            let advice = match ty.storage() {
                // NumPy would wrap the integers that do not fit.
                Storage::Int { bytes, .. } if size != bytes as usize => {
                    "--read-rep takes any integers as stored ones; save values with .astype('float64')".into()
                }
                Storage::Int { bytes: ..=8, .. } => {
                    format!(
                        "save stored integers with .astype('{stored}'), or values with .astype('float64')"
                    )
                }
                Storage::Int { .. } => "save values with .astype('float64')".to_string(),
                _ => format!("save it with .astype('{stored}')"),
            };
            Err(Failure::Error(format!(
                "{name} holds {held}, but `{parameter}` is {ty}, which is stored as {stored}"
            ))
            .help(advice))
        }
    }
}

fn dtype_name(dtype: &TypeStr) -> String {
    let bits = dtype.size_field().saturating_mul(8);
    match dtype.type_char() {
        TypeChar::Bool => "bool".to_string(),
        TypeChar::Int => format!("int{bits}"),
        TypeChar::Uint => format!("uint{bits}"),
        TypeChar::Float => format!("float{bits}"),
        TypeChar::Complex => format!("complex{bits}"),
        _ => format!("the dtype `{dtype}`"),
    }
}

fn storage_name(storage: Storage) -> String {
    let bits = 8 * storage.bytes();
    match storage {
        Storage::Bool => "bool".to_string(),
        Storage::Int { signed: true, .. } => format!("int{bits}"),
        Storage::Int { signed: false, .. } => format!("uint{bits}"),
        Storage::Float(_) => format!("float{bits}"),
    }
}
