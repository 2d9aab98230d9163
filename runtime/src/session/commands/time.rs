//! `:time`. A figure is the quickest of many runs, which is the one least disturbed.

use std::time::{Duration, Instant};

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::lir::Form;
use fixlift_ir::typed::{self, Function, Stmt};
use fixlift_ir::types::Scalar;
use fixlift_ir::{Port, Shape, Value};
use num_bigint::BigInt;

use super::stages::map_form;
use super::subject::INPUT;
use super::{Reply, Session, fields};
use crate::{Error, Fault, pipeline};

/// The length of the arrays that a function is given. They stay in the cache.
const ELEMENTS: usize = 4096;
const MEASURING_TIME: Duration = Duration::from_millis(100);

/// Which values a function is given, in the order tried.
#[derive(Clone, Copy)]
enum Spread {
    WholeRange,
    /// These seldom fault: no zero divisor, no overflow and no negative root.
    SmallPositive,
}

impl Session {
    pub(super) fn time_command(&mut self, text: &str) -> Result<Reply, Error> {
        match self.function_subject(text)? {
            Some(subject) => self.time_function(&subject.function),
            None => self.time_input(text),
        }
    }

    fn time_input(&mut self, text: &str) -> Result<Reply, Error> {
        let start = Instant::now();
        let (source, input) = self.elaborate(INPUT, text)?;
        let code = self.timed_code(&input.function, &Form::Call)?;
        let compiling = start.elapsed();
        let (results, running, runs) = self.quickest(|| code.run(&mut []))?;
        let reply = self.commit(source, input, results);
        let times = fields([
            ("compiled in", duration(compiling.as_secs_f64())),
            ("ran in", format!("{}, the best of {runs}", duration(running.as_secs_f64()))),
        ]);
        Ok(Reply { warnings: reply.warnings, ..Reply::text(format!("{}\n{times}", reply.outcome)) })
    }

    fn time_function(&self, function: &Function) -> Result<Reply, Error> {
        let form = map_form(function).unwrap_or(Form::Call);
        let start = Instant::now();
        let code = self.timed_code(function, &form)?;
        let compiling = start.elapsed();

        let is_map = form != Form::Call;
        let (running, inputs) = match self.time_calls(function, &code, is_map, Spread::WholeRange) {
            Err(Error::Fault(_)) => (
                self.time_calls(function, &code, is_map, Spread::SmallPositive)?,
                "small and positive, as others fault",
            ),
            running => (running?, "spread over each parameter's range"),
        };
        let mut lines =
            vec![("compiled in", duration(compiling.as_secs_f64())), ("ran in", duration(running))];
        if is_map || function.signature.params.iter().any(|port| port.shape == Shape::Slice) {
            lines[1].1 += &format!(" for {ELEMENTS} elements, {} each", duration(running / ELEMENTS as f64));
        }
        lines.push(("inputs", inputs.to_owned()));
        lines.extend(code.loops().iter().map(|report| ("loop", report.to_string())));
        Ok(Reply::text(format!("{}\n{}", function.signature.name, fields(lines))))
    }

    /// Only a function with loops of its own can run for long, and so needs to watch for Ctrl-C.
    fn timed_code(&self, function: &Function, form: &Form) -> Result<Code, Error> {
        let mut has_loop = false;
        typed::walk(&function.body, &mut |stmt| has_loop |= matches!(stmt, Stmt::For { .. }));
        let interrupt = has_loop.then_some(&self.interrupt);
        Ok(pipeline::machine_code(function, form, &self.options, interrupt, &self.sources)?)
    }

    /// The seconds that one call takes.
    fn time_calls(
        &self,
        function: &Function,
        code: &Code,
        is_map: bool,
        spread: Spread,
    ) -> Result<f64, Error> {
        let signature = &function.signature;
        let length = |port: &Port| match port.shape {
            Shape::Scalar if !is_map => 1,
            Shape::Array(length) => length,
            _ => ELEMENTS,
        };
        let params =
            signature.params.iter().enumerate().map(|(seed, port)| samples(port, length(port), seed, spread));
        // A slice result may be longer than the inputs.
        let room = |port: &Port| length(port) * if port.shape == Shape::Slice { 16 } else { 1 };
        let results =
            signature.results.iter().map(|port| vec![0; room(port) * port.element.storage().bytes()]);
        let mut memory: Vec<Vec<u8>> = params.chain(results).collect();
        let mut buffers: Vec<Buffer<'_>> = memory.iter_mut().map(|bytes| Buffer::write(bytes)).collect();
        Ok(self.quickest(|| code.call(&mut buffers))?.1.as_secs_f64())
    }

    /// Repeats a call for a while. Gives its result, its least time, and the number of runs.
    fn quickest<T>(
        &self,
        mut call: impl FnMut() -> Result<T, fixlift_ir::Fault>,
    ) -> Result<(T, Duration, u32), Error> {
        let (first_start, mut least, mut runs) = (Instant::now(), Duration::MAX, 0);
        loop {
            let start = Instant::now();
            let result = call();
            (least, runs) = (least.min(start.elapsed()), runs + 1);
            self.check_interrupt()?;
            let result = result.map_err(|fault| Fault::new(fault, &self.sources))?;
            if first_start.elapsed() >= MEASURING_TIME {
                return Ok((result, least, runs));
            }
        }
    }
}

fn samples(port: &Port, count: usize, seed: usize, spread: Spread) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    let mut bytes = Vec::new();
    (0..count).for_each(|_| sample(port, random.u32(..), spread).write(port.element.storage(), &mut bytes));
    bytes
}

/// The value that lies `position / 2^32` of the way through what the port is given.
fn sample(port: &Port, position: u32, spread: Spread) -> Value {
    let declared = port.range.as_ref();
    match port.element {
        Scalar::Bool => Value::int(position % 2),
        Scalar::Float(float) => {
            let usual = if matches!(spread, Spread::WholeRange) { (-1.0, 1.0) } else { (0.5, 1.0) };
            let (lo, hi) = declared.and_then(|(lo, hi)| lo.as_f64().zip(hi.as_f64())).unwrap_or(usual);
            Value::float(float, lo + (hi - lo) * f64::from(position) / 2f64.powi(32))
        }
        Scalar::Fixed(fixed) => {
            let whole = fixed.rep.range();
            let (lo, hi) =
                declared.and_then(|(lo, hi)| lo.as_int().zip(hi.as_int())).unwrap_or((&whole.lo, &whole.hi));
            Value::Int(match spread {
                Spread::WholeRange => lo + (((hi - lo + 1u8) * position) >> 32),
                Spread::SmallPositive => BigInt::from(1 + position % 16).max(lo.clone()).min(hi.clone()),
            })
        }
    }
}

/// Three significant digits, in the unit that suits them.
fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|&(size, _)| seconds >= size).unwrap_or((1e-9, "ns"));
    let amount = seconds / size;
    let places = [100.0, 10.0, 1.0].iter().position(|&least| amount >= least).unwrap_or(3);
    format!("{amount:.places$} {unit}")
}
