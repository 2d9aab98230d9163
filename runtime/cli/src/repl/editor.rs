//! The line editor, set up for fixlift: completion, colours, hints and indented continuation lines.

use std::borrow::Cow;
use std::io;

use fixlift::session::Command;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{
    Behavior, Cmd, ColorMode, CompletionType, ConditionalEventHandler, Config, Context, Event, EventContext,
    EventHandler, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

use super::inputs::stops_short;
use super::{complete, highlight};
use crate::console;

const HISTORY_LENGTH: usize = 1_000;
const INDENT: &str = "    ";

pub type Editor = rustyline::Editor<Helper, FileHistory>;

pub struct Helper {
    /// What the session has defined.
    pub names: Vec<String>,
    has_colour: bool,
    /// Whether the line is being drawn for the last time, and so has no cursor.
    is_finished: std::cell::Cell<bool>,
}

pub fn new() -> rustyline::Result<Editor> {
    let has_colour = console::takes_colour(&io::stdout());
    // With results redirected, the editing still belongs on the terminal.
    let behavior =
        if io::IsTerminal::is_terminal(&io::stdout()) { Behavior::Stdio } else { Behavior::PreferTerm };
    let config = Config::builder()
        .max_history_size(HISTORY_LENGTH)?
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .color_mode(if has_colour { ColorMode::Enabled } else { ColorMode::Disabled })
        .behavior(behavior);
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(Helper { names: Vec::new(), has_colour, is_finished: false.into() }));
    for enter in [KeyEvent(KeyCode::Enter, Modifiers::NONE), KeyEvent::ctrl('J')] {
        editor.bind_sequence(enter, EventHandler::Conditional(Box::new(Continue)));
    }
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    Ok(editor)
}

/// Enter starts an indented line while the input stops short. On an empty line it ends the input.
struct Continue;

impl ConditionalEventHandler for Continue {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext<'_>) -> Option<Cmd> {
        let text = context.line();
        let gives_up = text.rsplit_once('\n').is_some_and(|(_, last)| last.trim().is_empty());
        if gives_up || !stops_short(text) {
            return None;
        }
        let before = &text[..context.pos()];
        let depth =
            before.matches(['{', '[', '(']).count().saturating_sub(before.matches(['}', ']', ')']).count());
        Some(Cmd::Insert(1, format!("\n{}", INDENT.repeat(depth.max(1)))))
    }
}

impl rustyline::Helper for Helper {}

impl Validator for Helper {}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        if complete::takes_path(&line[..cursor]) {
            return FilenameCompleter::new().complete_path(line, cursor);
        }
        let (start, words) = complete::words(&line[..cursor], &self.names);
        let pair = |word: String| Pair { display: word.trim_end().to_owned(), replacement: word };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

/// What a command takes, shown after its name. It is never inserted.
pub struct Usage(&'static str);

impl Hint for Usage {
    fn display(&self) -> &str {
        self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Helper {
    type Hint = Usage;

    fn hint(&self, line: &str, _: usize, _: &Context<'_>) -> Option<Usage> {
        // Without colour a hint would look like typed text.
        let name = line.strip_prefix(':')?.strip_suffix(' ').filter(|_| self.has_colour)?;
        Command::all().iter().find(|command| command.name() == name).map(|command| Usage(command.argument()))
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        highlight::line(line, (!self.is_finished.get()).then_some(cursor)).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        highlight::paint(prompt, highlight::PROMPT).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        highlight::paint(hint, highlight::FAINT).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_finished.set(kind == CmdKind::ForcedRefresh);
        true
    }
}
