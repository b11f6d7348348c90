//! Writes a drawn program as C, with at most one labelled statement on a line.

use std::collections::BTreeMap;

use crate::program::{
    Action, Condition, Expression, Function, Jump, Kind, Label, Loop, Operator, Place, Program, Statement, Type,
    Variable,
};

const PRELUDE: &str = "#include <assert.h>
void *calloc(__SIZE_TYPE__, __SIZE_TYPE__);
void __VERIFIER_assume(int);
_Bool __VERIFIER_nondet_bool(void);
unsigned char __VERIFIER_nondet_uchar(void);
int __VERIFIER_nondet_int(void);";

pub struct Source {
    pub text: String,
    /// By line, from 1.
    pub labels: BTreeMap<u64, Label>,
}

pub fn print(program: &Program) -> Source {
    let lines = PRELUDE.lines().map(str::to_owned).collect();
    let mut printer = Printer { program, lines, labels: BTreeMap::new(), depth: 0, result: String::new() };
    let [a, b, c] = program.fields;
    printer.line(format!("struct record {{ {} f0; {} f1; unsigned f2 : {}; }};", name_of(a), name_of(b), c.bits));
    printer.declare(None, &[]);
    program.functions.iter().enumerate().for_each(|(index, function)| printer.function(index, function));
    Source { text: printer.lines.join("\n") + "\n", labels: printer.labels }
}

fn name_of(ty: Type) -> String {
    let sign = if ty.signed { "signed" } else { "unsigned" };
    match ty.bits {
        1 => "_Bool".to_owned(),
        8 => format!("{sign} char"),
        16 => format!("{sign} short"),
        32 => format!("{sign} int"),
        _ => format!("{sign} long long"),
    }
}

fn constant(ty: Type, value: i128) -> String {
    let suffix = [if ty.signed { "" } else { "u" }, if ty.bits == 64 { "ll" } else { "" }].concat();
    match value {
        0.. => format!("{value}{suffix}"),
        _ if ty.convert(-value) == value => format!("({}{suffix} - 1)", value + 1),
        _ => format!("({value}{suffix})"),
    }
}

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
        Operator::And => "&",
        Operator::Or => "|",
        Operator::Xor => "^",
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::Less => "<",
        Operator::AtMost => "<=",
        Operator::Equal => "==",
        Operator::Unequal => "!=",
        Operator::Both => "&&",
        Operator::Either => "||",
    }
}

struct Printer<'a> {
    program: &'a Program,
    lines: Vec<String>,
    labels: BTreeMap<u64, Label>,
    depth: usize,
    /// What the current function returns.
    result: String,
}

impl Printer<'_> {
    fn line(&mut self, text: impl AsRef<str>) {
        self.lines.push("  ".repeat(self.depth) + text.as_ref());
    }

    fn labelled(&mut self, label: Label, text: String) {
        self.line(text);
        self.labels.insert(self.lines.len() as u64, label);
    }

    fn scalar(&self, variable: Variable) -> String {
        format!("{} v{variable}", name_of(self.program.type_at(&Place::Scalar(variable))))
    }

    fn declare(&mut self, owner: Option<usize>, parameters: &[Variable]) {
        let element = name_of(self.program.fields[0]);
        for (index, variable) in self.program.variables.iter().enumerate() {
            let values = variable.initial.iter().map(i128::to_string).collect::<Vec<_>>().join(", ");
            let text = match variable.kind {
                _ if variable.owner != owner || parameters.contains(&index) => continue,
                Kind::Scalar(ty) => {
                    format!("{} = {};", self.scalar(index), constant(ty.promoted(), variable.initial[0]))
                }
                Kind::Array(length) => format!("{element} v{index}[{length}] = {{{values}}};"),
                Kind::Record => format!("struct record v{index} = {{{values}}};"),
                Kind::Pointer(target) => format!("{element} *v{index} = v{target};"),
                Kind::RecordPointer(target) => format!("struct record *v{index} = &v{target};"),
            };
            self.line(text);
        }
    }

    fn function(&mut self, index: usize, function: &Function) {
        let parameters: Vec<_> = function.parameters.iter().map(|parameter| self.scalar(*parameter)).collect();
        self.line(function.result.map_or("int main(void) {".to_owned(), |result| {
            let returns = name_of(self.program.type_at(&Place::Scalar(result)));
            format!("static {returns} f{index}({}) {{", parameters.join(", "))
        }));
        self.result = function.result.map_or("0".to_owned(), |result| format!("v{result}"));
        self.depth += 1;
        self.declare(Some(index), &function.parameters);
        function.body.iter().for_each(|statement| self.statement(statement));
        self.line(format!("return {};", self.result));
        self.depth -= 1;
        self.line("}");
    }

    fn nested(&mut self, statements: &[Statement]) {
        self.depth += 1;
        statements.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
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
        match action {
            Action::Assign(place, value) => format!("{} = {}", self.place(place), self.expression(value)),
            Action::Input { to, least, greatest, by_assumption: true } => format!(
                "{{ int in = __VERIFIER_nondet_int(); __VERIFIER_assume({least} <= in && in <= {greatest}); {} = in; }}",
                self.place(to)
            ),
            Action::Input { to, least, greatest, by_assumption: false } => {
                format!("{} = {least} + __VERIFIER_nondet_uchar() % {}", self.place(to), greatest - least + 1)
            }
            Action::Point(pointer, place) => format!("v{pointer} = &{}", self.place(place)),
            Action::Aim(pointer, record) => format!("v{pointer} = &{}", self.record(*record)),
            Action::Allocate(pointer) => format!("v{pointer} = calloc(1, sizeof *v{pointer})"),
            Action::CopyRecord(to, from) => format!("{} = {}", self.record(*to), self.record(*from)),
            Action::Call { to, function, arguments } => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.expression(argument)).collect();
                format!("v{to} = f{function}({})", arguments.join(", "))
            }
            Action::Assume(condition) => format!("__VERIFIER_assume({})", self.expression(condition)),
            Action::Assert(condition) => format!("assert({})", self.expression(condition)),
            Action::Jump(Jump::Break) => "break".to_owned(),
            Action::Jump(Jump::Continue) => "continue".to_owned(),
            Action::Jump(Jump::Return) => format!("return {}", self.result),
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

    fn record(&self, variable: Variable) -> String {
        if self.program.variables[variable].kind == Kind::Record {
            format!("v{variable}")
        } else {
            format!("(*v{variable})")
        }
    }

    fn place(&self, place: &Place) -> String {
        match place {
            Place::Scalar(variable) => format!("v{variable}"),
            Place::Element(array, index) => format!("v{array}[{}]", self.expression(index)),
            Place::Pointee(pointer) => format!("*v{pointer}"),
            Place::Field(record, field) => format!("{}.f{field}", self.record(*record)),
        }
    }

    fn expression(&self, expression: &Expression) -> String {
        match expression {
            Expression::Constant(ty, value) => constant(*ty, *value),
            Expression::Read(place) => self.place(place),
            Expression::Cast(ty, inner) => format!("({}){}", name_of(*ty), self.expression(inner)),
            Expression::Binary(operator, a, b) => {
                format!("({} {} {})", self.expression(a), symbol(*operator), self.expression(b))
            }
            Expression::Conditional(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.expression(part));
                format!("({condition} ? {then} : {otherwise})")
            }
            Expression::SamePointer(a, b) => format!("(v{a} == v{b})"),
        }
    }
}
