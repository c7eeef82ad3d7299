//! The Vulkan instance, and the validation layer's messages.

use std::ffi::{CStr, c_char, c_void};
use std::io::Write as _;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use ash::{ext, khr, vk};

use super::force::Forced;
use super::{DeviceOptions, Doing, capture};
use crate::error::{Error, ErrorKind, Result};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

pub(super) const DRIVER_ADVICE: &str = "Install or update your GPU's driver. On Debian and Ubuntu, \
    `apt install mesa-vulkan-drivers` covers AMD, Intel and machines with no GPU; on macOS, \
    install the Vulkan SDK, which brings MoltenVK.";

static MESSAGE_COUNT: AtomicUsize = AtomicUsize::new(0);

/// How many messages the layer has given in this process. Leaks are reported only as a device is
/// destroyed, so a program asks this after dropping everything.
pub(crate) fn validation_message_count() -> usize {
    MESSAGE_COUNT.load(Ordering::Relaxed)
}

type Messages = Mutex<Vec<String>>;

pub(crate) struct Instance {
    pub(crate) entry: ash::Entry,
    pub(crate) raw: ash::Instance,
    pub(super) has_debug_utils: bool,
    messenger: Option<(ext::debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
    /// Boxed, because the layer holds its address.
    messages: Box<Messages>,
}

impl Instance {
    pub(super) fn new(
        options: &DeviceOptions,
        wanted: &[*const c_char],
        forced: &Forced,
    ) -> Result<Self> {
        let validate = options.validate;
        let entry = load_vulkan().map_err(|cause| {
            Error::device(format!(
                "no Vulkan loader was found ({cause}). It comes with GPU drivers, and on Debian \
                 and Ubuntu with `apt install libvulkan1`. {DRIVER_ADVICE}"
            ))
        })?;
        // SAFETY: these queries take no handles.
        let (version, offered) = unsafe {
            let version = entry.try_enumerate_instance_version().doing("asking its version")?;
            let offered = entry.enumerate_instance_extension_properties(None);
            (version.unwrap_or(vk::API_VERSION_1_0), offered.doing("listing its extensions")?)
        };
        if version < vk::API_VERSION_1_2 {
            return Err(Error::device(format!("Vulkan here is older than 1.2. {DRIVER_ADVICE}")));
        }
        let offers = |name| offered.iter().any(|it| it.extension_name_as_c_str() == Ok(name));

        let mut extensions = wanted.to_vec();
        let mut flags = vk::InstanceCreateFlags::empty();
        // RenderDoc refuses this extension, and cannot capture on the drivers that need it.
        if offers(khr::portability_enumeration::NAME) && options.capture.is_none() {
            extensions.push(khr::portability_enumeration::NAME.as_ptr());
            flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        let has_debug_utils = validate || offers(ext::debug_utils::NAME);
        if has_debug_utils {
            extensions.push(ext::debug_utils::NAME.as_ptr());
        }
        let mut layers = Vec::new();
        if options.capture.is_some() {
            layers.push(capture::layer(&entry)?.as_ptr());
        }
        if validate {
            layers.push(VALIDATION_LAYER.as_ptr());
            extensions.push(ext::validation_features::NAME.as_ptr());
        }

        let messages = Box::<Messages>::default();
        let messenger_info = messenger_info(&messages);
        let mut during_creation = messenger_info;
        let checks = [if forced.has("best-practices") {
            vk::ValidationFeatureEnableEXT::BEST_PRACTICES
        } else if forced.has("gpu-assisted") {
            vk::ValidationFeatureEnableEXT::GPU_ASSISTED
        } else {
            vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION
        }];
        let mut features =
            vk::ValidationFeaturesEXT::default().enabled_validation_features(&checks);
        let version =
            if forced.has("vulkan-1.2") { vk::API_VERSION_1_2 } else { vk::API_VERSION_1_3 };
        let application =
            vk::ApplicationInfo::default().application_name(c"inkquad").api_version(version);
        let mut info = vk::InstanceCreateInfo::default()
            .flags(flags)
            .application_info(&application)
            .enabled_layer_names(&layers)
            .enabled_extension_names(&extensions);
        if validate {
            info = info.push_next(&mut features).push_next(&mut during_creation);
        }
        // SAFETY: everything that `info` points to lives through the call.
        let raw = unsafe { entry.create_instance(&info, None) }.map_err(creation_error)?;

        let mut instance = Self { entry, raw, has_debug_utils, messenger: None, messages };
        if validate {
            let utils = ext::debug_utils::Instance::new(&instance.entry, &instance.raw);
            // SAFETY: `messages` is dropped only after the messenger and the instance.
            let messenger = unsafe { utils.create_debug_utils_messenger(&messenger_info, None) };
            instance.messenger = Some((utils, messenger.doing("starting the validation layer")?));
        }
        Ok(instance)
    }

    /// Fails if the validation layer has said anything since the last call.
    pub(super) fn check_validation(&self) -> Result<()> {
        let messages = self.messages.lock().map(|mut held| std::mem::take(&mut *held));
        match messages.unwrap_or_default().as_slice() {
            [] => Ok(()),
            all @ [first, ..] => Err(Error::new(
                ErrorKind::Validation,
                format!("the validation layer gave {} message(s); the first: {first}", all.len()),
            )),
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the device and the surface, which need the instance, are destroyed before it.
        unsafe {
            if let Some((utils, messenger)) = &self.messenger {
                utils.destroy_debug_utils_messenger(*messenger, None);
            }
            self.raw.destroy_instance(None);
        }
        // A test cannot ask for the messages of teardown itself, such as those about leaks.
        if cfg!(test) && !std::thread::panicking() {
            self.check_validation().expect("no message is left unread");
        }
    }
}

fn load_vulkan() -> Result<ash::Entry, ash::LoadingError> {
    // macOS does not search the folders where the Vulkan SDK and Homebrew put the loader.
    let elsewhere: &[&str] = match cfg!(target_os = "macos") {
        true => &["/usr/local/lib/libvulkan.1.dylib", "/opt/homebrew/lib/libvulkan.1.dylib"],
        false => &[],
    };
    // SAFETY: the system's Vulkan loader is trusted to be one.
    unsafe {
        let usual = ash::Entry::load();
        usual.or_else(|cause| {
            elsewhere.iter().find_map(|it| ash::Entry::load_from(it).ok()).ok_or(cause)
        })
    }
}

fn creation_error(code: vk::Result) -> Error {
    Error::device(match code {
        vk::Result::ERROR_LAYER_NOT_PRESENT => {
            "the validation layer is not installed. It comes with the Vulkan SDK, and on Debian \
             and Ubuntu with `apt install vulkan-validationlayers`."
                .to_owned()
        }
        _ => format!("no usable Vulkan driver was found ({code:?}). {DRIVER_ADVICE}"),
    })
}

fn messenger_info(messages: &Messages) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
    use vk::{
        DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
    };
    // GENERAL is left out: that is the loader talking about other drivers on the machine.
    vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::WARNING | Severity::ERROR)
        .message_type(Type::VALIDATION | Type::PERFORMANCE)
        .pfn_user_callback(Some(on_message))
        .user_data(std::ptr::from_ref(messages).cast_mut().cast())
}

unsafe extern "system" fn on_message(
    _severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    _type: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data, and the pointer that `messenger_info` gave it.
    let (text, messages) = unsafe { ((*data).message_as_c_str(), &*messages.cast::<Messages>()) };
    let text = text.unwrap_or_default().to_string_lossy().into_owned();
    let _ = writeln!(std::io::stderr(), "validation: {text}");
    MESSAGE_COUNT.fetch_add(1, Ordering::Relaxed);
    if let Ok(mut messages) = messages.lock() {
        messages.push(text);
    }
    vk::FALSE
}
