//! The regions of one colour and band of light. A grid of rays finds them, and more rays then place
//! each point of their outlines to a small fraction of a pixel.

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::World;
use super::lighting::Lighting;
use super::occluders::Occluders;
use crate::error::Result;
use crate::geometry::marching_squares::{GridPoint, trace};
use crate::geometry::polyline::{bisect, length};
use crate::raster::color::{Color, graded};
use crate::raster::palette::Histogram;
use crate::settings::style::Shading;
use crate::setup::frame::Frame;
use crate::setup::material::StyledMaterial;

/// The grid has at most so many cells along the picture's longer side, and at most one a pixel.
const MAX_CELLS: f64 = 1024.0;
const MAX_COLORS: usize = 24;
/// Colours nearer than this in sRGB would only turn a texture's grain into shapes.
const MIN_CONTRAST: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shade {
    /// None for a shadow on the ground.
    pub(crate) material: Option<u32>,
    /// From 0 in full light to 255 in the darkest band.
    pub(crate) darkness: u8,
    pub(crate) rgba: [u8; 4],
}

/// A shade and its closed outlines, holes among them.
pub(crate) type Region = (Shade, Vec<Vec<DVec2>>);

/// Without `in_color`, regions differ only in darkness.
pub(crate) fn regions(
    world: &World<'_>,
    seen: &Occluders<'_, World<'_>>,
    frame: &Frame<'_>,
    in_color: bool,
) -> Result<Vec<Region>> {
    world.find_normals();
    let palette = in_color.then(|| palette(world, seen));
    let shader = RayShader { world, seen, lighting: Lighting::new(world, frame)?, palette };
    let size = seen.screen.size();
    let cells = (size / (size.max_element() / MAX_CELLS).max(1.0)).ceil();
    let cell = size / cells;
    // A ring of points just outside the picture closes every outline.
    let [columns, rows] = (cells + 2.0).to_array().map(|count| count as usize);
    let place = |[column, row]: GridPoint| (DVec2::new(column as f64, row as f64) - 0.5) * cell;
    let points = (0..columns * rows).into_par_iter().map(|at| place([at % columns, at / columns]));
    let shades: Vec<Option<Shade>> = points.map(|point| shader.shade(point)).collect();

    let mut regions = trace(&shades, columns, |from, to| {
        let shade = shades[from[1] * columns + from[0]];
        let at = |share| place(from).lerp(place(to), share);
        at(bisect(|share| shader.shade(at(share)) == shade))
    });
    for (_, outlines) in &mut regions {
        outlines.retain(|outline| length(outline) > cell.element_sum());
    }
    Ok(regions)
}

/// A few colours that stand for all that are seen in textures and vertex colours.
fn palette(world: &World<'_>, seen: &Occluders<'_, World<'_>>) -> Vec<Color> {
    const SAMPLES: u32 = 192;
    let mut histogram = Histogram::default();
    for at in 0..SAMPLES * SAMPLES {
        let share =
            (DVec2::new((at % SAMPLES).into(), (at / SAMPLES).into()) + 0.5) / f64::from(SAMPLES);
        let hit = seen.nearest(share * seen.screen.size());
        if let Some((triangle, point)) = hit.filter(|(triangle, _)| world.is_patterned(*triangle)) {
            let color = world.color_at(triangle, seen.screen.unproject(point)).truncate();
            let Color([red, green, blue, _]) = Color::from_linear(color);
            histogram.add_run([red, green, blue], 1);
        }
    }
    let colors = histogram.palette(MAX_COLORS).colors.into_iter();
    let mut distinct: Vec<Color> = Vec::new();
    for color in colors.map(|[red, green, blue]| Color::rgb(red, green, blue)) {
        if distinct.iter().all(|other| other.encoded().distance(color.encoded()) > MIN_CONTRAST) {
            distinct.push(color);
        }
    }
    distinct
}

struct RayShader<'a> {
    world: &'a World<'a>,
    seen: &'a Occluders<'a, World<'a>>,
    lighting: Lighting<'a>,
    /// None if colours play no part.
    palette: Option<Vec<Color>>,
}

impl RayShader<'_> {
    fn shade(&self, pixel: DVec2) -> Option<Shade> {
        let (world, screen) = (self.world, &self.seen.screen);
        if !screen.holds(pixel) {
            return None;
        }
        let Some((triangle, point)) = self.seen.nearest(pixel) else {
            let shade = Shade { material: None, darkness: 128, rgba: world.style.ground_shadow.0 };
            return self.lighting.shadows_ground(screen.ray(pixel)).then_some(shade);
        };
        let point = screen.unproject(point);
        let index = world.material_index(triangle);
        let StyledMaterial { shading, shade_color, .. } = world.materials[index];
        let to_eye = screen.towards_eye(point).normalize();
        let light = match shading {
            Shading::Unlit | Shading::Texture => Vec3::ONE,
            _ => self.lighting.light(point, self.normal(triangle, point, to_eye)),
        };
        let darkness = ((1.0 - light.max_element()) * 255.0).round() as u8;
        let Some(palette) = &self.palette else {
            return (darkness > 0).then_some(Shade { material: None, darkness, rgba: [0; 4] });
        };
        let mut albedo = world.color_at(triangle, point).truncate();
        if world.is_patterned(triangle) {
            let exact = Color::from_linear(albedo).encoded();
            let nearest = palette
                .iter()
                .min_by_key(|color| color.encoded().distance_squared(exact).to_bits());
            albedo = nearest.map_or(albedo, |color| color.linear());
        }
        let albedo = graded(albedo, world.style.saturation, world.style.lighten);
        let shade_color = shade_color.linear();
        let color = albedo * (shade_color + (1.0 - shade_color) * light);
        Some(Shade { material: Some(index as u32), darkness, rgba: Color::from_linear(color).0 })
    }

    /// On the side that is seen.
    fn normal(&self, triangle: usize, point: DVec3, to_eye: DVec3) -> DVec3 {
        self.world.normal_at(triangle, point)
            * self.world.face_normal(triangle).dot(to_eye).signum()
    }
}
