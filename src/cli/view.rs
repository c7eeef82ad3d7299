//! `inkquad [INPUT]`: the viewer, or a PNG file where no window can open.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, ValueHint, value_parser};

use super::headless::save_headless;
use super::{console, flags, own_shader};
use crate::error::Result;
use crate::export::style_check::unknown_materials;
use crate::{DeviceOptions, Renderer};

pub(super) fn args() -> Vec<Arg> {
    let built_ins = crate::builtin::NAMES.join(", ");
    let input = Arg::new("INPUT")
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::FilePath)
        .default_value("demo")
        .help(format!("What the window shows: a model, a scene file, or one of {built_ins}"));
    [vec![input], flags::shot_args(), own_shader::args(), flags::device_args()].concat()
}

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let input = matches.get_one::<PathBuf>("INPUT").expect("it has a default");
    if let Some((own, binding)) = own_shader::load(matches)? {
        return own_shader::show(matches, input, own, binding);
    }
    let device = flags::device_options(matches);
    #[cfg(feature = "window")]
    {
        use crate::viewer::window::Display;
        use crate::viewer::{App, DEFAULT_SIZE, LoadRequest};
        if let Some(display) = Display::connect(&device)? {
            let mut window = crate::Shot { size: DEFAULT_SIZE, ..Default::default() };
            flags::apply(matches, &mut window)?;
            let given = matches.clone();
            let shot = std::sync::Arc::new(move |scene: &_| flags::shot(&given, scene));
            let request = LoadRequest { input: input.clone(), clips: flags::clips(matches), shot };
            let style = matches.get_one("style").cloned();
            let mut app = App::new(request, style, &device, display.waker())?;
            return display.show(&mut app, window.size, &device);
        }
    }
    write_picture(input, matches, &device)
}

fn write_picture(input: &Path, matches: &ArgMatches, device: &DeviceOptions) -> Result<()> {
    let scene = flags::open(matches, input)?;
    let shot = flags::shot(matches, &scene)?;
    unknown_materials(&scene, &shot.style).iter().for_each(console::warn);
    scene.warnings().iter().for_each(console::warn);
    let mut renderer = Renderer::with_options(device)?;
    let model = renderer.upload(scene)?;
    save_headless(input, &renderer.render(&model, &shot)?)
}
