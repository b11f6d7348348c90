//! Draws a program's types, variables and signatures, before any statement.

use fastrand::Rng;

use super::Drawer;
use crate::program::{Declaration, Function, FunctionId, Kind, NULL, Program, Question, Theme, Variable};
use crate::types::Type;

impl Drawer {
    pub(super) fn new(mut rng: Rng, theme: Theme, question: Question) -> Self {
        let is_arithmetic = theme.is_arithmetic();
        let is_uniform = if is_arithmetic { rng.u8(..5) != 0 } else { rng.bool() };
        let element = match is_arithmetic && rng.u8(..6) != 0 {
            true => Type::integer([16, 32, 32, 32, 32, 64][rng.usize(..6)], rng.bool()),
            false => any_type(&mut rng),
        };
        let fields = [element, any_type(&mut rng), Type::integer(rng.u32(2..6), false), Type::POINTER];
        let program = Program { variables: Vec::new(), fields, functions: Vec::new(), theme, question };
        let only_type = Some(element).filter(|ty| is_uniform && *ty != Type::BOOL);
        Self { rng, program, function: 0, only_type, next_label: 0 }
    }

    pub(super) fn declare_all(&mut self) {
        let (theme, is_library) = (self.program.theme, self.program.question.is_library);
        let helpers = match theme {
            Theme::FunctionPointers => self.rng.usize(2..4),
            Theme::Recursion => self.pick(&[1, 1, 2]),
            _ if is_library => self.rng.usize(1..4),
            Theme::Plain | Theme::Unseen => self.pick(&[0, 0, 0, 1, 1, 2]),
            _ => self.pick(&[0, 0, 0, 1]),
        };
        (0..self.rng.usize(..3)).for_each(|_| _ = self.declare_integer(None));
        let owner = (!is_library && self.rng.bool()).then_some(helpers);
        self.declare_memory(owner);
        self.declare_for_theme(owner, helpers);
        if is_library {
            self.declare_array(Some(helpers), 2);
            self.declare_records(Some(helpers));
        }
        let mut signature = self.signature();
        for helper in 0..helpers {
            self.declare_helper(helper, &signature);
            if theme != Theme::FunctionPointers {
                signature = self.signature();
            }
        }
        self.declare_locals(helpers, 2);
        self.program.functions.push(Function { parameters: Vec::new(), result: None, body: Vec::new() });
    }

    /// The kinds of a function's result and of its parameters, of which the first is an integer.
    fn signature(&mut self) -> Vec<Kind> {
        let mut kinds: Vec<_> = (0..self.rng.usize(2..4)).map(|_| Kind::Scalar(self.integer_type())).collect();
        let has = |kind| self.program.variables.iter().any(|it| std::mem::discriminant(&it.kind) == kind);
        let has_array = has(std::mem::discriminant(&Kind::Array(0)));
        let has_record = has(std::mem::discriminant(&Kind::Record));
        if self.program.theme != Theme::Unseen {
            let pointers = self.rng.usize(..3);
            match self.rng.u8(..3) {
                0 if has_record => kinds.extend(vec![Kind::RecordPointer; pointers]),
                1 | 2 if has_array => kinds.extend(vec![Kind::Pointer; pointers]),
                _ => {}
            }
        }
        kinds
    }

    fn declare_helper(&mut self, helper: FunctionId, signature: &[Kind]) {
        let mut locals = signature.iter().map(|kind| self.declare(*kind, Some(helper), vec![0]));
        let (result, parameters) = (locals.next(), locals.collect());
        self.program.functions.push(Function { parameters, result, body: Vec::new() });
        self.declare_locals(helper, 0);
    }

    fn declare_locals(&mut self, function: FunctionId, least: usize) {
        let for_theme = match self.program.theme {
            Theme::Counters | Theme::Phases | Theme::Polynomials => 2,
            Theme::Arrays | Theme::Recursion => 1,
            _ => 0,
        };
        (0..least + for_theme + self.rng.usize(..3)).for_each(|_| _ = self.declare_integer(Some(function)));
    }

    fn declare_for_theme(&mut self, owner: Option<FunctionId>, helpers: usize) {
        match self.program.theme {
            Theme::Arrays => {
                let length = self.pick(&[6, 12, 30, 70, 100, 200]);
                (0..self.pick(&[1, 1, 1, 2])).for_each(|_| self.declare_array(owner, length));
            }
            Theme::Bytes => _ = self.declare(Kind::Union, owner, vec![0x0180_ff02]),
            Theme::Floats => {
                for _ in 0..2 {
                    let ty = self.pick(&[Type::FLOAT, Type::FLOAT, Type::DOUBLE]);
                    let initial = ty.rounded(self.pick(&[0.0, 0.0, 1.0, -2.5, 0.1]));
                    self.declare(Kind::Scalar(ty), owner, vec![initial]);
                }
            }
            Theme::FunctionPointers => {
                let initial = self.rng.usize(..helpers - 1) as i128;
                (0..self.rng.usize(1..3)).for_each(|_| _ = self.declare(Kind::FunctionPointer, owner, vec![initial]));
            }
            Theme::Lists => {
                let last = self.declare(Kind::Record, owner, vec![0, 1, 0, NULL]);
                self.declare_pointers(Kind::RecordPointer, last, 2);
            }
            Theme::Plain | Theme::Counters | Theme::Phases | Theme::Polynomials | Theme::Recursion | Theme::Unseen => {}
        }
    }

    fn declare_memory(&mut self, owner: Option<FunctionId>) {
        let rarity = match self.program.theme {
            Theme::Arrays | Theme::Lists => return,
            Theme::Plain | Theme::Bytes | Theme::FunctionPointers | Theme::Unseen => 2,
            Theme::Counters | Theme::Floats | Theme::Phases | Theme::Polynomials | Theme::Recursion => 6,
        };
        if self.one_in(rarity) {
            let length = self.pick(&[2, 3, 4, 5, 8, 20, 70]);
            self.declare_array(owner, length);
        }
        if self.one_in(2 * rarity) {
            self.declare_records(owner);
        }
    }

    fn declare_array(&mut self, owner: Option<FunctionId>, length: usize) {
        let given = if self.program.theme == Theme::Arrays { 0 } else { 8 };
        let initial = (0..length).map(|index| if index < given { self.rng.i128(0..2) } else { 0 }).collect();
        let (array, pointers) = (self.declare(Kind::Array(length), owner, initial), self.rng.usize(..3));
        self.declare_pointers(Kind::Pointer, array, pointers);
    }

    fn declare_records(&mut self, owner: Option<FunctionId>) {
        self.declare(Kind::Record, owner, vec![1, 0, 2, NULL]);
        let (record, pointers) = (self.declare(Kind::Record, owner, vec![0, 1, 0, NULL]), self.rng.usize(..3));
        self.declare_pointers(Kind::RecordPointer, record, pointers);
    }

    fn declare_pointers(&mut self, kind: Kind, target: Variable, count: usize) {
        let Declaration { owner, first_cell, .. } = self.program.variables[target];
        (0..count).for_each(|_| _ = self.declare(kind, owner, vec![first_cell as i128]));
    }

    fn integer_type(&mut self) -> Type {
        self.only_type.unwrap_or_else(|| any_type(&mut self.rng))
    }

    fn declare_integer(&mut self, owner: Option<FunctionId>) -> Variable {
        let ty = self.integer_type();
        let initial = ty.of_integer(if self.rng.bool() { 0 } else { self.number() });
        self.declare(Kind::Scalar(ty), owner, vec![initial])
    }

    fn declare(&mut self, kind: Kind, owner: Option<FunctionId>, initial: Vec<i128>) -> Variable {
        let first_cell = self.program.variables.last().map_or(1, |last| last.first_cell + last.initial.len());
        let is_exported = self.program.question.is_library && self.one_in(4);
        self.program.variables.push(Declaration { kind, owner, is_exported, first_cell, initial });
        self.program.variables.len() - 1
    }
}

pub fn any_type(rng: &mut Rng) -> Type {
    match [1, 8, 8, 8, 8, 8, 16, 32, 32, 32, 32, 64][rng.usize(..12)] {
        1 => Type::BOOL,
        bits => Type::integer(bits, rng.bool()),
    }
}
