//! Settings declared once, as data. One line of [`settings!`] makes the library's field, its
//! default, the command line's flag, the key in a style or scene file, and the help for all three.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::error::{Error, Result, suggest};
use crate::raster::color::Color;

/// What a setting's text looks like, for the files and panels that must offer it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// `on` or `off`.
    Switch,
    Integer,
    Number,
    /// This many numbers, with commas between.
    Numbers(usize),
    Color,
    Choice(&'static [&'static str]),
    Path,
    Text,
}

/// A type that reads itself from one word of text, and writes itself back.
pub(crate) trait Value: Sized {
    const KIND: Kind;
    fn parse(text: &str) -> Result<Self, String>;
    fn show(&self) -> String;
}

/// A value, an optional one, or a list of them.
pub(crate) trait Field: Sized {
    const KIND: Kind;
    const OPTIONAL: bool = false;
    const REPEATS: bool = false;
    fn read(words: &[String]) -> Result<Self, String>;
    fn words(&self) -> Vec<String>;
}

impl<T: Value> Field for T {
    const KIND: Kind = T::KIND;

    fn read(words: &[String]) -> Result<Self, String> {
        T::parse(words.last().ok_or("a value is needed")?.trim())
    }

    fn words(&self) -> Vec<String> {
        vec![self.show()]
    }
}

impl<T: Value> Field for Option<T> {
    const KIND: Kind = T::KIND;
    const OPTIONAL: bool = true;

    fn read(words: &[String]) -> Result<Self, String> {
        let Some(word) = words.last().map(|word| word.trim()) else { return Ok(None) };
        // For a switch, `off` is a value; for a name or path, any word may be one.
        let unset: &[&str] = match T::KIND {
            Kind::Switch => &["auto"],
            Kind::Text | Kind::Path => &[""],
            _ => &["auto", "off", "none"],
        };
        if unset.iter().any(|name| word.eq_ignore_ascii_case(name)) {
            return Ok(None);
        }
        T::parse(word).map(Some)
    }

    fn words(&self) -> Vec<String> {
        self.iter().map(T::show).collect()
    }
}

impl<T: Value> Field for Vec<T> {
    const KIND: Kind = T::KIND;
    const REPEATS: bool = true;

    fn read(words: &[String]) -> Result<Self, String> {
        words.iter().map(|word| T::parse(word.trim())).collect()
    }

    fn words(&self) -> Vec<String> {
        self.iter().map(T::show).collect()
    }
}

/// One field of the struct `T`.
pub(crate) struct Setting<T> {
    pub(crate) field: &'static str,
    pub(crate) group: &'static str,
    pub(crate) doc: &'static str,
    /// How the value is written in help, such as `DEG|off`.
    pub(crate) hint: &'static str,
    pub(crate) kind: Kind,
    pub(crate) optional: bool,
    pub(crate) repeats: bool,
    pub(crate) range: Option<RangeInclusive<f64>>,
    pub(crate) read: fn(&mut T, &[String]) -> Result<(), String>,
    /// The value as words; none for an unset option or an empty list.
    pub(crate) words: fn(&T) -> Vec<String>,
}

impl<T> Setting<T> {
    /// The flag without its dashes, which is also the key in files.
    pub(crate) fn name(&self) -> String {
        self.field.replace('_', "-")
    }

    pub(crate) fn help(&self) -> &'static str {
        self.doc.trim()
    }

    /// Sets the field from its words: one, or any number for a list.
    pub(crate) fn set(&self, target: &mut T, words: &[String]) -> Result<(), String> {
        self.check_range(words)?;
        (self.read)(target, words)
    }

    fn check_range(&self, words: &[String]) -> Result<(), String> {
        let Some(range) = &self.range else { return Ok(()) };
        let outside =
            |word: &&String| word.trim().parse().is_ok_and(|number: f64| !range.contains(&number));
        words.iter().find(outside).map_or(Ok(()), |word| {
            Err(format!("{word} is not between {} and {}", range.start(), range.end()))
        })
    }
}

/// A struct declared with [`settings!`].
pub(crate) trait Settings: Clone + Default + 'static {
    const ALL: &'static [Setting<Self>];

    fn find(name: &str) -> Option<&'static Setting<Self>> {
        Self::ALL.iter().find(|setting| setting.field == name.replace('-', "_"))
    }

    /// Sets the field called `name` from one word.
    fn set(&mut self, name: &str, word: &str) -> Result<(), String> {
        let setting = Self::find(name).ok_or_else(|| {
            format!("unknown key `{name}`; {}", suggest(name, Self::ALL.iter().map(Setting::name)))
        })?;
        setting.set(self, &[word.to_owned()]).map_err(|cause| format!("{name}: {cause}"))
    }

    /// Holds values that a program set directly to the rules that flags and files must obey.
    fn check(&self) -> Result<()> {
        let mut scratch = Self::default();
        Self::ALL.iter().try_for_each(|setting| {
            let checked = setting.set(&mut scratch, &(setting.words)(self));
            checked.map_err(|cause| Error::usage(format!("{}: {cause}", setting.name())))
        })
    }
}

/// Declares a struct of settings in titled groups. Fields after `else` are no flags.
macro_rules! settings {
    (@range) => { None };
    (@range $range:expr) => { Some($range) };
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident {
            $($group:literal {
                $($(#[doc = $doc:literal])+
                $field:ident: $type:ty = $default:expr, $hint:literal $(in $range:expr)?;)*
            })*
        }
        $(else { $($(#[$other_meta:meta])* $other:ident: $other_type:ty;)* })?
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        $visibility struct $name {
            $($($(#[doc = $doc])+ $visibility $field: $type,)*)*
            $($($(#[$other_meta])* $visibility $other: $other_type,)*)?
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($($field: $default,)*)* $($($other: Default::default(),)*)? }
            }
        }

        impl $crate::settings::setting::Settings for $name {
            const ALL: &'static [$crate::settings::setting::Setting<Self>] = {
                use $crate::settings::setting::{Field, Setting};
                &[$($(Setting {
                    field: stringify!($field),
                    group: $group,
                    doc: concat!($($doc),+),
                    hint: $hint,
                    kind: <$type as Field>::KIND,
                    optional: <$type as Field>::OPTIONAL,
                    repeats: <$type as Field>::REPEATS,
                    range: settings!(@range $($range)?),
                    read: |target, words| Field::read(words).map(|value| target.$field = value),
                    words: |source| Field::words(&source.$field),
                },)*)*]
            };
        }
    };
}

/// Declares an enum whose variants have names in flags and files.
macro_rules! choices {
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        $visibility enum $name { $($(#[$doc])* $variant,)+ }

        impl $crate::settings::setting::Value for $name {
            const KIND: $crate::settings::setting::Kind =
                $crate::settings::setting::Kind::Choice(&[$($word),+]);

            fn parse(text: &str) -> ::std::result::Result<Self, String> {
                match text.to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(format!(
                        "unknown value `{text}`; {}",
                        $crate::error::suggest(text, [$($word),+])
                    )),
                }
            }

            fn show(&self) -> String {
                match self { $(Self::$variant => $word,)+ }.to_owned()
            }
        }
    };
}

impl Value for bool {
    const KIND: Kind = Kind::Switch;

    fn parse(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "on" | "true" | "yes" | "1" => Ok(true),
            "off" | "false" | "no" | "0" => Ok(false),
            _ => Err(format!("`{text}` is neither on nor off")),
        }
    }

    fn show(&self) -> String {
        if *self { "on" } else { "off" }.to_owned()
    }
}

impl Value for u32 {
    const KIND: Kind = Kind::Integer;

    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| format!("`{text}` is not a whole number from 0 up"))
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

macro_rules! real_value {
    ($($type:ty),+) => {$(
        impl Value for $type {
            const KIND: Kind = Kind::Number;

            fn parse(text: &str) -> Result<Self, String> {
                let number = text.parse().ok().filter(|number: &Self| number.is_finite());
                number.ok_or_else(|| format!("`{text}` is not a number"))
            }

            fn show(&self) -> String {
                self.to_string()
            }
        }
    )+};
}
real_value!(f32, f64);

impl<const N: usize> Value for [f64; N] {
    const KIND: Kind = Kind::Numbers(N);

    fn parse(text: &str) -> Result<Self, String> {
        let numbers = text.split(',').map(|word| <f64 as Value>::parse(word.trim()));
        let numbers = numbers.collect::<Result<Vec<_>, _>>().ok();
        let numbers = numbers.and_then(|numbers| numbers.try_into().ok());
        numbers.ok_or_else(|| format!("`{text}` is not {N} numbers with commas between"))
    }

    fn show(&self) -> String {
        self.map(|number| number.to_string()).join(",")
    }
}

impl Value for String {
    const KIND: Kind = Kind::Text;

    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }

    fn show(&self) -> String {
        self.clone()
    }
}

impl Value for PathBuf {
    const KIND: Kind = Kind::Path;

    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }

    fn show(&self) -> String {
        self.display().to_string()
    }
}

impl Value for Color {
    const KIND: Kind = Kind::Color;

    fn parse(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "transparent" => return Ok(Self::TRANSPARENT),
            "black" => return Ok(Self::BLACK),
            "white" => return Ok(Self::WHITE),
            _ => {}
        }
        let digits = text.strip_prefix('#').unwrap_or(text).chars();
        let digits: Option<Vec<u8>> = digits.map(|digit| Some(digit.to_digit(16)? as u8)).collect();
        match digits.as_deref() {
            Some(&[red, green, blue]) => Ok(Self::rgb(red * 17, green * 17, blue * 17)),
            Some(digits) if digits.len() == 6 || digits.len() == 8 => {
                let mut rgba = [255; 4];
                for (channel, pair) in rgba.iter_mut().zip(digits.chunks(2)) {
                    *channel = pair[0] * 16 + pair[1];
                }
                Ok(Self(rgba))
            }
            _ => Err(format!("`{text}` is not a colour such as #ff8800 or transparent")),
        }
    }

    fn show(&self) -> String {
        self.to_string()
    }
}
