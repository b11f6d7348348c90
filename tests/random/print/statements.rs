//! Writes statements.

use super::Printer;
use crate::program::{Action, Condition, Confinement, Expression, Jump, Label, Loop, Place, Statement};
use crate::types::Type;

impl Printer<'_> {
    pub(super) fn nested(&mut self, statements: &[Statement]) {
        self.depth += 1;
        statements.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
    }

    pub(super) fn returning(&self) -> String {
        let result = self.program.functions[self.function].result;
        result.map_or("return".to_owned(), |result| format!("return {}", self.name("v", result)))
    }

    fn statement(&mut self, &Statement { label, ref action }: &Statement) {
        match action {
            Action::If(condition, then, otherwise) => {
                self.labelled(label, format!("if ({}) {{", self.condition(condition)));
                self.nested(then);
                if !otherwise.is_empty() {
                    self.line("} else {");
                    self.nested(otherwise);
                }
                self.line("}");
            }
            Action::Loop(it) => self.any_loop(label, it),
            Action::Block(body) => {
                self.line(format!("start{label}:;"));
                self.nested(body);
                self.line(format!("end{label}:;"));
            }
            simple => self.labelled(label, self.simple(simple) + ";"),
        }
    }

    fn any_loop(&mut self, label: Label, it: &Loop) {
        let condition = self.condition(&it.condition);
        if it.side_entry.is_some() {
            self.line(format!("if (__VERIFIER_nondet_bool()) goto inside{label};"));
        }
        match it.step.first() {
            Some(step) => {
                self.labelled(label, format!("for (; {condition};"));
                self.labelled(step.label, format!("     {}) {{", self.simple(&step.action)));
            }
            None if it.tests_first => self.labelled(label, format!("while ({condition}) {{")),
            None => self.line("do {"),
        }
        let (before, after) = it.body.split_at(it.side_entry.unwrap_or(0).min(it.body.len()));
        self.nested(before);
        if it.side_entry.is_some() {
            self.line(format!("inside{label}:;"));
        }
        self.nested(after);
        if it.tests_first { self.line("}") } else { self.labelled(label, format!("}} while ({condition});")) }
    }

    fn simple(&self, action: &Action) -> String {
        let name = |variable: &usize| self.name("v", *variable);
        let size =
            |first: &Place, count: &Expression| format!("{} * sizeof {}", self.expression(count), self.place(first));
        match action {
            Action::Assign(place, value) => format!("{} = {}", self.place(place), self.expression(value)),
            Action::Input(place, range, confinement) => {
                input(&self.place(place), range.clone().into_inner(), *confinement)
            }
            Action::Allocate(pointer) => format!("{0} = calloc(1, sizeof *{0})", name(pointer)),
            Action::Free(pointer) => format!("free({})", name(pointer)),
            Action::CopyRecord(to, from) => format!("{} = {}", self.record(*to), self.record(*from)),
            Action::Move { to, from, count } => {
                format!("memmove(&{}, &{}, {})", self.place(to), self.place(from), size(to, count))
            }
            Action::Fill { to, byte, count } => format!("memset(&{}, {byte}, {})", self.place(to), size(to, count)),
            Action::Call { to, callee, arguments } => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.expression(argument)).collect();
                format!("{} = {}({})", name(to), self.expression(callee), arguments.join(", "))
            }
            Action::Unseen { to, given } => format!("{} = unseen((void *){})", name(to), self.expression(given)),
            Action::Assume(condition) => format!("__VERIFIER_assume({})", self.expression(condition)),
            Action::Assert(condition) => format!("assert({})", self.expression(condition)),
            Action::Jump(Jump::Break) => "break".to_owned(),
            Action::Jump(Jump::Continue) => "continue".to_owned(),
            Action::Jump(Jump::Return) => self.returning(),
            Action::Jump(Jump::ToStart(block)) => format!("goto start{block}"),
            Action::Jump(Jump::ToEnd(block)) => format!("goto end{block}"),
            Action::Probe(_) | Action::If(..) | Action::Loop(_) | Action::Block(_) => {
                unreachable!("{action:?} is no simple statement of C")
            }
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Test(test) => self.expression(test),
            Condition::Any(Type::BOOL) => "__VERIFIER_nondet_bool()".to_owned(),
            Condition::Any(_) => "__VERIFIER_nondet_int()".to_owned(),
        }
    }
}

fn input(place: &str, (least, greatest): (i128, i128), confinement: Confinement) -> String {
    match confinement {
        Confinement::Assumption => format!(
            "{{ int in = __VERIFIER_nondet_int(); __VERIFIER_assume({least} <= in && in <= {greatest}); {place} = in; }}"
        ),
        Confinement::Remainder => format!("{place} = {least} + __VERIFIER_nondet_uchar() % {}", greatest - least + 1),
        Confinement::None => format!("{place} = __VERIFIER_nondet_int()"),
    }
}
