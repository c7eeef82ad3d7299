//! Scene and shot in, one frame's description out: the camera, the lights, and each material's
//! shading and pen. The device and the vector renderer both start from here. No Vulkan.

pub(crate) mod extent;
pub(crate) mod frame;
pub(crate) mod framing;
pub(crate) mod lights;
pub(crate) mod material;
pub(crate) mod pen;
pub(crate) mod ramp;
pub(crate) mod screen;
pub(crate) mod shaping;
pub(crate) mod subject;
pub(crate) mod tip;
pub(crate) mod view;
