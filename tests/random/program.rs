//! A drawn C program. Its state is a row of cells, one for each scalar, element and field; a pointer is a cell's index.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub bits: u32,
    pub signed: bool,
}

impl Type {
    pub const BOOL: Self = Self { bits: 1, signed: false };
    pub const INT: Self = Self { bits: 32, signed: true };
    pub const UNSIGNED: Self = Self { bits: 32, signed: false };

    pub fn convert(self, value: i128) -> i128 {
        let spare = 128 - self.bits;
        match self {
            Self::BOOL => (value != 0).into(),
            Self { signed: true, .. } => value << spare >> spare,
            Self { signed: false, .. } => ((value << spare) as u128 >> spare) as i128,
        }
    }

    pub fn promoted(self) -> Self {
        if self.bits < 32 { Self::INT } else { self }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Self) -> Self {
        std::cmp::max_by_key(self.promoted(), other.promoted(), |ty| (ty.bits, !ty.signed))
    }
}

/// An index into [`Program::variables`].
pub type Variable = usize;
/// Names a statement, and the line that it starts on.
pub type Label = usize;

pub const FIELDS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Scalar(Type),
    /// Of the program's element type.
    Array(usize),
    Record,
    /// These two start out pointing to a variable.
    Pointer(Variable),
    RecordPointer(Variable),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub kind: Kind,
    /// The function that it is local to.
    pub owner: Option<usize>,
    pub first_cell: usize,
    /// By cell.
    pub initial: Vec<i128>,
}

#[derive(Clone, Debug)]
pub enum Place {
    Scalar(Variable),
    Element(Variable, Box<Expression>),
    Pointee(Variable),
    /// Of a record, or through a pointer to one.
    Field(Variable, usize),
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

#[derive(Clone, Debug)]
pub enum Expression {
    /// Of a promoted type.
    Constant(Type, i128),
    Read(Place),
    Cast(Type, Box<Expression>),
    Binary(Operator, Box<Expression>, Box<Expression>),
    Conditional(Box<[Expression; 3]>),
    SamePointer(Variable, Variable),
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

#[derive(Clone, Debug)]
pub enum Action {
    Assign(Place, Expression),
    /// An input in an inclusive range, got by an assumption or else by a remainder.
    Input {
        to: Place,
        least: i128,
        greatest: i128,
        by_assumption: bool,
    },
    Point(Variable, Place),
    /// A pointer to a record is aimed at a record, or where another such pointer is.
    Aim(Variable, Variable),
    /// A pointer of either kind gets a new object full of zeros.
    Allocate(Variable),
    CopyRecord(Variable, Variable),
    Call {
        to: Variable,
        function: usize,
        arguments: Vec<Expression>,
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
    /// The local that it returns; `None` for `main`.
    pub result: Option<Variable>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub variables: Vec<Declaration>,
    /// The first is also the type of array elements and of what pointers point to. The last is a bit-field.
    pub fields: [Type; FIELDS],
    /// Each calls only earlier ones, and the last is `main`.
    pub functions: Vec<Function>,
    /// It is meant for `--check all`: an undefined operation is a failure.
    pub is_checked: bool,
}

impl Program {
    pub fn type_at(&self, place: &Place) -> Type {
        match (place, self.fields[0]) {
            (Place::Scalar(variable), _) => match self.variables[*variable].kind {
                Kind::Scalar(ty) => ty,
                other => panic!("{other:?} is no scalar"),
            },
            (Place::Element(..) | Place::Pointee(_), element) => element,
            (Place::Field(_, field), _) => self.fields[*field],
        }
    }

    pub fn type_of(&self, expression: &Expression) -> Type {
        use Operator::{AtMost, Both, Either, Equal, Less, ShiftLeft, ShiftRight, Unequal};
        match expression {
            Expression::Constant(ty, _) | Expression::Cast(ty, _) => *ty,
            Expression::Read(place) => self.type_at(place),
            Expression::SamePointer(..) | Expression::Binary(Less | AtMost | Equal | Unequal | Both | Either, ..) => {
                Type::INT
            }
            Expression::Binary(ShiftLeft | ShiftRight, a, _) => self.type_of(a).promoted(),
            Expression::Binary(_, a, b) => self.type_of(a).common(self.type_of(b)),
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

pub fn binary(operator: Operator, a: Expression, b: Expression) -> Expression {
    Expression::Binary(operator, Box::new(a), Box::new(b))
}

pub fn read(variable: Variable) -> Expression {
    Expression::Read(Place::Scalar(variable))
}
