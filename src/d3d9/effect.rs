//! An effect: a vertex shader with its declaration, constants, textures and states.

use std::collections::HashMap;
use std::ops::{Deref, DerefMut, Range};
use std::path::Path;
use std::sync::Arc;

use super::buffers::{fan_as_list, no_vertex};
use super::constants::unpack_color;
use super::device::Draw;
use super::element::MAX_STREAMS;
use super::pipeline::{PipelineKey, Streams, TextureSet};
use super::probe::{self, OutputValue};
use super::states::TEXTURE_STAGES;
use super::{
    ConstantTable, Device, IndexBuffer, Primitive, RenderStates, ShaderOptions, Texture, TextureOp,
    TextureStage, VertexBuffer, VertexDeclaration, VertexElement, VertexShader,
};
use crate::error::{Error, Result};
use crate::gpu::{Gpu, Pipeline};

/// A vertex shader and everything that is set round it. All is released on drop, once the draws
/// that use it have been presented.
pub struct Effect {
    /// The constant table and the registers.
    pub constants: ConstantTable,
    /// The render states.
    pub states: RenderStates,
    /// The texture-stage and sampler states.
    pub stages: [TextureStage; TEXTURE_STAGES],
    gpu: Arc<Gpu>,
    shader: VertexShader,
    /// The element for each used input, once there is a declaration.
    elements: Option<Vec<VertexElement>>,
    textures: [Option<Texture>; TEXTURE_STAGES],
    /// For the present textures, with the stages that it was made for.
    texture_set: Option<([TextureStage; TEXTURE_STAGES], Arc<TextureSet>)>,
    pipelines: HashMap<PipelineKey, Arc<Pipeline>>,
    /// For [`Effect::run`], which compiles it on first use.
    probe_spirv: Option<Vec<u32>>,
}

impl Effect {
    /// `CreateVertexShader`.
    pub fn new(device: &Device, shader: VertexShader) -> Self {
        Self {
            constants: shader.constant_table(),
            states: RenderStates::default(),
            stages: std::array::from_fn(TextureStage::initial),
            gpu: device.gpu.clone(),
            shader,
            elements: None,
            textures: Default::default(),
            texture_set: None,
            pipelines: HashMap::new(),
            probe_spirv: None,
        }
    }

    /// `D3DXCreateEffectFromFile`, for assembly, HLSL, an effect file or GLSL.
    pub fn from_file(device: &Device, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::new(device, VertexShader::from_file(path, &ShaderOptions::default())?))
    }

    /// `D3DXCreateEffect`.
    pub fn from_source(device: &Device, source: &str) -> Result<Self> {
        Ok(Self::new(device, VertexShader::from_source(source, &ShaderOptions::default())?))
    }

    /// `GetVertexShader`.
    pub fn shader(&self) -> &VertexShader {
        &self.shader
    }

    /// `SetVertexDeclaration`. Fails, naming the semantic, if an input has no element.
    pub fn set_declaration(&mut self, declaration: &VertexDeclaration) -> Result<()> {
        self.elements = Some(self.shader.link(declaration)?);
        Ok(())
    }

    /// `SetFVF`, with a code from [`fvf`](super::fvf).
    pub fn set_fvf(&mut self, code: u32) -> Result<()> {
        self.set_declaration(&VertexDeclaration::from_fvf(code)?)
    }

    /// `SetTexture`. A stage without a texture ends the stages.
    pub fn set_texture(&mut self, stage: usize, texture: Option<&Texture>) -> Result<()> {
        let slot = self
            .textures
            .get_mut(stage)
            .ok_or_else(|| no_such("texture stage", stage, TEXTURE_STAGES))?;
        *slot = texture.cloned();
        self.texture_set = None;
        Ok(())
    }

    /// `ProcessVertices` for one vertex: runs the shader on the device with the present constants.
    /// `registers` holds `v0`, `v1` and so on; those after its end are zero.
    pub fn run(&mut self, device: &Device, registers: &[[f32; 4]]) -> Result<Vec<OutputValue>> {
        device.check_owns("the effect", &self.gpu)?;
        probe::run(device, &self.shader, &mut self.probe_spirv, &self.constants, registers)
    }

    /// `Begin` and `BeginPass`.
    pub fn begin<'a>(&'a mut self, device: &'a mut Device) -> Result<Pass<'a>> {
        device.check_owns("the effect", &self.gpu)?;
        Ok(Pass { effect: self, device, sources: Default::default(), indices: None })
    }
}

fn no_such(what: &str, number: usize, count: usize) -> Error {
    Error::usage(format!("there is no {what} {number}: the last is {}", count - 1))
}

/// An effect between `Begin` and `End`. It stands for the effect too: each draw takes the
/// constants, textures and states of that moment, with no `CommitChanges`.
pub struct Pass<'a> {
    effect: &'a mut Effect,
    device: &'a mut Device,
    sources: [Option<VertexBuffer>; MAX_STREAMS],
    indices: Option<IndexBuffer>,
}

impl Pass<'_> {
    /// `SetStreamSource`. The stride is the buffer's own.
    pub fn set_stream_source(&mut self, stream: usize, vertices: &VertexBuffer) -> Result<()> {
        self.device.check_owns("the vertex buffer", vertices.gpu())?;
        let slot =
            self.sources.get_mut(stream).ok_or_else(|| no_such("stream", stream, MAX_STREAMS))?;
        *slot = Some(vertices.clone());
        Ok(())
    }

    /// `SetIndices`.
    pub fn set_indices(&mut self, indices: &IndexBuffer) -> Result<()> {
        self.device.check_owns("the index buffer", &indices.0.gpu)?;
        self.indices = Some(indices.clone());
        Ok(())
    }

    /// `DrawPrimitive`. `count` is of primitives, not of vertices.
    pub fn draw_primitive(
        &mut self,
        primitive: Primitive,
        start_vertex: u32,
        count: u32,
    ) -> Result<()> {
        self.draw(primitive, None, start_vertex, count)
    }

    /// `DrawIndexedPrimitive`, without the two arguments that were only hints.
    pub fn draw_indexed_primitive(
        &mut self,
        primitive: Primitive,
        base_vertex: i32,
        start_index: u32,
        count: u32,
    ) -> Result<()> {
        let indices = self.indices.clone().ok_or_else(|| Error::usage("no indices are set"))?;
        self.draw(primitive, Some((indices, base_vertex)), start_index, count)
    }

    /// `EndPass` and `End`. Dropping the pass does the same.
    pub fn end(self) {}

    /// With the number of vertices that all of them hold.
    fn streams(&self) -> Result<(Streams, usize)> {
        let elements = self.elements.as_ref();
        let elements =
            elements.ok_or_else(|| Error::usage("no vertex declaration or FVF code is set"))?;
        let (mut streams, mut vertices) = (Streams::default(), usize::MAX);
        for (input, element) in self.shader.used_inputs().zip(elements) {
            let (semantic, stream) = (element.semantic(), element.stream);
            let source = self.sources[usize::from(stream)].as_ref();
            let source = source.ok_or_else(|| {
                Error::usage(format!("{semantic} is in stream {stream}, which is not set"))
            })?;
            streams.add(input.register, source.attribute(element)?);
            vertices = vertices.min(source.len());
        }
        Ok((streams, vertices))
    }

    fn draw(
        &mut self,
        primitive: Primitive,
        indices: Option<(IndexBuffer, i32)>,
        start: u32,
        count: u32,
    ) -> Result<()> {
        let (Streams { buffers, layout }, vertices) = self.streams()?;
        if count == 0 {
            return Ok(());
        }
        let range: Range<u32> = start..start.saturating_add(primitive.vertices(count));
        match &indices {
            Some((indices, base)) => {
                indices.check(start as usize..range.end as usize, *base, vertices)?
            }
            None if range.end as usize > vertices => {
                return Err(no_vertex(i64::from(range.end) - 1, vertices));
            }
            None => {}
        }
        let (primitive, indices, range) = match (primitive, indices) {
            // Metal has no fans, so MoltenVK need not.
            (Primitive::TriangleFan, indices) => {
                let list = fan_as_list(&self.device.gpu, indices.as_ref(), range)?;
                (Primitive::TriangleList, Some(list), 0..3 * count)
            }
            (_, indices) => (primitive, indices.map(|(indices, base)| indices.bound(base)), range),
        };
        let states = self.states;
        let running = self.stages.iter().zip(&self.textures);
        let running = running.take_while(|(stage, texture)| {
            texture.is_some() && stage.color_op != TextureOp::Disable
        });
        let key = PipelineKey {
            layout,
            primitive,
            // These two values are pushed, so only whether they are set makes another pipeline.
            states: RenderStates {
                fog: states.fog.map(|_| 0),
                alpha_ref: states.alpha_ref.min(1),
                ..states
            },
            operations: running.map(|(stage, _)| [stage.color_op, stage.alpha_op]).collect(),
        };
        let [red, green, blue, _] = unpack_color(states.fog.unwrap_or(0));
        let draw = Draw {
            pipeline: self.pipeline(key)?,
            textures: self.texture_set()?,
            block_offset: self.device.keep_block(&self.effect.constants.block()),
            pushed: [red, green, blue, (f32::from(states.alpha_ref) - 0.5) / 255.0],
            streams: buffers,
            indices,
            range,
        };
        self.device.push(draw);
        Ok(())
    }

    fn pipeline(&mut self, key: PipelineKey) -> Result<Arc<Pipeline>> {
        if let Some(pipeline) = self.pipelines.get(&key) {
            return Ok(pipeline.clone());
        }
        let pipeline = Arc::new(self.device.layouts.build(self.shader.spirv(), &key)?);
        self.pipelines.insert(key, pipeline.clone());
        Ok(pipeline)
    }

    fn texture_set(&mut self) -> Result<Arc<TextureSet>> {
        let Effect { stages, textures, texture_set, gpu, .. } = &mut *self.effect;
        if let Some((_, set)) = texture_set.as_ref().filter(|(made_for, _)| made_for == stages) {
            return Ok(set.clone());
        }
        for texture in textures.iter().flatten() {
            self.device.check_owns("the texture", &texture.0.view.gpu)?;
        }
        let images = textures.clone().map(|texture| texture.map(|it| it.0));
        let set = Arc::new(self.device.layouts.texture_set(gpu, images, stages)?);
        *texture_set = Some((*stages, set.clone()));
        Ok(set)
    }
}

impl Deref for Pass<'_> {
    type Target = Effect;

    fn deref(&self) -> &Effect {
        self.effect
    }
}

impl DerefMut for Pass<'_> {
    fn deref_mut(&mut self) -> &mut Effect {
        self.effect
    }
}
