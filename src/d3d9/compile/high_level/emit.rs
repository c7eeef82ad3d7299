//! Writes out the declarations that the entry point needs, as source for glslang.

use std::collections::HashSet;

use super::idioms;
use super::live::LiveCode;
use super::types::{Base, Type, Variable};
use super::uniforms::Uniforms;
use super::unit::{Function, Item, Unit, mentions};
use crate::d3d9::Language;
use crate::d3d9::compile::names::source_name;
use crate::d3d9::compile::source::{Fault, Parsed};
use crate::d3d9::compile::stage::{Listing, Stage};
use crate::d3d9::compile::token::Token;

/// Gives `stage` its constants and definitions.
pub(super) fn emit(
    unit: &Unit,
    live: &LiveCode<'_>,
    stage: &mut Stage,
    warnings: &mut Vec<Fault>,
) -> Parsed<()> {
    let is_hlsl = stage.language == Language::Hlsl;
    refuse_textures(live)?;
    let is_uniform = |it: &&Variable| {
        it.ty.is_data() && if is_hlsl { !it.has("static") } else { it.has("uniform") }
    };
    let uniforms =
        Uniforms::place(unit, unit.globals().filter(is_uniform).collect(), live, warnings)?;
    let storage = if is_hlsl { "static " } else { "" };
    let listing = &mut stage.definitions;
    let (mut constants, mut start) = (HashSet::new(), Listing::default());
    for item in &unit.items {
        let span = Some(item.name().span);
        match item {
            Item::Type(name, ty) => listing.push(&type_definition(&name.text, ty), span),
            _ if !live.names.contains(&item.name().text) => {}
            Item::Global(variable) if !variable.ty.is_data() => {}
            Item::Global(variable) if is_uniform(&variable) => {
                listing.push(&uniforms.definition(variable, storage), span);
            }
            Item::Global(variable) if variable.initializer.is_empty() => {
                listing.push(
                    &format!("{storage}{} = {};", variable.declaration(), variable.ty.literal(&[])),
                    span,
                );
            }
            Item::Global(variable) if is_hlsl => {
                let name = &variable.name.text;
                let is_known = |(_, word): (_, &Token)| {
                    !live.names.contains(&word.text) || constants.contains(&word.text)
                };
                let value = unit.initial_value(variable).ok().flatten();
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

fn refuse_textures(live: &LiveCode<'_>) -> Parsed<()> {
    const READS: [&str; 6] = ["tex1D", "tex2D", "tex3D", "texCUBE", "texture", "texelFetch"];
    let mut pairs = live.code.iter().flat_map(|code| code.windows(2));
    let read = pairs.find(|pair| {
        let name = &pair[0].text;
        pair[1].is("(")
            && READS.iter().any(|read| name.starts_with(read))
            && !live.names.contains(name)
    });
    read.map_or(Ok(()), |pair| {
        let name = source_name(&pair[0].text);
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
