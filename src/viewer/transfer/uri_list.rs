//! `text/uri-list`, in which file managers name what is dragged.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use crate::load::files::percent_decoded;

pub(super) const MIME: &str = "text/uri-list";

/// The path of each `file:` URI. Any other is kept whole, so that its error names it.
pub(super) fn paths(list: &[u8]) -> impl Iterator<Item = PathBuf> {
    let lines = list.split(|byte| matches!(byte, b'\r' | b'\n' | 0));
    lines.filter(|line| !matches!(line, [] | [b'#', ..])).map(|uri| {
        let bytes = match uri.split_at_checked(5) {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case(b"file:") => {
                percent_decoded(without_host(rest))
            }
            _ => uri.to_vec(),
        };
        OsString::from_vec(bytes).into()
    })
}

/// Some programs name this machine before the path.
fn without_host(place: &[u8]) -> &[u8] {
    let Some(rest) = place.strip_prefix(b"//") else { return place };
    &rest[rest.iter().position(|&byte| byte == b'/').unwrap_or(0)..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_bytes_of_the_path() {
        let list = b"# from a file manager\r\nfile:///a%20b/caf%E9.obj\r\nFILE://desk/50%25%.stl\n\
                     file:/caf\xc3\xa9#1.ply\r\nhttps://example.org/a%20b.glb\0";
        let found: Vec<_> = paths(list).map(|path| path.into_os_string().into_vec()).collect();
        let wanted: [&[u8]; 4] = [
            b"/a b/caf\xe9.obj",
            b"/50%%.stl",
            b"/caf\xc3\xa9#1.ply",
            b"https://example.org/a%20b.glb",
        ];
        assert_eq!(found, wanted);
    }
}
