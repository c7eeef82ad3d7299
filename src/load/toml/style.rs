//! Style files, and the styles that come with the program.

use std::path::{Path, PathBuf};

use super::document::{TomlEntry, TomlFile, settings};
use crate::error::{Error, Result, suggest};
use crate::load::files;
use crate::settings::light::Light;
use crate::settings::style::Style;

/// [`Style::open`], which also lists the files that the style is made from.
pub(crate) fn open(path: &Path, sources: &mut Vec<PathBuf>) -> Result<Style> {
    let name = path.to_string_lossy();
    if let Some(style) = named(&name) {
        return style;
    }
    if files::is_bare_name(&name) && !path.is_file() {
        return Err(Error::usage(unknown_style(&name)));
    }
    from_file(path, &[files::identity(path)], sources)
}

fn unknown_style(name: &str) -> String {
    format!("unknown style `{name}`; {}", suggest(name, Style::NAMES))
}

fn named(name: &str) -> Option<Result<Style>> {
    let text = match name.to_ascii_lowercase().as_str() {
        "default" => return Some(Ok(Style::default())),
        "plain" => return Some(Ok(Style::plain())),
        "classic" => include_str!("../../../assets/styles/classic.toml"),
        "anime" => include_str!("../../../assets/styles/anime.toml"),
        "comic" => include_str!("../../../assets/styles/comic.toml"),
        "manga" => include_str!("../../../assets/styles/manga.toml"),
        "blueprint" => include_str!("../../../assets/styles/blueprint.toml"),
        "technical" => include_str!("../../../assets/styles/technical.toml"),
        "pen" => include_str!("../../../assets/styles/pen.toml"),
        "brush" => include_str!("../../../assets/styles/brush.toml"),
        "pencil" => include_str!("../../../assets/styles/pencil.toml"),
        _ => return None,
    };
    let read = |document: TomlFile| from_entries(&document.entries(), &[], &mut Vec::new());
    Some(TomlFile::parse(Path::new(name), text).and_then(read))
}

fn from_file(path: &Path, chain: &[PathBuf], sources: &mut Vec<PathBuf>) -> Result<Style> {
    sources.push(path.to_owned());
    from_entries(&TomlFile::read(path)?.entries(), chain, sources)
}

/// The style that an entry's value names.
pub(super) fn referred(
    entry: &TomlEntry,
    chain: &[PathBuf],
    sources: &mut Vec<PathBuf>,
) -> Result<Style> {
    let name = entry.text()?;
    named(name).unwrap_or_else(|| match entry.file() {
        Err(_) if files::is_bare_name(name) => Err(entry.error(unknown_style(name))),
        Err(error) => Err(error),
        Ok(path) => from_file(&path, &entry.follow(&path, chain)?, sources),
    })
}

pub(super) fn from_entries(
    entries: &[TomlEntry],
    chain: &[PathBuf],
    sources: &mut Vec<PathBuf>,
) -> Result<Style> {
    let base = entries.iter().find(|entry| entry.name == "base");
    let mut style = match base {
        Some(base) => referred(base, chain, sources)?,
        None if was_saved_before_pens(entries) => Style::mesh_edges(),
        None => Style::default(),
    };
    let is_light =
        |entry: &&TomlEntry| matches!(entry.name.as_str(), "light" | "light-dir" | "light-at");
    let first_light = entries.iter().find(is_light);
    if first_light.is_some() {
        (style.light_dir, style.light_at, style.light) = Default::default();
    }
    for entry in entries {
        match entry.name.as_str() {
            "base" => {}
            "light" if entry.tables().is_some() => style.light = lights(entry)?,
            "material" => set_materials(entry, &mut style, sources)?,
            "model" => return Err(entry.error("this is a scene; give it as the input")),
            // Settings pass through text, which a path need not be.
            "ramp" if !entry.text()?.is_empty() => style.ramp = Some(image(entry, sources)?),
            "brush-image" if !entry.text()?.is_empty() => {
                style.brush_image = Some(image(entry, sources)?);
            }
            _ => entry.set(&mut style, &["base", "material", "version"])?,
        }
    }
    if let Some(entry) = first_light {
        style.named_lights().map_err(|error| entry.error(error))?;
    }
    Ok(style)
}

/// A saved style lists every setting, so that it keeps its look when the defaults change. One that
/// lists even the obscure old settings, but not `refine`, was saved when there were only edges.
fn was_saved_before_pens(entries: &[TomlEntry]) -> bool {
    let has = |name: &str| entries.iter().any(|entry| entry.name == name);
    ["debug", "power", "hull-strength", "file-lights", "fog-height"].into_iter().all(has)
        && !has("refine")
}

fn image(entry: &TomlEntry, sources: &mut Vec<PathBuf>) -> Result<PathBuf> {
    let path = entry.file()?;
    sources.push(path.clone());
    Ok(path)
}

pub(super) fn lights(entry: &TomlEntry) -> Result<Vec<Light>> {
    let tables = entry.tables().ok_or_else(|| entry.error("expected [[light]] tables"))?;
    tables.iter().map(|table| settings(table)).collect()
}

fn set_materials(entry: &TomlEntry, style: &mut Style, sources: &mut Vec<PathBuf>) -> Result<()> {
    for material in entry.table()? {
        if !material.is_table() {
            return Err(material.error("expected under a heading such as [material.\"Hair\"]"));
        }
        let target = style.materials.entry(material.key().to_owned()).or_default();
        for entry in material.table()? {
            match entry.name.as_str() {
                "brush-image" if !entry.text()?.is_empty() => {
                    target.brush_image = Some(image(&entry, sources)?);
                }
                _ => entry.set(target, &[])?,
            }
        }
    }
    Ok(())
}
