//! Random damage of the kinds that reach deep into a parser.

use std::ops::Range;

use fastrand::Rng;
use serde_json::Value;

#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "0", "1", "-1", "2", "3", "4", "7", "16", "255", "65536", "2147483647", "4294967295",
    "-2147483648", "18446744073709551615", "0.5", "-0.0", "1e-40", "1e17", "3e38", "1e308", "nan",
    "inf", "",
];
const WORDS: [u32; 9] =
    [0, 1, 3, 0xffff, 0x7fff_ffff, u32::MAX, 0x7f80_0000, 0x7f7f_ffff, 0x5d00_0000];
#[rustfmt::skip]
const MARKS: &[&str] = &[
    "\n", "\r", "\\\n", " ", "{", "}", "[", "]", "\"", "'", "/", "#", "-", ",", ";", "<", "=", "\0",
    "é", "\u{3000}", "İ", "%",
];

pub(super) fn bytes(bytes: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..=bytes.len());
    let span = at..(at + random.usize(..1 << random.clone().u32(..9))).min(bytes.len());
    let is_number = |byte: u8| byte.is_ascii_digit() || b".-".contains(&byte);
    let other = random.usize(..=bytes.len());
    let (range, replacement) = match random.u8(..16) {
        0 if random.u8(..4) == 0 => (at..bytes.len(), Vec::new()),
        0 => (span, Vec::new()),
        1 => (at..(at + 1).min(bytes.len()), vec![random.u8(..)]),
        2 => (at..(at + 1).min(bytes.len()), vec![random.u8(..12)]),
        3 => (other..other, bytes[span].to_vec()),
        4 => (at..(at + 4).min(bytes.len()), random.choice(WORDS).unwrap().to_le_bytes().into()),
        5 => (at..at, random.choice(MARKS).unwrap().bytes().collect()),
        6 => (run(bytes, at, |byte| byte != b'\n'), Vec::new()),
        7 => {
            let line = [&bytes[run(bytes, other, |byte| byte != b'\n')], b"\n"].concat();
            let start = run(bytes, at, |byte| byte != b'\n').start;
            (start..start, line.repeat(random.choice([1, 1, 2, 300]).unwrap()))
        }
        8 => {
            let is_letter = |byte: u8| byte.is_ascii_alphabetic();
            (run(bytes, at, is_letter), bytes[run(bytes, other, is_letter)].to_vec())
        }
        _ => (run(bytes, at, is_number), random.choice(NUMBERS).unwrap().bytes().collect()),
    };
    bytes.splice(range, replacement);
}

/// The first run of matching bytes that reaches `at` or lies after it.
fn run(bytes: &[u8], at: usize, matches: impl Fn(u8) -> bool) -> Range<usize> {
    let inside = at + bytes[at..].iter().take_while(|&&byte| !matches(byte)).count();
    let start = inside - bytes[..inside].iter().rev().take_while(|&&byte| matches(byte)).count();
    start..inside + bytes[inside..].iter().take_while(|&&byte| matches(byte)).count()
}

/// Changes one value somewhere in `value`, and leaves it valid JSON.
pub(super) fn json(value: &mut Value, random: &mut Rng) {
    match value {
        Value::Array(items) if !items.is_empty() => {
            let at = random.usize(..items.len());
            match random.u8(..16) {
                0 => _ = items.remove(at),
                1 => items.push(items[at].clone()),
                _ => json(&mut items[at], random),
            }
        }
        Value::Object(fields) if !fields.is_empty() => {
            let key = fields.keys().nth(random.usize(..fields.len())).unwrap().clone();
            match random.u8(..16) {
                0 => _ = fields.remove(&key),
                _ => json(&mut fields[&key], random),
            }
        }
        _ if random.bool() => *value = random.u8(..12).into(),
        _ => *value = serde_json::from_str(random.choice(NUMBERS).unwrap()).unwrap_or_default(),
    }
}
