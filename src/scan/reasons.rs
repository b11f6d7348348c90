//! Words why a property is `possible` or `unknown`: which thing, where, and what to try.

use super::control::Stop;
use super::entries::Role;
use crate::engine::Doubt;
use crate::ir::Site;

pub const OUTSIDE_ENTRIES: &str = "no function chosen with --entry reaches it; add an entry that does, or drop --entry";

/// The cause and the remedy.
pub fn stop(stop: Stop) -> (String, &'static str) {
    match stop {
        Stop::Timeout(limit) => (format!("the time limit of {} s ran out", limit.as_secs_f64()), "raise --timeout"),
        Stop::MaxTime => {
            ("the time for the whole run ran out".into(), "raise --max-time, or use --shard or --cache-dir")
        }
        Stop::MaxMemory => ("the memory limit was reached".into(), "raise --max-memory, or lower --jobs"),
        Stop::Interrupted => ("the run was interrupted".into(), "run it again"),
    }
}

/// `place` words a site as " at file:line", or as nothing.
pub fn doubt(doubt: &Doubt, entry: &str, stopped: Stop, place: impl Fn(Site) -> String) -> String {
    match doubt {
        Doubt::OutOfTime { k } => {
            let (cause, remedy) = stop(stopped);
            let depth = if *k == 0 { String::new() } else { format!(" at k = {k}") };
            format!("{cause}{depth} in `{entry}`; {remedy}")
        }
        Doubt::Inconclusive { k } => format!(
            "neither a proof nor a failing run was found from `{entry}` up to k = {k}; raise --max-k, use --mode auto, \
             or assert a loop invariant"
        ),
        Doubt::TooLarge { limit } => {
            format!("`{entry}` is past kiki's limit on {limit}; check a smaller part with --entry or a harness")
        }
        Doubt::Unsupported { construct, site } => format!(
            "kiki does not model {construct}{}, which may run before it; keep that out of kiki's sight with \
             `#ifndef __KIKI__`, or check this code from a harness",
            place(*site)
        ),
        Doubt::Bug { detail } => format!("kiki has a bug, met in `{entry}`: {detail}; please report it"),
    }
}

pub fn guess(what: &str, place: &str) -> String {
    format!(
        "it rests on a guess: {what}{place}; if that cannot happen, say so with an opening assertion or `kiki_assume`"
    )
}

pub fn handed_on(entry: &str) -> String {
    format!(
        "`{entry}` hands its own argument on unchanged; if its callers must keep this, open it with the same assertion"
    )
}

/// Why a failing run from `entry` is not yet a bug. `None` for a root.
pub fn no_root(entry: &str, role: Role) -> Option<String> {
    let (what, remedy) = match role {
        Role::Root => return None,
        Role::Called => {
            ("whose callers may never call it so", "open it with an assertion that says what they must keep")
        }
        Role::Callback => ("a callback that may never be called so", "if it cannot be, say so with `kiki_assume`"),
        Role::Handler => ("which the program itself never calls", "name it with --entry if anything may call it so"),
    };
    Some(format!("the run starts at `{entry}`, {what}; {remedy}"))
}
