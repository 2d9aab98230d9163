//! Values that were read whole, given out as any reader's are.

use super::{Layout, Reader};
use crate::failure::Result;

pub struct Held {
    layout: Layout,
    stored: Vec<u8>,
    size: usize,
    taken: usize,
    place: Box<dyn Fn(u64) -> String>,
    warnings: Vec<String>,
}

impl Held {
    /// A value takes `size` bytes, and `place` says where the one with an index came from.
    pub fn reader(
        stored: Vec<u8>,
        size: usize,
        place: impl Fn(u64) -> String + 'static,
        warnings: Vec<String>,
    ) -> Box<dyn Reader> {
        let layout = Layout::plain(Some(vec![(stored.len() / size) as u64]));
        Box::new(Held { layout, stored, size, taken: 0, place: Box::new(place), warnings })
    }
}

impl Reader for Held {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn read(&mut self, frames: usize, out: &mut Vec<u8>) -> Result<()> {
        let rest = &self.stored[self.taken..];
        let next = &rest[..rest.len().min(frames.saturating_mul(self.size))];
        out.extend_from_slice(next);
        self.taken += next.len();
        Ok(())
    }

    fn locate(&self, frame: u64, _channel: usize) -> String {
        (self.place)(frame)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
