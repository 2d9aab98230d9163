//! The memory that a caller gives for one port.

use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// Little-endian stored values, at any alignment: one for a scalar port, a whole number of them for
/// an array.
#[derive(Debug)]
pub struct Buffer<'a> {
    pub(super) address: *mut u8,
    pub(super) bytes: usize,
    pub(super) usage: Usage,
    pub(super) produced: usize,
    borrow: PhantomData<&'a mut [u8]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usage {
    Read,
    ReadWrite,
    Write,
    SameAs(usize),
}

// SAFETY: a buffer stands for a borrow of plain bytes, which may move to another thread.
unsafe impl Send for Buffer<'_> {}

impl<'a> Buffer<'a> {
    /// For a parameter.
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Self {
        Buffer::new(bytes.as_ptr().cast_mut(), bytes.len(), Usage::Read)
    }

    /// For a result or a `mut` parameter.
    #[inline]
    pub fn write(bytes: &'a mut [u8]) -> Self {
        Buffer::new(bytes.as_mut_ptr(), bytes.len(), Usage::ReadWrite)
    }

    /// For a result. A whole call that succeeds initialises [`Buffer::produced`] elements.
    #[inline]
    pub fn uninit(bytes: &'a mut [MaybeUninit<u8>]) -> Self {
        Buffer::new(bytes.as_mut_ptr().cast(), bytes.len(), Usage::Write)
    }

    /// For a parameter of a map that works in place: it is read from the [`Buffer::write`] of this
    /// result port, whose elements have the same size.
    #[inline]
    pub fn same_as(result_port: usize) -> Self {
        Buffer::new(std::ptr::null_mut(), 0, Usage::SameAs(result_port))
    }

    /// For a result or a `mut` parameter in memory that no one borrow can cover, as when threads
    /// share a result.
    ///
    /// # Safety
    ///
    /// The bytes must be valid for `'a`, and initialised if the call reads them. Nothing else may use
    /// those that the call writes, save that a map's result may be the very memory of a parameter.
    #[inline]
    pub unsafe fn from_raw(address: *mut u8, bytes: usize) -> Self {
        Buffer::new(address, bytes, Usage::ReadWrite)
    }

    /// The elements that the last call gave this result or, after a capacity fault, needs for it.
    #[inline]
    pub fn produced(&self) -> usize {
        self.produced
    }

    /// Appends the bytes of a scalar, as words.
    pub(super) fn read_words(&self, words: &mut impl Extend<u64>) {
        assert!(matches!(self.usage, Usage::Read | Usage::ReadWrite));
        // SAFETY: these usages are made only from initialised bytes, which `self` borrows.
        let bytes = unsafe { std::slice::from_raw_parts(self.address, self.bytes) };
        words.extend(
            bytes.chunks(8).map(|chunk| chunk.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))),
        );
    }

    /// Fills the buffer with a scalar from the low bytes of the words, and counts it.
    pub(super) fn write_words(&mut self, words: &[u64]) -> usize {
        assert!(matches!(self.usage, Usage::Write | Usage::ReadWrite) && self.bytes <= size_of_val(words));
        // SAFETY: these usages are made only from bytes that `self` may write, and the words are
        // long enough. Every supported machine is little-endian.
        unsafe { self.address.copy_from_nonoverlapping(words.as_ptr().cast(), self.bytes) };
        1
    }

    #[inline]
    fn new(address: *mut u8, bytes: usize, usage: Usage) -> Self {
        Buffer { address, bytes, usage, produced: 0, borrow: PhantomData }
    }
}
