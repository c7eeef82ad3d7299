//! From what a user names, a file or a built-in, to a scene.

use std::path::Path;

use crate::error::{Error, Result, suggest};
use crate::geometry::shapes;
use crate::load;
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
    let path = input.as_ref();
    let bare_name = path.to_str().filter(|name| !name.contains(['.', '/', '\\']));
    let Some(name) = bare_name.filter(|_| !path.is_file()) else { return load::model(path) };
    match shapes::builtin(name) {
        Some(scene) => Ok(scene),
        None if path.exists() => load::model(path),
        None => {
            let advice = suggest(name, shapes::NAMES);
            Err(Error::input(path, format!("there is no such file or built-in; {advice}")))
        }
    }
}
