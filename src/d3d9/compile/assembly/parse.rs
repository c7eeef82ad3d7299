//! Lines of assembly to a [`Program`].

use std::collections::BTreeMap;

use super::operand::operand;
use super::program::{
    Arithmetic, FLOATS, File, MOV_ADDRESS, MOVA, OPCODES, Opcode, Operand, Program, Routine,
    Statement,
};
use crate::d3d9::Language;
use crate::d3d9::compile::expression::{Value, evaluate};
use crate::d3d9::compile::source::{Fault, Parsed};
use crate::d3d9::compile::token::{Cursor, Kind, Token, joined};
use crate::d3d9::constants::RegisterSet;
use crate::error::{Error, suggest};

const FLOW: [&str; 11] =
    ["if", "else", "endif", "rep", "endrep", "loop", "endloop", "call", "callnz", "label", "ret"];
const INTS: File = File::Constant(RegisterSet::Int);
const BOOLS: File = File::Constant(RegisterSet::Bool);

fn opcodes() -> impl Iterator<Item = &'static Opcode> {
    OPCODES.iter().chain([&MOVA])
}

/// A version line in one spelling, such as `vs_1_1`.
fn version_name(line: &[Token]) -> Option<String> {
    let name = joined(line).to_ascii_lowercase().replace('.', "_");
    let number =
        ["vs_", "ps_", "xvs_", "vs"].iter().find_map(|prefix| name.strip_prefix(prefix))?;
    number.starts_with(|letter: char| letter.is_ascii_digit()).then_some(name)
}

/// Whether a line could only be assembly.
pub(in crate::d3d9::compile) fn is_statement(line: &[Token]) -> bool {
    let is_instruction = |name: &Token| {
        opcodes().any(|opcode| name.is_like(opcode.name)) || name.text.starts_with("dcl_")
    };
    matches!(line, [name, first, ..] if is_instruction(name) && first.is_word())
        || (line.len() <= 4 && version_name(line).is_some())
}

fn version(line: &[Token]) -> Parsed<Language> {
    let span = line[0].span.to(line[line.len() - 1].span);
    let name = version_name(line);
    let name =
        name.ok_or_else(|| span.fault("expected the version, `vs_1_1` or `vs_2_0`, before this"))?;
    match name.trim_start_matches(['x', 'v', 's', '_']) {
        "1_0" | "1_1" | "1_sw" => Ok(Language::Vs1_1),
        "2_0" | "2_x" | "2_a" | "2_sw" => Ok(Language::Vs2_0),
        _ if name.starts_with("ps") => {
            Err(span.fault(format!("`{name}` is a pixel shader, not a vertex shader")))
        }
        _ => {
            Err(span
                .fault(format!("`{name}` is not supported: the versions are vs_1_1 and vs_2_0")))
        }
    }
}

pub(super) fn parse(tokens: &[Token], warnings: &mut Vec<Fault>) -> Parsed<Program> {
    let mut lines =
        tokens.split(|token| token.kind == Kind::Newline).filter(|line| !line.is_empty());
    let first = lines.next().ok_or_else(|| Fault::general("there is no shader in it"))?;
    let program = Program {
        version: version(first)?,
        version_span: first[0].span.to(first[first.len() - 1].span),
        declared: BTreeMap::new(),
        defined: BTreeMap::new(),
        routines: vec![Routine { label: None, statements: Vec::new() }],
    };
    let mut parser = Parser { program, warnings };
    lines.try_for_each(|line| parser.line(line))?;
    Ok(parser.program)
}

struct Parser<'a> {
    program: Program,
    warnings: &'a mut Vec<Fault>,
}

/// An instruction's name, and its operands as they were written.
struct Line<'a> {
    name: &'a Token,
    operands: Vec<Cursor<'a>>,
}

impl Line<'_> {
    fn takes(&self, count: usize) -> Parsed<&Self> {
        let (name, given) = (&self.name.text, self.operands.len());
        if given == count {
            return Ok(self);
        }
        // A missing comma explains a short count better than the count does.
        let words_touch =
            |pair: &&[Token]| pair[1].is_word() && (pair[0].is_word() || pair[0].is("]"));
        if let Some(pair) = self.operands.iter().flat_map(|it| it.rest.windows(2)).find(words_touch)
        {
            return Err(pair[1].fault(format!("expected `,` before `{}`", pair[1].text)));
        }
        let plural = if count == 1 { "" } else { "s" };
        Err(self.name.fault(format!("`{name}` takes {count} operand{plural}, not {given}")))
    }

    fn register(&self, index: usize, file: File) -> Parsed<Operand> {
        let operand = operand(self.operands[index].clone(), 1)?;
        let wanted = match file {
            File::Input => "an input register, v#",
            FLOATS => "a float constant, c#",
            INTS => "an integer constant, i#",
            BOOLS => "a boolean constant, b#",
            File::Label => "a label, l#",
            _ => "the loop counter, aL",
        };
        if operand.file != file || operand.relative.is_some() || (operand.negated && file != BOOLS)
        {
            return Err(operand.span.fault(format!("`{}` needs {wanted}, here", self.name.text)));
        }
        Ok(operand)
    }
}

impl Parser<'_> {
    fn line(&mut self, tokens: &[Token]) -> Parsed<()> {
        if version_name(tokens).is_some() {
            // An included file may repeat the version.
            let same = version(tokens)? == self.program.version;
            return if same {
                Ok(())
            } else {
                Err(tokens[0].fault("a shader has only one version"))
            };
        }
        let mut cursor = Cursor::new(tokens, tokens[0].span);
        let name = cursor.word("an instruction")?;
        let line = Line { name, operands: cursor.list()? };
        let statement = match &*name.text.to_ascii_lowercase() {
            "nop" => return line.takes(0).map(drop),
            "def" => return self.define(line.takes(5)?, RegisterSet::Float),
            "defi" => return self.define(line.takes(5)?, RegisterSet::Int),
            "defb" => return self.define(line.takes(2)?, RegisterSet::Bool),
            "label" => return self.label(line.takes(1)?),
            "if" => Statement::If(line.takes(1)?.register(0, BOOLS)?),
            "else" => line.takes(0).map(|_| Statement::Else)?,
            "endif" => line.takes(0).map(|_| Statement::End("if"))?,
            "rep" => Statement::Rep(line.takes(1)?.register(0, INTS)?),
            "endrep" => line.takes(0).map(|_| Statement::End("rep"))?,
            "loop" => {
                line.takes(2)?.register(0, File::LoopCounter)?;
                Statement::Loop(line.register(1, INTS)?)
            }
            "endloop" => line.takes(0).map(|_| Statement::End("loop"))?,
            "call" => Statement::Call {
                label: line.takes(1)?.register(0, File::Label)?.number,
                condition: None,
            },
            "callnz" => Statement::Call {
                label: line.takes(2)?.register(0, File::Label)?.number,
                condition: Some(line.register(1, BOOLS)?),
            },
            "ret" => line.takes(0).map(|_| Statement::Return)?,
            lower => match lower.strip_prefix("dcl_") {
                Some(usage) => return self.declare(line.takes(1)?, usage),
                None => Statement::Arithmetic(self.arithmetic(line, lower)?),
            },
        };
        let needs_2_0 = !matches!(&statement, Statement::Arithmetic(it) if !it.opcode.needs_2_0);
        if needs_2_0 && self.program.version == Language::Vs1_1 {
            self.warnings
                .push(name.fault(format!("Direct3D allows `{}` only from vs_2_0 on", name.text)));
        }
        let last = self.program.routines.len() - 1;
        self.program.routines[last].statements.push((statement, name.span));
        Ok(())
    }

    fn declare(&mut self, line: &Line<'_>, usage: &str) -> Parsed<()> {
        let semantic = usage.parse().map_err(|error: Error| line.name.fault(error.to_string()))?;
        let input = line.register(0, File::Input)?;
        match self.program.declared.insert(input.number, semantic) {
            Some(earlier) if earlier != semantic => {
                Err(input.span.fault(format!("v{} is already declared as {earlier}", input.number)))
            }
            _ => Ok(()),
        }
    }

    fn define(&mut self, line: &Line<'_>, set: RegisterSet) -> Parsed<()> {
        let register = line.register(0, File::Constant(set))?;
        let mut values = [0.0; 4];
        for (value, written) in values.iter_mut().zip(&line.operands[1..]) {
            // In `def`, 1/2 is a half.
            let as_float = |token: &Token| match token.text.parse::<u32>() {
                Ok(whole) if set == RegisterSet::Float => token.renamed(&format!("{whole}.0")),
                _ => token.clone(),
            };
            let tokens: Vec<Token> = written.rest.iter().map(as_float).collect();
            let Value { numbers, .. } = evaluate(Cursor::new(&tokens, written.last), &|_| None)?;
            if numbers[0].is_nan() {
                return Err(tokens[0].fault("this is not a number"));
            }
            *value = numbers[0] as f32;
        }
        self.program.defined.insert((set, register.number), values);
        Ok(())
    }

    fn label(&mut self, line: &Line<'_>) -> Parsed<()> {
        let label = line.register(0, File::Label)?;
        let routines = &mut self.program.routines;
        if routines.iter().any(|routine| routine.label == Some(label.number)) {
            return Err(label.span.fault(format!("l{} is already a label", label.number)));
        }
        if !matches!(routines[routines.len() - 1].statements.last(), Some((Statement::Return, _))) {
            return Err(line.name.fault("a label must follow a `ret`"));
        }
        routines.push(Routine { label: Some(label.number), statements: Vec::new() });
        Ok(())
    }

    fn arithmetic(&self, mut line: Line<'_>, name: &str) -> Parsed<Arithmetic> {
        let name = name.trim_end_matches("_pp");
        let bare = name.trim_end_matches("_sat");
        let mut opcode = opcodes().find(|opcode| opcode.name == bare).ok_or_else(|| {
            let hint =
                suggest(name, opcodes().map(|opcode| opcode.name).chain(FLOW).chain(["def"]));
            line.name.fault(format!(
                "`{}` is not an instruction of vs_1_1 or vs_2_0; {hint}",
                line.name.text
            ))
        })?;
        if matches!(bare, "sgn" | "sincos") && line.operands.len() == 4 {
            // Scratch registers and series coefficients, which only the old hardware needed.
            line.operands.drain(2..).try_for_each(|unused| operand(unused, 1).map(drop))?;
        }
        line.takes(1 + opcode.sources)?;
        let target = operand(line.operands[0].clone(), 1)?;
        match (target.file, bare) {
            _ if target.negated => {
                return Err(target.span.fault("a destination cannot be negated"));
            }
            _ if !target.components.is_sorted_by(|a, b| a < b) => {
                return Err(target
                    .span
                    .fault("a write mask names each component once, in the order xyzw"));
            }
            (File::Address, "mov") if self.program.version == Language::Vs1_1 => {
                opcode = &MOV_ADDRESS
            }
            (File::Address, "mov" | "mova") => opcode = &MOVA,
            (File::Address, _) => {
                return Err(target.span.fault("only `mov` and `mova` can write a0"));
            }
            (_, "mova") => return Err(target.span.fault("`mova` can only write a0")),
            (File::Temporary | File::Output, _) => {}
            _ => {
                return Err(target
                    .span
                    .fault("this register is read-only; write to r# or an output"));
            }
        }
        let written = line.operands.drain(1..).zip([1, opcode.rows, 1]);
        let sources = written.map(|(cursor, rows)| source(cursor, rows)).collect::<Parsed<_>>()?;
        Ok(Arithmetic { opcode, saturate: bare != name, target, sources })
    }
}

fn source(cursor: Cursor<'_>, rows: usize) -> Parsed<Operand> {
    let source = operand(cursor, rows)?;
    Err(source.span.fault(match source.file {
        File::Temporary | File::Input | FLOATS => return Ok(source),
        File::Output => "outputs are write-only; keep the value in r# to read it again",
        File::Address | File::LoopCounter => {
            "a0 and aL can only be read in an index, as in c[a0.x + 4]"
        }
        _ => "this register is only for flow control",
    }))
}
