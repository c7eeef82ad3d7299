//! `inkquad info`: what a model holds. It needs no device.

use std::collections::HashSet;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use glam::DVec3;
use serde_json::{Value, json};

use super::{console, flags};
use crate::animation::pose::rest_pose;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::geometry::duplicates::first_equal;
use crate::scene::Scene;
use crate::scene::mesh::{Mesh, PointKey};
use crate::setup::extent::Extent;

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
    let facts = facts(scene);
    if matches.get_flag("json") {
        return console::print(format_args!("{facts:#}"));
    }
    console::print(table(&facts))
}

fn facts(scene: Scene) -> Value {
    let geometry = Geometry::new(scene);
    let scene = &geometry.scene;
    let drawn_total = |count: fn(&Mesh) -> usize| -> usize {
        let counts: Vec<usize> = scene.meshes.iter().map(count).collect();
        scene.instances().map(|(_, mesh)| counts[mesh]).sum()
    };
    let [edges, borders] = geometry.edges_and_borders();
    let extent = Extent::of(scene, &[rest_pose(scene)]);
    let drawn: HashSet<usize> = scene.instances().map(|(_, mesh)| mesh).collect();
    let parts = drawn.iter().flat_map(|&mesh| &scene.meshes[mesh].parts);
    let used: HashSet<usize> = parts.map(|part| part.material).collect();
    let materials = scene.materials.iter().enumerate().filter(|(index, _)| used.contains(index));
    let morphs = scene.meshes.iter().flat_map(|mesh| &mesh.morphs);
    let expressions = scene.avatars.iter().flat_map(|avatar| &avatar.expressions);
    let clips =
        scene.clips.iter().map(|it| json!({"name": it.name, "duration": tidy(it.duration)}));
    let avatars = scene.avatars.iter();
    let avatars =
        avatars.map(|it| json!({"title": it.title, "author": it.author, "licence": it.licence}));
    json!({
        "triangles": drawn_total(|mesh| mesh.triangles.len()),
        "vertices": drawn_total(distinct_positions),
        "edges": edges,
        "borders": borders,
        "lines": drawn_total(|mesh| mesh.lines.iter().filter(|[start, end]| start != end).count()),
        "points": drawn_total(|mesh| mesh.lines.iter().filter(|[start, end]| start == end).count()),
        "bounds": {"min": extent.min.to_array().map(tidy), "max": extent.max.to_array().map(tidy)},
        "up": scene.up.to_array(),
        "materials": used.len(),
        "material_names": distinct(materials.map(|(_, material)| &material.name)),
        "animations": clips.collect::<Value>(),
        "morphs": distinct(morphs.map(|morph| &morph.name)),
        "expressions": distinct(expressions.map(|expression| &expression.name)),
        "cameras": scene.cameras.iter().map(|camera| camera.name.as_str()).collect::<Value>(),
        "avatars": avatars.collect::<Value>(),
        "warnings": scene.warnings(),
    })
}

/// Seams are not counted twice, so that the count is the same in every format.
fn distinct_positions(mesh: &Mesh) -> usize {
    let firsts = first_equal(mesh.positions.len(), |vertex| PointKey::of(mesh.positions[vertex]));
    firsts.into_iter().zip(0..).filter(|(first, vertex)| first == vertex).count()
}

/// A number that was single precision, without the noise that widening gave it.
fn tidy(number: f64) -> f64 {
    let single = number as f32;
    if f64::from(single) == number { single.to_string().parse().unwrap_or(number) } else { number }
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<&'a String> {
    let mut seen = HashSet::new();
    names.filter(|name| !name.is_empty() && seen.insert(*name)).collect()
}

fn table(facts: &Value) -> String {
    let items = |key: &str| facts[key].as_array().into_iter().flatten();
    // Names come from the file, and must not be able to steer the terminal.
    let text = |value: &Value| value.as_str().unwrap_or_default().replace(char::is_control, " ");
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
