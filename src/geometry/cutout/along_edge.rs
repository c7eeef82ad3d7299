//! Where a cutout is drawn along one edge of a mesh.

use glam::DVec2;

use crate::geometry::polyline::bisect;
use crate::scene::material::{Alpha, Material};
use crate::scene::mesh::Mesh;

const MAX_SAMPLES: f64 = 256.0;

/// Whether the edge between two vertices is drawn at its start, and the shares of its length at which
/// that changes. A change within a texel of an end is taken to be at that end.
pub(crate) fn alpha_changes(material: &Material, mesh: &Mesh, ends: [u32; 2]) -> (bool, Vec<f32>) {
    let Alpha::Cutout(cutoff) = material.alpha else { return (true, Vec::new()) };
    let texture =
        material.color_texture.as_ref().map(|it| (it, ends.map(|end| it.uv_of(mesh, end))));
    let [from, to] =
        ends.map(|end| mesh.colors.get(end as usize).map_or(1.0, |it| f64::from(it[3]) / 65535.0));
    let is_drawn = |share: f64| {
        let texel = texture.map_or(1.0, |(texture, [a, b])| texture.sample(a.lerp(b, share)).w);
        material.color.w * texel * (from + (to - from) * share) as f32 >= cutoff
    };
    let texels = texture.map_or(16.0, |(texture, [a, b])| {
        ((b - a).abs() * DVec2::new(texture.image.width.into(), texture.image.height.into()))
            .max_element()
    });
    let count = texels.ceil().clamp(2.0, MAX_SAMPLES);
    let share = |step: f64| (step + 0.5) / count;
    let (at_start, mut changes) = (is_drawn(share(0.0)), Vec::new());
    for step in (0..count as usize - 1).map(|step| step as f64) {
        let held = at_start != (changes.len() % 2 == 1);
        if is_drawn(share(step + 1.0)) != held {
            changes.push(share(step + bisect(|part| is_drawn(share(step + part)) == held)) as f32);
        }
    }
    (at_start, changes)
}
