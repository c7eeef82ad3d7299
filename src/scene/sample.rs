//! Reading textures and surface colours on the CPU, as the GPU's samplers do.

use glam::{DVec2, DVec3, Vec2, Vec4};

use super::color::srgb_to_linear;
use super::material::{Material, Texture, Wrap};
use super::mesh::Mesh;

impl Wrap {
    /// The texel that stands for `index` in a row of `count`.
    pub(crate) fn texel(self, index: i64, count: u32) -> u32 {
        let count = i64::from(count);
        (match self {
            Self::Repeat => index.rem_euclid(count),
            Self::Mirror => {
                let folded = index.rem_euclid(2 * count);
                folded.min(2 * count - 1 - folded)
            }
            Self::Clamp => index.clamp(0, count - 1),
        }) as u32
    }
}

impl Texture {
    /// Where the corners of one of `mesh`'s triangles lie on the image, which spans 0 to 1.
    pub(crate) fn corners(&self, mesh: &Mesh, triangle: usize) -> [DVec2; 3] {
        let uvs = &mesh.uvs[self.uv_set];
        mesh.triangles[triangle].map(|vertex| {
            let uv = uvs.get(vertex as usize).copied().unwrap_or(Vec2::ZERO);
            self.transform.transform_point2(uv).as_dvec2()
        })
    }

    /// The largest mip level at `uv`, still sRGB-encoded.
    fn sample(&self, uv: DVec2) -> Vec4 {
        let (image, [across, down]) = (&self.image, self.sampling.wrap);
        let at = uv * DVec2::new(image.width.into(), image.height.into()) - 0.5;
        let at = if self.sampling.nearest_when_magnified { at.round() } else { at };
        let (first, share) = (at.floor(), (at - at.floor()).as_vec2());
        let texel = |right: f64, below: f64| {
            let x = across.texel((first.x + right) as i64, image.width);
            let y = down.texel((first.y + below) as i64, image.height);
            Vec4::from_array(image.pixel(x, y).map(f32::from))
        };
        let row = |below| texel(0.0, below).lerp(texel(1.0, below), share.x);
        row(0.0).lerp(row(1.0), share.y) / 255.0
    }
}

impl Material {
    /// Colour × texture × vertex colour, in linear light, at barycentric `weights` of a triangle.
    pub(crate) fn color_at(&self, mesh: &Mesh, triangle: usize, weights: DVec3) -> Vec4 {
        let mut color = self.color;
        if let Some(texture) = &self.color_texture {
            let [a, b, c] = texture.corners(mesh, triangle);
            let texel = texture.sample(a * weights.x + b * weights.y + c * weights.z);
            color *= texel.truncate().map(srgb_to_linear).extend(texel.w);
        }
        if !mesh.colors.is_empty() {
            let [a, b, c] = mesh.triangles[triangle]
                .map(|vertex| Vec4::from_array(mesh.colors[vertex as usize].map(f32::from)));
            let weights = weights.as_vec3() / f32::from(u16::MAX);
            color *= a * weights.x + b * weights.y + c * weights.z;
        }
        color
    }
}
