//! Constant expressions: `#if`, register indices, array lengths and the defaults of globals.

use super::names::{builtin_shape, source_name};
use super::source::Parsed;
use super::token::{Cursor, Kind, Token};
use crate::d3d9::constants::Scalar;

const MAX_DEPTH: usize = 64;
const MAX_NUMBERS: usize = 1 << 16;

/// A scalar, or all the numbers of a vector, matrix, array or structure in their order.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Value {
    pub(super) numbers: Vec<f64>,
    pub(super) integer: bool,
}

impl Value {
    pub(super) fn whole(number: f64) -> Self {
        Self { numbers: vec![number], integer: true }
    }

    /// Exactly `count` numbers: a scalar is repeated and a longer vector is cut, as HLSL does.
    pub(super) fn fitted(&self, count: usize) -> Option<Vec<f64>> {
        match self.numbers[..] {
            [only] => Some(vec![only; count]),
            ref numbers if numbers.len() == count || numbers.len() <= 4 => {
                numbers.get(..count).map(<[f64]>::to_vec)
            }
            _ => None,
        }
    }

    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self { numbers: self.numbers.into_iter().map(function).collect(), ..self }
    }

    fn zip(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let numbers = match (&self.numbers[..], &other.numbers[..]) {
            (&[left], rights) => rights.iter().map(|&right| function(left, right)).collect(),
            (lefts, &[right]) => lefts.iter().map(|&left| function(left, right)).collect(),
            (lefts, rights) => lefts.iter().zip(rights).map(|(&a, &b)| function(a, b)).collect(),
        };
        Self { numbers, integer: self.integer && other.integer }
    }
}

pub(super) type Names<'a> = &'a dyn Fn(&str) -> Option<Value>;

/// Evaluates all that is left of `cursor`, to at least one number.
pub(super) fn evaluate(cursor: Cursor<'_>, names: Names<'_>) -> Parsed<Value> {
    Evaluator { names, depth: 0 }.all(cursor)
}

/// Evaluates to a whole number.
pub(super) fn integer(cursor: Cursor<'_>, names: Names<'_>) -> Parsed<i64> {
    let span = cursor.peek().map_or(cursor.last, |token| token.span);
    match evaluate(cursor, names)?.numbers[..] {
        [number] if number.fract() == 0.0 => Ok(number as i64),
        _ => Err(span.fault("expected a whole number")),
    }
}

#[derive(Clone, Copy)]
struct Evaluator<'a> {
    names: Names<'a>,
    depth: usize,
}

type Operation = fn(f64, f64) -> f64;

/// An operator's precedence and meaning.
fn binary_operator(text: &str) -> Option<(u8, Operation)> {
    Some(match text {
        "||" => (1, |a, b| f64::from(a != 0.0 || b != 0.0)),
        "&&" => (2, |a, b| f64::from(a != 0.0 && b != 0.0)),
        "|" => (3, |a, b| (a as i64 | b as i64) as f64),
        "^" => (4, |a, b| (a as i64 ^ b as i64) as f64),
        "&" => (5, |a, b| (a as i64 & b as i64) as f64),
        "==" => (6, |a, b| f64::from(a == b)),
        "!=" => (6, |a, b| f64::from(a != b)),
        "<" => (7, |a, b| f64::from(a < b)),
        ">" => (7, |a, b| f64::from(a > b)),
        "<=" => (7, |a, b| f64::from(a <= b)),
        ">=" => (7, |a, b| f64::from(a >= b)),
        "<<" => (8, |a, b| a * b.exp2()),
        ">>" => (8, |a, b| (a / b.exp2()).floor()),
        "+" => (9, |a, b| a + b),
        "-" => (9, |a, b| a - b),
        "*" => (10, |a, b| a * b),
        "/" => (10, |a, b| a / b),
        "%" => (10, |a, b| a % b),
        _ => return None,
    })
}

impl Evaluator<'_> {
    fn deeper(self, cursor: &Cursor<'_>) -> Parsed<Self> {
        if self.depth == MAX_DEPTH {
            return Err(cursor.last.fault("this expression is nested too deeply"));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }

    fn all(self, mut cursor: Cursor<'_>) -> Parsed<Value> {
        let value = self.conditional(&mut cursor)?;
        cursor.finish().map(|()| value)
    }

    fn conditional(self, cursor: &mut Cursor<'_>) -> Parsed<Value> {
        let condition = self.binary(cursor, 0)?;
        if !cursor.eat("?") {
            return Ok(condition);
        }
        let then = self.deeper(cursor)?.conditional(cursor)?;
        cursor.expect(":")?;
        let otherwise = self.deeper(cursor)?.conditional(cursor)?;
        Ok(if condition.numbers[0] == 0.0 { otherwise } else { then })
    }

    fn binary(self, cursor: &mut Cursor<'_>, above: u8) -> Parsed<Value> {
        let mut left = self.unary(cursor)?;
        while let Some((precedence, operation)) =
            cursor.peek().and_then(|it| binary_operator(&it.text))
            && precedence > above
        {
            cursor.take();
            left = left.zip(&self.binary(cursor, precedence)?, operation);
            if left.integer {
                left = left.map(f64::trunc);
            }
        }
        Ok(left)
    }

    fn unary(self, cursor: &mut Cursor<'_>) -> Parsed<Value> {
        let inner = self.deeper(cursor)?;
        let sign = cursor.take_if(|token| matches!(&*token.text, "-" | "+" | "!" | "~"));
        let operation: fn(f64) -> f64 = match sign.map(|token| &*token.text) {
            Some("-") => |a| -a,
            Some("!") => |a| f64::from(a == 0.0),
            Some("~") => |a| -a - 1.0,
            Some(_) => |a| a,
            None => return swizzled(inner.primary(cursor)?, cursor),
        };
        Ok(inner.unary(cursor)?.map(operation))
    }

    fn primary(self, cursor: &mut Cursor<'_>) -> Parsed<Value> {
        if let Some(inside) = cursor.group("{")? {
            return concatenated(self.arguments(inside)?, cursor);
        }
        if let Some(inside) = cursor.group("(")? {
            return match inside.rest {
                [name] if builtin_shape(&name.text).is_some() => {
                    call(name, vec![self.unary(cursor)?], cursor)
                }
                _ => self.all(inside),
            };
        }
        let token = cursor.take_if(|token| matches!(token.kind, Kind::Word | Kind::Number));
        let token = token.ok_or_else(|| cursor.expected("a number"))?;
        if token.kind == Kind::Number {
            let number = number(&token.text);
            return number.ok_or_else(|| token.fault(format!("`{}` is not a number", token.text)));
        }
        // GLSL's `vec3[2](a, b)`.
        if builtin_shape(&token.text).is_some() && cursor.group("[")?.is_some() {
            return concatenated(self.arguments(cursor.expect_group("(")?)?, cursor);
        }
        if let Some(inside) = cursor.group("(")? {
            return call(token, self.arguments(inside)?, cursor);
        }
        let truth = ["false", "true"].iter().position(|word| token.is_like(word));
        let value =
            truth.map(|truth| Value::whole(truth as f64)).or_else(|| (self.names)(&token.text));
        value.ok_or_else(|| token.fault(format!("`{}` is not defined as a number", token.text)))
    }

    fn arguments(self, inside: Cursor<'_>) -> Parsed<Vec<Value>> {
        inside.list()?.into_iter().map(|item| self.all(item)).collect()
    }
}

fn number(text: &str) -> Option<Value> {
    let lower = text.to_ascii_lowercase();
    if let Some(digits) = lower.strip_prefix("0x") {
        let bits = u64::from_str_radix(digits.trim_end_matches(['u', 'l']), 16).ok()?;
        return Some(Value::whole(bits as f64));
    }
    let number = lower.trim_end_matches(['f', 'h', 'u', 'l']).parse().ok()?;
    Some(Value { numbers: vec![number], integer: !lower.contains(['.', 'e', 'f', 'h']) })
}

/// The component that a letter of a swizzle or mask names.
pub(super) fn component(letter: char) -> Option<usize> {
    "xyzwrgba".find(letter.to_ascii_lowercase()).map(|at| at % 4)
}

fn swizzled(value: Value, cursor: &mut Cursor<'_>) -> Parsed<Value> {
    if !cursor.eat(".") {
        return Ok(value);
    }
    let letters = cursor.word("a swizzle")?;
    let picked = letters.text.chars().map(|letter| value.numbers.get(component(letter)?).copied());
    let numbers =
        picked.collect::<Option<_>>().ok_or_else(|| letters.fault("no such component"))?;
    Ok(Value { numbers, ..value })
}

fn concatenated(values: Vec<Value>, cursor: &Cursor<'_>) -> Parsed<Value> {
    let integer = values.iter().all(|value| value.integer);
    let numbers: Vec<f64> = values.into_iter().flat_map(|value| value.numbers).collect();
    if !(1..=MAX_NUMBERS).contains(&numbers.len()) {
        return Err(cursor.last.fault(format!("expected from 1 to {MAX_NUMBERS} numbers")));
    }
    Ok(Value { numbers, integer })
}

fn call(name: &Token, arguments: Vec<Value>, cursor: &Cursor<'_>) -> Parsed<Value> {
    if let Some(shape) = builtin_shape(&name.text) {
        let given = concatenated(arguments, cursor)?;
        let mut numbers = given
            .fitted(shape.numbers())
            .ok_or_else(|| name.fault("the number of values does not fit this type"))?;
        // GLSL's mat4(1.0) fills the diagonal alone.
        if name.text.starts_with("mat") && !name.is("matrix") && given.numbers.len() == 1 {
            let cells = numbers.iter_mut().enumerate();
            cells
                .filter(|(at, _)| at / shape.columns != at % shape.columns)
                .for_each(|it| *it.1 = 0.0);
        }
        let value = Value { numbers, integer: shape.scalar != Scalar::Float };
        return Ok(if shape.scalar == Scalar::Int { value.map(f64::trunc) } else { value });
    }
    let length = |value: &Value| value.numbers.iter().map(|it| it * it).sum::<f64>().sqrt();
    let function = source_name(&name.text);
    let value = match (&*function, &arguments[..]) {
        ("normalize", [a]) => a.zip(&Value::whole(length(a)), |a, b| a / b),
        ("length", [a]) => Value::whole(length(a)),
        ("pow", [a, b]) => a.zip(b, f64::powf),
        ("min", [a, b]) => a.zip(b, f64::min),
        ("max", [a, b]) => a.zip(b, f64::max),
        (function, [a]) if let Some(function) = unary_function(function) => a.clone().map(function),
        _ => return Err(name.fault(format!("`{function}` cannot be worked out here"))),
    };
    Ok(Value { integer: false, ..value })
}

fn unary_function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "abs" => f64::abs,
        "acos" => f64::acos,
        "asin" => f64::asin,
        "atan" => f64::atan,
        "cos" => f64::cos,
        "degrees" => f64::to_degrees,
        "exp" => f64::exp,
        "floor" => f64::floor,
        "log" => f64::ln,
        "radians" => f64::to_radians,
        "sin" => f64::sin,
        "sqrt" => f64::sqrt,
        "tan" => f64::tan,
        _ => return None,
    })
}
