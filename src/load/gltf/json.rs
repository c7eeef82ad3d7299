//! A forgiving view of JSON: what is missing or of the wrong type reads as absent.

use serde_json::Value;

use crate::load::text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Json<'a>(pub(super) &'a Value);

impl<'a> Json<'a> {
    /// A member of an object or an item of a list.
    pub(super) fn get(self, key: impl serde_json::value::Index) -> Self {
        Self(self.0.get(key).unwrap_or(&Value::Null))
    }

    /// The item of this list that `index` names.
    pub(super) fn at(self, index: Json) -> Self {
        self.get(index.index().unwrap_or(usize::MAX))
    }

    pub(super) fn extension(self, name: &str) -> Self {
        self.get("extensions").get(name)
    }

    pub(super) fn present(self) -> Option<Self> {
        (!self.0.is_null()).then_some(self)
    }

    pub(super) fn items(self) -> impl ExactSizeIterator<Item = Self> + Clone {
        self.0.as_array().map_or(&[][..], Vec::as_slice).iter().map(Self)
    }

    pub(super) fn members(self) -> impl Iterator<Item = (&'a str, Self)> {
        self.0.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), Self(value)))
    }

    /// Empty if absent.
    pub(super) fn text(self) -> &'a str {
        self.0.as_str().unwrap_or_default()
    }

    pub(super) fn name(self) -> String {
        self.get("name").text().to_owned()
    }

    pub(super) fn is_true(self) -> bool {
        self.0.as_bool() == Some(true)
    }

    pub(super) fn number(self) -> Option<f64> {
        // Scripts that fill in templates leave numbers in quotes.
        self.0.as_f64().or_else(|| self.text().parse().ok().filter(|n: &f64| n.is_finite()))
    }

    /// Kept within a range whose products cannot overflow.
    pub(super) fn float_or(self, default: f32) -> f32 {
        self.number().map_or(default, |number| number.clamp(-1e9, 1e9) as f32)
    }

    /// A whole number from zero up, even if it is written `3.0`.
    pub(super) fn index(self) -> Option<usize> {
        self.number().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|n| n as usize)
    }

    pub(super) fn numbers_or<const N: usize>(self, default: [f64; N]) -> [f64; N] {
        std::array::from_fn(|index| self.get(index).number().unwrap_or(default[index]))
    }

    pub(super) fn floats_or<V: From<[f32; N]>, const N: usize>(self, default: [f32; N]) -> V {
        std::array::from_fn(|index| self.get(index).float_or(default[index])).into()
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Value, String> {
    let text = text::decode(bytes);
    serde_json::from_str(&text).or_else(|error| {
        serde_json::from_str(&repair(&text)).map_err(|_| format!("its JSON is broken: {error}"))
    })
}

/// Repairs what scripts and people write that is not JSON: `NaN`, `Infinity`, a last comma, and a
/// Windows path with its backslashes left single.
fn repair(text: &str) -> String {
    let mut repaired = String::with_capacity(text.len());
    let (mut rest, mut in_string) = (text, false);
    while let Some(next) = rest.chars().next() {
        let (mut length, mut replacement) = (next.len_utf8(), None);
        let after = &rest[length..];
        match next {
            '"' => in_string = !in_string,
            '\\' if after.starts_with(['"', '\\', '/', 'u', 'n', 'r', 't']) => length += 1,
            '\\' => replacement = Some("\\\\"),
            _ if in_string => {}
            ',' if after.trim_start().starts_with([']', '}']) => replacement = Some(""),
            _ => {
                let words = ["NaN", "-Infinity", "Infinity"];
                if let Some(word) = words.iter().find(|word| rest.starts_with(*word)) {
                    (length, replacement) = (word.len(), Some("null"));
                }
            }
        }
        repaired.push_str(replacement.unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    repaired
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn near_json_is_read_and_strings_are_left_alone() {
        let text = r#"{"min": [NaN, -Infinity, 1,], "name": "NaN,] \"é", "uri": "C:\art\a.png",}"#;
        let expected =
            json!({"min": [null, null, 1], "name": "NaN,] \"é", "uri": "C:\\art\\a.png"});
        assert_eq!(parse(text.as_bytes()), Ok(expected));
    }

    #[test]
    fn an_error_gives_the_place() {
        assert!(parse(b"{\n\"a\" 1}").unwrap_err().contains("line 2 column 5"));
    }
}
