//! `--vs`: draws a model through the user's vertex shader instead of the toon renderer.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, ValueHint, value_parser};

use super::{console, flags, shader};
use crate::d3d9::Device;
use crate::d3d9::preview::{Binding, OwnShader, Preview, Shown};
use crate::error::Result;
use crate::scene::image::Image;

const SET_HELP: &str = "Give a constant numbers, or one of world, view, proj, worldview, viewproj, \
    worldviewproj, worldinvtranspose, eye, light, lightpos, time and color; or give an input numbers or an element";

pub(super) fn args() -> Vec<Arg> {
    let file = Arg::new("vs")
        .long("vs")
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::FilePath)
        .help_heading("Own shader")
        .help("Draw with this Direct3D 9 vertex shader: assembly, HLSL, .fx or GLSL");
    [file].into_iter().chain(shader::source_args(SET_HELP).map(|arg| arg.requires("vs"))).collect()
}

/// Compiles the shader that `--vs` names, if any, and says how its constants are bound.
pub(super) fn load(matches: &ArgMatches) -> Result<Option<(OwnShader, Binding)>> {
    let Some(path) = matches.get_one::<PathBuf>("vs").cloned() else { return Ok(None) };
    let own = OwnShader {
        path,
        options: shader::shader_options(matches),
        assignments: shader::assignments(matches),
    };
    let binding = own.load()?;
    binding.remarks().for_each(console::say);
    Ok(Some((own, binding)))
}

/// A function that draws pictures of one scene in one style. It starts a device on its first call.
pub(super) fn painter(
    matches: &ArgMatches,
    binding: &Binding,
) -> impl FnMut(&Shown) -> Result<Image> {
    let mut running = None;
    move |shown| {
        let (device, preview) = match &mut running {
            Some(running) => running,
            none => {
                let device =
                    Device::with_options(1, 1, shown.style.msaa, &flags::device_options(matches))?;
                let preview = Preview::new(&device, binding.clone(), shown.scene, shown.style)?;
                none.insert((device, preview))
            }
        };
        preview.draw(device, shown)?;
        device.present()
    }
}
