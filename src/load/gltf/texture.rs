//! Textures, whose images are decoded only if a material that is drawn asks for them.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use glam::{Affine2, Vec2};

use super::bake::Baker;
use super::container;
use super::container::Document;
use super::json::Json;
use crate::load::image;
use crate::load::image::ImageSource;
use crate::raster::image::Image;
use crate::scene::Scene;
use crate::scene::material::{Sampling, Texture, Wrap};

/// The extensions that give a texture a better image than its plain `source`.
pub(super) const EXTENSIONS: [&str; 3] =
    ["EXT_texture_webp", "KHR_texture_basisu", "MSFT_texture_dds"];

/// Materials are read twice: first to learn which textures they ask for, and again once those have
/// been decoded side by side.
pub(super) struct TextureLoader<'a> {
    root: Json<'a>,
    asked: BTreeSet<usize>,
    /// By image index; `None` for one that is broken.
    images: HashMap<usize, Option<Arc<Image>>>,
    /// Copies with red in every colour channel, by the address of the original.
    reds: HashMap<usize, Arc<Image>>,
    /// The `TEXCOORD` sets that the material being read has used.
    uv_sets: Vec<usize>,
    pub(super) baker: Baker,
}

impl<'a> TextureLoader<'a> {
    pub(super) fn new(root: Json<'a>) -> Self {
        let (asked, images, reds, uv_sets, baker) = Default::default();
        Self { root, asked, images, reds, uv_sets, baker }
    }

    /// The images that a texture may use, best first.
    fn choices(&self, texture: usize) -> impl Iterator<Item = usize> + use<'a> {
        let texture = self.root.get("textures").get(texture);
        let holders = EXTENSIONS.map(|name| texture.extension(name)).into_iter().chain([texture]);
        holders.filter_map(|holder| holder.get("source").index())
    }

    /// Decodes each texture's best image, and its next best where that one fails.
    pub(super) fn decode(&mut self, document: &Document, path: &Path, scene: &mut Scene) {
        loop {
            let untried = |&texture: &usize| {
                let mut choices = self.choices(texture);
                let best = choices.find(|image| !matches!(self.images.get(image), Some(None)))?;
                (!self.images.contains_key(&best)).then_some(best)
            };
            let wanted: BTreeSet<usize> = self.asked.iter().filter_map(untried).collect();
            if wanted.is_empty() {
                return;
            }
            let (mut indices, mut sources) = (Vec::new(), Vec::new());
            for index in wanted {
                self.images.insert(index, None);
                match source(document, index) {
                    Ok(source) => {
                        indices.push(index);
                        sources.push(source);
                    }
                    Err(cause) => {
                        scene
                            .warnings
                            .push(format!("a texture is left out: image {index}: {cause}"));
                    }
                }
            }
            self.images.extend(indices.into_iter().zip(image::load_all(&sources, path, scene)));
        }
    }

    /// The texture with this index, laid out by the first UV set.
    pub(super) fn by_index(&mut self, index: Json) -> Option<Texture> {
        self.placed(index, 0, Affine2::IDENTITY)
    }

    /// The texture that a `textureInfo` describes.
    pub(super) fn by_info(&mut self, info: Json) -> Option<Texture> {
        let moved = info.extension("KHR_texture_transform");
        let set = moved.get("texCoord").index().or(info.get("texCoord").index()).unwrap_or(0);
        let transform = Affine2::from_scale_angle_translation(
            moved.get("scale").floats_or::<Vec2, 2>([1.0; 2]),
            -moved.get("rotation").float_or(0.0),
            moved.get("offset").floats_or::<Vec2, 2>([0.0; 2]),
        );
        self.placed(info.get("index"), set, transform)
    }

    fn placed(&mut self, index: Json, set: usize, transform: Affine2) -> Option<Texture> {
        let index = index.index()?;
        self.asked.insert(index);
        if !self.uv_sets.contains(&set) && self.uv_sets.len() < 2 {
            self.uv_sets.push(set);
        }
        let uv_set = self.uv_sets.iter().position(|&used| used == set).unwrap_or(0);
        let image = self.choices(index).find_map(|image| self.images.get(&image)?.clone())?;
        let sampler =
            self.root.get("samplers").at(self.root.get("textures").get(index).get("sampler"));
        Some(Texture { image, uv_set, transform, sampling: sampling(sampler) })
    }

    /// The sets that a mesh's two UV lists must hold for the material just read.
    pub(super) fn take_uv_sets(&mut self) -> [usize; 2] {
        match std::mem::take(&mut self.uv_sets)[..] {
            [] | [0] => [0, 1],
            [only] => [only, 0],
            [first, second, ..] => [first, second],
        }
    }

    /// `texture` with its red in green and blue too, for masks that moved channel in VRM 1.0.
    pub(super) fn spread_red(&mut self, texture: Texture) -> Texture {
        let spread = || {
            let mut image = Image::clone(&texture.image);
            for [red, green, blue, _] in image.rgba.as_chunks_mut().0 {
                (*green, *blue) = (*red, *red);
            }
            Arc::new(image)
        };
        let image = self.reds.entry(Arc::as_ptr(&texture.image).addr()).or_insert_with(spread);
        Texture { image: image.clone(), ..texture }
    }
}

fn source<'a>(document: &'a Document, index: usize) -> Result<ImageSource<'a>, String> {
    let image = document.root.get("images").get(index).present().ok_or("there is none")?;
    let uri = image.get("uri").text();
    let bytes = match (image.get("bufferView").present(), container::embedded(uri)) {
        (Some(view), _) => document.view(view)?.0.into(),
        (None, Some(bytes)) => bytes?.into(),
        (None, None) => return Ok(ImageSource::File(uri.to_owned())),
    };
    Ok(ImageSource::Embedded { name: format!("image {index}"), bytes })
}

fn sampling(sampler: Json) -> Sampling {
    const NEAREST: usize = 9728;
    const LINEAR: usize = 9729;
    const NEAREST_MIPMAP_NEAREST: usize = 9984;
    const NEAREST_MIPMAP_LINEAR: usize = 9986;
    const CLAMP_TO_EDGE: usize = 33071;
    const MIRRORED_REPEAT: usize = 33648;
    let wrap = |key| match sampler.get(key).index() {
        Some(CLAMP_TO_EDGE) => Wrap::Clamp,
        Some(MIRRORED_REPEAT) => Wrap::Mirror,
        _ => Wrap::Repeat,
    };
    let minified = sampler.get("minFilter").index().unwrap_or(0);
    Sampling {
        wrap: ["wrapS", "wrapT"].map(wrap),
        nearest_when_magnified: sampler.get("magFilter").index() == Some(NEAREST),
        nearest_when_minified: matches!(
            minified,
            NEAREST | NEAREST_MIPMAP_NEAREST | NEAREST_MIPMAP_LINEAR
        ),
        no_mips: matches!(minified, NEAREST | LINEAR),
    }
}
