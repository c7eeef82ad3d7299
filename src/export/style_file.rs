//! Writing a style as a TOML file.

use std::path::{self, Path};

use toml_edit::{Key, Value};

use super::whole_file::write_whole;
use crate::error::Result;
use crate::load::toml::VERSION;
use crate::settings::setting::{Kind, Setting, Settings};
use crate::settings::style::Style;

/// The text of a style file. It lists every setting, so it does not depend on the defaults.
pub(crate) fn to_toml(style: &Style) -> String {
    let mut text = format!("version = {VERSION}\n");
    for group in Style::ALL.chunk_by(|a, b| a.group == b.group) {
        text += &format!("\n# {}\n", group[0].group);
        let settings = group.iter().filter(|setting| setting.field != "light");
        text.extend(settings.map(|setting| line(setting, style)));
    }
    for light in &style.light {
        text += &format!("\n[[light]]\n{}", set_lines(light));
    }
    for (name, material) in &style.materials {
        text += &format!("\n[material.{}]\n{}", Key::new(name), set_lines(material));
    }
    text
}

/// Writes a style file, whole or not at all. Its images are named so that the file can find them.
pub(crate) fn save(style: &Style, path: impl AsRef<Path>) -> Result<()> {
    let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let folder = absolute(path.as_ref()).with_file_name("");
    let mut style = style.clone();
    for image in style.images_mut() {
        let whole = absolute(image);
        *image = whole.strip_prefix(&folder).unwrap_or(&whole).to_owned();
    }
    write_whole(path.as_ref(), to_toml(&style).as_bytes())
}

/// The lines of the settings that have a value.
fn set_lines<T: Settings>(source: &T) -> String {
    let set = T::ALL.iter().filter(|setting| !(setting.words)(source).is_empty());
    set.map(|setting| line(setting, source)).collect()
}

fn line<T>(setting: &Setting<T>, source: &T) -> String {
    let values: Vec<String> =
        (setting.words)(source).iter().map(|word| value(setting.kind, word)).collect();
    let value = match (values.first(), setting.kind) {
        _ if setting.repeats => format!("[{}]", values.join(", ")),
        (Some(value), _) => value.clone(),
        (None, Kind::Text | Kind::Path) => "\"\"".to_owned(),
        (None, Kind::Number) if setting.hint.ends_with("|off") => "\"off\"".to_owned(),
        (None, _) => "\"auto\"".to_owned(),
    };
    format!("{} = {value}\n", setting.name())
}

fn value(kind: Kind, word: &str) -> String {
    match kind {
        Kind::Switch => (word == "on").to_string(),
        Kind::Integer => word.to_owned(),
        // TOML's whole numbers end at 2⁶³, and its reals do not.
        Kind::Number if word.len() > 18 && !word.contains('.') => format!("{word}.0"),
        Kind::Number => word.to_owned(),
        Kind::Numbers(_) => {
            let numbers: Vec<String> =
                word.split(',').map(|each| value(Kind::Number, each)).collect();
            format!("[{}]", numbers.join(", "))
        }
        Kind::Color | Kind::Choice(_) | Kind::Path | Kind::Text => Value::from(word).to_string(),
    }
}
