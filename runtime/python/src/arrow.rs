//! Columns to and from any library, through Arrow's C data interface and its Python capsules.
//!
//! Only a column of numbers is looked into. Its producer is trusted to describe its own memory.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::Arc;

use arrow_buffer::Buffer;
use arrow_data::ArrayData;
use arrow_data::ffi::FFI_ArrowArray;
use arrow_schema::ffi::{FFI_ArrowSchema, Flags};
use arrow_schema::{ArrowError, DataType};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::memory::{Bytes, View};

const SCHEMA: &CStr = c"arrow_schema";
const ARRAY: &CStr = c"arrow_array";
const STREAM: &CStr = c"arrow_array_stream";

/// The interface's `ArrowArrayStream`. The library's own reader only takes streams of tables.
#[repr(C)]
struct Stream {
    get_schema: Option<unsafe extern "C" fn(*mut Stream, *mut FFI_ArrowSchema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Stream, *mut FFI_ArrowArray) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Stream) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Stream)>,
    private_data: *mut c_void,
}

/// The memory of its values and of its validity bits, and the first row and the number of rows in them.
type Chunk = (View, Option<View>, usize, usize);
/// The kind of element as NumPy writes it, its bits, and a decimal's scale.
type Element = (char, usize, Option<i8>);
/// `None` for a column of anything but plain numbers.
type Imported = Option<(Element, Vec<Chunk>)>;

#[pyfunction]
pub fn import_array(schema: &Bound<'_, PyCapsule>, array: &Bound<'_, PyCapsule>) -> PyResult<Imported> {
    let (schema, array) = (schema.pointer_checked(Some(SCHEMA))?, array.pointer_checked(Some(ARRAY))?);
    // SAFETY: capsules with these names hold these structures, which a consumer may move out.
    let (schema, array) = unsafe {
        (FFI_ArrowSchema::from_raw(schema.cast().as_ptr()), FFI_ArrowArray::from_raw(array.cast().as_ptr()))
    };
    element(&schema).map(|element| Ok((element, vec![chunk(array, element)?]))).transpose()
}

#[pyfunction]
pub fn import_stream(capsule: &Bound<'_, PyCapsule>) -> PyResult<Imported> {
    let stream: *mut Stream = capsule.pointer_checked(Some(STREAM))?.cast().as_ptr();
    // SAFETY: a capsule with this name holds a stream, which it releases itself.
    let Stream {
        get_schema: Some(get_schema),
        get_next: Some(get_next),
        get_last_error,
        release: Some(_),
        ..
    } = (unsafe { stream.read() })
    else {
        return Err(PyValueError::new_err("the Arrow stream has been used up"));
    };
    let check = |status: c_int| {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: the last call failed, so there may be a message, which lasts until the next one.
        let cause =
            unsafe { get_last_error.and_then(|get| get(stream).as_ref()).map(|text| CStr::from_ptr(text)) };
        Err(PyValueError::new_err(format!(
            "the Arrow stream failed: {}",
            cause.unwrap_or_default().to_string_lossy()
        )))
    };
    let mut schema = FFI_ArrowSchema::empty();
    // SAFETY: the stream is live, and fills an empty structure.
    check(unsafe { get_schema(stream, &mut schema) })?;
    let Some(element) = element(&schema) else { return Ok(None) };
    let mut chunks = Vec::new();
    loop {
        let mut array = FFI_ArrowArray::empty();
        // SAFETY: as above.
        check(unsafe { get_next(stream, &mut array) })?;
        if array.is_released() {
            return Ok(Some((element, chunks)));
        }
        chunks.push(chunk(array, element)?);
    }
}

fn element(schema: &FFI_ArrowSchema) -> Option<Element> {
    schema.release()?;
    if schema.metadata().ok()?.contains_key("ARROW:extension:name") {
        return None;
    }
    let ty = DataType::try_from(schema).ok()?;
    let (kind, scale) = match ty {
        DataType::Boolean => return Some(('b', 1, None)),
        DataType::Decimal32(_, scale) | DataType::Decimal64(_, scale) | DataType::Decimal128(_, scale) => {
            ('i', Some(scale))
        }
        _ if ty.is_signed_integer() => ('i', None),
        _ if ty.is_unsigned_integer() => ('u', None),
        _ if ty.is_floating() => ('f', None),
        _ => return None,
    };
    Some((kind, 8 * ty.primitive_width()?, scale))
}

fn chunk(array: FFI_ArrowArray, (_, bits, _): Element) -> PyResult<Chunk> {
    let (first, rows) = (if array.is_empty() { 0 } else { array.offset() }, array.len());
    if array.is_released() || array.num_buffers() != 2 || rows > 0 && array.buffer(1).is_null() {
        return Err(PyValueError::new_err("the Arrow array is used up, or does not have its type's buffers"));
    }
    let has_nulls = array.null_count_opt() != Some(0) && !array.buffer(0).is_null();
    let array = Arc::new(array);
    // SAFETY: each buffer has this many bits for every row, until the array is released.
    let view = |buffer, bits: usize| unsafe {
        View::new(array.buffer(buffer), ((first + rows) * bits).div_ceil(8), array.clone())
    };
    Ok((view(1, bits), has_nulls.then(|| view(0, 1)), first, rows))
}

/// A result that any Arrow library takes without a copy. Freeing it needs no interpreter.
#[pyclass(frozen, module = "fixlift._native")]
pub struct ArrowColumn(ArrayData);

#[pymethods]
impl ArrowColumn {
    /// `format` is the interface's name for the type. `values` may be left empty.
    #[new]
    fn new(
        format: &str,
        rows: usize,
        values: &Bound<'_, PyAny>,
        validity: Option<&[u8]>,
    ) -> PyResult<ArrowColumn> {
        let values = match values.cast::<Bytes>() {
            Ok(owned) => Buffer::from_vec(owned.try_borrow_mut()?.take()),
            Err(_) => Buffer::from(values.extract::<&[u8]>()?),
        };
        let build = || {
            let ty = DataType::try_from(&FFI_ArrowSchema::try_new(format, Vec::new(), None)?)?;
            let data = ArrayData::builder(ty)
                .len(rows)
                .add_buffer(values)
                .null_bit_buffer(validity.map(Buffer::from));
            data.align_buffers(true).build()
        };
        build().map(ArrowColumn).map_err(refusal)
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// The interface lets a producer keep its own type, whichever is requested.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<(Bound<'py, PyCapsule>, Bound<'py, PyCapsule>)> {
        drop(requested_schema);
        let schema = FFI_ArrowSchema::try_from(self.0.data_type())
            .and_then(|schema| schema.with_flags(Flags::NULLABLE));
        let schema = PyCapsule::new_with_value(py, schema.map_err(refusal)?, SCHEMA)?;
        Ok((schema, PyCapsule::new_with_value(py, FFI_ArrowArray::new(&self.0), ARRAY)?))
    }
}

fn refusal(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}
