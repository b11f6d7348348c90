//! Whole queries: many on one solver, with cores, arrays, postponed operators and budgets.

use fastrand::Rng;

use super::drawn::{COMPARISONS, Pool, Tabled};
use super::{AMPLE, BACKENDS, solve};
use crate::deadline::Deadline;
use crate::solver::{Answer, Backend, Solver, Term, Terms};

fn assert_drawn_queries_are_decided_rightly(backend: Backend, seeds: u64) {
    for seed in 0..seeds {
        let (mut pool, mut solver) = (Pool::new(seed, [3, 3, 2]), Solver::new(backend));
        solver.set_accelerated(seed % 2 == 1);
        let mut conditions = Vec::new();
        for _ in 0..25 {
            let width = [3, 4, 16][pool.rng.usize(..3)];
            pool.draw(width);
            conditions.push(pool.binary(&COMPARISONS, width));
            conditions.retain(|condition| condition.values.contains(&1) || pool.rng.bool());
            let picked: Vec<&Tabled> = conditions.iter().rev().filter(|_| pool.rng.bool()).take(3).collect();
            let conjuncts: Vec<Term> = picked.iter().map(|condition| condition.term).collect();
            let model = solve(&mut solver, &pool.terms, &conjuncts);
            assert_eq!(model.is_some(), pool.satisfiable(&picked), "seed {seed}");
            if model.is_none() {
                let core: Vec<&Tabled> =
                    picked.into_iter().filter(|drawn| solver.core().contains(&drawn.term)).collect();
                assert!(!pool.satisfiable(&core), "the core of seed {seed}");
            }
        }
    }
}

#[test]
fn the_incremental_solver_agrees_with_enumeration() {
    assert_drawn_queries_are_decided_rightly(Backend::Incremental, 600);
}

#[test]
fn splr_agrees_with_enumeration() {
    assert_drawn_queries_are_decided_rightly(Backend::Splr, 12);
}

#[test]
fn reads_agree_with_a_memory_of_four_bytes() {
    let mut rng = Rng::with_seed(5);
    for backend in BACKENDS {
        let (t, mut solver) = (Terms::default(), Solver::new(backend));
        let (array, indices) = (t.array(), [t.variable(2), t.variable(2)]);
        for _ in 0..100 {
            let draw = |_| (rng.usize(..2), rng.u32(..4), rng.u32(1..=3), rng.u128(..) & 0x01_01_01);
            let reads: Vec<_> = (0..3).map(draw).collect();
            let as_term = |&(index, offset, bytes, value): &(usize, u32, u32, u128)| {
                let read = t.read(array, t.add(indices[index], t.constant(2, offset.into())), bytes);
                t.eq(read, t.constant(8 * bytes, value))
            };
            // A state is two indices of two bits, and four bytes that are 0 or 1.
            let expected = (0..256u32).any(|state| {
                reads.iter().all(|&(index, offset, bytes, value)| {
                    let byte = |place| state >> (4 + ((state >> (2 * index)) + offset + place) % 4) & 1;
                    (0..bytes).all(|place| u128::from(byte(place)) == value >> (8 * place) & 1)
                })
            });
            let conjuncts: Vec<Term> = reads.iter().map(as_term).collect();
            assert_eq!(solve(&mut solver, &t, &conjuncts).is_some(), expected, "{reads:?}");
        }
    }
}

/// That multiplication distributes, which is hard for SAT.
fn undistributed(t: &Terms, width: u32) -> Term {
    let [a, b, c] = [(); 3].map(|()| t.variable(width));
    t.not(t.eq(t.mul(a, t.add(b, c)), t.add(t.mul(a, b), t.mul(a, c))))
}

#[test]
fn a_query_without_budget_or_time_is_undecided() {
    for backend in BACKENDS {
        let (t, mut solver, deadline) = (Terms::default(), Solver::new(backend), Deadline::default());
        let hard = [undistributed(&t, 32)];
        assert!(matches!(solver.check(&t, &hard, 20_000, &deadline), Answer::Undecided));
        assert!((10_000..200_000).contains(&solver.work()), "{} units on {backend:?}", solver.work());
        deadline.cancel();
        assert!(matches!(solver.check(&t, &hard, AMPLE, &deadline), Answer::Undecided));
    }
}

#[test]
fn small_efforts_add_up_and_repeat() {
    let run = || {
        let (t, mut solver) = (Terms::default(), Solver::new(Backend::Incremental));
        let hard = [undistributed(&t, 5)];
        let refutes = |_: &u32| matches!(solver.check(&t, &hard, 1000, &Deadline::default()), Answer::Unsatisfiable);
        ((0..5000).find(refutes), solver.work())
    };
    let (rounds, work) = run();
    assert!(rounds.is_some_and(|rounds| rounds > 1));
    assert_eq!(run(), (rounds, work));
}

#[test]
fn dead_cones_cost_nothing() {
    let (t, mut solver) = (Terms::default(), Solver::new(Backend::Incremental));
    let mut costs = Vec::new();
    for _ in 0..1500 {
        let (x, y, before) = (t.variable(64), t.variable(64), solver.work());
        assert!(solve(&mut solver, &t, &[t.ult(t.add(x, y), x)]).is_some());
        costs.push(solver.work() - before);
    }
    assert!(costs.iter().all(|&cost| cost <= 2 * costs[0]), "{costs:?}");
}
