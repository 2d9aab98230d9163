//! One safe Rust function around one C function of an object.

use fixlift_codegen::object::{Form, Parameter, Prototype};
use fixlift_ir::Shape;

use super::declarations::Names;
use crate::DynFunction;
use crate::element::rust_name;
use crate::typed::{RustPort, tuple};

const ALLOW: &str = "#[allow(dead_code, non_snake_case, clippy::all, clippy::pedantic)]";
const SAFETY: &str = "// SAFETY: each pointer comes from a borrow that is as long as the function is told.";

pub struct Wrapper<'a> {
    function: &'a DynFunction,
    prototype: &'a Prototype,
    /// The parameters, then the results.
    ports: Vec<Variable>,
}

/// A port, as the wrapper names it.
struct Variable {
    name: String,
    /// Holds the length that a slice result got.
    length: String,
    element: String,
    shape: Shape,
    is_written: bool,
    rust: RustPort,
}

impl<'a> Wrapper<'a> {
    pub fn new(function: &'a DynFunction, prototype: &'a Prototype) -> Self {
        let signature = function.signature();
        let mut names = Names::new();
        let ports = signature.ports().enumerate().map(|(number, port)| Variable {
            name: names.claim(&port.name),
            length: names.claim(&format!("{}_length", port.name)),
            element: rust_name(port.element.storage()),
            shape: if prototype.form == Form::Map { Shape::Slice } else { port.shape },
            is_written: port.mutable || number >= signature.params.len(),
            rust: RustPort::of(port),
        });
        Wrapper { function, prototype, ports: ports.collect() }
    }

    /// Returns the results, with slices in new vectors.
    pub fn call(&self, name: &str) -> String {
        let mut body: Vec<String> = self.results().iter().map(Variable::declare).collect();
        body.extend(self.slice_results().map(Variable::declare_length));
        let grow = |v: &Variable| format!("Fault::make_room(&mut {}, {})", v.name, v.length);
        let grow: Vec<String> = self.slice_results().map(grow).collect();
        if grow.is_empty() {
            body.extend(self.checked_call());
        } else {
            body.extend([
                "loop {".to_owned(),
                format!("    {SAFETY}"),
                format!("    let status = {};", self.native_call()),
                format!("    if status != Fault::Capacity as i32 || !({}) {{", grow.join(" | ")),
                "        break Fault::check(status)?;".to_owned(),
                "    }".to_owned(),
                "}".to_owned(),
            ]);
        }
        body.push(format!("Ok({})", tuple(self.results().iter().map(|v| v.name.clone()))));
        let result = tuple(self.results().iter().map(|v| v.rust.as_result()));
        self.function(name, "", self.declared_params().collect(), &result, &body)
    }

    /// Writes slice results to the caller's memory, and returns their lengths in their place.
    pub fn call_into(&self, name: &str) -> String {
        let declare = |v: &Variable| if v.shape == Shape::Slice { v.declare_length() } else { v.declare() };
        let mut body: Vec<String> = self.results().iter().map(declare).collect();
        body.extend(self.checked_call());
        let returned = self.results().iter().map(|v| match v.shape {
            Shape::Slice => (v.length.clone(), "usize".to_owned()),
            _ => (v.name.clone(), v.rust.as_result()),
        });
        body.push(format!("Ok({})", tuple(returned.clone().map(|(value, _)| value))));
        let params = self.declared_params().chain(self.slice_results().map(Variable::as_slice_param));
        let summary = "Writes to a slice, and gives the length that it used.";
        self.function(name, summary, params.collect(), &tuple(returned.map(|(_, ty)| ty)), &body)
    }

    /// Maps over slices of one length.
    pub fn map(&self, name: &str) -> String {
        let first = &self.ports[0].name;
        let check = |v: &Variable| {
            format!("if {}.len() != {first}.len() {{ return Err(Fault::LengthMismatch); }}", v.name)
        };
        let mut body: Vec<String> = self.ports[1..].iter().map(check).collect();
        body.extend(self.checked_call());
        body.push("Ok(())".to_owned());
        let params = self.ports.iter().map(Variable::as_slice_param).collect();
        self.function(name, "Runs for each element of slices of one length.", params, "()", &body)
    }

    fn function(
        &self,
        name: &str,
        summary: &str,
        params: Vec<String>,
        result: &str,
        body: &[String],
    ) -> String {
        let signature = format!("`{}`", self.function);
        let paragraphs =
            [self.function.doc(), summary, &signature].into_iter().filter(|text| !text.is_empty());
        // Indented lines would be taken for doc tests.
        let doc =
            paragraphs.collect::<Vec<_>>().join("\n\n").lines().map(str::trim).collect::<Vec<_>>().join("\n");
        let types: Vec<String> = self.c_parameters().map(|(ty, _)| format!("_: {ty}")).collect();
        format!(
            "\n#[doc = {doc:?}]\n{ALLOW}\npub fn {name}({params}) -> Result<{result}, Fault> {{\n    \
             unsafe extern \"C\" {{\n        #[link_name = {symbol:?}]\n        fn native({types}) -> i32;\n    }}\n    \
             {body}\n}}\n",
            params = params.join(", "),
            symbol = self.prototype.symbol,
            types = types.join(", "),
            body = body.join("\n    "),
        )
    }

    fn checked_call(&self) -> [String; 2] {
        [SAFETY.to_owned(), format!("Fault::check({})?;", self.native_call())]
    }

    fn native_call(&self) -> String {
        let arguments: Vec<String> = self.c_parameters().map(|(_, argument)| argument).collect();
        format!("unsafe {{ native({}) }}", arguments.join(", "))
    }

    /// The type of each C parameter, and the expression that is passed for it.
    fn c_parameters(&self) -> impl Iterator<Item = (String, String)> {
        let length_of = |port: usize| ("usize".to_owned(), format!("{}.len()", self.ports[port].name));
        self.prototype.parameters.iter().map(move |&parameter| match parameter {
            Parameter::Value(port) => (self.ports[port].element.clone(), self.ports[port].name.clone()),
            Parameter::Pointer(port) => self.ports[port].pointer(),
            Parameter::Length(port) | Parameter::Capacity(port) => length_of(port),
            Parameter::LengthOut(port) => {
                ("*mut usize".to_owned(), format!("&mut {}", self.ports[port].length))
            }
            Parameter::Count => length_of(0),
        })
    }

    fn declared_params(&self) -> impl Iterator<Item = String> {
        let params = &self.ports[..self.function.params().len()];
        params.iter().map(|v| format!("{}: {}", v.name, v.rust.as_param()))
    }

    fn results(&self) -> &[Variable] {
        &self.ports[self.function.params().len()..]
    }

    fn slice_results(&self) -> impl Iterator<Item = &Variable> {
        self.results().iter().filter(|v| v.shape == Shape::Slice)
    }
}

impl Variable {
    fn declare(&self) -> String {
        let Variable { name, element, .. } = self;
        match self.shape {
            Shape::Scalar => format!("let mut {name} = {element}::default();"),
            Shape::Array(length) => format!("let mut {name} = [{element}::default(); {length}];"),
            Shape::Slice => format!("let mut {name} = Vec::<{element}>::new();"),
        }
    }

    fn declare_length(&self) -> String {
        format!("let mut {} = 0;", self.length)
    }

    fn as_slice_param(&self) -> String {
        format!("{}: &{}[{}]", self.name, if self.is_written { "mut " } else { "" }, self.element)
    }

    fn pointer(&self) -> (String, String) {
        let Variable { name, element, .. } = self;
        match (self.shape, self.is_written) {
            (Shape::Scalar, _) => (format!("*mut {element}"), format!("&mut {name}")),
            (_, true) => (format!("*mut {element}"), format!("{name}.as_mut_ptr()")),
            (_, false) => (format!("*const {element}"), format!("{name}.as_ptr()")),
        }
    }
}
