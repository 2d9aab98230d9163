//! Memory for results. It is not cleared first: only what compiled code has written is ever kept.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;

use fixlift_codegen::jit::Buffer;

use crate::Element;

/// The owner of one result, whose size may only be learnt by calling.
pub trait Sink {
    /// Gives up the old contents for at least this many bytes. `None` if there is no such memory.
    fn room(&mut self, bytes: usize) -> Option<Room<'_>>;

    /// Takes the first `bytes` of the latest room as the result.
    ///
    /// # Safety
    ///
    /// Compiled code must have written all of them, through a port with this sink's storage.
    unsafe fn keep(&mut self, _bytes: usize) {}
}

impl<T: Element> Sink for Vec<T> {
    fn room(&mut self, bytes: usize) -> Option<Room<'_>> {
        let length = bytes / size_of::<T>();
        self.clear();
        if length > self.capacity() {
            // Growing would copy the old contents.
            *self = Vec::new();
            self.try_reserve_exact(length).ok()?;
        }
        Some(Room::over(self.spare_capacity_mut()))
    }

    unsafe fn keep(&mut self, bytes: usize) {
        // SAFETY: the room began at the first element, and the caller vouches for these.
        unsafe { self.set_len(bytes / size_of::<T>()) }
    }
}

impl<T: Element, const N: usize> Sink for [T; N] {
    fn room(&mut self, bytes: usize) -> Option<Room<'_>> {
        (bytes == size_of::<Self>()).then(|| Room::over(self))
    }
}

impl<T: Element> Sink for T {
    fn room(&mut self, bytes: usize) -> Option<Room<'_>> {
        std::array::from_mut(self).room(bytes)
    }
}

/// Borrowed memory for one result, of which several threads may each write their own elements.
pub struct Room<'a> {
    start: *mut u8,
    bytes: usize,
    borrow: PhantomData<&'a mut [u8]>,
}

// SAFETY: the bytes are only reached through `unsafe` methods, whose callers keep to disjoint elements.
unsafe impl Sync for Room<'_> {}

impl<'a> Room<'a> {
    #[inline]
    pub fn over<T>(memory: &'a mut [T]) -> Self {
        Room { bytes: size_of_val(memory), start: memory.as_mut_ptr().cast(), borrow: PhantomData }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The same memory, up to so many bytes.
    pub fn first(&self, bytes: usize) -> Room<'_> {
        Room { bytes: bytes.min(self.bytes), ..*self }
    }

    /// A part of the memory.
    ///
    /// # Safety
    ///
    /// Nothing else may use those bytes while the part lives, and they must be left fit for their owner.
    #[allow(clippy::mut_from_ref)]
    pub unsafe fn part(&self, part: Range<usize>) -> &mut [MaybeUninit<u8>] {
        assert!(part.start <= part.end && part.end <= self.bytes);
        // SAFETY: the part lies within borrowed bytes; the caller does the rest.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(part.start).cast(), part.len()) }
    }

    /// A part of the bytes, for one call to write.
    ///
    /// # Safety
    ///
    /// No two calls that run at once may touch the same byte. The port must store what the memory is
    /// to hold, and may only be read in place if the memory is initialised.
    #[inline]
    pub unsafe fn buffer(&self, part: Range<usize>) -> Buffer<'_> {
        assert!(part.start <= part.end && part.end <= self.bytes);
        // SAFETY: the part lies within borrowed bytes; the caller does the rest.
        unsafe { Buffer::from_raw(self.start.add(part.start), part.len()) }
    }

    /// A copy of a part of the bytes. `None` if there is no memory for it.
    ///
    /// # Safety
    ///
    /// They must be initialised, and no call may be writing them.
    pub unsafe fn copy(&self, part: Range<usize>) -> Option<Vec<u8>> {
        assert!(part.start <= part.end && part.end <= self.bytes);
        let mut copy = Vec::new();
        copy.try_reserve_exact(part.len()).ok()?;
        // SAFETY: the part lies within borrowed bytes; the caller does the rest.
        copy.extend_from_slice(unsafe { std::slice::from_raw_parts(self.start.add(part.start), part.len()) });
        Some(copy)
    }

    /// # Safety
    ///
    /// The bytes must be what the memory is to hold from `start` on, and no call may be using it.
    pub unsafe fn write(&self, start: usize, bytes: &[u8]) {
        assert!(start <= self.bytes && bytes.len() <= self.bytes - start);
        // SAFETY: the place lies within bytes that are borrowed exclusively; the caller does the rest.
        unsafe { self.start.add(start).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) }
    }
}
