//! `inkquad bench`.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use serde_json::{Map, Value, json};

use super::{console, flags};
use crate::Renderer;
use crate::error::Result;
use crate::render::bench;

pub(super) fn command() -> Command {
    let input =
        Arg::new("input").value_name("INPUT").required(true).value_hint(ValueHint::FilePath);
    let frames = Arg::new("frames").long("frames").value_name("N").default_value("60");
    Command::new("bench")
        .about("Time frames, and each pass, while the camera goes once round a model")
        .after_help("Examples:\n  inkquad bench bunny.obj --frames 60 --size 1920x1080\n  inkquad bench demo --json")
        .arg(input.value_parser(value_parser!(PathBuf)).help("A model, a scene file or a built-in"))
        .arg(frames.value_parser(value_parser!(u32).range(1..=1_000_000)).help("How many frames to time"))
        .arg(Arg::new("json").long("json").action(ArgAction::SetTrue).help("Print JSON"))
        .args(flags::shot_args())
        .args(flags::device_args())
}

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let scene = flags::open(matches, matches.get_one::<PathBuf>("input").expect("it is required"))?;
    scene.warnings().iter().for_each(console::warn);
    let shot = flags::shot(matches, &scene)?;
    let frames = *matches.get_one("frames").expect("it has a default");
    let triangles: usize =
        scene.instances().map(|(_, mesh)| scene.meshes[mesh].triangles.len()).sum();
    let mut renderer = Renderer::with_options(&flags::device_options(matches))?;
    let model = renderer.upload(scene)?;
    let timing = bench::orbit(&mut renderer, &model, &shot, frames)?;
    let device = &renderer.gpu().adapter.info.name;

    if matches.get_flag("json") {
        let passes: Map<_, _> =
            timing.passes.iter().map(|&(name, ms)| (name.to_owned(), Value::from(ms))).collect();
        return console::print(json!({
            "frame_ms": timing.frame_ms,
            "passes": passes,
            "triangles": triangles,
            "device": device,
            "dispatches": timing.calls.dispatches,
            "draws": timing.calls.draws,
            "geometry_bytes": model.geometry_bytes(),
        }));
    }
    console::print(format_args!("{triangles} triangles on {device}, median of {frames} frames"))?;
    let rows = [("frame", timing.frame_ms)].into_iter().chain(timing.passes);
    rows.into_iter()
        .try_for_each(|(name, ms)| console::print(format_args!("{name:<16}{ms:>9.2} ms")))
}
