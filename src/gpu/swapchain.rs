//! A window's surface and the images that are presented to it.
//!
//! The caller gives each frame in flight a semaphore for `acquire` to signal. The semaphore that
//! `present` waits on belongs to the image, since only getting that image again shows it is free.

use std::sync::Arc;

use ash::{khr, vk};

use super::{Doing, Gpu, Image, ImageInfo, Owned, SurfaceSource};
use crate::error::{Error, ErrorKind, Result};

/// Best first. Pictures arrive sRGB-encoded, so a UNORM format takes their bytes unchanged.
const FORMATS: [vk::Format; 8] = [
    vk::Format::B8G8R8A8_UNORM,
    vk::Format::R8G8B8A8_UNORM,
    vk::Format::A8B8G8R8_UNORM_PACK32,
    vk::Format::A2B10G10R10_UNORM_PACK32,
    vk::Format::A2R10G10B10_UNORM_PACK32,
    vk::Format::B8G8R8A8_SRGB,
    vk::Format::R8G8B8A8_SRGB,
    vk::Format::A8B8G8R8_SRGB_PACK32,
];
const UNORM_FORMATS: usize = 5;

/// A hidden window may never get an image, and must still answer events.
const ACQUIRE_TIMEOUT_NS: u64 = 250_000_000;

pub(crate) struct Swapchain {
    gpu: Arc<Gpu>,
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    surface: vk::SurfaceKHR,
    raw: vk::SwapchainKHR,
    pub(crate) format: vk::Format,
    images: Vec<(Image, Owned<vk::Semaphore>)>,
    /// The window's size when the images were made; none if they must be made again.
    made_for: Option<[u32; 2]>,
}

impl Swapchain {
    /// Makes the surface, whose window must outlive this. Images come with [`Self::fit`].
    pub(crate) fn new(gpu: &Arc<Gpu>, source: &SurfaceSource) -> Result<Self> {
        let (entry, instance) = (&gpu.instance.entry, &gpu.instance.raw);
        let mut swapchain = Self {
            gpu: gpu.clone(),
            surfaces: khr::surface::Instance::new(entry, instance),
            swapchains: khr::swapchain::Device::new(instance, &gpu.device),
            surface: (source.create)(entry, instance)?,
            raw: vk::SwapchainKHR::null(),
            format: vk::Format::UNDEFINED,
            images: Vec::new(),
            made_for: None,
        };
        let Self { surfaces, surface, .. } = &swapchain;
        let (adapter, family) = (gpu.adapter.raw, gpu.adapter.queue_family);
        // SAFETY: the surface and the adapter belong to one instance.
        let (supported, offered) = unsafe {
            (
                surfaces.get_physical_device_surface_support(adapter, family, *surface),
                surfaces.get_physical_device_surface_formats(adapter, *surface),
            )
        };
        if !on_surface(supported, "asking about the window")? {
            return Err(Error::device("the device cannot show this window; try another --device"));
        }
        let offered = on_surface(offered, "asking for the window's formats")?;
        let skipped = if gpu.forced.has("srgb-surface") { UNORM_FORMATS } else { 0 };
        swapchain.format = choose_format(&FORMATS[skipped..], &offered)?;
        Ok(swapchain)
    }

    /// Whether the images encode sRGB themselves, and so must be given linear colour.
    pub(crate) fn is_srgb(&self) -> bool {
        FORMATS[UNORM_FORMATS..].contains(&self.format)
    }

    /// Remakes the images if need be, and returns their size: none while the surface has no area.
    pub(crate) fn fit(&mut self, window: [u32; 2]) -> Result<Option<[u32; 2]>> {
        if self.made_for == Some(window) {
            return Ok(Some(self.images[0].0.info.size));
        }
        let adapter = self.gpu.adapter.raw;
        // SAFETY: the surface and the adapter belong to one instance.
        let limits = unsafe {
            self.surfaces.get_physical_device_surface_capabilities(adapter, self.surface)
        };
        let limits = on_surface(limits, "asking for the window's size")?;
        let Some(size) = choose_size(&limits, window) else { return Ok(None) };

        if self.gpu.forced.has("first-cannot-present") && self.gpu.adapter.info.index == 0 {
            return Err(vk::Result::ERROR_INITIALIZATION_FAILED).doing("making the swapchain");
        }
        self.gpu.wait_idle()?;
        self.made_for = None;
        // An idle queue does not prove that a present is done with its semaphore, so these outlive
        // the old swapchain.
        let _old_semaphores = self.take_semaphores();
        let image = ImageInfo::new(size, self.format, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let old = std::mem::take(&mut self.raw);
        let info = create_info(&limits, &image).surface(self.surface).old_swapchain(old);
        // SAFETY: `info` keeps to `limits`. The queue is idle, and the old swapchain is retired
        // whether or not the new one is made.
        let images = unsafe {
            let created = self.swapchains.create_swapchain(&info, None);
            self.swapchains.destroy_swapchain(old, None);
            self.raw = on_surface(created, "making the swapchain")?;
            self.swapchains.get_swapchain_images(self.raw).doing("making the swapchain")?
        };
        self.gpu.name(self.raw, "swapchain");
        for (index, raw) in images.into_iter().enumerate() {
            let name = format!("swapchain image {index}");
            let drawn = Owned::semaphore(&self.gpu, &format!("{name} drawn"))?;
            self.images.push((Image::borrowed(&self.gpu, &name, raw, image)?, drawn));
        }
        self.made_for = Some(window);
        Ok(Some(size))
    }

    /// The index of the next image. With none, `signal` is untouched: fit, and try again.
    pub(crate) fn acquire(&mut self, signal: vk::Semaphore) -> Result<Option<u32>> {
        let acquired = self.forced_failure().and_then(|()| {
            let no_fence = vk::Fence::null();
            // SAFETY: `fit` made the swapchain, and the caller's semaphore has nothing pending.
            unsafe {
                self.swapchains.acquire_next_image(self.raw, ACQUIRE_TIMEOUT_NS, signal, no_fence)
            }
        });
        if matches!(acquired, Ok((_, true)) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR)) {
            self.made_for = None;
        }
        match acquired {
            Err(
                vk::Result::ERROR_OUT_OF_DATE_KHR | vk::Result::TIMEOUT | vk::Result::NOT_READY,
            ) => Ok(None),
            other => on_surface(other, "getting the window's image").map(|(index, _)| Some(index)),
        }
    }

    /// An acquired image, and the semaphore to signal when it is drawn.
    pub(crate) fn image(&self, index: u32) -> (&Image, vk::Semaphore) {
        let (image, drawn) = &self.images[index as usize];
        (image, drawn.raw)
    }

    /// Returns false if the image was not presented, and so must be drawn again.
    pub(crate) fn present(&mut self, index: u32) -> Result<bool> {
        let (drawn, swapchains, indices) = ([self.image(index).1], [self.raw], [index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&drawn)
            .swapchains(&swapchains)
            .image_indices(&indices);
        // SAFETY: the image was acquired, its drawing was submitted, and the queue is locked.
        let presented = unsafe { self.swapchains.queue_present(*self.gpu.queue(), &info) };
        if matches!(presented, Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR)) {
            self.made_for = None;
        }
        match presented {
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => Ok(false),
            other => on_surface(other, "presenting").map(|_| true),
        }
    }

    /// Destroys the images' views, and gives up their semaphores.
    fn take_semaphores(&mut self) -> Vec<Owned<vk::Semaphore>> {
        self.images.drain(..).map(|(_, drawn)| drawn).collect()
    }

    fn forced_failure(&self) -> Result<(), vk::Result> {
        let failures = [
            ("out-of-date", vk::Result::ERROR_OUT_OF_DATE_KHR),
            ("surface-lost", vk::Result::ERROR_SURFACE_LOST_KHR),
        ];
        let forced = failures.into_iter().find(|(name, _)| self.gpu.forced.fails(name));
        forced.map_or(Ok(()), |(_, code)| Err(code))
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        // After a lost device the wait fails at once, and the objects may still be destroyed.
        let _ = self.gpu.wait_idle();
        let _semaphores = self.take_semaphores();
        // SAFETY: nothing is pending, the views are gone, and the swapchain goes before its surface.
        unsafe {
            self.swapchains.destroy_swapchain(self.raw, None);
            self.surfaces.destroy_surface(self.surface, None);
        }
    }
}

/// A new surface may need another device or format, so its loss is handled as a device's is.
fn on_surface<T>(result: Result<T, vk::Result>, what: &str) -> Result<T> {
    match result {
        Err(vk::Result::ERROR_SURFACE_LOST_KHR) => {
            Err(Error::new(ErrorKind::DeviceLost, format!("the window's surface was lost {what}")))
        }
        other => other.doing(what),
    }
}

fn choose_format(wanted: &[vk::Format], offered: &[vk::SurfaceFormatKHR]) -> Result<vk::Format> {
    let color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
    let is_offered = |&format: &_| offered.contains(&vk::SurfaceFormatKHR { format, color_space });
    wanted.iter().copied().find(is_offered).ok_or_else(|| {
        Error::device(format!("the window offers no 8- or 10-bit sRGB format, only {offered:?}"))
    })
}

fn choose_size(limits: &vk::SurfaceCapabilitiesKHR, window: [u32; 2]) -> Option<[u32; 2]> {
    let sides = |extent: vk::Extent2D| [extent.width, extent.height];
    let (least, most) = (sides(limits.min_image_extent), sides(limits.max_image_extent));
    // On Wayland the swapchain decides the window's size, and not the other way round.
    let size = match sides(limits.current_extent) {
        [u32::MAX, _] if window.contains(&0) => window,
        [u32::MAX, _] => [0, 1].map(|axis| window[axis].max(least[axis]).min(most[axis])),
        current => current,
    };
    (!size.contains(&0)).then_some(size)
}

fn create_info(
    limits: &vk::SurfaceCapabilitiesKHR,
    image: &ImageInfo,
) -> vk::SwapchainCreateInfoKHR<'static> {
    let most = if limits.max_image_count == 0 { u32::MAX } else { limits.max_image_count };
    // OPAQUE is the lowest bit. Any other mode will do too, since alpha is always written as 1.
    let modes = limits.supported_composite_alpha.as_raw();
    let upright = vk::SurfaceTransformFlagsKHR::IDENTITY;
    let can_be_upright = limits.supported_transforms.contains(upright);
    vk::SwapchainCreateInfoKHR::default()
        .min_image_count((limits.min_image_count + 1).min(most))
        .image_format(image.format)
        .image_color_space(vk::ColorSpaceKHR::SRGB_NONLINEAR)
        .image_extent(image.area().extent)
        .image_array_layers(1)
        .image_usage(image.usage)
        .pre_transform(if can_be_upright { upright } else { limits.current_transform })
        .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(modes & modes.wrapping_neg()))
        .present_mode(vk::PresentModeKHR::FIFO)
        .clipped(true)
}

#[cfg(test)]
mod tests {
    use vk::CompositeAlphaFlagsKHR as Alpha;

    use super::*;

    fn limits([width, height]: [u32; 2]) -> vk::SurfaceCapabilitiesKHR {
        vk::SurfaceCapabilitiesKHR::default()
            .current_extent(vk::Extent2D { width, height })
            .min_image_extent(vk::Extent2D { width: 4, height: 4 })
            .max_image_extent(vk::Extent2D { width: 4096, height: 4096 })
    }

    #[test]
    fn the_surface_sets_the_size_unless_it_leaves_that_to_the_window() {
        assert_eq!(choose_size(&limits([640, 480]), [800, 600]), Some([640, 480]));
        assert_eq!(choose_size(&limits([0, 0]), [160, 28]), None);
        assert_eq!(choose_size(&limits([u32::MAX; 2]), [9000, 1]), Some([4096, 4]));
        assert_eq!(choose_size(&limits([u32::MAX; 2]), [0, 600]), None);
    }

    #[test]
    fn a_format_counts_only_with_the_srgb_colour_space() {
        let pair = |format, color_space| vk::SurfaceFormatKHR { format, color_space };
        let offered = [
            pair(vk::Format::B8G8R8A8_UNORM, vk::ColorSpaceKHR::DISPLAY_P3_NONLINEAR_EXT),
            pair(vk::Format::B8G8R8A8_SRGB, vk::ColorSpaceKHR::SRGB_NONLINEAR),
            pair(vk::Format::R8G8B8A8_UNORM, vk::ColorSpaceKHR::SRGB_NONLINEAR),
        ];
        assert_eq!(choose_format(&FORMATS, &offered).unwrap(), vk::Format::R8G8B8A8_UNORM);
        assert_eq!(choose_format(&FORMATS, &offered[..2]).unwrap(), vk::Format::B8G8R8A8_SRGB);
        assert!(choose_format(&FORMATS, &offered[..1]).is_err());
    }

    #[test]
    fn image_count_and_alpha_mode_are_ones_that_the_surface_supports() {
        let image = ImageInfo::new([8, 8], FORMATS[0], vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let chosen = |most, modes| {
            let limits = limits([8, 8]).min_image_count(2).max_image_count(most);
            let info = create_info(&limits.supported_composite_alpha(modes), &image);
            (info.min_image_count, info.composite_alpha)
        };
        assert_eq!(chosen(0, Alpha::INHERIT | Alpha::OPAQUE), (3, Alpha::OPAQUE));
        assert_eq!(chosen(2, Alpha::INHERIT | Alpha::PRE_MULTIPLIED), (2, Alpha::PRE_MULTIPLIED));
    }
}
