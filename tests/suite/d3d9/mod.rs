//! The `d3d9` module and its commands.

#[cfg(feature = "cli")]
mod commands;
mod effect;
mod errors;
mod fuzz;
mod high_level;
mod instructions;
mod random_programs;
#[cfg(feature = "cli")]
mod samples;

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use inkquad::DeviceOptions;
use inkquad::d3d9::{ConstantTable, Device, Effect, ShaderOptions, VertexShader};

fn device(width: u32, height: u32) -> Device {
    let mut options = DeviceOptions::default();
    options.validate = true;
    Device::with_options(width, height, 1, &options).unwrap()
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
fn assert_valid(spirv: &[u32]) {
    let mut validator = Command::new("spirv-val");
    let mut validator = validator
        .args(["--target-env", "vulkan1.2", "-"])
        .stdin(Stdio::piped())
        .spawn()
        .expect("spirv-val");
    validator.stdin.take().unwrap().write_all(bytemuck::cast_slice(spirv)).unwrap();
    assert!(validator.wait().unwrap().success(), "spirv-val refuses the module");
}

/// Every shader that a test compiles goes through spirv-val.
#[track_caller]
fn compile_with(source: &str, options: &ShaderOptions) -> VertexShader {
    let shader = VertexShader::from_source(source, options);
    let shader = shader.unwrap_or_else(|error| panic!("{error}\nin\n{source}"));
    assert_valid(shader.spirv());
    shader
}

#[track_caller]
fn compile(source: &str) -> VertexShader {
    compile_with(source, &ShaderOptions::default())
}

type Outputs = HashMap<String, [f32; 4]>;

#[track_caller]
fn run(
    device: &Device,
    shader: VertexShader,
    inputs: &[[f32; 4]],
    set: impl FnOnce(&mut ConstantTable) -> inkquad::Result<()>,
) -> Outputs {
    let mut effect = Effect::new(device, shader);
    set(&mut effect.constants).unwrap();
    effect.run(device, inputs).unwrap().into_iter().map(|it| (it.output.name, it.value)).collect()
}

#[track_caller]
fn assert_near(found: [f32; 4], expected: [f32; 4], what: &str) {
    let is_near =
        |(found, expected): (&f32, f32)| (found - expected).abs() <= 2e-4 * expected.abs().max(1.0);
    assert!(
        found.iter().zip(expected).all(is_near),
        "{what}: found {found:?}, expected {expected:?}"
    );
}
