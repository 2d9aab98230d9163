//! Temporary files that never outlive the command: an error drops them, and a signal removes them.
//!
//! Files are made and renamed only while [`PENDING`] is locked, and a signal takes that lock for
//! good. So it sees every file, and finds a group of outputs either all renamed or none.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use crate::failure::{Failure, Result};

static PENDING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static WATCH: Once = Once::new();

fn pending() -> MutexGuard<'static, Vec<PathBuf>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Staged {
    file: File,
    temporary: PathBuf,
    destination: PathBuf,
}

impl Staged {
    pub fn create(destination: PathBuf, older: Option<&Metadata>) -> io::Result<Staged> {
        WATCH.call_once(watch_signals);

        let mut pending = pending();
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".fixlift-")
            .make_in(super::folder_of(&destination), |path| create_like(path, older))?
            .keep()?;
        pending.push(temporary.clone());
        Ok(Staged { file, temporary, destination })
    }

    pub fn file(&mut self) -> &mut File {
        &mut self.file
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut pending = pending();
        if let Some(index) = pending.iter().position(|path| *path == self.temporary) {
            let _ = fs::remove_file(pending.swap_remove(index));
        }
    }
}

pub fn rename_all(files: &[Staged]) -> Result<()> {
    let mut pending = pending();
    for Staged { temporary, destination, .. } in files {
        fs::rename(temporary, destination)
            .map_err(|error| Failure::writing(destination.display(), &error))?;
        pending.retain(|path| path != temporary);
    }
    Ok(())
}

/// A replacement keeps the older file's owner and permissions, as far as the system allows.
#[cfg(unix)]
fn create_like(path: &std::path::Path, older: Option<&Metadata>) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};

    let mode = older.map_or(0o666, |older| older.mode() & 0o777);
    let file = File::options().read(true).write(true).create_new(true).mode(mode).open(path)?;
    if let Some(older) = older {
        let _ = fchown(&file, Some(older.uid()), Some(older.gid()));
        let _ = file.set_permissions(older.permissions());
    }
    Ok(file)
}

#[cfg(not(unix))]
fn create_like(path: &std::path::Path, _older: Option<&Metadata>) -> io::Result<File> {
    File::create_new(path)
}

/// The caller keeps the lock until the process ends.
fn remove_pending() -> MutexGuard<'static, Vec<PathBuf>> {
    let pending = pending();
    for path in pending.iter() {
        let _ = fs::remove_file(path);
    }
    pending
}

#[cfg(unix)]
fn watch_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    let hangup = (!ignores_hangups()).then_some(SIGHUP);
    let watched = [SIGINT, SIGTERM, SIGQUIT, SIGXFSZ].into_iter().chain(hangup);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(watched) else { return };
    std::thread::spawn(move || {
        // With SIGXFSZ caught, a write past the size limit fails like one to a full disk.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _lock = remove_pending();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// True under `nohup`, which must keep working.
#[cfg(unix)]
fn ignores_hangups() -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with a null new action the call only fills it in.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn watch_signals() {
    let _ = ctrlc::set_handler(|| {
        let _lock = remove_pending();
        std::process::exit(130);
    });
}
