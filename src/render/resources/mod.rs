//! What lives on the device: pages of geometry, textures, targets and pipelines.

pub(super) mod arena;
pub(super) mod loose_lines;
mod mipmaps;
pub(super) mod model;
pub(super) mod page;
pub(super) mod paging;
pub(super) mod pipelines;
mod rig;
pub(super) mod scratch;
pub(super) mod targets;
pub(super) mod textures;
pub(super) mod tips;
pub(super) mod uniforms;
pub(super) mod vertices;
