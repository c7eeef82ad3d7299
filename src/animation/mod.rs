//! Scene and time in, pose out. No Vulkan and no files.
//!
//! [`pose::pose_at`] is the way in. It plays the clip, then constraints, expressions and springs.

mod constraint;
pub(crate) mod deform;
mod expression;
pub(crate) mod humanoid;
mod keyframes;
mod locals;
pub(crate) mod playback;
pub(crate) mod pose;
pub(crate) mod retarget;
mod spring;
