//! Telling formats apart: by content, and by extension only where the content does not say.

use std::path::Path;

use super::text;

/// How much of a file's start [`InputFormat::of`] needs.
pub(super) const HEAD_BYTES: u64 = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum InputFormat {
    /// Also GLB, VRM and VRM animations.
    Gltf,
    Fbx,
    Obj,
    Ply,
    BinaryStl,
    TextStl,
    DirectX,
    Toml,
}

impl InputFormat {
    /// The format of a file of `length` bytes that starts with `head`.
    pub(super) fn of(path: &Path, head: &[u8], length: u64) -> Result<Self, String> {
        if length == 0 {
            return Err("the file is empty".to_owned());
        }
        // A binary STL may start with anything at all, even `solid`; its length gives it away.
        let count = head.get(80..).and_then(<[u8]>::first_chunk).map(|&n| u32::from_le_bytes(n));
        if count.is_some_and(|count| 84 + 50 * u64::from(count) == length) {
            return Ok(Self::BinaryStl);
        }
        let start = text::decode(head).trim_start().to_ascii_lowercase();
        // ZBrush ends its text with a zero byte, and then a line break.
        let content = start.trim_end_matches(['\0', '\n', ' ']);
        let is_text = !content.is_empty() && content.bytes().all(|byte| byte >= b'\t');
        let is_binary = content.bytes().any(|byte| byte < b'\t') || head.ends_with(&[0; 4]);
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if let Some(format) = Self::by_content(head, &start, is_binary) {
            return Ok(format);
        }
        if let Some(other) = something_else(head, &start) {
            return Err(other.to_owned());
        }
        Ok(match extension.to_str().unwrap_or_default() {
            "gltf" | "glb" | "vrm" | "vrma" => Self::Gltf,
            "fbx" => Self::Fbx,
            "obj" if is_text || !is_binary => Self::Obj,
            "ply" => Self::Ply,
            "stl" if is_binary => Self::BinaryStl,
            "stl" => Self::TextStl,
            "x" => Self::DirectX,
            "toml" => Self::Toml,
            _ => {
                let known = "glTF, GLB, VRM, FBX, OBJ, STL, PLY, DirectX .x or a scene in TOML";
                return Err(format!("it is not in a known format: {known}"));
            }
        })
    }

    fn by_content(head: &[u8], start: &str, is_binary: bool) -> Option<Self> {
        let mut lines = start.lines().map(str::trim).filter(|line| !line.is_empty());
        let first_line = lines.find(|line| !line.starts_with('#')).unwrap_or_default();
        let first_word = first_line.split([' ', '\t', '=']).next().unwrap_or_default();
        Some(match first_word {
            _ if head.starts_with(b"glTF") => Self::Gltf,
            _ if start.starts_with("kaydara fbx") || start.starts_with("; fbx") => Self::Fbx,
            "ply" => Self::Ply,
            "xof" => Self::DirectX,
            _ if is_binary => return None,
            _ if start.starts_with('{') => Self::Gltf,
            "solid" | "facet" => Self::TextStl,
            "version" if first_line.contains('=') => Self::Toml,
            "v" | "vn" | "vt" | "o" | "g" | "mtllib" | "usemtl" => Self::Obj,
            _ => return None,
        })
    }
}

/// What people get in place of a model when a download goes wrong.
fn something_else(head: &[u8], start: &str) -> Option<&'static str> {
    Some(match head {
        [b'P', b'K', 3, 4, ..] => "it is a zip archive; unpack it, or export the model as glTF",
        [0x1f, 0x8b, 8, ..] => "it is compressed with gzip; unpack it first",
        _ if head.starts_with(b"BLENDER-v") => "it is a Blender file; export the model as glTF",
        _ if start.starts_with("version https://git-lfs") => {
            "it is a Git LFS pointer, not the model; run `git lfs pull`"
        }
        _ if start.starts_with("<!doctype html") || start.starts_with("<html") => {
            "it is a web page, not the model; download the raw file"
        }
        _ => return None,
    })
}
