//! Seeded random programs, on the device and in a small interpreter that shares no code with it.

use std::array::from_fn;

use fastrand::Rng;

use super::{compile, device, run};

type Vector = [f64; 4];

const TEMPORARIES: usize = 4;
/// Each with its number of sources, those of vs_1_1 first.
#[rustfmt::skip]
const OPERATIONS: [(&str, usize); 32] = [
    ("mov", 1), ("add", 2), ("sub", 2), ("mul", 2), ("mad", 3), ("min", 2), ("max", 2), ("slt", 2), ("sge", 2),
    ("dp3", 2), ("dp4", 2), ("rcp", 1), ("rsq", 1), ("exp", 1), ("expp", 1), ("log", 1), ("logp", 1), ("frc", 1),
    ("lit", 1), ("dst", 2), ("m4x4", 2), ("m4x3", 2), ("m3x4", 2), ("m3x3", 2), ("m3x2", 2),
    ("abs", 1), ("pow", 2), ("nrm", 1), ("crs", 2), ("sgn", 1), ("lrp", 3), ("sincos", 1),
];
const INTS: [[i32; 4]; 3] = [[2, 1, 3, 0], [0, 0, 0, 0], [3, 9, -2, 0]];

#[derive(Clone, Copy)]
struct Source {
    /// `r`, `v` or `c`; or `a` and `l` for a constant indexed by a0.x and aL.
    file: char,
    number: usize,
    swizzle: [usize; 4],
    negated: bool,
}

enum Step {
    Compute { name: &'static str, target: usize, mask: Vec<usize>, sources: Vec<Source> },
    Address(Source),
    If(usize, Vec<Step>, Vec<Step>),
    Loop { control: usize, counts: bool, body: Vec<Step> },
}

fn is_matrix(name: &str) -> bool {
    name.as_bytes()[2] == b'x' && name != "max"
}

fn generate(random: &mut Rng, count: usize, version: u8, files: &str) -> Vec<Step> {
    let source = |random: &mut Rng, files: &str| Source {
        file: random.choice(files.as_bytes()).map(|&it| it.into()).unwrap(),
        number: random.usize(..TEMPORARIES),
        swizzle: from_fn(|_| random.usize(..4)),
        negated: random.bool(),
    };
    let step = |random: &mut Rng| match random.u8(..10) {
        0 => Step::Address(source(random, "vc")),
        1 if version == 2 && count > 2 => Step::If(
            random.usize(..2),
            generate(random, 2, version, files),
            generate(random, 2, version, files),
        ),
        2 if version == 2 && count > 2 => {
            let counts = random.bool();
            let body = generate(random, 2, version, if counts { "rrvll" } else { files });
            Step::Loop { control: random.usize(..INTS.len()), counts, body }
        }
        _ => {
            let (name, sources) = OPERATIONS[random.usize(..if version == 1 { 25 } else { 32 })];
            let mut sources: Vec<_> = (0..sources).map(|_| source(random, files)).collect();
            if is_matrix(name) {
                sources[1] =
                    Source { swizzle: [0, 1, 2, 3], negated: false, ..source(random, "ca") };
            }
            let bits = random.usize(1..16);
            let mask = (0..4).filter(|slot| bits >> slot & 1 == 1).collect();
            Step::Compute { name, target: random.usize(..TEMPORARIES), mask, sources }
        }
    };
    (0..count).map(|_| step(random)).collect()
}

fn text(steps: &[Step], version: u8) -> String {
    let letters =
        |slots: &[usize]| slots.iter().map(|&slot| &"xyzw"[slot..=slot]).collect::<String>();
    let operand = |&Source { file, number, swizzle, negated }: &Source| {
        let register = match file {
            'a' => format!("c[a0.x + {number}]"),
            'l' => format!("c{number}[aL]"),
            _ => format!("{file}{number}"),
        };
        format!("{}{register}.{}", if negated { "-" } else { "" }, letters(&swizzle))
    };
    let line = |step: &Step| match step {
        Step::Compute { name, target, mask, sources } => {
            format!(
                "{name} r{target}.{}, {}\n",
                letters(mask),
                sources.iter().map(operand).collect::<Vec<_>>().join(", ")
            )
        }
        Step::Address(source) => {
            format!("{} a0.x, {}\n", if version == 1 { "mov" } else { "mova" }, operand(source))
        }
        Step::If(bit, then, other) => {
            format!("if b{bit}\n{}else\n{}endif\n", text(then, version), text(other, version))
        }
        Step::Loop { control, counts: true, body } => {
            format!("loop aL, i{control}\n{}endloop\n", text(body, version))
        }
        Step::Loop { control, body, .. } => {
            format!("rep i{control}\n{}endrep\n", text(body, version))
        }
    };
    steps.iter().map(line).collect()
}

#[derive(Clone)]
struct Machine {
    version: u8,
    r: [Vector; TEMPORARIES],
    v: [Vector; TEMPORARIES],
    c: [Vector; 16],
    a0: i64,
    /// Shakes every result, to find the programs that rounding alone could change.
    noise: Option<Rng>,
}

impl Machine {
    fn read(&self, source: &Source, row: usize, counter: i64) -> Vector {
        let constant = |offset: i64| {
            let index = usize::try_from(offset + (source.number + row) as i64);
            index.ok().and_then(|index| self.c.get(index).copied()).unwrap_or_default()
        };
        let register = match source.file {
            'r' => self.r[source.number],
            'v' => self.v[source.number],
            'a' => constant(self.a0),
            'l' => constant(counter),
            _ => constant(0),
        };
        source.swizzle.map(|slot| if source.negated { -register[slot] } else { register[slot] })
    }

    /// The leading components that the instruction writes.
    fn compute(&self, name: &str, sources: &[Source], counter: i64) -> Vec<f64> {
        let [a, b, c] =
            from_fn(|at| sources.get(at).map_or([0.0; 4], |it| self.read(it, 0, counter)));
        let dot =
            |a: Vector, b: Vector, width: usize| (0..width).map(|at| a[at] * b[at]).sum::<f64>();
        let each = |function: fn(f64, f64, f64) -> f64| {
            (0..4).map(|at| function(a[at], b[at], c[at])).collect()
        };
        let (size, w) = (|at: usize| usize::from(name.as_bytes()[at] - b'0'), a[3]);
        match name {
            "mov" => a.into(),
            "add" => each(|a, b, _| a + b),
            "sub" => each(|a, b, _| a - b),
            "mul" => each(|a, b, _| a * b),
            "mad" => each(|a, b, c| a * b + c),
            "min" => each(|a, b, _| a.min(b)),
            "max" => each(|a, b, _| a.max(b)),
            "slt" => each(|a, b, _| f64::from(a < b)),
            "sge" => each(|a, b, _| f64::from(a >= b)),
            "frc" => each(|a, _, _| a.rem_euclid(1.0)),
            "abs" => each(|a, _, _| a.abs()),
            "sgn" => each(|a, _, _| f64::from(a > 0.0) - f64::from(a < 0.0)),
            "lrp" => each(|a, b, c| a * b + (1.0 - a) * c),
            "dp3" | "dp4" => vec![dot(a, b, size(2)); 4],
            "rcp" => vec![w.recip(); 4],
            "rsq" => vec![w.abs().powf(-0.5); 4],
            "expp" if self.version == 1 => vec![w.floor().exp2(), w.rem_euclid(1.0), w.exp2(), 1.0],
            "exp" | "expp" => vec![w.exp2(); 4],
            "log" | "logp" => vec![w.abs().log2(); 4],
            "pow" => vec![w.abs().powf(b[3]); 4],
            "lit" => vec![
                1.0,
                a[0].max(0.0),
                if a[0] > 0.0 && a[1] > 0.0 { a[1].powf(w) } else { 0.0 },
                1.0,
            ],
            "dst" => vec![1.0, a[1] * b[1], a[2], b[3]],
            "nrm" => a.map(|it| it / dot(a, a, 3).sqrt()).into(),
            "crs" => [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i]).into(),
            "sincos" => vec![w.cos(), w.sin()],
            _ => (0..size(3))
                .map(|row| dot(a, self.read(&sources[1], row, counter), size(1)))
                .collect(),
        }
    }

    /// None if a value grows so large that floats and doubles would part ways.
    fn run(&mut self, steps: &[Step], counter: i64) -> Option<()> {
        for step in steps {
            match step {
                Step::Compute { name, target, mask, sources } => {
                    let result = self.compute(name, sources, counter);
                    for (slot, value) in
                        result.into_iter().enumerate().filter(|(slot, _)| mask.contains(slot))
                    {
                        let shake =
                            self.noise.as_mut().map_or(0.0, |noise| (noise.f64() - 0.5) * 2e-5);
                        self.r[*target][slot] = (value.abs() < 100.0)
                            .then_some(value + shake * value.abs().max(0.1))?;
                    }
                }
                Step::Address(source) => {
                    let value = self.read(source, 0, counter)[0];
                    self.a0 = if self.version == 1 { value.floor() } else { value.round() } as i64;
                }
                Step::If(bit, then, other) => {
                    self.run(if *bit == 1 { then } else { other }, counter)?
                }
                Step::Loop { control, body, .. } => {
                    let [count, start, stride, _] = INTS[*control].map(i64::from);
                    (0..count).try_for_each(|turn| self.run(body, start + turn * stride))?;
                }
            }
        }
        Some(())
    }
}

fn agree(a: &[Vector], b: &[Vector], tolerance: f64) -> bool {
    a.as_flattened()
        .iter()
        .zip(b.as_flattened())
        .all(|(a, b)| (a - b).abs() <= tolerance * a.abs().max(1.0))
}

#[test]
fn the_device_agrees_with_the_interpreter() {
    const PROGRAMS: u64 = 80;
    let device = device(1, 1);
    let mut compared = 0;
    for seed in 0..PROGRAMS {
        let random = &mut Rng::with_seed(seed);
        let version = random.u8(1..=2);
        let steps = generate(random, 14, version, "rrrvca");
        let mut vector = |_| from_fn(|_| f64::from(random.f32() * 4.0 - 2.0));
        let (v, c) = (from_fn(&mut vector), from_fn(&mut vector));
        let start = Machine { version, r: v, v, c, a0: 0, noise: None };
        let outcome = |noise| {
            let mut machine = Machine { noise, ..start.clone() };
            machine.run(&steps, 0).map(|()| machine.r)
        };
        let is_steady = |exact: &[Vector; TEMPORARIES]| {
            (0..8).all(|shake| {
                outcome(Some(Rng::with_seed(shake))).is_some_and(|it| agree(exact, &it, 5e-4))
            })
        };
        let Some(expected) = outcome(None).filter(is_steady) else { continue };

        let copies = |line: fn(usize) -> String| (0..TEMPORARIES).map(line).collect::<String>();
        let (first, last) =
            (copies(|n| format!("mov r{n}, v{n}\n")), copies(|n| format!("mov oT{n}, r{n}\n")));
        let header = if version == 1 { "vs_1_1" } else { "vs_2_0" };
        let source = format!("{header}\nmov oPos, v0\n{first}{}{last}", text(&steps, version));
        let single = |vector: Vector| vector.map(|it| it as f32);
        let outputs = run(&device, compile(&source), &v.map(single), |table| {
            table.set_registers_f(0, &c.map(single))?;
            table.set_registers_i(0, &INTS)?;
            table.set_registers_b(0, &[false, true])
        });
        let found: [Vector; TEMPORARIES] = from_fn(|n| outputs[&format!("oT{n}")].map(f64::from));
        assert!(
            agree(&expected, &found, 2e-3),
            "seed {seed}: {found:?} is not {expected:?} in\n{source}"
        );
        compared += 1;
    }
    println!("{compared} of {PROGRAMS} programs were steady enough to compare");
    assert!(compared >= PROGRAMS / 2);
}
