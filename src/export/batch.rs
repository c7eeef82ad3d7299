//! Many models to one folder: finding them, and giving each an output of its own.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::format::OutputFormat;
use super::input_files::InputFiles;
use super::names::numbered;
use crate::error::{Error, Result};
use crate::settings::setting::Value;

/// What is taken from a folder. Not `.toml`: most such files are no scenes.
const MODEL_EXTENSIONS: [&str; 8] = ["glb", "gltf", "vrm", "fbx", "obj", "stl", "ply", "x"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BatchItem {
    pub(crate) input: PathBuf,
    pub(crate) output: PathBuf,
}

/// Where a batch goes.
pub(crate) struct Destination<'a> {
    pub(crate) folder: &'a Path,
    pub(crate) format: OutputFormat,
    /// Whether each model gives a picture for each frame.
    pub(crate) numbered: bool,
}

/// A model, and the subfolder of the input folder that it was found in.
struct Found {
    input: PathBuf,
    subfolder: PathBuf,
}

/// Names an output for each file or built-in in `inputs`, and for each model in each folder.
///
/// The names depend on the inputs alone, and not on earlier outputs, so a run can be resumed.
/// `input_files` gains every model, so that none has its files replaced by another's output.
pub(crate) fn plan(
    inputs: &[PathBuf],
    to: &Destination,
    input_files: &mut InputFiles,
) -> Result<Vec<BatchItem>> {
    let mut found = Vec::new();
    for input in inputs {
        let count = found.len();
        if input.is_dir() {
            search(input, Path::new(""), &mut found)?;
        } else {
            found.push(Found { input: input.clone(), subfolder: PathBuf::new() });
        }
        if found.len() == count {
            let wanted = MODEL_EXTENSIONS.join(", .");
            return Err(Error::input(input, format!("the folder has no models (.{wanted})")));
        }
    }
    let mut seen = HashSet::new();
    found.retain(|model| seen.insert(std::path::absolute(&model.input).unwrap_or_default()));
    input_files.add(found.iter().map(|model| &model.input));

    Ok(name_all(&found, to, input_files))
}

/// Leaves out hidden files, and links to folders, which could lead in a circle.
fn search(folder: &Path, subfolder: &Path, found: &mut Vec<Found>) -> Result<()> {
    let listing = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut listing = listing.map_err(|cause| Error::input(folder, cause))?;
    listing.retain(|item| !item.file_name().as_encoded_bytes().starts_with(b"."));
    listing.sort_by_key(fs::DirEntry::file_name);
    for item in listing {
        let input = item.path();
        let extension = input.extension().unwrap_or_default();
        if item.file_type().is_ok_and(|kind| kind.is_dir()) {
            if search(&input, &subfolder.join(item.file_name()), found).is_err() {
                // It then fails as one input, and the rest go on.
                found.push(Found { input, subfolder: subfolder.to_owned() });
            }
        } else if MODEL_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)) {
            found.push(Found { input, subfolder: subfolder.to_owned() });
        }
    }
    Ok(())
}

/// Gives each model the shortest of its possible names that is no other model's and no source's.
fn name_all(found: &[Found], to: &Destination, input_files: &InputFiles) -> Vec<BatchItem> {
    let output = |model: &Found, name: &str| {
        let name = name.trim_end_matches('#');
        let (frame, extension) = (if to.numbered { "-####" } else { "" }, to.format.show());
        to.folder.join(&model.subfolder).join(format!("{name}{frame}.{extension}"))
    };
    // Many file systems ignore case.
    let key = |path: &Path| path.to_string_lossy().to_lowercase();
    let choices: Vec<[PathBuf; 4]> =
        found.iter().map(|model| names_of(&model.input).map(|name| output(model, &name))).collect();
    let mut claims: HashMap<String, usize> = HashMap::new();
    for choice in &choices {
        let distinct: HashSet<String> = choice.iter().map(|path| key(path)).collect();
        distinct.into_iter().for_each(|name| *claims.entry(name).or_default() += 1);
    }
    let is_free = |path: &Path| !input_files.contains(&first_file(path));
    let entry = |(model, choice): (&Found, [PathBuf; 4])| {
        let own = choice.into_iter().find(|path| claims[&key(path)] == 1 && is_free(path));
        let [stem, ..] = names_of(&model.input);
        let counted = (1..).map(|count| output(model, &format!("{stem}-{count}")));
        let mut counted = counted.filter(|path| !claims.contains_key(&key(path)) && is_free(path));
        let output = own.or_else(|| counted.next()).unwrap_or_default();
        drop(counted);
        claims.insert(key(&output), 1);
        BatchItem { input: model.input.clone(), output }
    };
    found.iter().zip(choices).map(entry).collect()
}

/// For `left/arm.stl`: `arm`, `arm-stl`, `left-arm` and `left-arm-stl`.
fn names_of(input: &Path) -> [String; 4] {
    let text =
        |part: Option<&std::ffi::OsStr>| part.map(|part| part.to_string_lossy().into_owned());
    let (stem, extension) = (text(input.file_stem()), text(input.extension()));
    let folder = text(input.parent().and_then(Path::file_name));
    let join = |parts: &[&Option<String>]| {
        parts.iter().filter_map(|part| part.as_deref()).collect::<Vec<_>>().join("-")
    };
    [&[&stem][..], &[&stem, &extension], &[&folder, &stem], &[&folder, &stem, &extension]].map(join)
}

fn first_file(output: &Path) -> PathBuf {
    numbered(output, 0).unwrap_or_else(|| output.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outputs(inputs: &[PathBuf], folder: &Path) -> Vec<String> {
        let to = Destination { folder, format: OutputFormat::Png, numbered: false };
        let entries = plan(inputs, &to, &mut InputFiles::default()).unwrap();
        let name =
            |entry: BatchItem| entry.output.strip_prefix(folder).unwrap().display().to_string();
        entries.into_iter().map(name).map(|name| name.replace('\\', "/")).collect()
    }

    #[test]
    fn equal_names_are_told_apart_by_extension_then_folder_then_number() {
        let cases = [
            ("teapot", "teapot.png"),
            ("v1.2.glb", "v1.2.png"),
            ("a.obj", "a-obj.png"),
            ("A.stl", "A-stl.png"),
            ("left/arm.stl", "left-arm.png"),
            ("right/arm.stl", "right-arm.png"),
            ("1/in/b.ply", "b-2.png"),
            ("2/in/b.ply", "b-3.png"),
            ("b-1.ply", "b-1.png"),
        ];
        let mut inputs: Vec<PathBuf> = cases.iter().map(|case| case.0.into()).collect();
        inputs.push("./a.obj".into());
        assert_eq!(outputs(&inputs, Path::new("out")), cases.map(|case| case.1));
    }

    #[test]
    fn a_folder_keeps_its_subfolders_and_gives_only_its_models() {
        let root = tempfile::tempdir().unwrap();
        for name in ["b.OBJ", "b.mtl", ".hidden.stl", "deep/er/b.glb", "Cargo.toml", "none/a.txt"] {
            crate::export::whole_file::write_whole(&root.path().join(name), b"").unwrap();
        }
        let out = root.path().join("out");
        assert_eq!(outputs(&[root.path().into()], &out), ["b.png", "deep/er/b.png"]);
        let to = Destination { folder: &out, format: OutputFormat::Png, numbered: false };
        let error = plan(&[root.path().join("none")], &to, &mut InputFiles::default()).unwrap_err();
        assert!(error.to_string().contains("has no models"));
    }
}
