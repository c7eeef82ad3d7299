//! Dead code elimination: finds the globals and functions that the entry point uses.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::unit::{Function, Item, Unit, mentions};
use crate::d3d9::compile::source::Parsed;
use crate::d3d9::compile::token::Token;

pub(super) struct LiveCode<'a> {
    pub(super) names: HashSet<Rc<str>>,
    /// The bodies and initializers of everything named.
    pub(super) code: Vec<&'a [Token]>,
}

impl<'a> LiveCode<'a> {
    /// The globals and functions that `roots` lead to.
    pub(super) fn find(unit: &'a Unit, roots: &[Token]) -> Parsed<Self> {
        check_inlined_length(unit, roots)?;
        let mut by_name: HashMap<&str, Vec<&Item>> = HashMap::new();
        for item in &unit.items {
            by_name.entry(&item.name().text).or_default().push(item);
        }
        let mut live = Self { names: HashSet::new(), code: Vec::new() };
        let mut unread = vec![roots];
        while let Some(code) = unread.pop() {
            for (at, word) in mentions(code) {
                let is_call = code.get(at + 1).is_some_and(|next| next.is("("));
                let fits = |items: &&Vec<&Item>| is_call == matches!(items[0], Item::Function(_));
                let Some(items) = by_name.get(&*word.text).filter(fits) else { continue };
                if !live.names.insert(word.text.clone()) {
                    continue;
                }
                let known = live.code.len();
                for item in items {
                    match item {
                        Item::Global(variable) => live.code.push(&variable.initializer),
                        Item::Function(Function { parameters, body, .. }) => {
                            live.code.push(body);
                            live.code.extend(parameters.iter().map(|it| &it.initializer[..]));
                        }
                        Item::Type(..) => {}
                    }
                }
                unread.extend(&live.code[known..]);
            }
        }
        Ok(live)
    }
}

/// Compilers write every call out in place, so a few lines can grow without bound.
fn check_inlined_length(unit: &Unit, roots: &[Token]) -> Parsed<()> {
    const MAX_TOKENS: usize = 500_000;
    // Of overloads, the last stands for all.
    let bodies: HashMap<&str, &[Token]> =
        unit.functions().map(|it| (&*it.result.name.text, &it.body[..])).collect();
    let (mut length, mut open) = (0, HashSet::new());
    let mut calls = vec![("", roots)];
    while let Some((caller, code)) = calls.last_mut() {
        let Some(token) = code.split_off_first() else {
            open.remove(*caller);
            calls.pop();
            continue;
        };
        length += 1;
        if length > MAX_TOKENS {
            return Err(token.fault("the shader is too long, with its calls written out"));
        }
        if code.first().is_some_and(|next| next.is("("))
            && let Some((&name, &body)) = bodies.get_key_value(&*token.text)
            && open.insert(name)
        {
            calls.push((name, body));
        }
    }
    Ok(())
}
