//! A compiled vertex shader.

use std::path::{Path, PathBuf};

use super::compile::{Compilation, Stage, Variant};
use super::constants::{Constant, ConstantTable};
use super::{
    Input, Language, Output, Semantic, ShaderOptions, VertexDeclaration, VertexElement, compile,
};
use crate::error::{Error, ErrorKind, Result};

/// A vertex shader, compiled to SPIR-V. Making one needs no device.
#[derive(Clone, Debug)]
pub struct VertexShader {
    stage: Stage,
    files: Vec<PathBuf>,
    warnings: Vec<String>,
    spirv: Vec<u32>,
}

impl VertexShader {
    /// `D3DXAssembleShaderFromFile` and `D3DXCompileShaderFromFile`, for any text encoding.
    pub fn from_file(path: impl AsRef<Path>, options: &ShaderOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::new(Some(path), &compile::read(path)?, options)
    }

    /// `D3DXAssembleShader` and `D3DXCompileShader`.
    pub fn from_source(source: &str, options: &ShaderOptions) -> Result<Self> {
        Self::new(None, source, options)
    }

    fn new(path: Option<&Path>, source: &str, options: &ShaderOptions) -> Result<Self> {
        let Compilation { stage, files, warnings, spirv } =
            compile::compile(path, source, options)?;
        Ok(Self { stage, files, warnings, spirv })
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
