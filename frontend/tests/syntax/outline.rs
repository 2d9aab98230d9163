//! Writes a tree as nested lists, which makes its grouping visible.

use fixlift_frontend::ast::*;

pub struct Outline<'a>(pub &'a Ast);

fn list(head: &str, parts: impl IntoIterator<Item = String>) -> String {
    format!("({head}{})", parts.into_iter().map(|part| format!(" {part}")).collect::<String>())
}

fn pattern(shape: &Pattern) -> String {
    match shape {
        Pattern::Name(name) => name.text.clone(),
        Pattern::Tuple(parts, _) => list("tuple", parts.iter().map(pattern)),
    }
}

impl Outline<'_> {
    pub fn block(&self, block: &Block) -> String {
        let statements = block.stmts.iter().map(|statement| self.statement(&statement.kind) + ";");
        statements.chain(block.tail.map(|tail| self.expr(tail))).collect::<Vec<_>>().join(" ")
    }

    fn node<'e>(&self, head: &str, children: impl IntoIterator<Item = &'e ExprId>) -> String {
        list(head, children.into_iter().map(|&child| self.expr(child)))
    }

    fn statement(&self, kind: &StmtKind) -> String {
        match kind {
            StmtKind::Type { name, value } => self.node(&format!("type {}", name.text), [value]),
            StmtKind::Const { name, ty, value } => {
                self.node(&format!("const {}", name.text), ty.iter().chain([value]))
            }
            StmtKind::Function(function) => {
                let params = list("params", function.params.iter().map(|param| self.param(param)));
                let keyword = if function.exported { "export" } else { "fn" };
                let head = format!("{keyword} {} {params}", function.name.text);
                self.node(&head, function.result.iter().chain([&function.body]))
            }
            StmtKind::StaticAssert { condition, message } => {
                self.node(&format!("assert {message:?}"), [condition])
            }
            StmtKind::Let { mutable, pattern: shape, ty, value } => {
                let keyword = if *mutable { "var" } else { "let" };
                self.node(&format!("{keyword} {}", pattern(shape)), ty.iter().chain([value]))
            }
            StmtKind::Assign { target, op, value } => {
                self.node(&op.map_or("=".into(), |op| format!("{op:?}=")), [target, value])
            }
            StmtKind::For { clause, body } => self.node(&self.clause("for", clause), [body]),
            StmtKind::Break => "break".into(),
            StmtKind::Return(value) => self.node("return", value),
            StmtKind::Expr(value) => self.expr(*value),
        }
    }

    fn param(&self, param: &Param) -> String {
        let head = format!("{}{}", if param.mutable { "mut " } else { "" }, param.name.text);
        list(
            &head,
            param.ty.map(|ty| self.expr(ty)).into_iter().chain(param.range.map(|range| self.range(range))),
        )
    }

    fn range(&self, range: Range) -> String {
        self.node(if range.inclusive { "..=" } else { ".." }, [&range.start, &range.end])
    }

    fn clause(&self, head: &str, clause: &ForClause) -> String {
        let domain = match clause.domain {
            Domain::Range(range) => self.range(range),
            Domain::Each(array) => self.expr(array),
        };
        format!("{head} {} {domain}", pattern(&clause.pattern))
    }

    fn expr(&self, id: ExprId) -> String {
        match &self.0[id].kind {
            ExprKind::Bool(value) => value.to_string(),
            ExprKind::Number(number) => {
                let exponent = if number.is_real { format!("e{}", number.exponent) } else { String::new() };
                format!("{}{exponent}{}", number.digits, number.suffix.as_deref().unwrap_or(""))
            }
            ExprKind::Name(name) => name.clone(),
            ExprKind::Generic { name, args } => self.node(&format!("<{}>", name.text), args),
            ExprKind::Member { of, name } => self.node(&format!("::{}", name.text), [of]),
            ExprKind::Field { of, name } => self.node(&format!(".{}", name.text), [of]),
            ExprKind::Unary { op, operand } => self.node(&format!("{op:?}"), [operand]),
            ExprKind::Binary { op, left, right, .. } => self.node(&format!("{op:?}"), [left, right]),
            ExprKind::Call { callee, args } => self.node(&self.expr(*callee), args),
            ExprKind::Index { array, index } => self.node("index", [array, index]),
            ExprKind::Tuple(parts) => self.node("tuple", parts),
            ExprKind::Array(elements) => self.node("array", elements),
            ExprKind::Repeat { element, count } => self.node("repeat", [element, count]),
            ExprKind::Comprehension { element, clause } => {
                self.node(&self.clause("collect", clause), [element])
            }
            ExprKind::Generator { element, clause } => self.node(&self.clause("each", clause), [element]),
            ExprKind::If { condition, then, otherwise } => {
                self.node("if", [condition, then].into_iter().chain(otherwise))
            }
            ExprKind::Block(block) => format!("{{{}}}", self.block(block)),
            ExprKind::Const(block) => self.node("const", [block]),
        }
    }
}
