//! Gives each call of a wrapper, or of a function with preconditions, a copy of its own with properties of its own.
//!
//! The engine finds one failing run for a property. In the split program it finds one for each call that breaks it.
//! A copy does just what its original does, so the runs stay the same.

use super::blame::is_wrapper;
use crate::ir::{FunctionId, IdVec, Operand, Operation, Program, Property, PropertyId, Site, Symbol};

/// Copies of copies multiply. Calls past this many functions go on sharing one.
const MOST_FUNCTIONS: usize = 20_000;

/// `holders` are the functions that hold the assertions. Gives the original of each property, old or new.
pub fn split_calls(program: &mut Program, holders: &[FunctionId]) -> IdVec<PropertyId, PropertyId> {
    let originals = program.properties.ids().collect();
    let mut splitter = Splitter { program, originals };
    holders.iter().for_each(|holder| splitter.split(*holder));
    splitter.originals
}

struct Splitter<'a> {
    program: &'a mut Program,
    originals: IdVec<PropertyId, PropertyId>,
}

impl Splitter<'_> {
    fn split(&mut self, holder: FunctionId) {
        let program = &*self.program;
        let chains: IdVec<FunctionId, _> = program.functions.ids().map(|from| chain(program, from, holder)).collect();
        let is_link = |function: FunctionId| function != holder && chains[function].is_some();
        let callers = program.functions.ids().filter(|id| !program.functions[*id].is_model && !is_link(*id));
        let sites: Vec<_> = (callers.flat_map(|caller| calls(program, caller)))
            .filter_map(|(site, callee)| Some((site, chains[callee].as_ref()?)))
            .collect();
        if sites.len() < 2 {
            return;
        }
        // The original is left to calls through pointers, and to recursion.
        for (site, chain) in sites {
            if self.program.functions.len() < MOST_FUNCTIONS {
                self.copy_chain(site, chain);
            }
        }
    }

    fn copy_chain(&mut self, mut site: Site, chain: &Chain) {
        for (function, onward) in chain {
            let copy = self.copy(*function);
            let call = &mut self.program.functions[site.function].blocks[site.block].instructions[site.index as usize];
            if let Operation::Call { callee, .. } = &mut call.operation {
                *callee = Operand::Address(Symbol::Function(copy));
            }
            site = Site { function: copy, ..onward.unwrap_or(site) };
        }
    }

    fn copy(&mut self, original: FunctionId) -> FunctionId {
        let Program { functions, properties, .. } = &mut *self.program;
        let copy = functions.push(functions[original].clone());
        let mut renamed = Vec::new();
        for old in properties.ids().filter(|id| properties[*id].function == original).collect::<Vec<_>>() {
            renamed.push((old, properties.push(Property { function: copy, ..properties[old].clone() })));
            self.originals.push(self.originals[old]);
        }
        let rename = |id: &mut PropertyId| *id = renamed.iter().find(|(old, _)| old == id).map_or(*id, |(_, new)| *new);
        for instruction in functions[copy].blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            match &mut instruction.operation {
                Operation::Assert { property, .. } => rename(property),
                Operation::Unsupported { properties, .. } => properties.iter_mut().for_each(rename),
                _ => {}
            }
        }
        copy
    }
}

/// Wrappers, each with its call of the next, and last the function that holds the assertion.
type Chain = Vec<(FunctionId, Option<Site>)>;

fn chain(program: &Program, mut function: FunctionId, holder: FunctionId) -> Option<Chain> {
    let mut chain = Chain::new();
    while function != holder {
        let goes_round = chain.iter().any(|(earlier, _)| *earlier == function);
        if goes_round || !is_wrapper(program, function) || !is_wrapper(program, holder) {
            return None;
        }
        let (site, callee) = calls(program, function).next()?;
        chain.push((function, Some(site)));
        function = callee;
    }
    chain.push((holder, None));
    Some(chain)
}

/// The direct calls of the user's functions.
fn calls(program: &Program, function: FunctionId) -> impl Iterator<Item = (Site, FunctionId)> {
    program.functions[function].blocks.enumerate().flat_map(move |(block, code)| {
        code.instructions.iter().zip(0..).filter_map(move |(instruction, index)| {
            let Operation::Call { callee, .. } = &instruction.operation else { return None };
            let callee = callee.symbol()?.function()?;
            let is_users = !program.functions[callee].is_model && !program.functions[callee].is_unseen();
            is_users.then_some((Site { function, block, index }, callee))
        })
    })
}
