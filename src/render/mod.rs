//! Draws frames on a device. A picture's way runs down this list:
//!
//! | File | Job |
//! |---|---|
//! | `tiles` | Cuts a picture into tiles that the device can hold, and joins them again. |
//! | `queue` | Submits one frame while it reads back the one before. |
//! | `plan` | Decides all that the CPU can about a frame. |
//! | `recorder` | Writes the frame's uniforms and descriptors. |
//! | `frame` | Calls the `passes` in order. |
//! | `resources` | What they read and write. |

pub(crate) mod bench;
mod frame;
mod passes;
mod plan;
mod queue;
mod readback;
mod recorder;
mod resources;
#[cfg(test)]
mod tests;
pub(crate) mod tiles;

pub(crate) use self::queue::FrameQueue;
pub use self::resources::model::Model;
