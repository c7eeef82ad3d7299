//! The flags that subcommands share, made from the tables of settings.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};

use crate::error::{Error, Result};
use crate::settings::setting::{Field, Kind, Setting, Settings};
use crate::{Camera, DeviceOptions, Motion, Scene, Shot, Style};

/// The settings of a [`Shot`] that `-h` lists; `--help` lists them all.
#[rustfmt::skip]
const COMMON: &[&str] = &[
    "size", "style", "background", "eye", "target", "up", "fov", "ortho", "orbit", "zoom",
    "portrait", "shading", "color", "bands", "outline", "line-width", "line-color", "crease",
    "light-dir", "shadows", "ground", "animation", "time", "fps",
];

/// The flags of a [`Shot`]: picture, style, camera and motion.
pub(super) fn shot_args() -> Vec<Arg> {
    let style = Arg::new("style")
        .long("style")
        .value_name("NAME|FILE")
        .value_parser(value_parser!(PathBuf))
        .help(format!("A style file, or one of {}; other flags change it", Style::NAMES.join(", ")))
        .help_heading("Picture");
    let tables = [
        args::<Shot>(),
        vec![style],
        args::<Camera>(),
        args::<Style>(),
        vec![clips_arg()],
        args::<Motion>(),
    ];
    let brief = |arg: Arg| {
        let common = COMMON.contains(&arg.get_id().as_str());
        arg.hide_short_help(!common)
    };
    tables.into_iter().flatten().map(brief).collect()
}

/// One of [`shot_args`], for a command that opens a model but draws nothing.
pub(super) fn clips_arg() -> Arg {
    Arg::new("clips")
        .long("clips")
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
        .action(ArgAction::Append)
        .help("Add the clips of a .vrma, FBX or glTF file, fitted to the model's skeleton [repeatable]")
        .help_heading("Time")
}

pub(super) fn clips(matches: &ArgMatches) -> Vec<PathBuf> {
    matches.get_many("clips").into_iter().flatten().cloned().collect()
}

/// Opens `input`, with the clips that `--clips` adds.
pub(super) fn open(matches: &ArgMatches, input: &Path) -> Result<Scene> {
    let mut scene = crate::open(input)?;
    clips(matches).iter().try_for_each(|path| scene.add_clips(path))?;
    Ok(scene)
}

/// `shot`, changed by `--style`, changed by the other flags.
pub(super) fn shot_from(matches: &ArgMatches, shot: Shot) -> Result<Shot> {
    self::shot(matches, &Scene { shot, ..Scene::default() })
}

/// The scene's own settings, changed by `--style`, changed by the other flags.
pub(super) fn shot(matches: &ArgMatches, scene: &Scene) -> Result<Shot> {
    let mut shot = scene.shot();
    let given = |names: &[&str]| names.iter().any(|name| matches.contains_id(name));
    if let Some(name) = matches.get_one::<PathBuf>("style") {
        shot.style = scene.lit(Style::open(name)?);
    }
    // Settings that answer the same question give way together, so that a flag always shows.
    if given(&["light-dir", "light-at", "light", "file-lights"]) {
        let style = &mut shot.style;
        (style.light_dir, style.light_at, style.light) = Default::default();
        style.file_lights = false;
    }
    let camera = &mut shot.camera;
    if given(&["eye", "orbit", "file-camera"]) {
        (camera.eye, camera.orbit, camera.file_camera) = (None, None, None);
    }
    if given(&["portrait", "file-camera"]) {
        (camera.eye, camera.target, camera.file_camera) = (None, None, None);
    }
    apply(matches, &mut shot)?;
    apply(matches, &mut shot.style)?;
    apply(matches, &mut shot.camera)?;
    apply(matches, &mut shot.motion)?;
    // Settings pass through text, which a path need not be.
    if let Some(path) = matches.get_one::<OsString>("ramp").filter(|path| !path.is_empty()) {
        shot.style.ramp = Some(path.into());
    }
    Ok(shot)
}

/// The flags of [`DeviceOptions`].
pub(super) fn device_args() -> Vec<Arg> {
    let flag = |name, help| Arg::new(name).long(name).help(help).help_heading("Device");
    vec![
        flag("device", "The device to draw on, as `inkquad devices` lists it")
            .value_name("NAME|INDEX"),
        flag("validate", "Run under Vulkan's validation layer; any message fails the run")
            .action(ArgAction::SetTrue),
        flag("capture", "Save a RenderDoc capture of the first frame")
            .value_name("FILE.rdc")
            .value_parser(value_parser!(PathBuf)),
    ]
}

pub(super) fn device_options(matches: &ArgMatches) -> DeviceOptions {
    DeviceOptions {
        device: matches.get_one("device").cloned(),
        validate: matches.get_flag("validate"),
        capture: matches.get_one("capture").cloned(),
    }
}

/// One flag for each setting of `T`.
pub(super) fn args<T: Settings>() -> Vec<Arg> {
    T::ALL.iter().map(arg).collect()
}

/// Sets each field of `target` whose flag, from [`args`], was given.
pub(super) fn apply<T: Settings>(matches: &ArgMatches, target: &mut T) -> Result<()> {
    for setting in T::ALL {
        let name = setting.name();
        let Ok(Some(words)) = matches.try_get_many::<OsString>(&name) else { continue };
        let words: Vec<String> = words.map(|word| word.to_string_lossy().into_owned()).collect();
        setting.set(target, &words).map_err(|cause| Error::usage(format!("--{name}: {cause}")))?;
    }
    Ok(())
}

fn arg<T: Settings>(setting: &'static Setting<T>) -> Arg {
    let mut help = setting.help().to_owned();
    if let Kind::Choice(names) = setting.kind {
        help += &format!(": {}", names.join(", "));
    }
    if setting.repeats {
        help += " [repeatable]";
    }
    match (setting.words)(&T::default()).as_slice() {
        [word] if word != "off" => help += &format!(" [default: {word}]"),
        _ => {}
    }
    let arg = Arg::new(setting.name())
        .long(setting.name())
        .value_name(setting.hint)
        .value_parser(Checked(setting))
        .action(if setting.repeats { ArgAction::Append } else { ArgAction::Set })
        .hide_possible_values(true)
        .help(help)
        .help_heading(setting.group);
    match setting.kind {
        Kind::Switch => arg.num_args(0..=1).require_equals(true).default_missing_value("on"),
        Kind::Number | Kind::Numbers(_) | Kind::Integer => arg.allow_hyphen_values(true),
        Kind::Path => arg.value_hint(ValueHint::FilePath),
        Kind::Color | Kind::Choice(_) | Kind::Text => arg,
    }
}

/// Refuses a bad value while the arguments are parsed, before any model is loaded.
#[derive(Clone)]
struct Checked<T: 'static>(&'static Setting<T>);

impl<T: Settings> TypedValueParser for Checked<T> {
    type Value = OsString;

    fn parse_ref(
        &self,
        _: &Command,
        _: Option<&Arg>,
        word: &OsStr,
    ) -> Result<OsString, clap::Error> {
        let checked = self.0.set(&mut T::default(), &[word.to_string_lossy().into_owned()]);
        checked.map(|()| word.to_owned()).map_err(|cause| {
            let message = format!("--{}: {cause}\n", self.0.name());
            clap::Error::raw(clap::error::ErrorKind::InvalidValue, message)
        })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names = match self.0.kind {
            Kind::Choice(names) => names,
            Kind::Switch => &["on", "off"],
            _ => return None,
        };
        Some(Box::new(names.iter().map(PossibleValue::new)))
    }
}

/// Turns `--shadows off` into `--shadows=off`. Any other word after a switch is left to be an input.
pub(super) fn join_switch_values(
    program: &Command,
    words: impl IntoIterator<Item = OsString>,
) -> Vec<OsString> {
    let commands = program.get_subcommands().chain([program]);
    let switches =
        commands.flat_map(Command::get_arguments).filter(|arg| arg.is_require_equals_set());
    let switches: Vec<_> =
        switches.filter_map(|arg| Some(format!("--{}", arg.get_long()?))).collect();
    let mut joined: Vec<OsString> = Vec::new();
    let mut flags_ended = false;
    for word in words {
        flags_ended |= word == "--";
        let is_value =
            !flags_ended && Option::<bool>::read(&[word.to_string_lossy().into()]).is_ok();
        match joined.last_mut() {
            Some(flag) if is_value && switches.iter().any(|switch| flag == switch.as_str()) => {
                flag.push("=");
                flag.push(word);
            }
            _ => joined.push(word),
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<ArgMatches, clap::Error> {
        let command = Command::new("test").no_binary_name(true).args_override_self(true);
        let command = command.args(shot_args()).arg(Arg::new("INPUT"));
        let words = join_switch_values(&command, line.split(' ').map(OsString::from));
        command.try_get_matches_from(words)
    }

    fn shot_of(line: &str, scene: &Scene) -> Shot {
        shot(&parse(line).unwrap(), scene).unwrap()
    }

    #[test]
    fn the_whole_command_is_consistent() {
        crate::cli::command().debug_assert();
        let args = shot_args();
        assert!(COMMON.iter().all(|name| args.iter().any(|arg| arg.get_id() == name)));
    }

    #[test]
    fn values_follow_a_space_or_an_equals_sign_and_may_be_negative() {
        let shot = shot_of("--eye -1,-2,-3 --target=-4,5,6 --time -0.5", &Scene::default());
        assert_eq!(shot.camera.eye, Some([-1.0, -2.0, -3.0]));
        assert_eq!(shot.camera.target, Some([-4.0, 5.0, 6.0]));
        assert_eq!(shot.motion.time, Some(-0.5));
    }

    #[test]
    fn switches_take_a_value_but_never_the_input() {
        for (line, ground, input) in [
            ("--ground a.obj", true, "a.obj"),
            ("--ground off a.obj", false, "a.obj"),
            ("a.obj --ground=off --ground", true, "a.obj"),
            ("--ground -- off", true, "off"),
        ] {
            assert_eq!(shot_of(line, &Scene::default()).style.ground, ground, "{line}");
            assert_eq!(parse(line).unwrap().get_one::<String>("INPUT").unwrap(), input);
        }
    }

    #[test]
    fn the_last_flag_wins_and_lists_collect() {
        let line = "--bands 2 --light-dir 1,0,0 --bands 5 --light-dir -1,0,0";
        let style = shot_of(line, &Scene::default()).style;
        assert_eq!((style.bands, style.light_dir), (5, vec![[1.0, 0.0, 0.0], [-1.0, 0.0, 0.0]]));
    }

    #[test]
    fn flags_beat_the_style_which_beats_the_scene() {
        let mut scene = Scene::default();
        scene.shot.style.light_at = vec![[1.0; 3]];
        scene.shot.style.bands = 7;
        scene.shot.camera.eye = Some([1.0; 3]);
        let lit = shot_of("--light-dir 0,1,0 --orbit 10,20", &scene);
        assert_eq!((lit.style.bands, lit.style.light_at, lit.camera.eye), (7, vec![], None));
        let plain = shot_of("--line-width 3 --style plain", &scene);
        assert_eq!(plain.style, Style { line_width: Some(3.0), ..Style::plain() });
        assert_eq!(plain.camera, scene.shot.camera);
    }

    /// Sets about one setting in four to a value of its kind.
    #[cfg(feature = "window")]
    fn scramble<T: Settings>(target: &mut T, random: &mut fastrand::Rng) {
        for setting in T::ALL {
            let number = (random.f64() - 0.3).to_string();
            let word = match setting.kind {
                Kind::Switch => random.bool().to_string(),
                Kind::Integer => random.u32(1..9).to_string(),
                Kind::Number => number,
                Kind::Numbers(count) => vec![number; count].join(","),
                Kind::Color => format!("#{:08x}", random.u32(..)),
                Kind::Choice(names) => (*random.choice(names).unwrap()).to_owned(),
                Kind::Path | Kind::Text => format!("strength={number}"),
            };
            let words = vec![word; random.usize(..3)];
            if random.u8(..4) == 0 {
                let _ = setting.set(target, &words);
            }
        }
    }

    #[cfg(feature = "window")]
    #[test]
    fn the_viewers_command_turns_any_shot_into_any_other() {
        let mut random = fastrand::Rng::with_seed(6);
        let command = Command::new("test").no_binary_name(true).args(shot_args());
        for _ in 0..300 {
            let [mut start, wanted] = [(); 2].map(|()| {
                let mut shot = Shot::default();
                scramble(&mut shot.style, &mut random);
                scramble(&mut shot.camera, &mut random);
                scramble(&mut shot.motion, &mut random);
                shot
            });
            // The viewer sets a weight to zero, and never removes it.
            (start.motion.morph, start.motion.expression) = Default::default();
            let words =
                join_switch_values(&command, crate::viewer::command::flags(&start, &wanted));
            let matches = command.clone().try_get_matches_from(&words).unwrap();
            let scene = Scene { shot: start, ..Scene::default() };
            assert_eq!(shot(&matches, &scene).unwrap(), wanted, "{words:?}");
        }
    }

    #[test]
    fn a_bad_value_names_its_flag_and_the_cause() {
        let message = |line| parse(line).unwrap_err().to_string();
        assert!(message("--bands 0").contains("--bands: 0 is not between 1 and 64"));
        assert!(message("--shading fong").contains("did you mean `phong`?"));
        assert!(message("--eye 1,2").contains("--eye: `1,2` is not 3 numbers"));
    }
}
