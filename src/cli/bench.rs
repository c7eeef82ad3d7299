//! `inkquad bench`.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use serde_json::{Map, Value, json};

use super::{console, flags};
use crate::Renderer;
use crate::d3d9::Device;
use crate::d3d9::preview::textbook;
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
        .arg(Arg::new("textbook").long("textbook").action(ArgAction::SetTrue).help("Time the textbook's quad for every edge instead"))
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
    let options = flags::device_options(matches);
    let (timing, device, geometry_bytes) = if matches.get_flag("textbook") {
        let mut device = Device::with_options(1, 1, shot.style.msaa, &options)?;
        let frame_ms = bench::median(textbook::frame_times(&mut device, &scene, &shot, frames)?);
        (
            bench::Timing { frame_ms, passes: Vec::new(), calls: Default::default() },
            device.capabilities().device_name,
            None,
        )
    } else {
        let mut renderer = Renderer::with_options(&options)?;
        let model = renderer.upload(scene)?;
        let timing = bench::orbit(&mut renderer.queue, &model, &shot, frames)?;
        (timing, renderer.queue.gpu().adapter.info.name.clone(), Some(model.geometry_bytes()))
    };

    if matches.get_flag("json") {
        let passes: Map<_, _> =
            timing.passes.iter().map(|&(name, ms)| (name.to_owned(), Value::from(ms))).collect();
        return console::print(json!({
            "frame_ms": timing.frame_ms,
            "passes": passes,
            "triangles": triangles,
            "device": device,
            // The textbook's calls and buffers are not counted.
            "dispatches": geometry_bytes.and(Some(timing.calls.dispatches)),
            "draws": geometry_bytes.and(Some(timing.calls.draws)),
            "drawn_triangles": geometry_bytes.and(Some(timing.calls.triangles)),
            "geometry_bytes": geometry_bytes,
        }));
    }
    console::print(format_args!("{triangles} triangles on {device}, median of {frames} frames"))?;
    let rows = [("frame", timing.frame_ms)].into_iter().chain(timing.passes);
    rows.into_iter()
        .try_for_each(|(name, ms)| console::print(format_args!("{name:<16}{ms:>9.2} ms")))
}
