//! Textures and ramps: finding them, and deciding from their headers which may be decoded.

mod common;
mod dds;
mod ktx2;

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::files::Finder;
use super::{files, limits};
use crate::error::{Error, Result};
use crate::raster::image::Image;
use crate::scene::Scene;
use crate::scene::material::Alpha;

/// Where a model keeps an image.
pub(crate) enum ImageSource<'a> {
    /// A file, as the model names it.
    File(String),
    /// Bytes inside the model, with a name for warnings.
    Embedded { name: String, bytes: Cow<'a, [u8]> },
}

/// Decodes the images that the file `referrer` names, on all cores, and each only once. Each file is
/// added to the scene's sources, and each image that cannot be had becomes a warning and a `None`.
pub(crate) fn load_all(
    sources: &[ImageSource],
    referrer: &Path,
    scene: &mut Scene,
) -> Vec<Option<Arc<Image>>> {
    let mut finder = Finder::default();
    let (mut seen, mut distinct) = (HashMap::new(), Vec::new());
    let mut locate = |source| {
        let stored = Stored::of(source, &mut finder, referrer)?;
        Ok(*seen.entry(stored.identity()).or_insert_with(|| {
            distinct.push(stored);
            distinct.len() - 1
        }))
    };
    let places: Vec<Result<usize>> = sources.iter().map(&mut locate).collect();

    let mut claims: Vec<_> = distinct.par_iter().map(|it| it.with_bytes(Claim::of)).collect();
    refuse_excess(&mut claims, &distinct);
    let load = |(stored, claim): (&Stored, Result<Claim>)| {
        claim.and_then(|_| stored.with_bytes(decode)).map(Arc::new)
    };
    let loaded: Vec<_> = distinct.par_iter().zip(claims).map(load).collect();
    scene.sources.extend(distinct.into_iter().filter_map(|stored| match stored {
        Stored::File(path) => Some(path),
        Stored::Embedded(..) => None,
    }));
    let images = places.into_iter().map(|place| loaded[place?].clone());
    let mut warn = |cause| scene.warnings.push(format!("a texture is left out: {cause}"));
    images.map(|image| image.map_err(&mut warn).ok()).collect()
}

/// The image in a file.
pub(crate) fn read(path: &Path) -> Result<Image> {
    Stored::File(path.to_owned()).with_bytes(|bytes| {
        let claim = Claim::of(bytes)?;
        if claim.is_bomb() { Err(claim.refusal()) } else { decode(bytes) }
    })
}

/// An [`ImageSource`] that has been found.
enum Stored<'a> {
    File(PathBuf),
    Embedded(&'a str, &'a [u8]),
}

impl<'a> Stored<'a> {
    fn of(source: &'a ImageSource, finder: &mut Finder, referrer: &Path) -> Result<Self> {
        match source {
            ImageSource::File(reference) => find(finder, reference, referrer)
                .map(Self::File)
                .ok_or_else(|| Error::input(reference.as_ref(), "there is no such file")),
            ImageSource::Embedded { name, bytes } => Ok(Self::Embedded(name, bytes)),
        }
    }

    fn identity(&self) -> (Option<PathBuf>, Option<*const [u8]>) {
        match self {
            Self::File(path) => (Some(files::identity(path)), None),
            Self::Embedded(_, bytes) => (None, Some(*bytes)),
        }
    }

    fn error(&self, cause: String) -> Error {
        match self {
            Self::File(path) => Error::input(path, cause),
            Self::Embedded(name, _) => Error::input(name.as_ref(), cause),
        }
    }

    /// A file is read anew each time, so that a model's files are never all in memory.
    fn with_bytes<T>(&self, work: impl FnOnce(&[u8]) -> Result<T, String>) -> Result<T> {
        let done = match self {
            Self::File(path) => work(&files::read(path, limits::SIDE_FILE_BYTES)?),
            Self::Embedded(_, bytes) => work(bytes),
        };
        done.map_err(|cause| self.error(cause))
    }
}

/// Textures are often converted without the model being told, so other extensions are tried too.
pub(super) fn find(finder: &mut Finder, reference: &str, referrer: &Path) -> Option<PathBuf> {
    finder.find(reference, referrer).or_else(|| {
        let stem = reference.rsplit_once('.').map_or(reference, |(stem, _)| stem);
        let mut extensions = ["png", "jpg", "jpeg", "tga", "dds", "bmp", "webp"].iter();
        extensions.find_map(|extension| finder.find(&format!("{stem}.{extension}"), referrer))
    })
}

/// How many pixels some images say that they have, and how many bytes hold them.
#[derive(Clone, Copy, Default)]
struct Claim {
    pixels: u64,
    bytes: u64,
}

impl Claim {
    fn of(bytes: &[u8]) -> Result<Self, String> {
        let [width, height] = (codec(bytes).size)(bytes)?;
        Ok(Self { pixels: limits::pixels(width, height)?, bytes: bytes.len() as u64 })
    }

    fn is_nearly_blank(&self) -> bool {
        self.pixels > self.bytes * limits::PIXELS_A_BYTE
    }

    fn is_bomb(&self) -> bool {
        self.pixels > self.bytes * limits::PIXELS_A_BYTE + limits::BLANK_PIXELS
    }

    fn refusal(&self) -> String {
        format!("{} more pixels are too many for {} bytes", self.pixels, self.bytes)
    }
}

/// Blank maps are common, and so are refused only if all the images together are out of proportion.
fn refuse_excess(claims: &mut [Result<Claim>], images: &[Stored]) {
    let add = |sum: Claim, it: &Claim| Claim {
        pixels: sum.pixels + it.pixels,
        bytes: sum.bytes + it.bytes,
    };
    let is_bomb = claims.iter().flatten().fold(Claim::default(), add).is_bomb();
    let mut room = limits::MODEL_PIXELS;
    for (verdict, image) in claims.iter_mut().zip(images) {
        let Ok(claim) = *verdict else { continue };
        if is_bomb && claim.is_nearly_blank() {
            *verdict = Err(image.error(claim.refusal()));
        } else if claim.pixels > room {
            let cause = format!("the model's images have over {} pixels", limits::MODEL_PIXELS);
            *verdict = Err(image.error(cause));
        } else {
            room -= claim.pixels;
        }
    }
}

struct Codec {
    /// Reads only the header.
    size: fn(&[u8]) -> Result<[u32; 2], String>,
    /// Fills an image of that size.
    fill: fn(&[u8], &mut Image) -> Result<(), String>,
}

fn codec(bytes: &[u8]) -> Codec {
    match bytes {
        _ if bytes.starts_with(ktx2::MAGIC) => Codec { size: ktx2::size, fill: ktx2::fill },
        _ if bytes.starts_with(dds::MAGIC) => Codec { size: dds::size, fill: dds::fill },
        _ => Codec { size: common::size, fill: common::fill },
    }
}

/// Decodes PNG, JPEG, WebP, GIF, BMP, TGA, DDS or KTX2, told apart by content.
pub(super) fn decode(bytes: &[u8]) -> Result<Image, String> {
    let Codec { size, fill } = codec(bytes);
    let [width, height] = size(bytes)?;
    let rgba = limits::zeroed(limits::pixels(width, height)? as usize * 4)?;
    let mut image = Image { width, height, rgba };
    fill(bytes, &mut image).map(|()| image)
}

/// How to draw a texture's alpha, for formats that do not say: a cutout, unless much of what shows
/// is translucent.
pub(crate) fn alpha_mode(image: &Image) -> Alpha {
    let (mut clear, mut translucent, mut solid) = (0_usize, 0, 0);
    for pixel in image.rgba.as_chunks::<4>().0 {
        match pixel[3] {
            0..16 => clear += 1,
            16..240 => translucent += 1,
            240.. => solid += 1,
        }
    }
    match (clear, translucent) {
        (0, 0) => Alpha::Opaque,
        _ if translucent > solid => Alpha::Blend,
        _ => Alpha::Cutout(0.5),
    }
}

/// How to draw a texture's alpha where the material does not ask for it: holes are surely meant,
/// but a grey alpha may be gloss, or anything else.
pub(super) fn holes(image: &Image) -> Alpha {
    Some(alpha_mode(image)).filter(|&alpha| alpha != Alpha::Blend).unwrap_or(Alpha::Opaque)
}
