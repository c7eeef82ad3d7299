//! Reading and writing a [`Style`]. Its fields, and the methods that need no file, are in
//! `settings/style.rs`.

use std::path::Path;

use crate::error::Result;
use crate::export::style_file;
use crate::load;
use crate::settings::style::Style;

impl Style {
    /// One of [`Style::NAMES`], or else the style in a TOML file.
    ///
    /// # Errors
    /// If there is no such style, or the file has a fault. The message gives its line.
    pub fn open(name_or_path: impl AsRef<Path>) -> Result<Self> {
        load::toml::style::open(name_or_path.as_ref(), &mut Vec::new())
    }

    /// The text of a style file. It lists every setting, so it does not depend on the defaults.
    pub fn to_toml(&self) -> String {
        style_file::to_toml(self)
    }

    /// Writes a style file, whole or not at all. Its images are named so that the file can find them.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        style_file::save(self, path)
    }
}
