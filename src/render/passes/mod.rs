//! One file a pass, with shaders of the same name. `frame.rs` calls them, and none calls another.

pub(super) mod channels;
pub(super) mod deform;
pub(super) mod edges;
pub(super) mod ink;
pub(super) mod resolve;
pub(super) mod shade;
pub(super) mod shadow_debug;
pub(super) mod shadow_depth;
pub(super) mod shadow_mask;
pub(super) mod shadow_volumes;
pub(super) mod shared;
pub(super) mod strokes;
