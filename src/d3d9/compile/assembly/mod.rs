//! The assembler for vs_1_1 and vs_2_0.

mod check;
mod emit;
mod operand;
mod parse;
mod program;

use super::source::{Fault, Parsed};
use super::stage::Stage;
use super::token::Token;

pub(in crate::d3d9) use self::operand::TEMPORARY_REGISTERS;
pub(super) use self::parse::is_statement;

pub(super) fn translate(tokens: &[Token], warnings: &mut Vec<Fault>) -> Parsed<Stage> {
    let program = parse::parse(tokens, warnings)?;
    check::check(&program, warnings)?;
    Ok(emit::emit(&program))
}
