//! MTL material libraries: finding them, reading them, and matching their names to `usemtl`.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use glam::{Affine2, Vec2, Vec3};

use super::{maps, statements};
use crate::load::words::Words;
use crate::load::{files, text, words};
use crate::raster::color::srgb_to_linear;
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material};

/// One `newmtl` block. Colours are linear.
#[derive(Default)]
pub(super) struct Definition {
    name: String,
    /// The library, which its textures are relative to.
    pub(super) library: PathBuf,
    pub(super) color: Option<Vec3>,
    /// Its exporter writes a colour even where the texture is meant to replace it.
    pub(super) texture_replaces_color: bool,
    pub(super) emission: Option<Vec3>,
    dissolve: Option<f32>,
    transparency: Option<f32>,
    pub(super) color_map: Option<Map>,
    pub(super) alpha_map: Option<Map>,
    pub(super) emission_map: Option<Map>,
    pub(super) bump_map: Option<Map>,
    pub(super) normal_map: Option<Map>,
}

/// A texture statement.
pub(super) struct Map {
    pub(super) file: String,
    pub(super) transform: Affine2,
    pub(super) clamp: bool,
    pub(super) bump_scale: f32,
}

/// A material for each of `names`; the empty name is for faces before any `usemtl`.
pub(super) fn materials(
    libraries: &[&str],
    names: &[&str],
    has_vertex_colors: bool,
    model: &Path,
    scene: &mut Scene,
) -> Vec<Material> {
    let mut definitions = Vec::new();
    for path in find_libraries(libraries, names, model, scene) {
        match files::read_text(&path) {
            Ok(text) => definitions.extend(parse(&text, &path, &mut scene.warnings)),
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

fn find_libraries(lines: &[&str], names: &[&str], model: &Path, scene: &mut Scene) -> Vec<PathBuf> {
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
    if found.is_empty() && (names != [""] || !lines.is_empty()) {
        let namesake = model.with_extension("mtl");
        let name = namesake.file_name().unwrap_or_default().to_string_lossy();
        found.extend(finder.find(&name, model).or(namesake.is_file().then_some(namesake.clone())));
        missing.retain(|_| found.is_empty());
    }
    let warning = |name| format!("materials are left out: {name}: there is no such file");
    scene.warnings.extend(missing.into_iter().map(warning));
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
        if found.is_none() && !definitions.is_empty() && !matches!(name, "" | "(null)" | "None") {
            warnings.push(format!("material {} is in no library", words::quoted(name)));
        }
        found.copied().unwrap_or(blank)
    };
    names.iter().map(find).collect()
}

fn without_comment(text: &str) -> &str {
    text.split_once(" # ").map_or(text, |(before, _)| before).trim()
}

fn parse(text: &str, path: &Path, warnings: &mut Vec<String>) -> Vec<Definition> {
    let exporter = words::lines(text).next().unwrap_or_default().to_lowercase();
    let is_linear = exporter.starts_with("# blender");
    let texture_replaces_color = is_linear || exporter.starts_with("# 3ds max");
    let mut definitions: Vec<Definition> = Vec::new();
    let mut faults = Vec::new();
    let joined = statements::joined(text);
    for line in words::lines(&joined) {
        let mut words = Words::new(line);
        let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
        if keyword == "newmtl" {
            let (name, library) = (words.rest().to_owned(), path.to_owned());
            definitions.push(Definition {
                name,
                library,
                texture_replaces_color,
                ..Default::default()
            });
        } else if let Some(Err(cause)) =
            definitions.last_mut().map(|last| last.set(&keyword, words, is_linear))
        {
            faults.push((words::offset_in(&joined, line), cause));
        }
    }
    for (offset, cause) in faults.into_iter().take(8) {
        warnings.push(format!(
            "{}: {}",
            path.display(),
            words::located(text, &text[offset..], cause)
        ));
    }
    definitions
}

impl Definition {
    fn set(&mut self, keyword: &str, mut words: Words, is_linear: bool) -> Result<(), String> {
        match keyword {
            "kd" => self.color = Some(color(words, is_linear)?),
            "ke" => self.emission = Some(color(words, is_linear)?),
            "d" if words.rest().starts_with("-halo") => {}
            "d" => self.dissolve = Some(words.number()? as f32),
            "tr" => self.transparency = Some(words.number()? as f32),
            "map_kd" => self.color_map = Map::parse(words),
            "map_d" | "map_opacity" => self.alpha_map = Map::parse(words),
            "map_ke" | "map_emissive" => self.emission_map = Map::parse(words),
            "bump" | "map_bump" => self.bump_map = Map::parse(words),
            "norm" | "map_norm" | "map_kn" => self.normal_map = Map::parse(words),
            _ => {}
        }
        Ok(())
    }

    fn opacity(&self) -> f32 {
        // Programs disagree on which way `Tr` runs, but none means "invisible" by `Tr 1`.
        let transparency = self.transparency.filter(|&transparency| transparency < 1.0);
        self.dissolve.unwrap_or(1.0 - transparency.unwrap_or(0.0)).clamp(0.0, 1.0)
    }
}

fn color(mut words: Words, is_linear: bool) -> Result<Vec3, String> {
    let red = words.number()?;
    let channels = if words.is_done() { [red; 3] } else { [red, words.number()?, words.number()?] };
    let color = Vec3::from(channels.map(|channel| channel as f32));
    if is_linear {
        return Ok(color);
    }
    let is_bytes = color.max_element() > 32.0 && color.fract() == Vec3::ZERO;
    Ok((if is_bytes { color / 255.0 } else { color.min(Vec3::ONE) }).map(srgb_to_linear))
}

impl Map {
    fn parse(mut words: Words) -> Option<Self> {
        let (mut offset, mut scale, mut clamp, mut bump_scale) =
            (Vec2::ZERO, Vec2::ONE, false, 1.0);
        let numbers = |words: &mut Words, default: f32| {
            let [u, v, _] = [(); 3].map(|()| words.optional_number().map_or(default, |n| n as f32));
            Vec2::new(u, v)
        };
        let file = loop {
            let rest = words.rest();
            match words.next()?.to_ascii_lowercase().as_str() {
                "-o" => offset = numbers(&mut words, 0.0),
                "-s" => scale = numbers(&mut words, 1.0),
                "-bm" => bump_scale = numbers(&mut words, 1.0).x,
                "-clamp" => clamp = words.next()?.eq_ignore_ascii_case("on"),
                "-t" | "-mm" | "-boost" | "-texres" => _ = numbers(&mut words, 0.0),
                "-blendu" | "-blendv" | "-cc" | "-imfchan" | "-type" | "-colorspace" => {
                    _ = words.next()
                }
                _ => break rest,
            }
        };
        // Some exporters put the options after the name.
        let file = without_comment(file.split(" -bm ").next()?).to_owned();
        // The file's V runs up, and ours down.
        let shift = Vec2::new(offset.x, 1.0 - scale.y - offset.y);
        let transform = Affine2::from_scale_angle_translation(scale, 0.0, shift);
        Some(Self { file, transform, clamp, bump_scale })
    }
}
