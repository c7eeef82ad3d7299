//! The `render` command that gives a shot.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use crate::settings::setting::{Kind, Setting, Settings};
use crate::settings::shot::Shot;

/// Flags that clear one another, so that where one is given, all that are set must be.
const LINKED: [&[&str]; 2] = [
    &["light_dir", "light_at", "light", "file_lights"],
    &["eye", "target", "orbit", "portrait", "file_camera"],
];

/// The flags that turn `start` into `shot`.
pub(crate) fn flags(start: &Shot, shot: &Shot) -> Vec<OsString> {
    let mut flags = vec!["--size".into(), format!("{}x{}", shot.size[0], shot.size[1]).into()];
    let mut style = shot.style.clone();
    if style.ramp != start.style.ramp {
        // A path need not be text, as the words of a setting are.
        let ramp = std::mem::replace(&mut style.ramp, start.style.ramp.clone());
        flags.extend(["--ramp".into(), as_argument(&ramp.unwrap_or_default())]);
    }
    let words = [
        changes(&start.camera, &shot.camera),
        changes(&start.style, &style),
        changes(&start.motion, &shot.motion),
    ];
    flags.extend(words.into_iter().flatten().map(OsString::from));
    flags
}

fn changes<T: Settings>(start: &T, wanted: &T) -> Vec<String> {
    let default = T::default();
    let differs = |setting: &Setting<T>, from| (setting.words)(from) != (setting.words)(wanted);
    let mut flags = Vec::new();
    for setting in T::ALL {
        let linked = LINKED.into_iter().find(|group| group.contains(&setting.field));
        let others = linked.unwrap_or_default().iter().filter_map(|name| T::find(name));
        let cleared = others.into_iter().any(|other| differs(other, start));
        // No word stands for an empty list, but any light flag empties the lists of lights.
        let empties = setting.field == "file_lights"
            && flags.iter().all(|it: &String| !it.starts_with("--light"));
        if !(differs(setting, start) || cleared && (differs(setting, &default) || empties)) {
            continue;
        }
        let mut words = (setting.words)(wanted);
        if words.is_empty() && !setting.repeats {
            words.push(unset_word(setting).into());
        }
        for word in words {
            let flag = format!("--{}", setting.name());
            match word.starts_with('-') {
                true => flags.push(format!("{flag}={word}")),
                false => flags.extend([flag, word]),
            }
        }
    }
    flags
}

fn unset_word<T>(setting: &Setting<T>) -> &'static str {
    match setting.kind {
        Kind::Text | Kind::Path => "",
        Kind::Number if setting.hint.ends_with("|off") => "off",
        _ => "auto",
    }
}

/// A path that no program will take for a flag.
pub(super) fn as_argument(path: &Path) -> OsString {
    let dashed = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    if dashed { Path::new(".").join(path).into() } else { path.into() }
}

/// One line for the system's shell, in which each of `words` stays one word.
pub(super) fn line(words: &[OsString]) -> String {
    let quote = if cfg!(windows) { powershell_word } else { posix_word };
    words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ")
}

fn is_bare(text: &str, marks: &str) -> bool {
    !text.is_empty() && text.chars().all(|it| it.is_ascii_alphanumeric() || marks.contains(it))
}

fn posix_word(word: &OsStr) -> String {
    match word.to_str() {
        Some(text) if is_bare(text, "-_./,:=") && !text.starts_with('=') => text.to_owned(),
        Some(text) if !text.contains(char::is_control) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        _ => format!("$'{}'", word.as_encoded_bytes().escape_ascii()),
    }
}

fn powershell_word(word: &OsStr) -> String {
    let text = word.to_string_lossy();
    if is_bare(&text, "-_./\\") {
        return text.into_owned();
    }
    // PowerShell also ends a string at any of the curly single quotes.
    let doubled =
        text.chars().flat_map(|it| vec![it; 1 + usize::from("'‘’‚‛".contains(it))]);
    format!("'{}'", doubled.collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    #[test]
    fn a_shell_reads_back_any_words() {
        use std::os::unix::ffi::OsStringExt;
        let mut random = fastrand::Rng::with_seed(5);
        let alphabet = b"a1 '\"\\$`!*?#~&;|<>(){}[]=,-\n\t\xff\xc3\xa9";
        let words: Vec<Vec<u8>> = (0..500)
            .map(|_| (0..random.usize(..6)).map(|_| *random.choice(alphabet).unwrap()).collect())
            .collect();
        let quoted = line(&words.iter().cloned().map(OsString::from_vec).collect::<Vec<_>>());
        let script = format!("printf '%s\\0' {quoted}");
        let printed = std::process::Command::new("bash").args(["-c", &script]).output().unwrap();
        assert_eq!(printed.stdout, [words.join(&0), vec![0]].concat());
    }

    #[test]
    fn powershell_quotes_are_doubled() {
        assert_eq!(powershell_word("it's $5, Bob’s".as_ref()), "'it''s $5, Bob’’s'");
        assert_eq!(powershell_word(r"models\a.glb".as_ref()), r"models\a.glb");
    }
}
