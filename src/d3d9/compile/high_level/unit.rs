//! A file's declarations, and writing out those that the entry point needs.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::effect_file::Pass;
use super::types::{Base, Type, Variable};
use super::uniforms::Uniforms;
use super::{idioms, shown};
use crate::d3d9::Language;
use crate::d3d9::compile::expression::{Value, evaluate};
use crate::d3d9::compile::source::{Fault, Parsed};
use crate::d3d9::compile::stage::{Listing, Stage};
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
    fn name(&self) -> &Token {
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

    /// Compilers write every call out in place, so a few lines can grow without bound.
    fn check_inlined_length(&self, roots: &[Token]) -> Parsed<()> {
        const MAX_TOKENS: usize = 500_000;
        // Of overloads, the last stands for all.
        let bodies: HashMap<&str, &[Token]> =
            self.functions().map(|it| (&*it.result.name.text, &it.body[..])).collect();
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

    /// The globals and functions that `roots` lead to.
    pub(super) fn reach(&self, roots: &[Token]) -> Parsed<Reach<'_>> {
        self.check_inlined_length(roots)?;
        let mut by_name: HashMap<&str, Vec<&Item>> = HashMap::new();
        for item in &self.items {
            by_name.entry(&item.name().text).or_default().push(item);
        }
        let mut reach = Reach { names: HashSet::new(), code: Vec::new() };
        let mut unread = vec![roots];
        while let Some(code) = unread.pop() {
            for (at, word) in mentions(code) {
                let is_call = code.get(at + 1).is_some_and(|next| next.is("("));
                let fits = |items: &&Vec<&Item>| is_call == matches!(items[0], Item::Function(_));
                let Some(items) = by_name.get(&*word.text).filter(fits) else { continue };
                if !reach.names.insert(word.text.clone()) {
                    continue;
                }
                let known = reach.code.len();
                for item in items {
                    match item {
                        Item::Global(variable) => reach.code.push(&variable.initializer),
                        Item::Function(Function { parameters, body, .. }) => {
                            reach.code.push(body);
                            reach.code.extend(parameters.iter().map(|it| &it.initializer[..]));
                        }
                        Item::Type(..) => {}
                    }
                }
                unread.extend(&reach.code[known..]);
            }
        }
        Ok(reach)
    }

    /// Gives `stage` its constants and definitions.
    pub(super) fn write(
        &self,
        reach: &Reach<'_>,
        stage: &mut Stage,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<()> {
        let is_hlsl = stage.language == Language::Hlsl;
        refuse_textures(reach)?;
        let is_uniform = |it: &&Variable| {
            it.ty.is_data() && if is_hlsl { !it.has("static") } else { it.has("uniform") }
        };
        let uniforms =
            Uniforms::place(self, self.globals().filter(is_uniform).collect(), reach, warnings)?;
        let storage = if is_hlsl { "static " } else { "" };
        let listing = &mut stage.definitions;
        let (mut constants, mut start) = (HashSet::new(), Listing::default());
        for item in &self.items {
            let span = Some(item.name().span);
            match item {
                Item::Type(name, ty) => listing.push(&type_definition(&name.text, ty), span),
                _ if !reach.names.contains(&item.name().text) => {}
                Item::Global(variable) if !variable.ty.is_data() => {}
                Item::Global(variable) if is_uniform(&variable) => {
                    listing.push(&uniforms.definition(variable, storage), span);
                }
                Item::Global(variable) if variable.initializer.is_empty() => {
                    listing.push(
                        &format!(
                            "{storage}{} = {};",
                            variable.declaration(),
                            variable.ty.literal(&[])
                        ),
                        span,
                    );
                }
                Item::Global(variable) if is_hlsl => {
                    let name = &variable.name.text;
                    let is_known = |(_, word): (_, &Token)| {
                        !reach.names.contains(&word.text) || constants.contains(&word.text)
                    };
                    let value = self.initial_value(variable).ok().flatten();
                    match value.filter(|_| mentions(&variable.initializer).all(is_known)) {
                        // HLSL lets an array's numbers stand in one flat list, but glslang does not.
                        Some(numbers) => {
                            let constant = if variable.has("const") { "const " } else { "" };
                            constants.extend(variable.has("const").then_some(name));
                            listing.push(
                                &format!(
                                    "static {constant}{} = {};",
                                    variable.declaration(),
                                    variable.ty.literal(&numbers)
                                ),
                                span,
                            );
                        }
                        // glslang crashes on a call in a global's initializer, so it runs from `main`.
                        None => {
                            let (global, local) =
                                (variable.declaration(), variable.ty.declare("d3d_value"));
                            listing.push(
                                &format!("static {global}; void d3d_start_{name}() {{ {local} ="),
                                span,
                            );
                            listing.push_tokens(&uniforms.rewrite(&variable.initializer));
                            listing.push(&format!("; {name} = d3d_value; }}"), span);
                            start.push(&format!("d3d_start_{name}();"), span);
                        }
                    }
                }
                Item::Global(variable) => {
                    let constant = if variable.has("const") { "const " } else { "" };
                    listing.push(&format!("{constant}{} =", variable.declaration()), span);
                    listing.push_tokens(&uniforms.rewrite(&variable.initializer));
                    listing.push(";", span);
                }
                Item::Function(function) => {
                    write_signature(function, listing);
                    let body = uniforms.rewrite(&function.body);
                    listing.push_tokens(&if is_hlsl { idioms::rewrite(body) } else { body });
                }
            }
        }
        start.append(&stage.body);
        stage.body = start;
        stage.constants = uniforms.constants;
        Ok(())
    }
}

pub(super) struct Reach<'a> {
    pub(super) names: HashSet<Rc<str>>,
    /// The bodies and initializers of everything named.
    pub(super) code: Vec<&'a [Token]>,
}

fn refuse_textures(reach: &Reach<'_>) -> Parsed<()> {
    const READS: [&str; 6] = ["tex1D", "tex2D", "tex3D", "texCUBE", "texture", "texelFetch"];
    let mut pairs = reach.code.iter().flat_map(|code| code.windows(2));
    let read = pairs.find(|pair| {
        let name = &pair[0].text;
        pair[1].is("(")
            && READS.iter().any(|read| name.starts_with(read))
            && !reach.names.contains(name)
    });
    read.map_or(Ok(()), |pair| {
        let name = shown(&pair[0].text);
        Err(pair[0]
            .fault(format!("`{name}` reads a texture, which vertex shaders up to vs_2_0 cannot")))
    })
}

fn type_definition(name: &str, ty: &Type) -> String {
    match &ty.base {
        Base::Struct(definition) if name == ty.name => {
            let members: String =
                definition.members.iter().map(|it| it.declaration() + "; ").collect();
            format!("struct {name} {{ {members}}};")
        }
        _ if ty.is_data() => format!("typedef {};", ty.declare(name)),
        _ => String::new(),
    }
}

/// Without semantics or `uniform`: the entry point is an ordinary function now.
fn write_signature(function: &Function, listing: &mut Listing) {
    let span = Some(function.result.name.span);
    listing.push(&format!("{}(", function.result.declaration()), span);
    for (index, parameter) in function.parameters.iter().enumerate() {
        let direction = match (parameter.has("in"), parameter.has("out"), parameter.has("inout")) {
            (true, true, _) | (_, _, true) => "inout",
            (_, true, _) => "out",
            _ => "in",
        };
        let comma = if index == 0 { "" } else { "," };
        let equals = if parameter.initializer.is_empty() { "" } else { "=" };
        listing.push(
            &format!("{comma} {direction} {} {equals}", parameter.declaration()),
            Some(parameter.name.span),
        );
        listing.push_tokens(&parameter.initializer);
    }
    listing.push(if function.body.is_empty() { ");" } else { ")" }, span);
}
