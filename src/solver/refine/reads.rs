//! Giving arrays the bytes that an assignment's reads claim, and finding the claims that clash.

use rustc_hash::FxHashMap;

use crate::solver::bits::mask;
use crate::solver::word::Path;
use crate::solver::{Array, Kind, Model, Term};

/// Two reads that disagree on a byte, where the second starts `distance` bytes after the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Clash {
    pub first: Term,
    pub second: Term,
    pub distance: usize,
}

/// Stores what the path's reads claim in `model`.
pub fn store_reads(path: &Path, model: &mut Model) -> Vec<Clash> {
    let terms = path.terms;
    let mut claims = FxHashMap::<(Array, u128), (Term, usize, u8)>::default();
    let mut clashes = Vec::new();
    for &read in &path.relevant {
        let (Kind::Read(array), [index, ..]) = terms.view(read) else { continue };
        let (start, value) = (path.value(index), path.value(read));
        model.store(terms, read, start, value);
        for (place, &byte) in value.to_le_bytes()[..terms.width(read) as usize / 8].iter().enumerate() {
            let address = start.wrapping_add(place as u128) & mask(terms.width(index));
            let earlier = claims.insert((array, address), (read, place, byte));
            if let Some((other, its_place, _)) = earlier.filter(|&(.., its_byte)| its_byte != byte) {
                let (first, second) = if its_place >= place { (other, read) } else { (read, other) };
                clashes.push(Clash { first, second, distance: its_place.abs_diff(place) });
            }
        }
    }
    clashes.dedup();
    clashes
}
