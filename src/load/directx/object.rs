//! A `.x` file as a tree of objects. Text and binary files give the same tree.
//!
//! Templates and separators are dropped. Exporters get both wrong, and the standard objects can be
//! read from their counts alone.

use glam::{DMat4, DVec3};

use crate::load::limits;
use crate::load::words::quoted;

#[derive(Default)]
pub(super) struct Object {
    /// Its template's name; empty for a reference to the object called `name`.
    pub(super) kind: String,
    pub(super) name: String,
    /// Where it starts, in a text file.
    pub(super) line: Option<usize>,
    pub(super) numbers: Vec<f64>,
    pub(super) strings: Vec<String>,
    pub(super) children: Vec<Object>,
}

impl Object {
    pub(super) fn is(&self, kind: &str) -> bool {
        self.kind.eq_ignore_ascii_case(kind)
    }

    pub(super) fn is_reference(&self) -> bool {
        self.kind.is_empty()
    }

    pub(super) fn all(&self, kind: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.is(kind))
    }

    pub(super) fn child(&self, kind: &'static str) -> Option<&Self> {
        self.all(kind).next()
    }

    /// Itself and everything inside it, in the file's order.
    pub(super) fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            waiting.pop().inspect(|next| waiting.extend(next.children.iter().rev()))
        })
    }

    pub(super) fn fault(&self, cause: &str) -> String {
        let line = self.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        format!("{line}{} {cause}", quoted(format!("{} {}", self.kind, self.name).trim()))
    }

    pub(super) fn fields(&self) -> Fields<'_> {
        Fields { object: self, rest: &self.numbers }
    }
}

/// An object's numbers, taken from the front.
pub(super) struct Fields<'a> {
    object: &'a Object,
    pub(super) rest: &'a [f64],
}

impl<'a> Fields<'a> {
    pub(super) fn take(&mut self, count: usize) -> Result<&'a [f64], String> {
        let taken = self.rest.split_off(..count);
        taken.ok_or_else(|| self.object.fault("has fewer numbers than its counts claim"))
    }

    pub(super) fn count(&mut self) -> Result<usize, String> {
        match self.take(1)?[0] {
            count if count >= 0.0 && count.fract() == 0.0 => Ok(count as usize),
            other => Err(self.object.fault(&format!("has {other} where a count should be"))),
        }
    }

    /// A count, and then that many items of `N` numbers.
    pub(super) fn list<const N: usize>(&mut self) -> Result<&'a [[f64; N]], String> {
        let count = self.count()?;
        Ok(self.take(count.saturating_mul(N))?.as_chunks().0)
    }

    /// A count, and then that many lists of indices.
    pub(super) fn faces(&mut self) -> Result<Vec<&'a [f64]>, String> {
        (0..self.count()?).map(|_| Ok(self.list::<1>()?.as_flattened())).collect()
    }

    pub(super) fn matrix(&mut self) -> Result<DMat4, String> {
        Ok(right_handed_matrix(self.take(16)?))
    }
}

/// Mirroring Z turns Direct3D's left-handed space into ours.
pub(super) fn right_handed(&[x, y, z]: &[f64; 3]) -> DVec3 {
    DVec3::new(x, y, -z)
}

/// Direct3D's rows, for row vectors, are our columns.
pub(super) fn right_handed_matrix(rows: &[f64]) -> DMat4 {
    let mirror = DMat4::from_scale(DVec3::new(1.0, 1.0, -1.0));
    let mut matrix = mirror * DMat4::from_cols_slice(rows) * mirror;
    // Some exporters leave the projective column unset.
    (matrix.x_axis.w, matrix.y_axis.w, matrix.z_axis.w, matrix.w_axis.w) = (0.0, 0.0, 0.0, 1.0);
    matrix
}

/// Builds the tree from a reader's openings and closings.
#[derive(Default)]
pub(super) struct Builder {
    pub(super) current: Object,
    outer: Vec<Object>,
    objects: usize,
}

impl Builder {
    pub(super) fn open(&mut self, object: Object) -> Result<(), String> {
        if self.outer.len() >= limits::NESTING {
            return Err(object.fault(&format!("is nested more than {} deep", limits::NESTING)));
        }
        self.objects += 1;
        limits::check(self.objects, limits::DIRECTX_OBJECTS, "objects or more")?;
        self.outer.push(std::mem::replace(&mut self.current, object));
        Ok(())
    }

    /// A brace too many is forgiven.
    pub(super) fn close(&mut self) {
        if let Some(parent) = self.outer.pop() {
            let mut closed = std::mem::replace(&mut self.current, parent);
            closed.children.shrink_to_fit();
            if !closed.is("template") {
                self.current.children.push(closed);
            }
        }
    }

    pub(super) fn finish(self) -> Result<Object, String> {
        if self.outer.is_empty() {
            return Ok(self.current);
        }
        Err(self.current.fault("is never closed; the file is cut short"))
    }
}

/// Exporters put underscores for spaces in a frame's name, but not always where they refer to it.
pub(super) fn frame_key(name: &str) -> String {
    name.replace(' ', "_")
}
