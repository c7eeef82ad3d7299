//! Lights.

use super::setting::{Kind, Settings, Value};
use crate::raster::color::Color;

pub(crate) const MAX_LIGHTS: usize = 8;

settings! {
    /// A directional or point light. As one word: `dir=1,2,1 color=#ffe8c0 strength=0.8`.
    pub struct Light {
        "Light" {
            /// The direction towards a directional light
            dir: [f64; 3] = [0.0, 1.0, 0.0], "x,y,z";
            /// Where a point light is; it does not fade with distance
            at: Option<[f64; 3]> = None, "x,y,z";
            /// The light's colour
            color: Color = Color::WHITE, "#rrggbb";
            /// What the colour is multiplied by
            strength: f32 = 1.0, "N" in 0.0..=100.0;
            /// What the light is fixed to
            space: LightSpace = LightSpace::World, "world|camera";
            /// Whether it casts shadows, when they are on
            casts: bool = true, "on|off";
        }
    }
}

choices! {
    /// What a light is fixed to.
    pub enum LightSpace {
        /// File coordinates.
        World = "world",
        /// The camera: x right, y up, z towards the viewer.
        Camera = "camera",
    }
}

impl Light {
    /// The default light: over the viewer's left shoulder, so every view has all its bands.
    pub(crate) fn key() -> Self {
        Self { dir: [-0.5, 0.62, 0.6], space: LightSpace::Camera, ..Self::default() }
    }
}

impl Value for Light {
    const KIND: Kind = Kind::Text;

    fn parse(text: &str) -> Result<Self, String> {
        let mut light = Self::default();
        for pair in text.split([' ', ';']).filter(|pair| !pair.is_empty()) {
            let (key, value) = pair
                .split_once('=')
                .ok_or_else(|| format!("`{pair}` is not KEY=VALUE, such as dir=1,2,1"))?;
            light.set(key, value)?;
        }
        Ok(light)
    }

    fn show(&self) -> String {
        let default = Self::default();
        let place = if self.at.is_some() { "at" } else { "dir" };
        let pairs = Self::ALL.iter().filter_map(|setting| {
            let words = (setting.words)(self);
            (setting.field == place || words != (setting.words)(&default))
                .then(|| format!("{}={}", setting.name(), words.concat()))
        });
        pairs.collect::<Vec<_>>().join(" ")
    }
}
