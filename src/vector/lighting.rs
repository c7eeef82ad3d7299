//! Toon shading's bands and shadows at any point, found with rays.

use glam::{DVec3, Vec3};

use super::World;
use super::occluders::Occluders;
use crate::error::Result;
use crate::scene::Lens;
use crate::setup::frame::Frame;
use crate::setup::lights;
use crate::setup::lights::PlacedLight;
use crate::setup::ramp::RampKey;
use crate::setup::view::View;

/// How far above its surface a point is tested for shadow, as a share of the model's radius.
const LIFT: f64 = 2e-3;
/// The size of a light's picture, which only sets the scale of rounding errors.
const SIZE: [u32; 2] = [4096; 2];
/// A ramp with more steps than this is a gradient, and is cut into so many bands.
const MAX_BANDS: usize = 16;

pub(super) struct Lighting<'a> {
    frame: Frame<'a>,
    ramp: Vec<Vec3>,
    lamps: Vec<Lamp<'a>>,
    /// The ground's height along the view's up.
    ground: Option<f64>,
}

struct Lamp<'a> {
    /// Placed relative to the eye.
    light: PlacedLight,
    /// What it shines on: none if it casts no shadow, and six sides of a cube for a point light.
    sights: Vec<Occluders<'a, World<'a>>>,
}

impl<'a> Lighting<'a> {
    pub(super) fn new(world: &'a World<'a>, frame: &Frame<'a>) -> Result<Self> {
        let (view, centre, radius) = (frame.view, frame.extent.centre(), frame.extent.radius());
        let look =
            |eye, target, lens| world.casters(&View { eye, target, lens, size: SIZE, ..view });
        let lamp = |light: PlacedLight| {
            let place = light.place.truncate();
            let sights = if !light.casts {
                Vec::new()
            } else if light.is_point() {
                let (place, lens) = (view.eye + place, Lens::Perspective { fov: 110.0 });
                let ways = DVec3::AXES.into_iter().flat_map(|axis| [axis * radius, -axis * radius]);
                ways.map(|way| look(place, place + way, lens)).collect()
            } else {
                let lens = Lens::Orthographic { height: 2.0 * radius };
                vec![look(centre + place * radius, centre, lens)]
            };
            Lamp { light, sights }
        };
        let lamps = lights::place(world.scene(), frame)?.into_iter().map(lamp).collect();
        let mut ramp = RampKey::of(frame.style).levels()?;
        if ramp.chunk_by(|a, b| a == b).count() > MAX_BANDS {
            let level = |band| ramp[band * (ramp.len() - 1) / (MAX_BANDS - 1)];
            ramp = (0..MAX_BANDS).map(level).collect();
        }
        let heights = frame.extent.points.iter().map(|point| point.dot(view.up));
        let ground = heights.reduce(f64::min).filter(|_| frame.style.ground);
        Ok(Self { frame: *frame, ramp, lamps, ground })
    }

    /// How far the surface is from its shade colour towards white, as in toon.glsl.
    pub(super) fn light(&self, point: DVec3, normal: DVec3) -> Vec3 {
        let lifted = point + normal * (LIFT * self.frame.extent.radius());
        let share = |lamp: &Lamp<'_>| {
            let facing = normal.dot(self.towards(lamp, point));
            let place = if self.frame.style.half_lambert { facing * 0.5 + 0.5 } else { facing };
            let texel = ((place * self.ramp.len() as f64) as usize).min(self.ramp.len() - 1);
            let share = (self.ramp[texel] - self.ramp[0]) * lamp.light.color;
            if share != Vec3::ZERO && self.is_blocked(lamp, lifted) { Vec3::ZERO } else { share }
        };
        self.ramp[0] + self.lamps.iter().map(share).sum::<Vec3>()
    }

    /// Whether a ray, given by a point and its direction, meets the ground in a shadow.
    pub(super) fn shadows_ground(&self, [from, way]: [DVec3; 2]) -> bool {
        let View { up, eye, .. } = self.frame.view;
        let is_seen = |height: &f64| {
            way.dot(up) < 0.0 && (self.frame.view.is_orthographic() || eye.dot(up) > *height)
        };
        self.ground.filter(is_seen).is_some_and(|height| {
            let point = from + way * ((height - from.dot(up)) / way.dot(up));
            self.lamps.iter().any(|lamp| self.is_blocked(lamp, point))
        })
    }

    fn towards(&self, lamp: &Lamp<'_>, point: DVec3) -> DVec3 {
        lamp.light.seen_from(point - self.frame.view.eye).normalize_or_zero()
    }

    fn is_blocked(&self, lamp: &Lamp<'_>, point: DVec3) -> bool {
        let way = self.towards(lamp, point);
        let axis = way.abs().max_position();
        let side = if lamp.light.is_point() { 2 * axis + usize::from(way[axis] > 0.0) } else { 0 };
        lamp.sights.get(side).is_some_and(|sight| {
            let point = sight.screen.project(point);
            sight.covers(point.truncate(), point.z)
        })
    }
}
