//! A compiled vertex shader, and what it reads and writes.

use std::fmt;
use std::path::{Path, PathBuf};

use super::compile::{Stage, Variant};
use super::constants::{Constant, ConstantTable};
use super::{Semantic, Usage, VertexDeclaration, VertexElement, compile};
use crate::error::{Error, ErrorKind, Result};

pub(super) const INPUT_REGISTERS: usize = 16;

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

/// A value that a shader reads from each vertex.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Input {
    /// The register, parameter or variable.
    pub name: String,
    /// The element that feeds it.
    pub semantic: Semantic,
    /// The number of its `v#` register, which is also its SPIR-V location.
    pub register: usize,
    /// Whether the source states the semantic. Where not, Direct3D 8's convention is assumed.
    pub declared: bool,
    /// Whether a draw depends on it. An HLSL input that is not used needs no element.
    pub used: bool,
}

/// A value that a shader writes for each vertex.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// `oPos` in assembly, `POSITION0` in HLSL, and the variable in GLSL.
    pub name: String,
    /// What it means to the pixel stage, if anything.
    pub semantic: Option<Semantic>,
}

impl Output {
    /// The range that it is clamped to before interpolation.
    pub(super) fn limits(&self) -> Option<[f32; 2]> {
        match self.semantic?.usage {
            Usage::Color | Usage::Fog => Some([0.0, 1.0]),
            Usage::PSize => Some([1.0, 64.0]),
            _ => None,
        }
    }

    /// What the components that the shader leaves alone hold.
    pub(super) fn unwritten(&self) -> [f32; 4] {
        match self.semantic {
            Some(Semantic { usage: Usage::Position, index: 0 }) => [0.0, 0.0, 0.0, 1.0],
            Some(Semantic { usage: Usage::Color, index: 0 }) => [1.0; 4],
            _ => [0.0; 4],
        }
    }

    /// How many of its four components count: one for fog and point size.
    pub fn components(&self) -> usize {
        match self.semantic {
            Some(Semantic { usage: Usage::Fog | Usage::PSize, .. }) => 1,
            _ => 4,
        }
    }
}

/// A vertex shader, compiled to SPIR-V. Making one needs no device.
#[derive(Clone, Debug)]
pub struct VertexShader {
    pub(super) stage: Stage,
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
    pub(super) spirv: Vec<u32>,
}

impl VertexShader {
    /// `D3DXAssembleShaderFromFile` and `D3DXCompileShaderFromFile`, for any text encoding.
    pub fn from_file(path: impl AsRef<Path>, options: &ShaderOptions) -> Result<Self> {
        let path = path.as_ref();
        compile::compile(Some(path), &compile::read(path)?, options)
    }

    /// `D3DXAssembleShader` and `D3DXCompileShader`.
    pub fn from_source(source: &str, options: &ShaderOptions) -> Result<Self> {
        compile::compile(None, source, options)
    }

    /// What it is written in.
    pub fn language(&self) -> Language {
        self.stage.language
    }

    /// The function that was compiled, unless this is assembly.
    pub fn entry(&self) -> Option<&str> {
        self.stage.entry.as_deref()
    }

    /// `D3DXGetShaderInputSemantics`.
    pub fn inputs(&self) -> &[Input] {
        &self.stage.inputs
    }

    /// `D3DXGetShaderOutputSemantics`.
    pub fn outputs(&self) -> &[Output] {
        &self.stage.outputs
    }

    /// Its constants, in the order of the source.
    pub fn constants(&self) -> &[Constant] {
        &self.stage.constants
    }

    /// `D3DXGetShaderConstantTable`: fresh registers, holding the defaults.
    pub fn constant_table(&self) -> ConstantTable {
        ConstantTable::new(self.stage.constants.clone())
    }

    /// What Direct3D would have refused, or what was left out, each with its line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Its file and those that it includes.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The module, for Vulkan 1.0 and later. Its entry point is `main`.
    pub fn spirv(&self) -> &[u32] {
        &self.spirv
    }

    /// Feeds an input from another element than the source says, as a Direct3D 8 declaration could.
    pub fn bind_input(&mut self, name: &str, semantic: Semantic) -> Result<()> {
        let index = self.input_index(name).ok_or_else(|| {
            Error::new(ErrorKind::Shader, format!("the shader has no input `{name}`"))
        })?;
        let input = &mut self.stage.inputs[index];
        (input.semantic, input.declared) = (semantic, true);
        Ok(())
    }

    /// Finds an input by its name, its register or its semantic.
    pub(super) fn input_index(&self, name: &str) -> Option<usize> {
        let inputs = self.inputs();
        let by_register = |it: &Input| name.eq_ignore_ascii_case(&format!("v{}", it.register));
        let semantic = name.parse().ok();
        let named = inputs.iter().position(|input| input.name == name);
        named.or_else(|| {
            inputs.iter().position(|it| by_register(it) || Some(it.semantic) == semantic)
        })
    }

    pub(super) fn used_inputs(&self) -> impl Iterator<Item = &Input> {
        self.inputs().iter().filter(|input| input.used)
    }

    /// The element that feeds each used input.
    pub(super) fn link(&self, declaration: &VertexDeclaration) -> Result<Vec<VertexElement>> {
        let by_semantic = |input: &Input| declaration.element(input.semantic);
        // Without dcl lines, programs that ignore the convention number their elements in order.
        let by_order = |input: &Input| match declaration.elements().get(input.register) {
            Some(&element) if !input.declared => Ok(element),
            _ => by_semantic(input),
        };
        let conventional: Result<_> = self.used_inputs().map(by_semantic).collect();
        conventional.or_else(|_| self.used_inputs().map(by_order).collect())
    }

    /// The module that shows its outputs instead of drawing.
    pub(super) fn probe_spirv(&self) -> Result<Vec<u32>> {
        let compiled = self.stage.compile(Variant::Probe);
        compiled.map_err(|fault| Error::new(ErrorKind::Shader, fault.message))
    }
}
