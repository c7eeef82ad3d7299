//! What every sample is built on: a camera, a clock and a mesh on the device.

use std::f32::consts::{FRAC_PI_4, PI};

use crate::d3d9::{Device, IndexBuffer, Matrix, Pass, Primitive, VertexBuffer};
use crate::error::Result;

pub(crate) type DrawFrame = Box<dyn FnMut(&mut Device, &Moment) -> Result<()>>;

/// The time, and a camera that looks at the origin from a circle round the y axis.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub(crate) seconds: f32,
    pub(crate) angle: f32,
    pub(crate) height: f32,
    pub(crate) radius: f32,
}

impl Moment {
    /// On the negative z axis.
    pub(super) const fn at(radius: f32, height: f32) -> Self {
        Self { seconds: 0.0, angle: 1.5 * PI, height, radius }
    }

    pub(super) fn eye(&self) -> [f32; 4] {
        [self.radius * self.angle.cos(), self.height, self.radius * self.angle.sin(), 1.0]
    }

    pub(super) fn view(&self) -> Matrix {
        let [x, y, z, _] = self.eye();
        Matrix::look_at_lh([x, y, z], [0.0; 3], [0.0, 1.0, 0.0])
    }
}

pub(super) fn projection(device: &Device) -> Matrix {
    projection_between(device, 1.0, 1000.0)
}

pub(super) fn projection_between(device: &Device, near: f32, far: f32) -> Matrix {
    let [width, height] = device.size();
    Matrix::perspective_fov_lh(FRAC_PI_4, width as f32 / height as f32, near, far)
}

/// An indexed triangle list on the device, as an `ID3DXMesh` is.
pub(in crate::d3d9) struct Model {
    vertices: VertexBuffer,
    indices: IndexBuffer,
    triangles: u32,
}

impl Model {
    pub(in crate::d3d9) fn new<const N: usize>(
        device: &Device,
        vertices: &[[f32; N]],
        indices: &[u32],
    ) -> Result<Self> {
        Ok(Self {
            vertices: VertexBuffer::from_floats(device, vertices)?,
            indices: IndexBuffer::from_u32(device, indices)?,
            triangles: (indices.len() / 3) as u32,
        })
    }

    pub(in crate::d3d9) fn draw(&self, pass: &mut Pass) -> Result<()> {
        pass.set_stream_source(0, &self.vertices)?;
        pass.set_indices(&self.indices)?;
        pass.draw_indexed_primitive(Primitive::TriangleList, 0, 0, self.triangles)
    }
}
