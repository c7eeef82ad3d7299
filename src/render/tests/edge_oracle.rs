//! Which edges should be inked, and where they should be seen, found by looking at every one.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::cast::World;
use super::fixture::{centre, ink, kept, pixels, total_ink};
use crate::raster::image::Image;
use crate::setup::view::View;

pub(super) struct Edge {
    pub(super) ends: [DVec3; 2],
    /// The far corner of each of its faces.
    wings: Vec<DVec3>,
}

/// The edges of each node, welded by exact position. Doubled faces and those with no area are left out.
pub(super) fn edges(world: &World) -> Vec<Edge> {
    let mut edges = BTreeMap::new();
    for triangle in &world.triangles {
        let [a, b, c] = triangle.corners;
        for [from, to, wing] in [[a, b, c], [b, c, a], [c, a, b]] {
            let [first, second] = [from, to].map(|end| (end + 0.0).to_array().map(f64::to_bits));
            let key = (triangle.node, first.min(second), first.max(second));
            let edge = edges.entry(key).or_insert(Edge { ends: [from, to], wings: Vec::new() });
            if (b - a).cross(c - a) != DVec3::ZERO && !edge.wings.contains(&wing) {
                edge.wings.push(wing);
            }
        }
    }
    edges.into_values().filter(|edge| !edge.wings.is_empty()).collect()
}

fn to_eye(view: View, point: DVec3) -> DVec3 {
    if view.is_orthographic() { view.axes().z_axis } else { (view.eye - point).normalize() }
}

impl Edge {
    /// Positive if it is inked and negative if not; near zero, rounding may decide either way.
    pub(super) fn inkedness(&self, view: View, crease: Option<f32>) -> f64 {
        let [from, to] = self.ends;
        let along = (to - from).normalize();
        let outwards = |wing: &DVec3| (wing - from).reject_from_normalized(along).normalize();
        let wings: Vec<DVec3> = self.wings.iter().map(outwards).collect();
        let bend = match (&wings[..], crease) {
            ([_], _) => return 1.0,
            (_, None) => -1.0,
            ([a, b], Some(crease)) => a.angle_between(-*b) - f64::from(crease).to_radians(),
            (_, Some(_)) => 1.0,
        };
        let sides = wings.iter().map(|wing| wing.dot(to_eye(view, from).cross(along)));
        let (least, most) =
            sides.fold((1.0_f64, -1.0_f64), |(a, b), side| (a.min(side), b.max(side)));
        // Bends are stored in eleven bits, so they are the less sure.
        (bend / 20.0).max(least).max(-most)
    }

    /// Its points that are in the picture or close to it, about half a pixel apart.
    pub(super) fn samples(&self, view: View, margin_px: f64) -> Vec<(DVec3, DVec2)> {
        let (to_view, size) = (view.world_to_view(), DVec2::from_array(view.size.map(f64::from)));
        let ([from, to], mut samples, mut share) = (self.ends, Vec::new(), 0.0);
        loop {
            let point = from.lerp(to, f64::min(share, 1.0));
            let local = to_view.transform_point3(point);
            let (pixel, is_ahead) = (view.pixel(local), view.is_orthographic() || local.z < 0.0);
            if is_ahead && pixel.min(size - pixel).min_element() > -margin_px {
                samples.push((point, pixel));
            }
            if share >= 1.0 {
                return samples;
            }
            share += (0.4 * pixel_size(view, point) / from.distance(to)).max(1e-5);
        }
    }
}

fn pixel_size(view: View, point: DVec3) -> f64 {
    let depth = (view.eye - point).dot(view.axes().z_axis).abs();
    (if view.is_orthographic() { 1.0 } else { depth }) / view.focal_px()
}

/// Holds a picture of black lines, `width` pixels wide and at least 2, to a ray cast.
#[track_caller]
pub(super) fn assert_lines(case: &str, world: &World, view: View, width: f64, image: &Image) {
    let shows = |point: DVec3| {
        let limit = if view.is_orthographic() { f64::INFINITY } else { point.distance(view.eye) };
        world.cast(point, to_eye(view, point), limit).is_none()
    };
    // Depth is known only once a pixel, so a line may run on for that far behind a surface.
    let nearly_shows = |point: DVec3| {
        let step = |x, y| view.axes() * DVec3::new(x, y, 1.0) * pixel_size(view, point);
        [-1.0, 0.0, 1.0]
            .iter()
            .any(|&x| [-1.0, 0.0, 1.0].iter().any(|&y| shows(point + step(x, y))))
    };
    let size = DVec2::from_array(view.size.map(f64::from));
    let (mut visible, mut allowed) = (Vec::new(), Vec::new());
    for edge in edges(world) {
        let inkedness = edge.inkedness(view, Some(40.0));
        if inkedness < -1e-4 {
            continue;
        }
        for (point, pixel) in edge.samples(view, width) {
            // Beyond the picture there is no depth, so a spine at its edge may go either way.
            let is_inside = pixel.min(size - pixel).min_element() > 1.0;
            if inkedness > 1e-4 && is_inside && shows(point) {
                visible.push(pixel);
            } else if nearly_shows(point) {
                allowed.push(pixel);
            }
        }
    }
    let (to_visible, to_allowed) =
        (distances(image, &visible, width), distances(image, &allowed, width));
    let (mut spine, mut missed, mut stray, mut expected) = (0, 0, 0.0, 0.0);
    for (pixel, (to_visible, to_allowed)) in
        pixels(image).zip(to_visible.into_iter().zip(to_allowed))
    {
        let is_spine = to_visible < width / 2.0 - 0.5;
        spine += usize::from(is_spine);
        missed += usize::from(is_spine && ink(image, pixel) < 0.5);
        stray +=
            if to_visible.min(to_allowed) > width / 2.0 + 1.0 { ink(image, pixel) } else { 0.0 };
        expected += (width / 2.0 + 0.5 - to_visible).clamp(0.0, 1.0);
    }
    assert!(spine > 50, "{case}: only {spine} pixels of line are in view");
    let (found, total) = (1.0 - missed as f64 / spine as f64, total_ink(image));
    let (stray, weight) = (stray / total, total / expected);
    assert!(
        found >= 0.995 && stray <= 0.005 && (0.95..1.12).contains(&weight),
        "{case}: found {found:.4}, stray {stray:.4}, weight {weight:.3}; {}",
        kept(image)
    );
}

/// For each pixel, how far the nearest of `points` is, if that is within `reach` + 1.
fn distances(image: &Image, points: &[DVec2], reach: f64) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; (image.width * image.height) as usize];
    for &point in points {
        let (low, high) = ((point - reach - 1.0).as_uvec2(), (point + reach + 2.0).as_uvec2());
        for y in low.y..high.y.min(image.height) {
            for x in low.x..high.x.min(image.width) {
                let known = &mut distances[(y * image.width + x) as usize];
                *known = known.min(centre([x, y]).distance(point));
            }
        }
    }
    distances
}
