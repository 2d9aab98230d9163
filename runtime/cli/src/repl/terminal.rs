//! The REPL on a terminal. Ctrl-C drops the line being edited, or stops the running input.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::{env, fs, io};

use fixlift::session::{Outcome, Session};
use rustyline::error::ReadlineError;

use super::answer::{Answer, is_quit, show};
use super::editor::{self, Editor};
use super::inputs::{Inputs, is_blank};
use crate::console;
use crate::failure::{Failure, Result};

const PROMPT: &str = ">> ";
/// A longer value would push all else off the screen.
const SHOWN_BYTES: usize = 1_000;

pub fn run(mut session: Session, json: bool) -> Result<()> {
    let mut editor = editor::new().map_err(failure)?;
    let history = history_file();
    if let Some(path) = &history {
        // There is none on the first run.
        let _ = editor.load_history(path);
    }
    let interrupt = session.interrupt_flag();
    if let Err(error) = ctrlc::set_handler(move || interrupt.store(true, Ordering::Relaxed)) {
        console::warning(format_args!("Ctrl-C will end the session: {error}"));
    }
    console::message(concat!(
        "fixlift ",
        env!("CARGO_PKG_VERSION"),
        ". Type :help for help, and :quit to leave."
    ));

    while let Some(text) = read(&mut editor, &session)? {
        if let (Ok(true), Some(path)) = (editor.add_history_entry(text.trim_end()), &history) {
            // A session is of use without its history, as in a read-only home.
            let _ = path.parent().map(fs::create_dir_all);
            let _ = editor.append_history(path);
        }
        for input in pasted_inputs(&text) {
            let answer = shortened(session.enter(&input), json);
            if matches!(answer, Err(fixlift::Error::Interrupted)) {
                // The terminal has echoed `^C`, without a newline.
                console::message("");
            }
            match show(&answer, json) {
                Ok(()) if is_quit(&answer) => return Ok(()),
                Err(Failure::Reported) => break,
                shown => shown?,
            }
        }
    }
    Ok(())
}

/// `None` at the end of the input.
fn read(editor: &mut Editor, session: &Session) -> Result<Option<String>> {
    if let Some(helper) = editor.helper_mut() {
        helper.names = session.names();
    }
    loop {
        match editor.readline(PROMPT) {
            Ok(text) if !is_blank(&text) => return Ok(Some(text)),
            Ok(_) | Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => return Ok(None),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                console::error("the input is not UTF-8");
            }
            Err(error) => return Err(failure(error)),
        }
    }
}

/// Pasted lines are one input if they parse as one, and otherwise are taken as a pipe's are.
fn pasted_inputs(text: &str) -> Vec<String> {
    let source = fixlift_frontend::Sources::default().add("", text);
    if !text.contains('\n') || fixlift_frontend::parse_input(source).is_ok() {
        return vec![text.to_owned()];
    }
    Inputs::new(text.lines().map(str::to_owned), false).collect()
}

fn shortened(mut answer: Answer, json: bool) -> Answer {
    if let Ok(reply) = &mut answer
        && let Outcome::Value { value, .. } = &mut reply.outcome
        && let Some(cut) = value.get(..SHOWN_BYTES).and_then(|start| start.rfind(", ")).filter(|_| !json)
    {
        let more = value[cut..].matches(", ").count();
        *value = format!("{}, ... {more} more]", &value[..cut]);
    }
    answer
}

/// `FIXLIFT_HISTORY`, where an empty value means none; otherwise a file in the user's state folder.
fn history_file() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    if env::var_os("FIXLIFT_HISTORY").is_some() {
        return variable("FIXLIFT_HISTORY");
    }
    let folder = variable("XDG_STATE_HOME").or(variable("LOCALAPPDATA"));
    Some(folder.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("fixlift/history"))
}

fn failure(error: ReadlineError) -> Failure {
    Failure::Error(format!("cannot read the terminal: {error}"))
}
