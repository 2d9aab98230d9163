//! Defines the `type`, `const` and `fn` items of a block.
//!
//! Items are defined when their block is entered, each after those that it names, so their order
//! in the source does not matter. Only one that names an earlier `let` waits for its turn.

use std::sync::Arc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{self, Ast, Block, ExprId, Name, Stmt, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::convert::Modes;
use super::environment::{Closure, Definition, Frozen, Origin};
use super::free_names::{self, Names, item_name, pattern_names};
use super::goal::Goal;
use super::report::{Result, Stop, error};
use super::scope::Binding;
use super::term::{Term, check_size};
use super::{Elaborator, builtin, constant};
use crate::types::Type;

struct Item<'a> {
    position: usize,
    stmt: &'a Stmt,
    name: &'a Name,
    names: Names<'a>,
    is_late: bool,
    is_cyclic: bool,
}

/// What became of a block's items on entering it.
#[derive(Default)]
pub(super) struct Hoisted {
    /// The positions of the items that are defined when they are reached.
    pub late: FxHashSet<usize>,
    /// Each after those that it calls.
    pub functions: Vec<Arc<Closure>>,
}

impl Elaborator {
    pub(super) fn hoist_items(&mut self, ast: &Ast, block: &Block) -> Hoisted {
        let mut hoisted = Hoisted::default();
        self.work += block.stmts.len() as u64 / 64;
        if !block.stmts.iter().any(|stmt| item_name(stmt).is_some()) {
            return hoisted;
        }
        let mut items = items_of(ast, block);
        let uses = self.uses_among(&items);
        for index in self.dependency_order(&mut items, &uses) {
            items[index].is_late |= uses[index].iter().any(|&(used, _)| items[used].is_late);
            let item = &items[index];
            if item.is_cyclic {
                self.bind(&item.name.text, item.name.span, Binding::Item(Definition::Failed));
            } else if item.is_late {
                hoisted.late.insert(item.position);
            } else {
                hoisted.functions.extend(self.define_item(item.stmt, &item.names));
            }
        }
        hoisted
    }

    /// For each item, the others that it names, and where.
    fn uses_among(&mut self, items: &[Item<'_>]) -> Vec<Vec<(usize, Span)>> {
        let mut by_name = FxHashMap::default();
        for (index, Item { name, names, .. }) in items.iter().enumerate() {
            self.work += names.size / 4;
            if let Some(first) = by_name.insert(name.text.as_str(), index) {
                let twice = error(name.span, format!("`{}` is defined twice", name.text));
                self.report.record(twice.label(items[first].name.span, "first defined here"));
            }
        }
        let uses_of = |item: &Item<'_>| {
            // `const N = N + 1` builds on an outer `N`, where there is one.
            let own = &item.name;
            let refines = !matches!(item.stmt.kind, StmtKind::Function(_))
                && (self.is_defined(&own.text) || builtin::named(&own.text, own.span).is_some());
            let named = item.names.free.iter().filter(|&&(name, _)| !(refines && name == own.text));
            named.filter_map(|&(name, span)| Some((*by_name.get(name)?, span))).collect()
        };
        items.iter().map(uses_of).collect()
    }

    /// A depth-first search, without recursion because the path can be as long as the source.
    fn dependency_order(&mut self, items: &mut [Item<'_>], uses: &[Vec<(usize, Span)>]) -> Vec<usize> {
        let (mut order, mut path) = (Vec::new(), Vec::new());
        let mut unfollowed: Vec<_> = uses.iter().map(|uses| uses.iter()).collect();
        let (mut is_seen, mut place_on_path) = (vec![false; items.len()], vec![None; items.len()]);
        for root in 0..items.len() {
            let mut next = Some((root, Span::default()));
            loop {
                if let Some((item, span)) = next {
                    if let Some(place) = place_on_path[item] {
                        self.report.record(cycle(items, &path[place..], span));
                        items[*path.last().expect("the item is on it")].is_cyclic = true;
                    } else if !std::mem::replace(&mut is_seen[item], true) {
                        place_on_path[item] = Some(path.len());
                        path.push(item);
                    }
                }
                let Some(&current) = path.last() else { break };
                next = unfollowed[current].next().copied();
                if next.is_none() {
                    place_on_path[current] = None;
                    order.extend(path.pop());
                }
            }
        }
        order
    }

    /// Binds the item's name, also if it fails. Gives the closure of a function.
    pub(super) fn define_item(&mut self, stmt: &Stmt, names: &Names<'_>) -> Option<Arc<Closure>> {
        let definition = self.spend(1, stmt.span).and_then(|()| match &stmt.kind {
            &StmtKind::Type { value, .. } => self.type_item(value),
            &StmtKind::Const { ty, value, .. } => self.const_item(ty, value),
            StmtKind::Function(syntax) => Ok(Definition::Function(self.closure(syntax, names))),
            _ => unreachable!("only items are defined"),
        });
        let definition = definition.map_err(|stop| self.report.record(stop)).unwrap_or(Definition::Failed);
        let name = item_name(stmt)?;
        self.bind(&name.text, name.span, Binding::Item(definition.clone()));
        if let Definition::Function(closure) = definition { Some(closure) } else { None }
    }

    fn type_item(&mut self, value: ExprId) -> Result<Definition> {
        let ty = self.declared_type(value)?;
        check_size(&ty, self.span(value))?;
        let frozen = Frozen::new(Type::Type(Box::new(ty)), Vec::new());
        Ok(Definition::Value(Arc::new(frozen), Origin::Item))
    }

    fn const_item(&mut self, ty: Option<ExprId>, value: ExprId) -> Result<Definition> {
        let ty = ty.map(|ty| self.declared_type(ty)).transpose()?;
        let frozen = self.require_constant("a `const`", self.span(value), |this| match &ty {
            Some(ty) => this.converted(value, ty, Modes::DECLARED, Goal::RESULT),
            None => this.expression_toward(value, Goal::RESULT),
        })?;
        Ok(Definition::Value(Arc::new(frozen), Origin::Item))
    }

    fn closure(&mut self, syntax: &Arc<ast::Function>, names: &Names<'_>) -> Arc<Closure> {
        self.check_distinct(syntax.params.iter().map(|param| &param.name), "parameter");
        let mut captures = FxHashMap::default();
        for &(name, span) in &names.free {
            let definition = self.capture(name, span, &names.bound).unwrap_or_else(|stop| {
                self.report.record(stop);
                Some(Definition::Failed)
            });
            captures.extend(definition.map(|definition| (name.into(), definition)));
        }
        Arc::new(Closure {
            ast: self.frame.ast.clone(),
            syntax: syntax.clone(),
            captures: Arc::new(captures),
        })
    }

    /// What a function's use of `name` means, unless that is a built-in.
    fn capture(&self, name: &str, span: Span, nearby: &[&str]) -> Result<Option<Definition>> {
        let Some(local) = self.frame.locals.get(name) else {
            return match self.frame.outer.get(name) {
                Some(definition) => Ok(Some(definition.clone())),
                None if builtin::named(name, span).is_some() => Ok(None),
                None if self.report.is_halted => Err(Stop::Reported),
                None => Err(self.unknown_name(name, span, nearby)),
            };
        };
        let code = self.suspended.get(local.level).unwrap_or(&self.code);
        let definition = match &local.binding {
            Binding::Item(definition) => Some(definition.clone()),
            Binding::Value(Term::Function(closure)) => Some(Definition::Function(closure.clone())),
            &Binding::Value(Term::Builtin(builtin)) => Some(Definition::Builtin(builtin)),
            Binding::Value(term) => {
                constant::freeze(code, term).map(|frozen| Definition::Value(Arc::new(frozen), Origin::Let))
            }
            Binding::Variable(_) => None,
        };
        definition.map(Some).ok_or_else(|| {
            error(span, format!("a function cannot use `{name}`, a run-time value of the code around it"))
                .note("pass it as a parameter, or make it a `const`")
        })
    }

    pub(super) fn check_distinct<'a>(&mut self, names: impl IntoIterator<Item = &'a Name>, what: &str) {
        let mut seen = FxHashMap::default();
        for name in names.into_iter().filter(|name| name.text != "_") {
            if let Some(first) = seen.insert(&name.text, name.span) {
                let twice = error(name.span, format!("the {what} `{}` is declared twice", name.text));
                self.report.record(twice.label(first, "first declared here"));
            }
        }
    }
}

fn items_of<'a>(ast: &'a Ast, block: &'a Block) -> Vec<Item<'a>> {
    let mut lets = FxHashSet::default();
    let mut items = Vec::new();
    for (position, stmt) in block.stmts.iter().enumerate() {
        if let StmtKind::Let { pattern, .. } = &stmt.kind {
            lets.extend(pattern_names(pattern).into_iter().map(|name| name.text.as_str()));
        } else if let Some(name) = item_name(stmt) {
            let names = free_names::of_statement(ast, stmt);
            let is_late =
                lets.contains(name.text.as_str()) || names.free.iter().any(|(name, _)| lets.contains(name));
            items.push(Item { position, stmt, name, names, is_late, is_cyclic: false });
        }
    }
    items
}

/// The error for the use at `span`, which leads from the end of `path` back to its start.
fn cycle(items: &[Item<'_>], path: &[usize], span: Span) -> Stop {
    const MOST_SHOWN: usize = 8;
    let first = &items[path[0]];
    let name = &first.name.text;
    let shown: Vec<_> =
        path.iter().skip(1).take(MOST_SHOWN).map(|&at| format!("`{}`", items[at].name.text)).collect();
    let through = match path.len() - 1 {
        0 => String::new(),
        1..=MOST_SHOWN => format!(" through {}", shown.join(", ")),
        _ => format!(" through {} and more", shown.join(", ")),
    };
    match first.stmt.kind {
        StmtKind::Function(_) => error(span, format!("`{name}` is recursive: it uses itself{through}"))
            .note("there is no recursion, so that every program ends; use a `for` loop"),
        _ => error(span, format!("`{name}` is defined in terms of itself{through}")),
    }
}
