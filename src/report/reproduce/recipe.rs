//! All that a reproduction needs to know of a program and its failing run, in C's terms.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::engine::{Counterexample, Input, InputSource};
use crate::ir::interpreter::BytesTaken;
use crate::ir::{Architecture, Function, FunctionId, Linkage, Operation, Origin, Program, Target, Type, Variable};

/// How the entry's program is compiled. Paths are absolute.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Build {
    /// The file that defines the entry, then every other file that the linker took something from.
    pub sources: Vec<String>,
    /// The include, define and standard flags of those files, one argument each.
    pub flags: Vec<String>,
    pub assert_macros: Vec<String>,
    pub error_functions: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    pub(super) build: Build,
    pub(super) entry: Callee,
    /// In the order in which the run takes them.
    pub(super) inputs: Vec<Given>,
    pub(super) buffers: Vec<GivenBytes>,
    /// The program calls a library function that takes inputs.
    pub(super) reads_the_world: bool,
    /// The return type of each bodiless function that gives inputs.
    pub(super) nondets: BTreeMap<String, String>,
    /// The return type of each function that kiki could not see.
    pub(super) unseen_functions: BTreeMap<String, String>,
    /// The size of each variable that is defined nowhere.
    pub(super) unseen_variables: BTreeMap<String, u64>,
    /// Why the compiled program may take another path, as sentences.
    pub(super) gaps: BTreeSet<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Callee {
    pub name: String,
    pub is_static: bool,
    pub returns: String,
    pub parameters: Vec<Parameter>,
    /// What runs first, in this order.
    pub start_up: Vec<StartUp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum StartUp {
    MainArguments,
    FuzzerSetup,
    FuzzerData,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Parameter {
    pub name: String,
    pub ty: String,
    /// `None` for a pointer.
    pub bits: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Given {
    /// The name of the choice that takes it.
    pub source: String,
    pub bits: String,
    pub meaning: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct GivenBytes {
    pub place: BytesTaken,
    pub bits: String,
    pub meaning: String,
}

/// Taken as the size of a variable whose type is incomplete.
const UNKNOWN_SIZE: u64 = 1 << 16;

impl Recipe {
    /// `entry` is the user's function, never the start-up code around it.
    pub fn new(program: &Program, entry: FunctionId, run: &Counterexample, mut build: Build) -> Self {
        build.flags.extend(target_flags(program.target).map(str::to_owned));
        let unseen_functions = program.functions.iter().filter(|function| function.is_unseen());
        let unseen_variables = program.globals.iter().filter(|global| global.initial.is_none());
        let mut recipe = Self {
            build,
            entry: Callee::of(program, &program.functions[entry]),
            inputs: Vec::new(),
            buffers: Vec::new(),
            reads_the_world: choices(program).any(|(origin, ..)| origin == Origin::Environment),
            nondets: (choices(program).filter(|(origin, ..)| *origin == Origin::Nondet))
                .map(|(_, name, result)| (name.to_owned(), c_type(result.ty, result.signed)))
                .collect(),
            unseen_functions: unseen_functions.map(|f| (f.name.to_string(), return_type(f))).collect(),
            unseen_variables: unseen_variables.map(|g| (g.name.to_string(), g.size.unwrap_or(UNKNOWN_SIZE))).collect(),
            gaps: BTreeSet::new(),
        };
        run.inputs.iter().for_each(|input| recipe.give(program, input));
        if run.more_inputs > 0 {
            recipe.gaps.insert(format!("The run's last {} inputs were not recorded.", run.more_inputs));
        }
        if program.target.architecture != Architecture::X86 {
            recipe.gaps.insert("The run is for another architecture: put a compiler for it in place of cc.".to_owned());
        }
        recipe
    }

    fn give(&mut self, program: &Program, input: &Input) {
        let (bits, meaning) = (input.bits.clone(), format!("{} = {}", input.name, input.value));
        let (site, origin, name) = match &input.source {
            InputSource::Chosen { site, origin, name } => (site, origin, name),
            InputSource::Argument(position) => return self.entry.parameters[*position].bits = Some(bits),
        };
        let is_value = matches!(program.instruction(*site).map(|it| &it.operation), Some(Operation::Choose { .. }));
        let obstacle = match (origin, input.bytes) {
            (Origin::Nondet | Origin::Environment, _) if is_value => {
                return self.inputs.push(Given { source: name.clone(), bits, meaning });
            }
            (Origin::Environment, Some(place)) => return self.buffers.push(GivenBytes { place, bits, meaning }),
            (Origin::Environment, None) => "its place in its buffer is not known",
            (Origin::Nondet, _) => "it is part of a struct",
            (Origin::Uninitialised, _) => "it is what uninitialised memory holds",
            (Origin::AllocationFailure | Origin::Guess, _) => "it is a guess",
        };
        self.gaps.insert(format!("{meaning} cannot be given, since {obstacle}."));
    }
}

impl Callee {
    fn of(program: &Program, function: &Function) -> Self {
        let start_up = [
            ("__kiki_main_arguments", StartUp::MainArguments),
            ("LLVMFuzzerInitialize", StartUp::FuzzerSetup),
            ("__kiki_fuzzer_data", StartUp::FuzzerData),
        ];
        let is_linked = |name: &str| name != &*function.name && program.functions.iter().any(|it| &*it.name == name);
        let parameter = |variable: &Variable| Parameter {
            name: variable.name.as_deref().unwrap_or_default().to_owned(),
            ty: c_type(variable.ty, variable.signed),
            bits: (variable.ty != Type::Pointer).then(|| "0".to_owned()),
        };
        Self {
            name: function.name.to_string(),
            is_static: function.linkage == Linkage::Internal,
            returns: return_type(function),
            parameters: function.parameters.iter().map(|id| parameter(&function.variables[*id])).collect(),
            start_up: start_up.into_iter().filter(|(name, _)| is_linked(name)).map(|(_, step)| step).collect(),
        }
    }
}

/// Each free choice of one value, with its name and the variable that takes it.
fn choices(program: &Program) -> impl Iterator<Item = (Origin, &str, &Variable)> {
    program.functions.iter().flat_map(|function| {
        function.blocks.iter().flat_map(|block| &block.instructions).filter_map(|instruction| {
            let Operation::Choose { origin, name } = &instruction.operation else { return None };
            Some((*origin, &**name, &function.variables[instruction.result?]))
        })
    })
}

fn return_type(function: &Function) -> String {
    function.returns.map_or("void".to_owned(), |ty| c_type(ty, true))
}

/// A type that is passed and returned as the user's own is.
fn c_type(ty: Type, signed: bool) -> String {
    let integer = |name| format!("{} {name}", if signed { "signed" } else { "unsigned" });
    match ty {
        Type::Int(..=8) => integer("char"),
        Type::Int(9..=16) => integer("short"),
        Type::Int(17..=32) => if signed { "int" } else { "unsigned" }.to_owned(),
        Type::Int(33..=64) => integer("long long"),
        Type::Int(65..) => integer("__int128"),
        Type::F32 => "float".to_owned(),
        Type::F64 => "double".to_owned(),
        Type::Pointer => "void *".to_owned(),
    }
}

fn target_flags(target: Target) -> impl Iterator<Item = &'static str> {
    let is_i386 = target.architecture == Architecture::X86 && target.pointer_bits == 32;
    let flags: [(bool, &[&str]); 3] = [
        (is_i386, &["-m32", "-msse2", "-mfpmath=sse"]),
        (true, if target.char_is_signed { &["-fsigned-char"] } else { &["-funsigned-char"] }),
        (target.short_enums, &["-fshort-enums"]),
    ];
    flags.into_iter().filter(|(applies, _)| *applies).flat_map(|(_, flags)| flags).copied()
}
