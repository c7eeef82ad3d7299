//! The logical device, with its one queue and its allocator.

use std::ffi::{CStr, CString, c_char};
use std::mem::ManuallyDrop;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::{ext, khr, vk};
use gpu_allocator::AllocationSizes;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};

use super::adapter::{Adapter, BEFORE_1_3, rank};
use super::capture::Capture;
use super::force::Forced;
use super::instance::Instance;
use super::{DeviceOptions, Doing};
use crate::error::{Error, Result};

/// What a twin is forced to be.
const TWIN: &str = "twin";

/// How to make the surface that a device must be able to present to.
pub(crate) struct SurfaceSource<'a> {
    pub(crate) extensions: &'a [*const c_char],
    pub(crate) create: &'a dyn Fn(&ash::Entry, &ash::Instance) -> Result<vk::SurfaceKHR>,
}

pub(crate) struct Gpu {
    pub(crate) device: ash::Device,
    pub(crate) adapter: Adapter,
    pub(crate) forced: Forced,
    pub(crate) capture: Capture,
    pub(super) debug: Option<ext::debug_utils::Device>,
    /// Another device, on which every pipeline is built too, for its compiler's statistics.
    pub(super) twin: Option<Arc<Gpu>>,
    /// Whether this is such a one. It need have no memory, and no queue that works.
    pub(super) only_compiles: bool,
    pub(super) live_objects: AtomicUsize,
    queue: Mutex<vk::Queue>,
    allocator: ManuallyDrop<Mutex<Allocator>>,
    pub(crate) instance: Instance,
}

impl Gpu {
    /// A device for drawing without a window.
    pub(crate) fn new(options: &DeviceOptions) -> Result<Arc<Self>> {
        Self::open(options, forced_by_environment(), None)
    }

    /// A device that can present to the window behind `source`. The surface made to ask that is
    /// destroyed again: a swapchain makes its own, and makes it anew when it is lost.
    pub(crate) fn for_window(options: &DeviceOptions, source: &SurfaceSource) -> Result<Arc<Self>> {
        Self::open(options, forced_by_environment(), Some(source))
    }

    /// A validating device, with the fallbacks and failures in `forced`.
    #[cfg(test)]
    pub(crate) fn for_test(forced: &str) -> Arc<Self> {
        let options = DeviceOptions { validate: true, ..Default::default() };
        Self::open(&options, Forced::parse(forced), None).expect("a device and the layer")
    }

    fn open(
        options: &DeviceOptions,
        forced: Forced,
        source: Option<&SurfaceSource>,
    ) -> Result<Arc<Self>> {
        let on =
            |device: &str| DeviceOptions { device: Some(device.to_owned()), ..options.clone() };
        let twin = forced
            .has("amd-statistics")
            .then(|| Self::open(&on("RADV"), Forced::parse(TWIN), None))
            .transpose()?;
        let options = &if twin.is_some() { on("llvmpipe") } else { options.clone() };
        let extensions = source.map_or(&[][..], |source| source.extensions);
        let instance = Instance::new(options, extensions, &forced)?;
        let capture = Capture::attach(options.capture.as_deref())?;
        let surface = source.map(|source| (source.create)(&instance.entry, &instance.raw));
        let surface = surface.transpose()?;
        let adapters = Adapter::all(&instance, surface, &forced);
        if let Some(surface) = surface {
            let surfaces = khr::surface::Instance::new(&instance.entry, &instance.raw);
            // SAFETY: no swapchain was made on it.
            unsafe { surfaces.destroy_surface(surface, None) };
        }
        // On hybrid laptops the best device can be listed and yet fail to start.
        let mut opened = Err(Error::device("Vulkan finds no device"));
        for adapter in rank(adapters?, options.device.as_deref())? {
            opened = create_device(&instance, &adapter, source.is_some(), &forced)
                .map(|device| (adapter, device));
            if opened.is_ok() {
                break;
            }
        }
        let (adapter, device) = opened?;
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: device.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(32 << 20, 32 << 20),
        });
        let allocator = allocator.map_err(|cause| {
            // SAFETY: nothing has been made on the device.
            unsafe { device.destroy_device(None) };
            Error::device(format!("the memory allocator cannot start: {cause}"))
        })?;
        // SAFETY: the device was made with one queue of this family.
        let queue = unsafe { device.get_device_queue(adapter.queue_family, 0) };
        let debug =
            instance.has_debug_utils.then(|| ext::debug_utils::Device::new(&instance.raw, &device));
        Ok(Arc::new(Self {
            device,
            adapter,
            only_compiles: forced.has(TWIN),
            twin,
            forced,
            capture,
            debug,
            live_objects: AtomicUsize::new(0),
            queue: Mutex::new(queue),
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            instance,
        }))
    }

    /// Whether to draw in the ways that are quickest on a CPU.
    pub(crate) fn is_software(&self) -> bool {
        self.adapter.info.kind == "software" && !self.forced.has("as-hardware")
    }

    /// The queue, which Vulkan lets only one thread use at a time.
    pub(crate) fn queue(&self) -> MutexGuard<'_, vk::Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn allocator(&self) -> MutexGuard<'_, Allocator> {
        self.allocator.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn wait_idle(&self) -> Result<()> {
        // SAFETY: the queue is locked.
        unsafe { self.device.queue_wait_idle(*self.queue()) }.doing("waiting for the device")
    }

    /// Fails if the validation layer has said anything since the last call.
    pub(crate) fn check_validation(&self) -> Result<()> {
        self.instance.check_validation()
    }

    /// How many Vulkan objects and allocations are alive, for finding leaks.
    #[cfg(test)]
    pub(crate) fn live_objects(&self) -> usize {
        self.live_objects.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// Gives an object the name that RenderDoc and the validation layer show.
    pub(crate) fn name(&self, handle: impl vk::Handle, name: &str) {
        let (Some(debug), Ok(name)) = (&self.debug, CString::new(name)) else { return };
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle);
        // SAFETY: the caller's handle belongs to this device. A missing name harms nothing.
        let _ = unsafe { debug.set_debug_utils_object_name(&info.object_name(&name)) };
    }

    pub(crate) fn format_properties(&self, format: vk::Format) -> vk::FormatProperties {
        // SAFETY: the adapter belongs to the instance.
        unsafe { self.instance.raw.get_physical_device_format_properties(self.adapter.raw, format) }
    }

    /// The first of `formats` whose images can do all of `features`.
    pub(crate) fn first_format(
        &self,
        formats: &[vk::Format],
        features: vk::FormatFeatureFlags,
    ) -> Result<vk::Format> {
        let can =
            |format| self.format_properties(format).optimal_tiling_features.contains(features);
        formats.iter().copied().find(|&format| can(format)).ok_or_else(|| {
            Error::device(format!("the device has none of {formats:?} with {features:?}"))
        })
    }

    /// A format with depth and stencil. Only one of the two is promised: AMD lacks the first.
    pub(crate) fn stencil_format(&self) -> Result<vk::Format> {
        let formats = [vk::Format::D24_UNORM_S8_UINT, vk::Format::D32_SFLOAT_S8_UINT];
        let skipped = usize::from(self.forced.has("no-d24") || self.twin.is_some());
        self.first_format(&formats[skipped..], vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT)
    }

    /// The most samples, up to `wanted`, that images of every (format, usage) can have.
    pub(crate) fn sample_count(
        &self,
        wanted: u32,
        images: &[(vk::Format, vk::ImageUsageFlags)],
    ) -> u32 {
        let limits = &self.adapter.limits;
        let mut counts = limits.framebuffer_color_sample_counts
            & limits.framebuffer_depth_sample_counts
            & limits.framebuffer_stencil_sample_counts;
        for &(format, usage) in images {
            // SAFETY: the adapter belongs to the instance.
            let properties = unsafe {
                self.instance.raw.get_physical_device_image_format_properties(
                    self.adapter.raw,
                    format,
                    vk::ImageType::TYPE_2D,
                    vk::ImageTiling::OPTIMAL,
                    usage,
                    vk::ImageCreateFlags::empty(),
                )
            };
            counts &= properties.map(|properties| properties.sample_counts).unwrap_or_default();
        }
        let wanted = if self.forced.has("one-sample") { 1 } else { wanted };
        let powers = (1..=6).rev().map(|power| 1 << power);
        powers
            .into_iter()
            .find(|count| *count <= wanted && counts.as_raw() & count != 0)
            .unwrap_or(1)
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: every object holds an `Arc` of this, so none is left. The allocator is not used
        // again, and the instance is a field, so it goes after the device.
        unsafe {
            if !self.only_compiles {
                let _ = self.device.device_wait_idle();
            }
            ManuallyDrop::drop(&mut self.allocator);
            self.device.destroy_device(None);
        }
    }
}

fn forced_by_environment() -> Forced {
    Forced::parse(&std::env::var("INKQUAD_FORCE").unwrap_or_default())
}

fn create_device(
    instance: &Instance,
    adapter: &Adapter,
    presents: bool,
    forced: &Forced,
) -> Result<ash::Device> {
    let mut extensions: Vec<&CStr> = if adapter.is_1_3 { Vec::new() } else { BEFORE_1_3.to_vec() };
    extensions.extend(presents.then_some(khr::swapchain::NAME));
    extensions.extend(Some(khr::portability_subset::NAME).filter(|name| adapter.has(name)));
    let reports = forced.has(TWIN);
    if reports && !adapter.has(khr::pipeline_executable_properties::NAME) {
        return Err(Error::device(format!(
            "{} gives no statistics of its shaders",
            adapter.info.name
        )));
    }
    extensions.extend(reports.then_some(khr::pipeline_executable_properties::NAME));
    let extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();

    let offered = &adapter.features;
    let instrumented = u32::from(forced.has("gpu-assisted"));
    let features = vk::PhysicalDeviceFeatures {
        multi_draw_indirect: vk::TRUE,
        depth_clamp: vk::TRUE,
        full_draw_index_uint32: offered.full_draw_index_uint32,
        sampler_anisotropy: offered.sampler_anisotropy,
        sample_rate_shading: offered.sample_rate_shading,
        fill_mode_non_solid: offered.fill_mode_non_solid,
        large_points: offered.large_points,
        vertex_pipeline_stores_and_atomics: offered.vertex_pipeline_stores_and_atomics
            & instrumented,
        fragment_stores_and_atomics: offered.fragment_stores_and_atomics & instrumented,
        ..Default::default()
    };
    let mut rendering =
        vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
    let mut barriers = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
    let queues = [vk::DeviceQueueCreateInfo::default()
        .queue_family_index(adapter.queue_family)
        .queue_priorities(&[1.0])];
    let mut statistics = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
        .pipeline_executable_info(true);
    let mut subset = adapter.portability_features(instance);
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_extension_names(&extensions)
        .enabled_features(&features)
        .push_next(&mut rendering)
        .push_next(&mut barriers);
    if reports {
        info = info.push_next(&mut statistics);
    }
    if let Some(subset) = &mut subset {
        info = info.push_next(subset);
    }
    // SAFETY: the adapter offers all that `info` asks for.
    let device = unsafe { instance.raw.create_device(adapter.raw, &info, None) };
    let device = device.doing(&format!("starting {}", adapter.info.name))?;
    if adapter.is_1_3 {
        return Ok(device);
    }
    // Before 1.3 the same functions end in KHR. Loading those in their place spares every caller.
    let address = |name: &CStr| {
        // SAFETY: the device came from this instance.
        unsafe { instance.raw.get_device_proc_addr(device.handle(), name.as_ptr()) }
    };
    let load = |name: &CStr| {
        let suffixed = CString::new([name.to_bytes(), b"KHR"].concat()).unwrap_or_default();
        address(&suffixed).or_else(|| address(name)).map_or(std::ptr::null(), |it| it as *const _)
    };
    // SAFETY: a promoted function has the signature of the extension's.
    Ok(unsafe { ash::Device::load_with(load, device.handle()) })
}
