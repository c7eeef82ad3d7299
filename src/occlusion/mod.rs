//! Occlusion culling: what is sure to be hidden in a picture. It needs no device and no earlier frame.
//!
//! | File | Job |
//! |---|---|
//! | `grid` | Lays square cells over the picture. |
//! | `triangle` | Finds the cells that a triangle touches, and its depth in each. |
//! | `occluders` | Picks a frame's large faces, and proves which cells they fill. |
//! | `cover` | Holds the result, and answers whether something lies behind it. |
//! | `receivers` | The farthest that anything visible can be in each cell, for shadow volumes. |

mod cover;
mod grid;
mod occluders;
mod receivers;
mod triangle;

pub(crate) use self::cover::{Cover, Hidden};
pub(crate) use self::grid::ScreenBox;
pub(crate) use self::receivers::ReceiverPyramid;
