//! Results as a `.npy` array of stored values, in C order.
//!
//! Channels, and then parts of one storage, are further axes. Parts of different storage are the
//! fields of a structured array.

use std::fs::File;
use std::io::{self, Seek, Write};

use fixlift_ir::types::Storage;
use npyz::{DType, Field, WriterBuilder};

use crate::data::write::RowBytes;
use crate::data::{Layout, Part, Writer};
use crate::failure::{Failure, Result};
use crate::output::Output;

pub struct NpyWriter {
    output: Output,
    rows: RowBytes,
    dtype: DType,
    /// The axes that follow those of one channel.
    inner_axes: Vec<u64>,
    frame_size: u64,
    bytes_written: u64,
    header: Header,
}

/// A header holds the length, which a text input or a pipe only shows at its end.
enum Header {
    Written,
    /// This many bytes are kept for it at the start of the file.
    Reserved(usize),
    /// A pipe cannot go back, so the data waits in a nameless file.
    Waiting(File),
}

impl NpyWriter {
    pub fn new(output: Output, parts: &[Part], layout: &Layout) -> Result<NpyWriter> {
        let fields = parts.iter().map(|part| field(part, output.name())).collect::<Result<Vec<_>>>()?;
        let is_uniform = fields.iter().all(|field| field.dtype == fields[0].dtype);
        let inner_axes = [layout.channels, if is_uniform { parts.len() } else { 1 }];
        let mut writer = NpyWriter {
            output,
            rows: RowBytes::new(parts),
            dtype: if is_uniform { fields[0].dtype.clone() } else { DType::Record(fields) },
            inner_axes: inner_axes
                .into_iter()
                .filter(|&extent| extent > 1)
                .map(|extent| extent as u64)
                .collect(),
            frame_size: parts.iter().map(|part| (part.ty.storage().bytes() * layout.channels) as u64).sum(),
            bytes_written: 0,
            header: Header::Written,
        };
        match &layout.shape {
            Some(shape) => writer.output.put(&writer.header_for(shape))?,
            None if writer.output.is_file() => {
                let longest = writer.header_for(&[u64::MAX / writer.frame_size]);
                writer.header = Header::Reserved(longest.len());
                writer.output.put(&longest)?;
            }
            None => writer.header = Header::Waiting(tempfile::tempfile().map_err(spool_failure)?),
        }
        Ok(writer)
    }

    fn header_for(&self, shape: &[u64]) -> Vec<u8> {
        let shape = [shape, &self.inner_axes].concat();
        let options = npyz::WriteOptions::new_header_only().dtype(self.dtype.clone()).shape(&shape);
        options.writer(Vec::new()).write_header_only().expect("memory takes any write")
    }
}

impl Writer for NpyWriter {
    fn write(&mut self, parts: &[&[u8]]) -> Result<()> {
        let bytes = self.rows.join(parts)?;
        self.bytes_written += bytes.len() as u64;
        match &mut self.header {
            Header::Waiting(data) => data.write_all(bytes).map_err(spool_failure)?,
            _ => self.output.put(bytes)?,
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Output> {
        let header = self.header_for(&[self.bytes_written / self.frame_size]);
        match self.header {
            Header::Written => {}
            Header::Reserved(size) => {
                self.output.rewind().map_err(|error| Failure::writing(self.output.name(), &error))?;
                self.output.put(&padded(header, size))?;
            }
            Header::Waiting(mut data) => {
                self.output.put(&header)?;
                let copied = data.rewind().and_then(|()| io::copy(&mut data, &mut self.output));
                copied.map_err(|error| Failure::writing(self.output.name(), &error))?;
            }
        }
        Ok(self.output)
    }
}

fn spool_failure(error: io::Error) -> Failure {
    Failure::writing("a temporary file", &error)
}

/// The header, lengthened with spaces before its final newline.
fn padded(mut header: Vec<u8>, size: usize) -> Vec<u8> {
    const LENGTH_FIELD: std::ops::Range<usize> = 8..10;
    let length = u16::from_le_bytes([header[8], header[9]]) + (size - header.len()) as u16;
    header[LENGTH_FIELD].copy_from_slice(&length.to_le_bytes());
    header.pop();
    header.resize(size - 1, b' ');
    header.push(b'\n');
    header
}

fn field(part: &Part, file: &str) -> Result<Field> {
    let storage = part.ty.storage();
    let kind = match storage {
        Storage::Bool => 'b',
        Storage::Int { signed: true, bytes: ..=8 } => 'i',
        Storage::Int { signed: false, bytes: ..=8 } => 'u',
        Storage::Float(_) => 'f',
        Storage::Int { .. } => {
            return Err(Failure::Error(format!(
                "cannot write {file}: NumPy has no integer as wide as {}",
                part.ty
            ))
            .help("convert the result to 64 bits or fewer, or write .csv or .raw"));
        }
    };
    let order = if storage.bytes() == 1 { '|' } else { '<' };
    let dtype = format!("{order}{kind}{}", storage.bytes()).parse().expect("NumPy has this dtype");
    Ok(Field { name: part.name.clone(), dtype: DType::Plain(dtype) })
}
