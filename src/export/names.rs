//! The names of outputs: numbered ones, and those beside another.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// `pattern` with `frame` for the two or more `#` signs that end its stem, if they do.
pub(super) fn numbered(pattern: &Path, frame: u32) -> Option<PathBuf> {
    let stem = pattern.file_stem()?.to_string_lossy();
    let prefix = stem.trim_end_matches('#');
    let digits = stem.len() - prefix.len();
    let extension = pattern.extension()?.display();
    (digits >= 2).then(|| pattern.with_file_name(format!("{prefix}{frame:0digits$}.{extension}")))
}

/// `path` with `ending` in place of its extension and the dot before it.
pub(super) fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = OsString::from(path.file_stem().unwrap_or_default());
    name.push(ending);
    path.with_file_name(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_signs_at_the_end_of_the_stem_are_a_number() {
        let name = |pattern, frame| numbered(Path::new(pattern), frame);
        assert_eq!(name("a##/b.c-####.png", 7), Some("a##/b.c-0007.png".into()));
        assert_eq!(name("##.svg", 123), Some("123.svg".into()));
        assert_eq!(
            [name("a##/b.png", 0), name("C#.png", 0), name("##2.png", 0)],
            [None, None, None]
        );
    }
}
