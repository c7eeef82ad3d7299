//! Gives uniform globals their registers, as Direct3D's compiler does.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::live::LiveCode;
use super::types::{Base, Variable, load};
use super::unit::{Unit, mentions};
use crate::d3d9::compile::names::{PREFIX, source_name};
use crate::d3d9::compile::source::{Fault, Parsed};
use crate::d3d9::compile::token::{Cursor, Token};
use crate::d3d9::constants::{Constant, FLOW_REGISTERS, MAX_BLOCK_BYTES, RegisterSet};

/// More than a card had, because Direct3D's compiler dropped unused rows and elements and we do not.
const MAX_FLOAT_REGISTERS: usize = MAX_BLOCK_BYTES / 16 - 2 * FLOW_REGISTERS;

pub(super) struct Uniforms {
    pub(super) constants: Vec<Constant>,
    places: HashMap<Rc<str>, (RegisterSet, usize)>,
    /// Arrays that are only read by index. A function stands for each, so that a palette of bones
    /// is not copied for every vertex.
    read_in_place: HashSet<Rc<str>>,
}

/// A constant for each part of the variable, with its default but without registers.
pub(super) fn describe(
    unit: &Unit,
    variable: &Variable,
    warnings: &mut Vec<Fault>,
) -> Vec<Constant> {
    let defaults = unit.initial_value(variable).unwrap_or_else(|mut fault| {
        fault.message += &format!(", so `{}` starts at zero", source_name(&variable.name.text));
        warnings.push(fault);
        None
    });
    let mut defaults = defaults.map(Vec::into_iter);
    let constants = variable.leaves(&variable.name.text).into_iter().map(|leaf| {
        let elements = leaf.length.unwrap_or(1);
        let count = elements * leaf.shape.numbers();
        Constant {
            elements,
            semantic: leaf.variable.semantic.as_ref().map(|token| source_name(&token.text)),
            default: defaults.as_mut().map(|all| all.take(count).map(|it| it as f32).collect()),
            ..Constant::new(source_name(&leaf.path), leaf.shape)
        }
    });
    constants.collect()
}

impl Uniforms {
    pub(super) fn place(
        unit: &Unit,
        variables: Vec<&Variable>,
        live: &LiveCode<'_>,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        let is_used = |variable: &&Variable| live.names.contains(&variable.name.text);
        let mut used: Vec<&Variable> = variables.iter().copied().filter(is_used).collect();
        used.sort_by_key(|variable| variable.register.is_none());
        let mut taken = [
            vec![false; MAX_FLOAT_REGISTERS],
            vec![false; FLOW_REGISTERS],
            vec![false; FLOW_REGISTERS],
        ];
        let mut places = HashMap::new();
        for variable in &used {
            if places.insert(variable.name.text.clone(), claim(variable, &mut taken)?).is_some() {
                return Err(variable
                    .name
                    .fault(format!("`{}` is declared twice", source_name(&variable.name.text))));
            }
        }
        let acts_on_columns = acts_on_columns(&used, live);
        let mut constants = Vec::new();
        for variable in variables {
            let mut place = places.get(&variable.name.text).copied();
            let mut unheard = Vec::new();
            let warnings = if place.is_some() { &mut *warnings } else { &mut unheard };
            for mut constant in describe(unit, variable, warnings) {
                if let Some((set, next)) = &mut place {
                    (constant.set, constant.register) = (*set, Some(*next));
                    *next = constant.registers().end;
                    constant.acts_on_columns = acts_on_columns;
                }
                constants.push(constant);
            }
        }
        used.retain(|it| matches!((&it.ty.base, &it.ty.lengths[..]), (Base::Numeric(_), [_])));
        let arrays = used.iter().map(|variable| variable.name.text.clone());
        let read_in_place = arrays.filter(|name| is_only_indexed(name, live)).collect();
        Ok(Self { constants, places, read_in_place })
    }

    /// A global that starts with the contents of its registers, and so may be written.
    pub(super) fn definition(&self, variable: &Variable, storage: &str) -> String {
        let (name, ty) = (&variable.name.text, &variable.ty);
        let (set, mut next) = self.places[name];
        let file = format!("d3d_{}", set.letter());
        if let (true, &Base::Numeric(shape)) = (self.read_in_place.contains(name), &ty.base) {
            let (stride, last) = (shape.registers(), ty.lengths[0] - 1);
            let value = load(&ty.name, shape, |line| format!("{file}[at + {line}]"));
            return format!(
                "{} {PREFIX}read_{name}(float index) {{ \
                 int at = {next} + {stride} * clamp(int(index), 0, {last}); return {value}; }}",
                ty.name
            );
        }
        let value = ty.initializer(&mut |name, shape| {
            let first = next;
            next += shape.registers();
            load(name, shape, |line| format!("{file}[{}]", first + line))
        });
        format!("{storage}{} = {value};", variable.declaration())
    }

    /// Turns `Bones[i]` into a call, where a function stands for the array.
    pub(super) fn rewrite(&self, code: &[Token]) -> Vec<Token> {
        let mut rewritten = code.to_vec();
        for (at, name) in mentions(code).filter(|(_, word)| self.read_in_place.contains(&word.text))
        {
            if let Ok(Some(index)) = Cursor::new(&code[at + 1..], name.span).group("[") {
                let close = at + 2 + index.rest.len();
                rewritten[at] = name.renamed(&format!("{PREFIX}read_{}", name.text));
                rewritten[at + 1] = code[at + 1].renamed("(");
                rewritten[close] = code[close].renamed(")");
            }
        }
        rewritten
    }
}

/// Takes the registers that the variable names, or else the first free ones.
fn claim(variable: &Variable, taken: &mut [Vec<bool>; 3]) -> Parsed<(RegisterSet, usize)> {
    let leaves = variable.leaves("");
    let count: usize = leaves.iter().map(|it| it.length.unwrap_or(1) * it.shape.registers()).sum();
    let name = source_name(&variable.name.text);
    let asked = variable.register.as_ref().and_then(|token| RegisterSet::parse(&token.text));
    let first_free = || taken[0].windows(count.max(1)).position(|run| !run.contains(&true));
    let place = asked.or_else(|| Some((RegisterSet::Float, first_free()?)));
    let place =
        place.filter(|&(set, first)| first.saturating_add(count) <= taken[set as usize].len());
    let token = variable.register.as_ref().unwrap_or(&variable.name);
    let (set, first) =
        place.ok_or_else(|| token.fault(format!("there are too few registers for `{name}`")))?;
    let registers = &mut taken[set as usize][first..first + count];
    if let Some(clash) = registers.iter().position(|&taken| taken) {
        let register = format!("{}{}", set.letter(), first + clash);
        return Err(
            token.fault(format!("`{name}` needs {register}, which another global already has"))
        );
    }
    registers.fill(true);
    Ok((set, first))
}

fn is_only_indexed(name: &str, live: &LiveCode<'_>) -> bool {
    let is_read = |code: &[Token], at: usize| {
        let before = at.checked_sub(1).map(|before| &code[before]);
        let changes = |it: &Token| it.is("++") || it.is("--");
        let declares = |it: &Token| it.is_word() && !it.is("return");
        let mut after = Cursor::new(&code[at + 1..], code[at].span);
        let indexed = after.sees("[");
        while matches!(after.group("["), Ok(Some(_))) || (after.eat(".") && after.take().is_some())
        {
        }
        indexed
            && !before.is_some_and(|it| changes(it) || declares(it))
            && !after.peek().is_some_and(|it| changes(it) || it.assigns())
    };
    live.code
        .iter()
        .all(|code| mentions(code).all(|(at, word)| !word.is(name) || is_read(code, at)))
}

/// Whether the shader writes `mul(M, v)` and never `mul(v, M)`, as those ported from Cg do.
fn acts_on_columns(variables: &[&Variable], live: &LiveCode<'_>) -> bool {
    let is_matrix =
        |variable: &&&Variable| matches!(variable.ty.base, Base::Numeric(it) if it.is_matrix);
    let matrices: HashSet<_> = variables.iter().filter(is_matrix).map(|it| &it.name.text).collect();
    // Alone, or after a cast.
    let names_matrix =
        |argument: &Cursor<'_>| argument.rest.last().is_some_and(|it| matrices.contains(&it.text));
    let (mut first, mut second) = (false, false);
    for code in &live.code {
        for (at, word) in mentions(code).filter(|(_, word)| word.is("mul")) {
            let arguments =
                Cursor::new(&code[at + 1..], word.span).expect_group("(").and_then(Cursor::list);
            if let Ok([left, right]) = arguments.as_deref() {
                first |= names_matrix(left) && !names_matrix(right);
                second |= names_matrix(right) && !names_matrix(left);
            }
        }
    }
    first && !second
}
