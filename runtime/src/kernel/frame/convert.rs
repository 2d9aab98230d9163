//! Between a port's type and that of its column.

use std::mem::MaybeUninit;
use std::ops::Range;

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::Port;

use super::rows::{self, Chunks, Gaps};
use crate::kernel::{Kernel, element_size};
use crate::{DynFunction, Error};

#[derive(Clone, Copy)]
pub struct Conversion<'a> {
    /// Its element is the column's.
    pub outer: &'a Port,
    pub row_size: usize,
    converter: Option<(&'a Kernel, &'a Code)>,
    /// The column only extends the port's signed 64 bits to 128, for which compiled code has no vectors.
    is_extension: bool,
}

impl<'a> Conversion<'a> {
    pub fn to(param: &'a Port, converter: Option<&'a DynFunction>) -> Result<Conversion<'a>, Error> {
        Conversion::new(param, converter, |from, to| (to, from))
    }

    pub fn from(result: &'a Port, converter: Option<&'a DynFunction>) -> Result<Conversion<'a>, Error> {
        Conversion::new(result, converter, |from, to| (from, to))
    }

    /// `inner_first` orders the converter's parameter and result.
    fn new(
        port: &'a Port,
        converter: Option<&'a DynFunction>,
        inner_first: fn(&'a Port, &'a Port) -> (&'a Port, &'a Port),
    ) -> Result<Conversion<'a>, Error> {
        let Some(kernel) = converter.map(DynFunction::kernel) else {
            return Ok(Conversion {
                outer: port,
                row_size: element_size(port),
                converter: None,
                is_extension: false,
            });
        };
        kernel.check_mappable(1)?;
        let outer = match (&kernel.signature().params[..], &kernel.signature().results[..]) {
            ([from], [to])
                if let (inner, outer) = inner_first(from, to)
                    && inner.element.storage() == port.element.storage() =>
            {
                outer
            }
            _ => return Err(kernel.misuse(&format!("does not convert `{}`", port.name))),
        };
        let is_extension =
            port.element.as_fixed().zip(outer.element.as_fixed()).is_some_and(|(inner, outer)| {
                inner.scale == outer.scale
                    && inner.rep.signed
                    && outer.rep.signed
                    && (inner.rep.bits, outer.rep.bits) == (64, 128)
            });
        Ok(Conversion {
            outer,
            row_size: element_size(outer),
            converter: Some((kernel, kernel.map_code([false].into_iter())?)),
            is_extension,
        })
    }

    pub fn is_compiled(&self) -> bool {
        self.converter.is_some() && !self.is_extension
    }

    /// Fills `stored` with these rows in the port's type, and their gaps with copies.
    #[inline]
    pub fn argument(
        &self,
        chunks: &Chunks<'_>,
        rows: Range<usize>,
        gaps: Option<Gaps<'_>>,
        gathered: &mut Vec<u8>,
        stored: &mut [u8],
    ) -> Result<(), Error> {
        let mut bytes = chunks.rows(rows.clone(), gathered);
        match self.converter {
            None => stored.copy_from_slice(bytes),
            _ if self.is_extension && rows::narrow(bytes, stored) => {}
            Some((kernel, code)) => {
                if let Some(gaps) = gaps {
                    chunks.copy(rows, gathered);
                    gaps.fill(gathered);
                    bytes = gathered;
                }
                return code
                    .call(&mut [Buffer::read(bytes), Buffer::write(stored)])
                    .map_err(|fault| kernel.fault(fault));
            }
        }
        gaps.into_iter().for_each(|gaps| gaps.fill(stored));
        Ok(())
    }

    /// Writes all of `output`.
    #[inline]
    pub fn result(&self, stored: &[u8], output: &mut [MaybeUninit<u8>]) -> Result<(), Error> {
        match self.converter {
            _ if self.is_extension => rows::widen(stored, output),
            Some((kernel, code)) => code
                .call(&mut [Buffer::read(stored), Buffer::uninit(output)])
                .map_err(|fault| kernel.fault(fault))?,
            None => _ = output.write_copy_of_slice(stored),
        }
        Ok(())
    }
}
