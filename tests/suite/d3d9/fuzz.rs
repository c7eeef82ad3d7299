//! Mutated shaders must compile to valid SPIR-V or be refused: no panic, crash or hang.
//!
//! `INKQUAD_FUZZ_SECONDS` keeps each test going for that long.

use std::time::{Duration, Instant};

use fastrand::Rng;
use inkquad::d3d9::{ShaderOptions, VertexShader};

use super::{assert_valid, in_project};

const QUICK_CASES: u64 = 150;
const ODDITIES: [&str; 24] = [
    "\n#define ",
    "\n#if ",
    "\n#endif\n",
    "\n#include ",
    "##",
    "/*",
    "\\\n",
    "\"",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "-",
    "99999999999999999999",
    "1e999",
    "0",
    "[65536]",
    "\u{3000}",
    "\0",
    "é",
    "void",
    "struct",
];

fn seeds(extensions: &[&str]) -> Vec<String> {
    let folders =
        ["assets/d3d9", "tests/suite/d3d9/shaders"].map(|it| in_project(it).read_dir().unwrap());
    let mut paths: Vec<_> =
        folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| extensions.iter().any(|it| path.extension().unwrap() == *it));
    paths.sort();
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// Words and single other characters, without the comments, in which a change would do nothing.
fn pieces(source: &str, comment: &str) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    for letter in source
        .lines()
        .flat_map(|line| line.split(comment).next().unwrap().trim().chars().chain(['\n']))
    {
        match pieces.last_mut() {
            Some(last) if is_word(letter) && last.ends_with(is_word) => last.push(letter),
            _ => pieces.push(letter.into()),
        }
    }
    pieces
}

fn mutated(seeds: &[Vec<String>], random: &mut Rng) -> String {
    let mut pieces = random.choice(seeds).unwrap().clone();
    for _ in 0..random.usize(1..=3) {
        let at = random.usize(..pieces.len());
        let end = (at + random.usize(1..12)).min(pieces.len());
        let donor =
            if random.bool() { pieces.clone() } else { random.choice(seeds).unwrap().clone() };
        let from = random.usize(..donor.len());
        match random.u8(..8) {
            0 => pieces[at..end].fill(String::new()),
            1 => pieces[at] = (*random.choice(&ODDITIES).unwrap()).to_owned(),
            2 => pieces[at] = pieces[at..end].concat().repeat(1 << random.u8(1..9)),
            3 => pieces[at] += &donor[from..(from + 20).min(donor.len())].concat(),
            4 => pieces[at] = random.char(..'\u{100}').into(),
            // One word for another gets past the parser, to the type checker.
            _ => {
                let is_word = |piece: &String| piece.starts_with(char::is_alphanumeric);
                let word = donor[from..].iter().find(|piece| is_word(piece));
                if let Some((old, new)) =
                    pieces[at..].iter_mut().find(|piece| is_word(piece)).zip(word)
                {
                    old.clone_from(new);
                }
            }
        }
    }
    pieces.concat()
}

fn fuzz(extensions: &[&str], comment: &str) {
    let seeds: Vec<_> = seeds(extensions).iter().map(|source| pieces(source, comment)).collect();
    let seconds = std::env::var("INKQUAD_FUZZ_SECONDS").map_or(0, |it| it.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let (mut compiled, mut refused, mut contained) = (0, 0, 0);
    for case in (0..).take_while(|case| *case < QUICK_CASES || Instant::now() < end) {
        let source = mutated(&seeds, &mut Rng::with_seed(case));
        let outcome = std::panic::catch_unwind(|| {
            let shader = VertexShader::from_source(&source, &ShaderOptions::default())?;
            assert_valid(shader.spirv());
            Ok::<_, inkquad::Error>(shader.constant_table())
        });
        match outcome.unwrap_or_else(|_| panic!("case {case}:\n{source}")) {
            Ok(_) => compiled += 1,
            Err(error) if error.to_string().contains("(glslang)") => {
                println!("case {case}: {error}\n{source}");
                contained += 1;
            }
            Err(_) => refused += 1,
        }
    }
    println!(
        "{compiled} compiled, {refused} refused, {contained} crashed or stalled glslang in its own process"
    );
    assert!(compiled > 0 && refused > 0, "the mutations are too wild or too tame");
}

#[test]
fn assembly() {
    fuzz(&["vsh"], ";");
}

#[test]
fn hlsl_and_glsl() {
    fuzz(&["hlsl", "fx", "vert"], "//");
}
