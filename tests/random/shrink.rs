//! Takes statements out of a program for as long as kiki stays wrong about it.

use crate::draw::Case;
use crate::program::{Action, Label, Loop, Program};

/// `fault_in` says what kiki gets wrong about a case. Gives the last such case, and that fault.
pub fn shrink(mut case: Case, mut fault: String, fault_in: impl Fn(&Case) -> Option<String>) -> (Case, String) {
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        for (label, keeps_inside) in cuts(&case.program) {
            let Some(candidate) = without(&case.program, label, keeps_inside).and_then(Case::of) else { continue };
            if let Some(found) = fault_in(&candidate) {
                (case, fault, has_shrunk) = (candidate, found, true);
            }
        }
    }
    (case, fault)
}

/// The programs that have one statement less.
pub fn smaller(program: &Program) -> impl Iterator<Item = Program> {
    cuts(program).into_iter().cycle().filter_map(|(label, keeps_inside)| without(program, label, keeps_inside))
}

fn cuts(program: &Program) -> Vec<(Label, bool)> {
    let mut labels = Vec::new();
    program.clone().for_each_list(&mut |list| labels.extend(list.iter().map(|statement| statement.label)));
    labels.into_iter().flat_map(|label| [(label, false), (label, true)]).collect()
}

/// Without a statement, or with just an `if`'s first branch or a loop's way in at the top. `None` if nothing changes.
fn without(program: &Program, label: Label, keeps_inside: bool) -> Option<Program> {
    let (mut smaller, mut is_changed) = (program.clone(), false);
    smaller.for_each_list(&mut |list| {
        let Some(index) = list.iter().position(|statement| statement.label == label) else { return };
        match &mut list[index].action {
            _ if !keeps_inside => _ = list.remove(index),
            Action::If(_, then, _) => {
                let kept = std::mem::take(then);
                list.splice(index..=index, kept);
            }
            Action::Loop(Loop { side_entry: side_entry @ Some(_), .. }) => *side_entry = None,
            _ => return,
        }
        is_changed = true;
    });
    is_changed.then_some(smaller)
}
