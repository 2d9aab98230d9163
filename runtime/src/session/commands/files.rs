//! `:load` and `:save`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::{Reply, Session, saved};
use crate::Error;
use crate::module::read_source;

/// Marks a file that `:save` may replace without being forced.
const HEADER: &str = "// Saved from a fixlift session.\n";

impl Session {
    /// Submits the text of a file.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<Reply, Error> {
        let path = path.as_ref();
        self.submit_named(&path.display().to_string(), &read_source(path)?)
    }

    pub(super) fn load_command(&mut self, path: &str) -> Result<Reply, Error> {
        self.load(typed_path(path))
    }

    pub(super) fn save_command(&mut self, argument: &str) -> Result<Reply, Error> {
        let forced = argument.strip_prefix("--force ");
        let path = typed_path(forced.unwrap_or(argument).trim());
        let is_own = |text: String| text.is_empty() || text.starts_with(HEADER);
        let is_foreign = path.is_file() && !read_source(&path).is_ok_and(is_own);
        if is_foreign && forced.is_none() {
            let advice = format!("`:save --force {argument}` replaces it");
            return Err(Error::Usage(format!(
                "{} exists, and `:save` did not write it; {advice}",
                path.display()
            )));
        }
        let definitions = saved::definitions(self);
        write_whole(&path, &format!("{HEADER}\n{}", definitions.concat())).map_err(Error::io(&path))?;
        let plural = if definitions.len() == 1 { "" } else { "s" };
        Ok(Reply::text(format!("saved {} definition{plural} to {}", definitions.len(), path.display())))
    }
}

/// Undoes quotes, the escapes that completion writes, and a leading `~`.
fn typed_path(text: &str) -> PathBuf {
    let quoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let text = quoted.map_or_else(|| text.replace("\\ ", " "), str::to_owned);
    match (text.strip_prefix("~/"), env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => text.into(),
    }
}

/// The file appears whole or not at all. An older one keeps its permissions and the links to it.
fn write_whole(path: &Path, text: &str) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let older = fs::metadata(&path).ok();
    if older.as_ref().is_some_and(|older| !older.is_file()) {
        return fs::write(path, text);
    }
    if older.is_some() {
        // This changes nothing, and refuses a file that the user may not write.
        fs::File::options().append(true).open(&path)?;
    }
    let folder = path.parent().unwrap_or(&path);
    fs::metadata(folder)?;
    let mut staged =
        tempfile::Builder::new().prefix(".fixlift-").make_in(folder, |path| fs::File::create_new(path))?;
    staged.write_all(text.as_bytes())?;
    if let Some(older) = older {
        staged.as_file().set_permissions(older.permissions())?;
    }
    staged.as_file().sync_data()?;
    staged.persist(&path).map(drop).map_err(|failure| failure.error)
}
