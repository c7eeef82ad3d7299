//! From what a user names, a file or a built-in, to a scene.

use std::path::Path;

use crate::error::Result;
use crate::geometry::shapes;
use crate::load::{self, Builtins};
use crate::scene::Scene;

/// Opens a model, a scene file, or a built-in such as `"teapot"`.
///
/// Models may be glTF, GLB, VRM, FBX, OBJ, STL, PLY or DirectX `.x`; the content decides, and then
/// the extension. A file wins over a built-in of the same name. Faults that could be worked round
/// are in [`Scene::warnings`].
///
/// # Errors
/// If the file cannot be read, is broken, or has no faces. The message names it and the cause.
pub fn open(input: impl AsRef<Path>) -> Result<Scene> {
    load::scene(input.as_ref(), Builtins { names: shapes::NAMES, make: shapes::builtin })
}
