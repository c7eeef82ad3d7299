//! The declarations of one file.

use std::collections::HashMap;
use std::rc::Rc;

use super::technique::Pass;
use super::types::{Type, Variable};
use crate::d3d9::compile::expression::{Value, evaluate};
use crate::d3d9::compile::source::Parsed;
use crate::d3d9::compile::token::{Cursor, Token};

pub(super) struct Function {
    /// Its name, and the type and semantic of what it returns.
    pub(super) result: Variable,
    pub(super) parameters: Vec<Variable>,
    /// With its braces. A prototype has none.
    pub(super) body: Vec<Token>,
}

pub(super) enum Item {
    /// A structure, or another name for a type.
    Type(Token, Type),
    Global(Variable),
    Function(Function),
}

impl Item {
    pub(super) fn name(&self) -> &Token {
        match self {
            Self::Type(name, _) => name,
            Self::Global(variable) => &variable.name,
            Self::Function(function) => &function.result.name,
        }
    }
}

#[derive(Default)]
pub(super) struct Unit {
    pub(super) items: Vec<Item>,
    pub(super) passes: Vec<Pass>,
    /// The globals whose initializers are constant.
    pub(super) values: HashMap<Rc<str>, Value>,
}

/// The words of `code` that are not members, each with its index.
pub(super) fn mentions(code: &[Token]) -> impl Iterator<Item = (usize, &Token)> {
    code.iter()
        .enumerate()
        .filter(|&(at, token)| token.is_word() && (at == 0 || !code[at - 1].is(".")))
}

impl Unit {
    pub(super) fn globals(&self) -> impl Iterator<Item = &Variable> {
        self.items.iter().filter_map(|item| match item {
            Item::Global(variable) => Some(variable),
            _ => None,
        })
    }

    /// Those with a body.
    pub(super) fn functions(&self) -> impl Iterator<Item = &Function> {
        self.items.iter().filter_map(|item| match item {
            Item::Function(function) if !function.body.is_empty() => Some(function),
            _ => None,
        })
    }

    pub(super) fn evaluate(&self, cursor: Cursor<'_>) -> Parsed<Value> {
        evaluate(cursor, &|name| self.values.get(name).cloned())
    }

    /// The numbers that a variable starts with, if it has an initializer.
    pub(super) fn initial_value(&self, variable: &Variable) -> Parsed<Option<Vec<f64>>> {
        let Some(first) = variable.initializer.first() else { return Ok(None) };
        let value = self.evaluate(Cursor::new(&variable.initializer, first.span))?;
        let (wanted, given) = (variable.ty.numbers(), value.numbers.len());
        let short = || first.fault(format!("expected {wanted} numbers, found {given}"));
        value.fitted(wanted).map(Some).ok_or_else(short)
    }
}
