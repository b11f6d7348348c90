//! The functions that run around `main`, in their order: by an attribute, or from a table in a section for them.

use super::tree::{Content, File, Function, Global};
use crate::ir::FunctionId;

/// Of a constructor or destructor that names none.
pub const DEFAULT_PRIORITY: u32 = 65535;

type Ranked = Vec<(u32, FunctionId)>;

pub fn constructors(file: &File) -> Vec<FunctionId> {
    let first = in_order(in_tables(file, ".preinit_array"));
    let marked = marked(file, |function| function.constructor);
    [first, in_order([marked, in_tables(file, ".init_array"), in_old_tables(file, ".ctors")].concat())].concat()
}

pub fn destructors(file: &File) -> Vec<FunctionId> {
    let marked = marked(file, |function| function.destructor);
    let mut all = in_order([marked, in_tables(file, ".fini_array"), in_old_tables(file, ".dtors")].concat());
    all.reverse();
    all
}

fn in_order(mut ranked: Ranked) -> Vec<FunctionId> {
    ranked.sort_by_key(|(priority, _)| *priority);
    ranked.into_iter().map(|(_, id)| id).collect()
}

fn marked(file: &File, priority: fn(&Function) -> Option<u32>) -> Ranked {
    let defined = file.functions.enumerate().filter(|(_, function)| function.is_defined());
    defined.filter_map(|(id, function)| Some((priority(function)?, id))).collect()
}

/// A number after the section's name is the priority.
fn in_tables(file: &File, section: &str) -> Ranked {
    entries(file, section).map(|(number, id)| (number.unwrap_or(DEFAULT_PRIORITY), id)).collect()
}

/// These run, and count their priorities, the other way round.
fn in_old_tables(file: &File, section: &str) -> Ranked {
    let rank = |(number, id): (Option<u32>, _)| (DEFAULT_PRIORITY.saturating_sub(number.unwrap_or(0)), id);
    let mut ranked: Ranked = entries(file, section).map(rank).collect();
    ranked.reverse();
    ranked
}

fn entries(file: &File, section: &str) -> impl Iterator<Item = (Option<u32>, FunctionId)> {
    let table = move |global: &Global| {
        let number = global.section.as_ref()?.strip_prefix(section)?.trim_start_matches('.').parse().ok();
        let Content::Initial(initial) = &global.content else { return None };
        let functions = initial.pointers.iter().filter_map(|pointer| file.resolve(pointer.to).function());
        Some(functions.map(|id| (number, id)).collect::<Vec<_>>())
    };
    file.globals.iter().filter_map(table).flatten()
}
