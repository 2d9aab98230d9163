//! Results as the words of a memory. Channels and parts are interleaved, and share a line.

use fixlift_ir::types::Scalar;

use crate::data::word::{self, Base};
use crate::data::write::RowBytes;
use crate::data::{Format, Layout, Part, WriteOptions, Writer};
use crate::failure::{Failure, Result};
use crate::output::Output;

pub struct MemoryWriter {
    output: Output,
    rows: RowBytes,
    /// Of the words on one line.
    types: Vec<Scalar>,
    base: Base,
    is_coe: bool,
    has_words: bool,
}

impl MemoryWriter {
    pub fn new(
        mut output: Output,
        parts: &[Part],
        layout: &Layout,
        options: WriteOptions,
    ) -> Result<MemoryWriter> {
        let (base, is_coe) = (options.stored.flatten().unwrap_or(Base::Hex), options.format == Format::Coe);
        if is_coe {
            output.put(
                format!("memory_initialization_radix={base};\nmemory_initialization_vector=").as_bytes(),
            )?;
        } else if base == Base::Decimal {
            return Err(Failure::Usage(format!("{} holds words of base 16 or 2, not 10", output.name()))
                .help("name it .txt or .coe"));
        }
        let types = Vec::from_iter(parts.iter().map(|part| part.ty)).repeat(layout.channels);
        Ok(MemoryWriter { output, rows: RowBytes::new(parts), types, base, is_coe, has_words: false })
    }
}

impl Writer for MemoryWriter {
    fn write(&mut self, parts: &[&[u8]]) -> Result<()> {
        let (mut rest, mut text) = (self.rows.join(parts)?, String::new());
        for (column, &ty) in self.types.iter().enumerate().cycle() {
            let Some((bytes, after)) = rest.split_at_checked(ty.storage().bytes()) else { break };
            if self.is_coe && self.has_words {
                text.push(',');
            }
            if self.is_coe || self.has_words {
                text.push(if column == 0 { '\n' } else { ' ' });
            }
            word::write(&mut text, bytes, ty, Some(self.base));
            (rest, self.has_words) = (after, true);
        }
        self.output.put(text.as_bytes())
    }

    fn finish(mut self: Box<Self>) -> Result<Output> {
        match (self.is_coe, self.has_words) {
            (true, _) => self.output.put(b";\n")?,
            (false, true) => self.output.put(b"\n")?,
            (false, false) => {}
        }
        Ok(self.output)
    }
}
