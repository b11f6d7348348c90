//! The two halves of the algebra against enumeration.

use super::convert::Converter;
use super::ideal::{Fact, contradiction};
use super::unfold::unfold;
use crate::deadline::Deadline;
use crate::solver::budget::Budget;
use crate::solver::tests::drawn::{Pool, Tabled};
use crate::solver::tests::word_level::all_hold;
use crate::solver::word::{Path, Premise};
use crate::solver::{Kind, Model};

#[test]
fn every_unfolding_holds_wherever_its_premises_do() {
    let mut unfolded = 0;
    for seed in 0..400 {
        let mut pool = Pool::new(seed, [4, 3, 1]);
        for _ in 0..12 {
            let (word, extension) = (pool.draw(4), if pool.rng.bool() { Kind::Zext } else { Kind::Sext });
            let width = pool.rng.u32(5..9);
            pool.apply(extension, width, &[&word]);
        }
        let models: Vec<Model> = pool.assignments().map(|at| pool.model(at)).collect();
        let terms = &pool.terms;
        for drawn in &pool.drawn {
            let path = Path::new(terms, &models[pool.rng.usize(..models.len())], &[]);
            let Some(law) = unfold(&path, drawn.term) else { continue };
            assert!(all_hold(terms, path.assignment, &law.premises), "seed {seed}");
            let mut covered = models.iter().filter(|model| all_hold(terms, model, &law.premises));
            assert!(covered.all(|model| model.value(terms, law.left) == model.value(terms, law.right)), "seed {seed}");
            unfolded += 1;
        }
    }
    assert!(unfolded > 2000, "only {unfolded} unfoldings");
}

#[test]
fn a_derived_goal_is_zero_wherever_the_hypotheses_used_are() {
    let (mut derived, deadline) = (0, Deadline::default());
    for seed in 0..1500 {
        let mut pool = Pool::new(seed, [3, 3, 3]);
        let draw = |pool: &mut Pool| pool.binary(&[Kind::Add, Kind::Add, Kind::Mul], 3);
        let hypotheses: Vec<Tabled> = (0..6).map(|_| draw(&mut pool)).skip(3).collect();
        // Half of the goals are combinations of the hypotheses.
        let mut goal = if seed % 2 == 0 { pool.apply(Kind::Constant(0), 3, &[]) } else { draw(&mut pool) };
        for hypothesis in &hypotheses[1..] {
            let factor = pool.operand(3);
            let multiple = pool.apply(Kind::Mul, 3, &[hypothesis, &factor]);
            goal = pool.apply(Kind::Add, 3, &[&goal, &multiple]);
        }
        let (mut converter, mut budget) = (Converter::default(), Budget::new(100_000, &deadline));
        let premise = |tabled: &Tabled| Premise::Equal(tabled.term, tabled.term);
        let mut polynomial = |tabled: &Tabled| converter.polynomial(&pool.terms, tabled.term, 3, &mut budget);
        let facts = hypotheses.iter().map(|tabled| Fact::new(polynomial(tabled), [premise(tabled)])).collect();
        let Some(used) = contradiction(Fact::new(polynomial(&goal), []), facts, &mut budget) else { continue };
        let is_zero =
            |at: usize| hypotheses.iter().all(|tabled| tabled.values[at] == 0 || !used.contains(&premise(tabled)));
        assert!(pool.assignments().all(|at| !is_zero(at) || goal.values[at] == 0), "seed {seed}");
        derived += 1;
    }
    assert!((750..1400).contains(&derived), "{derived} goals derived");
}
