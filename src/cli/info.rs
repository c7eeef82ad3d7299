//! `inkquad info`: what a model holds. It needs no device.

use std::collections::HashSet;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use glam::DVec3;
use serde_json::{Value, json};

use super::{console, flags};
use crate::error::{Result, printable};
use crate::scene::Scene;

pub(super) fn command() -> Command {
    let input = Arg::new("INPUT").required(true).value_parser(value_parser!(PathBuf));
    Command::new("info")
        .about("Describe a model: its size, materials, clips and faults")
        .arg(input.help("A model, a scene file or a built-in"))
        .arg(Arg::new("json").long("json").action(ArgAction::SetTrue).help("Print JSON"))
        .arg(flags::clips_arg().help_heading(None))
        .after_help("Examples:\n  inkquad info part.stl\n  inkquad info hero.glb --json")
}

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let input = matches.get_one::<PathBuf>("INPUT").expect("clap requires it");
    let scene = flags::open(matches, input)?;
    scene.warnings().iter().for_each(console::warn);
    let facts = facts(&scene);
    if matches.get_flag("json") {
        return console::print(format_args!("{facts:#}"));
    }
    console::print(table(&facts))
}

fn facts(scene: &Scene) -> Value {
    let (counts, bounds) = (scene.counts(), scene.bounds());
    let mut materials = scene.materials();
    materials.retain(|material| material.is_used);
    let mut seen = HashSet::new();
    let names = materials
        .iter()
        .map(|it| it.name.as_str())
        .filter(|name| !name.is_empty() && seen.insert(*name));
    let clips =
        scene.clips().into_iter().map(|it| json!({"name": it.name, "duration": tidy(it.duration)}));
    let avatars = scene.avatars().into_iter();
    let avatars =
        avatars.map(|it| json!({"title": it.title, "author": it.author, "licence": it.licence}));
    json!({
        "triangles": counts.triangles,
        "vertices": counts.vertices,
        "edges": counts.edges,
        "borders": counts.borders,
    "lines": counts.lines,
    "points": counts.points,
        "bounds": {"min": bounds.min.map(tidy), "max": bounds.max.map(tidy)},
        "up": scene.up(),
        "materials": materials.len(),
        "material_names": names.collect::<Value>(),
        "animations": clips.collect::<Value>(),
        "morphs": scene.morphs(),
        "expressions": scene.expressions(),
        "cameras": scene.cameras().into_iter().map(|camera| camera.name).collect::<Value>(),
        "avatars": avatars.collect::<Value>(),
        "warnings": scene.warnings(),
    })
}

/// A number that was single precision, without the noise that widening gave it.
fn tidy(number: f64) -> f64 {
    let single = number as f32;
    if f64::from(single) == number { single.to_string().parse().unwrap_or(number) } else { number }
}

fn table(facts: &Value) -> String {
    let items = |key: &str| facts[key].as_array().into_iter().flatten();
    // Names come from the file, and must not be able to steer the terminal.
    let text = |value: &Value| printable(value.as_str().unwrap_or_default());
    let names = |key: &str| items(key).map(text).collect::<Vec<_>>().join(", ");
    let number = |value: &Value| value.as_f64().unwrap_or_default();
    let vector = |value: &Value| DVec3::from([0, 1, 2].map(|axis| number(&value[axis])));
    let coordinates =
        |point: DVec3, scale| point.to_array().map(|each| short(each, scale)).join(",");
    let counts = ["triangles", "vertices", "edges", "borders"];
    let mut rows: Vec<(&str, String)> = counts.map(|key| (key, facts[key].to_string())).into();
    let held = ["lines", "points"].into_iter().filter(|key| facts[key] != 0);
    rows.extend(held.map(|key| (key, facts[key].to_string())));
    let [min, max] = ["min", "max"].map(|end| vector(&facts["bounds"][end]));
    let scale = (max - min).max_element();
    rows.push(("bounds", format!("{} to {}", coordinates(min, scale), coordinates(max, scale))));
    rows.push(("size", coordinates(max - min, scale).replace(',', " x ")));
    rows.push(("up", coordinates(vector(&facts["up"]), 1.0)));
    rows.push(("materials", format!("{}  {}", facts["materials"], names("material_names"))));
    for (index, clip) in items("animations").enumerate() {
        let (name, seconds) = (text(&clip["name"]), short(number(&clip["duration"]), 100.0));
        rows.push(("animation", format!("{index}  {}", format!("{name} ({seconds} s)").trim())));
    }
    rows.extend(["morphs", "expressions"].map(|key| (key, names(key))));
    rows.extend(
        items("cameras")
            .enumerate()
            .map(|(index, name)| ("camera", format!("{index}  {}", text(name)))),
    );
    for avatar in items("avatars") {
        rows.extend(["title", "author", "licence"].map(|key| (key, text(&avatar[key]))));
    }
    let rows = rows.iter().filter(|(_, value)| !value.is_empty());
    rows.map(|(label, value)| format!("{label:13}{}", value.trim_end()))
        .collect::<Vec<_>>()
        .join("\n")
}

/// To a millionth of `scale`.
fn short(number: f64, scale: f64) -> String {
    let decimals = (5.0 - scale.log10().floor()).clamp(0.0, 40.0) as usize;
    (format!("{number:.decimals$}").parse().unwrap_or(number) + 0.0).to_string()
}
