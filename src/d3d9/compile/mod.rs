//! Source text to SPIR-V: preprocessor, one front end for each language, then shaderc.

mod assembly;
mod backend;
mod expression;
mod high_level;
#[cfg(unix)]
mod isolate;
mod preprocess;
mod source;
mod spirv;
mod stage;
mod token;

use std::path::Path;

pub(super) use self::assembly::TEMPORARY_REGISTERS;
use self::source::{Fault, Parsed, Sources};
pub(super) use self::stage::{Stage, Variant};
use self::token::{Kind, lex};
use super::{Input, ShaderOptions, VertexShader};
use crate::error::{Error, ErrorKind, Result};
use crate::load::{files, text};

const MAX_FILE_BYTES: u64 = 8 << 20;
const MAX_WARNINGS: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Front {
    Assembly,
    Hlsl,
    Glsl,
}

pub(super) fn read(path: &Path) -> Result<String> {
    let bytes = files::read(path, MAX_FILE_BYTES)?;
    match bytes[..] {
        [0..=3, 1..=3, 0xFE | 0xFF, 0xFF, ..]
        | [1, 9, 0xFF, 0xFE, ..]
        | [b'D', b'X', b'B', b'C', ..]
        | [3, 2, 0x23, 7, ..] => {
            Err(Error::input(path, "this is a compiled shader; give its source instead"))
        }
        _ => Ok(text::decode(&bytes).into()),
    }
}

pub(super) fn compile(
    path: Option<&Path>,
    text: &str,
    options: &ShaderOptions,
) -> Result<VertexShader> {
    let mut sources = Sources::default();
    sources.add(path, text);
    let mut warnings = Vec::new();
    let (mut stage, spirv) = translate(&mut sources, &mut warnings, options)
        .and_then(|stage| stage.compile(Variant::Draw).map(|spirv| (stage, spirv)))
        .map_err(|fault| Error::new(ErrorKind::Shader, sources.render(&fault)))?;
    for input in &mut stage.inputs {
        input.used = reads(&spirv, input);
    }
    let warnings = warnings.iter().take(MAX_WARNINGS).map(|fault| sources.render(fault)).collect();
    let files = sources.files.into_iter().filter_map(|file| file.path).collect();
    Ok(VertexShader { stage, files, warnings, spirv })
}

/// Whether the module has this input, and so needs a vertex attribute for it.
pub(super) fn reads(module: &[u32], input: &Input) -> bool {
    spirv::names(module, &format!("d3d_v{}", input.register))
}

fn translate(
    sources: &mut Sources,
    warnings: &mut Vec<Fault>,
    options: &ShaderOptions,
) -> Parsed<Stage> {
    let front = recognise(&sources.files[0].text);
    let tokens = preprocess::preprocess(sources, warnings, options, front == Front::Assembly)?;
    if tokens.iter().all(|token| token.kind == Kind::Newline) {
        return Err(Fault::general("there is no shader in it"));
    }
    match front {
        Front::Assembly => assembly::translate(&tokens, warnings),
        Front::Hlsl => high_level::hlsl::translate(&tokens, options.entry.as_deref(), warnings),
        Front::Glsl => high_level::glsl::translate(&tokens, warnings),
    }
}

/// Goes by the text alone: `.vsh`, `.vs` and `.txt` files come in all three languages.
fn recognise(text: &str) -> Front {
    let as_assembly = lex(text, 0, true).unwrap_or_default();
    let lines = as_assembly.split(|token| token.kind == Kind::Newline);
    let code = lines.filter(|line| line.first().is_some_and(|first| !first.is("#")));
    let mut before_braces =
        code.take_while(|line| !line.iter().any(|it| it.is("{") || it.is_like("asm")));
    if before_braces.any(assembly::is_statement) {
        return Front::Assembly;
    }
    let tokens = lex(text, 0, false).unwrap_or(as_assembly);
    let is_glsl = tokens.windows(2).any(|pair| {
        (pair[0].is("#") && pair[1].is("version"))
            || (pair[0].is("gl_Position") && !pair[1].is(":"))
    });
    if is_glsl { Front::Glsl } else { Front::Hlsl }
}
