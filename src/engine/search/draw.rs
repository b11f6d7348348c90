//! Draws values that tend to matter: small ones, the ends of types, and neighbours of the program's constants.

use fastrand::Rng;

use super::Ranges;
use crate::ir::interpreter::{ObjectId, Pointer, Request, mask, sign_extend};
use crate::ir::{Operand, Origin, Program, Type};

/// Guessed pointers point into outside from here on, far enough apart not to overlap.
const FIRST_OUTSIDE: u64 = 0x4000_0000;
const OUTSIDE_SPACING: u64 = 1 << 16;
const OUTSIDE_PLACES: u64 = 1 << 13;

/// How large the numbers of a run are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Scale {
    #[default]
    Tiny,
    Small,
    Any,
}

/// What is known of the program that helps to draw.
#[derive(Clone, Default)]
pub struct Palette {
    integers: Vec<i128>,
    floats: Vec<f64>,
    pub ranges: Ranges,
}

impl Palette {
    pub fn of(program: &Program, ranges: Ranges) -> Self {
        let (mut integers, mut floats) = (Vec::new(), Vec::new());
        let mut note = |operand| match operand {
            Operand::Constant(Type::Int(bits @ 2..), value) => integers.push(sign_extend(value, bits)),
            Operand::Constant(Type::F32, value) => floats.push(f32::from_bits(value as u32).into()),
            Operand::Constant(Type::F64, value) => floats.push(f64::from_bits(value as u64)),
            _ => {}
        };
        for block in
            program.functions.iter().filter(|function| !function.is_model).flat_map(|function| function.blocks.iter())
        {
            block.instructions.iter().for_each(|instruction| instruction.operation.for_each_operand(&mut note));
        }
        integers.sort_unstable();
        integers.dedup();
        floats.sort_unstable_by(f64::total_cmp);
        floats.dedup();
        Self { integers, floats, ranges }
    }

    pub fn value(&self, rng: &mut Rng, scale: Scale, request: &Request) -> u128 {
        match request.ty {
            Type::Int(_) if request.origin == Origin::AllocationFailure => (rng.u8(..4) == 0).into(),
            Type::Int(1) => rng.bool().into(),
            Type::Int(bits) => match request.site.and_then(|site| self.ranges.get(&site)) {
                Some(&range) => self.within(rng, scale, range) as u128,
                None => self.integer(rng, scale, bits, request.signed) as u128,
            },
            Type::F32 => nudge(rng, scale, |rng| (self.float(rng, scale) as f32).to_bits().into()),
            Type::F64 => nudge(rng, scale, |rng| self.float(rng, scale).to_bits().into()),
            Type::Pointer => pointer(rng, request.origin).pack(),
        }
    }

    fn within(&self, rng: &mut Rng, scale: Scale, (least, greatest): (i128, i128)) -> i128 {
        let drawn = self.integer(rng, scale, 64, true);
        match rng.u8(..4) {
            _ if (least..=greatest).contains(&drawn) => drawn,
            0 => least,
            1 => greatest,
            _ => rng.i128(least..=greatest.max(least)),
        }
    }

    fn integer(&self, rng: &mut Rng, scale: Scale, bits: u32, signed: bool) -> i128 {
        let magnitude = match (scale, rng.u8(..10)) {
            (Scale::Tiny, _) | (Scale::Small, 0..=3) | (Scale::Any, 0) => rng.i128(0..=3),
            (Scale::Small, 4..=8) | (Scale::Any, 1) => rng.i128(0..=16),
            (Scale::Small, _) | (Scale::Any, 2) => rng.i128(0..=300),
            (Scale::Any, 3..=5) => {
                return rng.choice(&self.integers).map_or(0, |near| near.wrapping_add(rng.i128(-1..=1)));
            }
            (Scale::Any, 6) => return [0, 1i128 << (bits - 1)][rng.usize(..2)].wrapping_add(rng.i128(-2..=1)),
            (Scale::Any, 7 | 8) => (rng.u128(..) & mask(rng.u32(1..=bits))) as i128,
            (Scale::Any, _) => return rng.i128(..),
        };
        if signed && rng.u8(..6) == 0 { magnitude.wrapping_neg() } else { magnitude }
    }

    fn float(&self, rng: &mut Rng, scale: Scale) -> f64 {
        const SPECIAL: [f64; 7] =
            [0.0, f64::INFINITY, f64::NAN, f64::MAX, f32::MAX as f64, f64::MIN_POSITIVE, f32::MIN_POSITIVE as f64];
        let constant = |rng: &mut Rng| rng.choice(&self.floats).copied().unwrap_or(1.0);
        let magnitude = match (scale, rng.u8(..8)) {
            (Scale::Tiny, _) => rng.u8(..5) as f64 / 2.0,
            (Scale::Small, 0..=3) | (Scale::Any, 0) => rng.f64(),
            (_, 1 | 4) => constant(rng),
            (Scale::Small, _) | (Scale::Any, 2 | 3) => {
                let (from, to) = (constant(rng), constant(rng));
                from + (to - from) * rng.f64()
            }
            (Scale::Any, 5) => SPECIAL[rng.usize(..SPECIAL.len())],
            (Scale::Any, 6) => rng.f64() * 2f64.powi(rng.i32(-40..40)),
            (Scale::Any, _) => f64::from_bits(rng.u64(..)),
        };
        if rng.u8(..4) == 0 { -magnitude } else { magnitude }
    }
}

/// A float, or now and then its neighbour.
fn nudge(rng: &mut Rng, scale: Scale, draw: impl FnOnce(&mut Rng) -> u128) -> u128 {
    let bits = draw(rng);
    if scale == Scale::Any && rng.u8(..4) == 0 { bits.wrapping_add_signed(rng.i128(-1..=1)) } else { bits }
}

fn pointer(rng: &mut Rng, origin: Origin) -> Pointer {
    let object = if origin == Origin::Uninitialised { ObjectId::WILD } else { ObjectId::OUTSIDE };
    match rng.u8(..10) {
        0 => Pointer::NULL,
        1 => Pointer { object, offset: FIRST_OUTSIDE },
        _ => Pointer { object, offset: FIRST_OUTSIDE + rng.u64(..OUTSIDE_PLACES) * OUTSIDE_SPACING },
    }
}

/// How the values that one site gives in one run follow each other.
enum Pattern {
    Independent,
    Same(u128),
    Counting {
        first: u128,
        step: i128,
    },
    /// Not zero for so many rounds, then zero once, and so on.
    TrueFor(u128),
    /// Zero but for one time in so many.
    Seldom(u32),
    Mostly(u32),
}

pub struct Habit {
    rng: Rng,
    scale: Scale,
    pattern: Pattern,
    round: u64,
}

impl Habit {
    pub fn draw(seed: u64, scale: Scale, request: &Request, palette: &Palette) -> Self {
        let mut rng = Rng::with_seed(seed);
        let first = palette.value(&mut rng, scale, request);
        let pattern = match (request.ty, rng.u8(..16)) {
            (_, 2..) if request.origin == Origin::AllocationFailure => Pattern::Same(0),
            (Type::Pointer, _) | (_, 0..=4) => Pattern::Independent,
            (Type::F32 | Type::F64, 5..=9) => Pattern::Independent,
            (Type::F32 | Type::F64, _) | (_, 5..=8) => Pattern::Same(first),
            (Type::Int(_), 9 | 10) => Pattern::Counting { first, step: 1 },
            (Type::Int(_), 11) => Pattern::Counting { first, step: -1 },
            (Type::Int(_), 12) if scale == Scale::Any => Pattern::TrueFor(rng.u128(..) & mask(rng.u32(4..=20))),
            (Type::Int(_), 12 | 13) => Pattern::TrueFor(palette.integer(&mut rng, scale, 24, false).unsigned_abs()),
            (Type::Int(_), 14) => Pattern::Seldom(2 << rng.u8(..6)),
            (Type::Int(_), _) => Pattern::Mostly(2 << rng.u8(..10)),
        };
        Self { rng, scale, pattern, round: 0 }
    }

    pub fn next(&mut self, request: &Request, palette: &Palette) -> u128 {
        let round = self.round;
        self.round += 1;
        let is_true = match self.pattern {
            Pattern::Independent => return palette.value(&mut self.rng, self.scale, request),
            Pattern::Same(value) => return value,
            Pattern::Counting { first, step } => return first.wrapping_add_signed(step * i128::from(round)),
            Pattern::TrueFor(rounds) => u128::from(round) % (rounds + 1) != rounds,
            Pattern::Seldom(times) => self.rng.u32(..times) == 0,
            Pattern::Mostly(times) => self.rng.u32(..times) != 0,
        };
        if is_true { palette.value(&mut self.rng, self.scale, request).max(1) } else { 0 }
    }
}
