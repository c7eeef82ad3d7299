//! Physical devices: what each can do, and which to use.

use std::ffi::{CStr, CString};

use ash::{khr, vk};

use super::Doing;
use super::force::Forced;
use super::instance::{DRIVER_ADVICE, Instance};
use crate::error::{Error, Result};

/// A Vulkan device of this machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// Its place in the list, which [`DeviceOptions::device`](crate::DeviceOptions) accepts.
    pub index: usize,
    /// Its name.
    pub name: String,
    /// `discrete`, `integrated`, `virtual`, `software` or `other`.
    pub kind: &'static str,
    /// The Vulkan version that it supports, such as `1.3.230`.
    pub vulkan: String,
    /// What inkquad needs and it lacks; empty if it can be used.
    pub missing: Vec<String>,
    /// Whether it is the one used when none is asked for.
    pub preferred: bool,
}

/// Lists this machine's Vulkan devices.
pub fn devices() -> Result<Vec<DeviceInfo>> {
    let forced = Forced::default();
    let instance = Instance::new(&Default::default(), &[], &forced)?;
    let adapters = Adapter::all(&instance, None, &forced)?;
    let mut devices: Vec<DeviceInfo> = adapters.iter().map(|it| it.info.clone()).collect();
    if let Ok(ranked) = rank(adapters, None) {
        devices[ranked[0].info.index].preferred = true;
    }
    Ok(devices)
}

const KINDS_BEST_FIRST: [(vk::PhysicalDeviceType, &str); 5] = [
    (vk::PhysicalDeviceType::DISCRETE_GPU, "discrete"),
    (vk::PhysicalDeviceType::INTEGRATED_GPU, "integrated"),
    (vk::PhysicalDeviceType::VIRTUAL_GPU, "virtual"),
    (vk::PhysicalDeviceType::OTHER, "other"),
    (vk::PhysicalDeviceType::CPU, "software"),
];

/// The extensions that stand in for Vulkan 1.3 on a 1.2 device.
pub(super) const BEFORE_1_3: [&CStr; 2] =
    [khr::dynamic_rendering::NAME, khr::synchronization2::NAME];

pub(crate) struct Adapter {
    pub(crate) raw: vk::PhysicalDevice,
    pub(crate) info: DeviceInfo,
    pub(crate) limits: vk::PhysicalDeviceLimits,
    pub(crate) features: vk::PhysicalDeviceFeatures,
    pub(crate) queue_family: u32,
    pub(crate) subgroup_size: u32,
    pub(super) timestamp_bits: u32,
    pub(super) is_1_3: bool,
    extensions: Vec<CString>,
}

impl Adapter {
    pub(super) fn all(
        instance: &Instance,
        surface: Option<vk::SurfaceKHR>,
        forced: &Forced,
    ) -> Result<Vec<Self>> {
        // SAFETY: the instance is alive.
        let all = unsafe { instance.raw.enumerate_physical_devices() }.unwrap_or_default();
        if all.is_empty() {
            return Err(Error::device(format!("Vulkan finds no device. {DRIVER_ADVICE}")));
        }
        let probe = |(index, raw)| Self::probe(instance, index, raw, surface, forced);
        all.into_iter().enumerate().map(probe).collect()
    }

    fn probe(
        instance: &Instance,
        index: usize,
        raw: vk::PhysicalDevice,
        surface: Option<vk::SurfaceKHR>,
        forced: &Forced,
    ) -> Result<Self> {
        // SAFETY: `raw` came from this instance.
        let (properties, features, families, extensions) = unsafe {
            (
                instance.raw.get_physical_device_properties(raw),
                instance.raw.get_physical_device_features(raw),
                instance.raw.get_physical_device_queue_family_properties(raw),
                instance.raw.enumerate_device_extension_properties(raw),
            )
        };
        let extensions = extensions.doing("listing a device's extensions")?;
        let names = extensions.iter().filter_map(|it| it.extension_name_as_c_str().ok());
        let presents = |family: usize| {
            surface.is_none_or(|surface| {
                let surfaces = khr::surface::Instance::new(&instance.entry, &instance.raw);
                // SAFETY: the surface and the device belong to this instance.
                unsafe { surfaces.get_physical_device_surface_support(raw, family as u32, surface) }
                    .unwrap_or(false)
            })
        };
        let needed = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        let family = (0..families.len())
            .find(|&family| families[family].queue_flags.contains(needed) && presents(family));

        let version =
            if forced.has("too-old") { vk::API_VERSION_1_1 } else { properties.api_version };
        let mut subgroups = vk::PhysicalDeviceSubgroupProperties::default();
        if version >= vk::API_VERSION_1_1 {
            let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut subgroups);
            // SAFETY: the device has Vulkan 1.1, which brought this call.
            unsafe { instance.raw.get_physical_device_properties2(raw, &mut chain) };
        }
        let is_subset = names.clone().any(|name| name == khr::portability_subset::NAME);
        let mut subset = vk::PhysicalDevicePortabilitySubsetPropertiesKHR::default()
            .min_vertex_input_binding_stride_alignment(1);
        if is_subset && version >= vk::API_VERSION_1_1 {
            let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut subset);
            // SAFETY: the device has Vulkan 1.1 and the extension.
            unsafe { instance.raw.get_physical_device_properties2(raw, &mut chain) };
        }
        let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
        let kind = KINDS_BEST_FIRST.iter().find(|(kind, _)| *kind == properties.device_type);
        let mut adapter = Self {
            raw,
            info: DeviceInfo {
                index,
                name: properties
                    .device_name_as_c_str()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into(),
                kind: kind.map_or("other", |(_, name)| name),
                vulkan: parts.map(|part| part(version).to_string()).join("."),
                missing: Vec::new(),
                preferred: false,
            },
            limits: properties.limits,
            features,
            queue_family: family.unwrap_or(0) as u32,
            timestamp_bits: family.map_or(0, |family| families[family].timestamp_valid_bits),
            subgroup_size: subgroups.subgroup_size,
            is_1_3: version >= vk::API_VERSION_1_3 && !forced.has("vulkan-1.2"),
            extensions: names.map(CStr::to_owned).collect(),
        };
        let extended =
            version >= vk::API_VERSION_1_2 && BEFORE_1_3.iter().all(|it| adapter.has(it));
        let can_present = surface.is_none() || adapter.has(khr::swapchain::NAME);
        let needs = [
            (
                adapter.is_1_3 || extended,
                "Vulkan 1.3, or 1.2 with dynamic rendering and synchronization2",
            ),
            (surface.is_some() || family.is_some(), "a queue for graphics and compute"),
            (surface.is_none() || family.is_some() && can_present, "a way to show this window"),
            (features.multi_draw_indirect != 0, "multiDrawIndirect"),
            (features.depth_clamp != 0, "depthClamp"),
            (
                subset.min_vertex_input_binding_stride_alignment <= 4,
                "vertex strides of any multiple of 4",
            ),
            (
                properties.limits.max_per_stage_descriptor_storage_buffers >= 13,
                "13 storage buffers",
            ),
        ];
        let missing = needs.iter().filter(|(met, _)| !met);
        adapter.info.missing = missing.map(|(_, need)| (*need).to_owned()).collect();
        Ok(adapter)
    }

    /// All that a portability driver offers of Vulkan's usual features. Whatever is not enabled is forbidden.
    pub(super) fn portability_features(
        &self,
        instance: &Instance,
    ) -> Option<vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>> {
        self.has(khr::portability_subset::NAME).then(|| {
            let mut subset = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default();
            let mut chain = vk::PhysicalDeviceFeatures2::default().push_next(&mut subset);
            // SAFETY: the device has the extension.
            unsafe { instance.raw.get_physical_device_features2(self.raw, &mut chain) };
            subset
        })
    }

    pub(super) fn has(&self, extension: &CStr) -> bool {
        self.extensions.iter().any(|name| name.as_c_str() == extension)
    }
}

/// The usable adapters that match `wanted` (an index, or part of a name), best first; never none.
pub(super) fn rank(mut adapters: Vec<Adapter>, wanted: Option<&str>) -> Result<Vec<Adapter>> {
    let list = |adapters: &[Adapter], describe: fn(&DeviceInfo) -> String| {
        adapters.iter().map(|adapter| describe(&adapter.info)).collect::<Vec<_>>().join("; ")
    };
    if let Some(wanted) = wanted {
        let known = list(&adapters, |info| format!("{}: {}", info.index, info.name));
        adapters.retain(|adapter| match wanted.parse::<usize>() {
            Ok(index) if index < 100 => adapter.info.index == index,
            _ => adapter.info.name.to_lowercase().contains(&wanted.to_lowercase()),
        });
        if adapters.is_empty() {
            return Err(Error::device(format!("no device matches `{wanted}`; there are {known}")));
        }
    }
    let reasons =
        list(&adapters, |info| format!("{} lacks {}", info.name, info.missing.join(", ")));
    adapters.retain(|adapter| adapter.info.missing.is_empty());
    if adapters.is_empty() {
        return Err(Error::device(format!("no device can be used: {reasons}. {DRIVER_ADVICE}")));
    }
    adapters.sort_by_key(|it| KINDS_BEST_FIRST.iter().position(|(_, name)| *name == it.info.kind));
    Ok(adapters)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn machine() -> Vec<Adapter> {
        let devices = [
            ("llvmpipe", "software", None),
            ("Old Radeon", "discrete", Some("Vulkan 1.3")),
            ("Iris", "integrated", None),
            ("GeForce 4060", "discrete", None),
        ];
        let adapter = |(index, (name, kind, lack)): (usize, (&str, _, Option<&str>))| Adapter {
            raw: vk::PhysicalDevice::null(),
            info: DeviceInfo {
                index,
                name: name.into(),
                kind,
                vulkan: String::new(),
                missing: lack.into_iter().map(String::from).collect(),
                preferred: false,
            },
            limits: Default::default(),
            features: Default::default(),
            queue_family: 0,
            subgroup_size: 32,
            timestamp_bits: 0,
            is_1_3: true,
            extensions: Vec::new(),
        };
        devices.into_iter().enumerate().map(adapter).collect()
    }

    fn ranked(wanted: Option<&str>) -> Result<Vec<usize>, String> {
        let ranked = rank(machine(), wanted).map_err(|error| error.to_string())?;
        Ok(ranked.iter().map(|adapter| adapter.info.index).collect())
    }

    #[test]
    fn prefers_a_usable_discrete_gpu() {
        assert_eq!(ranked(None), Ok(vec![3, 2, 0]));
    }

    #[test]
    fn takes_a_name_or_an_index_and_explains_a_refusal() {
        assert_eq!(ranked(Some("iris")), Ok(vec![2]));
        assert_eq!(ranked(Some("0")), Ok(vec![0]));
        assert_eq!(ranked(Some("4060")), Ok(vec![3]));
        assert!(ranked(Some("radeon")).unwrap_err().contains("Old Radeon lacks Vulkan 1.3"));
        assert!(ranked(Some("mali")).unwrap_err().contains("3: GeForce"));
    }
}
