//! What a style asks of a model that the model does not have.

use std::collections::BTreeSet;

use crate::error::{printable, suggest};
use crate::scene::Scene;
use crate::settings::style::Style;

/// A warning for each material that `style` singles out in vain.
pub(crate) fn unknown_materials(scene: &Scene, style: &Style) -> Vec<String> {
    let names: BTreeSet<&str> = scene.materials.iter().map(|it| it.name.as_str()).collect();
    let warning = |wanted: &String| {
        let hint = suggest(wanted, names.iter().filter(|name| !name.is_empty()));
        printable(&format!(
            "the style names the material `{wanted}`, which the model lacks; {hint}"
        ))
    };
    style.materials.keys().filter(|wanted| !names.contains(wanted.as_str())).map(warning).collect()
}
