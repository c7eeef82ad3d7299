//! `inkquad render`: pictures, animations and line art, of one model or of many.

use std::path::{Path, PathBuf};
use std::sync::mpsc::sync_channel;

use clap::{Arg, ArgMatches, Command, ValueHint, value_parser};

use super::lazy_device::LazyDevice;
use super::progress::Bar;
use super::{console, flags, output, own_shader};
use crate::d3d9::preview::Binding;
use crate::error::{Error, ErrorKind, Result, printable};
use crate::export::batch;
use crate::export::batch::{BatchItem, Destination};
use crate::export::format::OutputFormat;
use crate::export::input_files::InputFiles;
use crate::export::job::Job;
use crate::geometry::Geometry;
use crate::settings::setting::Value;
use crate::setup::shaping::geometry_for;
use crate::{Export, Saved, Scene, SvgOptions, Take};

const EXAMPLES: &str = "\
Examples:
  inkquad render part.stl -o part.png
  inkquad render part.stl --ortho -o part.svg
  inkquad render teapot --turntable 48 -o teapot.gif
  inkquad render hero.glb --animation Walk -o walk.mp4
  inkquad render hero.glb --turntable 240 --frames 0..59 -o frames/
  inkquad render models/ --size 512 --skip-existing -o thumbnails/";

settings! {
    /// What only a folder of outputs needs to be told.
    struct FolderOptions {
        "Output" {
            /// The kind of file to write into a folder
            format: OutputFormat = OutputFormat::Png, "KIND";
        }
    }
}

pub(super) fn command() -> Command {
    let inputs = Arg::new("INPUT")
        .help("Models, scene files, folders of models, or built-ins such as teapot")
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::AnyPath)
        .num_args(1..)
        .required(true);
    let output = "A .png, .svg, .gif, .apng, .mp4 or .webm; numbered ones, as in a-####.png; \
                  or a folder";
    Command::new("render")
        .about("Draw models to pictures, animations or SVG line art")
        .args([inputs, output::arg(output)])
        .args(flags::shot_args())
        .args(flags::args::<Export>())
        .args(flags::args::<FolderOptions>())
        .args(flags::args::<Take>())
        .args(flags::args::<SvgOptions>().into_iter().map(|arg| arg.hide_short_help(true)))
        .args(own_shader::args())
        .args(flags::device_args())
        .after_help(EXAMPLES)
}

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let mut export = Export::default();
    flags::apply(matches, &mut export)?;
    flags::apply(matches, &mut export.svg)?;
    output::apply_take(matches, &mut export.take)?;
    let mut input_files = output::input_files(matches);
    let inputs: Vec<PathBuf> = matches.get_many("INPUT").into_iter().flatten().cloned().collect();
    let output = output::path(matches);
    let mut folder = FolderOptions::default();
    flags::apply(matches, &mut folder)?;

    let is_folder = is_folder(output);
    let format = if is_folder { folder.format } else { OutputFormat::of(output)? };
    if format == OutputFormat::Svg && matches.contains_id("vs") {
        return Err(Error::usage("--vs draws pixels, so it cannot write an SVG"));
    }
    let shader = own_shader::load(matches)?.map(|(_, binding)| binding);
    input_files.add(shader.iter().flat_map(|binding| binding.shader.files()));
    let is_batch = inputs.len() > 1 || inputs[0].is_dir();
    let entries = if is_folder {
        let numbered = !format.is_movie() && asks_for_frames(matches);
        batch::plan(&inputs, &Destination { folder: output, format, numbered }, &mut input_files)?
    } else if is_batch {
        let (output, format) = (output.display(), format.show());
        return Err(Error::usage(format!(
            "{output} cannot hold several models; name a folder, as in `-o out/ --format {format}`"
        )));
    } else if matches.contains_id("format") && format != folder.format {
        return Err(Error::usage(format!("--format does not agree with {}", output.display())));
    } else {
        vec![BatchItem { input: inputs[0].clone(), output: output.to_owned() }]
    };

    let run = RenderRun { matches, export, input_files, shader, is_batch, lists_files: is_folder };
    run.all(entries, format)
}

fn name_of(entry: &BatchItem) -> String {
    printable(&entry.input.to_string_lossy())
}

fn is_folder(output: &Path) -> bool {
    let ends_in_slash = output.to_string_lossy().ends_with(std::path::is_separator);
    ends_in_slash || output.is_dir() || (output.extension().is_none() && !output.exists())
}

fn asks_for_frames(matches: &ArgMatches) -> bool {
    let given = |name| matches.contains_id(name);
    let plays = (given("animation") || given("fps")) && !given("time");
    plays || given("turntable") || given("frames")
}

struct RenderRun<'a> {
    matches: &'a ArgMatches,
    export: Export,
    input_files: InputFiles,
    /// From `--vs`.
    shader: Option<Binding>,
    /// Whether a failure is counted, and the rest go on.
    is_batch: bool,
    /// Whether the program chose the outputs' names, and so must tell them.
    lists_files: bool,
}

impl RenderRun<'_> {
    fn all(&self, mut entries: Vec<BatchItem>, format: OutputFormat) -> Result<()> {
        let total = entries.len();
        entries.retain(|entry| !(self.export.skip_existing && entry.output.is_file()));
        let (mut drawn, mut failed) = (0, Vec::new());
        std::thread::scope(|scope| {
            // Each model is loaded while the one before is drawn, or the device starts.
            let (sender, loaded) = sync_channel(0);
            let entries = &entries;
            scope.spawn(move || entries.iter().all(|entry| sender.send(self.load(entry)).is_ok()));
            let mut device = LazyDevice::new(self.matches);
            if format != OutputFormat::Svg && self.shader.is_none() && !entries.is_empty() {
                device.start();
            }
            let mut bar = Bar::new();
            for (index, (entry, loaded)) in entries.iter().zip(loaded).enumerate() {
                let name = entry.input.file_name().unwrap_or_default().display();
                let label = format!("{}/{} {name}", index + 1, entries.len());
                let mut progress =
                    |done| bar.show((index as f64 + done) / entries.len() as f64, &label);
                let is_last = index + 1 == entries.len();
                let saved = loaded.and_then(|loaded| {
                    loaded.save(self.matches, &mut device, is_last, &mut progress)
                });
                match saved {
                    Ok(saved) => {
                        drawn += usize::from(!saved.files.is_empty());
                        self.report(entry, &saved, &mut bar)?;
                    }
                    Err(error) if !self.is_batch || device.is_broken() => return Err(error),
                    Err(error) => {
                        bar.clear();
                        console::say(format_args!("error: {}", self.about(entry, &error)));
                        failed.push(name_of(entry));
                    }
                }
            }
            Ok(())
        })?;
        self.summarise(total, drawn, &failed)
    }

    fn load(&self, entry: &BatchItem) -> Result<Loaded> {
        let scene = flags::open(self.matches, &entry.input)?;
        let shot = flags::shot(self.matches, &scene)?;
        let job = Job::new(&scene, &shot, &self.export, &entry.output, &self.input_files)?;
        Ok(if let Some(shader) = &self.shader {
            Loaded::Painting(scene, job, Box::new(shader.clone()))
        } else if job.needs_device() {
            Loaded::Drawing(geometry_for(scene, &shot.style), job)
        } else {
            Loaded::Tracing(scene, job)
        })
    }

    /// In a batch, a message must say which model it is about.
    fn about(&self, entry: &BatchItem, message: &impl ToString) -> String {
        let (message, input) = (message.to_string(), name_of(entry));
        if self.is_batch && !message.contains(&input) {
            format!("{input}: {message}")
        } else {
            message
        }
    }

    fn report(&self, entry: &BatchItem, saved: &Saved, bar: &mut Bar) -> Result<()> {
        bar.clear();
        saved.warnings.iter().for_each(|warning| console::warn(self.about(entry, warning)));
        let mut listed = saved.files.iter().filter(|_| self.lists_files);
        listed.try_for_each(|file| console::print(file.display()))
    }

    fn summarise(&self, total: usize, drawn: usize, failed: &[String]) -> Result<()> {
        let skipped = total - drawn - failed.len();
        if self.is_batch || skipped > 0 {
            console::say(format_args!("{drawn} drawn, {skipped} skipped, {} failed", failed.len()));
        }
        if failed.is_empty() {
            return Ok(());
        }
        let heading = Error::new(ErrorKind::Input, format!("{} of {total} failed:", failed.len()));
        Err(failed.iter().fold(heading, |error, name| error.with_line(name)))
    }
}

enum Loaded {
    Drawing(Geometry, Job),
    /// Line art needs neither a device nor the geometry that one draws.
    Tracing(Scene, Job),
    Painting(Scene, Job, Box<Binding>),
}

impl Loaded {
    fn save(
        self,
        matches: &ArgMatches,
        device: &mut LazyDevice,
        is_last: bool,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Saved> {
        let (warnings, mut saved) = match self {
            Self::Tracing(scene, job) => (scene.warnings.clone(), job.trace(&scene, progress)?),
            Self::Painting(scene, job, shader) => (
                scene.warnings.clone(),
                job.paint(&scene, own_shader::painter(matches, &shader), progress)?,
            ),
            Self::Drawing(geometry, job) => (
                geometry.stored.warnings.clone(),
                device.draw(geometry, is_last, |renderer, model| {
                    job.draw(renderer, model, progress)
                })?,
            ),
        };
        saved.warnings.splice(..0, warnings);
        Ok(saved)
    }
}
