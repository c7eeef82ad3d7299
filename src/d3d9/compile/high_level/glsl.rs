//! GLSL, from version 110 to Vulkan's. It has no semantics, so they are told from names.

use super::compat::RESERVED;
use super::emit::emit;
use super::interface::{read_input, write_output};
use super::live::LiveCode;
use super::parse;
use super::types::{Leaf, Variable};
use crate::d3d9::compile::names::{PREFIX, source_name};
use crate::d3d9::compile::source::{Fault, Parsed, Span};
use crate::d3d9::compile::stage::Stage;
use crate::d3d9::compile::token::{Kind, Token, lex};
use crate::d3d9::{Language, Semantic, Usage};

/// Declared like the user's own variables, and so left out unless they are used.
const BUILT_IN: &str = "
    out vec4 gl_Position; out float gl_PointSize; out vec4 gl_FrontColor, gl_FrontSecondaryColor, gl_TexCoord[8];
    vec4 gl_BackColor, gl_ClipVertex; float gl_FogFragCoord;
    in vec4 gl_Vertex; in vec3 gl_Normal; in vec4 gl_Color, gl_MultiTexCoord0, gl_MultiTexCoord1;
    uniform mat4 gl_ModelViewMatrix, gl_ProjectionMatrix, gl_ModelViewProjectionMatrix;
    uniform mat3 gl_NormalMatrix;
    vec4 ftransform() { return gl_ModelViewProjectionMatrix * gl_Vertex; }";

/// Parts of names, in the order in which they are tried.
const HINTS: [(&str, Usage); 15] = [
    ("pointsize", Usage::PSize),
    ("col", Usage::Color),
    ("diffuse", Usage::Color),
    ("fog", Usage::Fog),
    ("bitan", Usage::Binormal),
    ("binorm", Usage::Binormal),
    ("tangent", Usage::Tangent),
    ("nor", Usage::Normal),
    ("weight", Usage::BlendWeight),
    ("joint", Usage::BlendIndices),
    ("bone", Usage::BlendIndices),
    ("pos", Usage::Position),
    ("uv", Usage::TexCoord),
    ("coord", Usage::TexCoord),
    ("vert", Usage::Position),
];

fn hinted(name: &str) -> Option<Usage> {
    let name = source_name(name).to_ascii_lowercase();
    let hint = HINTS.iter().find(|(part, _)| name.contains(part)).map(|hint| hint.1);
    hint.or(name.contains("tex").then_some(Usage::TexCoord))
}

fn adapted(token: &Token) -> Token {
    match &*token.text {
        "gl_VertexID" | "gl_VertexIndex" => token.renamed("gl_VertexIndex"),
        "gl_InstanceID" | "gl_InstanceIndex" => token.renamed("0"),
        name if name.starts_with("gl_") || RESERVED.contains(&name) => {
            token.renamed(&format!("{PREFIX}{name}"))
        }
        _ => token.clone(),
    }
}

/// The first index of `usage` that is not among `taken`.
fn next_free(usage: Usage, taken: impl Iterator<Item = Semantic>) -> Semantic {
    usage.at(taken
        .filter(|it| it.usage == usage)
        .map(|it| it.index.saturating_add(1))
        .max()
        .unwrap_or(0))
}

pub(in crate::d3d9::compile) fn translate(
    tokens: &[Token],
    warnings: &mut Vec<Fault>,
) -> Parsed<Stage> {
    let built_in =
        lex(BUILT_IN, 0, false)?.into_iter().map(|token| Token { span: Span::default(), ..token });
    let tokens = built_in.chain(tokens.iter().cloned()).filter(|token| token.kind != Kind::Newline);
    let unit = parse::parse(&tokens.map(|token| adapted(&token)).collect::<Vec<_>>())?;
    let main =
        unit.functions().map(|function| &function.result.name).find(|name| name.is("d3d_main"));
    let main = main.ok_or_else(|| Fault::general("there is no `main` in it"))?;
    let call = [main.clone(), main.renamed("("), main.renamed(")"), main.renamed(";")];
    let live = LiveCode::find(&unit, &call)?;
    if !live.names.contains("d3d_gl_Position") {
        return Err(main.fault("`main` never writes gl_Position, so this is no vertex shader"));
    }
    let leaves = |modifiers: [&str; 2]| -> Vec<Leaf<'_>> {
        let wanted = |it: &&Variable| {
            live.names.contains(&it.name.text) && modifiers.iter().any(|word| it.has(word))
        };
        unit.globals()
            .filter(wanted)
            .flat_map(|variable| variable.leaves(&variable.name.text))
            .collect()
    };

    let mut stage = Stage::new(Language::Glsl);
    stage.entry = Some("main".to_owned());
    for leaf in leaves(["in", "attribute"]) {
        let by_place = match leaf.variable.location.unwrap_or(stage.inputs.len() as i64) {
            0 => Usage::Position,
            1 if leaf.shape.columns > 2 => Usage::Normal,
            _ => Usage::TexCoord,
        };
        let usage = hinted(&leaf.path).unwrap_or(by_place);
        let semantic = next_free(usage, stage.inputs.iter().map(|input| input.semantic));
        read_input(&mut stage, &leaf, &leaf.path, semantic)?;
    }
    stage.body.push_tokens(&call);
    for leaf in leaves(["out", "varying"]) {
        let usage = hinted(&leaf.variable.name.text).filter(|usage| match usage {
            Usage::Position => leaf.path == "d3d_gl_Position",
            _ => matches!(usage, Usage::Color | Usage::TexCoord | Usage::Fog | Usage::PSize),
        });
        let semantic =
            usage.map(|usage| next_free(usage, stage.outputs.iter().filter_map(|it| it.semantic)));
        write_output(&mut stage, &leaf, &leaf.path, semantic)?;
    }
    emit(&unit, &live, &mut stage, warnings)?;
    stage
        .constants
        .retain(|constant| constant.register.is_some() || !constant.name.starts_with("gl_"));
    Ok(stage)
}
