//! A parsed TOML file that can say on which line each fault is.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use toml_edit::{Item, Key, TableLike, Value};

use super::{MAX_CHAIN, VERSION};
use crate::error::{Error, Result, suggest};
use crate::load::{files, limits, text};
use crate::settings::setting::{Kind, Setting, Settings};

pub(super) struct TomlFile {
    path: PathBuf,
    parsed: toml_edit::Document<String>,
}

/// One key and its value.
pub(super) struct TomlEntry<'a> {
    document: &'a TomlFile,
    key: &'a Key,
    item: &'a Item,
    /// The key in lower case, with dashes for underscores.
    pub(super) name: String,
}

impl TomlFile {
    pub(super) fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &text::decode(&files::read(path, limits::TOML_BYTES)?))
    }

    pub(super) fn parse(path: &Path, text: &str) -> Result<Self> {
        let parsed = toml_edit::Document::parse(text.to_owned()).map_err(|error| {
            let line = text::line_at(text.as_bytes(), error.span().unwrap_or_default().start);
            let advice = advice(text.lines().nth(line - 1).unwrap_or_default());
            Error::input(path, format!("line {line}: {}{advice}", error.message().trim_end()))
        })?;
        let document = Self { path: path.to_owned(), parsed };
        // Before any other key, since a newer file may have keys that this version lacks.
        let version = document.entries_of(document.parsed.as_table()).find(TomlEntry::is_version);
        version.as_ref().map(TomlEntry::check_version).transpose()?;
        Ok(document)
    }

    /// All but the version.
    pub(super) fn entries(&self) -> Vec<TomlEntry<'_>> {
        self.entries_of(self.parsed.as_table()).filter(|entry| !entry.is_version()).collect()
    }

    fn entries_of<'a>(&'a self, table: &'a dyn TableLike) -> impl Iterator<Item = TomlEntry<'a>> {
        let pairs = table.iter().filter_map(|(key, _)| table.get_key_value(key));
        pairs.map(|(key, item)| TomlEntry {
            document: self,
            key,
            item,
            name: key.to_ascii_lowercase().replace('_', "-"),
        })
    }

    fn error_at(&self, span: Option<Range<usize>>, cause: impl Display) -> Error {
        let line = text::line_at(self.parsed.raw().as_bytes(), span.unwrap_or_default().start);
        Error::input(&self.path, format!("line {line}: {cause}"))
    }
}

/// For the slips that people make most, which TOML's own messages do not explain.
fn advice(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let is_number_with_comma = |value: &str| value.replacen(',', ".", 1).parse::<f64>().is_ok();
    if line.contains(['“', '”', '‘', '’']) {
        "; use straight quotes"
    } else if !line.is_ascii() && line.chars().any(|c| c.is_whitespace() && !c.is_ascii()) {
        "; the line holds a space that is not an ordinary one"
    } else if value.starts_with('#') {
        "; a colour needs quotes, as in \"#ff8800\""
    } else if value.starts_with('"') && value.contains('\\') {
        "; write a path with / or in single quotes"
    } else if value.contains(',') && is_number_with_comma(value) {
        "; write decimals with a point, and lists in [brackets]"
    } else {
        ""
    }
}

impl<'a> TomlEntry<'a> {
    /// The key as written.
    pub(super) fn key(&self) -> &'a str {
        self.key.get()
    }

    fn span(&self) -> Option<Range<usize>> {
        self.key.span()
    }

    pub(super) fn error(&self, cause: impl Display) -> Error {
        self.document.error_at(self.span(), format!("{}: {cause}", self.key()))
    }

    /// A fault of the whole of `table`, which is one of this entry's [`Self::tables`].
    pub(super) fn error_in(&self, table: &[Self], cause: impl Display) -> Error {
        self.document.error_at(table.first().unwrap_or(self).span(), cause)
    }

    fn unknown(&self, known: impl IntoIterator<Item = String>) -> Error {
        let advice = suggest(&self.name, known);
        self.document.error_at(self.span(), format!("unknown key `{}`; {advice}", self.key()))
    }

    fn is_version(&self) -> bool {
        self.name == "version"
    }

    fn check_version(&self) -> Result<()> {
        match self.word()?.parse() {
            Ok(1..=VERSION) => Ok(()),
            Ok(newer) if newer > VERSION => Err(self
                .error(format!("{newer} needs a newer inkquad; this one reads up to {VERSION}"))),
            _ => Err(self.error(format!("expected {VERSION}"))),
        }
    }

    pub(super) fn text(&self) -> Result<&'a str> {
        self.item.as_str().ok_or_else(|| self.error("expected text in quotes"))
    }

    /// The file that the value names, from the document's folder.
    pub(super) fn file(&self) -> Result<PathBuf> {
        let name = self.text()?;
        let advice = if name.contains(|it: char| it.is_ascii_control()) {
            "; in double quotes a backslash starts an escape, so write a path with / or in single quotes"
        } else {
            ""
        };
        let missing = || self.error(format!("there is no file `{name}`{advice}"));
        files::find(name, &self.document.path).ok_or_else(missing)
    }

    pub(super) fn is_table(&self) -> bool {
        self.item.is_table_like()
    }

    pub(super) fn table(&self) -> Result<Vec<Self>> {
        let table = self.item.as_table_like().ok_or_else(|| self.error("expected a table"))?;
        Ok(self.document.entries_of(table).collect())
    }

    /// The entries of each table, if the value is one table or a list of them.
    pub(super) fn tables(&self) -> Option<Vec<Vec<Self>>> {
        let entries = |table: &'a dyn TableLike| self.document.entries_of(table).collect();
        match self.item {
            Item::ArrayOfTables(list) => Some(list.iter().map(|table| entries(table)).collect()),
            Item::Value(Value::Array(list)) => {
                list.iter().map(|value| Some(entries(value.as_inline_table()?))).collect()
            }
            item => Some(vec![entries(item.as_table_like()?)]),
        }
    }

    /// Sets the field of `target` that the key names. `others` are the further keys allowed here.
    pub(super) fn set<T: Settings>(&self, target: &mut T, others: &[&str]) -> Result<()> {
        let Some(setting) = T::find(&self.name) else {
            let others = others.iter().map(|&name| name.to_owned());
            return Err(self.unknown(T::ALL.iter().map(Setting::name).chain(others)));
        };
        let words = match self.item.as_array() {
            _ if setting.kind == Kind::Path && !self.text()?.is_empty() => {
                vec![self.file()?.to_string_lossy().into_owned()]
            }
            _ if !setting.repeats => vec![self.word()?],
            // One point may stand for a list of points.
            Some(list) if list.is_empty() || list.iter().any(|value| !is_number(value)) => {
                list.iter().map(|value| self.word_of(value)).collect::<Result<_>>()?
            }
            None if self.is_table() => {
                let pair = |entry: &Self| Ok(format!("{}={}", entry.key(), entry.word()?));
                self.table()?.iter().map(pair).collect::<Result<_>>()?
            }
            _ => vec![self.word()?],
        };
        setting.set(target, &words).map_err(|cause| self.error(cause))
    }

    fn word(&self) -> Result<String> {
        self.word_of(
            self.item.as_value().ok_or_else(|| self.error("expected a value, not a table"))?,
        )
    }

    /// The value as it would be typed after its flag.
    fn word_of(&self, value: &Value) -> Result<String> {
        Ok(match value {
            Value::String(text) => text.value().clone(),
            Value::Integer(number) => number.value().to_string(),
            Value::Float(number) => number.value().to_string(),
            Value::Boolean(switch) => if *switch.value() { "on" } else { "off" }.to_owned(),
            Value::Array(list) if list.iter().all(is_number) => {
                list.iter().map(|value| self.word_of(value)).collect::<Result<Vec<_>>>()?.join(",")
            }
            _ => return Err(self.error("expected a number, text, true, false or [numbers]")),
        })
    }

    /// Adds `file` to the chain of files that are being read, unless that would never end.
    pub(super) fn follow(&self, file: &Path, chain: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let file = files::identity(file);
        if chain.contains(&file) {
            return Err(self.error(format!("`{}` includes itself", self.text()?)));
        }
        if chain.len() >= MAX_CHAIN {
            return Err(self.error(format!("files include each other over {MAX_CHAIN} deep")));
        }
        Ok([chain, &[file]].concat())
    }
}

fn is_number(value: &Value) -> bool {
    value.is_integer() || value.is_float()
}

/// The default settings, changed by each entry.
pub(super) fn settings<T: Settings>(entries: &[TomlEntry]) -> Result<T> {
    let mut target = T::default();
    entries.iter().try_for_each(|entry| entry.set(&mut target, &[]))?;
    Ok(target)
}
