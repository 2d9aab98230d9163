//! Output files that appear whole or not at all.
//!
//! A regular file is written under a temporary name beside its destination, and renamed by
//! [`commit`]. Until then an older file is untouched, so it may also be an input. Pipes and devices
//! cannot be replaced, and are written directly.

mod staged;

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use staged::Staged;

use crate::failure::{Failure, Result};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub struct Output {
    name: String,
    sink: Sink,
    outlives_reader: bool,
}

enum Sink {
    Stdout,
    Direct(File),
    Staged(Staged),
}

impl Output {
    /// `-` is standard output.
    pub fn create(path: &Path) -> Result<Output> {
        let sink = open(path).map_err(|error| Failure::writing(path.display(), &error))?;
        let name = match sink {
            Sink::Stdout => "standard output".to_string(),
            _ => path.display().to_string(),
        };
        Ok(Output { name, sink, outlives_reader: false })
    }

    pub fn holding(path: &Path, bytes: &[u8]) -> Result<Output> {
        let mut output = Output::create(path)?;
        output.put(bytes)?;
        Ok(output)
    }

    /// Makes a closed pipe swallow the rest, so that the command's other outputs are still finished.
    pub fn outlive_reader(&mut self) {
        self.outlives_reader = true;
    }

    fn unless_closed<T>(&self, result: io::Result<T>, swallowed: T) -> io::Result<T> {
        match result {
            Err(error) if self.outlives_reader && error.kind() == io::ErrorKind::BrokenPipe => Ok(swallowed),
            result => result,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_stdout(&self) -> bool {
        matches!(self.sink, Sink::Stdout)
    }

    /// Whether this is a regular file, in which a header can be finished last.
    pub fn is_file(&self) -> bool {
        matches!(self.sink, Sink::Staged(_))
    }

    /// Such a file, which can also be read.
    pub fn file(&mut self) -> Option<&mut File> {
        match &mut self.sink {
            Sink::Staged(staged) => Some(staged.file()),
            _ => None,
        }
    }

    /// Whether the shell has opened a regular file for us, which we can only add to.
    pub fn is_redirected_to_file(&self) -> bool {
        let facts = match &self.sink {
            Sink::Stdout => fs::metadata("/dev/stdout"),
            Sink::Direct(file) => file.metadata(),
            Sink::Staged(_) => return false,
        };
        facts.is_ok_and(|facts| facts.is_file())
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).map_err(|error| Failure::writing(&self.name, &error))
    }

    /// A full disk may only show here.
    fn settle(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Staged(staged) => staged.file().sync_data(),
            _ => self.flush(),
        }
    }
}

/// Puts the outputs in place, once all of them are safely written.
pub fn commit(outputs: impl IntoIterator<Item = Output>) -> Result<()> {
    let mut files = Vec::new();
    for mut output in outputs {
        output.settle().map_err(|error| Failure::writing(&output.name, &error))?;
        if let Sink::Staged(staged) = output.sink {
            files.push(staged);
        }
    }
    staged::rename_all(&files)
}

/// Refuses outputs that would replace the program, or each other.
pub fn check_distinct<'a>(source: &Path, outputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let source = identity(source);
    let mut taken = Vec::new();
    for output in outputs {
        let Some(file) = identity(output) else { continue };
        if source.as_ref() == Some(&file) {
            return Err(Failure::Usage(format!("writing {} would replace the program", output.display())));
        }
        if taken.contains(&file) {
            return Err(Failure::Usage(format!("{} is named for two outputs", output.display())));
        }
        taken.push(file);
    }
    Ok(())
}

/// Whether two paths lead to one regular file.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    identity(a).is_some_and(|file| Some(file) == identity(b))
}

/// The one full name of a regular file, which need not exist yet.
fn identity(path: &Path) -> Option<PathBuf> {
    let path = follow_links(path).ok().filter(|path| !is_descriptor(path))?;
    if path.exists() && !path.is_file() {
        return None;
    }
    Some(folder_of(&path).canonicalize().ok()?.join(path.file_name()?))
}

fn open(path: &Path) -> io::Result<Sink> {
    let path = follow_links(path)?;
    if ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name)) {
        return Ok(Sink::Stdout);
    }
    // Opening an older file changes nothing, and refuses one that the user may not write.
    match OpenOptions::new().append(true).open(&path) {
        Ok(file) => match file.metadata()? {
            older if older.is_file() && !is_descriptor(&path) => {
                Staged::create(path, Some(&older)).map(Sink::Staged)
            }
            _ => Ok(Sink::Direct(file)),
        },
        Err(error) if error.kind() == io::ErrorKind::NotFound => Staged::create(path, None).map(Sink::Staged),
        Err(error) => Err(error),
    }
}

/// The file that a link leads to is replaced, and the link stays.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        if is_descriptor(&path) || !path.is_symlink() {
            return Ok(path);
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// A name for something that the shell has opened for us.
fn is_descriptor(path: &Path) -> bool {
    path == Path::new("-")
        || ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
            .iter()
            .any(|name| path.starts_with(name))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.sink {
            Sink::Stdout => io::stdout().write(bytes),
            Sink::Direct(file) => file.write(bytes),
            Sink::Staged(staged) => staged.file().write(bytes),
        };
        self.unless_closed(written, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.is_stdout() { self.unless_closed(io::stdout().flush(), ()) } else { Ok(()) }
    }
}

impl Seek for Output {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        match &mut self.sink {
            Sink::Staged(staged) => staged.file().seek(position),
            _ => Err(io::ErrorKind::NotSeekable.into()),
        }
    }
}
