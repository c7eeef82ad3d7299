//! What is compiled, and how.

use std::fmt;
use std::path::PathBuf;

/// What a shader is written in. It is told from the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// `vs_1_1` assembly.
    Vs1_1,
    /// `vs_2_0` assembly.
    Vs2_0,
    /// HLSL, alone or in an effect file.
    Hlsl,
    /// GLSL, for OpenGL or Vulkan.
    Glsl,
}

impl fmt::Display for Language {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Vs1_1 => "vs_1_1",
            Self::Vs2_0 => "vs_2_0",
            Self::Hlsl => "HLSL",
            Self::Glsl => "GLSL",
        })
    }
}

/// The optional arguments of `D3DXCompileShader` and `D3DXAssembleShader`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ShaderOptions {
    /// The HLSL function, or the technique, to compile. By default: the first technique's vertex
    /// shader, else `main`, else the first function that returns a `POSITION`.
    pub entry: Option<String>,
    /// Macros, as names and their text.
    pub defines: Vec<(String, String)>,
    /// Where `#include` looks after the folder of the file that it stands in.
    pub include_folders: Vec<PathBuf>,
}
