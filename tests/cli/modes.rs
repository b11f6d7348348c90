//! The paper's modes, and the checks on their answers.

use super::{Sandbox, assert_says};

fn seed(name: &str) -> Sandbox {
    Sandbox::new(&[("a.c", &std::fs::read_to_string(format!("fixtures/cases/seed/{name}.c")).unwrap())])
}

#[test]
fn kiki_proves_what_its_parts_cannot_even_side_by_side() {
    let sandbox = seed("needs_k_invariant");
    let verdict = |mode| sandbox.verdicts(&format!("--domain intervals --max-k 10 --mode {mode} a.c"));
    assert_eq!(verdict("kiki"), ["proved"]);
    for mode in ["bmc", "k-induction", "ai", "portfolio"] {
        assert_eq!(verdict(mode), ["unknown"], "{mode}");
    }
}

#[test]
fn each_domain_proves_more_than_the_one_before() {
    for (case, weaker, enough) in [("needs_zones", "intervals", "zones"), ("needs_octagons", "zones", "octagons")] {
        let verdict = |domain| seed(case).verdicts(&format!("--mode ai --domain {domain} a.c"));
        assert_eq!([verdict(weaker), verdict(enough)], [["unknown"], ["proved"]], "{case}");
    }
}

#[test]
fn a_proof_names_its_invariant_and_k_on_either_solver() {
    for solver in ["auto", "splr"] {
        let report = seed("count_to_ten").json(&format!("--mode ai --solver {solver} a.c"));
        assert_eq!(report["properties"][0]["k"], 1, "{report}");
        assert_says(&report["properties"][0]["invariants"], "x <= 10");
    }
}

#[test]
fn only_the_modes_that_unwind_find_a_bug() {
    let verdict = |mode| seed("shallow_bug").verdicts(&format!("--mode {mode} a.c"));
    for mode in ["bmc", "k-induction", "portfolio", "kiki", "auto"] {
        assert_eq!(verdict(mode), ["violated"], "{mode}");
    }
    assert_eq!(verdict("ai"), ["unknown"]);
}
