//! Draws programs whose states are few, and whose assertions are true or only just false.

mod calls;
mod claims;
mod data;
mod declarations;
mod expressions;
mod loops;
mod statements;

use std::str::FromStr;

use fastrand::Rng;

use crate::explore::{Truth, explore};
use crate::program::{Action, FunctionId, Jump, Label, Place, Program, Question, Statement, Theme, Variable};
use crate::types::Type;

const THEMES: [Theme; 16] = [
    Theme::Plain,
    Theme::Plain,
    Theme::Plain,
    Theme::Plain,
    Theme::Arrays,
    Theme::Bytes,
    Theme::Counters,
    Theme::Counters,
    Theme::Floats,
    Theme::FunctionPointers,
    Theme::Lists,
    Theme::Phases,
    Theme::Polynomials,
    Theme::Recursion,
    Theme::Recursion,
    Theme::Unseen,
];

impl FromStr for Theme {
    type Err = ();

    fn from_str(name: &str) -> Result<Self, ()> {
        THEMES.into_iter().find(|theme| format!("{theme:?}") == name).ok_or(())
    }
}

/// A program, and what is true of it.
#[derive(Clone)]
pub struct Case {
    pub program: Program,
    pub truth: Truth,
}

impl Case {
    pub fn of(program: Program) -> Option<Self> {
        Some(Self { truth: explore(&program)?, program })
    }
}

/// A program that reaches most of its assertions. Without a theme, its seed picks one.
pub fn draw(seed: u64, theme: Option<Theme>, question: Question) -> Case {
    let mut rng = Rng::with_seed(seed);
    let theme = theme.unwrap_or(THEMES[seed as usize % THEMES.len()]);
    loop {
        let mut program = Drawer::new(rng.fork(), theme, question).program();
        let mut probes = 0;
        program.for_each_list(&mut |list| {
            probes += list.iter().filter(|it| matches!(it.action, Action::Probe(_))).count()
        });
        let Some(probed) = explore(&program).filter(|truth| 4 * truth.values.len() >= 3 * probes) else { continue };
        claims::make_assertions(&mut program, &probed, &mut rng);
        if let Some(case) = Case::of(program) {
            return case;
        }
    }
}

/// What a statement stands in.
#[derive(Clone)]
struct Context {
    nesting: usize,
    jumps: Vec<Jump>,
    /// The counters and bounds of the loops around it, which it seldom writes.
    counters: Vec<Variable>,
}

impl Context {
    fn deeper(&self) -> Self {
        Self { nesting: self.nesting + 1, ..self.clone() }
    }

    fn in_loop(&self, counters: &[Variable]) -> Self {
        let mut inner = self.deeper();
        inner.jumps.extend([Jump::Break, Jump::Continue]);
        inner.counters.extend(counters);
        inner
    }
}

struct Drawer {
    rng: Rng,
    program: Program,
    /// The function whose body is being drawn.
    function: FunctionId,
    /// All integer scalars have this type, which lets relations between them hold.
    only_type: Option<Type>,
    next_label: Label,
}

impl Drawer {
    fn program(mut self) -> Program {
        self.declare_all();
        for function in 0..self.program.functions.len() {
            self.function = function;
            let context = Context { nesting: 0, jumps: vec![Jump::Return], counters: Vec::new() };
            self.program.functions[function].body = match (self.is_in_harness(), self.program.question.is_library) {
                (true, true) => self.caller(&context),
                (true, false) => self.harness(&context),
                (false, _) if self.program.theme == Theme::Recursion => self.recursive_body(&context.deeper()),
                (false, true) => self.exported_body(&context),
                (false, false) => self.statements(1..=3, &context.deeper()),
            };
        }
        self.program
    }

    fn is_in_harness(&self) -> bool {
        self.function == self.program.harness()
    }

    fn harness(&mut self, context: &Context) -> Vec<Statement> {
        let mut body = self.inputs();
        if self.program.theme == Theme::Plain {
            body.extend(self.statements(2..=5, context));
        } else if self.program.theme.is_arithmetic() && !self.one_in(3) {
            // The accelerators for these loops get their turn late, and only in time if there is little else.
            return self.centrepiece(context);
        } else {
            body.extend(self.statements(0..=1, &context.deeper()));
            body.extend(self.centrepiece(context));
            body.extend(self.statements(0..=1, &context.deeper()));
        }
        body.push(self.probe());
        body
    }

    /// The probes that open it become preconditions.
    fn exported_body(&mut self, context: &Context) -> Vec<Statement> {
        let mut body: Vec<_> = (0..self.rng.usize(..3)).map(|_| self.probe()).collect();
        body.extend(self.statements(1..=3, &context.deeper()));
        if self.function == 0 {
            body.extend(self.centrepiece(context));
        }
        body.push(self.probe());
        body
    }

    fn inputs(&mut self) -> Vec<Statement> {
        let places: Vec<_> = (0..self.rng.usize(..3)).map(|_| Place::Whole(self.scalar_except(&[]))).collect();
        places.into_iter().map(|place| self.input(place)).collect()
    }

    /// What the theme is about.
    fn centrepiece(&mut self, context: &Context) -> Vec<Statement> {
        match self.program.theme {
            Theme::Plain => Vec::new(),
            Theme::Arrays => self.array_loops(context),
            Theme::Counters => self.long_count(context),
            Theme::Phases => self.phases(context),
            Theme::Polynomials => self.polynomial(context),
            Theme::Recursion => self.recursion(),
            Theme::Bytes | Theme::Floats | Theme::FunctionPointers | Theme::Lists | Theme::Unseen => {
                let mut statements = self.motifs(context);
                statements.extend(self.any_loop(context, Self::motifs));
                statements.extend(self.motif(context).unwrap_or_default());
                statements
            }
        }
    }

    fn motifs(&mut self, context: &Context) -> Vec<Statement> {
        let mut statements: Vec<_> = (0..self.rng.usize(1..=2)).filter_map(|_| self.motif(context)).flatten().collect();
        statements.extend(self.statements(0..=1, &context.deeper()));
        statements
    }

    /// A few statements of the theme, which may stand anywhere.
    fn motif(&mut self, context: &Context) -> Option<Vec<Statement>> {
        match self.program.theme {
            Theme::Bytes => self.byte_motif(),
            Theme::Floats => self.float_motif(),
            Theme::FunctionPointers => self.function_pointer_motif(),
            Theme::Lists => self.list_motif(context),
            Theme::Unseen => Some(self.unseen_motif()),
            Theme::Plain | Theme::Arrays | Theme::Counters | Theme::Phases | Theme::Polynomials | Theme::Recursion => {
                None
            }
        }
    }

    fn labelled(&mut self, action: Action) -> Statement {
        self.next_label += 1;
        Statement { label: self.next_label, action }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }
}
