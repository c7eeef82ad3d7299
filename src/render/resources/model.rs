//! A scene on the device.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::loose_lines::{LooseCache, LooseKinds, LooseLines};
use super::page::Page;
use super::paging::paginate;
use super::pipelines::SetLayouts;
use super::scratch::Scratch;
use super::textures::Textures;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::gpu::{DescriptorSet, Gpu};
use crate::scene::Scene;
use crate::settings::style::Style;
use crate::setup::frame::Frame;
use crate::setup::shaping;

/// A [`Scene`] that a [`Renderer`](crate::Renderer) has uploaded, to be drawn any number of times.
#[derive(Clone)]
pub struct Model {
    pub(crate) geometry: Arc<Geometry>,
    pub(crate) device: Arc<DeviceModel>,
    /// The same scene shaped in other ways, as the last few styles have asked for it.
    others: Arc<Mutex<Vec<Model>>>,
}

pub(crate) struct DeviceModel {
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) layouts: Arc<SetLayouts>,
    pub(crate) pages: Vec<Page>,
    pub(crate) page_sets: Vec<DescriptorSet>,
    pub(crate) scratch: Scratch,
    pub(crate) textures: Arc<Textures>,
    pub(crate) loose: Mutex<LooseCache>,
}

impl Model {
    pub(crate) fn new(gpu: &Arc<Gpu>, geometry: Arc<Geometry>) -> Result<Self> {
        let layouts = SetLayouts::new(gpu)?;
        let textures = Textures::new(gpu, &layouts.material, &geometry.drawn.materials)?;
        Self::with_textures(gpu, Arc::new(layouts), geometry, Arc::new(textures))
    }

    /// This model, shaped as `style` asks.
    pub(crate) fn for_style(&self, style: &Style) -> Result<Self> {
        const MAX_OTHERS: usize = 3;
        let (own, wanted) = (&self.geometry, shaping::for_pixels(self.scene(), style));
        let others = || self.others.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(model) =
            [self].into_iter().chain(&*others()).find(|it| it.geometry.serves(wanted))
        {
            return Ok(model.clone());
        }
        let geometry = Arc::new(Geometry::shaped(own.stored.clone(), wanted));
        let is_shaded_alike = own.shaping.band_smoothing == wanted.band_smoothing;
        let model = if geometry.is_as_stored() && own.is_as_stored() && is_shaded_alike {
            Self { geometry, device: self.device.clone(), others: Arc::default() }
        } else {
            let DeviceModel { gpu, layouts, textures, .. } = &*self.device;
            Self::with_textures(gpu, layouts.clone(), geometry, textures.clone())?
        };
        let mut others = others();
        others.truncate(MAX_OTHERS - 1);
        others.insert(0, model.clone());
        Ok(model)
    }

    fn with_textures(
        gpu: &Arc<Gpu>,
        layouts: Arc<SetLayouts>,
        geometry: Arc<Geometry>,
        textures: Arc<Textures>,
    ) -> Result<Self> {
        let contents = paginate(&geometry, gpu.forced.has("tiny-pages"))?;
        let pages = contents.into_iter().map(|it| Page::new(gpu, &layouts, &geometry, it));
        let pages = pages.collect::<Result<Vec<_>>>()?;
        let scratch = Scratch::new(gpu, &geometry, &pages)?;
        let page_sets = pages.iter().map(|page| scratch.set(&layouts, page, &scratch.lines));
        let device = DeviceModel {
            gpu: gpu.clone(),
            page_sets: page_sets.collect::<Result<_>>()?,
            textures,
            loose: Mutex::default(),
            layouts,
            pages,
            scratch,
        };
        Ok(Self { geometry, device: Arc::new(device), others: Arc::default() })
    }

    /// The scene that it was made from.
    pub fn scene(&self) -> &Scene {
        &self.geometry.stored
    }

    pub(crate) fn geometry_bytes(&self) -> u64 {
        self.device.pages.iter().map(Page::geometry_bytes).sum()
    }

    /// The lines of `frame` that are no edges.
    pub(crate) fn loose_lines(
        &self,
        frame: &Frame,
        wanted: LooseKinds,
    ) -> Result<Option<Arc<LooseLines>>> {
        let DeviceModel { gpu, layouts, pages, scratch, loose, .. } = &*self.device;
        let Some(page) = pages.first() else { return Ok(None) };
        let mut cache = loose.lock().unwrap_or_else(PoisonError::into_inner);
        cache.get(gpu, &self.geometry.drawn, frame, wanted, |lines| {
            scratch.set(layouts, page, lines)
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Model")
            .field("sources", &self.scene().sources)
            .finish_non_exhaustive()
    }
}
