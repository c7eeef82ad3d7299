//! The lights of one frame.

use glam::{DVec3, DVec4, Vec3};

use super::frame::Frame;
use crate::error::Result;
use crate::scene::Scene;
use crate::settings::light::{Light, LightSpace, MAX_LIGHTS};

#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedLight {
    /// In the world: a point with w = 1, or the unit direction towards the light with w = 0.
    pub(crate) place: DVec4,
    /// Linear, times its strength.
    pub(crate) color: Vec3,
    pub(crate) casts: bool,
}

impl PlacedLight {
    pub(crate) fn is_point(&self) -> bool {
        self.place.w != 0.0
    }

    /// The way to the light from a point in the world, not of unit length.
    pub(crate) fn seen_from(&self, point: DVec3) -> DVec3 {
        self.place.truncate() - point * self.place.w
    }
}

pub(crate) fn place(scene: &Scene, frame: &Frame) -> Result<Vec<PlacedLight>> {
    let mut lights = frame.style.named_lights()?;
    if frame.style.file_lights {
        lights.extend(scene.lights.iter().map(|(node, light)| {
            let world = frame.pose.world[*node];
            let at = light.at.map(|at| world.transform_point3(at.into()).to_array());
            Light { at, dir: world.transform_vector3(light.dir.into()).to_array(), ..light.clone() }
        }));
        lights.truncate(MAX_LIGHTS);
    }
    if lights.is_empty() {
        lights.push(Light::key());
    }
    let (axes, shadows) = (frame.view.axes(), frame.style.casts_shadows());
    let place = |light: &Light| {
        let given = DVec3::from_array(light.at.unwrap_or(light.dir));
        let place = match (light.space, light.at) {
            (LightSpace::Camera, _) => axes * given,
            (LightSpace::World, Some(_)) => given - frame.view.eye,
            (LightSpace::World, None) => given,
        };
        PlacedLight {
            place: if light.at.is_some() {
                place.extend(1.0)
            } else {
                place.normalize_or(frame.view.up).extend(0.0)
            },
            color: light.color.linear() * light.strength,
            casts: shadows && light.casts && light.strength > 0.0,
        }
    };
    Ok(lights.iter().map(place).collect())
}
