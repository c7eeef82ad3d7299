//! `inkquad sample`: the Direct3D 9 samples, in a window or as a picture.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::{console, flags};
use crate::d3d9::Device;
use crate::d3d9::samples::{Moment, SAMPLES};
use crate::error::Result;

const EXAMPLES: &str = "\
In the window, the arrow keys move the camera and Esc quits.

Examples:
  inkquad sample --list
  inkquad sample silhouette
  inkquad sample lit-texture --time 2 -o ring.png";

settings! {
    /// How a sample is shown.
    struct SampleOptions {
        "Picture" {
            /// The width and height in pixels, instead of the sample's own
            size: Option<[u32; 2]> = None, "WxH";
            /// Samples for each pixel; 1 gives Direct3D's own pixel centres
            msaa: u32 = 4, "N" in 1.0..=64.0;
            /// The moment to start at
            time: f32 = 0.0, "SECONDS";
        }
    }
}

pub(super) fn command() -> Command {
    let names = PossibleValuesParser::new(SAMPLES.iter().map(|sample| sample.name));
    let output = Arg::new("output").short('o').long("output").value_name("OUT.png");
    Command::new("sample")
        .about("Show one of the Direct3D 9 samples")
        .after_help(EXAMPLES)
        .arg(Arg::new("NAME").value_parser(names).help("Which one; without it, they are listed"))
        .arg(
            Arg::new("list")
                .long("list")
                .action(ArgAction::SetTrue)
                .conflicts_with("NAME")
                .help("List them"),
        )
        .arg(
            output
                .value_parser(value_parser!(PathBuf))
                .requires("NAME")
                .help("Write a picture instead of opening a window"),
        )
        .args(flags::args::<SampleOptions>())
        .args(flags::device_args())
}

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let name = matches.get_one::<String>("NAME");
    let Some(sample) = SAMPLES.iter().find(|sample| name.is_some_and(|name| name == sample.name))
    else {
        return SAMPLES
            .iter()
            .try_for_each(|it| console::print(format_args!("{:16}{}", it.name, it.about)));
    };
    let mut showing = SampleOptions::default();
    flags::apply(matches, &mut showing)?;
    let size = showing.size.unwrap_or(sample.size);
    let mut moment: Moment = sample.first;
    moment.seconds = showing.time;
    let (output, options) = (matches.get_one::<PathBuf>("output"), flags::device_options(matches));

    #[cfg(feature = "window")]
    if output.is_none()
        && let Some(display) = crate::viewer::window::Display::connect(&options)?
    {
        let mut window =
            crate::viewer::sample_window::SampleWindow::new(sample, moment, showing.msaa);
        return display.show(&mut window, size, &options);
    }
    let mut device = Device::with_options(size[0], size[1], showing.msaa, &options)?;
    let mut draw = (sample.start)(&device)?;
    device.clear(sample.background);
    draw(&mut device, &moment)?;
    let picture = device.present()?;
    match output {
        Some(path) => picture.save(path),
        None => super::headless::save_headless(sample.name.as_ref(), &picture),
    }
}
