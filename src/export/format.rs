//! The kinds of file that a picture or an animation can become.

use std::path::Path;

use crate::error::{Error, Result};
use crate::settings::setting::Value;

choices! {
    /// A kind of file, named by its extension.
    pub(crate) enum OutputFormat {
        Png = "png",
        Svg = "svg",
        Gif = "gif",
        Apng = "apng",
        Mp4 = "mp4",
        WebM = "webm",
    }
}

impl OutputFormat {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        Self::parse(&extension).map_err(|_| {
            Error::usage(format!(
                "{}: an output's name must end in .png, .svg, .gif, .apng, .mp4 or .webm, \
                 or in / for a folder",
                path.display()
            ))
        })
    }

    /// Whether one file holds every frame.
    pub(crate) fn is_movie(self) -> bool {
        match self {
            Self::Png | Self::Svg => false,
            Self::Gif | Self::Apng | Self::Mp4 | Self::WebM => true,
        }
    }
}
