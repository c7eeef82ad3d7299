//! The tips of a frame's pens, one below the other in one texture.

use std::sync::Arc;

use ash::vk::Format;

use crate::error::Result;
use crate::gpu::{Gpu, Image, Upload};
use crate::setup::tip::{Tip, TipImage};
use crate::shaders::{TIP_COLUMNS, TIP_ROWS};

/// As many as fit in the smallest image that a device may have.
const MAX_TIPS: usize = 4096 / TIP_ROWS as usize - 1;

pub(crate) struct Tips {
    tips: Vec<Tip>,
    periods_px: Vec<f32>,
    /// Its first tip is solid.
    pub(crate) image: Image,
}

impl Tips {
    /// `held`, if it has just these tips; else new ones. None if there are none.
    pub(crate) fn fit(
        gpu: &Arc<Gpu>,
        held: Option<Arc<Self>>,
        wanted: impl Iterator<Item = Tip>,
    ) -> Result<Option<Arc<Self>>> {
        let mut tips = Vec::new();
        for tip in wanted {
            if tips.len() < MAX_TIPS && !tips.contains(&tip) {
                tips.push(tip);
            }
        }
        if tips.is_empty() || held.as_ref().is_some_and(|held| held.tips == tips) {
            return Ok(held.filter(|_| !tips.is_empty()));
        }
        let images: Vec<TipImage> = tips.iter().map(Tip::image).collect::<Result<_>>()?;
        let mut texels = vec![u8::MAX; (TIP_COLUMNS * TIP_ROWS) as usize];
        images.iter().for_each(|image| texels.extend(&image.coverage));
        let size = [TIP_COLUMNS, texels.len() as u32 / TIP_COLUMNS];
        let image = Upload::one_texture(gpu, "pen tips", size, Format::R8_UNORM, &[&texels])?;
        Ok(Some(Arc::new(Self {
            tips,
            periods_px: images.iter().map(|it| it.period_px).collect(),
            image,
        })))
    }

    /// A tip's first row, and the length of stroke that its rows stand for.
    pub(crate) fn find(&self, tip: &Tip) -> Option<(u32, f32)> {
        let index = self.tips.iter().position(|it| it == tip)?;
        Some(((index as u32 + 1) * TIP_ROWS, self.periods_px[index]))
    }
}
