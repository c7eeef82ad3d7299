//! Frame captures through RenderDoc's in-application API.

use std::ffi::{CStr, CString};
use std::fs;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

const NOT_INSTALLED: &str = "a capture needs RenderDoc, from https://renderdoc.org, or \
    on Debian and Ubuntu from `apt install renderdoccmd`";

/// The layer whose enabling loads RenderDoc into the process.
pub(super) fn layer(entry: &ash::Entry) -> Result<&'static CStr> {
    let name = c"VK_LAYER_RENDERDOC_Capture";
    // SAFETY: this query takes no handles.
    let layers = unsafe { entry.enumerate_instance_layer_properties() }.unwrap_or_default();
    let installed = layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(name));
    installed.then_some(name).ok_or_else(|| Error::device(NOT_INSTALLED))
}

/// RenderDoc's table of functions. An older RenderDoc's is shorter than the type, so it is never
/// copied or borrowed whole.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Api(*const renderdoc_sys::RENDERDOC_API_1_6_0);

// SAFETY: the table never changes, and its functions may be called from any thread.
unsafe impl Send for Api {}
// SAFETY: as above.
unsafe impl Sync for Api {}

/// Calls a function of the API.
macro_rules! call {
    ($api:ident.$($function:ident).+($($argument:expr),*)) => {
        // SAFETY: the function is one of version 1.1.2's, and the arguments are as its header asks.
        unsafe { (*$api.0).$($function).+.expect("version 1.1.2 has it")($($argument),*) }
    };
}

pub(crate) struct Capture {
    /// None unless RenderDoc is in the process.
    api: Option<Api>,
    state: Mutex<State>,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    /// The next frame goes to this file, or else where RenderDoc keeps its captures.
    Wanted(Option<PathBuf>),
    Saved(PathBuf),
}

impl Capture {
    /// Finds RenderDoc, once the instance has loaded it. The first frame goes to `first`.
    pub(super) fn attach(first: Option<&Path>) -> Result<Self> {
        let capture = Self { api: loaded_api(), state: Mutex::default() };
        if let Some(path) = first {
            let api = capture.api.ok_or_else(|| Error::device(NOT_INSTALLED))?;
            call!(api.MaskOverlayBits(0, 0));
            capture.request(Some(path.to_owned()));
        }
        if let Some(api) = capture.api {
            // RenderDoc's own key would take a second capture of the same frame.
            call!(api.SetCaptureKeys(null_mut(), 0));
        }
        Ok(capture)
    }

    pub(crate) fn is_attached(&self) -> bool {
        self.api.is_some()
    }

    pub(crate) fn request(&self, path: Option<PathBuf>) {
        *self.state() = State::Wanted(path);
    }

    /// Forgets any request, and returns where the last capture went, once.
    pub(crate) fn take_saved(&self) -> Option<PathBuf> {
        match std::mem::take(&mut *self.state()) {
            State::Saved(path) => Some(path),
            State::Idle | State::Wanted(_) => None,
        }
    }

    /// Runs `draw`, which records and submits one frame, and captures it if that was requested.
    pub(crate) fn frame<T>(&self, draw: impl FnOnce() -> Result<T>) -> Result<T> {
        let Some(api) = self.api.filter(|_| matches!(*self.state(), State::Wanted(_))) else {
            return draw();
        };
        let State::Wanted(path) = std::mem::take(&mut *self.state()) else { return draw() };
        // RenderDoc picks the end of the name itself, so it writes to a folder of its own.
        let draft = path.as_deref().map(|path| {
            let folder = draft_folder(path).map_err(|cause| Error::output(path, cause))?;
            let template = folder.path().join("frame").into_os_string().into_encoded_bytes();
            let template = CString::new(template).map_err(|cause| Error::output(path, cause))?;
            call!(api.__bindgen_anon_2.SetCaptureFilePathTemplate(template.as_ptr()));
            Ok((folder, path))
        });
        let draft = draft.transpose()?;
        call!(api.StartFrameCapture(null_mut(), null_mut()));
        let drawn = draw();
        let captured = call!(api.EndFrameCapture(null_mut(), null_mut())) == 1;
        let drawn = drawn?;
        if !captured {
            return Err(Error::device("RenderDoc could not capture the frame"));
        }
        let saved = match draft {
            Some((folder, path)) => {
                move_only_file(folder.path(), path).map_err(|cause| Error::output(path, cause))?;
                path.to_owned()
            }
            None => newest_capture(api),
        };
        *self.state() = State::Saved(saved);
        Ok(drawn)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn draft_folder(path: &Path) -> std::io::Result<tempfile::TempDir> {
    let path = std::path::absolute(path)?;
    let parent = path.parent().unwrap_or(&path);
    fs::create_dir_all(parent)?;
    tempfile::Builder::new().prefix(".inkquad-").tempdir_in(parent)
}

fn move_only_file(folder: &Path, to: &Path) -> std::io::Result<()> {
    let file = fs::read_dir(folder)?.next().ok_or(std::io::ErrorKind::NotFound)??;
    // A rename would replace a device or a link, where the user means to write through it.
    if fs::symlink_metadata(to).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(to, fs::read(file.path())?);
    }
    fs::rename(file.path(), to)
}

fn newest_capture(api: Api) -> PathBuf {
    let index = call!(api.GetNumCaptures()).saturating_sub(1);
    let mut length = 0;
    call!(api.GetCapture(index, null_mut(), &raw mut length, null_mut()));
    let mut name = vec![0_u8; length as usize + 1];
    call!(api.GetCapture(index, name.as_mut_ptr().cast(), null_mut(), null_mut()));
    CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy().into_owned().into()
}

/// Never loads the library: it works only if it was there before the instance was made.
fn loaded_api() -> Option<Api> {
    type GetApi = unsafe extern "C" fn(u32, *mut Api) -> i32;
    #[cfg(windows)]
    let library = libloading::os::windows::Library::open_already_loaded("renderdoc.dll").ok()?;
    #[cfg(unix)]
    let library = {
        use libloading::os::unix::{Library, RTLD_NOW};
        // SAFETY: with RTLD_NOLOAD, no code is loaded or run.
        unsafe { Library::open(Some("librenderdoc.so"), RTLD_NOW | libc::RTLD_NOLOAD) }.ok()?
    };
    let mut api = Api(std::ptr::null());
    // SAFETY: this is the documented entry point. Its table stays valid, as the library stays open.
    unsafe {
        let get_api = *library.get::<GetApi>(b"RENDERDOC_GetAPI\0").ok()?;
        std::mem::forget(library);
        (get_api(renderdoc_sys::eRENDERDOC_API_Version_1_1_2, &raw mut api) == 1).then_some(api)
    }
}
