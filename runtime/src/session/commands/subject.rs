//! What a command is about: a function, named or written out, or else an expression.

use fixlift_frontend::ast::{Ast, ExprKind, StmtKind};
use fixlift_frontend::{Diagnostic, Sources, Span, parse_input};
use fixlift_ir::elaborate::{self, Environment, Input, Meaning};
use fixlift_ir::typed::Function;
use fixlift_ir::types::Type;

use super::Session;
use crate::session::definitions::Kind;
use crate::{Error, pipeline};

/// What errors call the text that follows a command.
pub(super) const INPUT: &str = "<input>";
/// The function that calls a generic one with the types that were asked for.
const INSTANCE: &str = "_instance";

/// A function, with the warnings that typing it gave.
pub(super) struct Subject {
    pub function: Function,
    pub warnings: Vec<Diagnostic>,
}

impl Session {
    /// `gain`; `square(q15)`, for a generic function at those types; or a whole `fn` definition.
    pub(super) fn function_subject(&mut self, text: &str) -> Result<Option<Subject>, Error> {
        if self.function_source(text).is_some() {
            let function = self.typed_function(&self.environment, text)?;
            let warnings = match self.definitions.kind(text) {
                Some(Kind::Function(warnings)) => warnings.clone(),
                _ => Vec::new(),
            };
            return Ok(Some(Subject { function, warnings }));
        }
        let Some(ast) = parse(text) else { return Ok(None) };
        if let (Some(StmtKind::Function(function)), None) =
            (ast.top.stmts.last().map(|stmt| &stmt.kind), ast.top.tail)
        {
            return self.defined_subject(&function.name.text, text).map(Some);
        }
        let Some((name, definition)) = self.instantiation(&ast) else { return Ok(None) };
        let mut subject = self.defined_subject(INSTANCE, &definition)?;
        subject.function.signature.name = name;
        Ok(Some(subject))
    }

    fn defined_subject(&mut self, name: &str, definition: &str) -> Result<Subject, Error> {
        let (_, Input { environment, warnings, .. }) = self.elaborate(INPUT, definition)?;
        Ok(Subject { function: self.typed_function(&environment, name)?, warnings })
    }

    /// An expression is a function without parameters.
    pub(super) fn any_subject(&mut self, text: &str) -> Result<Subject, Error> {
        if let Some(subject) = self.function_subject(text)? {
            return Ok(subject);
        }
        let (Input { mut function, warnings, .. }, _) = self.expression(text)?;
        function.signature.name = "expression".to_owned();
        Ok(Subject { function, warnings })
    }

    /// An input that has a value, and the value's type.
    pub(super) fn expression(&mut self, text: &str) -> Result<(Input, Type), Error> {
        let (_, input) = self.elaborate(INPUT, text)?;
        let ty = input.value.clone().ok_or_else(|| Error::Usage(format!("`{text}` has no value")))?;
        Ok((input, ty))
    }

    /// `None` unless `name` is a function of the session's.
    pub(super) fn function_source(&self, name: &str) -> Option<String> {
        match self.environment.meaning(name)? {
            Meaning::Function { text, .. } => Some(text),
            Meaning::Value { .. } => None,
        }
    }

    fn typed_function(&self, environment: &Environment, name: &str) -> Result<Function, Error> {
        Ok(pipeline::front_stage(Span::default(), &self.sources, || elaborate::function(environment, name))?)
    }

    /// For a call whose arguments are all types, the callee's name and a function that makes it.
    fn instantiation(&mut self, ast: &Ast) -> Option<(String, String)> {
        let ExprKind::Call { callee, args } = &ast[ast.top.tail?].kind else { return None };
        let ExprKind::Name(name) = &ast[*callee].kind else { return None };
        let Meaning::Function { parameters, .. } = self.environment.meaning(name)? else { return None };
        if parameters.len() != args.len() || args.is_empty() || !ast.top.stmts.is_empty() {
            return None;
        }
        let mut declarations = Vec::new();
        for (parameter, &arg) in parameters.iter().zip(args) {
            let ty = spelling(ast, ast[arg].span);
            let Ok((_, Type::Type(_))) = self.expression(ty) else { return None };
            declarations.push(format!("{parameter}: {ty}"));
        }
        let (declarations, arguments) = (declarations.join(", "), parameters.join(", "));
        Some((name.clone(), format!("fn {INSTANCE}({declarations}) = {name}({arguments});")))
    }
}

pub(super) fn parse(text: &str) -> Option<Ast> {
    parse_input(Sources::default().add(INPUT, text)).ok()
}

fn spelling(ast: &Ast, span: Span) -> &str {
    &ast.source.text[span.start as usize..span.end as usize]
}
