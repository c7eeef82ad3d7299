//! The files that a file names, whether or not loading it reads them, and even if it cannot be
//! loaded. Outputs must keep off all of them.

use std::collections::{BTreeSet, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::files::Finder;
use super::format::InputFormat;
use super::{directx, fbx, files, gltf, image, limits, model, obj, ply, text, words};

/// Canonical paths of files that exist.
#[derive(Debug, Default)]
pub(crate) struct References {
    /// The files that were asked about, what they name, what that names, and so on.
    pub(crate) named: HashSet<PathBuf>,
    /// Images that would stand in for a missing one with another extension.
    pub(crate) substitutes: HashSet<PathBuf>,
}

pub(crate) fn references(paths: &[PathBuf]) -> References {
    let (mut found, mut finder) = (References::default(), Finder::default());
    // Names are relative to the folder that a file was reached in, which may be a link's.
    let mut seen = HashSet::new();
    let mut waiting = paths.to_vec();
    while let Some(path) = waiting.pop() {
        let Ok(identity) = path.canonicalize() else { continue };
        if !seen.insert((identity.clone(), path.parent().map(files::identity))) {
            continue;
        }
        found.named.insert(identity);
        let Names { libraries, written, are_textures } = names_in(&path).unwrap_or_default();
        waiting.extend(libraries);
        for name in written.into_iter().collect::<BTreeSet<_>>() {
            match finder.find(&name, &path) {
                Some(file) => waiting.push(file),
                None if are_textures => {
                    let substitute = image::find(&mut finder, &name, &path);
                    found.substitutes.extend(substitute.map(|file| files::identity(&file)));
                }
                None => {}
            }
        }
    }
    found
}

/// What one file names.
#[derive(Default)]
struct Names {
    /// An OBJ's, which have rules of their own for being found.
    libraries: Vec<PathBuf>,
    written: Vec<String>,
    /// Whether an image with another extension may stand in for one of them.
    are_textures: bool,
}

fn names_in(path: &Path) -> Option<Names> {
    /// Of a PLY, to hold any header.
    const HEADER_BYTES: u64 = 1 << 20;
    let whole = || files::read(path, limits::FILE_BYTES).ok();
    let start = |length: u64| {
        let (file, mut bytes) = (files::open(path, u64::MAX).ok()?.0, Vec::new());
        file.take(length).read_to_end(&mut bytes).ok().map(|_| bytes)
    };
    let names = match model::format_of(path) {
        Ok(InputFormat::BinaryStl | InputFormat::TextStl) => return None,
        Ok(InputFormat::Gltf) => gltf::references(&start(gltf::json_end(&start(20)?))?),
        Ok(InputFormat::Fbx) => fbx::references(&whole()?),
        Ok(InputFormat::Obj) => {
            return Some(Names { libraries: obj::libraries(path, &whole()?), ..Names::default() });
        }
        Ok(InputFormat::Ply) => Some(ply::references(&start(HEADER_BYTES)?)),
        Ok(InputFormat::DirectX) => directx::references(&whole()?),
        Ok(InputFormat::Toml) | Err(_) => None,
    };
    if let Some(written) = names {
        return Some(Names { written, are_textures: true, ..Names::default() });
    }
    // Scenes, styles, shaders, material libraries, and models that are broken.
    if text::decode(&start(256)?).contains('\0') {
        return None;
    }
    let text = text::decode(&start(limits::TOML_BYTES)?).into_owned();
    let maps = obj::map_files(&text);
    let are_textures = !maps.is_empty();
    let written = if are_textures { maps } else { quoted_strings(&text) };
    Some(Names { written, are_textures, ..Names::default() })
}

/// All that stands between quotes of either kind, on lines that are no comments.
fn quoted_strings(text: &str) -> Vec<String> {
    const MAX_PATH: usize = 4096;
    let is_comment =
        |line: &&str| ["# ", "//", ";"].iter().any(|it| line.trim_start().starts_with(it));
    let lines = words::lines(text).filter(|line| !is_comment(line));
    let strings = lines
        .flat_map(|line| ['"', '\''].into_iter().flat_map(|it| line.split(it).skip(1).step_by(2)));
    strings.filter(|it| it.contains('.') && it.len() < MAX_PATH).map(str::to_owned).collect()
}
