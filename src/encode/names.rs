//! Names for free variables, arrays and objects. Within one encoding no two things share a name; across encodings the
//! same place in the unwinding gets the same name.

use rustc_hash::FxHashMap;

use crate::ir::{BlockId, FunctionId, Operand, Operation, Program, Site, Storage, Symbol};
use crate::solver::{Array, Kind, Term, Terms};

/// A place in the unwinding: the calls, loops and rounds that lead to it. The default is the entry function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PathId(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Turn {
    Call(Site, FunctionId),
    Loop(Site),
    Round(u32),
    /// The call that stands for all of a recursion, and its return.
    ArbitraryCall,
    Return,
}

struct Path {
    parent: PathId,
    /// The same path with no rounds in it.
    context: PathId,
    is_in_a_loop: bool,
    /// No older term holds a name that arose within this path.
    first_term: Term,
}

/// Why a variable is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Freedom {
    Input,
    Guess,
    AllocationFailure,
    /// It stands for rounds or calls that the encoding skips.
    Abstraction,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Birth {
    pub path: PathId,
    pub freedom: Freedom,
}

/// The birth, the site, and how many names the site had made before.
type Name = (Birth, Site, u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Object {
    Null,
    Wild,
    /// Also stands for the objects that skipped rounds and calls allocated.
    Outside,
    /// Plain bytes that were read as a pointer, before the object at that address has been looked up.
    Unresolved,
    Symbol(Symbol),
    Allocated(PathId, Site),
}

impl Object {
    /// Whether its offsets are addresses.
    pub fn is_flat(self) -> bool {
        matches!(self, Self::Null | Self::Wild | Self::Outside | Self::Unresolved)
    }

    pub fn is_read_only(self, program: &Program) -> bool {
        match self {
            Self::Symbol(Symbol::Global(global)) => program.globals[global].read_only,
            Self::Symbol(Symbol::Function(_)) => true,
            Self::Null | Self::Wild | Self::Outside | Self::Unresolved | Self::Allocated(..) => false,
        }
    }

    /// Whether it is defined elsewhere, perhaps by a linker script and at another's address.
    pub fn is_undefined(self, program: &Program) -> bool {
        matches!(self, Self::Symbol(Symbol::Global(global)) if program.globals[global].initial.is_none())
    }

    pub fn is_on_heap(self, program: &Program) -> bool {
        matches!(self.allocation(program), Some(Operation::Allocate { storage: Storage::Heap, .. }))
    }

    pub fn allocation(self, program: &Program) -> Option<&Operation> {
        let Self::Allocated(_, site) = self else { return None };
        program.instruction(site).map(|instruction| &instruction.operation)
    }

    /// Of an allocated object.
    pub fn fixed_size(self, program: &Program) -> Option<u128> {
        if let Operation::Allocate { size: Operand::Constant(_, size), .. } = self.allocation(program)? {
            Some(*size)
        } else {
            None
        }
    }

    fn align(self, program: &Program) -> u64 {
        match (self, self.allocation(program)) {
            (Self::Symbol(Symbol::Global(global)), _) => program.globals[global].align,
            (_, Some(Operation::Allocate { align, .. })) => *align,
            _ => 1,
        }
    }
}

pub struct Names<'a> {
    program: &'a Program,
    terms: &'a Terms,
    paths: Vec<Path>,
    turns: FxHashMap<(PathId, Turn), PathId>,
    cursor: (PathId, Site, u32),
    variables: FxHashMap<(Name, u32), Term>,
    arrays: FxHashMap<Name, Array>,
    variable_births: FxHashMap<Term, Birth>,
    array_births: FxHashMap<Array, Birth>,
    bases: FxHashMap<Object, Term>,
}

/// A site that is no instruction, for the names that arise before a block runs.
pub fn before(function: FunctionId, block: BlockId) -> Site {
    Site { function, block, index: u32::MAX }
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Program, terms: &'a Terms) -> Self {
        let root = PathId::default();
        Self {
            program,
            terms,
            paths: vec![Path { parent: root, context: root, is_in_a_loop: false, first_term: terms.variable(1) }],
            turns: FxHashMap::default(),
            cursor: (root, before(FunctionId(0), BlockId(0)), 0),
            variables: FxHashMap::default(),
            arrays: FxHashMap::default(),
            variable_births: FxHashMap::default(),
            array_births: FxHashMap::default(),
            bases: FxHashMap::default(),
        }
    }

    pub fn turn(&mut self, parent: PathId, turn: Turn) -> PathId {
        if let Some(path) = self.turns.get(&(parent, turn)) {
            return *path;
        }
        let outer = self.context(parent);
        let context = match turn {
            Turn::Round(_) => Some(outer),
            Turn::Call(..) | Turn::Loop(_) | Turn::ArbitraryCall | Turn::Return => {
                (outer != parent).then(|| self.turn(outer, turn))
            }
        };
        let path = PathId(self.paths.len() as u32);
        let repeats = matches!(turn, Turn::Loop(_) | Turn::ArbitraryCall);
        let is_in_a_loop = repeats || self.is_in_a_loop(parent);
        let first_term = if repeats { self.terms.variable(1) } else { self.paths[parent.0 as usize].first_term };
        self.paths.push(Path { parent, context: context.unwrap_or(path), is_in_a_loop, first_term });
        self.turns.insert((parent, turn), path);
        path
    }

    pub fn context(&self, path: PathId) -> PathId {
        self.paths[path.0 as usize].context
    }

    pub fn is_in_a_loop(&self, path: PathId) -> bool {
        self.paths[path.0 as usize].is_in_a_loop
    }

    pub fn first_term(&self, path: PathId) -> Term {
        self.paths[path.0 as usize].first_term
    }

    pub fn is_within(&self, mut path: PathId, outer: PathId) -> bool {
        while path > outer {
            path = self.paths[path.0 as usize].parent;
        }
        path == outer
    }

    /// Names from here on belong to this site. No encoding may keep names from two visits of one path and site.
    pub fn move_to(&mut self, path: PathId, site: Site) {
        self.cursor = (path, site, 0);
    }

    pub fn site(&self) -> Site {
        self.cursor.1
    }

    fn next(&mut self, freedom: Freedom) -> Name {
        let (path, site, made) = self.cursor;
        self.cursor.2 += 1;
        (Birth { path, freedom }, site, made)
    }

    pub fn variable(&mut self, width: u32, freedom: Freedom) -> Term {
        let name = self.next(freedom);
        let variable = *self.variables.entry((name, width)).or_insert_with(|| self.terms.variable(width));
        self.variable_births.insert(variable, name.0);
        variable
    }

    pub fn array(&mut self, freedom: Freedom) -> Array {
        let name = self.next(freedom);
        let array = *self.arrays.entry(name).or_insert_with(|| self.terms.array());
        self.array_births.insert(array, name.0);
        array
    }

    pub fn birth(&self, term: Term) -> Option<Birth> {
        match self.terms.kind(term) {
            Kind::Read(array) => self.array_births.get(&array).copied(),
            _ => self.variable_births.get(&term).copied(),
        }
    }

    /// The address of an object's first byte.
    pub fn base(&mut self, object: Object) -> Term {
        let (terms, bits) = (self.terms, self.program.target.pointer_bits);
        if object.is_flat() {
            return terms.constant(bits, 0);
        }
        *self.bases.entry(object).or_insert_with(|| {
            let zeros = object.align(self.program).max(1).trailing_zeros().min(bits - 1);
            let high = terms.variable(bits - zeros);
            let path = if let Object::Allocated(path, _) = object { path } else { PathId::default() };
            self.variable_births.insert(high, Birth { path, freedom: Freedom::Guess });
            with_low_zeros(terms, high, zeros)
        })
    }

    pub fn has_base(&self, object: Object) -> bool {
        self.bases.contains_key(&object)
    }

    pub fn bases(&self) -> impl Iterator<Item = (Object, Term)> {
        self.bases.iter().map(|(object, base)| (*object, *base))
    }
}

pub fn with_low_zeros(terms: &Terms, high: Term, zeros: u32) -> Term {
    if zeros == 0 { high } else { terms.concat(high, terms.constant(zeros, 0)) }
}
