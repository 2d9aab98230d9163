//! The REPL, typed at through a real pseudo-terminal.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use nix::pty::{Winsize, openpty};

use crate::sandbox::Sandbox;

const UP: &str = "\x1B[A";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const CTRL_R: &str = "\x12";
/// The editor asks for bracketed paste when it starts on a line, and gives that up when it has one.
const EDITING: &str = "\x1B[?2004h";
const RUNNING: &str = "\x1B[?2004l";
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: String,
}

impl Terminal {
    fn start(mut command: Command) -> Terminal {
        let pty = openpty(&Winsize { ws_row: 40, ws_col: 120, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
        let slave = || pty.slave.try_clone().unwrap();
        command.env("FIXLIFT_HISTORY", "state/history").stdin(slave()).stdout(slave()).stderr(slave());
        // SAFETY: both calls are safe between `fork` and `exec`. They make this the child's
        // controlling terminal, so that Ctrl-C is a real signal.
        unsafe {
            command.pre_exec(|| match libc::setsid() < 0 || libc::ioctl(0, libc::TIOCSCTTY as _, 0) < 0 {
                true => Err(io::Error::last_os_error()),
                false => Ok(()),
            });
        }
        let (child, keyboard) = (command.spawn().unwrap(), File::from(pty.master));
        let (mut display, (sender, screen)) = (keyboard.try_clone().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = display.read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        let mut terminal = Terminal { child, keyboard, screen, unread: String::new() };
        terminal.read_to(EDITING);
        terminal
    }

    fn plain(sandbox: &Sandbox) -> Terminal {
        let mut command = sandbox.command("");
        command.env("NO_COLOR", "1");
        Terminal::start(command)
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// What is shown before `marker`, unless the screen is still for `patience` first.
    fn try_read_to(&mut self, marker: &str, patience: Duration) -> Option<String> {
        while !self.unread.contains(marker) {
            self.unread += &String::from_utf8_lossy(&self.screen.recv_timeout(patience).ok()?);
        }
        let (before, after) = self.unread.split_once(marker).map(|(a, b)| (a.to_owned(), b.to_owned()))?;
        self.unread = after;
        Some(before)
    }

    #[track_caller]
    fn read_to(&mut self, marker: &str) -> String {
        self.try_read_to(marker, PATIENCE).unwrap_or_else(|| panic!("no {marker:?} in {:?}", self.unread))
    }

    /// Types keys that end an input, and gives the answer.
    #[track_caller]
    fn answer(&mut self, keys: &str) -> String {
        self.press(keys);
        self.read_to(RUNNING);
        self.read_to(EDITING).replace('\r', "").trim().to_owned()
    }

    fn leave(mut self, keys: &str) {
        self.press(keys);
        self.read_to(RUNNING);
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn history_is_walked_searched_and_kept_for_the_next_session() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::plain(&sandbox);
    assert_eq!(terminal.answer("20 + 1\r"), "21 : i32");
    assert_eq!(terminal.answer("ans * 2\r"), "42 : i32");
    assert_eq!(terminal.answer(&format!("{UP}\r")), "84 : i32");
    terminal.leave(CTRL_D);

    let mut terminal = Terminal::plain(&sandbox);
    assert_eq!(terminal.answer(&format!("{UP}{UP}00\r")), "120 : i32");
    assert_eq!(terminal.answer(&format!("{CTRL_R}ans\r")), "240 : i32");
    terminal.leave(":quit\r");
}

#[test]
fn tab_completes_names_members_commands_and_paths() {
    let sandbox = Sandbox::new();
    sandbox.write("volume.fix", "fn louder(x) = x * 2;");
    let mut terminal = Terminal::plain(&sandbox);
    assert_eq!(terminal.answer(":lo\tvol\t\r"), "defined louder");
    assert_eq!(terminal.answer("lou\t(q7::eps\t)\r"), "0.015625 : q3.7");
    terminal.press("ties_\t");
    assert!(terminal.read_to("ties_zero").contains("ties_away"));
}

#[test]
fn an_input_takes_several_lines() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::plain(&sandbox);
    assert_eq!(terminal.answer("fn cube(x) {\rlet y = x * x;\ry *\rx\r}\r"), "defined cube");
    assert_eq!(terminal.answer(":info cube\r"), "fn cube(x) {\n    let y = x * x;\n    y *\n    x\n    }");
    assert_eq!(terminal.answer("if cube(2) < 8 {\r1\r} else {\r2\r}\r"), "2 : i32");
    assert!(terminal.answer("cube(\r\r").starts_with("error"));
    assert_eq!(terminal.answer("\x1B[200~let a = 2\rcube(a)\x1B[201~\r"), "defined a\n8 : i32");
}

#[test]
fn ctrl_c_drops_a_line_or_stops_a_loop_and_keeps_the_state() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::plain(&sandbox);
    assert_eq!(terminal.answer("var n = 5u64\r"), "defined n");
    assert_eq!(terminal.answer(&format!("n = 6{CTRL_C}")), "");

    terminal.press("n = 7; for i in 0..i64::max { n = n * 3 + 1; }\r");
    terminal.read_to(RUNNING);
    // A key that comes before the input has started is for no input.
    let is_stopped = (0..100).any(|_| {
        let is_stopped = terminal.try_read_to("interrupted", Duration::from_millis(700)).is_some();
        terminal.press(if is_stopped { "" } else { CTRL_C });
        is_stopped
    });
    assert!(is_stopped, "{:?}", terminal.unread);
    terminal.press("n\r");
    terminal.read_to("5 : u64");
}

#[test]
fn typing_is_highlighted_unless_colour_is_declined() {
    let sandbox = Sandbox::new();
    let shown = |mut terminal: Terminal| {
        terminal.press("let a = q15(0.5)\r");
        terminal.read_to("defined a")
    };
    let coloured = shown(Terminal::start(sandbox.command("")));
    assert!(
        ["\x1B[35mlet", "\x1B[36mq15", "\x1B[33m0.5"].iter().all(|word| coloured.contains(word)),
        "{coloured:?}"
    );
    assert!(!shown(Terminal::plain(&sandbox)).contains("\x1B[35m"));
}
