//! Vertex and index buffers.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, Mutex, PoisonError};

use ash::vk::{self, Format};

use super::device::BoundIndices;
use super::pipeline::Attribute;
use super::{DeclType, Device, VertexElement};
use crate::error::{Error, Result};
use crate::gpu::{Buffer, Gpu, Upload};

/// What every Vulkan device allows.
const MAX_STRIDE: u32 = 2048;

/// `IDirect3DVertexBuffer9`. Clones share the one buffer.
#[derive(Clone)]
pub struct VertexBuffer(Arc<Vertices>);

struct Vertices {
    gpu: Arc<Gpu>,
    buffer: Arc<Buffer>,
    stride: u32,
    /// Kept, because only a draw's declaration says whether any of it must be widened.
    bytes: Vec<u8>,
    widened: Mutex<HashMap<(u16, DeclType), Arc<Buffer>>>,
}

impl VertexBuffer {
    /// `CreateVertexBuffer`, `Lock` and `Unlock`: vertices that lie `stride` bytes apart.
    /// With a stride of zero, every vertex is the same one.
    pub fn new(device: &Device, bytes: &[u8], stride: u32) -> Result<Self> {
        if !stride.is_multiple_of(4) || stride > MAX_STRIDE {
            return Err(Error::usage(format!(
                "a stride is a multiple of 4 up to {MAX_STRIDE}, not {stride}"
            )));
        }
        let buffer = Arc::new(upload_vertices(&device.gpu, bytes)?);
        let (gpu, bytes) = (device.gpu.clone(), bytes.to_vec());
        Ok(Self(Arc::new(Vertices { gpu, buffer, stride, bytes, widened: Mutex::default() })))
    }

    /// Vertices of `N` floats each.
    pub fn from_floats<const N: usize>(device: &Device, vertices: &[[f32; N]]) -> Result<Self> {
        Self::new(device, bytemuck::cast_slice(vertices.as_flattened()), 4 * N as u32)
    }

    pub(super) fn gpu(&self) -> &Arc<Gpu> {
        &self.0.gpu
    }

    /// How many vertices a draw may read.
    pub(super) fn len(&self) -> usize {
        self.0.bytes.len().checked_div(self.0.stride as usize).unwrap_or(usize::MAX)
    }

    pub(super) fn attribute(&self, element: &VertexElement) -> Result<Attribute> {
        let Vertices { gpu, buffer, stride, bytes, widened } = &*self.0;
        let VertexElement { stream, offset, decl_type, .. } = *element;
        let vertex_size =
            if *stride == 0 { bytes.len().min(MAX_STRIDE as usize) } else { *stride as usize };
        let end = usize::from(offset) + usize::from(decl_type.size());
        if end > vertex_size {
            let semantic = element.semantic();
            return Err(Error::usage(format!(
                "{semantic} ends at byte {end}, but the vertices of stream {stream} have {vertex_size}"
            )));
        }
        if let Some(format) = native_format(decl_type) {
            return Ok(Attribute {
                buffer: buffer.clone(),
                stride: *stride,
                offset: offset.into(),
                format,
            });
        }
        let mut widened = widened.lock().unwrap_or_else(PoisonError::into_inner);
        let buffer = match widened.get(&(offset, decl_type)) {
            Some(buffer) => buffer.clone(),
            None => {
                let vertices = bytes.chunks_exact(vertex_size);
                let floats: Vec<_> =
                    vertices.map(|it| widen(decl_type, &it[offset.into()..end])).collect();
                Arc::new(upload_vertices(gpu, bytemuck::cast_slice(&floats))?)
            }
        };
        widened.insert((offset, decl_type), buffer.clone());
        let stride = if *stride == 0 { 0 } else { 16 };
        Ok(Attribute { buffer, stride, offset: 0, format: Format::R32G32B32A32_SFLOAT })
    }
}

fn upload_vertices(gpu: &Arc<Gpu>, bytes: &[u8]) -> Result<Buffer> {
    Upload::one_buffer(gpu, "d3d9 vertices", vk::BufferUsageFlags::VERTEX_BUFFER, bytes)
}

/// None where Vulkan's format is optional, or does not give w = 1.
fn native_format(decl_type: DeclType) -> Option<Format> {
    Some(match decl_type {
        DeclType::Float1 => Format::R32_SFLOAT,
        DeclType::Float2 => Format::R32G32_SFLOAT,
        DeclType::Float3 => Format::R32G32B32_SFLOAT,
        DeclType::Float4 => Format::R32G32B32A32_SFLOAT,
        DeclType::D3dColor => Format::B8G8R8A8_UNORM,
        DeclType::UByte4N => Format::R8G8B8A8_UNORM,
        DeclType::Short2N => Format::R16G16_SNORM,
        DeclType::Short4N => Format::R16G16B16A16_SNORM,
        DeclType::UShort2N => Format::R16G16_UNORM,
        DeclType::UShort4N => Format::R16G16B16A16_UNORM,
        DeclType::Float16x2 => Format::R16G16_SFLOAT,
        DeclType::Float16x4 => Format::R16G16B16A16_SFLOAT,
        _ => return None,
    })
}

fn widen(decl_type: DeclType, bytes: &[u8]) -> [f32; 4] {
    let word = u32::from_le_bytes(bytes.as_chunks().0[0]);
    let shorts = bytes.as_chunks().0;
    std::array::from_fn(|slot| match decl_type {
        DeclType::UByte4 => bytes[slot].into(),
        DeclType::UDec3 if slot < 3 => (word >> (10 * slot) & 0x3FF) as f32,
        DeclType::Dec3N if slot < 3 => {
            (((word << (22 - 10 * slot)) as i32 >> 22) as f32 / 511.0).max(-1.0)
        }
        DeclType::Short2 | DeclType::Short4 if slot < shorts.len() => {
            i16::from_le_bytes(shorts[slot]).into()
        }
        _ => f32::from(slot == 3),
    })
}

/// `IDirect3DIndexBuffer9`. Clones share the one buffer.
#[derive(Clone)]
pub struct IndexBuffer(pub(super) Arc<Indices>);

pub(super) struct Indices {
    pub(super) gpu: Arc<Gpu>,
    buffer: Arc<Buffer>,
    index_type: vk::IndexType,
    /// Kept to check draws: Vulkan leaves a read past the last vertex undefined.
    values: Vec<u32>,
    bounds: RangeInclusive<u32>,
}

impl IndexBuffer {
    /// `CreateIndexBuffer` with `D3DFMT_INDEX16`.
    pub fn from_u16(device: &Device, indices: &[u16]) -> Result<Self> {
        Self::new(device, indices, vk::IndexType::UINT16)
    }

    /// `CreateIndexBuffer` with `D3DFMT_INDEX32`.
    pub fn from_u32(device: &Device, indices: &[u32]) -> Result<Self> {
        Self::new(device, indices, vk::IndexType::UINT32)
    }

    fn new<T: bytemuck::Pod + Into<u32>>(
        device: &Device,
        indices: &[T],
        index_type: vk::IndexType,
    ) -> Result<Self> {
        let gpu = device.gpu.clone();
        let buffer =
            Upload::one_buffer(&gpu, "d3d9 indices", vk::BufferUsageFlags::INDEX_BUFFER, indices)?;
        let values: Vec<u32> = indices.iter().map(|&index| index.into()).collect();
        Ok(Self(Arc::new(Indices {
            gpu,
            buffer: Arc::new(buffer),
            index_type,
            bounds: bounds(&values),
            values,
        })))
    }

    pub(super) fn bound(&self, base_vertex: i32) -> BoundIndices {
        BoundIndices { buffer: self.0.buffer.clone(), index_type: self.0.index_type, base_vertex }
    }

    /// Fails unless every index in `range`, plus `base`, is one of `vertices`.
    pub(super) fn check(&self, range: Range<usize>, base: i32, vertices: usize) -> Result<()> {
        let (values, last) = (&self.0.values, range.end - 1);
        let drawn = values.get(range).ok_or_else(|| {
            Error::usage(format!("the draw reads index {last}, but there are {}", values.len()))
        })?;
        let stray = |bounds: &RangeInclusive<u32>| {
            let ends =
                [bounds.start(), bounds.end()].map(|&index| i64::from(index) + i64::from(base));
            ends.into_iter().find(|&vertex| !usize::try_from(vertex).is_ok_and(|it| it < vertices))
        };
        stray(&self.0.bounds)
            .and_then(|_| stray(&bounds(drawn)))
            .map_or(Ok(()), |it| Err(no_vertex(it, vertices)))
    }
}

/// A fan's triangles as a list. `range` is of `indices`, or with none of the vertices themselves.
pub(super) fn fan_as_list(
    gpu: &Arc<Gpu>,
    indices: Option<&(IndexBuffer, i32)>,
    range: Range<u32>,
) -> Result<BoundIndices> {
    let bytes = 12 * (range.len() as u64 - 2);
    if bytes > u64::from(i32::MAX.unsigned_abs()) {
        return Err(Error::usage(format!("a fan of {} vertices is too large", range.len())));
    }
    let vertex = |at: u32| indices.map_or(at, |(indices, _)| indices.0.values[at as usize]);
    let list = Vec::from_iter(
        (range.start + 2..range.end).map(|last| [last - 1, last, range.start].map(vertex)),
    );
    let mut buffer =
        Buffer::for_writing(gpu, "d3d9 fan", bytes, vk::BufferUsageFlags::INDEX_BUFFER)?;
    buffer.write(0, &list)?;
    Ok(BoundIndices {
        buffer: Arc::new(buffer),
        index_type: vk::IndexType::UINT32,
        base_vertex: indices.map_or(0, |it| it.1),
    })
}

fn bounds(values: &[u32]) -> RangeInclusive<u32> {
    *values.iter().min().unwrap_or(&0)..=*values.iter().max().unwrap_or(&0)
}

pub(super) fn no_vertex(vertex: i64, vertices: usize) -> Error {
    Error::usage(format!("the draw reads vertex {vertex}, but there are {vertices}"))
}
