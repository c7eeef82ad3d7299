//! The settings that choose a pose.

use super::setting::{Kind, Value};

settings! {
    /// Which moment of which clip is shown, and what is laid over it.
    pub struct Motion {
        "Time" {
            /// The clip to play, by name or index
            animation: Option<String> = None, "NAME|INDEX";
            /// The moment to show; without --animation, in the first clip. Past its end, a clip
            /// that loops starts again, and any other holds its last pose
            time: Option<f64> = None, "SECONDS";
            /// Frames a second
            fps: f64 = 24.0, "N" in 0.01..=1000.0;
            /// Hold each pose for this many frames: 2 animates on twos
            hold: u32 = 1, "FRAMES" in 1.0..=1000.0;
            /// Take the clip's travel over the ground out, as sprite sheets need
            in_place: bool = false, "on|off";
        }
        "Pose" {
            /// The weight of a morph target, by name or index
            morph: Vec<Weight> = Vec::new(), "NAME=WEIGHT";
            /// The weight of an avatar's expression, such as happy=1 or blink=0.5
            expression: Vec<Weight> = Vec::new(), "NAME=WEIGHT";
            /// Lower an avatar's arms from the T-pose
            relaxed: bool = false, "on|off";
            /// Let an avatar's hair and clothes hang and swing
            springs: bool = true, "on|off";
        }
    }
}

impl Motion {
    /// The moment shown, once `hold` has been applied.
    pub(crate) fn held_time(&self) -> f64 {
        let time = self.time.unwrap_or(0.0);
        if self.hold <= 1 {
            return time;
        }
        // Frame n's time, n / fps, may come out a hair below the frame's start.
        const ROUNDING: f64 = 1e-6;
        let held = f64::from(self.hold) / self.fps;
        (time / held + ROUNDING).floor() * held
    }

    /// The number of the frame that is shown.
    pub(crate) fn frame_number(&self) -> u32 {
        (self.held_time() * self.fps + 1e-6) as u32
    }

    /// The same for every moment of one clip. A time still counts in that it chooses the first clip.
    pub(crate) fn timeless(&self) -> Self {
        let time = self.time.filter(|_| self.animation.is_none()).and(Some(0.0));
        Self { time, hold: 1, ..self.clone() }
    }
}

/// How strongly a morph target or an expression applies. As one word: `smile=0.5`.
#[derive(Clone, Debug, PartialEq)]
pub struct Weight {
    pub(crate) name: String,
    pub(crate) weight: f32,
}

impl Weight {
    /// `name` at `weight`, where 0 is not at all and 1 is in full.
    pub fn new(name: impl Into<String>, weight: f32) -> Self {
        Self { name: name.into(), weight }
    }
}

impl Value for Weight {
    const KIND: Kind = Kind::Text;

    fn parse(text: &str) -> Result<Self, String> {
        let (name, weight) = text.rsplit_once('=').unwrap_or((text, "1"));
        match f32::parse(weight.trim()) {
            Ok(weight) if !name.trim().is_empty() => Ok(Self::new(name.trim(), weight)),
            _ => Err(format!("`{text}` is not NAME=WEIGHT, such as smile=0.5")),
        }
    }

    fn show(&self) -> String {
        format!("{}={}", self.name, self.weight)
    }
}
