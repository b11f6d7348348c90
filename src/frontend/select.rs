//! Chooses the top-level declarations worth parsing: what the user's files define, and all that it names.
//!
//! Headers declare thousands of things, and a file uses a handful.

use rustc_hash::FxHashSet;

use super::survey::Survey;
use super::syntax::{DeclarationId, Parsed, Source, TopLevel, Unreadable};
use crate::deadline::Deadline;

pub struct Selected<'a> {
    pub top: &'a TopLevel<'a>,
    pub read: Result<Parsed<'a>, Unreadable>,
}

pub struct Selection<'a> {
    /// In the order of the source.
    pub declarations: Vec<Selected<'a>>,
    /// Tags whose definitions could not be parsed.
    pub unreadable_tags: FxHashSet<String>,
}

/// `None` if the deadline passes.
pub fn select<'a>(source: &'a Source<'a>, deadline: &Deadline) -> Option<Selection<'a>> {
    let mut pending: Vec<DeclarationId> = source.ids().filter(|id| is_root(source.declaration(*id))).collect();
    let mut seen: FxHashSet<DeclarationId> = pending.iter().copied().collect();
    let (mut names, mut tags) = (FxHashSet::default(), FxHashSet::default());
    let mut found = Vec::new();
    while let Some(id) = pending.pop() {
        if deadline.has_passed() {
            return None;
        }
        let read = source.read(id);
        let survey = match &read {
            Ok(parsed) => Survey::of_top_level(&parsed.ast),
            Err(unreadable) => {
                Survey { names: unreadable.mentions.iter().map(String::as_str).collect(), ..Survey::default() }
            }
        };
        let plain_names = survey.names.iter().map(|name| name.strip_prefix("__builtin_").unwrap_or(name));
        let new_names = plain_names.chain(survey.declared).filter(|name| names.insert(name.to_string()));
        let by_name = new_names.flat_map(|name| source.declaring(name));
        let by_tag =
            survey.tags.iter().filter(|tag| tags.insert(tag.to_string())).flat_map(|tag| source.declaring_tag(tag));
        pending.extend(by_name.chain(by_tag).filter(|needed| seen.insert(**needed)));

        found.push((id, Selected { top: source.declaration(id), read }));
    }
    found.sort_by_key(|(id, _)| *id);
    let unparsed: FxHashSet<_> = found.iter().filter(|(_, it)| it.read.is_err()).map(|(id, _)| *id).collect();
    tags.retain(|tag| source.declaring_tag(tag).iter().any(|id| unparsed.contains(id)));
    Some(Selection { declarations: found.into_iter().map(|(_, selected)| selected).collect(), unreadable_tags: tags })
}

fn is_root(top: &TopLevel) -> bool {
    let is_only_offered = top.only_declares || top.is_inline;
    top.has_startup_attribute || (!top.is_system && (top.is_in_main_file || !is_only_offered))
}
