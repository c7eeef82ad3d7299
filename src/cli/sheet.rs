//! `inkquad sheet`: a sprite sheet, and its description for game engines.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command, ValueHint, value_parser};

use super::lazy_device::LazyDevice;
use super::progress::Bar;
use super::{console, flags, output};
use crate::error::Result;
use crate::export::sheet::job::draw_sheet;
use crate::export::sheet::plan::SheetJob;
use crate::geometry::Geometry;
use crate::setup::shaping::geometry_for;
use crate::{Color, Sheet, Take};

const EXAMPLES: &str = "\
Every clip is drawn, unless --animation names one.

Examples:
  inkquad sheet hero.glb --directions 8 --size 128x128 -o hero.png
  inkquad sheet hero.glb --view side --animation Run --in-place -o run.png
  inkquad sheet hero.glb --layout packed --normals --depth -o hero.png
  inkquad sheet hero.glb --size 48 --pixel-art --palette pico-8.hex -o hero.png";

pub(super) fn command() -> Command {
    let input = Arg::new("INPUT")
        .help("A model, a scene file, or a built-in such as mascot")
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::FilePath)
        .required(true);
    Command::new("sheet")
        .about("Draw a sprite sheet, with JSON that game engines read")
        .args([input, output::arg("The sheet, a .png; its description goes to OUT.json")])
        .args(flags::args::<Sheet>())
        .args(flags::args::<Take>())
        .args(flags::shot_args())
        .args(flags::device_args())
        .mut_arg("size", |arg| {
            arg.help("One frame's width and height in pixels [default: 128x128]")
        })
        .mut_arg("background", |arg| arg.help("The colour behind the model [default: transparent]"))
        .mut_arg("fps", |arg| arg.help("Frames a second [default: 12]"))
        .mut_arg("in-place", |arg| arg.hide_short_help(false))
        .mut_args(|arg| match arg.get_id().as_str() {
            "fov" | "ortho" | "portrait" | "file-camera" => arg.hide(true),
            _ => arg,
        })
        .after_help(EXAMPLES)
}

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let mut device = LazyDevice::new(matches);
    let (geometry, job) = std::thread::scope(|scope| {
        let loader = scope.spawn(|| load(matches));
        device.start();
        loader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    let mut bar = Bar::new();
    let saved = device.draw(geometry, true, |renderer, model| {
        draw_sheet(job, renderer, model, &mut |done| bar.show(done, ""))
    })?;
    drop(bar);
    saved.warnings.iter().for_each(console::warn);
    saved.files.iter().try_for_each(|file| console::print(file.display()))
}

fn load(matches: &ArgMatches) -> Result<(Geometry, SheetJob)> {
    let mut sheet = Sheet::default();
    flags::apply(matches, &mut sheet)?;
    output::apply_take(matches, &mut sheet.take)?;
    let scene = flags::open(matches, matches.get_one::<PathBuf>("INPUT").expect("it is required"))?;
    scene.warnings.iter().for_each(console::warn);
    let mut shot = flags::shot_from(matches, scene.sprite_shot())?;
    if !matches.contains_id("background") {
        // A style's paper is no part of a sprite.
        shot.style.background = Color::TRANSPARENT;
    }
    let (path, input_files) = (output::path(matches), output::input_files(matches));
    let job = SheetJob::new(&scene, &shot, &sheet, path, &input_files)?;
    Ok((geometry_for(scene, &shot.style), job))
}
