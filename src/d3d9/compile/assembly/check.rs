//! The rules that span lines: nesting, calls, and what must be written or declared.

use std::collections::{BTreeMap, BTreeSet};

use super::program::{File, Program, Relative, Routine, Statement};
use crate::d3d9::compile::source::{Fault, Parsed, Span};

/// Direct3D's own limits are lower. These keep drivers from compiling or running without end.
const MAX_INSTRUCTIONS: usize = 8192;
const MAX_LOOP_DEPTH: usize = 2;
const MAX_BLOCK_DEPTH: usize = 32;

/// What a routine amounts to, with the routines that it calls.
#[derive(Clone, Copy, Default)]
struct Summary {
    instructions: usize,
    loop_depth: usize,
    /// Where it reads aL outside any `loop` of its own.
    borrows_counter: Option<Span>,
}

pub(super) fn check(program: &Program, warnings: &mut Vec<Fault>) -> Parsed<()> {
    // Calls only go forward, so from the back every callee is known before its callers.
    let mut summaries = BTreeMap::new();
    for routine in program.routines.iter().rev() {
        summaries.insert(routine.label, summarise(routine, &summaries)?);
    }
    if let Some(span) = summaries[&None].borrows_counter {
        return Err(span.fault("aL has a value only between `loop` and `endloop`"));
    }
    let mut known: BTreeSet<_> =
        program.targets().map(|target| (target.file, target.number)).collect();
    if !known.contains(&(File::Output, 0)) {
        return Err(program.version_span.fault("the shader never writes oPos"));
    }
    known.extend(program.declared.keys().map(|&number| (File::Input, number)));
    for (operand, _) in program.reads() {
        let number = operand.number;
        let warning = match operand.file {
            File::Temporary => format!("r{number} is never written, and reads as zero"),
            File::Input if !program.declared.is_empty() => format!("v{number} has no `dcl` line"),
            _ => continue,
        };
        if known.insert((operand.file, number)) {
            warnings.push(operand.span.fault(warning));
        }
    }
    Ok(())
}

fn summarise(routine: &Routine, later: &BTreeMap<Option<i32>, Summary>) -> Parsed<Summary> {
    let mut summary = Summary::default();
    let mut open: Vec<(&str, Span)> = Vec::new();
    for &(ref statement, span) in &routine.statements {
        let mut inner = Summary::default();
        match statement {
            Statement::Arithmetic(arithmetic) => {
                let indexed =
                    arithmetic.sources.iter().find(|it| it.relative == Some(Relative::LoopCounter));
                inner.borrows_counter = indexed.map(|source| source.span);
            }
            Statement::If(_) => open.push(("if", span)),
            Statement::Rep(_) => open.push(("rep", span)),
            Statement::Loop(_) => open.push(("loop", span)),
            Statement::Else => match open.last_mut() {
                Some((name @ "if", _)) => *name = "else",
                _ => return Err(span.fault("this `else` has no `if` of its own")),
            },
            Statement::End(wanted) => {
                match open.pop().map(|(name, _)| name.replace("else", "if")) {
                    Some(name) if name == *wanted => {}
                    Some(name) => {
                        return Err(span.fault(format!("expected `end{name}` before this")));
                    }
                    None => {
                        return Err(
                            span.fault(format!("this `end{wanted}` has no `{wanted}` before it"))
                        );
                    }
                }
            }
            Statement::Call { label, .. } => {
                let missing = || span.fault(format!("there is no `label l{label}` further down"));
                inner = *later.get(&Some(*label)).ok_or_else(missing)?;
            }
            Statement::Return => {}
        }
        let count = |name: &str| open.iter().filter(|block| block.0 == name).count();
        summary.instructions += 1 + inner.instructions;
        summary.loop_depth =
            summary.loop_depth.max(count("loop") + count("rep") + inner.loop_depth);
        if count("loop") == 0 {
            summary.borrows_counter = summary.borrows_counter.or(inner.borrows_counter);
        }
        if summary.instructions > MAX_INSTRUCTIONS {
            return Err(
                span.fault(format!("the shader passes {MAX_INSTRUCTIONS} instructions here"))
            );
        } else if summary.loop_depth > MAX_LOOP_DEPTH || open.len() > MAX_BLOCK_DEPTH {
            return Err(span.fault("blocks are nested too deeply here"));
        }
    }
    match open.last() {
        Some((name, span)) => {
            Err(span.fault(format!("this block has no `end{}`", name.replace("else", "if"))))
        }
        None => Ok(summary),
    }
}
