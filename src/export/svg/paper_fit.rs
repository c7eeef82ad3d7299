//! Where the picture's pixels go on the page.

use glam::DVec2;

use super::options::SvgOptions;
use crate::error::{Error, Result};

/// CSS has 96 pixels to an inch.
const PX_PER_MM: f64 = 96.0 / 25.4;

/// A page whose unit is a millimetre with paper, and a pixel without.
pub(super) struct PaperFit {
    pub(super) size: DVec2,
    pub(super) is_paper: bool,
    /// PaperFit units to a pixel.
    pub(super) scale: f64,
    offset: DVec2,
}

impl PaperFit {
    /// The picture as it is, or else the rectangle `drawn` of it, as large as the margins allow.
    pub(super) fn new(
        size_px: DVec2,
        [min, max]: [DVec2; 2],
        options: &SvgOptions,
    ) -> Result<Self> {
        let Some(paper) = options.paper else {
            return Ok(Self { size: size_px, is_paper: false, scale: 1.0, offset: DVec2::ZERO });
        };
        let ([width, height], drawn) = (paper.size_mm, (max - min).max(DVec2::ONE));
        let turns = paper.name.is_some() && drawn.x > drawn.y;
        let size = if turns { DVec2::new(height, width) } else { DVec2::new(width, height) };
        let room = size - 2.0 * options.margin;
        if room.min_element() <= 0.0 {
            let margin = options.margin;
            return Err(Error::usage(format!(
                "a margin of {margin} mm leaves no room on paper of {width}x{height} mm"
            )));
        }
        let scale = (room / drawn).min_element();
        Ok(Self { size, is_paper: true, scale, offset: size / 2.0 - min.midpoint(max) * scale })
    }

    pub(super) fn place(&self, pixel: DVec2) -> DVec2 {
        pixel * self.scale + self.offset
    }

    pub(super) fn px_of_mm(&self, mm: f64) -> f64 {
        mm * if self.is_paper { self.scale.recip() } else { PX_PER_MM }
    }
}
