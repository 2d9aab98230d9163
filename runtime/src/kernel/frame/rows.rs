//! Moving the bytes of a block's rows, in loops that the Rust compiler vectorises.

use std::mem::MaybeUninit;
use std::ops::Range;

/// A column in pieces.
pub struct Chunks<'a> {
    /// Each comes with the number of bytes before it. None is empty.
    placed: Vec<(usize, &'a [u8])>,
    row_size: usize,
}

impl<'a> Chunks<'a> {
    /// `None` unless they hold just this many rows.
    pub fn new(chunks: &[&'a [u8]], row_size: usize, rows: usize) -> Option<Chunks<'a>> {
        let mut end = 0;
        let place = |&chunk: &&'a [u8]| {
            end += chunk.len();
            (end - chunk.len(), chunk)
        };
        let placed = chunks.iter().filter(|chunk| !chunk.is_empty()).map(place).collect();
        (rows.checked_mul(row_size)? == end).then_some(Chunks { placed, row_size })
    }

    /// The chunks from the one that holds this byte.
    #[inline]
    fn from(&self, byte: usize) -> &[(usize, &'a [u8])] {
        &self.placed[self.placed.partition_point(|(start, _)| *start <= byte) - 1..]
    }

    /// Only rows that span chunks are copied, to `spare`.
    #[inline]
    pub fn rows<'b>(&'b self, rows: Range<usize>, spare: &'b mut Vec<u8>) -> &'b [u8] {
        let (start, chunk) = self.from(rows.start * self.row_size)[0];
        chunk.get(rows.start * self.row_size - start..rows.end * self.row_size - start).unwrap_or_else(|| {
            self.copy(rows, spare);
            spare
        })
    }

    pub fn copy(&self, rows: Range<usize>, out: &mut Vec<u8>) {
        let (first, end) = (rows.start * self.row_size, rows.end * self.row_size);
        out.clear();
        for &(start, chunk) in self.from(first).iter().take_while(|(start, _)| *start < end) {
            out.extend_from_slice(&chunk[first.saturating_sub(start)..chunk.len().min(end - start)]);
        }
    }
}

/// Runs a loop with the widest vectors that pay. `work` must be inlined here to get them.
#[inline(always)]
fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: this processor has AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// The missing rows of a block.
#[derive(Clone, Copy)]
pub struct Gaps<'a> {
    pub present: &'a [u8],
    /// The first row that is there.
    pub first: usize,
}

impl Gaps<'_> {
    /// Makes each missing row a copy of the first that is there.
    pub fn fill(self, bytes: &mut [u8]) {
        macro_rules! fill_as {
            ($word:ty) => {{
                let rows = bytes.as_chunks_mut().0;
                let filler = <$word>::from_ne_bytes(rows[self.first]);
                for (row, &is_there) in rows.iter_mut().zip(self.present) {
                    let gap = <$word>::from(is_there == 0).wrapping_neg();
                    *row = (<$word>::from_ne_bytes(*row) & !gap | filler & gap).to_ne_bytes();
                }
            }};
        }
        vectorised(
            #[inline(always)]
            || match bytes.len() / self.present.len() {
                1 => fill_as!(u8),
                2 => fill_as!(u16),
                4 => fill_as!(u32),
                8 => fill_as!(u64),
                _ => fill_as!(u128),
            },
        )
    }
}

/// The low halves of signed 128-bit integers, and whether each is its integer's whole value.
pub fn narrow(wide: &[u8], halves: &mut [u8]) -> bool {
    let pairs = halves.as_chunks_mut().0.iter_mut().zip(wide.as_chunks::<8>().0.as_chunks::<2>().0);
    vectorised(
        #[inline(always)]
        || {
            let mut excess = 0;
            for (half, &[low, high]) in pairs {
                *half = low;
                // high = -(low >> 63), if it only extends the sign.
                excess |= u64::from_le_bytes(high).wrapping_add(u64::from_le_bytes(low) >> 63);
            }
            excess == 0
        },
    )
}

/// Signed 64-bit integers as 128-bit ones.
pub fn widen(halves: &[u8], wide: &mut [MaybeUninit<u8>]) {
    let pairs = wide.as_chunks_mut::<8>().0.as_chunks_mut::<2>().0.iter_mut().zip(halves.as_chunks().0);
    vectorised(
        #[inline(always)]
        || {
            for ([low, high], half) in pairs {
                low.write_copy_of_slice(half);
                high.write_copy_of_slice(&(i64::from_le_bytes(*half) >> 63).to_le_bytes());
            }
        },
    )
}
