//! Tells a recorded run in the user's names.

use super::{Failure, Task};
use crate::engine::{Counterexample, Guess, Input, InputSource, Step};
use crate::ir::interpreter::{Event, Guessed, Machine, Oracle, Pointer, Record, Request, Source, Taken, sign_extend};
use crate::ir::{
    Binary, Function, FunctionId, Label, Operand, Operation, Origin, Program, PropertyId, PropertyKind, Site, Symbol,
    Type, Unary, VariableId,
};

pub fn tell<O: Oracle>(
    task: Task,
    machine: &Machine<O>,
    record: &Record,
    property: PropertyId,
    guess: Option<Guessed>,
) -> Failure {
    let story = Story { program: task.program, entry: &task.program.functions[task.entry.function], machine };
    let counterexample = Counterexample {
        inputs: record.inputs.iter().map(|taken| story.input(*taken)).collect(),
        more_inputs: record.more_inputs,
        trace: story.trace(record, property),
        calls: machine.calls().collect(),
    };
    Failure { property, counterexample, guess: guess.map(|guess| story.guess(guess)) }
}

struct Story<'a, O> {
    program: &'a Program,
    entry: &'a Function,
    machine: &'a Machine<'a, O>,
}

impl<O: Oracle> Story<'_, O> {
    fn trace(&self, record: &Record, property: PropertyId) -> Vec<Step> {
        let property = &self.program.properties[property];
        let text = match property.kind {
            PropertyKind::Assertion => format!("assertion `{}` fails", property.text),
            _ => format!("the check of `{}` fails", property.text),
        };
        let mut trace: Vec<Step> = record.first_events.iter().map(|event| self.step(event)).collect();
        let mut end: Vec<Step> = record.last_events.iter().map(|event| self.step(event)).collect();
        end.push(Step { site: self.machine.site(), text });
        if record.has_gap {
            trace.push(Step { site: end[0].site, text: "... (steps left out)".to_owned() });
        }
        trace.extend(end);
        trace
    }

    fn step(&self, event: &Event) -> Step {
        match *event {
            Event::Assigned { site, variable, value } => {
                Step { site, text: self.binding(site.function, variable, value) }
            }
            Event::Stored { site, ty, value } => {
                let (place, signed) = self.label(site).map_or(("memory", false), |label| (&label.text, label.signed));
                Step { site, text: format!("{place} = {}", self.value(value, ty, signed)) }
            }
            Event::Called { site, callee, ref arguments } => {
                let function = &self.program.functions[callee];
                let bindings = function.parameters.iter().zip(arguments);
                let named = bindings.filter(|(parameter, _)| function.variables[**parameter].name.is_some());
                let shown: Vec<_> = named.map(|(parameter, value)| self.binding(callee, *parameter, *value)).collect();
                Step { site, text: format!("{}({})", function.name, shown.join(", ")) }
            }
        }
    }

    fn binding(&self, function: FunctionId, variable: VariableId, value: u128) -> String {
        let variable = &self.program.functions[function].variables[variable];
        format!("{} = {}", variable.name.as_deref().unwrap_or("_"), self.value(value, variable.ty, variable.signed))
    }

    fn value(&self, value: u128, ty: Type, signed: bool) -> String {
        match ty {
            Type::Int(bits @ 2..) if signed => sign_extend(value, bits).to_string(),
            Type::Int(_) => value.to_string(),
            Type::F32 => format!("{:?}", f32::from_bits(value as u32)),
            Type::F64 => format!("{:?}", f64::from_bits(value as u64)),
            Type::Pointer => self.machine.describe(Pointer::unpack(value)),
        }
    }

    fn input(&self, Taken { request, value, bytes }: Taken) -> Input {
        let Request { origin, ty, .. } = request;
        let signed = request.site.and_then(|site| self.label(site)).map_or(request.signed, |label| label.signed);
        let (name, source) = match (request.source, request.site) {
            (Source::Argument(position), _) => (self.parameter(position), InputSource::Argument(position)),
            (source, site) => {
                let taken_at = site.unwrap_or(self.machine.site());
                let site = if let Source::Chosen(site) = source { site } else { taken_at };
                let name = self.choice_name(site).unwrap_or("uninitialised memory").to_owned();
                (self.receiver(taken_at).unwrap_or(&name).to_owned(), InputSource::Chosen { site, origin, name })
            }
        };
        Input { name, value: self.value(value, ty, signed), bits: format!("{value:x}"), bytes, source }
    }

    fn parameter(&self, position: usize) -> String {
        let name = self.entry.variables[self.entry.parameters[position]].name.as_deref();
        name.map_or_else(|| format!("argument {}", position + 1), str::to_owned)
    }

    /// The user's name for the place that a load reads, or else that the value of `site` goes to unchanged.
    fn receiver(&self, site: Site) -> Option<&str> {
        let function = &self.program.functions[site.function];
        if function.is_model {
            return None;
        }
        if let Some(label) = self.label(site) {
            return Some(&label.text);
        }
        let mut holder = self.program.instruction(site)?.result?;
        for next in &function.blocks[site.block].instructions[site.index as usize + 1..] {
            let held = Operand::Variable(holder);
            match &next.operation {
                _ if function.variables[holder].name.is_some() => break,
                Operation::Store { value, label: Some(label), .. } if *value == held => return Some(&label.text),
                Operation::Move(a) | Operation::Unary(Unary::ZeroExtend | Unary::SignExtend | Unary::Truncate, a)
                    if *a == held =>
                {
                    holder = next.result?;
                }
                _ => {}
            }
        }
        function.variables[holder].name.as_deref()
    }

    fn operation(&self, site: Site) -> Option<&Operation> {
        self.program.instruction(site).map(|instruction| &instruction.operation)
    }

    fn label(&self, site: Site) -> Option<&Label> {
        match self.operation(site)? {
            Operation::Load { label, .. } | Operation::Store { label, .. } => label.as_ref(),
            _ => None,
        }
    }

    fn choice_name(&self, site: Site) -> Option<&str> {
        match self.operation(site)? {
            Operation::Choose { name, .. } | Operation::Scramble { name, .. } => Some(name),
            _ => None,
        }
    }

    /// The accessed place in backquotes, or `otherwise`.
    fn place(&self, site: Option<Site>, otherwise: &str) -> String {
        site.and_then(|site| self.label(site)).map_or_else(|| otherwise.to_owned(), |label| format!("`{}`", label.text))
    }

    fn callee(&self, site: Site) -> String {
        match self.operation(site) {
            Some(Operation::Call { callee: Operand::Address(Symbol::Function(callee)), .. }) => {
                format!("`{}`", self.program.functions[*callee].name)
            }
            _ => "a function called through a pointer".to_owned(),
        }
    }

    fn guess(&self, guess: Guessed) -> Guess {
        let (what, site) = match guess {
            Guessed::Value(request) => return self.guessed_value(request),
            Guessed::Address(object) => (format!("the address of `{}`", self.machine.name_of(object)), None),
            Guessed::InvalidWrite(site) if matches!(self.operation(site), Some(Operation::Free(_))) => {
                ("the effect of an invalid `free`".to_owned(), Some(site))
            }
            Guessed::InvalidWrite(site) => {
                (format!("the effect of an invalid write to {}", self.place(Some(site), "memory")), Some(site))
            }
        };
        Guess { what, site }
    }

    fn guessed_value(&self, request: Request) -> Guess {
        let place = |otherwise| self.place(request.site, otherwise);
        let (what, site) = match request.source {
            Source::Argument(position) => (format!("the pointer argument `{}`", self.parameter(position)), None),
            Source::Chosen(site) => (self.guessed_choice(site, request.origin), Some(site)),
            Source::Uninitialised => (format!("the uninitialised pointer {}", place("in memory")), request.site),
            Source::Undefined(site) => (format!("the result of {}", self.undefined(site)), Some(site)),
            Source::Volatile(site) => (format!("what a volatile read of {} gives", place("memory")), Some(site)),
            Source::UnseenResult(site) => (format!("what {} returns", self.callee(site)), Some(site)),
            Source::UnseenWrite(site) => (format!("what {} writes", self.callee(site)), Some(site)),
            Source::Outside => (format!("what {} holds on entry", place("the caller's memory")), request.site),
            Source::Global(id) => (format!("what `{}` holds on entry", self.program.globals[id].name), request.site),
        };
        Guess { what, site }
    }

    fn guessed_choice(&self, site: Site, origin: Origin) -> String {
        let name = self.choice_name(site).unwrap_or_default();
        match origin {
            Origin::Guess => name.to_owned(),
            Origin::AllocationFailure => "a failed allocation".to_owned(),
            Origin::Uninitialised => format!("the uninitialised pointer `{name}`"),
            Origin::Nondet | Origin::Environment => format!("the pointer that `{name}` gives"),
        }
    }

    fn undefined(&self, site: Site) -> String {
        match self.operation(site) {
            Some(Operation::Binary(
                Binary::ShiftLeft | Binary::LogicalShiftRight | Binary::ArithmeticShiftRight,
                ..,
            )) => "a shift by the width or more".to_owned(),
            Some(Operation::Binary(..)) => "a division by zero".to_owned(),
            Some(Operation::Unary(..)) => "converting a float that is out of range".to_owned(),
            _ => format!("an invalid read of {}", self.place(Some(site), "memory")),
        }
    }
}
