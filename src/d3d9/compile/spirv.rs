//! The little that is read from, or changed in, a finished module.

use std::ops::Range;

const OP_NAME: u32 = 5;
const OP_S_REM: u32 = 138;
const OP_S_MOD: u32 = 139;
const OP_F_REM: u32 = 140;
const OP_F_MOD: u32 = 141;

/// Each instruction's opcode, and where its operands lie.
fn instructions(module: &[u32]) -> impl Iterator<Item = (u32, Range<usize>)> {
    const HEADER_WORDS: usize = 5;
    let mut end = HEADER_WORDS;
    std::iter::from_fn(move || {
        let (start, word) = (end, *module.get(end)?);
        end += (word as usize >> 16).max(1);
        Some((word & 0xFFFF, start + 1..end))
    })
}

/// HLSL's `%` and `fmod` take the dividend's sign; glslang gives them the divisor's, as in GLSL.
pub(super) fn truncate_remainders(module: &mut [u32]) {
    for (opcode, operands) in instructions(module).collect::<Vec<_>>() {
        let truncating = match opcode {
            OP_S_MOD => OP_S_REM,
            OP_F_MOD => OP_F_REM,
            _ => continue,
        };
        module[operands.start - 1] ^= opcode ^ truncating;
    }
}

/// Whether anything has this name. The optimiser removes the inputs of HLSL that nothing reads.
pub(super) fn names(module: &[u32], name: &str) -> bool {
    instructions(module).filter(|(opcode, _)| *opcode == OP_NAME).any(|(_, operands)| {
        let text = module[operands][1..].iter().flat_map(|word| word.to_le_bytes());
        text.take_while(|&byte| byte != 0).eq(name.bytes())
    })
}
