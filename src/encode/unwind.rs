//! Unwinds loops, and says why a proof on the unwinding is a proof for runs of any length.
//!
//! In the inductive style each instance of a loop has k copies of its body and a free *selector*.
//!
//! - **Selector off**: it starts from its real entry state. Assertions are checked in every copy.
//! - **Selector on**: it starts from an arbitrary state. The run must reach the last copy, with no exit and no failure
//!   on the way. Assertions are checked there, and after the loop.
//! - An **invariant** is one more assertion at the head. Each copy's guard has a free truth value, a *hole*, that the
//!   engine ties to the invariant. It checks the invariant at the entry, at every back edge with the selector off, and at
//!   the last back edge with it on. It does so in every instance, also in the early copies of an outer loop.
//!
//! Take any real run up to its first failure, of an assertion or an invariant. An instance in which it makes at most k
//! rounds matches with the selector off. A longer one matches with the selector on, from k rounds before its end: the
//! invariant held there, and the arbitrary state covers the real one (see the footprint). So if no model fails, no run
//! does. Nothing here rests on a smaller k, so k may jump.
//!
//! With k = 1 the arbitrary state covers the entry state, and the selector is simply on. In the bounded style it is
//! off, and the runs that would need another copy are noted as cut.

use super::execute::{Executor, Frame};
use super::instance::Unwound;
use super::names::{Freedom, PathId, Turn, before};
use super::notes::Note;
use super::state::State;
use super::{Overrun, Style};
use crate::ir::{BlockId, Loop, Site};
use crate::solver::Term;

/// The C library's loops over a literal, such as a format, are unrolled this far in every mode.
const MODEL_ROUNDS: u32 = 256;

type Edges = Vec<(BlockId, State)>;

/// One copy of a loop's body.
struct Round {
    exits: Edges,
    back: Option<State>,
    is_decided: bool,
}

/// A copy's head and back edge, as the invariant sees them.
pub struct Copy {
    pub hole: Term,
    pub head: State,
    /// With the condition under which the invariant is checked there.
    pub back: Option<(Term, State)>,
}

impl Executor<'_, '_> {
    /// Gives the states that leave the loop.
    pub fn unwind(&mut self, frame: &mut Frame, it: &Loop, entry: State) -> Result<Edges, Overrun> {
        let outer = self.path;
        let path = self.encoder.names.turn(outer, Turn::Loop(before(frame.id, it.head)));
        let exits = match self.unwinding.style {
            Style::Bounded => self.bounded(frame, it, path, entry),
            Style::Inductive => match self.exactly(frame, it, path, &entry)? {
                Some(exits) => Ok(exits),
                None => self.inductive(frame, it, path, &entry),
            },
        };
        self.path = outer;
        exits
    }

    fn decided_rounds(&self, frame: &Frame) -> u32 {
        self.unwinding.decided_rounds.max(if frame.function.is_model { MODEL_ROUNDS } else { 0 })
    }

    fn round(
        &mut self,
        frame: &mut Frame,
        it: &Loop,
        path: PathId,
        number: u32,
        head: State,
    ) -> Result<Round, Overrun> {
        self.path = self.encoder.names.turn(path, Turn::Round(number));
        let left = self.parts(frame, &it.body, Some(it), head)?;
        let (backs, exits): (Edges, Edges) = left.edges.into_iter().partition(|(next, _)| *next == it.head);
        let back = self.join_all(backs.into_iter().map(|(_, state)| state).collect());
        Ok(Round { exits, back, is_decided: left.is_decided })
    }

    fn bounded(&mut self, frame: &mut Frame, it: &Loop, path: PathId, mut head: State) -> Result<Edges, Overrun> {
        let (mut exits, mut counted, mut decided) = (Vec::new(), 0, 0);
        loop {
            let round = self.round(frame, it, path, counted + decided, head)?;
            exits.extend(round.exits);
            let Some(back) = round.back else { return Ok(exits) };
            head = back;
            *(if round.is_decided && decided < self.decided_rounds(frame) { &mut decided } else { &mut counted }) += 1;
            if counted >= self.unwinding.k || self.has_spent_its_size() {
                self.notes.push(Note::Cut(head.guard.term()));
                return Ok(exits);
            }
        }
    }

    /// Unrolls the whole loop, if constants decide that it is short.
    fn exactly(&mut self, frame: &mut Frame, it: &Loop, path: PathId, entry: &State) -> Result<Option<Edges>, Overrun> {
        let (context, most) = (self.encoder.names.context(path), self.decided_rounds(frame));
        if self.encoder.long_loops.get(&context).copied().unwrap_or(0) >= most {
            return Ok(None);
        }
        let (mark, allowance) = (self.notes.len(), self.memo.work + self.unwinding.size / 4);
        let (mut exits, mut head) = (Vec::new(), entry.clone());
        for number in 0..=most {
            let round = self.round(frame, it, path, number, head)?;
            exits.extend(round.exits);
            match round.back {
                None => return Ok(Some(exits)),
                Some(back) if round.is_decided && (self.memo.work < allowance || frame.function.is_model) => {
                    head = back
                }
                Some(_) => break,
            }
        }
        self.notes.truncate(mark);
        self.encoder.long_loops.insert(context, most);
        Ok(None)
    }

    fn inductive(&mut self, frame: &mut Frame, it: &Loop, path: PathId, entry: &State) -> Result<Edges, Overrun> {
        let (terms, site, k) = (self.terms, before(frame.id, it.head), self.unwinding.k);
        let mut footprint = self.encoder.footprints.remove(&path).unwrap_or_default().for_new_entry(terms);
        self.open_loops += 1;
        self.notes.push(Note::LoopStart);
        let mark = self.notes.len();

        // The first copy is made again until its arbitrary state covers what it does.
        let (is_on, arbitrary, first, mut exits) = loop {
            self.notes.truncate(mark);
            self.encoder.names.move_to(path, site);
            let is_on = if k == 1 { terms.truth(true) } else { self.encoder.names.variable(1, Freedom::Abstraction) };
            let arbitrary = self.arbitrary_state(frame, it, entry, &mut footprint);
            let mut head = arbitrary.clone();
            if k > 1 {
                self.blend(&mut head, is_on, entry);
            }
            let (copy, exits) = self.copy_of_body(frame, it, (path, site), 0, is_on, head)?;
            if copy
                .back
                .as_ref()
                .is_none_or(|(_, back)| !self.grow(&mut footprint, (frame, it, path), mark, entry, &copy.head, back))
            {
                break (is_on, arbitrary, copy, exits);
            }
        };
        let first_notes = mark..self.notes.len();

        let mut copies = vec![first];
        while let Some((_, head)) =
            copies.last().and_then(|copy| copy.back.clone()).filter(|_| copies.len() < k as usize)
        {
            let (copy, more_exits) = self.copy_of_body(frame, it, (path, site), copies.len() as u32, is_on, head)?;
            copies.push(copy);
            exits.extend(more_exits);
        }
        self.open_loops -= 1;
        let unwound = Unwound { path, first_notes, entry, arbitrary: &arbitrary, selector: is_on, copies: &copies };
        let instance = self.describe(frame, it, &unwound);
        self.notes.push(Note::LoopEnd(Box::new(instance)));
        self.encoder.footprints.insert(path, footprint);
        Ok(exits)
    }

    /// Lets only those runs go on that the invariant allows.
    pub fn open_hole(&mut self, state: &mut State) -> Term {
        let hole = self.encoder.names.variable(1, Freedom::Abstraction);
        if let Some(guard) = state.guard.and(self.terms, hole) {
            state.guard = guard;
        }
        hole
    }

    fn copy_of_body(
        &mut self,
        frame: &mut Frame,
        it: &Loop,
        (path, site): (PathId, Site),
        number: u32,
        is_on: Term,
        mut head: State,
    ) -> Result<(Copy, Edges), Overrun> {
        let terms = self.terms;
        let round_path = self.encoder.names.turn(path, Turn::Round(number));
        self.encoder.names.move_to(round_path, site);
        let hole = self.open_hole(&mut head);

        let counts = if number + 1 == self.unwinding.k { terms.truth(true) } else { terms.not(is_on) };
        let outer = self.is_checked;
        self.is_checked = terms.and(outer, counts);
        let round = self.round(frame, it, path, number, head.clone())?;
        self.is_checked = outer;

        let exit =
            |(next, state): (BlockId, State)| Some((next, State { guard: state.guard.and(terms, counts)?, ..state }));
        let back = round.back.map(|back| (terms.and(back.guard.term(), counts), back));
        Ok((Copy { hole, head, back }, round.exits.into_iter().filter_map(exit).collect()))
    }
}
