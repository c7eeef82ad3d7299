//! Reads one operand, such as `-c[a0.x + 4].xyz`.

use super::program::{FLOATS, File, OUTPUTS, Operand, Relative};
use crate::d3d9::compile::expression::{component, integer};
use crate::d3d9::compile::source::Parsed;
use crate::d3d9::compile::token::{Cursor, Kind, Token};
use crate::d3d9::constants::{FLOAT_REGISTERS, FLOW_REGISTERS, RegisterSet};
use crate::d3d9::signature::INPUT_REGISTERS;
use crate::d3d9::states::TEXTURE_STAGES;

/// Both versions promise 12, but books use r12 and cards had up to 32.
pub(in crate::d3d9) const TEMPORARY_REGISTERS: usize = 32;
const LABELS: usize = 2048;
/// Beyond this, no value of a0 that a program means could bring an index back into range.
const MAX_OFFSET: i64 = 1 << 16;

/// Numbered registers: their prefix, file, first number in that file, and count.
const FAMILIES: [(&str, File, usize, usize); 9] = [
    ("r", File::Temporary, 0, TEMPORARY_REGISTERS),
    ("v", File::Input, 0, INPUT_REGISTERS),
    ("c", FLOATS, 0, FLOAT_REGISTERS),
    ("i", File::Constant(RegisterSet::Int), 0, FLOW_REGISTERS),
    ("b", File::Constant(RegisterSet::Bool), 0, FLOW_REGISTERS),
    ("a", File::Address, 0, 1),
    ("l", File::Label, 0, LABELS),
    ("oD", File::Output, 1, 2),
    ("oT", File::Output, 3, TEXTURE_STAGES),
];

/// `rows` is how many registers it spans, all of which must exist.
pub(super) fn operand(mut cursor: Cursor<'_>, rows: usize) -> Parsed<Operand> {
    let start = cursor.peek().map_or(cursor.last, |token| token.span);
    // A macro may bring a sign of its own.
    let signs = std::iter::from_fn(|| cursor.take_if(|it| matches!(&*it.text, "-" | "!" | "+")));
    let negated = signs.filter(|sign| !sign.is("+")).count() % 2 == 1;
    if let Some(number) = cursor.take_if(|token| token.kind == Kind::Number) {
        return Err(number.fault("an operand must be a register; put the number in one with `def`"));
    }
    let name = cursor.word("a register")?;
    let (file, number, relative) = register(name, &mut cursor, rows)?;
    let mut components = Vec::new();
    // A macro may end in a swizzle and be given another.
    while cursor.eat(".") {
        let letters = cursor.word("components such as `xyz`")?;
        let pick = |at: usize| components.get(at).or(components.last()).copied().unwrap_or(at);
        let picked: Option<Vec<_>> =
            letters.text.chars().map(|it| component(it).map(pick)).collect();
        components = picked.filter(|picked| picked.len() <= 4).ok_or_else(|| {
            letters
                .fault(format!("`{}` is not up to four of x, y, z, w or r, g, b, a", letters.text))
        })?;
    }
    if cursor.peek().is_some() {
        return Err(cursor.expected("`,` or the end of the line"));
    }
    Ok(Operand { file, number, relative, components, negated, span: start.to(cursor.last) })
}

fn register(
    name: &Token,
    cursor: &mut Cursor<'_>,
    rows: usize,
) -> Parsed<(File, i32, Option<Relative>)> {
    if name.is_like("aL") {
        return Ok((File::LoopCounter, 0, None));
    }
    if let Some(output) = OUTPUTS.iter().position(|(output, _)| name.is_like(output)) {
        return Ok((File::Output, output as i32, None));
    }
    let prefix = name.text.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let digits = &name.text[prefix.len()..];
    let family = FAMILIES.iter().find(|family| family.0.eq_ignore_ascii_case(prefix));
    let Some(&(prefix, file, first, count)) =
        family.filter(|_| !digits.is_empty() || cursor.sees("["))
    else {
        return Err(name.fault(format!("`{}` is not a register, nor a macro for one", name.text)));
    };
    let mut number = if digits.is_empty() { 0 } else { digits.parse().unwrap_or(i64::MAX) };
    let mut relative = None;
    if let Some(inside) = cursor.group("[")? {
        let (offset, register) = index(inside)?;
        (number, relative) = (number.saturating_add(offset), register);
    }
    let span = name.span.to(cursor.last);
    let allowed = match relative {
        Some(_) if file != FLOATS => return Err(span.fault("only c# can be indexed by a register")),
        Some(_) => -MAX_OFFSET..=MAX_OFFSET,
        None => 0..=count as i64 - rows as i64,
    };
    if !allowed.contains(&number) {
        let missing = if (0..count as i64).contains(&number) { count as i64 } else { number };
        let last = count - 1;
        return Err(span
            .fault(format!("there is no register {prefix}{missing}: the last is {prefix}{last}")));
    }
    Ok((file, (first as i64 + number) as i32, relative))
}

/// What stands in brackets: a constant expression, to which a0 or aL may be added once.
fn index(mut cursor: Cursor<'_>) -> Parsed<(i64, Option<Relative>)> {
    let opener = cursor.last;
    let mut relative = None;
    let mut rest: Vec<Token> = Vec::new();
    while let Some(token) = cursor.take() {
        let register = if token.is_like("aL") {
            Relative::LoopCounter
        } else if token.is_like("a0") && cursor.eat(".") {
            let letter = cursor.word("one of x, y, z or w")?;
            let picked = letter.text.parse().ok().and_then(component);
            Relative::Address(picked.ok_or_else(|| letter.fault("expected one of x, y, z or w"))?)
        } else if token.is_like("a0") {
            Relative::Address(0)
        } else {
            rest.push(token.clone());
            continue;
        };
        let is_added = rest.last().is_none_or(|before| before.is("+") || before.is("("))
            && cursor.peek().is_none_or(|after| matches!(&*after.text, "+" | "-" | ")"));
        if relative.replace(register).is_some() || !is_added {
            return Err(token.fault("an index can only add one register to a number"));
        }
        rest.push(Token { kind: Kind::Number, ..token.renamed("0") });
    }
    Ok((integer(Cursor::new(&rest, opener), &|_| None)?, relative))
}
