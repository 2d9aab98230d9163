//! A progress bar on standard error, if that is a terminal. It leaves no trace.

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::rc::Rc;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::data::Input;

/// How far an input has been read.
#[derive(Clone)]
pub struct Meter {
    position: Rc<Cell<u64>>,
    size: Option<u64>,
}

impl Meter {
    pub fn of(input: &Input) -> Meter {
        Meter { position: input.position(), size: input.size() }
    }
}

pub struct Progress {
    bar: ProgressBar,
    meters: Vec<Meter>,
}

impl Progress {
    /// Results that scroll up the same terminal show progress well enough.
    pub fn new(meters: Vec<Meter>, prints_results: bool) -> Progress {
        let (bar, template) = match meters.iter().map(|meter| meter.size).sum() {
            _ if prints_results && io::stdout().is_terminal() => (ProgressBar::hidden(), ""),
            Some(total) => {
                (ProgressBar::new(total), "{wide_bar} {percent:>3}%  {bytes}/{total_bytes}  {eta} left")
            }
            None => (ProgressBar::no_length(), "{bytes} read, {bytes_per_sec}"),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        Progress { bar: bar.with_style(style).with_finish(ProgressFinish::AndClear), meters }
    }

    pub fn update(&self) {
        self.bar.set_position(self.meters.iter().map(|meter| meter.position.get()).sum());
    }
}
