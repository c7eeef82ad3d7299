//! Types and variables, and the code that moves them into and out of four-float registers.

use std::rc::Rc;

use crate::d3d9::compile::token::Token;
use crate::d3d9::constants::Shape;

#[derive(Clone, Debug)]
pub(super) enum Base {
    Void,
    Numeric(Shape),
    Struct(Rc<Struct>),
    /// A texture, sampler, string or shader: nothing that a vertex shader of this era can read.
    Object,
}

#[derive(Debug)]
pub(super) struct Struct {
    pub(super) members: Vec<Variable>,
    pub(super) numbers: usize,
    pub(super) depth: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Type {
    /// Of the base, as glslang knows it.
    pub(super) name: String,
    pub(super) base: Base,
    /// Array lengths, outermost first.
    pub(super) lengths: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub(super) name: Token,
    pub(super) ty: Type,
    pub(super) modifiers: Vec<Token>,
    pub(super) semantic: Option<Token>,
    /// From `register(c4)`.
    pub(super) register: Option<Token>,
    /// From `layout(location = 1)`.
    pub(super) location: Option<i64>,
    pub(super) initializer: Vec<Token>,
}

impl Variable {
    pub(super) fn has(&self, modifier: &str) -> bool {
        self.modifiers.iter().any(|token| token.is_like(modifier))
    }

    /// Such as `float4 name[2]`.
    pub(super) fn declaration(&self) -> String {
        self.ty.declare(&self.name.text)
    }

    /// Its numeric parts, as named from the expression `path`.
    pub(super) fn leaves(&self, path: &str) -> Vec<Leaf<'_>> {
        let mut leaves = Vec::new();
        self.collect_leaves(path.to_owned(), &self.ty.lengths, &mut leaves);
        leaves
    }

    fn collect_leaves<'a>(&'a self, path: String, lengths: &[usize], leaves: &mut Vec<Leaf<'a>>) {
        match (&self.ty.base, lengths) {
            (&Base::Numeric(shape), [] | [_]) => {
                leaves.push(Leaf { variable: self, path, shape, length: lengths.first().copied() });
            }
            (_, [length, inner @ ..]) => {
                (0..*length)
                    .for_each(|at| self.collect_leaves(format!("{path}[{at}]"), inner, leaves));
            }
            (Base::Struct(definition), []) => {
                for member in &definition.members {
                    member.collect_leaves(
                        format!("{path}.{}", member.name.text),
                        &member.ty.lengths,
                        leaves,
                    );
                }
            }
            (Base::Void | Base::Object, []) => {}
        }
    }
}

/// A scalar, vector or matrix, or a one-dimensional array of them.
pub(super) struct Leaf<'a> {
    /// The variable or member that declares it.
    pub(super) variable: &'a Variable,
    pub(super) path: String,
    pub(super) shape: Shape,
    pub(super) length: Option<usize>,
}

impl Leaf<'_> {
    /// An expression for each element.
    pub(super) fn elements(&self) -> Vec<String> {
        match self.length {
            Some(length) => (0..length).map(|at| format!("{}[{at}]", self.path)).collect(),
            None => vec![self.path.clone()],
        }
    }
}

impl Type {
    pub(super) fn is_data(&self) -> bool {
        matches!(self.base, Base::Numeric(_) | Base::Struct(_))
    }

    pub(super) fn numbers(&self) -> usize {
        let each = match &self.base {
            Base::Numeric(shape) => shape.numbers(),
            Base::Struct(definition) => definition.numbers.max(1),
            Base::Void | Base::Object => 1,
        };
        self.lengths.iter().fold(each, |total, length| total.saturating_mul(*length))
    }

    pub(super) fn declare(&self, name: &str) -> String {
        let lengths: String = self.lengths.iter().map(|length| format!("[{length}]")).collect();
        format!("{} {name}{lengths}", self.name)
    }

    /// Nested braces, with `value` called for each scalar, vector or matrix in order.
    pub(super) fn initializer(&self, value: &mut dyn FnMut(&str, Shape) -> String) -> String {
        let items: Vec<String> = match (&self.base, &self.lengths[..]) {
            (_, [length, inner @ ..]) => {
                let element = Self { lengths: inner.to_vec(), ..self.clone() };
                (0..*length).map(|_| element.initializer(value)).collect()
            }
            (Base::Numeric(shape), []) => return value(&self.name, *shape),
            (Base::Struct(it), []) => {
                it.members.iter().map(|member| member.ty.initializer(value)).collect()
            }
            (Base::Void | Base::Object, []) => Vec::new(),
        };
        format!("{{ {} }}", items.join(", "))
    }

    /// An initializer that holds these numbers, and zeros after them.
    pub(super) fn literal(&self, numbers: &[f64]) -> String {
        let mut numbers = numbers.iter().chain(std::iter::repeat(&0.0));
        self.initializer(&mut |name, shape| {
            let own: Vec<_> =
                numbers.by_ref().take(shape.numbers()).map(|it| format!("{it:?}")).collect();
            format!("{name}({})", own.join(", "))
        })
    }
}

/// A value of the type `name`, from the registers that `register` names by their order.
pub(super) fn load(name: &str, shape: Shape, mut register: impl FnMut(usize) -> String) -> String {
    let letters = &"xyzw"[..shape.numbers() / shape.registers()];
    let lines: Vec<_> =
        (0..shape.registers()).map(|at| format!("{}.{letters}", register(at))).collect();
    if shape.by_columns {
        let transposed = Shape { rows: shape.columns, columns: shape.rows, ..shape };
        format!("transpose({}({}))", transposed.hlsl_name(), lines.join(", "))
    } else {
        format!("{name}({})", lines.join(", "))
    }
}
