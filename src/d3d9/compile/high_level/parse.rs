//! Reads the declarations of an HLSL, effect or GLSL file.

use std::collections::HashMap;
use std::rc::Rc;

use super::technique;
use super::technique::skip_annotations;
use super::types::{Base, Struct, Type, Variable};
use super::unit::{Function, Item, Unit};
use crate::d3d9::compile::expression::{Value, integer};
use crate::d3d9::compile::names::{PREFIX, builtin_shape, source_name};
use crate::d3d9::compile::source::{Parsed, Span};
use crate::d3d9::compile::token::{Cursor, Token, joined};
use crate::d3d9::constants::{RegisterSet, Scalar, Shape};
use crate::error::suggest;

const MAX_NUMBERS: usize = 1 << 14;
const MAX_DEPTH: usize = 16;

pub(super) const MODIFIERS: [&str; 24] = [
    "attribute",
    "column_major",
    "const",
    "d3d_centroid",
    "d3d_linear",
    "d3d_precise",
    "extern",
    "flat",
    "highp",
    "in",
    "inline",
    "inout",
    "invariant",
    "lowp",
    "mediump",
    "nointerpolation",
    "noperspective",
    "out",
    "row_major",
    "shared",
    "smooth",
    "static",
    "uniform",
    "varying",
];
/// How the names of types that hold no numbers begin, in lower case.
const OBJECTS: [&str; 12] = [
    "blendstate",
    "depthstencilstate",
    "geometryshader",
    "pixelfragment",
    "pixelshader",
    "rasterizerstate",
    "sampler",
    "stateblock",
    "string",
    "texture",
    "vertexfragment",
    "vertexshader",
];

pub(super) fn parse(tokens: &[Token]) -> Parsed<Unit> {
    let mut parser = Parser::default();
    let mut cursor = Cursor::new(tokens, Span::default());
    while cursor.peek().is_some() {
        parser.item(&mut cursor)?;
    }
    Ok(parser.unit)
}

#[derive(Default)]
struct Parser {
    unit: Unit,
    types: HashMap<Rc<str>, Type>,
    /// By `#pragma pack_matrix`.
    row_major: bool,
    open_structs: usize,
}

/// What stands before the name in a declaration.
#[derive(Clone)]
struct Head {
    modifiers: Vec<Token>,
    location: Option<i64>,
    ty: Type,
}

impl Parser {
    fn item(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let is_ignored_glsl = |rest: &[Token]| match rest {
            [first, _, end, ..] => first.is("precision") || (first.is("invariant") && end.is(";")),
            _ => false,
        };
        if cursor.eat(";") || cursor.group("[")?.is_some() {
            Ok(())
        } else if cursor.eat("#") {
            self.row_major = cursor.word("a matrix order")?.is_like("row_major");
            Ok(())
        } else if ["technique", "technique10", "technique11"].iter().any(|word| cursor.eat(word)) {
            technique::parse(cursor, &mut self.unit.passes)
        } else if cursor.eat("fxgroup") {
            cursor.until(&["{"])?;
            let mut inside = cursor.expect_group("{")?;
            while inside.take().is_some() {
                technique::parse(&mut inside, &mut self.unit.passes)?;
                inside.eat(";");
            }
            Ok(())
        } else if is_ignored_glsl(cursor.rest) {
            cursor.until(&[";"]).map(drop)
        } else if cursor.eat("cbuffer") {
            cursor.until(&["{"])?;
            let members = self.members(cursor.expect_group("{")?)?;
            members.into_iter().try_for_each(|member| self.add_global(member))
        } else if cursor.eat("typedef") {
            let head = self.head(cursor)?;
            for Variable { name, ty, .. } in self.variables(cursor, &head)? {
                if *name.text != ty.name {
                    self.add_type(name, ty);
                }
            }
            Ok(())
        } else {
            self.declaration(cursor)
        }
    }

    fn declaration(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let (modifiers, location) = self.modifiers(cursor)?;
        let variables = match cursor.rest {
            // A GLSL block.
            [name, brace, ..] if !modifiers.is_empty() && brace.is("{") && !name.is("struct") => {
                cursor.take();
                let members = self.members(cursor.expect_group("{")?)?;
                if name.text.ends_with("gl_PerVertex") {
                    Vec::new()
                } else if cursor.sees(";") {
                    members
                        .into_iter()
                        .map(|it| Variable { modifiers: modifiers.clone(), ..it })
                        .collect()
                } else {
                    let ty = self.add_struct(name.clone(), members)?;
                    self.variables(cursor, &Head { modifiers, location, ty })?
                }
            }
            _ => {
                let head = Head { modifiers, location, ty: self.ty(cursor)? };
                if cursor.rest.get(1).is_some_and(|token| token.is("(")) {
                    return self.function(cursor, &head);
                }
                if cursor.eat(";") { Vec::new() } else { self.variables(cursor, &head)? }
            }
        };
        variables.into_iter().try_for_each(|variable| self.add_global(variable))
    }

    fn add_global(&mut self, variable: Variable) -> Parsed<()> {
        if matches!(variable.ty.base, Base::Void) {
            return Err(variable.name.fault("a variable cannot be `void`"));
        }
        if let Ok(Some(numbers)) = self.unit.initial_value(&variable) {
            let integer =
                matches!(variable.ty.base, Base::Numeric(shape) if shape.scalar != Scalar::Float);
            self.unit.values.insert(variable.name.text.clone(), Value { numbers, integer });
        }
        self.unit.items.push(Item::Global(variable));
        Ok(())
    }

    fn add_type(&mut self, name: Token, ty: Type) {
        self.types.insert(name.text.clone(), ty.clone());
        self.unit.items.push(Item::Type(name, ty));
    }

    fn add_struct(&mut self, name: Token, mut members: Vec<Variable>) -> Parsed<Type> {
        members.retain(|member| member.ty.is_data());
        let numbers = members.iter().map(|member| member.ty.numbers()).sum();
        let depth_of = |member: &Variable| match &member.ty.base {
            Base::Struct(inner) => inner.depth + 1,
            _ => 0,
        };
        let depth = members.iter().map(depth_of).max().unwrap_or(0);
        if depth > MAX_DEPTH || numbers > MAX_NUMBERS {
            return Err(name.fault("this structure is too large"));
        }
        let base = Base::Struct(Rc::new(Struct { members, numbers, depth }));
        let ty = Type { name: name.text.to_string(), base, lengths: Vec::new() };
        self.add_type(name, ty.clone());
        Ok(ty)
    }

    fn function(&mut self, cursor: &mut Cursor<'_>, head: &Head) -> Parsed<()> {
        let mut result = Self::named(cursor.word("a name")?, head);
        let mut parameters = Vec::new();
        for mut written in cursor.expect_group("(")?.list()? {
            let head = self.head(&mut written)?;
            // `(void)`, and the nameless parameters of a prototype.
            if written.peek().is_some() {
                parameters.push(self.variable(&mut written, &head)?);
            } else if head.ty.is_data() {
                parameters.push(Self::named(&result.name.renamed(""), &head));
            }
            written.finish()?;
        }
        Self::bindings(cursor, &mut result)?;
        skip_annotations(cursor)?;
        let start = cursor.rest;
        let body = if cursor.eat(";") {
            &[]
        } else {
            cursor.expect_group("{").map(|_| cursor.since(start))?
        };
        self.unit.items.push(Item::Function(Function { result, parameters, body: body.to_vec() }));
        Ok(())
    }

    fn members(&mut self, mut cursor: Cursor<'_>) -> Parsed<Vec<Variable>> {
        self.open_structs += 1;
        if self.open_structs > MAX_DEPTH {
            return Err(cursor.last.fault("structures are nested too deeply here"));
        }
        let mut members = Vec::new();
        while cursor.peek().is_some() {
            if !cursor.eat(";") && cursor.group("[")?.is_none() {
                let head = self.head(&mut cursor)?;
                members.extend(self.variables(&mut cursor, &head)?);
            }
        }
        self.open_structs -= 1;
        Ok(members)
    }

    fn head(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Head> {
        let (modifiers, location) = self.modifiers(cursor)?;
        Ok(Head { modifiers, location, ty: self.ty(cursor)? })
    }

    fn modifiers(&self, cursor: &mut Cursor<'_>) -> Parsed<(Vec<Token>, Option<i64>)> {
        let (mut modifiers, mut location) = (Vec::new(), None);
        loop {
            if cursor.take_if(|token| token.is("d3d_layout")).is_some() {
                for mut qualifier in cursor.expect_group("(")?.list()? {
                    if qualifier.eat("location") && qualifier.eat("=") {
                        location = Some(self.integer(qualifier)?);
                    }
                }
            } else if let Some(word) = cursor.take_if(|it| MODIFIERS.contains(&&*it.text)) {
                modifiers.push(word.clone());
            } else if !cursor.eat("volatile") {
                return Ok((modifiers, location));
            }
        }
    }

    fn integer(&self, cursor: Cursor<'_>) -> Parsed<i64> {
        integer(cursor, &|name| self.unit.values.get(name).cloned())
    }

    fn ty(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Type> {
        let word = cursor.word("a declaration")?;
        let plain = |name: &str, base| Type { name: name.to_owned(), base, lengths: Vec::new() };
        let lower = word.text.to_ascii_lowercase();
        let mut ty = if word.is("struct") && cursor.rest.iter().take(2).any(|token| token.is("{")) {
            let unnamed = || word.renamed(&format!("{PREFIX}struct{}", self.unit.items.len()));
            let name = cursor.take_if(Token::is_word).cloned().unwrap_or_else(unnamed);
            let members = self.members(cursor.expect_group("{")?)?;
            self.add_struct(name, members)?
        } else if word.is("struct") {
            let name = cursor.word("a structure's name")?;
            self.types.get(&name.text).cloned().ok_or_else(|| name.fault("no such structure"))?
        } else if let Some(known) = self.types.get(&word.text) {
            known.clone()
        } else if matches!(&*lower, "matrix" | "vector") && cursor.eat("<") {
            let arguments = joined(cursor.until(&[">"])?).replacen(',', "", 1).replace(',', "x");
            cursor.expect(">")?;
            let shape = builtin_shape(&arguments)
                .ok_or_else(|| word.span.to(cursor.last).fault("no such type"))?;
            plain(&shape.hlsl_name(), Base::Numeric(shape))
        } else if let Some(shape) = builtin_shape(&lower) {
            let is_alias = matches!(&*lower, "matrix" | "vector" | "dword");
            plain(&if is_alias { shape.hlsl_name() } else { lower }, Base::Numeric(shape))
        } else if lower == "void" {
            plain("void", Base::Void)
        } else if OBJECTS.iter().any(|object| lower.starts_with(object)) {
            skip_annotations(cursor)?;
            plain(&word.text, Base::Object)
        } else {
            let usual =
                ["float", "float2", "float3", "float4", "float4x4", "matrix", "vector", "struct"];
            let mut known: Vec<&str> = self.types.keys().map(|name| &**name).chain(usual).collect();
            known.sort_unstable();
            let name = source_name(&word.text);
            return Err(word.fault(format!("`{name}` is not a type; {}", suggest(&name, known))));
        };
        self.lengths(cursor, &mut ty)?;
        Ok(ty)
    }

    /// Reads `[2][3]`. A length that is left out is zero until the initializer gives it.
    fn lengths(&self, cursor: &mut Cursor<'_>, ty: &mut Type) -> Parsed<()> {
        let mut lengths = Vec::new();
        while let Some(inside) = cursor.group("[")? {
            let length = if inside.peek().is_some() { self.integer(inside)? } else { 0 };
            lengths.push(
                usize::try_from(length)
                    .map_err(|_| cursor.last.fault("a length cannot be negative"))?,
            );
        }
        ty.lengths.splice(..0, lengths);
        if ty.numbers() > MAX_NUMBERS || ty.lengths.len() > MAX_DEPTH {
            return Err(cursor.last.fault("this array is too large"));
        }
        Ok(())
    }

    fn variables(&self, cursor: &mut Cursor<'_>, head: &Head) -> Parsed<Vec<Variable>> {
        let mut variables = vec![self.variable(cursor, head)?];
        while cursor.eat(",") {
            variables.push(self.variable(cursor, head)?);
        }
        if cursor.eat(";") {
            Ok(variables)
        } else {
            Err(cursor.last.fault("expected `;` after this"))
        }
    }

    fn named(name: &Token, head: &Head) -> Variable {
        let Head { modifiers, location, ty } = head.clone();
        Variable {
            name: name.clone(),
            ty,
            modifiers,
            semantic: None,
            register: None,
            location,
            initializer: Vec::new(),
        }
    }

    fn variable(&self, cursor: &mut Cursor<'_>, head: &Head) -> Parsed<Variable> {
        let mut variable = Self::named(cursor.word("a name")?, head);
        self.lengths(cursor, &mut variable.ty)?;
        let row_major =
            variable.has("row_major") || (self.row_major && !variable.has("column_major"));
        if let Base::Numeric(Shape { by_columns, .. }) = &mut variable.ty.base {
            *by_columns &= !row_major;
        }
        Self::bindings(cursor, &mut variable)?;
        let equals = skip_annotations(cursor)?;
        Self::bindings(cursor, &mut variable)?;
        if equals || cursor.eat("=") || cursor.sees("{") {
            variable.initializer = cursor.until(&[",", ";"])?.to_vec();
            if variable.initializer.is_empty() {
                return Err(cursor.expected("a value"));
            }
        }
        if variable.ty.is_data() && variable.ty.lengths.contains(&0) {
            variable.ty.lengths[0] = self.implied_length(&variable)?;
        }
        Ok(variable)
    }

    fn implied_length(&self, variable: &Variable) -> Parsed<usize> {
        let each =
            Type { lengths: variable.ty.lengths[1..].to_vec(), ..variable.ty.clone() }.numbers();
        let mut cursor = Cursor::new(&variable.initializer, variable.name.span);
        let length = match self.unit.evaluate(cursor.clone()) {
            Ok(value) => value.numbers.len().checked_div(each),
            // Braces, or GLSL's `vec2[](...)`.
            Err(_) => {
                cursor.until(&["{", "("])?;
                let items = cursor.group("{")?.or(cursor.group("(")?);
                items.map(Cursor::list).transpose()?.map(|items| items.len())
            }
        };
        let length = length.filter(|length| (1..=MAX_NUMBERS).contains(&(length * each)));
        length.ok_or_else(|| variable.name.fault("this array needs a length"))
    }

    /// Reads `: SEMANTIC` and `: register(c0)`, in any order.
    fn bindings(cursor: &mut Cursor<'_>, variable: &mut Variable) -> Parsed<()> {
        while cursor.eat(":") {
            let word = cursor.word("a semantic")?;
            match cursor.group("(")? {
                Some(inside) if word.is_like("register") && !inside.sees("ps") => {
                    let register =
                        inside.rest.iter().find(|it| RegisterSet::parse(&it.text).is_some());
                    variable.register = register.cloned();
                }
                Some(_) => {}
                None => variable.semantic = Some(word.clone()),
            }
        }
        Ok(())
    }
}
