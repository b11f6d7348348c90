//! Writes a program's variables and functions.

use super::expressions::{constant, name_of};
use super::{Layout, Printer};
use crate::program::{FunctionId, Kind, Place, Variable};

impl Printer<'_> {
    pub(super) fn declare_globals(&mut self, are_elsewhere: bool) {
        let ([a, b, bit_field, _], record) = (self.program.fields, self.record_type());
        let (a, b, bits) = (name_of(a), name_of(b), bit_field.bits);
        self.line(format!("{record} {{ {a} f0; {b} f1; unsigned f2 : {bits}; {record} *f3; }};"));
        (0..self.program.harness()).for_each(|function| self.line(self.heading(function) + ";"));
        for (global, declaration) in self.program.variables.iter().enumerate().filter(|(_, it)| it.owner.is_none()) {
            match are_elsewhere {
                true => self.line(format!("extern {};", self.declarator(global))),
                false => self.line(self.linkage(declaration.is_exported).to_owned() + &self.definition(global)),
            }
        }
    }

    pub(super) fn define(&mut self, index: FunctionId) {
        let function = &self.program.functions[index];
        self.function = index;
        self.line(self.heading(index) + " {");
        for (local, declaration) in self.program.variables.iter().enumerate() {
            if declaration.owner == Some(index) && !function.parameters.contains(&local) {
                self.line(format!("  {}", self.definition(local)));
            }
        }
        self.nested(&function.body);
        self.line(format!("  {};", self.returning()));
        self.line("}");
    }

    fn linkage(&self, is_exported: bool) -> &'static str {
        if is_exported || self.layout == Layout::Split { "" } else { "static " }
    }

    fn record_type(&self) -> String {
        format!("struct {}", self.name("record", 0))
    }

    fn heading(&self, function: FunctionId) -> String {
        match function == self.program.harness() {
            true => format!("void {}_harness(void)", self.name("f", function)),
            false => {
                let linkage = self.linkage(self.program.question.is_library);
                linkage.to_owned() + &self.signature(function, &self.name("f", function))
            }
        }
    }

    fn signature(&self, function: FunctionId, name: &str) -> String {
        let function = &self.program.functions[function];
        let result = name_of(self.program.type_at(&Place::Whole(function.result.expect("it is no harness"))));
        let parameters: Vec<_> = function.parameters.iter().map(|parameter| self.declarator(*parameter)).collect();
        format!("{result} {name}({})", parameters.join(", "))
    }

    fn declarator(&self, variable: Variable) -> String {
        let (name, element) = (self.name("v", variable), name_of(self.program.fields[0]));
        match self.program.variables[variable].kind {
            Kind::Scalar(ty) => format!("{} {name}", name_of(ty)),
            Kind::Array(length) => format!("{element} {name}[{length}]"),
            Kind::Union => format!("union word {name}"),
            Kind::Record => format!("{} {name}", self.record_type()),
            Kind::Pointer => format!("{element} *{name}"),
            Kind::RecordPointer => format!("{} *{name}", self.record_type()),
            Kind::FunctionPointer => self.signature(0, &format!("(*{name})")),
        }
    }

    fn definition(&self, variable: Variable) -> String {
        let declaration = &self.program.variables[variable];
        let first = declaration.initial[0];
        let target = || self.name("v", self.program.variable_at(first as usize).expect("it starts at a variable"));
        let value = match declaration.kind {
            Kind::Scalar(ty) => constant(ty.promoted(), first),
            Kind::Array(_) | Kind::Union | Kind::Record => {
                let given = declaration.initial.iter().rposition(|value| *value != 0).unwrap_or(0);
                let values: Vec<_> = declaration.initial[..=given].iter().map(i128::to_string).collect();
                format!("{{{}}}", values.join(", "))
            }
            Kind::Pointer => target(),
            Kind::RecordPointer => format!("&{}", target()),
            Kind::FunctionPointer => self.name("f", first as FunctionId),
        };
        format!("{} = {value};", self.declarator(variable))
    }
}
