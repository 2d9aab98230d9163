//! Reads an array that is stored in Fortran order as if it were in C order, in bounded memory.
//!
//! The array is cut into slabs that are contiguous in C order: one index on each axis before
//! `axis`, a run of indices on it, and the whole of each later axis. A slab's elements are fetched
//! in the order they lie in the file, so each slab is one pass forward.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};

const SLAB_BYTES: usize = 16 << 20;

pub struct InCOrder<R> {
    file: BufReader<R>,
    data_offset: u64,
    item_size: usize,
    shape: Vec<u64>,
    axis: usize,
    /// The most indices on `axis` that a slab takes.
    run: u64,
    /// The first element of the next slab, until there is none.
    corner: Option<Vec<u64>>,
    slab: Cursor<Vec<u8>>,
}

impl<R: Read + Seek> InCOrder<R> {
    pub fn new(file: R, data_offset: u64, shape: &[u64], item_size: usize) -> Self {
        Self::with_slabs_of((SLAB_BYTES / item_size) as u64, file, data_offset, shape, item_size)
    }

    fn with_slabs_of(items: u64, file: R, data_offset: u64, shape: &[u64], item_size: usize) -> Self {
        let items_after = |axis: usize| shape[axis + 1..].iter().product::<u64>().max(1);
        let axis = (0..shape.len()).find(|&axis| items_after(axis) <= items).unwrap_or(0);
        InCOrder {
            file: BufReader::new(file),
            data_offset,
            item_size,
            shape: shape.to_vec(),
            axis,
            run: items / items_after(axis),
            corner: (!shape.contains(&0)).then(|| vec![0; shape.len()]),
            slab: Cursor::default(),
        }
    }

    fn fetch(&mut self, corner: &[u64]) -> io::Result<()> {
        let mut extents = self.shape.clone();
        extents[..self.axis].fill(1);
        extents[self.axis] = self.run.min(self.shape[self.axis] - corner[self.axis]);
        let size = self.item_size as u64;
        let file_strides = strides(self.shape.iter(), size);
        let mut slab_strides = strides(extents.iter().rev(), size);
        slab_strides.reverse();

        let mut slab = std::mem::take(&mut self.slab).into_inner();
        slab.resize((extents.iter().product::<u64>() * size) as usize, 0);
        self.file.seek(SeekFrom::Start(self.data_offset + dot(corner, &file_strides)))?;
        let (mut index, mut position) = (vec![0; extents.len()], 0);
        loop {
            let (from, to) = (dot(&index, &file_strides), dot(&index, &slab_strides) as usize);
            self.file.seek_relative((from - position) as i64)?;
            self.file.read_exact(&mut slab[to..to + self.item_size])?;
            position = from + size;
            if !advance(index.iter_mut().zip(&extents)) {
                break;
            }
        }
        self.slab = Cursor::new(slab);
        Ok(())
    }

    fn corner_after(&self, mut corner: Vec<u64>) -> Option<Vec<u64>> {
        corner[self.axis] += self.run - 1;
        advance(corner.iter_mut().zip(&self.shape).take(self.axis + 1).rev()).then_some(corner)
    }
}

impl<R: Read + Seek> Read for InCOrder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.slab.position() == self.slab.get_ref().len() as u64
            && let Some(corner) = self.corner.take()
        {
            self.fetch(&corner)?;
            self.corner = self.corner_after(corner);
        }
        self.slab.read(buffer)
    }
}

/// In bytes, for axes given from the fastest to the slowest.
fn strides<'a>(extents: impl Iterator<Item = &'a u64>, item_size: u64) -> Vec<u64> {
    extents.scan(item_size, |stride, extent| Some(std::mem::replace(stride, *stride * extent))).collect()
}

fn dot(index: &[u64], strides: &[u64]) -> u64 {
    index.iter().zip(strides).map(|(index, stride)| index * stride).sum()
}

/// Steps an index like an odometer, fastest axis first. False when it has gone all the way round.
fn advance<'a>(axes: impl Iterator<Item = (&'a mut u64, &'a u64)>) -> bool {
    for (index, &extent) in axes {
        *index += 1;
        if *index < extent {
            return true;
        }
        *index = 0;
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_slab_size_gives_c_order() {
        let c_index = |i: u8, j: u8, k: u8| (i * 4 + j) * 5 + k;
        let stored: Vec<u8> = (0..60).map(|at| c_index(at % 3, at / 3 % 4, at / 12)).collect();
        for items in 1..70 {
            let mut read = Vec::new();
            InCOrder::with_slabs_of(items, Cursor::new(&stored), 0, &[3, 4, 5], 1)
                .read_to_end(&mut read)
                .unwrap();
            assert_eq!(read, Vec::from_iter(0..60), "slabs of {items}");
        }
    }
}
