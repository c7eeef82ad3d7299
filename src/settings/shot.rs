//! Everything that decides one picture of a scene.

use super::camera::Camera;
use super::motion::Motion;
use super::setting::{Kind, Settings, Value};
use super::style::Style;
use crate::error::Result;

const MAX_SIDE: u32 = 100_000;

settings! {
    /// Everything that decides one picture of a scene.
    pub struct Shot {
        "Picture" {
            /// The picture's width and height in pixels
            size: [u32; 2] = [1280, 960], "WxH";
        }
    } else {
        /// The look
        style: Style;
        /// The point of view
        camera: Camera;
        /// The pose
        motion: Motion;
    }
}

impl Shot {
    pub(crate) fn check_all(&self) -> Result<()> {
        self.check()?;
        self.style.check()?;
        self.style.materials.values().try_for_each(Settings::check)?;
        self.camera.check()?;
        self.motion.check()
    }
}

impl Value for [u32; 2] {
    const KIND: Kind = Kind::Text;

    fn parse(text: &str) -> Result<Self, String> {
        let (width, height) = text.split_once(['x', 'X', '×', ',']).unwrap_or((text, text));
        let side = |word: &str| word.trim().parse().ok().filter(|n| (1..=MAX_SIDE).contains(n));
        side(width).zip(side(height)).map(Into::into).ok_or_else(|| {
            format!("`{text}` is not a size such as 1920x1080, with sides from 1 to {MAX_SIDE}")
        })
    }

    fn show(&self) -> String {
        format!("{}x{}", self[0], self[1])
    }
}
