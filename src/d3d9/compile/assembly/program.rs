//! The instruction set, and a parsed program.

use std::collections::BTreeMap;

use crate::d3d9::compile::source::Span;
use crate::d3d9::constants::RegisterSet;
use crate::d3d9::{Language, Semantic, Usage};

/// An arithmetic instruction.
pub(super) struct Opcode {
    pub(super) name: &'static str,
    pub(super) sources: usize,
    /// The components that it can write, as bits from x up.
    pub(super) writes: u8,
    /// How many registers its second source spans.
    pub(super) rows: usize,
    pub(super) needs_2_0: bool,
    /// GLSL for its result from the sources `a`, `b` and `c`. Scalar instructions read w, which
    /// is the named component where there is one, and what Direct3D reads where there is none.
    pub(super) formula: &'static str,
}

const fn op(name: &'static str, sources: usize, formula: &'static str) -> Opcode {
    Opcode { name, sources, writes: 0b1111, rows: 1, needs_2_0: false, formula }
}

const fn op_2_0(name: &'static str, sources: usize, formula: &'static str) -> Opcode {
    Opcode { needs_2_0: true, ..op(name, sources, formula) }
}

/// The formula is that of one component, with `b` standing for its register.
const fn matrix(name: &'static str, rows: usize, formula: &'static str) -> Opcode {
    Opcode { writes: (1 << rows) - 1, rows, ..op(name, 2, formula) }
}

pub(super) const EXPP_1_1: &str =
    "vec4(min(exp2(floor(a.w)), MAX), a.w - floor(a.w), min(exp2(a.w), MAX), 1.0)";
const EXP: &str = "vec4(min(exp2(a.w), MAX))";
const LOG: &str = "vec4(a.w == 0.0 ? -MAX : log2(abs(a.w)))";

pub(super) static OPCODES: [Opcode; 32] = [
    op("mov", 1, "a"),
    op("add", 2, "a + b"),
    op("sub", 2, "a - b"),
    op("mul", 2, "a * b"),
    op("mad", 3, "a * b + c"),
    op("min", 2, "min(a, b)"),
    op("max", 2, "max(a, b)"),
    op("slt", 2, "vec4(lessThan(a, b))"),
    op("sge", 2, "vec4(greaterThanEqual(a, b))"),
    op("dp3", 2, "vec4(dot(a.xyz, b.xyz))"),
    op("dp4", 2, "vec4(dot(a, b))"),
    op("rcp", 1, "vec4(a.w == 0.0 ? MAX : a.w == 1.0 ? 1.0 : clamp(1.0 / a.w, -MAX, MAX))"),
    op("rsq", 1, "vec4(rsq(a.w))"),
    op("exp", 1, EXP),
    op("expp", 1, EXP),
    op("log", 1, LOG),
    op("logp", 1, LOG),
    op("frc", 1, "a - floor(a)"),
    op(
        "lit",
        1,
        "vec4(1.0, max(a.x, 0.0), a.x > 0.0 && a.y > 0.0 ? power(a.y, clamp(a.w, -127.9961, 127.9961)) : 0.0, 1.0)",
    ),
    op("dst", 2, "vec4(1.0, a.y * b.y, a.z, b.w)"),
    matrix("m4x4", 4, "dot(a, b)"),
    matrix("m4x3", 3, "dot(a, b)"),
    matrix("m3x4", 4, "dot(a.xyz, b.xyz)"),
    matrix("m3x3", 3, "dot(a.xyz, b.xyz)"),
    matrix("m3x2", 2, "dot(a.xyz, b.xyz)"),
    op_2_0("abs", 1, "abs(a)"),
    op_2_0("pow", 2, "vec4(power(abs(a.w), b.w))"),
    op_2_0("nrm", 1, "clamp(a * rsq(dot(a.xyz, a.xyz)), -MAX, MAX)"),
    Opcode { writes: 0b0111, ..op_2_0("crs", 2, "vec4(cross(a.xyz, b.xyz), 0.0)") },
    op_2_0("sgn", 1, "sign(a)"),
    op_2_0("lrp", 3, "c + a * (b - c)"),
    Opcode { writes: 0b0011, ..op_2_0("sincos", 1, "vec4(cos(a.w), sin(a.w), 0.0, 0.0)") },
];

/// `mova`, and vs_2_0's `mov a0`: to the nearest, with ties away from zero.
pub(super) static MOVA: Opcode = op_2_0("mova", 1, "sign(a) * floor(abs(a) + 0.5)");
/// vs_1_1's `mov a0.x`, which hardware rounded down although the reference says otherwise.
pub(super) static MOV_ADDRESS: Opcode = op("mov", 1, "floor(a)");

pub(super) const OUTPUTS: [(&str, Semantic); 13] = [
    ("oPos", Usage::Position.at(0)),
    ("oD0", Usage::Color.at(0)),
    ("oD1", Usage::Color.at(1)),
    ("oT0", Usage::TexCoord.at(0)),
    ("oT1", Usage::TexCoord.at(1)),
    ("oT2", Usage::TexCoord.at(2)),
    ("oT3", Usage::TexCoord.at(3)),
    ("oT4", Usage::TexCoord.at(4)),
    ("oT5", Usage::TexCoord.at(5)),
    ("oT6", Usage::TexCoord.at(6)),
    ("oT7", Usage::TexCoord.at(7)),
    ("oFog", Usage::Fog.at(0)),
    ("oPts", Usage::PSize.at(0)),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum File {
    Temporary,
    Input,
    Constant(RegisterSet),
    Address,
    LoopCounter,
    Label,
    /// Numbered as in [`OUTPUTS`].
    Output,
}

pub(super) const FLOATS: File = File::Constant(RegisterSet::Float);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relative {
    /// This component of a0.
    Address(usize),
    LoopCounter,
}

#[derive(Clone, Debug)]
pub(super) struct Operand {
    pub(super) file: File,
    /// Within the file, unless `relative` is added to it.
    pub(super) number: i32,
    pub(super) relative: Option<Relative>,
    /// The components after the point, if any.
    pub(super) components: Vec<usize>,
    /// By `-`, or on a boolean by `!`.
    pub(super) negated: bool,
    pub(super) span: Span,
}

impl Operand {
    /// As a source: a short swizzle repeats its last letter.
    pub(super) fn swizzle(&self) -> [usize; 4] {
        let last = self.components.last();
        std::array::from_fn(|slot| self.components.get(slot).or(last).copied().unwrap_or(slot))
    }

    /// As a destination, in bits from x up.
    pub(super) fn mask(&self) -> u8 {
        self.swizzle().iter().fold(0, |mask, component| mask | 1 << component)
    }
}

pub(super) struct Arithmetic {
    pub(super) opcode: &'static Opcode,
    pub(super) saturate: bool,
    pub(super) target: Operand,
    pub(super) sources: Vec<Operand>,
}

pub(super) enum Statement {
    Arithmetic(Arithmetic),
    If(Operand),
    Else,
    Rep(Operand),
    Loop(Operand),
    /// `endif`, `endrep` or `endloop`, by the name of the instruction that it closes.
    End(&'static str),
    Call {
        label: i32,
        condition: Option<Operand>,
    },
    Return,
}

pub(super) struct Routine {
    /// None for the main routine, which comes first.
    pub(super) label: Option<i32>,
    pub(super) statements: Vec<(Statement, Span)>,
}

pub(super) struct Program {
    pub(super) version: Language,
    pub(super) version_span: Span,
    /// By `v#`.
    pub(super) declared: BTreeMap<i32, Semantic>,
    pub(super) defined: BTreeMap<(RegisterSet, i32), [f32; 4]>,
    pub(super) routines: Vec<Routine>,
}

impl Program {
    fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.routines.iter().flat_map(|routine| &routine.statements).map(|(statement, _)| statement)
    }

    /// Every operand that is read, with the number of registers that it spans.
    pub(super) fn reads(&self) -> Vec<(&Operand, usize)> {
        let mut reads = Vec::new();
        for statement in self.statements() {
            match statement {
                Statement::Arithmetic(Arithmetic { opcode, sources, .. }) => {
                    reads.extend(sources.iter().zip([1, opcode.rows, 1]));
                }
                Statement::If(operand)
                | Statement::Rep(operand)
                | Statement::Loop(operand)
                | Statement::Call { condition: Some(operand), .. } => reads.push((operand, 1)),
                _ => {}
            }
        }
        reads
    }

    pub(super) fn targets(&self) -> impl Iterator<Item = &Operand> {
        self.statements().filter_map(|statement| match statement {
            Statement::Arithmetic(arithmetic) => Some(&arithmetic.target),
            _ => None,
        })
    }
}
