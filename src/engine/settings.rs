//! What users can choose about the search.

use clap::ValueEnum;
use serde::Deserialize;

#[derive(Clone, Debug, Default, Hash)]
pub struct Settings {
    pub mode: Mode,
    pub domain: Domain,
    pub solver: SolverChoice,
    pub max_k: Option<u32>,
    /// For measuring what each adds.
    pub without: Vec<Accelerator>,
}

/// What `auto` adds to the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
pub enum Accelerator {
    /// Running the program, to find deep bugs and to try all inputs
    Runs,
    /// Skipping the rounds of counting loops in closed form, in those runs
    Counters,
    /// Algebra, intervals and trial values before SAT
    Words,
    /// Unrolling the rounds that constants decide
    Unrolling,
    /// Invariants from conditions, constants and linear equalities
    Guesses,
    /// Invariants for each side of a condition
    Phases,
    /// Polynomial equalities
    Polynomials,
    /// Invariants over the contents of arrays
    Arrays,
    /// Proofs about a function that serve all its calls
    Lemmas,
    /// Invariants over the arguments and results of recursive calls
    Summaries,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// kIkI with every accelerator
    #[default]
    Auto,
    /// kIkI as in the paper
    Kiki,
    /// Bounded model checking alone
    Bmc,
    /// k-induction with no invariants
    KInduction,
    /// Template invariants with no unwinding
    Ai,
    /// bmc, k-induction and ai side by side, sharing nothing
    Portfolio,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Domain {
    /// Each in turn, while properties are open
    #[default]
    Auto,
    /// Bounds on x
    Intervals,
    /// Also on x - y
    Zones,
    /// Also on x + y
    Octagons,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SolverChoice {
    /// The incremental solver, with splr as the second opinion
    #[default]
    Auto,
    /// splr for every query
    Splr,
}
