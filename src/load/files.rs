//! Reading regular files and nothing else, and finding the files that a model names.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{limits, text};
use crate::error::{Error, Result};

/// Where exporters and asset stores put images, relative to the model.
const USUAL_FOLDERS: [&[&str]; 8] = [
    &[],
    &["textures"],
    &["texture"],
    &["tex"],
    &["images"],
    &["maps"],
    &["materials"],
    &["..", "textures"],
];

/// Opens a regular file of at most `limit` bytes, and gives its length.
pub(crate) fn open(path: &Path, limit: u64) -> Result<(File, u64)> {
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => Error::input(path, "there is no such file"),
        _ => Error::input(path, error),
    };
    // Asked before opening, because opening a pipe waits for a writer.
    let metadata = fs::metadata(path).map_err(failed)?;
    if metadata.is_dir() {
        return Err(Error::input(path, "it is a folder, not a file"));
    }
    if !metadata.is_file() {
        return Err(Error::input(path, "it is not a regular file"));
    }
    if metadata.len() > limit {
        let (size, limit) = (metadata.len() >> 20, limit >> 20);
        return Err(Error::input(path, format!("it has {size} MiB, and the limit is {limit} MiB")));
    }
    Ok((File::open(path).map_err(failed)?, metadata.len()))
}

/// All of a regular file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let (file, length) = open(path, limit)?;
    let room = usize::try_from(length).unwrap_or(usize::MAX);
    let mut bytes = limits::reserved(room).map_err(|cause| Error::input(path, cause))?;
    file.take(length).read_to_end(&mut bytes).map_err(|error| Error::input(path, error))?;
    Ok(bytes)
}

/// All of a small text file, through [`text::decode`].
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(text::decode(&read(path, limits::SIDE_FILE_BYTES)?).into_owned())
}

/// One path for all the names of a file.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Whether `name` has neither folder nor extension, as the names of built-in things have not.
pub(super) fn is_bare_name(name: &str) -> bool {
    !name.contains(['.', '/', '\\'])
}

/// The regular file that the file `referrer` means by `reference`.
///
/// Forgives quotes, backslashes, percent escapes, the wrong case or code page, and the folders of
/// another machine. Of a URL or a network share, only the tail is looked for, beside `referrer`.
pub(crate) fn find(reference: &str, referrer: &Path) -> Option<PathBuf> {
    Finder::default().find(reference, referrer)
}

/// A folder's names, by each of their spellings.
type FolderIndex = HashMap<Vec<u8>, OsString>;

/// Does [`find`] for many references, and lists each folder only once.
#[derive(Default)]
pub(super) struct Finder {
    listings: HashMap<PathBuf, FolderIndex>,
}

impl Finder {
    pub(super) fn find(&mut self, reference: &str, referrer: &Path) -> Option<PathBuf> {
        let folder = referrer.parent().unwrap_or(Path::new(""));
        let reference = reference.trim().trim_matches(['"', '\'']);
        let unescaped = text::decode(&percent_decoded(reference.as_bytes())).into_owned();
        let unescaped = Some(unescaped).filter(|unescaped| unescaped != reference);
        self.find_from(folder, reference).or_else(|| self.find_from(folder, &unescaped?))
    }

    fn find_from(&mut self, folder: &Path, reference: &str) -> Option<PathBuf> {
        const MAX_FOLDERS: usize = 16;
        let reference = reference.replace('\\', "/");
        let reference = reference.strip_prefix("file://").unwrap_or(&reference);
        // On Windows, even asking whether a share exists is a network request.
        let is_remote = ["//", "/??/"].iter().any(|start| reference.starts_with(start))
            || reference.contains("://");
        if !is_remote && folder.join(reference).is_file() {
            return Some(folder.join(reference));
        }
        let is_name = |part: &&str| !matches!(*part, "" | ".") && !part.ends_with(':');
        let parts: Vec<&str> = reference.split('/').filter(is_name).collect();
        let name = *parts.last()?;
        let tails = (parts.len().saturating_sub(MAX_FOLDERS)..parts.len() - 1)
            .map(|start| parts[start..].to_vec());
        let usual = USUAL_FOLDERS.iter().map(|folders| [folders, &[name][..]].concat());
        tails.chain(usual).find_map(|parts| {
            let found = parts.iter().try_fold(folder.to_owned(), |at, part| self.entry(at, part));
            found.filter(|path| path.is_file())
        })
    }

    /// What `folder` holds under `name`, however it is spelt there.
    fn entry(&mut self, folder: PathBuf, name: &str) -> Option<PathBuf> {
        if folder.join(name).exists() {
            return Some(folder.join(name));
        }
        let listing = self.listings.entry(folder.clone()).or_insert_with(|| list(&folder));
        let found = text::spellings(name).iter().find_map(|spelling| listing.get(spelling))?;
        Some(folder.join(found))
    }
}

fn list(folder: &Path) -> FolderIndex {
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut names: Vec<OsString> = entries.map(|entry| entry.file_name()).collect();
    // The order of a listing differs between machines, and the choice among namesakes must not.
    names.sort();
    let mut listing = FolderIndex::new();
    for name in names.into_iter().rev() {
        let raw = || vec![name.as_encoded_bytes().to_ascii_lowercase()];
        let spellings = name.to_str().map_or_else(raw, text::spellings);
        listing.extend(spellings.into_iter().map(|spelling| (spelling, name.clone())));
    }
    listing
}

/// The bytes that a URI stands for. A `%` that starts no escape stays.
pub(crate) fn percent_decoded(mut rest: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(rest.len());
    while let [first, tail @ ..] = rest {
        let digit = |at: usize| char::from(*tail.get(at)?).to_digit(16);
        if let (b'%', Some(high), Some(low)) = (first, digit(0), digit(1)) {
            bytes.push((high * 16 + low) as u8);
            rest = &tail[2..];
        } else {
            bytes.push(*first);
            rest = tail;
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folder_with(names: &[&str]) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        for path in names.iter().map(|name| folder.path().join(name)) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "x").unwrap();
        }
        folder
    }

    #[test]
    fn references_are_found_however_they_are_written() {
        let folder = folder_with(&["a b.png", "Art/Wood.PNG", "Textures/deep.png", "50%20.png"]);
        let model = folder.path().join("model.obj");
        for (reference, expected) in [
            ("\"a b.png\"", "a b.png"),
            ("a%20b.png", "a b.png"),
            ("50%20.png", "50%20.png"),
            (r".\art\\wood.png", "Art/Wood.PNG"),
            (r"C:\Users\Someone\ART\wood.png", "Art/Wood.PNG"),
            (r"\\server\share\A B.PNG", "a b.png"),
            ("file:///D:/work/a%20b.png", "a b.png"),
            ("/home/someone/deep.png", "Textures/deep.png"),
        ] {
            assert_eq!(find(reference, &model), Some(folder.path().join(expected)), "{reference}");
        }
        for reference in ["", ".", "Art", "other.png"] {
            assert_eq!(find(reference, &model), None, "{reference}");
        }
    }

    #[test]
    fn accents_match_whether_or_not_they_are_decomposed() {
        for [composed, decomposed] in [
            ["Bézier/Würfel.png", "Be\u{301}zier/Wu\u{308}rfel.png"],
            ["ガラス.png", "カ\u{3099}ラス.png"],
            ["나무.png", "\u{1102}\u{1161}\u{1106}\u{116e}.png"],
        ] {
            for [stored, named] in [[composed, decomposed], [decomposed, composed]] {
                let folder = folder_with(&[stored]);
                let model = folder.path().join("model.obj");
                assert!(
                    find(named, &model).is_some() && find(&named.to_uppercase(), &model).is_some()
                );
                assert_eq!(find("Bezier/Wurfel.png", &model), None);
            }
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn names_in_a_code_page_are_found() {
        use std::ffi::OsStr;
        use std::os::unix::ffi::OsStrExt;
        let folder = folder_with(&["나무.png"]);
        let model = folder.path().join("model.obj");
        let raw = folder.path().join(OsStr::from_bytes(b"caf\xe9.png"));
        fs::write(&raw, "x").unwrap();
        assert_eq!(find("café.png", &model), Some(raw));
        let reference = text::decode(&encoding_rs::EUC_KR.encode("나무.png").0).into_owned();
        assert_eq!(find(&reference, &model), Some(folder.path().join("나무.png")));
    }

    #[test]
    #[cfg(unix)]
    fn only_regular_files_within_the_limit_are_read() {
        let folder = folder_with(&["small"]);
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        assert!(read(&pipe, 9).unwrap_err().to_string().contains("not a regular file"));
        assert_eq!(find("pipe", &folder.path().join("model.obj")), None);
        assert!(read(folder.path(), 9).unwrap_err().to_string().contains("folder"));
        assert!(read(&folder.path().join("small"), 0).unwrap_err().to_string().contains("limit"));
        assert_eq!(read(&folder.path().join("small"), 1).unwrap(), b"x");
    }
}
