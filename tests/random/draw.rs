//! Draws programs whose states are few, and whose assertions are true or only just false.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::explore::{Truth, explore};
use crate::program::{
    Action, Condition, Declaration, Expression, Function, Jump, Kind, Label, Loop, Operator, Place, Program, Statement,
    Type, Variable, binary, int, read,
};

const MAX_NESTING: usize = 3;

/// A program that reaches most of its assertions, and what is true of it.
pub fn draw(seed: u64, is_checked: bool) -> (Program, Truth) {
    let mut rng = Rng::with_seed(seed);
    loop {
        let mut program = Drawer::program(rng.fork(), is_checked);
        let mut probes = 0;
        program.for_each_list(&mut |list| {
            probes += list.iter().filter(|it| matches!(it.action, Action::Probe(_))).count()
        });
        let Some(probed) = explore(&program).filter(|truth| 4 * truth.values.len() >= 3 * probes) else { continue };
        make_assertions(&mut program, &probed, &mut rng);
        if let Some(truth) = explore(&program) {
            return (program, truth);
        }
    }
}

fn make_assertions(program: &mut Program, probed: &Truth, rng: &mut Rng) {
    let declared = program.clone();
    program.for_each_list(&mut |list| {
        for statement in list {
            let Action::Probe(term) = &statement.action else { continue };
            let ty = declared.type_of(term).promoted();
            let values = probed.values.get(&statement.label);
            statement.action = Action::Assert(values.map_or(int(0), |values| claim(term.clone(), ty, values, rng)));
        }
    });
}

fn claim(term: Expression, ty: Type, values: &BTreeSet<i128>, rng: &mut Rng) -> Expression {
    let constant = |value| Expression::Constant(ty, ty.convert(value));
    let (least, greatest) = (*values.first().unwrap(), *values.last().unwrap());
    let error = i128::from(rng.u8(..4) == 0);
    let absent = values.iter().map(|value| value + 1).find(|next| !values.contains(next)).unwrap();
    match rng.u8(..5) {
        0 | 1 if least == greatest && error == 0 => binary(Operator::Equal, term, constant(least)),
        0 | 2 => binary(Operator::AtMost, term, constant(greatest - error)),
        1 | 3 => binary(Operator::AtMost, constant(least + error), term),
        _ if error == 0 => binary(Operator::Unequal, term, constant(absent)),
        _ => binary(Operator::Unequal, term, constant(*rng.choice(values).unwrap())),
    }
}

/// What a statement stands in.
#[derive(Clone, Default)]
struct Context {
    nesting: usize,
    jumps: Vec<Jump>,
    /// The counters of the loops around it, which it seldom writes.
    counters: Vec<Variable>,
}

pub struct Drawer {
    pub rng: Rng,
    pub program: Program,
    pub is_in_main: bool,
    /// All scalars have this type, which lets relations between them hold.
    only_type: Option<Type>,
    next_label: Label,
}

impl Drawer {
    fn program(mut rng: Rng, is_checked: bool) -> Program {
        let fields = [any_type(&mut rng), any_type(&mut rng), Type { bits: rng.u32(2..6), signed: false }];
        let program = Program { variables: Vec::new(), fields, functions: Vec::new(), is_checked };
        let only_type = rng.bool().then_some(fields[0]).filter(|ty| *ty != Type::BOOL);
        let mut drawer = Self { rng, program, is_in_main: false, only_type, next_label: 0 };
        let helpers = drawer.rng.usize(..5).saturating_sub(2);
        (0..drawer.rng.usize(..3)).for_each(|_| _ = drawer.declare_scalar(None));
        let owner = drawer.rng.bool().then_some(helpers);
        drawer.declare_memory(owner);
        (0..helpers).for_each(|_| drawer.function(false));
        drawer.function(true);
        drawer.program
    }

    fn declare(&mut self, kind: Kind, owner: Option<usize>, initial: Vec<i128>) -> Variable {
        let first_cell = self.program.variables.iter().map(|variable| variable.initial.len()).sum();
        self.program.variables.push(Declaration { kind, owner, first_cell, initial });
        self.program.variables.len() - 1
    }

    fn declare_scalar(&mut self, owner: Option<usize>) -> Variable {
        let ty = self.only_type.unwrap_or_else(|| any_type(&mut self.rng));
        let initial = ty.convert(if self.rng.bool() { 0 } else { self.number() });
        self.declare(Kind::Scalar(ty), owner, vec![initial])
    }

    fn declare_memory(&mut self, owner: Option<usize>) {
        if self.rng.u8(..5) < 2 {
            let length = [2, 3, 4, 5, 8, 20, 70][self.rng.usize(..7)];
            let initial = (0..length).map(|_| self.rng.i128(0..2)).collect();
            let array = self.declare(Kind::Array(length), owner, initial);
            self.declare_pointers(Kind::Pointer(array), array);
        }
        if self.rng.u8(..4) == 0 {
            self.declare(Kind::Record, owner, vec![1, 0, 2]);
            let record = self.declare(Kind::Record, owner, vec![0, 1, 0]);
            self.declare_pointers(Kind::RecordPointer(record), record);
        }
    }

    fn declare_pointers(&mut self, kind: Kind, target: Variable) {
        let Declaration { owner, first_cell, .. } = self.program.variables[target];
        (0..self.rng.usize(..3)).for_each(|_| _ = self.declare(kind, owner, vec![first_cell as i128]));
    }

    fn function(&mut self, is_main: bool) {
        self.is_in_main = is_main;
        let owner = Some(self.program.functions.len());
        let count = if is_main { 0 } else { self.rng.usize(1..3) };
        let parameters = (0..count).map(|_| self.declare_scalar(owner)).collect();
        let locals: Vec<_> = (0..self.rng.usize(2..5) - count.min(1)).map(|_| self.declare_scalar(owner)).collect();
        let context = Context { nesting: usize::from(!is_main), jumps: vec![Jump::Return], counters: Vec::new() };
        let inputs = if is_main { self.rng.usize(..3) } else { 0 };
        let mut body: Vec<_> = locals[..inputs].iter().map(|local| self.input(Place::Scalar(*local))).collect();
        let length = if is_main { self.rng.usize(2..6) } else { self.rng.usize(1..4) };
        body.extend(self.statements(length, &context));
        if is_main {
            body.extend([self.probe(), self.probe()]);
        }
        self.program.functions.push(Function { parameters, result: (!is_main).then_some(locals[0]), body });
    }

    fn labelled(&mut self, action: Action) -> Statement {
        self.next_label += 1;
        Statement { label: self.next_label, action }
    }

    fn statements(&mut self, count: usize, context: &Context) -> Vec<Statement> {
        (0..count).flat_map(|_| self.statement(context)).collect()
    }

    fn nested(&mut self, most: usize, context: &Context) -> Vec<Statement> {
        let count = self.rng.usize(1..=most);
        self.statements(count, &Context { nesting: context.nesting + 1, ..context.clone() })
    }

    fn statement(&mut self, context: &Context) -> Vec<Statement> {
        let may_nest = context.nesting < MAX_NESTING;
        let action = match self.rng.usize(..24) {
            drawn if may_nest && drawn < [9, 3, 1][context.nesting] => return self.any_loop(context),
            9..=11 if may_nest => {
                let otherwise = if self.rng.bool() { self.nested(2, context) } else { Vec::new() };
                Action::If(self.condition(), self.nested(2, context), otherwise)
            }
            12 if may_nest && self.rng.bool() => return vec![self.block(context)],
            13 | 14 if context.jumps.len() > 1 || self.rng.u8(..4) == 0 => {
                let jump = *self.rng.choice(&context.jumps).unwrap();
                Action::If(self.condition(), vec![self.labelled(Action::Jump(jump))], Vec::new())
            }
            15..=17 => return vec![self.probe()],
            18 if self.rng.bool() => Action::Assume(self.comparison()),
            18 => {
                let place = self.place();
                return vec![self.input(place)];
            }
            19 | 20 if !self.program.functions.is_empty() => self.call(),
            21..=23 => self.memory_action().unwrap_or_else(|| self.assignment(context)),
            _ => self.assignment(context),
        };
        vec![self.labelled(action)]
    }

    fn block(&mut self, context: &Context) -> Statement {
        let label = self.labelled(Action::Block(Vec::new())).label;
        let mut inner = context.clone();
        inner.jumps.extend([Jump::ToStart(label), Jump::ToEnd(label)]);
        let mut body = self.nested(3, &inner);
        let jump = if self.rng.bool() { Jump::ToStart(label) } else { Jump::ToEnd(label) };
        let action = Action::If(self.condition(), vec![self.labelled(Action::Jump(jump))], Vec::new());
        body.insert(self.rng.usize(1..=body.len()), self.labelled(action));
        Statement { label, action: Action::Block(body) }
    }

    fn any_loop(&mut self, context: &Context) -> Vec<Statement> {
        let mut inner = context.clone();
        inner.jumps.extend([Jump::Break, Jump::Continue]);
        let (mut statements, mut step) = (Vec::new(), Vec::new());
        let condition = match self.rng.u8(..10) {
            0..=4 => {
                let counter = self.scalar_except(&context.counters);
                inner.counters.push(counter);
                let (start, test, next) = self.counting(counter);
                statements.push(self.labelled(Action::Assign(Place::Scalar(counter), start)));
                step.push(self.labelled(Action::Assign(Place::Scalar(counter), next)));
                Condition::Test(test)
            }
            5 => Condition::Test(int(1)),
            6 | 7 => self.any_input(),
            _ => self.condition(),
        };
        let body = self.nested(4, &inner);
        let side_entry = (self.rng.u8(..12) == 0).then(|| self.rng.usize(..=body.len()));
        let tests_first = !step.is_empty() || self.rng.u8(..4) != 0;
        statements.push(self.labelled(Action::Loop(Loop { condition, tests_first, body, step, side_entry })));
        statements
    }

    /// The start, test and next value of a counter.
    fn counting(&mut self, counter: Variable) -> (Expression, Expression, Expression) {
        let bound = match self.rng.u8(..8) {
            0 | 1 => read(self.scalar_except(&[counter])),
            2 | 3 => int([70, 100, 127, 250, 1000][self.rng.usize(..5)]),
            _ => int(self.rng.i128(1..=12)),
        };
        let stride = int([1, 1, 1, 2, 3][self.rng.usize(..5)]);
        let operator = [Operator::Less, Operator::Less, Operator::AtMost, Operator::Unequal][self.rng.usize(..4)];
        match self.rng.u8(..4) {
            0 => (bound, binary(operator, int(0), read(counter)), binary(Operator::Subtract, read(counter), stride)),
            _ => (int(0), binary(operator, read(counter), bound), binary(Operator::Add, read(counter), stride)),
        }
    }

    fn any_input(&mut self) -> Condition {
        Condition::Any(if self.rng.bool() { Type::BOOL } else { Type::INT })
    }

    fn condition(&mut self) -> Condition {
        if self.rng.u8(..4) == 0 { self.any_input() } else { Condition::Test(self.comparison()) }
    }

    fn input(&mut self, to: Place) -> Statement {
        let least = if self.rng.u8(..3) == 0 { self.rng.i128(-4..100) } else { 0 };
        let (greatest, by_assumption) = (least + self.rng.i128(1..12), self.rng.bool());
        self.labelled(Action::Input { to, least, greatest, by_assumption })
    }

    fn probe(&mut self) -> Statement {
        let term = self.term();
        self.labelled(Action::Probe(term))
    }

    fn call(&mut self) -> Action {
        let function = self.rng.usize(..self.program.functions.len());
        let count = self.program.functions[function].parameters.len();
        Action::Call {
            to: self.scalar_except(&[]),
            function,
            arguments: (0..count).map(|_| self.expression(1)).collect(),
        }
    }

    fn assignment(&mut self, context: &Context) -> Action {
        let place =
            if self.rng.u8(..3) == 0 { self.place() } else { Place::Scalar(self.scalar_except(&context.counters)) };
        let old = Expression::Read(place.clone());
        let operator = if self.rng.u8(..4) == 0 { Operator::Subtract } else { Operator::Add };
        let moved = binary(
            operator,
            old.clone(),
            if self.rng.u8(..3) == 0 { self.expression(1) } else { int(self.rng.i128(1..4)) },
        );
        let limit = int(self.rng.i128(2..40));
        let value = match self.rng.u8(..10) {
            0..=3 => moved,
            4 => binary(Operator::Remainder, moved, limit),
            5 => Expression::Conditional(Box::new([binary(Operator::Less, old, limit), moved, int(0)])),
            6 => self.expression(0),
            _ => self.expression(2),
        };
        Action::Assign(place, value)
    }

    fn memory_action(&mut self) -> Option<Action> {
        let is_record = |kind| matches!(kind, Kind::Record | Kind::RecordPointer(_));
        let variable = self.visible(|kind| is_record(kind) || matches!(kind, Kind::Pointer(_)))?;
        Some(match (self.program.variables[variable].kind, self.rng.u8(..4)) {
            (Kind::Pointer(_) | Kind::RecordPointer(_), 0) => Action::Allocate(variable),
            (Kind::Pointer(_), _) => Action::Point(variable, self.pointable()?),
            (Kind::RecordPointer(_), 1 | 2) => Action::Aim(variable, self.visible(is_record)?),
            _ => Action::CopyRecord(variable, self.visible(is_record)?),
        })
    }
}

pub fn any_type(rng: &mut Rng) -> Type {
    match [1, 8, 8, 8, 8, 8, 16, 32, 32, 32, 32, 64][rng.usize(..12)] {
        1 => Type::BOOL,
        bits => Type { bits, signed: rng.bool() },
    }
}
