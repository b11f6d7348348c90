//! Functions, globals and properties.
//!
//! The front end makes one [`Program`] of each file. The linker makes one of each entry, with just what it reaches.

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{
    BlockId, FileId, FunctionId, GlobalId, IdVec, Instruction, Operand, Operation, PropertyId, Shape, Target,
    Terminator, Type, VariableId,
};

#[derive(Clone, Debug)]
pub struct Program {
    pub target: Target,
    pub files: IdVec<FileId, PathBuf>,
    pub functions: IdVec<FunctionId, Function>,
    pub globals: IdVec<GlobalId, Global>,
    pub properties: IdVec<PropertyId, Property>,
}

/// A place in the user's source. Lines and columns count from 1; the default, line 0, is no place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Location {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

/// Hashes nothing, so that code which only moved keeps its cache key.
impl Hash for Location {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// An instruction, or the terminator when `index` is the length of the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Site {
    pub function: FunctionId,
    pub block: BlockId,
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Linkage {
    Internal,
    External,
    /// External, but gives way to another definition.
    Weak,
}

#[derive(Clone, Debug, Hash)]
pub struct Function {
    pub name: Arc<str>,
    pub location: Location,
    pub linkage: Linkage,
    /// A struct or union travels as a pointer to the caller's copy. One that is returned is written through an
    /// extra first parameter. A variadic function has an extra last one, which points to its packed arguments.
    pub parameters: Vec<VariableId>,
    pub returns: Option<Type>,
    /// How to print and bound the result.
    pub is_result_signed: bool,
    /// Scalars whose address is never taken, and temporaries. None is read before it is written.
    pub variables: IdVec<VariableId, Variable>,
    /// Runs from block 0. Empty for a function that kiki cannot see.
    pub blocks: IdVec<BlockId, Block>,
    /// Part of kiki's C library or start-up code, and so left out of traces.
    pub is_model: bool,
}

impl Function {
    pub fn is_unseen(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    pub fn predecessors(&self) -> IdVec<BlockId, Vec<BlockId>> {
        let mut predecessors: IdVec<BlockId, _> = self.blocks.iter().map(|_| Vec::new()).collect();
        for (id, block) in self.blocks.enumerate() {
            block.terminator.successors().for_each(|next| predecessors[next].push(id));
        }
        predecessors
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Variable(variable) => self.variables[variable].ty,
            Operand::Constant(ty, _) => ty,
            Operand::Address(_) => Type::Pointer,
        }
    }
}

#[derive(Clone, Debug, Hash)]
pub struct Variable {
    /// `None` for a temporary.
    pub name: Option<Arc<str>>,
    pub ty: Type,
    /// How to print and bound it. Operations carry their own signedness.
    pub signed: bool,
}

#[derive(Clone, Debug, Hash)]
pub struct Block {
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// Of the terminator.
    pub location: Location,
}

/// An object with static storage: also a static local or a string literal.
#[derive(Clone, Debug, Hash)]
pub struct Global {
    pub name: Arc<str>,
    pub location: Location,
    pub linkage: Linkage,
    /// `None` for an incomplete type: every offset is then taken to be valid.
    pub size: Option<u64>,
    pub align: u64,
    pub shape: Arc<Shape>,
    /// `None` when it is defined elsewhere; its content is then a guess.
    pub initial: Option<Initial>,
    /// `const`, or a string literal. A write to it is invalid.
    pub read_only: bool,
    /// A string literal, which a compiler may merge with another.
    pub is_literal: bool,
    /// Set by the linker: some code, scanned or not, may write it. Only then is it a guess in [`Start::AnyState`].
    pub may_change: bool,
    /// Completed by the linker: unseen code can name or reach it, so it has escaped from the start.
    pub is_public: bool,
    /// Set by the linker: scanned code keeps or passes on its address, so it has escaped in [`Start::AnyState`].
    pub address_escapes: bool,
}

/// Zero wherever it says nothing. No two parts overlap.
#[derive(Clone, Debug, Default, Hash)]
pub struct Initial {
    /// Runs of bytes by offset, in ascending order.
    pub bytes: Vec<(u64, Vec<u8>)>,
    pub pointers: Vec<InitialPointer>,
}

#[derive(Clone, Copy, Debug, Hash)]
pub struct InitialPointer {
    pub offset: u64,
    pub to: Symbol,
    pub addend: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Global(GlobalId),
    Function(FunctionId),
}

impl Symbol {
    pub fn function(self) -> Option<FunctionId> {
        if let Self::Function(function) = self { Some(function) } else { None }
    }
}

#[derive(Clone, Debug, Hash)]
pub struct Property {
    pub kind: PropertyKind,
    pub location: Location,
    pub function: FunctionId,
    /// The condition or the checked operation, as the user wrote it.
    pub text: String,
    /// It opens an external function, reads only parameters and globals, and has no side effect up to it.
    /// Whether a function's preconditions can hold together is for the engine to decide.
    pub is_precondition: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PropertyKind {
    Assertion,
    Bounds,
    Pointer,
    Overflow,
    DivByZero,
    Shift,
}

/// Where runs begin. Scalar arguments are inputs; pointer arguments are guesses.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Entry {
    pub function: FunctionId,
    pub start: Start,
}

impl Entry {
    /// Whether an integer argument of this type may be an object's address, as a handle or a callback's cookie is.
    pub fn may_take_an_address_as(self, ty: Type, target: Target) -> bool {
        self.start == Start::AnyState && matches!(ty, Type::Int(bits) if bits >= target.pointer_bits)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Start {
    /// Globals have their initial values.
    Initial,
    /// Any state that earlier calls could leave. The function's own preconditions are assumed.
    AnyState,
}

impl Program {
    pub fn instruction(&self, site: Site) -> Option<&Instruction> {
        self.functions[site.function].blocks[site.block].instructions.get(site.index as usize)
    }

    /// The name of the unsupported construct at this site; empty if there is none.
    pub fn unsupported_construct(&self, site: Site) -> Arc<str> {
        match self.instruction(site).map(|instruction| &instruction.operation) {
            Some(Operation::Unsupported { construct, .. }) => Arc::clone(construct),
            _ => Arc::default(),
        }
    }

    pub fn location(&self, site: Site) -> Location {
        let terminator = self.functions[site.function].blocks[site.block].location;
        self.instruction(site).map_or(terminator, |instruction| instruction.location)
    }
}
