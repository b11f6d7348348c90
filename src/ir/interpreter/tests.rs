//! The shortcuts against the plain way: fast ops against the general arithmetic, and skipped loops against run ones.

use fastrand::Rng;

use super::{End, Machine, Oracle, Request, integer, mask};
use crate::deadline::Deadline;
use crate::ir::{
    Binary, Block, BlockId, Entry, Function, FunctionId, IdVec, Instruction, Linkage, Location, Operand, Operation,
    Program, Start, Target, Terminator, Type, Unary, Variable, VariableId,
};

/// Answers every question with one value. A slow one keeps the machine from skipping.
struct Constant {
    value: u128,
    is_slow: bool,
}

impl Oracle for Constant {
    fn value(&mut self, _: &Request) -> u128 {
        self.value
    }

    fn follows_visits(&self) -> bool {
        self.is_slow
    }
}

#[derive(Default)]
struct Builder {
    variables: IdVec<VariableId, Variable>,
    blocks: IdVec<BlockId, Block>,
    instructions: Vec<Instruction>,
}

impl Builder {
    fn compute(&mut self, ty: Type, operation: Operation) -> Operand {
        let result = self.variables.push(Variable { name: None, ty, signed: false });
        self.assign(Operand::Variable(result), operation);
        Operand::Variable(result)
    }

    fn assign(&mut self, to: Operand, operation: Operation) {
        self.instructions.push(Instruction { result: to.variable(), operation, location: Location::default() });
    }

    fn close(&mut self, terminator: Terminator) {
        let instructions = std::mem::take(&mut self.instructions);
        self.blocks.push(Block { instructions, terminator, location: Location::default() });
    }

    fn branch(&mut self, condition: Operand, then: u32, otherwise: u32) {
        self.close(Terminator::Branch { condition, then: BlockId(then), otherwise: BlockId(otherwise) });
    }

    fn finish(mut self) -> Program {
        self.close(Terminator::Return(None));
        let function = Function {
            name: "main".into(),
            location: Location::default(),
            linkage: Linkage::External,
            parameters: Vec::new(),
            returns: None,
            variables: self.variables,
            blocks: self.blocks,
            is_model: false,
            is_result_signed: false,
        };
        let (files, globals, properties) = Default::default();
        Program { target: Target::LP64, files, functions: [function].into_iter().collect(), globals, properties }
    }
}

fn machine(program: &Program, oracle: Constant) -> Machine<'_, Constant> {
    Machine::new(program, Entry { function: FunctionId(0), start: Start::Initial }, false, oracle)
}

fn boundary(rng: &mut Rng, bits: u32) -> u128 {
    let near = [0, 1 << (bits - 1), u128::from(bits), rng.u128(..)][rng.usize(..4)];
    near.wrapping_add_signed(rng.i128(-2..=2)) & mask(bits)
}

const ARITHMETIC: [Binary; 13] = [
    Binary::Add,
    Binary::Subtract,
    Binary::Multiply,
    Binary::UnsignedDivide,
    Binary::SignedDivide,
    Binary::UnsignedRemainder,
    Binary::SignedRemainder,
    Binary::And,
    Binary::Or,
    Binary::Xor,
    Binary::ShiftLeft,
    Binary::LogicalShiftRight,
    Binary::ArithmeticShiftRight,
];
const COMPARISONS: [Binary; 3] = [Binary::Equal, Binary::UnsignedLess, Binary::SignedLess];

#[test]
fn fast_ops_agree_with_the_general_arithmetic() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..20_000 {
        let bits = rng.u32(1..=64);
        let (ty, a, b) = (Type::Int(bits), boundary(&mut rng, bits), boundary(&mut rng, bits));
        let (operation, result, expected) = if rng.u8(..4) == 0 {
            let (wider, narrower) = (rng.u32(bits..=64), rng.u32(1..=bits));
            let operators = [Unary::Not, Unary::Negate, Unary::Truncate, Unary::ZeroExtend, Unary::SignExtend];
            let index = rng.usize(..operators.len());
            let (operator, result) = (operators[index], Type::Int([bits, bits, narrower, wider, wider][index]));
            (Operation::Unary(operator, Operand::Constant(ty, a)), result, integer::unary(operator, ty, result, a))
        } else {
            let operator = *rng.choice(&[&ARITHMETIC[..], &COMPARISONS].concat()).unwrap();
            let result = if COMPARISONS.contains(&operator) { Type::BOOL } else { ty };
            let operation = Operation::Binary(operator, Operand::Constant(ty, a), Operand::Constant(ty, b));
            (operation, result, integer::binary(operator, ty, a, b))
        };
        let mut builder = Builder::default();
        let computed = builder.compute(result, operation.clone());
        builder.compute(result, Operation::Move(computed));
        let program = builder.finish();
        let mut machine = machine(&program, Constant { value: 1, is_slow: false });
        assert_eq!(machine.run_until(u64::MAX, &Deadline::default()), Some(End::Returned));
        assert_eq!(machine.read(computed), expected.unwrap_or(1), "{operation:?}");
        assert_eq!(machine.guess().is_some(), expected.is_none(), "{operation:?}");
    }
}

#[test]
fn floats_follow_sse() {
    let [infinity, one, signalling] = [0x7f80_0000, 0x3f80_0000, 0x7f80_0001];
    assert_eq!(integer::binary(Binary::FloatSubtract, Type::F32, infinity, infinity), Some(0xffc0_0000));
    assert_eq!(integer::binary(Binary::FloatAdd, Type::F32, one, signalling), Some(0x7fc0_0001));
    assert_eq!(integer::unary(Unary::FloatResize, Type::F32, Type::F64, signalling), Some(0x7ff8_0000_2000_0000));
    let convert = |operator, value: f64| integer::unary(operator, Type::F64, Type::Int(8), value.to_bits().into());
    assert_eq!(
        [-128.9, -129.0, 127.9, 128.0].map(|it| convert(Unary::FloatToSigned, it)),
        [Some(128), None, Some(127), None]
    );
    assert_eq!(
        [-0.9, -1.0, 255.9, f64::NAN].map(|it| convert(Unary::FloatToUnsigned, it)),
        [Some(0), None, Some(255), None]
    );
}

/// Draws two nested loops, of a fixed number of rounds, that count with a few variables along two paths.
struct Loops {
    rng: Rng,
    builder: Builder,
    bits: u32,
    counters: Vec<Operand>,
}

impl Loops {
    fn draw(seed: u64) -> (Program, Vec<Operand>) {
        let mut rng = Rng::with_seed(seed);
        let bits = [7, 8, 12, 32, 64][rng.usize(..5)];
        let mut loops = Self { rng, builder: Builder::default(), bits, counters: Vec::new() };
        for _ in 0..3 {
            let start =
                Operand::Constant(Type::Int(bits), boundary(&mut loops.rng, bits).wrapping_sub(200) & mask(bits));
            loops.counters.push(loops.builder.compute(Type::Int(bits), Operation::Move(start)));
        }
        let zero = Operation::Move(Operand::Constant(Type::Int(16), 0));
        let outer = loops.builder.compute(Type::Int(16), zero.clone());
        loops.builder.close(Terminator::Jump(BlockId(1)));
        let inner = loops.builder.compute(Type::Int(16), zero);
        loops.builder.close(Terminator::Jump(BlockId(2)));
        let condition = loops.comparison();
        loops.builder.branch(condition, 3, 4);
        for _ in 3..=4 {
            (0..loops.rng.u8(..3)).for_each(|_| loops.count());
            loops.builder.close(Terminator::Jump(BlockId(5)));
        }
        let (inner_rounds, outer_rounds) = [(1500, 1), (40, 40), (3, 500)][loops.rng.usize(..3)];
        loops.repeat(inner, inner_rounds, 2);
        loops.count();
        loops.repeat(outer, outer_rounds, 1);
        (loops.builder.finish(), loops.counters)
    }

    fn repeat(&mut self, counter: Operand, rounds: u128, head: u32) {
        self.builder.assign(counter, Operation::Binary(Binary::Add, counter, Operand::Constant(Type::Int(16), 1)));
        let test = Operation::Binary(Binary::UnsignedLess, counter, Operand::Constant(Type::Int(16), rounds));
        let goes_on = self.builder.compute(Type::BOOL, test);
        self.builder.branch(goes_on, head, self.builder.blocks.len() as u32 + 1);
    }

    fn constant(&mut self) -> Operand {
        let value = if self.rng.bool() { self.rng.u128(1..5) } else { boundary(&mut self.rng, self.bits) };
        Operand::Constant(Type::Int(self.bits), value)
    }

    fn term(&mut self) -> Operand {
        let (ty, counter) = (Type::Int(self.bits), self.counters[self.rng.usize(..3)]);
        let operation = match self.rng.u8(..4) {
            0 => Operation::Binary(ARITHMETIC[self.rng.usize(..ARITHMETIC.len())], counter, self.constant()),
            1 => {
                let narrow = self.builder.compute(Type::Int(self.bits - 1), Operation::Unary(Unary::Truncate, counter));
                Operation::Unary(if self.rng.bool() { Unary::ZeroExtend } else { Unary::SignExtend }, narrow)
            }
            _ => return counter,
        };
        self.builder.compute(ty, operation)
    }

    fn comparison(&mut self) -> Operand {
        let (a, b) = (self.term(), if self.rng.bool() { self.term() } else { self.constant() });
        let (a, b) = if self.rng.bool() { (a, b) } else { (b, a) };
        self.builder.compute(Type::BOOL, Operation::Binary(COMPARISONS[self.rng.usize(..3)], a, b))
    }

    fn count(&mut self) {
        let counter = self.counters[self.rng.usize(..3)];
        let from = if self.rng.u8(..6) == 0 { self.term() } else { counter };
        let by = if self.rng.u8(..4) == 0 { self.term() } else { self.constant() };
        self.builder.assign(counter, Operation::Binary(Binary::Add, from, by));
    }
}

#[test]
fn skipping_rounds_changes_no_result() {
    let mut faster = 0;
    for seed in 0..2000 {
        let (program, counters) = Loops::draw(seed);
        let [(skipped, skipped_steps), (plain, plain_steps)] = [false, true].map(|is_slow| {
            let mut machine = machine(&program, Constant { value: 3, is_slow });
            assert_eq!(machine.run_until(u64::MAX, &Deadline::default()), Some(End::Returned), "seed {seed}");
            (counters.iter().map(|counter| machine.read(*counter)).collect::<Vec<_>>(), machine.steps())
        });
        assert_eq!(skipped, plain, "seed {seed}");
        faster += u32::from(skipped_steps < plain_steps);
    }
    assert!(faster > 500, "only {faster} runs were skipped");
}

#[test]
fn a_loop_that_nothing_leaves_ends_the_run() {
    let mut builder = Builder::default();
    let counter = builder.compute(Type::Int(32), Operation::Move(Operand::Constant(Type::Int(32), 0)));
    builder.close(Terminator::Jump(BlockId(1)));
    builder.assign(counter, Operation::Binary(Binary::Add, counter, Operand::Constant(Type::Int(32), 2)));
    let is_odd =
        builder.compute(Type::BOOL, Operation::Binary(Binary::Equal, counter, Operand::Constant(Type::Int(32), 7)));
    builder.branch(is_odd, 2, 1);
    let program = builder.finish();
    let end = machine(&program, Constant { value: 0, is_slow: false }).run_until(10_000, &Deadline::default());
    assert_eq!(end, Some(End::Endless));
}
