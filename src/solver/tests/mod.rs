//! The solver against references that share none of its reasoning: evaluation without rewriting, enumeration of all
//! assignments, and the hardware.

pub mod drawn;
mod floats;
mod operators;
mod queries;
mod rewriting;
pub mod word_level;

use super::blast::Blaster;
use super::circuit::{Gate, Lit};
use super::{Answer, Backend, Model, Solver, Term, Terms};
use crate::deadline::Deadline;

const BACKENDS: [Backend; 2] = [Backend::Incremental, Backend::Splr];
const AMPLE: u64 = 60_000_000;

/// A model, or `None` for a refutation.
fn solve(solver: &mut Solver, terms: &Terms, conjuncts: &[Term]) -> Option<Model> {
    match solver.check(terms, conjuncts, AMPLE, &Deadline::default()) {
        Answer::Satisfiable(model) => Some(model),
        Answer::Unsatisfiable => None,
        Answer::Undecided => panic!("the query was left undecided"),
    }
}

fn model_of(variables: &[Term], values: &[u128]) -> Model {
    let mut model = Model::default();
    variables.iter().zip(values).for_each(|(&variable, &value)| model.set(variable, value));
    model
}

/// Runs the circuit of one operator on up to 128 rows of values at once.
fn simulate(terms: &Terms, term: Term, variables: &[Term], rows: &[[u128; 2]]) -> Vec<u128> {
    let mut blaster = Blaster::default();
    terms.cone(&[variables, &[term]].concat()).into_iter().for_each(|term| blaster.blast(terms, term));
    let result = blaster.build(terms, term);
    let gates = blaster.circuit.gates();
    let run = |rows: &[[u128; 2]]| {
        let mut lanes = vec![0u128; gates.len()];
        for (column, &variable) in variables.iter().enumerate() {
            for (place, bit) in blaster.bits(variable).iter().enumerate() {
                lanes[bit.gate()] = rows.iter().rev().fold(0, |lane, row| lane << 1 | row[column] >> place & 1);
            }
        }
        let read = |lanes: &[u128], lit: Lit| if lit.is_negated() { !lanes[lit.gate()] } else { lanes[lit.gate()] };
        for (index, gate) in gates.iter().enumerate() {
            let [a, b, c] = [0, 1, 2].map(|place| gate.inputs().get(place).map_or(0, |&lit| read(&lanes, lit)));
            lanes[index] = match gate {
                Gate::False | Gate::Input => lanes[index],
                Gate::And(_) => a & b,
                Gate::Xor(_) | Gate::Parity(_) => a ^ b ^ c,
                Gate::Mux(_) => a & b | !a & c,
                Gate::Majority(_) => a & b | a & c | b & c,
            };
        }
        let value = |row| result.iter().rev().fold(0, |value, &bit| value << 1 | read(&lanes, bit) >> row & 1);
        (0..rows.len()).map(value).collect::<Vec<u128>>()
    };
    rows.chunks(128).flat_map(run).collect()
}
