//! Says which call is at fault when an assertion fails inside a function that only checks its arguments.

use rustc_hash::FxHashSet;

use crate::ir::{
    Function, FunctionId, Operand, Operation, Program, PropertyId, Site, Symbol, Terminator, Unary, VariableId,
};

/// The position in `calls` of the call that breaks a precondition, or that enters a chain of wrappers.
pub fn culprit(program: &Program, property: PropertyId, calls: &[Site]) -> Option<usize> {
    let property = &program.properties[property];
    let callee = |index: usize| calls.get(index + 1).map_or(property.function, |next| next.function);
    let is_users = |index: &usize| !program.functions[calls[*index].function].is_model;
    let wrapped = (0..calls.len()).rev().take_while(is_users).take_while(|index| is_wrapper(program, callee(*index)));
    wrapped.last().or(calls.len().checked_sub(1).filter(|last| property.is_precondition && is_users(last)))
}

/// It has no effect but one check, or one call that leads to it.
pub fn is_wrapper(program: &Program, function: FunctionId) -> bool {
    let function = &program.functions[function];
    let mut checks = 0;
    for instruction in function.instructions() {
        match &instruction.operation {
            Operation::Assert { .. } => checks += 1,
            Operation::Call { callee: Operand::Address(Symbol::Function(callee)), .. } => {
                let callee = &program.functions[*callee];
                checks += usize::from(!callee.is_model && !callee.is_unseen());
            }
            Operation::Move(_) | Operation::Unary(..) | Operation::Binary(..) | Operation::Select(..) => {}
            _ => return false,
        }
    }
    function.returns.is_none() && checks == 1
}

/// Whether a precondition fails only on what the entry was given and handed on as it was, beside constants.
/// The entry then has the same precondition, and merely does not say so.
pub fn is_handed_on(program: &Program, property: PropertyId, calls: &[Site]) -> bool {
    if !program.properties[property].is_precondition || calls.is_empty() {
        return false;
    }
    let mut positions = parameters_read(&program.functions[program.properties[property].function], property);
    for site in calls.iter().rev() {
        let Some(Operation::Call { arguments, .. }) = program.instruction(*site).map(|it| &it.operation) else {
            return false;
        };
        let sources = positions.iter().map(|at| source(&program.functions[site.function], *arguments.get(*at)?));
        let Some(sources) = sources.collect::<Option<Vec<_>>>() else { return false };
        positions = sources.into_iter().filter_map(Source::parameter).collect();
    }
    !positions.is_empty()
}

enum Source {
    Constant,
    Parameter(usize),
}

impl Source {
    fn parameter(self) -> Option<usize> {
        match self {
            Self::Constant => None,
            Self::Parameter(position) => Some(position),
        }
    }
}

/// Follows copies and widenings back. `None` for a value that the function computed.
fn source(function: &Function, mut operand: Operand) -> Option<Source> {
    for _ in 0..=function.variables.len() {
        let Operand::Variable(variable) = operand else { return Some(Source::Constant) };
        let writes: Vec<_> =
            function.instructions().filter(|it| it.result == Some(variable)).map(|it| &it.operation).collect();
        match (function.parameters.iter().position(|parameter| *parameter == variable), writes.as_slice()) {
            (Some(position), []) => return Some(Source::Parameter(position)),
            (None, [Operation::Move(from) | Operation::Unary(Unary::ZeroExtend | Unary::SignExtend, from)]) => {
                operand = *from;
            }
            _ => return None,
        }
    }
    None
}

/// The positions of the parameters that decide an assertion: through its condition, or the branches that lead to it
/// since the assertion before.
fn parameters_read(function: &Function, property: PropertyId) -> Vec<usize> {
    let is_assertion = |operation: &Operation| matches!(operation, Operation::Assert { .. });
    let mut pending = Vec::new();
    let mut blocks = Vec::new();
    for (id, block) in function.blocks.enumerate() {
        let assertions = block.instructions.iter().filter(|it| is_assertion(&it.operation));
        for (index, instruction) in assertions.enumerate() {
            if matches!(instruction.operation, Operation::Assert { property: found, .. } if found == property) {
                instruction.operation.for_each_operand(|operand| pending.push(operand));
                blocks.extend((index == 0).then_some(id));
            }
        }
    }
    let mut seen: FxHashSet<_> = blocks.iter().copied().collect();
    while let Some(later) = blocks.pop() {
        for (id, block) in
            function.blocks.enumerate().filter(|(_, it)| it.terminator.successors().any(|to| to == later))
        {
            if let Terminator::Branch { condition, .. } = block.terminator {
                pending.push(condition);
            }
            if !block.instructions.iter().any(|it| is_assertion(&it.operation)) && seen.insert(id) {
                blocks.push(id);
            }
        }
    }
    let read = variables_behind(function, pending);
    (0..function.parameters.len()).filter(|position| read.contains(&function.parameters[*position])).collect()
}

fn variables_behind(function: &Function, mut pending: Vec<Operand>) -> FxHashSet<VariableId> {
    let mut found = FxHashSet::default();
    while let Some(operand) = pending.pop() {
        if let Operand::Variable(variable) = operand
            && found.insert(variable)
        {
            for instruction in function.instructions().filter(|instruction| instruction.result == Some(variable)) {
                instruction.operation.for_each_operand(|operand| pending.push(operand));
            }
        }
    }
    found
}
