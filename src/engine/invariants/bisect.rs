//! The paper's optimisation step (section 3.4): rows that keep rising get symbolic bounds, and binary search finds the
//! greatest sum of bounds that one round can still reach from below them. Its cost is independent of the loop's length.

use super::head::{Head, Place};
use super::row::Row;
use super::template::Template;
use crate::engine::session::Session;
use crate::solver::{Answer, Term, bits};

/// Raises the `rising` rows. `others` are the hypotheses but for those rows.
pub fn raise(
    session: &mut Session,
    (head, check): (&Head, &Place),
    others: &[Term],
    template: &mut Template,
    rising: &[usize],
    patience: u64,
) {
    let terms = session.terms;
    let widest = rising.iter().map(|row| template.rows[*row].width(terms)).max().unwrap_or(0);
    let sum_width = widest + rising.len().next_power_of_two().ilog2() + 1;
    let mut system = [others, &[check.condition]].concat();
    let (mut deltas, mut sum, mut low, mut high) = (Vec::new(), terms.constant(sum_width, 0), 0, 0);
    for row in rising.iter().map(|row| &template.rows[*row]) {
        let (width, value, bound) = (row.width(terms), row.term(terms), row.bound.unwrap_or(row.top));
        let ceiling = ceiling(session, (head, check), others, row, patience);
        let (delta, constant) = (terms.variable(width), |value: i128| terms.constant(width, value as u128));
        // Strictly below, where the paper has "at most": else a path that leaves the row alone would reach any bound.
        system.extend(head.assumed(terms, terms.slt(value, delta)));
        system.extend([
            terms.sle(delta, check.fill(terms, value)),
            terms.sle(constant(bound), delta),
            terms.sle(delta, constant(ceiling)),
        ]);
        deltas.push(delta);
        sum = terms.add(sum, terms.sext(delta, sum_width));
        (low, high) = (low + bound, high + ceiling);
    }

    // Most searches end at once, at the top, or near the bottom, so those are tried before the middle.
    let (mut probes, mut stride) = ([low + 1, high].into_iter(), 1_i128);
    while low < high && !session.deadline.has_passed() {
        let middle = probes.next().unwrap_or(low + stride.min((high - low + 1) / 2)).clamp(low + 1, high);
        match session
            .ask(&[&system[..], &[terms.sle(terms.constant(sum_width, middle as u128), sum)]].concat(), patience)
        {
            Answer::Satisfiable(model) => {
                let signed = |term| bits::signed(model.value(terms, term), terms.width(term));
                (low, stride) = (signed(sum), stride.saturating_mul(32));
                rising.iter().zip(&deltas).for_each(|(row, delta)| template.rows[*row].bound = Some(signed(*delta)));
            }
            Answer::Unsatisfiable | Answer::Undecided => high = middle - 1,
        }
    }
}

/// The first constant that the row cannot pass from below. Without this, `x != 100` would send the search past 100.
fn ceiling(session: &mut Session, (head, check): (&Head, &Place), others: &[Term], row: &Row, patience: u64) -> i128 {
    let terms = session.terms;
    let mut constants: Vec<_> = row
        .constants(terms, &[&head.stops[..], &head.constants].concat())
        .into_iter()
        .flat_map(|it| [it - 1, it])
        .collect();
    constants.retain(|constant| row.bound.is_some_and(|bound| (bound..row.top).contains(constant)));
    constants.sort_unstable();
    constants.dedup();
    let holds = |constant: &i128| {
        let claim = row.at_most(terms, *constant);
        session.refutes(
            &[others, &head.assumed(terms, claim), &[check.condition, terms.not(check.fill(terms, claim))]].concat(),
            patience,
        )
    };
    constants.into_iter().find(holds).unwrap_or(row.top)
}
