//! `:plot`: finds the function and the range in what was typed, and samples it as machine code.

use fixlift_frontend::{TokenClass, tokens};
use fixlift_ir::lir::Form;
use fixlift_ir::typed::Function;
use fixlift_ir::types::{Float, Scalar};
use fixlift_ir::{Datum, Overflow, Port, Rounding, Value, eval};
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::canvas::{self, Series};
use super::info::scalars;
use super::subject::parse;
use super::{Reply, Session};
use crate::{Error, Fault, pipeline};

/// Odd, so that the middle of the range is among them.
const SAMPLES: usize = 1025;
const USAGE: &str = "write `:plot f -1..1`, `:plot x * x for x in 0..2`, or `:plot` and an array";

/// The words of `:plot SUBJECT [for VARIABLE] [in] FROM..TO`.
#[derive(Debug, PartialEq, Eq)]
struct Request<'a> {
    subject: &'a str,
    variable: &'a str,
    range: Option<(&'a str, &'a str)>,
}

impl Session {
    pub(super) fn plot_command(&mut self, text: &str) -> Result<Reply, Error> {
        let request = Request::parse(text).ok_or_else(|| Error::Usage(USAGE.into()))?;
        let Some(function) = self.plotted_function(&request)? else { return self.plot_array(text) };
        let [port] = &function.signature.params[..] else {
            let advice = "give the others values, as in `:plot gain(q15(x), 2) -1..1`";
            return Err(Error::Usage(format!("a plot needs a function of one parameter; {advice}")));
        };
        if !function.signature.is_scalar() {
            return Err(Error::Usage("a plot needs a function from a number to numbers".into()));
        }
        let (from, to) = match request.range {
            Some((from, to)) => (self.number(from)?, self.number(to)?),
            None => {
                natural_range(port).ok_or_else(|| Error::Usage(format!("the plot needs a range: {USAGE}")))?
            }
        };
        if from >= to || !(to - from).is_finite() {
            return Err(Error::Usage(format!(
                "cannot plot from {from} to {to}: the range must rise, and be finite"
            )));
        }
        self.plot_function(&function, from, to)
    }

    /// `None` for an expression that has no variable and no range.
    fn plotted_function(&mut self, request: &Request<'_>) -> Result<Option<Function>, Error> {
        let Request { subject, variable, range } = *request;
        let body = match self.function_subject(subject) {
            Ok(Some(typed)) => return Ok(Some(typed.function)),
            Ok(None) if range.is_none() && !self.uses_undefined(subject, variable) => return Ok(None),
            // A generic or a built-in function is called on the variable.
            _ if is_name(subject) && subject != variable && self.expression(subject).is_err() => {
                format!("{subject}({variable})")
            }
            _ => subject.to_owned(),
        };
        let wrapper = self.function_subject(&format!("fn plotted({variable}: f64) = {body};"))?;
        Ok(wrapper.map(|subject| subject.function))
    }

    fn uses_undefined(&self, text: &str, name: &str) -> bool {
        let is_used =
            !text.starts_with('[') && tokens(text).into_iter().any(|(_, range)| &text[range] == name);
        is_used && self.environment.meaning(name).is_none()
    }

    fn number(&mut self, text: &str) -> Result<f64, Error> {
        let (input, _) = self.expression(&format!("f64({text})"))?;
        match &self.run(&input)?[..] {
            [Datum::Scalar(Value::F64(number)), ..] => Ok(*number),
            _ => Err(Error::Usage(format!("`{text}` is not a number"))),
        }
    }

    fn plot_function(&self, function: &Function, from: f64, to: f64) -> Result<Reply, Error> {
        let code = pipeline::machine_code(
            function,
            &Form::Call,
            &self.options,
            Some(&self.interrupt),
            &self.sources,
        )?;
        let (parameter, results) = (function.signature.params[0].element, &function.signature.results);
        let mut series: Vec<Series> = vec![Vec::new(); results.len()];
        let mut faults = Vec::new();
        for sample in 0..SAMPLES {
            let x = from + (to - from) * (sample as f64 / (SAMPLES - 1) as f64);
            let outcome = code.run(&mut [Datum::Scalar(nearest(x, parameter))]);
            self.check_interrupt()?;
            let parts = outcome.map_err(|fault| faults.push(fault)).unwrap_or_default();
            for (index, series) in series.iter_mut().enumerate() {
                series.push(match parts.get(index) {
                    Some(Datum::Scalar(y)) => approximate(y, results[index].element),
                    _ => f64::NAN,
                });
            }
        }
        match faults.first() {
            None => draw(&series, from, to).map(Reply::text),
            Some(&fault) if faults.len() == SAMPLES => Err(Fault::new(fault, &self.sources).into()),
            Some(fault) => {
                let note = format!("{} of {SAMPLES} points are left out: {}", faults.len(), fault.kind);
                Ok(Reply::text(draw(&series, from, to)? + &note))
            }
        }
    }

    fn plot_array(&mut self, text: &str) -> Result<Reply, Error> {
        let (input, ty) = self.expression(text)?;
        let arrays = self.run(&input)?.into_iter().zip(scalars(&ty)).filter_map(|(part, ty)| match part {
            Datum::Array(values) => Some(values.iter().map(|value| approximate(value, ty)).collect()),
            Datum::Scalar(_) => None,
        });
        let series: Vec<Series> = arrays.collect();
        let length = series.iter().map(Vec::len).max().ok_or_else(|| Error::Usage(USAGE.into()))?;
        draw(&series, 0.0, length.saturating_sub(1) as f64).map(Reply::text)
    }
}

fn draw(series: &[Series], from: f64, to: f64) -> Result<String, Error> {
    canvas::draw(series, from, to).ok_or_else(|| Error::Usage("there is no finite value to plot".into()))
}

impl<'a> Request<'a> {
    fn parse(text: &'a str) -> Option<Request<'a>> {
        let words = top_level_tokens(text);
        let find = |word: &str| words.iter().rev().find(|range| &text[(*range).clone()] == word);
        let Some(dots) = find("..").or(find("..=")) else { return Some(Request::without_dots(text)) };
        let to = text[dots.end..].trim();
        let (subject, variable, from) = match (find("for"), find("in").or(find(","))) {
            (Some(head), Some(tail)) => (&text[..head.start], text.get(head.end..tail.start)?, tail.end),
            (None, Some(tail)) => (&text[..tail.start], "x", tail.end),
            _ => {
                let (subject, _) = text[..dots.start].trim_end().rsplit_once(' ')?;
                (subject, "x", subject.len())
            }
        };
        let range = Some((text.get(from..dots.start)?.trim(), to));
        Some(Request { subject: subject.trim(), variable: variable.trim(), range })
    }

    /// `f FROM TO`, or a subject alone.
    fn without_dots(text: &'a str) -> Request<'a> {
        let is_number = |word: &str| fixlift_ir::text::parse_number(word).is_ok();
        let words: Vec<&str> = text.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            [subject, from, to] if is_number(from) && is_number(to) && parse(subject).is_some() => {
                Request { subject, variable: "x", range: Some((from, to)) }
            }
            _ => Request { subject: text, variable: "x", range: None },
        }
    }
}

fn top_level_tokens(text: &str) -> Vec<std::ops::Range<usize>> {
    let mut depth = 0;
    let mut ranges: Vec<_> = tokens(text).into_iter().map(|(_, range)| range).collect();
    ranges.retain(|range| {
        match &text[range.clone()] {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        depth == 0
    });
    ranges
}

fn is_name(text: &str) -> bool {
    matches!(tokens(text)[..], [(TokenClass::Name, _)])
}

/// The declared range, or all of a fixed-point type.
fn natural_range(port: &Port) -> Option<(f64, f64)> {
    let whole = port.element.as_fixed().map(|fixed| fixed.rep.range());
    let (lo, hi) = port.range.clone().or(whole.map(|range| (Value::Int(range.lo), Value::Int(range.hi))))?;
    Some((approximate(&lo, port.element), approximate(&hi, port.element)))
}

fn nearest(x: f64, ty: Scalar) -> Value {
    let exact = BigRational::from_float(x).unwrap_or_default();
    let converted = eval::convert_exact(&exact, ty, Rounding::TiesEven, Overflow::Saturate);
    converted.result.unwrap_or(Value::float(Float::F64, x))
}

fn approximate(value: &Value, ty: Scalar) -> f64 {
    value.as_f64().or_else(|| eval::exact(value, ty)?.to_f64()).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_can_be_written_in_several_ways() {
        for text in
            ["f -1..1", "f -1 ..= 1", "f in -1..1", "f, -1..1", "f for x in -1..1", "f -1 1", "f, -1, 1"]
        {
            let expected = Request { subject: "f", variable: "x", range: Some(("-1", "1")) };
            assert_eq!(Request::parse(text), Some(expected), "{text}");
        }
        let array = "[i for i in 0..9]";
        assert_eq!(Request::parse(array), Some(Request { subject: array, variable: "x", range: None }));
        assert_eq!(Request::parse("0..1"), None);
    }
}
