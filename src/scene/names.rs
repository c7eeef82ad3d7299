//! Finding a clip, morph target or expression by what a user calls it.

use crate::error::{Error, suggest};

/// The place of `wanted` among `names`: as written, else as an index, else in any letter case,
/// else without the spaces and zeros that exporters pad names with.
pub(crate) fn find_name(wanted: &str, names: &[&str]) -> Option<usize> {
    let exact = names.iter().position(|&name| name == wanted);
    exact
        .or_else(|| wanted.parse().ok().filter(|&index| index < names.len()))
        .or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(wanted)))
        .or_else(|| names.iter().position(|name| unpadded(name) == unpadded(wanted)))
}

fn unpadded(name: &str) -> String {
    name.trim_matches(|it: char| it.is_whitespace() || it.is_control()).to_lowercase()
}

/// The error for a name that [`find_name`] did not find.
pub(crate) fn unknown_name(what: &str, wanted: &str, names: &[&str]) -> Error {
    let label = |(index, name): (usize, &&str)| match *name {
        "" => index.to_string(),
        name => name.to_owned(),
    };
    let hint = suggest(wanted, names.iter().enumerate().map(label));
    Error::usage(format!("the model has no {what} `{wanted}`; {hint}"))
}
