//! The bytes of a data file or pipe, with a look ahead and a count for the progress bar.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::failure::{Failure, Result};

pub struct Input {
    path: PathBuf,
    source: Source,
    /// Bytes that `peek` has taken from the source, and `read` has not yet given.
    ahead: io::Cursor<Vec<u8>>,
    /// How far into the source we are.
    position: Rc<Cell<u64>>,
}

enum Source {
    /// Several inputs may share the file, so each read seeks first.
    File {
        file: Rc<File>,
        size: u64,
    },
    Stream(Box<dyn Read>),
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Input> {
        let source = open_source(path).map_err(|error| Failure::reading(path.display(), &error))?;
        Ok(Input::new(path.to_path_buf(), source))
    }

    #[cfg(test)]
    pub fn of_text(text: &str) -> Input {
        Input::new("-".into(), Source::Stream(Box::new(io::Cursor::new(text.to_string()))))
    }

    fn new(path: PathBuf, source: Source) -> Input {
        Input { path, source, ahead: io::Cursor::default(), position: Rc::default() }
    }

    /// A second reader of an input that has not been read yet.
    pub fn share(&mut self) -> Result<Input> {
        let (file, size) = self.as_file().map_err(|error| self.failure(&error))?;
        Ok(Input::new(self.path.clone(), Source::File { file, size }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn name(&self) -> String {
        if self.path == Path::new("-") { "standard input".into() } else { self.path.display().to_string() }
    }

    /// A pipe has none.
    pub fn size(&self) -> Option<u64> {
        match self.source {
            Source::File { size, .. } => Some(size),
            Source::Stream(_) => None,
        }
    }

    /// Follows the reading of this input.
    pub fn position(&self) -> Rc<Cell<u64>> {
        self.position.clone()
    }

    /// The first `count` bytes, or all there are. Only for an input that has not been read yet.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let mut start = std::mem::take(&mut self.ahead).into_inner();
        let missing = count.saturating_sub(start.len()) as u64;
        self.by_ref().take(missing).read_to_end(&mut start).map_err(|error| self.failure(&error))?;
        self.ahead = io::Cursor::new(start);
        let start = self.ahead.get_ref();
        Ok(&start[..count.min(start.len())])
    }

    /// Drops bytes that `peek` has shown.
    pub fn skip(&mut self, count: u64) {
        self.ahead.set_position(count);
    }

    pub fn failure(&self, error: &io::Error) -> Failure {
        Failure::reading(self.name(), error)
    }

    /// The whole input as a file. A pipe that has not been read yet is copied to a nameless one.
    pub fn as_file(&mut self) -> io::Result<(Rc<File>, u64)> {
        if let Source::File { file, size } = &self.source {
            return Ok((file.clone(), *size));
        }
        let mut copy = tempfile::tempfile()?;
        let size = io::copy(self, &mut copy)?;
        let file = Rc::new(copy);
        self.source = Source::File { file: file.clone(), size };
        self.ahead = io::Cursor::default();
        self.position.set(0);
        Ok((file, size))
    }
}

fn open_source(path: &Path) -> io::Result<Source> {
    if path == Path::new("-") {
        return Ok(Source::Stream(Box::new(io::stdin())));
    }
    let file = File::open(path)?;
    Ok(match file.metadata()? {
        facts if facts.is_file() && facts.len() > 0 => {
            Source::File { file: Rc::new(file), size: facts.len() }
        }
        _ => Source::Stream(Box::new(file)),
    })
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let count @ 1.. = self.ahead.read(buffer)? {
            return Ok(count);
        }
        let count = match &mut self.source {
            Source::Stream(stream) => stream.read(buffer)?,
            Source::File { file, .. } => {
                file.as_ref().seek(SeekFrom::Start(self.position.get()))?;
                file.as_ref().read(buffer)?
            }
        };
        self.position.set(self.position.get() + count as u64);
        Ok(count)
    }
}

/// Only for a file.
impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let size = self.size().ok_or(io::ErrorKind::NotSeekable)?;
        let unread = self.ahead.get_ref().len() as u64 - self.ahead.position();
        let position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::End(offset) => size.saturating_add_signed(offset),
            SeekFrom::Current(offset) => (self.position.get() - unread).saturating_add_signed(offset),
        };
        self.ahead = io::Cursor::default();
        self.position.set(position);
        Ok(position)
    }
}
