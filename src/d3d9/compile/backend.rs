//! shaderc at run time.

use std::sync::{Mutex, PoisonError};

use shaderc::{CompileOptions, Compiler, ShaderKind, SourceLanguage};

use super::outcome::Compiled;
use crate::d3d9::Language;

/// A compiler, and the languages whose tables of built-in functions it has made.
struct Shared {
    compiler: Compiler,
    prepared: Vec<SourceLanguage>,
}

/// Locked for a whole compilation, so that no thread is inside glslang when another forks.
static SHARED: Mutex<Option<Shared>> = Mutex::new(None);

pub(super) fn compile(source: &str, language: Language) -> Compiled {
    let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
    let Shared { compiler, prepared } = match &mut *shared {
        Some(shared) => shared,
        none => {
            none.insert(Shared { compiler: Compiler::new().map_err(log)?, prepared: Vec::new() })
        }
    };
    let (dialect, empty) = match language {
        // The assembler's GLSL is all our own, and glslang can be trusted with it.
        Language::Vs1_1 | Language::Vs2_0 => return run(compiler, source, SourceLanguage::GLSL),
        Language::Hlsl => (SourceLanguage::HLSL, "void main() {}"),
        Language::Glsl => (SourceLanguage::GLSL, "#version 450\nvoid main() {}"),
    };
    if !prepared.contains(&dialect) {
        // The tables take most of a first compilation's time, and a child's would be lost with it.
        run(compiler, empty, dialect)?;
        prepared.push(dialect);
    }
    let mut module = isolated(|| run(compiler, source, dialect))?;
    if language == Language::Hlsl {
        super::spirv::truncate_remainders(&mut module);
    }
    Ok(module)
}

#[cfg(unix)]
use super::isolate::isolated;

#[cfg(not(unix))]
fn isolated(work: impl FnOnce() -> Compiled) -> Compiled {
    work()
}

fn run(compiler: &Compiler, source: &str, dialect: SourceLanguage) -> Compiled {
    let mut options = CompileOptions::new().map_err(log)?;
    options.set_source_language(dialect);
    options.set_suppress_warnings();
    let artifact =
        compiler.compile_into_spirv(source, ShaderKind::Vertex, "shader", "main", Some(&options));
    Ok(artifact.map_err(log)?.as_binary().to_vec())
}

fn log(error: shaderc::Error) -> String {
    match error {
        shaderc::Error::CompilationError(_, log) | shaderc::Error::InternalError(log) => log,
        other => other.to_string(),
    }
}
