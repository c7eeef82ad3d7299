//! The regions of one colour and band of light. A grid of rays finds them, and more rays then place
//! each point of their outlines to a small fraction of a pixel.

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::lighting::Lighting;
use crate::error::Result;
use crate::geometry::contour::{GridPoint, trace};
use crate::geometry::polyline::{bisect, length};
use crate::geometry::visible::{Occluders, World};
use crate::scene::camera::View;
use crate::scene::color::Color;
use crate::scene::pose::Pose;
use crate::scene::style::Shading;

/// The grid has at most so many cells along the picture's longer side, and at most one a pixel.
const MOST_CELLS: f64 = 1024.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shade {
    /// None for a shadow on the ground.
    pub(super) material: Option<u32>,
    /// From 0 in full light to 255 in the darkest band.
    pub(super) darkness: u8,
    pub(super) rgba: [u8; 4],
}

/// A shade and its closed outlines, holes among them.
pub(super) type Region = (Shade, Vec<Vec<DVec2>>);

/// Without `in_color`, regions differ only in darkness.
pub(super) fn regions(
    world: &World<'_>,
    seen: &Occluders<'_, World<'_>>,
    pose: &Pose,
    view: &View,
    in_color: bool,
) -> Result<Vec<Region>> {
    world.find_normals();
    let painter = Painter { world, seen, lighting: Lighting::new(world, pose, view)?, in_color };
    let size = seen.screen.size();
    let cells = (size / (size.max_element() / MOST_CELLS).max(1.0)).ceil();
    let cell = size / cells;
    // A ring of points just outside the picture closes every outline.
    let [columns, rows] = (cells + 2.0).to_array().map(|count| count as usize);
    let place = |[column, row]: GridPoint| (DVec2::new(column as f64, row as f64) - 0.5) * cell;
    let points = (0..columns * rows).into_par_iter().map(|at| place([at % columns, at / columns]));
    let shades: Vec<Option<Shade>> = points.map(|point| painter.shade(point)).collect();

    let mut regions = trace(&shades, columns, |from, to| {
        let shade = shades[from[1] * columns + from[0]];
        let at = |share| place(from).lerp(place(to), share);
        at(bisect(|share| painter.shade(at(share)) == shade))
    });
    for (_, outlines) in &mut regions {
        outlines.retain(|outline| length(outline) > cell.element_sum());
    }
    Ok(regions)
}

struct Painter<'a> {
    world: &'a World<'a>,
    seen: &'a Occluders<'a, World<'a>>,
    lighting: Lighting<'a>,
    in_color: bool,
}

impl Painter<'_> {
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
        let (material, own) = (&world.materials[index], &world.material_styles[index]);
        let to_eye = screen.towards_eye(point).normalize();
        let light = match own.shading.unwrap_or(world.style.shading) {
            Shading::Unlit | Shading::Texture => Vec3::ONE,
            Shading::Auto if material.unlit && material.mtoon.is_none() => Vec3::ONE,
            _ => self.lighting.light(point, self.normal(triangle, point, to_eye)),
        };
        let darkness = ((1.0 - light.max_element()) * 255.0).round() as u8;
        if !self.in_color {
            return (darkness > 0).then_some(Shade { material: None, darkness, rgba: [0; 4] });
        }
        let albedo = world.color_at(triangle, point).truncate();
        let shade_color = own.shade_color.unwrap_or(world.style.shade_color).linear();
        let color = albedo * (shade_color + (1.0 - shade_color) * light);
        let rgba = Color::from_linear(color).0.map(|channel| channel | 15);
        Some(Shade { material: Some(index as u32), darkness, rgba })
    }

    /// On the side that is seen.
    fn normal(&self, triangle: usize, point: DVec3, to_eye: DVec3) -> DVec3 {
        self.world.normal_at(triangle, point)
            * self.world.face_normal(triangle).dot(to_eye).signum()
    }
}
