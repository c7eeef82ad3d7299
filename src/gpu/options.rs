//! What a caller may ask of the device.

use std::path::PathBuf;

/// Which device to draw on, and how carefully.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceOptions {
    /// An index from [`devices`](crate::devices), or part of a name. By default the best device.
    pub device: Option<String>,
    /// Run under the validation layer, with its synchronization checks; any message is an error.
    pub validate: bool,
    /// Save a RenderDoc capture of the first frame to this `.rdc` file.
    pub capture: Option<PathBuf>,
}
