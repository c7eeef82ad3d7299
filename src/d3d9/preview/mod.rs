//! Draws any model through a user's vertex shader: `--vs`.

pub(crate) mod assignment;
mod binding;
mod built_in;
mod pieces;
pub(crate) mod textbook;

use std::collections::HashMap;
use std::sync::Arc;

pub(crate) use self::binding::{Binding, OwnShader};
use self::built_in::Values;
use self::pieces::{Parts, Vertex, encoded};
use super::samples::{Model, ramp};
use super::{
    Address, Blend, Cull, Device, Effect, Filter, RenderStates, Texture, TextureStage, Usage,
    VertexBuffer,
};
use crate::animation::pose::Pose;
use crate::error::Result;
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::material::{Alpha, Wrap};
use crate::scene::{Scene, material};
use crate::settings::light::Light;
use crate::settings::style::Style;
use crate::setup::frame::Frame;

/// One scene, ready to be drawn with one shader on one device.
pub(crate) struct Preview {
    binding: Binding,
    effect: Effect,
    fixed_inputs: VertexBuffer,
    /// Takes the place of the materials' textures.
    ramp: Option<Texture>,
    textures: HashMap<*const Image, Texture>,
    parts: Parts,
    /// Each with its material; and the pose that they are in.
    models: Vec<(Model, usize)>,
    pose: Option<Pose>,
}

impl Preview {
    pub(crate) fn new(
        device: &Device,
        binding: Binding,
        scene: &Scene,
        style: &Style,
    ) -> Result<Self> {
        let mut effect = Effect::new(device, binding.shader.clone());
        effect.set_declaration(&binding.declaration)?;
        Ok(Self {
            fixed_inputs: VertexBuffer::new(
                device,
                bytemuck::cast_slice(&binding.fixed_inputs),
                0,
            )?,
            ramp: match &style.ramp {
                Some(path) => Some(Texture::from_file(device, path)?),
                None => binding.wants_ramp.then(|| ramp(device)).transpose()?,
            },
            textures: HashMap::new(),
            parts: Parts::new(scene),
            models: Vec::new(),
            pose: None,
            binding,
            effect,
        })
    }

    /// Clears the device and records the draws. `seconds` is the clock that the shader may read.
    pub(crate) fn draw(
        &mut self,
        device: &mut Device,
        scene: &Scene,
        frame: &Frame,
        seconds: f64,
    ) -> Result<()> {
        device.reset(frame.view.size[0], frame.view.size[1])?;
        device.clear_to(frame.style.background.encoded().into());
        self.draw_over(device, scene, frame, seconds)
    }

    fn draw_over(
        &mut self,
        device: &mut Device,
        scene: &Scene,
        frame: &Frame,
        seconds: f64,
    ) -> Result<()> {
        let Frame { view, style, pose, extent, .. } = *frame;
        self.upload(device, scene, pose, style)?;
        let light = style.named_lights()?.into_iter().next().unwrap_or_else(Light::key);
        let mut values = Values::new(&view, extent, &light, self.binding.handedness());
        values.time = seconds as f32;
        let Color([red, green, blue, _]) = style.fog_color.unwrap_or(style.background);
        let states = RenderStates {
            specular: self.binding.writes(Usage::Color.at(1)),
            fog: self
                .binding
                .writes(Usage::Fog.at(0))
                .then_some(u32::from_be_bytes([0, red, green, blue])),
            ..RenderStates::default()
        };
        let is_textured = self.binding.writes(Usage::TexCoord.at(0));

        for (model, material) in &self.models {
            let material = &scene.materials[*material];
            let own = material
                .color_texture
                .as_ref()
                .filter(|_| is_textured && style.color.is_none() && self.ramp.is_none());
            let texture =
                own.map(|own| uploaded(&mut self.textures, device, &own.image)).transpose()?;
            let mut pass = self.effect.begin(device)?;
            pass.set_texture(0, texture.as_ref().or(self.ramp.as_ref().filter(|_| is_textured)))?;
            pass.stages[0] = stage_for(own);
            pass.states = states;
            if material.double_sided || self.binding.on_edges {
                pass.states.cull = Cull::None;
            }
            // Without a texture, alpha is the shader's, and many leave anything there.
            match material.alpha {
                Alpha::Cutout(least) if own.is_some() => {
                    pass.states.alpha_ref = (least * 255.0).ceil() as u8
                }
                Alpha::Blend if own.is_some() => {
                    (pass.states.blend, pass.states.alpha_ref) =
                        (Some((Blend::SrcAlpha, Blend::InvSrcAlpha)), 1);
                }
                _ => {}
            }
            values.color =
                style.color.map_or(encoded(material.color), |color| color.encoded().into());
            self.binding.set_constants(&mut pass.constants, &values)?;
            pass.set_stream_source(1, &self.fixed_inputs)?;
            model.draw(&mut pass)?;
        }
        Ok(())
    }

    fn upload(&mut self, device: &Device, scene: &Scene, pose: &Pose, style: &Style) -> Result<()> {
        if self
            .pose
            .as_ref()
            .is_some_and(|old| old.world == pose.world && old.morph_weights == pose.morph_weights)
        {
            return Ok(());
        }
        let mut pieces = self.parts.posed(scene, pose, self.binding.handedness(), style.color);
        pieces.sort_by_key(|piece| {
            (scene.materials[piece.material].alpha == Alpha::Blend, piece.material)
        });
        // One draw for each material, however many nodes there are.
        let models = pieces.chunk_by(|a, b| a.material == b.material).map(|alike| {
            let model = if self.binding.on_edges {
                let quads = alike.iter().map(|piece| piece.mesh().edge_quads());
                joined(device, quads.map(|quads| (quads.vertices, quads.indices)))
            } else {
                let floats = bytemuck::cast_slice::<Vertex, [f32; size_of::<Vertex>() / 4]>;
                joined(
                    device,
                    alike
                        .iter()
                        .map(|piece| (floats(&piece.vertices).to_vec(), piece.indices.clone())),
                )
            };
            Ok((model?, alike[0].material))
        });
        self.models = models.collect::<Result<_>>()?;
        self.pose = Some((*pose).clone());
        Ok(())
    }
}

fn joined<const N: usize>(
    device: &Device,
    meshes: impl Iterator<Item = (Vec<[f32; N]>, Vec<u32>)>,
) -> Result<Model> {
    let (mut all_vertices, mut all_indices) = (Vec::new(), Vec::new());
    for (vertices, indices) in meshes {
        all_indices.extend(indices.iter().map(|index| index + all_vertices.len() as u32));
        all_vertices.extend(vertices);
    }
    Model::new(device, &all_vertices, &all_indices)
}

fn uploaded(
    textures: &mut HashMap<*const Image, Texture>,
    device: &Device,
    image: &Arc<Image>,
) -> Result<Texture> {
    let key = Arc::as_ptr(image);
    let texture = textures.remove(&key).map_or_else(|| Texture::from_image(device, image), Ok)?;
    Ok(textures.entry(key).or_insert(texture).clone())
}

/// A material's texture is sampled as its file asks, and a ramp by points, up to its ends.
fn stage_for(texture: Option<&material::Texture>) -> TextureStage {
    let mut stage = TextureStage::initial(0);
    stage.set_address(Address::Clamp);
    if let Some(material::Texture { sampling, .. }) = texture {
        stage.set_filter(Filter::Linear);
        if sampling.nearest_when_magnified {
            stage.mag_filter = Filter::Point;
        }
        [stage.address_u, stage.address_v] = sampling.wrap.map(|wrap| match wrap {
            Wrap::Repeat => Address::Wrap,
            Wrap::Mirror => Address::Mirror,
            Wrap::Clamp => Address::Clamp,
        });
    }
    stage
}
