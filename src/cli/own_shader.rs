//! `--vs`: draws a model through the user's vertex shader instead of the toon renderer.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, ValueHint, value_parser};

use super::headless::save_headless;
use super::{console, flags, shader};
use crate::animation::pose::{framing_poses, pose_at};
use crate::d3d9::Device;
use crate::d3d9::preview::{Binding, OwnShader, Preview};
use crate::error::Result;
use crate::export::style_check::unknown_materials;
use crate::raster::image::Image;
use crate::scene::Scene;
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::framing::place_camera;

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
) -> impl FnMut(&Scene, &Frame, f64) -> Result<Image> {
    let mut running = None;
    move |scene, frame, seconds| {
        let (device, preview) = match &mut running {
            Some(running) => running,
            none => {
                let device =
                    Device::with_options(1, 1, frame.style.msaa, &flags::device_options(matches))?;
                let preview = Preview::new(&device, binding.clone(), scene, frame.style)?;
                none.insert((device, preview))
            }
        };
        preview.draw(device, scene, frame, seconds)?;
        device.present()
    }
}

/// Opens a window on `input`, or writes a picture where none can open.
pub(super) fn show(
    matches: &ArgMatches,
    input: &Path,
    own: OwnShader,
    binding: Binding,
) -> Result<()> {
    let scene = flags::open(matches, input)?;
    scene.warnings().iter().for_each(console::warn);
    let shot = flags::shot(matches, &scene)?;
    unknown_materials(&scene, &shot.style).iter().for_each(console::warn);
    #[cfg(feature = "window")]
    {
        use crate::viewer::DEFAULT_SIZE;
        use crate::viewer::shader_window::ShaderWindow;
        use crate::viewer::window::Display;
        let device = flags::device_options(matches);
        if let Some(display) = Display::connect(&device)? {
            let size = if matches.contains_id("size") { shot.size } else { DEFAULT_SIZE };
            let mut window = ShaderWindow::new(own, binding, scene, shot, display.waker())?;
            return display.show(&mut window, size, &device);
        }
    }
    drop(own);
    let extent = &Extent::of(&scene, &framing_poses(&scene, &shot.motion)?);
    let (view, pose) = (place_camera(&scene, &shot, extent)?, &pose_at(&scene, &shot.motion)?);
    let seconds = shot.motion.time.unwrap_or(0.0);
    let frame = Frame::new(view, &shot.style, pose, extent);
    save_headless(input, &painter(matches, &binding)(&scene, &frame, seconds)?)
}
