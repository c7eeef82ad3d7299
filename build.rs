//! Compiles shaders/ to SPIR-V, and lists the results in `shaders.rs`.
//!
//! A shader line `// variant: NAME` asks for a second build with `NAME` defined. Each
//! constant in constants.glsl becomes a Rust constant, so that both sides share one value.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed=shaders");
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            error.to_string().lines().for_each(|line| println!("cargo::error={line}"));
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let compiler = Compiler::new()?;
    let mut listing = constants(&fs::read_to_string("shaders/include/constants.glsl")?)?;
    let entries = fs::read_dir("shaders")?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<Result<Vec<_>>>()?;
    paths.sort();
    let mut all = Vec::new();
    for path in paths {
        let kind = match path.extension().and_then(|extension| extension.to_str()) {
            Some("vert") => ShaderKind::Vertex,
            Some("frag") => ShaderKind::Fragment,
            Some("comp") => ShaderKind::Compute,
            _ => continue,
        };
        let source = fs::read_to_string(&path)?;
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        let variants = source.lines().filter_map(|line| line.strip_prefix("// variant: "));
        for variant in [None].into_iter().chain(variants.map(Some)) {
            let name = file.replace('.', "_").to_uppercase();
            let name = variant.map_or(name.clone(), |variant| format!("{name}_{variant}"));
            fs::write(out.join(&name), compile(&compiler, &path, &source, kind, variant)?)?;
            let label = variant.map_or(file.to_string(), |variant| format!("{file} {variant}"));
            writeln!(
                listing,
                "pub(crate) const {name}: Shader = Shader {{ name: {label:?}, \
                 spirv: include_bytes!(concat!(env!(\"OUT_DIR\"), \"/{name}\")) }};"
            )?;
            all.push(name);
        }
    }
    writeln!(listing, "#[cfg(test)] pub(crate) const ALL: &[Shader] = &[{}];", all.join(", "))?;
    Ok(fs::write(out.join("shaders.rs"), listing)?)
}

fn compile(
    compiler: &Compiler,
    path: &Path,
    source: &str,
    kind: ShaderKind,
    variant: Option<&str>,
) -> Result<Vec<u8>> {
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
    options.set_warnings_as_errors();
    // RenderDoc shows and steps through the source that this embeds.
    if env::var("PROFILE")? == "debug" {
        options.set_generate_debug_info();
    }
    if let Some(variant) = variant {
        options.add_macro_definition(variant, None);
    }
    options.set_include_callback(|name, _, _, _| {
        let resolved_name = format!("shaders/include/{name}");
        let content = fs::read_to_string(&resolved_name).map_err(|error| error.to_string())?;
        Ok(ResolvedInclude { resolved_name, content: ascii(&content) })
    });
    let name = path.to_string_lossy();
    let artifact =
        compiler.compile_into_spirv(&ascii(source), kind, &name, "main", Some(&options))?;
    Ok(artifact.as_binary_u8().to_vec())
}

/// Some releases of glslang corrupt other characters in the source that they embed.
fn ascii(source: &str) -> String {
    source.replace(|character: char| !character.is_ascii(), ".")
}

fn constants(glsl: &str) -> Result<String> {
    let mut rust = String::new();
    for (glsl_type, rust_type) in [("const uint ", "u32"), ("const float ", "f32")] {
        for line in glsl.lines().filter_map(|line| line.strip_prefix(glsl_type)) {
            let (name, value) =
                line.split_once(" = ").ok_or("constants.glsl: expected NAME = VALUE")?;
            // Some are for shaders alone.
            writeln!(rust, "#[allow(dead_code)] pub(crate) const {name}: {rust_type} = {value}")?;
        }
    }
    Ok(rust)
}
