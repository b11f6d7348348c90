//! Binary search against its reference, model enumeration, at a width where that ends.

use std::path::Path;

use super::{Invariants, Stage, Vocabulary};
use crate::deadline::Deadline;
use crate::engine::replay::Task;
use crate::engine::session::{PLAIN, Session};
use crate::engine::{Domain as Shape, Mode, Settings};
use crate::frontend::{Options, Preprocessed, compile};
use crate::ir::{CallGraph, Entry, Start};
use crate::solver::Terms;

/// The invariants of the loops in a body of `main`, as text.
fn invariants(body: &str, stage: Stage) -> Vec<String> {
    let source = format!("_Bool nondet_bool(void); int main(void) {{ {body} }}");
    let (deadline, settings, terms) = (Deadline::default(), Settings::default(), Terms::default());
    let unit = compile(&Preprocessed::from_text(Path::new("loop.c"), &source), &Options::default(), &deadline).unwrap();
    let entry = Entry { function: unit.own_functions[0], start: Start::Initial };
    let (task, calls) = (
        Task { program: &unit.program, entry, assume_preconditions: false, skips_rounds: true },
        CallGraph::new(&unit.program),
    );
    let mut session = Session::new(task, &calls, &terms, &settings, Mode::Kiki, &deadline);
    let encoding = session.encode(None, PLAIN).unwrap();
    let mut invariants = Invariants::new(&mut session, &mut Vocabulary::default(), &encoding);
    invariants.begin(&mut session, stage, &encoding.loops.iter().map(|it| it.goes_round).collect::<Vec<_>>());
    assert!(!invariants.search(&mut session, 1 << 40, u64::MAX).unwrap().has_given_up);
    let mut texts: Vec<_> = invariants.hypotheses().iter().map(|it| invariants.explain(*it).unwrap().text).collect();
    texts.sort();
    texts
}

#[test]
fn binary_search_finds_the_bounds_that_enumeration_finds() {
    let mut random = fastrand::Rng::with_seed(7);
    for round in 0..12 {
        let (start, limit, step, other) = (random.i8(-20..0), random.i8(5..40), random.i8(1..4), random.i8(1..3));
        let body = format!(
            "signed char x = {start}, y = 0; while (x < {limit}) {{ x += {step}; if (y < {limit} && nondet_bool()) y += {other}; }}"
        );
        let shape = [Shape::Intervals, Shape::Zones, Shape::Octagons][round % 3];
        let reference = invariants(&body, Stage::Enumerated(shape));
        assert!(reference.contains(&format!("x >= {start}")), "{body}: {reference:?}");
        assert_eq!(invariants(&body, Stage::Exact(shape)), reference, "{body}");
    }
}

#[test]
fn a_test_for_equality_stops_the_search() {
    let found = invariants("int x = 0; while (x != 1000000 && nondet_bool()) x++;", Stage::Exact(Shape::Intervals));
    assert_eq!(found, ["x <= 1000000", "x >= 0"]);
}

#[test]
fn a_difference_does_not_wrap() {
    let body = "signed char x = 0, y = 120; while (nondet_bool()) { x++; y++; }";
    assert!(!invariants(body, Stage::Exact(Shape::Zones)).contains(&"x <= y - 120".to_owned()));
    let bounded = "signed char x = 0, y = 120; while (y < 127) { x++; y++; }";
    assert!(invariants(bounded, Stage::Exact(Shape::Zones)).contains(&"x <= y - 120".to_owned()));
}

#[test]
fn equalities_and_congruences_are_found_with_small_coefficients() {
    let found = invariants("unsigned a = 0, b = 16; while (nondet_bool()) { a += 1; b += 12; }", Stage::Simple);
    assert!(found.contains(&"b == 12 * a + 16".to_owned()), "{found:?}");
}
