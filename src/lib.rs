//! kiki proves or refutes the assertions of a C repository, for runs of any length.

mod cli;
mod deadline;
mod encode;
mod engine;
mod frontend;
mod ir;
mod report;
mod scan;
mod solver;
