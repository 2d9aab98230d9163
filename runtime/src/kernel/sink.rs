//! Memory for one result, whose size may only be learnt by calling.

use fixlift_ir::Port;

use super::element_size;
use crate::Error;

pub trait Sink {
    fn bytes(&mut self) -> &mut [u8];

    /// Makes the memory this long, keeping its contents if it shrinks. False if that cannot be done.
    fn set_size(&mut self, bytes: usize) -> bool;
}

impl dyn Sink + '_ {
    pub(super) fn set_length(&mut self, port: &Port, elements: usize) -> Result<(), Error> {
        match elements.checked_mul(element_size(port)) {
            Some(bytes) if self.set_size(bytes) => Ok(()),
            _ => Err(Error::OutOfMemory(elements)),
        }
    }
}
