//! Runs blocks on symbolic states. A state's guard holds exactly on the runs that get there.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::names::{Object, PathId};
use super::notes::Note;
use super::reader::{Memo, Reader};
use super::state::{State, Storage};
use super::value::{Pointer, Value};
use super::{Encoder, Outline, Overrun, Question, Unwinding};
use crate::deadline::Deadline;
use crate::ir::{
    BlockId, Function, FunctionId, IdVec, Loop, Operand, Part, Program, Site, Terminator, Type, VariableId,
};
use crate::solver::{Term, Terms};

/// Makes one encoding.
pub struct Executor<'e, 'a> {
    pub encoder: &'e mut Encoder<'a>,
    pub terms: &'a Terms,
    pub program: &'a Program,
    pub question: Question<'e>,
    pub unwinding: Unwinding,
    deadline: &'e Deadline,
    pub read_only: FxHashMap<Object, Storage>,
    pub memo: Memo,

    /// In the order of execution. A pass over a loop that has to be repeated is struck out.
    pub notes: Vec<Note>,
    pub path: PathId,
    pub stack: Vec<Caller>,
    /// The loops around here that may start from an arbitrary state.
    pub open_loops: u32,
    /// False on the runs that take assertions here for granted: see the unwinder.
    pub is_checked: Term,
}

/// A call under way.
pub struct Caller {
    pub site: Option<Site>,
    pub callee: FunctionId,
    pub guard: Term,
    /// It stands for all the calls of a recursion.
    pub is_arbitrary: bool,
}

/// One activation of a function.
pub struct Frame<'a> {
    pub id: FunctionId,
    pub function: &'a Function,
    pub outline: Rc<Outline>,
    /// The variables, within the running block.
    pub values: IdVec<VariableId, Option<Value>>,
    /// The result is the only variable of each.
    pub returns: Vec<State>,
    pub locals: Vec<Object>,
}

/// Where the returned value waits in a state.
pub const RESULT: VariableId = VariableId(0);

/// The states that leave a run of parts.
#[derive(Default)]
pub struct Exits {
    pub edges: Vec<(BlockId, State)>,
    /// A branch that could have left the loop had a constant condition.
    pub is_decided: bool,
}

impl<'e, 'a> Executor<'e, 'a> {
    pub fn new(
        encoder: &'e mut Encoder<'a>,
        question: Question<'e>,
        unwinding: Unwinding,
        deadline: &'e Deadline,
    ) -> Self {
        let (terms, program) = (encoder.terms, encoder.program);
        Self {
            encoder,
            terms,
            program,
            question,
            unwinding,
            deadline,
            read_only: FxHashMap::default(),
            memo: Memo::default(),

            notes: Vec::new(),
            path: PathId::default(),
            stack: Vec::new(),
            open_loops: 0,
            is_checked: terms.truth(true),
        }
    }

    pub fn reader(&mut self) -> Reader<'_, 'a> {
        Reader {
            terms: self.terms,
            program: self.program,
            names: &mut self.encoder.names,
            memo: &mut self.memo,
            deadline: self.deadline,
        }
    }

    /// A constant as wide as a pointer.
    pub fn number(&self, value: u128) -> Term {
        self.terms.constant(self.program.target.pointer_bits, value)
    }

    pub fn has_spent_its_size(&self) -> bool {
        self.memo.work > self.unwinding.size
    }

    pub fn tick(&mut self) -> Result<(), Overrun> {
        self.reader().spend(1)
    }

    /// Runs a function's or a loop's parts once, from the first.
    pub fn parts(
        &mut self,
        frame: &mut Frame,
        parts: &[Part],
        within: Option<&Loop>,
        state: State,
    ) -> Result<Exits, Overrun> {
        let mut exits = Exits::default();
        let mut waiting: FxHashMap<BlockId, Vec<State>> = FxHashMap::default();
        let mut first = Some(vec![state]);
        for part in parts {
            let (Part::Block(start) | Part::Loop(Loop { head: start, .. })) = part;
            let Some(state) = first.take().or_else(|| waiting.remove(start)).and_then(|states| self.join_all(states))
            else {
                continue;
            };
            let edges = match part {
                Part::Loop(inner) => self.unwind(frame, inner, state)?,
                Part::Block(block) => {
                    let edges = self.block(frame, *block, state)?;
                    let mut successors = frame.function.blocks[*block].terminator.successors();
                    exits.is_decided |=
                        edges.len() == 1 && within.is_some_and(|it| successors.any(|next| !it.blocks.contains(&next)));
                    edges
                }
            };
            for (next, state) in edges {
                match within.is_some_and(|it| next == it.head || !it.blocks.contains(&next)) {
                    true => exits.edges.push((next, state)),
                    false => waiting.entry(next).or_default().push(state),
                }
            }
        }
        Ok(exits)
    }

    fn block(&mut self, frame: &mut Frame, id: BlockId, mut state: State) -> Result<Vec<(BlockId, State)>, Overrun> {
        self.tick()?;
        frame.outline.live[id].iter().for_each(|variable| frame.values[*variable] = None);
        state.variables.drain(..).for_each(|(variable, value)| frame.values[variable] = Some(value));
        let block = &frame.function.blocks[id];
        for (index, instruction) in (0..).zip(&block.instructions) {
            self.tick()?;
            if self
                .instruction(frame, Site { function: frame.id, block: id, index }, instruction, &mut state)?
                .is_none()
            {
                self.memo.revealed.clear();
                return Ok(Vec::new());
            }
            self.note_revealed(&mut state);
        }
        let edge = |next: BlockId, state: State| {
            let live = frame.outline.live[next].iter();
            let variables = live.filter_map(|variable| Some((*variable, frame.values[*variable].clone()?))).collect();
            (next, State { variables, ..state })
        };
        Ok(match block.terminator {
            Terminator::Jump(next) => vec![edge(next, state)],
            Terminator::Branch { condition, then, otherwise } => {
                let condition = self.condition(frame, condition);
                let side = |(next, condition)| {
                    Some(edge(next, State { guard: state.guard.and(self.terms, condition)?, ..state.clone() }))
                };
                [(then, condition), (otherwise, self.terms.not(condition))].into_iter().filter_map(side).collect()
            }
            Terminator::Return(result) => {
                state.variables.extend(result.map(|result| (RESULT, self.value(frame, result))));
                frame.returns.push(state);
                Vec::new()
            }
            Terminator::Stop => Vec::new(),
        })
    }

    pub fn value(&self, frame: &Frame, operand: Operand) -> Value {
        let constant = |ty, bits| match ty {
            Type::Pointer => Value::Pointer(Pointer::to(self.terms, Object::Null, self.number(bits))),
            Type::Int(_) | Type::F32 | Type::F64 => Value::Bits(self.terms.constant(ty.bits(0), bits)),
        };
        match operand {
            // A variable has no value only on paths that no run takes.
            Operand::Variable(id) => {
                frame.values[id].clone().unwrap_or_else(|| constant(frame.function.variables[id].ty, 0))
            }
            Operand::Constant(ty, bits) => constant(ty, bits),
            Operand::Address(symbol) => Value::Pointer(Pointer::to(self.terms, Object::Symbol(symbol), self.number(0))),
        }
    }

    pub fn condition(&mut self, frame: &Frame, operand: Operand) -> Term {
        let condition = self.value(frame, operand).bits();
        if self.terms.as_constant(condition).is_none() {
            self.notes.push(Note::Condition(condition));
        }
        condition
    }
}
