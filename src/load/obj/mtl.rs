//! MTL material libraries: finding them, and matching their names to `usemtl`.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use glam::Vec3;

use super::definition::{Definition, parse, without_comment};
use super::maps;
use crate::load::words::Words;
use crate::load::{files, text, words};

use crate::scene::Scene;
use crate::scene::material::{Alpha, Material};

/// A material for each of `names`; the empty name is for faces before any `usemtl`.
pub(super) fn materials(
    libraries: &[&str],
    names: &[&str],
    has_vertex_colors: bool,
    model: &Path,
    scene: &mut Scene,
) -> Vec<Material> {
    let mut definitions = Vec::new();
    for path in find_libraries(libraries, names != [""], model, &mut scene.warnings) {
        match files::read_text(&path) {
            Ok(text) => {
                let found = parse(&text, &path, &mut scene.warnings);
                if found.is_empty() && !names.iter().copied().all(is_placeholder) {
                    scene.warnings.push(format!("{}: it defines no materials", path.display()));
                }
                definitions.extend(found);
            }
            Err(error) => scene.warnings.push(format!("materials are left out: {error}")),
        }
        scene.sources.push(path);
    }
    let blank = Definition::default();
    let chosen = choose(&definitions, &blank, names, &mut scene.warnings);
    let base = if has_vertex_colors { Vec3::ONE } else { Material::default().color.truncate() };
    // A model that would be wholly invisible has `d` the wrong way round.
    let is_inverted = chosen.iter().all(|definition| definition.opacity() == 0.0);
    let plain = |(definition, &name): (&&Definition, &&str)| {
        let opacity = if is_inverted { 1.0 } else { definition.opacity() };
        Material {
            name: name.to_owned(),
            color: definition.color.unwrap_or(base).extend(opacity),
            emission: definition.emission.unwrap_or_default(),
            alpha: if opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque },
            ..Material::default()
        }
    };
    let mut materials: Vec<Material> = chosen.iter().zip(names).map(plain).collect();
    maps::apply(&chosen, &mut materials, scene);
    materials
}

pub(super) fn find_libraries(
    lines: &[&str],
    uses_materials: bool,
    model: &Path,
    warnings: &mut Vec<String>,
) -> Vec<PathBuf> {
    const MAX_LOOKED_FOR: usize = 1024;
    let mut finder = files::Finder::default();
    let (mut found, mut missing) = (Vec::new(), Vec::new());
    let mut seen = HashSet::new();
    for &line in lines.iter().filter(|&line| seen.insert(line)).take(MAX_LOOKED_FOR) {
        // One name with spaces in it, or several names.
        if let Some(path) = finder.find(without_comment(line), model) {
            found.push(path);
            continue;
        }
        let lower_case = line.to_ascii_lowercase();
        let mut start = 0;
        let by_ending = lower_case.split_inclusive(".mtl").map(|name| {
            start += name.len();
            &line[start - name.len()..start]
        });
        let names = by_ending.chain(Words::new(line)).take(64);
        let paths: Vec<PathBuf> = names.filter_map(|name| finder.find(name, model)).collect();
        missing.extend(paths.is_empty().then_some(line));
        found.extend(paths);
    }
    // People rename both files, and the model goes on naming the old library.
    if found.is_empty() && (uses_materials || !lines.is_empty()) {
        let namesake = model.with_extension("mtl");
        let name = namesake.file_name().unwrap_or_default().to_string_lossy();
        found.extend(finder.find(&name, model).or(namesake.is_file().then_some(namesake.clone())));
        missing.retain(|_| found.is_empty());
    }
    let warning = |name| format!("materials are left out: {name}: there is no such file");
    warnings.extend(missing.into_iter().map(warning));
    let mut seen = HashSet::new();
    found.retain(|path| seen.insert(path.clone()));
    found
}

/// The definition of each name; `blank` where there is none.
fn choose<'a>(
    definitions: &'a [Definition],
    blank: &'a Definition,
    names: &[&str],
    warnings: &mut Vec<String>,
) -> Vec<&'a Definition> {
    if let ([only], [""]) = (definitions, names) {
        return vec![only];
    }
    let spellings = |name: &str| text::spellings(without_comment(name).trim_matches('"'));
    let (mut exact, mut loose) = (HashMap::new(), HashMap::new());
    for definition in definitions.iter().rev() {
        exact.insert(definition.name.as_str(), definition);
        loose.extend(spellings(&definition.name).into_iter().map(|each| (each, definition)));
    }
    let find = |&name: &&str| {
        let found =
            exact.get(name).or_else(|| spellings(name).iter().find_map(|each| loose.get(each)));
        if found.is_none() && !definitions.is_empty() && !is_placeholder(name) {
            warnings.push(format!("material {} is in no library", words::quoted(name)));
        }
        found.copied().unwrap_or(blank)
    };
    names.iter().map(find).collect()
}

/// Whether `usemtl` means by this name that there is no material.
fn is_placeholder(name: &str) -> bool {
    matches!(name, "" | "(null)" | "None")
}
