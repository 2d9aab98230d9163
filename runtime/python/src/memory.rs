//! Python's memory as Rust slices, and Rust's as Python buffers.
//!
//! As with NumPy's own functions, a program that writes an array from another thread during a call
//! gets unspecified numbers. Compiled code never trusts loaded data to stay within bounds.

use std::borrow::Cow;
use std::ffi::c_int;
use std::ops::Range;
use std::slice;
use std::sync::Arc;

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::ffi;
use pyo3::prelude::*;

/// The memory of a C-contiguous array, which stays in place for as long as this lives.
pub struct Contiguous(PyUntypedBuffer);

impl FromPyObject<'_, '_> for Contiguous {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, '_, PyAny>) -> PyResult<Contiguous> {
        let buffer = PyUntypedBuffer::get(&array)?;
        if !buffer.is_c_contiguous() {
            return Err(PyValueError::new_err("the array is not contiguous"));
        }
        Ok(Contiguous(buffer))
    }
}

impl Contiguous {
    pub fn addresses(&self) -> Range<usize> {
        let start = self.0.buf_ptr().addr();
        start..start + self.0.len_bytes()
    }

    pub fn shape(&self) -> &[usize] {
        self.0.shape()
    }

    pub fn is_writable(&self) -> bool {
        !self.0.readonly()
    }

    fn overlaps(&self, other: &Contiguous) -> bool {
        let (a, b) = (self.addresses(), other.addresses());
        a.start.max(b.start) < a.end.min(b.end)
    }
}

/// What a parameter that is only read gets.
pub enum Input {
    Array(Contiguous),
    /// One stored value, in this many of the bytes.
    Value([u8; 16], usize),
}

impl FromPyObject<'_, '_> for Input {
    type Error = PyErr;

    /// `bytes` stand for one value.
    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Input> {
        match given.extract::<&[u8]>() {
            Ok(bytes @ [_, ..]) if bytes.len() <= 16 => {
                Ok(Input::Value(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)), bytes.len()))
            }
            _ => given.extract().map(Input::Array),
        }
    }
}

impl Input {
    pub fn array(&self) -> Option<&Contiguous> {
        match self {
            Input::Array(array) => Some(array),
            Input::Value(..) => None,
        }
    }
}

/// The slices of one call.
pub struct Slices<'a> {
    /// One that overlaps written memory is a copy.
    pub read: Vec<Cow<'a, [u8]>>,
    pub written: Vec<&'a mut [u8]>,
}

pub fn borrow<'a>(
    read: impl Iterator<Item = &'a Input>,
    written: &'a mut [Contiguous],
) -> PyResult<Slices<'a>> {
    for (position, array) in written.iter().enumerate() {
        if !array.is_writable() {
            return Err(PyValueError::new_err("an array to be written is read-only"));
        }
        if written[..position].iter().any(|other| other.overlaps(array)) {
            return Err(PyValueError::new_err("two arrays to be written overlap"));
        }
    }
    let read = read.map(|input| {
        let array = match input {
            Input::Value(bytes, size) => return Cow::from(&bytes[..*size]),
            Input::Array(array) => array,
        };
        let bytes = match array.0.len_bytes() {
            0 => &[],
            // SAFETY: the buffer holds this many bytes in place, and no mutable slice exists yet.
            length => unsafe { slice::from_raw_parts(array.0.buf_ptr().cast(), length) },
        };
        if written.iter().any(|other| other.overlaps(array)) { bytes.to_vec().into() } else { bytes.into() }
    });
    let read = read.collect();
    let written = written.iter().map(|array| match array.0.len_bytes() {
        0 => &mut [][..],
        // SAFETY: the buffer holds this many writable bytes in place, and they overlap no other slice.
        length => unsafe { slice::from_raw_parts_mut(array.0.buf_ptr().cast(), length) },
    });
    Ok(Slices { read, written: written.collect() })
}

/// A result that NumPy or Arrow adopts without a copy.
#[pyclass(module = "fixlift._native")]
pub struct Bytes {
    bytes: Vec<u8>,
    /// How many buffers show the bytes, which meanwhile are not touched.
    views: usize,
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Bytes {
        Bytes { bytes, views: 0 }
    }
}

impl Bytes {
    /// Leaves nothing behind, unless a buffer still shows the bytes.
    pub fn take(&mut self) -> Vec<u8> {
        if self.views == 0 { std::mem::take(&mut self.bytes) } else { self.bytes.clone() }
    }
}

#[pymethods]
impl Bytes {
    unsafe fn __getbuffer__(this: Bound<'_, Self>, view: *mut ffi::Py_buffer, flags: c_int) -> PyResult<()> {
        let mut owner = this.try_borrow_mut()?;
        // SAFETY: Python passes a valid view, and the bytes stay in place while there is one.
        unsafe { fill(view, this.as_any(), owner.bytes.as_mut_ptr(), owner.bytes.len(), false, flags) }?;
        owner.views += 1;
        Ok(())
    }

    unsafe fn __releasebuffer__(&mut self, _view: *mut ffi::Py_buffer) {
        self.views -= 1;
    }
}

/// Another library's memory, as a buffer that is only read.
#[pyclass(frozen, module = "fixlift._native")]
pub struct View {
    address: usize,
    length: usize,
    _owner: Arc<dyn Send + Sync>,
}

impl View {
    /// # Safety
    ///
    /// The bytes must stay in place for as long as `owner` lives.
    pub unsafe fn new(start: *const u8, length: usize, owner: Arc<dyn Send + Sync>) -> View {
        let start = if length == 0 { std::ptr::dangling() } else { start };
        View { address: start.expose_provenance(), length, _owner: owner }
    }
}

#[pymethods]
impl View {
    unsafe fn __getbuffer__(this: Bound<'_, Self>, view: *mut ffi::Py_buffer, flags: c_int) -> PyResult<()> {
        let start = std::ptr::with_exposed_provenance_mut(this.get().address);
        // SAFETY: Python passes a valid view, and this object holds the owner of the bytes.
        unsafe { fill(view, this.as_any(), start, this.get().length, true, flags) }
    }
}

/// # Safety
///
/// `view` must be valid. It keeps `owner` alive, which must keep the bytes in place.
unsafe fn fill(
    view: *mut ffi::Py_buffer,
    owner: &Bound<'_, PyAny>,
    start: *mut u8,
    length: usize,
    is_read_only: bool,
    flags: c_int,
) -> PyResult<()> {
    // SAFETY: the caller's promise.
    let status = unsafe {
        ffi::PyBuffer_FillInfo(
            view,
            owner.as_ptr(),
            start.cast(),
            length as isize,
            is_read_only.into(),
            flags,
        )
    };
    if status == 0 { Ok(()) } else { Err(PyErr::fetch(owner.py())) }
}
