//! Forces the fallbacks and failures that a given machine would never show, so that tests reach
//! them. `INKQUAD_FORCE` holds words with commas between; docs/drivers.md lists them.

use std::sync::Mutex;

#[derive(Debug, Default)]
pub(crate) struct Forced {
    /// Each word, and for `word@N` how many more calls come before the one that fails.
    words: Mutex<Vec<(String, Option<u64>)>>,
}

impl Forced {
    pub(crate) fn parse(text: &str) -> Self {
        let word = |word: &str| match word.split_once('@') {
            Some((name, calls)) => (name.to_owned(), calls.parse().ok()),
            None => (word.to_owned(), None),
        };
        Self { words: Mutex::new(text.split(',').map(word).collect()) }
    }

    /// Starts again with other words, so that one device can be made to fail at each call in turn.
    #[cfg(test)]
    pub(crate) fn replace(&self, text: &str) {
        *self.words.lock().unwrap() = Self::parse(text).words.into_inner().unwrap();
    }

    /// Whether the fallback `name` is forced.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.words.lock().is_ok_and(|words| words.iter().any(|(word, _)| word == name))
    }

    /// Counts a call, and is true for the Nth alone if `name@N` was given.
    pub(crate) fn fails(&self, name: &str) -> bool {
        let Ok(mut words) = self.words.lock() else { return false };
        let mut fails = false;
        for (_, left) in words.iter_mut().filter(|(word, _)| word == name) {
            fails |= *left == Some(1);
            *left = left.and_then(|left| left.checked_sub(1));
        }
        fails
    }
}
