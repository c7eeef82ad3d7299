//! Source text to SPIR-V: preprocessor, one front end for each language, then shaderc.

mod assembly;
mod backend;
mod expression;
mod high_level;
#[cfg(unix)]
mod isolate;
mod names;
mod options;
mod outcome;
mod preprocess;
mod source;
mod spirv;
mod stage;
mod token;

use std::path::{Path, PathBuf};

pub(super) use self::assembly::TEMPORARY_REGISTERS;
pub use self::options::{Language, ShaderOptions};
pub(super) use self::source::read;
use self::source::{Fault, Parsed, Sources};
pub(super) use self::stage::{Stage, Variant};
use self::token::{Kind, lex};
use super::Input;
use crate::error::{Error, ErrorKind, Result};

const MAX_WARNINGS: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum FrontEnd {
    Assembly,
    Hlsl,
    Glsl,
}

pub(super) struct Compilation {
    pub(super) stage: Stage,
    /// The shader's file and those that it includes.
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
    pub(super) spirv: Vec<u32>,
}

pub(super) fn compile(
    path: Option<&Path>,
    text: &str,
    options: &ShaderOptions,
) -> Result<Compilation> {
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
    Ok(Compilation { stage, files, warnings, spirv })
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
    let front_end = recognise(&sources.files[0].text);
    let tokens =
        preprocess::preprocess(sources, warnings, options, front_end == FrontEnd::Assembly)?;
    if tokens.iter().all(|token| token.kind == Kind::Newline) {
        return Err(Fault::general("there is no shader in it"));
    }
    match front_end {
        FrontEnd::Assembly => assembly::translate(&tokens, warnings),
        FrontEnd::Hlsl => high_level::hlsl::translate(&tokens, options.entry.as_deref(), warnings),
        FrontEnd::Glsl => high_level::glsl::translate(&tokens, warnings),
    }
}

/// Goes by the text alone: `.vsh`, `.vs` and `.txt` files come in all three languages.
fn recognise(text: &str) -> FrontEnd {
    let as_assembly = lex(text, 0, true).unwrap_or_default();
    let lines = as_assembly.split(|token| token.kind == Kind::Newline);
    let code = lines.filter(|line| line.first().is_some_and(|first| !first.is("#")));
    let mut before_braces =
        code.take_while(|line| !line.iter().any(|it| it.is("{") || it.is_like("asm")));
    if before_braces.any(assembly::is_statement) {
        return FrontEnd::Assembly;
    }
    let tokens = lex(text, 0, false).unwrap_or(as_assembly);
    let is_glsl = tokens.windows(2).any(|pair| {
        (pair[0].is("#") && pair[1].is("version"))
            || (pair[0].is("gl_Position") && !pair[1].is(":"))
    });
    if is_glsl { FrontEnd::Glsl } else { FrontEnd::Hlsl }
}
