//! Divides the entries among machines, and joins their reports into the one that a single run would give.

use std::str::FromStr;

use super::Fatal;
use super::pipeline::{Scanned, every_file_failed};
use super::verdicts::Verdicts;
use crate::report::Report;

/// Shard `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Share {
    pub index: u32,
    pub count: u32,
}

impl FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse =
            |(index, count): (&str, &str)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? });
        let is_valid = |share: &Self| (1..=share.count).contains(&share.index) && share.count <= 10_000;
        text.split_once('/').and_then(parse).filter(is_valid).ok_or("write I/N with 1 <= I <= N <= 10000, such as 2/4")
    }
}

impl Share {
    /// Whether each of the named entries is this shard's.
    ///
    /// An entry goes to the shard that its name hashes to, or to the next one with room. So shards are equally full,
    /// and a new entry moves few of the others.
    pub fn select(self, names: &[String]) -> Vec<bool> {
        let count = self.count as usize;
        let hash = |name: &String| {
            blake3::hash(name.as_bytes()).as_bytes().first_chunk().map_or(0, |it| u32::from_le_bytes(*it))
        };
        let mut order: Vec<_> = names.iter().map(hash).zip(0..).collect();
        order.sort_unstable();
        let (mut loads, mut selected) = (vec![0; count], vec![false; names.len()]);
        let evenly_divided = names.len() / count * count;
        for (placed, (hash, entry)) in order.into_iter().enumerate() {
            let room = names.len() / count + usize::from(placed >= evenly_divided);
            let mut choices = (0..count).map(|step| (hash as usize % count + step) % count);
            let shard = choices.find(|shard| loads[*shard] < room).expect("the shards have room for all entries");
            loads[shard] += 1;
            selected[entry] = shard + 1 == self.index as usize;
        }
        selected
    }
}

/// Takes each shard's file name and report. The result's `shard` is the first one's, for the baseline in it.
pub fn merge(mut shards: Vec<(String, Report)>) -> Result<Scanned, Fatal> {
    shards.sort_by_key(|(_, report)| report.shard.as_ref().map(|shard| shard.index));
    check_complete(&shards)?;
    let error = shards.iter().find_map(|(_, report)| report.shard.as_ref()?.error.clone());
    let mut reports = shards.into_iter().map(|(_, report)| report);
    let mut whole = reports.next().ok_or_else(|| Fatal("there is no shard to merge; name their JSON files".into()))?;
    let mut verdicts = Verdicts::default();
    verdicts.extend(whole.properties.drain(..));
    for report in reports {
        verdicts.extend(report.properties);
        whole.notices.extend(report.notices);
    }
    whole.properties = verdicts.into_sorted().map(|(_, property)| property).collect();
    // An earlier kiki's shards tell of a comment only where it accepted a finding.
    for property in whole.properties.iter_mut().filter(|property| property.ignore_comment.is_none()) {
        property.ignore_comment = property.ignored.take();
    }
    Ok(Scanned { fatal: error.map(Fatal).or_else(|| every_file_failed(&whole)), report: whole })
}

fn check_complete(sorted: &[(String, Report)]) -> Result<(), Fatal> {
    let mut shards = Vec::new();
    for (name, report) in sorted {
        let no_shard = || Fatal(format!("{name} is no shard; merge takes the reports of runs with --shard and --json"));
        shards.push((name, report.shard.as_ref().ok_or_else(no_shard)?));
    }
    for ((first_name, first), (name, shard)) in shards.iter().zip(shards.iter().skip(1)) {
        if (first.count, &first.scan) != (shard.count, &shard.scan) {
            let remedy = "run every shard on the same files, with the same options and the same kiki";
            return Err(Fatal(format!("{first_name} and {name} are shards of different scans; {remedy}")));
        }
        if first.index == shard.index {
            return Err(Fatal(format!("{first_name} and {name} are both shard {}; give each once", shard.index)));
        }
    }
    let count = shards.first().map_or(0, |(_, shard)| shard.count);
    match (1..=count).find(|index| shards.iter().all(|(_, shard)| shard.index != *index)) {
        Some(index) => Err(Fatal(format!("shard {index}/{count} is missing; run it, and give its report too"))),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::Share;

    fn owners(names: &[String], count: u32) -> Vec<u32> {
        let selections: Vec<_> = (1..=count).map(|index| Share { index, count }.select(names)).collect();
        let owner = |entry: usize| {
            let owners: Vec<_> = (0..count).filter(|shard| selections[*shard as usize][entry]).collect();
            assert_eq!(owners.len(), 1);
            owners[0]
        };
        (0..names.len()).map(owner).collect()
    }

    #[test]
    fn shards_are_balanced_and_a_new_entry_moves_few() {
        let names: Vec<_> = (0..203).map(|number| format!("f{number}")).collect();
        let (before, after) = (owners(&names[..202], 4), owners(&names, 4));
        for shard in 0..4 {
            assert!((50..=51).contains(&after.iter().filter(|owner| **owner == shard).count()));
        }
        assert!(before.iter().zip(&after).filter(|(old, new)| old != new).count() <= 8);
    }
}
