//! A drawn C program. Its state is a row of cells, one for each scalar, element and field; a pointer is a cell's index.

use crate::types::Type;

/// An index into [`Program::variables`].
pub type Variable = usize;
/// An index into [`Program::functions`].
pub type FunctionId = usize;
/// Names a statement, and the line that it starts on.
pub type Label = usize;

/// A record has two numbers, a bit-field, and then a pointer to a record.
pub const FIELDS: usize = 4;
pub const NEXT: usize = 3;
/// No variable has the first cell.
pub const NULL: i128 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Scalar(Type),
    /// Of the program's element type.
    Array(usize),
    /// Of a 64-bit word and of arrays of its parts.
    Union,
    Record,
    /// To the element type.
    Pointer,
    RecordPointer,
    /// Its cell holds a [`FunctionId`].
    FunctionPointer,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub kind: Kind,
    /// The function that it is local to.
    pub owner: Option<FunctionId>,
    /// A global that a library shares with its caller.
    pub is_exported: bool,
    pub first_cell: usize,
    /// By cell.
    pub initial: Vec<i128>,
}

#[derive(Clone, Debug)]
pub enum Place {
    Whole(Variable),
    /// Of an array, or counted from a pointer into one.
    Element(Variable, Box<Expression>),
    Pointee(Variable),
    /// Of a record, or through a pointer to one.
    Field(Variable, usize),
    /// An element of a union's member of this type, or a byte of any other integer.
    Part(Box<Place>, Type, Box<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Less,
    AtMost,
    Equal,
    Unequal,
    Both,
    Either,
}

impl Operator {
    pub fn result(self, a: Type, b: Type) -> Type {
        match self {
            Self::Less | Self::AtMost | Self::Equal | Self::Unequal | Self::Both | Self::Either => Type::INT,
            Self::ShiftLeft | Self::ShiftRight => a.promoted(),
            _ => a.common(b),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Expression {
    /// Of a promoted type. The only constant pointer is null.
    Constant(Type, i128),
    Read(Place),
    Address(Place),
    Function(FunctionId),
    Cast(Type, Box<Expression>),
    Binary(Operator, Box<Expression>, Box<Expression>),
    Conditional(Box<[Expression; 3]>),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Test(Expression),
    /// An input of this type is not zero.
    Any(Type),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub label: Label,
    pub action: Action,
}

/// How an input is kept within its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Confinement {
    Assumption,
    Remainder,
    /// It is any `int`, and the range only says which are explored.
    None,
}

#[derive(Clone, Debug)]
pub enum Action {
    Assign(Place, Expression),
    Input(Place, std::ops::RangeInclusive<i128>, Confinement),
    /// A pointer gets a new object full of zeros.
    Allocate(Variable),
    Free(Variable),
    CopyRecord(Variable, Variable),
    /// `memmove`, within an array.
    Move {
        to: Place,
        from: Place,
        count: Expression,
    },
    /// `memset`, within an array.
    Fill {
        to: Place,
        byte: u8,
        count: Expression,
    },
    Call {
        to: Variable,
        callee: Expression,
        arguments: Vec<Expression>,
    },
    /// A function with no body is given null, the address of an element, or a function.
    Unseen {
        to: Variable,
        given: Expression,
    },
    Assume(Expression),
    Assert(Expression),
    /// Only notes the values of a term, from which an assertion is made.
    Probe(Expression),
    If(Condition, Vec<Statement>, Vec<Statement>),
    Loop(Loop),
    /// Its start and end are targets for `Goto`.
    Block(Vec<Statement>),
    Jump(Jump),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Break,
    Continue,
    Return,
    ToStart(Label),
    ToEnd(Label),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub condition: Condition,
    pub tests_first: bool,
    pub body: Vec<Statement>,
    /// One assignment, which makes it a `for` loop; only if it tests first.
    pub step: Vec<Statement>,
    /// An input may make the run jump into the body, before the statement with this index.
    pub side_entry: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub parameters: Vec<Variable>,
    /// The local that it returns; `None` for the harness.
    pub result: Option<Variable>,
    pub body: Vec<Statement>,
}

/// What a program has beside integers, loops, jumps, calls, arrays, records and pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Theme {
    Plain,
    Arrays,
    Bytes,
    Counters,
    Floats,
    FunctionPointers,
    Lists,
    Phases,
    Polynomials,
    Recursion,
    Unseen,
}

impl Theme {
    /// Those whose proofs need invariants of their own kind.
    pub const ARITHMETIC: [Self; 5] = [Self::Arrays, Self::Counters, Self::Phases, Self::Polynomials, Self::Recursion];

    pub fn is_arithmetic(self) -> bool {
        Self::ARITHMETIC.contains(&self)
    }
}

/// What kiki is asked about a program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Question {
    /// With `--check all`, under which an undefined operation is a failure.
    pub is_checked: bool,
    /// kiki does not see the harness, which is just one caller of the other functions.
    pub is_library: bool,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub variables: Vec<Declaration>,
    /// The first is also the element type: that of arrays, and of what pointers point to.
    pub fields: [Type; FIELDS],
    /// The last is the harness.
    pub functions: Vec<Function>,
    pub theme: Theme,
    pub question: Question,
}

impl Program {
    pub fn harness(&self) -> FunctionId {
        self.functions.len() - 1
    }

    /// The variable that a cell belongs to. The heap's cells have none.
    pub fn variable_at(&self, cell: usize) -> Option<Variable> {
        self.variables.iter().position(|it| (it.first_cell..it.first_cell + it.initial.len()).contains(&cell))
    }

    pub fn type_at(&self, place: &Place) -> Type {
        match place {
            Place::Whole(variable) => match self.variables[*variable].kind {
                Kind::Scalar(ty) => ty,
                Kind::Union => Type::WORD,
                Kind::Pointer | Kind::RecordPointer | Kind::FunctionPointer => Type::POINTER,
                other @ (Kind::Array(_) | Kind::Record) => panic!("{other:?} is no scalar"),
            },
            Place::Element(..) | Place::Pointee(_) => self.fields[0],
            Place::Field(_, field) => self.fields[*field],
            Place::Part(_, ty, _) => *ty,
        }
    }

    pub fn type_of(&self, expression: &Expression) -> Type {
        match expression {
            Expression::Constant(ty, _) | Expression::Cast(ty, _) => *ty,
            Expression::Read(place) => self.type_at(place),
            Expression::Address(_) | Expression::Function(_) => Type::POINTER,
            Expression::Binary(operator, a, b) => operator.result(self.type_of(a), self.type_of(b)),
            Expression::Conditional(parts) => self.type_of(&parts[1]).common(self.type_of(&parts[2])),
        }
    }

    /// Visits every list of statements, outer ones first.
    pub fn for_each_list(&mut self, visit: &mut impl FnMut(&mut Vec<Statement>)) {
        fn walk(list: &mut Vec<Statement>, visit: &mut impl FnMut(&mut Vec<Statement>)) {
            visit(list);
            for statement in list {
                match &mut statement.action {
                    Action::If(_, a, b) | Action::Loop(Loop { body: a, step: b, .. }) => {
                        walk(a, visit);
                        walk(b, visit);
                    }
                    Action::Block(body) => walk(body, visit),
                    _ => {}
                }
            }
        }
        self.functions.iter_mut().for_each(|function| walk(&mut function.body, visit));
    }
}

pub fn int(value: i128) -> Expression {
    Expression::Constant(Type::INT, value)
}

pub fn null() -> Expression {
    Expression::Constant(Type::POINTER, NULL)
}

pub fn binary(operator: Operator, a: Expression, b: Expression) -> Expression {
    Expression::Binary(operator, Box::new(a), Box::new(b))
}

pub fn cast(ty: Type, expression: Expression) -> Expression {
    Expression::Cast(ty, Box::new(expression))
}

pub fn read(variable: Variable) -> Expression {
    Expression::Read(Place::Whole(variable))
}

pub fn element(array: Variable, index: Expression) -> Place {
    Place::Element(array, Box::new(index))
}
