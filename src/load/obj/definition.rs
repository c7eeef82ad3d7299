//! The statements of an MTL file.

use std::path::{Path, PathBuf};

use glam::{Affine2, Vec2, Vec3};

use super::statements;
use crate::load::words;
use crate::load::words::Words;
use crate::raster::color::srgb_to_linear;

/// One `newmtl` block. Colours are linear.
#[derive(Default)]
pub(super) struct Definition {
    pub(super) name: String,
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

pub(super) fn without_comment(text: &str) -> &str {
    text.split_once(" # ").map_or(text, |(before, _)| before).trim()
}

pub(super) fn parse(text: &str, path: &Path, warnings: &mut Vec<String>) -> Vec<Definition> {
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

/// The file of every texture statement, whether or not we use its kind.
pub(crate) fn map_files(text: &str) -> Vec<String> {
    let joined = statements::joined(text);
    let files = words::lines(&joined).filter_map(|line| {
        let mut words = Words::new(line);
        let keyword = words.next()?.to_ascii_lowercase();
        let is_map = keyword.starts_with("map_")
            || ["bump", "decal", "disp", "norm", "refl"].contains(&&*keyword);
        Map::parse(words).filter(|_| is_map)
    });
    files.map(|map| map.file).collect()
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

    pub(super) fn opacity(&self) -> f32 {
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
