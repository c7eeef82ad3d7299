//! The one camera of a sheet. The model turns before it, so the lights turn with the camera.

use glam::{DMat3, DMat4, DVec2, DVec3};
use rayon::prelude::*;

use super::options::{Sheet, SheetView};
use crate::animation::deform::posed_positions;
use crate::animation::pose::{Pose, pose_at};
use crate::error::{Error, Result};
use crate::scene::{Lens, Scene};
use crate::settings::camera::Camera;
use crate::settings::light::{Light, LightSpace};
use crate::settings::motion::Motion;
use crate::settings::shot::Shot;
use crate::settings::style::{MaterialStyle, Style};
use crate::setup::extent::Extent;
use crate::setup::framing::{Compass, compass_of, remarks};
use crate::setup::pen::Pen;
use crate::setup::subject::Subject;
use crate::setup::view::View;

pub(super) struct SheetCamera {
    pub(super) view: View,
    /// Spans every pose in every direction.
    pub(super) extent: Extent,
    /// For each direction, the degrees from facing the camera; at 90 the model faces right.
    pub(super) facings: Vec<f64>,
    pivot: DVec3,
    /// The corner of a pixel, from the frame's top left.
    pub(super) pivot_px: [u32; 2],
}

impl SheetCamera {
    pub(super) fn new(
        scene: &Scene,
        shot: &Shot,
        sheet: &Sheet,
        poses: &[&Pose],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let camera = &shot.camera;
        if camera.portrait || camera.file_camera.is_some() || camera.fov != Camera::default().fov {
            let ignored = "--fov, --portrait and --file-camera do nothing";
            warnings.push(format!("a sheet's camera is orthographic and fitted, so {ignored}"));
        }
        let compass = compass_of(scene, camera)?;
        let rest = pose_at(scene, &Motion { animation: None, time: None, ..shot.motion.clone() })?;
        let subject = &Subject::of(scene, scene.shows_lines(&shot.style));
        let rest = Extent::of_subject(scene, subject, &[rest]);
        warnings.extend(remarks(scene, shot, &rest));
        let pivot = sheet.pivot.map_or_else(|| feet(&rest, compass.up), DVec3::from);
        let (facings, elevation) = angles(camera, sheet, compass, rest.centre())?;
        let turns: Vec<DMat3> = facings
            .iter()
            .map(|angle| DMat3::from_axis_angle(compass.up, angle.to_radians()))
            .collect();

        let back = compass.direction([0.0, elevation]);
        let lens = Lens::Orthographic { height: 1.0 };
        let mut view =
            View { eye: back, target: DVec3::ZERO, up: compass.up, lens, size: shot.size };
        let axes = view.axes();
        let flatteners = flatteners(&shot.style, axes, compass.up);
        let to_view = |turn: &DMat3| {
            flatteners.iter().map(move |flat| axes.transpose() * *flat * *turn).collect::<Vec<_>>()
        };
        let maps: Vec<DMat3> = turns.iter().flat_map(to_view).collect();
        let (scale, pivot_px) = fit(view_bounds(scene, subject, poses, pivot, &maps), shot, sheet)?;

        let extent = turned_extent(scene, subject, poses, pivot, &turns);
        let [width, height] = shot.size.map(f64::from);
        let right = (width / 2.0 - f64::from(pivot_px[0])) / scale;
        let up = (f64::from(pivot_px[1]) - height / 2.0) / scale;
        view.target = pivot + axes * DVec3::new(right, up, 0.0);
        view.eye = view.target + back * 4.0 * (extent.radius() + extent.centre().distance(pivot));
        view.lens = Lens::Orthographic { height: height / scale };
        Ok(Self { view, extent, facings, pivot, pivot_px })
    }

    pub(super) fn turned(&self, pose: &Pose, direction: usize) -> Pose {
        let turn = DMat4::from_translation(self.pivot)
            * DMat4::from_axis_angle(self.view.up, self.facings[direction].to_radians())
            * DMat4::from_translation(-self.pivot);
        Pose { world: pose.world.iter().map(|&world| turn * world).collect(), ..pose.clone() }
    }

    /// Where the model faces on the screen: a point of the compass with S at the viewer, or degrees.
    pub(super) fn name(&self, direction: usize) -> String {
        const POINTS: [&str; 16] = [
            "S", "SSE", "SE", "ESE", "E", "ENE", "NE", "NNE", "N", "NNW", "NW", "WNW", "W", "WSW",
            "SW", "SSW",
        ];
        let point = |facing: &f64| facing / 22.5;
        if self.facings.iter().map(point).all(|point| (point - point.round()).abs() < 1e-6) {
            return POINTS[point(&self.facings[direction]).round() as usize % 16].to_owned();
        }
        ((self.facings[direction] * 10.0).round() / 10.0).to_string()
    }
}

/// The ground under a model at rest. Rigs stand on their origin, which a tail or a sword would
/// pull the centre away from, so the origin is used if it is near the middle.
fn feet(rest: &Extent, up: DVec3) -> DVec3 {
    let floor = rest.points.iter().map(|point| point.dot(up)).fold(f64::INFINITY, f64::min);
    let level = |vector: DVec3| vector.reject_from_normalized(up);
    let (centre, footprint) = (level(rest.centre()), level(rest.max - rest.min).length());
    up * floor + if centre.length() <= 0.2 * footprint { DVec3::ZERO } else { centre }
}

/// Which ways the model faces, and how high the camera is, in degrees.
fn angles(
    camera: &Camera,
    sheet: &Sheet,
    compass: Compass,
    centre: DVec3,
) -> Result<(Vec<f64>, f64)> {
    let count = sheet.directions.unwrap_or(if sheet.view == SheetView::Side { 2 } else { 8 });
    let from_eye = camera.eye.map(|eye| {
        compass.angles((DVec3::from(eye) - camera.target.map_or(centre, DVec3::from)).normalize())
    });
    let [azimuth, elevation] = camera.orbit.or(from_eye).unwrap_or(match sheet.view {
        SheetView::ThreeQuarter => [0.0, 25.0],
        SheetView::Side => [-90.0, 0.0],
        SheetView::Isometric => [if count < 8 { -45.0 } else { 0.0 }, 30.0],
        SheetView::TopDown => [0.0, 90.0],
    });
    if !(-90.0..=90.0).contains(&elevation) {
        return Err(Error::usage("the camera needs a direction, at most 90° above or below level"));
    }
    let facing = |index| (360.0 * f64::from(index) / f64::from(count) - azimuth).rem_euclid(360.0);
    Ok(((0..count).map(facing).collect(), elevation))
}

/// Maps from a point above the pivot to all that it puts in the picture: itself, and its shadows.
fn flatteners(style: &Style, axes: DMat3, up: DVec3) -> Vec<DMat3> {
    let mut lights = style.named_lights().unwrap_or_default();
    if lights.is_empty() {
        lights.push(Light::key());
    }
    lights
        .retain(|light| style.ground && style.casts_shadows() && light.casts && light.at.is_none());
    // A level camera sees the ground edge on, so no room is kept for shadows.
    lights.retain(|_| axes.z_axis.dot(up) > 1e-6);
    let towards = lights.iter().map(|light| match light.space {
        LightSpace::Camera => (axes * DVec3::from(light.dir)).normalize(),
        LightSpace::World => DVec3::from(light.dir).normalize(),
    });
    // A low sun's shadow is left to run out of the frame.
    let slants =
        towards.filter(|toward| toward.dot(up) > 0.3).map(|toward| toward / toward.dot(up));
    let onto_floor = |slant: DVec3| DMat3::from_cols(slant * up.x, slant * up.y, slant * up.z);
    slants.map(|slant| DMat3::IDENTITY - onto_floor(slant)).chain([DMat3::IDENTITY]).collect()
}

/// The least and greatest view-space offsets from the pivot, over every drawn vertex.
fn view_bounds(
    scene: &Scene,
    subject: &Subject,
    poses: &[&Pose],
    pivot: DVec3,
    maps: &[DMat3],
) -> [DVec2; 2] {
    let join = |a: [DVec2; 2], b: [DVec2; 2]| [a[0].min(b[0]), a[1].max(b[1])];
    let of_pose = |pose: &&Pose| {
        let mut bounds = [DVec2::ZERO; 2];
        for (node, mesh) in scene.instances() {
            let points = posed_positions(scene, node, pose);
            let framed = points.iter().zip(subject.vertices(node, mesh)).filter(|(_, it)| **it);
            for offset in framed.map(|(point, _)| point - pivot) {
                let seen = maps.iter().map(|&map| (map * offset).truncate());
                bounds = seen.filter(|at| at.is_finite()).map(|at| [at; 2]).fold(bounds, join);
            }
        }
        bounds
    };
    poses.par_iter().map(of_pose).reduce(|| [DVec2::ZERO; 2], join)
}

/// Pixels to a unit, and the pivot's pixel. It is in the middle column, so sprites can be mirrored.
fn fit([min, max]: [DVec2; 2], shot: &Shot, sheet: &Sheet) -> Result<(f64, [u32; 2])> {
    let (style, [width, height]) = (&shot.style, shot.size);
    let no_exception = MaterialStyle::default();
    let pens =
        style.materials.values().chain([&no_exception]).map(|own| Pen::new(style, own, shot.size));
    // With no perspective there is no falloff.
    let line_px =
        f64::from(pens.map(|pen| 2.0 * Pen { falloff: 0.0, ..pen }.reach_px()).fold(0.0, f32::max));
    // A hull lies wholly outside the model, and the outermost pixels stay clear.
    let margin =
        1.0 + if sheet.take.pixel_art { 0.0 } else { line_px.max(f64::from(height) / 200.0) };
    let hull = f64::from(style.hull_width.unwrap_or(0.0));
    let spanned = DVec2::new(2.0 * max.x.max(-min.x), max.y - min.y) + 2.0 * hull;
    // The spare row is for putting the pivot on a whole pixel.
    let room = DVec2::new(f64::from(width & !1), f64::from(height) - 1.0);
    let largest =
        ((room - 2.0 * margin).max(room / 4.0).max(DVec2::splat(0.25)) / spanned).min_element();
    let scale = match sheet.pixels_per_unit {
        Some(scale) if scale > largest => {
            let [width, height] = (spanned * scale + 2.0 * margin + 2.0).ceil().to_array();
            return Err(Error::usage(format!(
                "at {scale} pixels a unit, the model needs frames of {width}x{height}; raise --size"
            )));
        }
        Some(scale) => scale,
        None if largest.is_finite() => largest,
        None => 1.0,
    } * shot.camera.zoom;
    let row = f64::from(height) / 2.0 + min.y.midpoint(max.y) * scale;
    Ok((scale, [width / 2, row.round() as u32]))
}

fn turned_extent(
    scene: &Scene,
    subject: &Subject,
    poses: &[&Pose],
    pivot: DVec3,
    turns: &[DMat3],
) -> Extent {
    let mut extent =
        Extent::of_subject(scene, subject, &poses.iter().copied().cloned().collect::<Vec<_>>());
    let turned = |&turn: &DMat3| extent.points.iter().map(move |at| pivot + turn * (at - pivot));
    let points: Vec<DVec3> = turns.iter().flat_map(turned).collect();
    extent.min = points.iter().copied().fold(DVec3::INFINITY, DVec3::min);
    extent.max = points.iter().copied().fold(DVec3::NEG_INFINITY, DVec3::max);
    extent.points = points;
    extent
}
