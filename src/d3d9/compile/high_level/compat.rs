//! The words that Direct3D 9's compiler took, and glslang refuses or gets wrong.

use std::collections::HashSet;

use super::parse::MODIFIERS;
use crate::d3d9::compile::names::{PREFIX, builtin_shape};
use crate::d3d9::compile::stage::FLOAT_MAX;
use crate::d3d9::compile::token::{Kind, Token};

/// Ordinary names then, and keywords now; and the name of the generated entry point.
pub(super) const RESERVED: [&str; 14] = [
    "Buffer", "buffer", "centroid", "layout", "line", "linear", "main", "patch", "point",
    "precise", "sample", "this", "triangle", "lineadj",
];

/// Intrinsics that compiled to instructions which take the absolute value, or never give NaN;
/// and those that glslang gets wrong.
const INTRINSICS: [&str; 9] =
    ["ldexp", "lit", "log", "log10", "log2", "normalize", "pow", "rsqrt", "sqrt"];

pub(super) fn intrinsic_definitions() -> String {
    let mut text = format!(
        "#define d3d_ldexp(x, e) ((x) * exp2(e))
         #define d3d_log(x) max(log(abs(x)), -{FLOAT_MAX})
         #define d3d_log10(x) max(log10(abs(x)), -{FLOAT_MAX})
         #define d3d_log2(x) max(log2(abs(x)), -{FLOAT_MAX})
         #define d3d_pow(x, y) pow(abs(x), y)
         #define d3d_rsqrt(x) min(rsqrt(abs(x)), {FLOAT_MAX})
         #define d3d_sqrt(x) sqrt(abs(x))
         float4 d3d_lit(float diffuse, float specular, float power) {{
             float highlight = diffuse > 0 && specular > 0 ? pow(specular, power) : 0.0;
             return float4(1, max(diffuse, 0), highlight, 1);
         }}\n"
    );
    for ty in ["float", "float2", "float3", "float4"] {
        text += &format!(
            "{ty} d3d_normalize({ty} v) {{ float d = dot(v, v); return v * (d > 0 ? rsqrt(d) : 0.0); }}\n"
        );
    }
    text
}

/// Drops line ends, except in `asm { }`, and renames what glslang would misread.
pub(super) fn adapt_hlsl(tokens: &[Token]) -> Vec<Token> {
    let mut in_asm = false;
    let kept = tokens.iter().filter(|token| {
        in_asm = (in_asm || token.is_like("asm")) && !token.is("}");
        in_asm || token.kind != Kind::Newline
    });
    let tokens: Vec<&Token> = kept.collect();
    // `float4x4 Matrix` declares a name; `const MATRIX` and `return lit` do not.
    let is_type = |it: &Token| {
        it.is_word() && !it.is("return") && !it.is("else") && !MODIFIERS.contains(&&*it.text)
    };
    let declared = tokens.windows(3).filter(|it| is_type(it[0]) || it[2].is("=") || it[2].is(";"));
    let declared: HashSet<&str> = declared.map(|it| &*it[1].text).collect();
    let functions = tokens.windows(3).filter(|it| is_type(it[0]) && it[2].is("("));
    let functions: HashSet<&str> = functions.map(|it| &*it[1].text).collect();
    let adapted = tokens.iter().enumerate().map(|(at, &token)| {
        let (name, next) = (&*token.text, tokens.get(at + 1));
        let lower = name.to_ascii_lowercase();
        let is_call = next.is_some_and(|next| next.is("("));
        let is_intrinsic = is_call && INTRINSICS.contains(&name) && !functions.contains(name);
        if token.kind == Kind::Number && !lower.starts_with("0x") && lower.ends_with(['h', 'l']) {
            token.renamed(&name[..name.len() - 1])
        } else if RESERVED.contains(&name) || name.starts_with("gl_") || is_intrinsic {
            token.renamed(&format!("{PREFIX}{name}"))
        } else if matches!(name, "TRUE" | "FALSE") {
            token.renamed(&lower)
        } else if declared.contains(name) || (at > 0 && tokens[at - 1].is(".")) {
            token.clone()
        } else if builtin_shape(&lower).is_some() && !is_glsl_type(&lower) {
            token.renamed(&lower.replace("double", "float").replace("half", "float"))
        } else {
            token.clone()
        }
    });
    adapted.collect()
}

fn is_glsl_type(name: &str) -> bool {
    (name.contains("vec") || name.starts_with("mat")) && name.ends_with(['2', '3', '4'])
}
