//! Keeps a failure behind `die("...")` from reading as certain when `die` is unseen and lacks `noreturn`.
//!
//! A name is only evidence, so that such a call returns becomes a guess. A proof covers every value of a guess, and so
//! every run in which the call does return: this can make a failure `possible`, but can prove nothing.

use crate::ir::{
    Function, FunctionId, IdVec, Instruction, Operand, Operation, Origin, Program, Symbol, Type, Variable,
};

/// These count at the end of a word too, as in `yyerror`.
const ENDINGS: [&str; 7] = ["abort", "assert", "error", "exit", "fail", "fatal", "panic"];
const WORDS: &[&str] = &[
    "assertion",
    "bug",
    "die",
    "err",
    "errx",
    "execl",
    "execle",
    "execlp",
    "execv",
    "execve",
    "execvp",
    "execvpe",
    "failed",
    "failure",
    "fault",
    "halt",
    "kill",
    "pause",
    "quit",
    "raise",
    "reboot",
    "reset",
    "terminate",
    "throw",
    "trap",
    "unreachable",
    "usage",
];

pub fn doubt_returns(program: &mut Program) {
    let doubt =
        |it: &Function| (it.is_unseen() && sounds_fatal(&it.name)).then(|| format!("whether `{}` returns", it.name));
    let doubts: IdVec<FunctionId, _> = program.functions.iter().map(doubt).collect();
    if doubts.iter().all(Option::is_none) {
        return;
    }
    for Function { blocks, variables, .. } in program.functions.iter_mut() {
        for block in blocks.iter_mut() {
            for instruction in std::mem::take(&mut block.instructions) {
                // A call whose result is used is meant to return.
                let doubt = match (&instruction.operation, instruction.result) {
                    (Operation::Call { callee: Operand::Address(Symbol::Function(id)), .. }, None) => {
                        doubts[*id].as_deref()
                    }
                    _ => None,
                };
                let location = instruction.location;
                block.instructions.push(instruction);
                let Some(name) = doubt else { continue };
                let returns = variables.push(Variable { name: None, ty: Type::BOOL, signed: false });
                let guess = Operation::Choose { origin: Origin::Guess, name: name.into() };
                block.instructions.extend([
                    Instruction { result: Some(returns), operation: guess, location },
                    Instruction { result: None, operation: Operation::Assume(Operand::Variable(returns)), location },
                ]);
            }
        }
    }
}

fn sounds_fatal(name: &str) -> bool {
    words(name).iter().any(|word| WORDS.contains(&&**word) || ENDINGS.iter().any(|ending| word.ends_with(ending)))
}

/// The words of a name in snake case or camel case, in small letters.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, letter) in std::iter::once(' ').chain(name.chars()).zip(name.chars()) {
        spaced.extend((before.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.push(letter.to_ascii_lowercase());
    }
    spaced.split(|letter: char| !letter.is_alphabetic()).map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::sounds_fatal;

    #[test]
    fn names_are_judged_by_their_words() {
        for name in ["die", "Error_Handler", "NVIC_SystemReset", "yyerror", "PANIC2"] {
            assert!(sounds_fatal(name), "{name}");
        }
        for name in ["gradient", "bootstrap", "load_preset", "debug"] {
            assert!(!sounds_fatal(name), "{name}");
        }
    }
}
