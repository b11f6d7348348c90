//! Writes drawn programs as C, many to a file, each with names of its own. A line has at most one labelled statement.

mod declarations;
mod expressions;
mod statements;

use std::collections::BTreeMap;

use crate::program::{FunctionId, Label, Program};

const PRELUDE: &str = "#include <assert.h>
void *calloc(__SIZE_TYPE__, __SIZE_TYPE__), free(void *);
void *memmove(void *, const void *, __SIZE_TYPE__), *memset(void *, int, __SIZE_TYPE__);
void __VERIFIER_assume(int);
_Bool __VERIFIER_nondet_bool(void);
unsigned char __VERIFIER_nondet_uchar(void);
int __VERIFIER_nondet_int(void), unseen(void *);
union word { unsigned long long whole; unsigned char parts8[8]; short parts16[4]; unsigned parts32[2]; };";

/// Ways to write the same programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Plain,
    Renamed,
    /// The programs, and the functions of each, stand in reverse.
    Reordered,
    /// Every other function is in a second file, so nothing is `static`.
    Split,
}

pub struct File {
    pub name: &'static str,
    lines: Vec<String>,
    /// By line, from 1: the index of a program, and a statement of it.
    pub labels: BTreeMap<u64, (usize, Label)>,
}

impl File {
    fn new(name: &'static str) -> Self {
        Self { name, lines: PRELUDE.lines().map(str::to_owned).collect(), labels: BTreeMap::new() }
    }

    pub fn text(&self) -> String {
        self.lines.join("\n") + "\n"
    }
}

pub fn print(programs: &[&Program], layout: Layout) -> Vec<File> {
    let mut files = vec![File::new("drawn.c")];
    files.extend((layout == Layout::Split).then(|| File::new("moved.c")));
    for number in in_order(programs.len(), layout) {
        let program = programs[number];
        let is_moved = |function| layout == Layout::Split && function != program.harness() && function % 2 == 0;
        for (file, is_second) in files.iter_mut().zip([false, true]) {
            let mut printer = Printer { program, number, layout, file, depth: 0, function: 0 };
            printer.declare_globals(is_second);
            let functions = in_order(printer.shown_functions(), layout).into_iter();
            functions.filter(|it| is_moved(*it) == is_second).for_each(|function| printer.define(function));
        }
    }
    files
}

fn in_order(count: usize, layout: Layout) -> Vec<usize> {
    if layout == Layout::Reordered { (0..count).rev().collect() } else { (0..count).collect() }
}

struct Printer<'a> {
    program: &'a Program,
    /// Of the program, in its file.
    number: usize,
    layout: Layout,
    file: &'a mut File,
    depth: usize,
    function: FunctionId,
}

impl Printer<'_> {
    fn shown_functions(&self) -> usize {
        self.program.functions.len() - usize::from(self.program.question.is_library)
    }

    fn name(&self, stem: &str, index: usize) -> String {
        let plain = format!("{stem}{index}_{}", self.number);
        match self.layout {
            Layout::Renamed => format!("n{}", &blake3::hash(plain.as_bytes()).to_hex()[..12]),
            Layout::Plain | Layout::Reordered | Layout::Split => plain,
        }
    }

    fn line(&mut self, text: impl AsRef<str>) {
        self.file.lines.push("  ".repeat(self.depth) + text.as_ref());
    }

    fn labelled(&mut self, label: Label, text: String) {
        self.line(text);
        self.file.labels.insert(self.file.lines.len() as u64, (self.number, label));
    }
}
