//! A checked program to GLSL, one statement for each instruction.

use std::collections::{BTreeMap, BTreeSet};

use super::operand::TEMPORARY_REGISTERS;
use super::program::{Arithmetic, EXPP_1_1, File, OUTPUTS, Operand, Program, Relative, Statement};
use crate::d3d9::compile::stage::{FLOAT_MAX, Stage};
use crate::d3d9::constants::{Constant, FLOAT_REGISTERS, RegisterSet};
use crate::d3d9::{Input, Language, Output, Semantic, Usage};

const HELPERS: &str = "
float rsq(float a) { return a == 0.0 ? MAX : abs(a) == 1.0 ? 1.0 : min(inversesqrt(abs(a)), MAX); }
float power(float a, float b) {
    return b == 0.0 ? 1.0 : a != 0.0 ? min(pow(a, b), MAX) : b > 0.0 ? 0.0 : MAX;
}
vec4 a, b, c, result;
ivec4 a0 = ivec4(0);";

/// What Direct3D 8 programs usually put in each input register.
fn conventional(register: i32) -> Semantic {
    match register as u8 {
        0 => Usage::Position.at(0),
        1 => Usage::BlendWeight.at(0),
        2 => Usage::BlendIndices.at(0),
        3 => Usage::Normal.at(0),
        4 => Usage::PSize.at(0),
        color @ 5..=6 => Usage::Color.at(color - 5),
        set @ 7..=14 => Usage::TexCoord.at(set - 7),
        _ => Usage::Position.at(1),
    }
}

pub(super) fn emit(program: &Program) -> Stage {
    let written = program.targets().filter(|target| target.file == File::Output);
    let outputs: BTreeSet<i32> = written.map(|target| target.number).collect();
    let mut stage = Stage::new(program.version);
    stage.inputs = inputs(program);
    stage.constants = constants(program);
    let described = outputs.iter().map(|&number| OUTPUTS[number as usize]);
    stage.outputs =
        described.map(|(name, it)| Output { name: name.to_owned(), semantic: Some(it) }).collect();

    let emitter = Emitter { program, stage: &stage, outputs };
    let mut lines =
        vec![format!("const float MAX = {FLOAT_MAX};{HELPERS}"), emitter.indexed_read()];
    lines.extend((0..TEMPORARY_REGISTERS).map(|number| format!("vec4 r{number} = vec4(0.0);")));
    for routine in program.routines.iter().rev() {
        let name = routine.label.map_or("start".to_owned(), |label| format!("l{label}"));
        lines.push(format!("void {name}(int aL) {{"));
        lines.extend(routine.statements.iter().map(|(statement, _)| emitter.statement(statement)));
        lines.push("}".to_owned());
    }
    stage.definitions.push(&lines.join("\n"), None);
    stage.body.push("start(0);", None);
    stage
}

fn inputs(program: &Program) -> Vec<Input> {
    let mut registers: BTreeSet<i32> = program.declared.keys().copied().collect();
    for (operand, rows) in program.reads().into_iter().filter(|(it, _)| it.file == File::Input) {
        registers.extend((operand.number..).take(rows));
    }
    let input = |register: i32| {
        let declared = program.declared.get(&register).copied();
        Input {
            name: format!("v{register}"),
            semantic: declared.unwrap_or_else(|| conventional(register)),
            register: register as usize,
            declared: declared.is_some(),
            used: true,
        }
    };
    registers.into_iter().map(input).collect()
}

/// The registers that are read or defined, those of a matrix instruction as one constant.
fn constants(program: &Program) -> Vec<Constant> {
    let mut spans: BTreeMap<_, _> = program.defined.keys().map(|&register| (register, 1)).collect();
    for (operand, rows) in program.reads() {
        if let File::Constant(set) = operand.file
            && (0..=(FLOAT_REGISTERS - rows) as i32).contains(&operand.number)
            && !program.defined.contains_key(&(set, operand.number))
        {
            let span = spans.entry((set, operand.number)).or_insert(rows);
            *span = rows.max(*span);
        }
    }
    let mut constants: Vec<Constant> = Vec::new();
    for ((set, number), rows) in spans {
        let mut constant = Constant::numbered(set, number as usize, rows);
        let defined = program.defined.get(&(set, number));
        constant.default = defined.map(|values| values[..constant.shape.columns].to_vec());
        constant.fixed = defined.is_some();
        let covers = |other: &Constant| {
            other.set == set && other.registers().end >= constant.registers().end
        };
        if constant.fixed || !constants.iter().any(covers) {
            constants.push(constant);
        }
    }
    constants
}

struct Emitter<'a> {
    program: &'a Program,
    stage: &'a Stage,
    outputs: BTreeSet<i32>,
}

fn letters(components: impl IntoIterator<Item = usize>) -> String {
    components.into_iter().map(|component| ['x', 'y', 'z', 'w'][component]).collect()
}

impl Emitter<'_> {
    /// `c[n]` for an `n` known only at run time: it sees `def`, and zero outside the file.
    fn indexed_read(&self) -> String {
        let last = FLOAT_REGISTERS - 1;
        let mut text = format!(
            "vec4 indexed(int n) {{ vec4 value = d3d_c[clamp(n, 0, {last})];\n\
             value = mix(value, vec4(0.0), bvec4(n < 0 || n > {last}));\n"
        );
        for (&(set, number), &values) in &self.program.defined {
            if set == RegisterSet::Float {
                text += &format!(
                    "value = mix(value, {}, bvec4(n == {number}));\n",
                    self.stage.literal(values)
                );
            }
        }
        text + "return value; }"
    }

    fn register(&self, operand: &Operand, row: usize) -> String {
        let number = operand.number + row as i32;
        match (operand.file, operand.relative) {
            (_, Some(Relative::Address(slot))) => {
                format!("indexed(a0.{} + {number})", letters([slot]))
            }
            (_, Some(Relative::LoopCounter)) => format!("indexed(aL + {number})"),
            (File::Constant(set), _) => match self.program.defined.get(&(set, number)) {
                None => format!("d3d_{}[{number}]", set.letter()),
                Some(&values) if set == RegisterSet::Float => self.stage.literal(values),
                Some(values) => format!(
                    "ivec4({})",
                    self.stage.literal(values.map(|it| it.clamp(-256.0, 256.0)))
                ),
            },
            (File::Input, _) => format!("d3d_v{number}"),
            (File::Output, _) => format!("d3d_o[{}]", self.outputs.range(..number).count()),
            _ => format!("r{number}"),
        }
    }

    fn source(&self, operand: &Operand, row: usize) -> String {
        let sign = if operand.negated { "-" } else { "" };
        format!("{sign}{}.{}", self.register(operand, row), letters(operand.swizzle()))
    }

    fn condition(&self, operand: &Operand) -> String {
        format!(
            "if ({}.x {} 0)",
            self.register(operand, 0),
            if operand.negated { "==" } else { "!=" }
        )
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Arithmetic(arithmetic) => self.arithmetic(arithmetic),
            Statement::If(operand) => self.condition(operand) + " {",
            Statement::Else => "} else {".to_owned(),
            Statement::Rep(count) => {
                format!(
                    "for (int left = min({}.x, 255); left > 0; left--) {{",
                    self.register(count, 0)
                )
            }
            Statement::Loop(control) => {
                let i = self.register(control, 0);
                format!(
                    "for (int left = min({i}.x, 255), aL = {i}.y; left > 0; left--, aL += {i}.z) {{"
                )
            }
            Statement::End(_) => "}".to_owned(),
            Statement::Call { label, condition: None } => format!("l{label}(aL);"),
            Statement::Call { label, condition: Some(it) } => {
                format!("{} l{label}(aL);", self.condition(it))
            }
            Statement::Return => "return;".to_owned(),
        }
    }

    /// Reads every source before it writes, so that a register may be both.
    fn arithmetic(&self, Arithmetic { opcode, saturate, target, sources }: &Arithmetic) -> String {
        let named = sources.iter().zip(["a", "b", "c"]);
        let mut text: String =
            named.map(|(it, name)| format!("{name} = {}; ", self.source(it, 0))).collect();
        if opcode.rows > 1 {
            for row in 0..opcode.rows {
                text += &format!(
                    "b = {}; result[{row}] = {}; ",
                    self.source(&sources[1], row),
                    opcode.formula
                );
            }
        } else if opcode.name == "expp" && self.program.version == Language::Vs1_1 {
            text += &format!("result = {EXPP_1_1}; ");
        } else {
            text += &format!("result = {}; ", opcode.formula);
        }
        if *saturate {
            text += "result = clamp(result, 0.0, 1.0); ";
        }
        let mask = letters((0..4).filter(|slot| target.mask() & opcode.writes & 1 << slot != 0));
        let is_scalar = target.file == File::Output
            && matches!(OUTPUTS[target.number as usize].1.usage, Usage::Fog | Usage::PSize);
        text + &match target.file {
            _ if mask.is_empty() => String::new(),
            File::Address => format!("a0.{mask} = ivec4(clamp(result, -1e6, 1e6)).{mask};"),
            _ if is_scalar => format!("{}.x = result.{};", self.register(target, 0), &mask[..1]),
            _ => format!("{}.{mask} = result.{mask};", self.register(target, 0)),
        }
    }
}
