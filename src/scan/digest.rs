//! Collision-resistant digests of anything that implements `Hash`. They are stable within one build of kiki.

use std::hash::{Hash, Hasher};

use crate::ir::Program;

pub type Digest = blake3::Hash;

pub fn digest(value: &impl Hash) -> Digest {
    let mut bytes = Bytes::default();
    value.hash(&mut bytes);
    blake3::hash(&bytes.0)
}

/// All that gives a program its meaning, and nothing of where it was written.
pub fn code(program: &Program) -> impl Hash {
    let Program { target, files: _, functions, globals, properties } = program;
    (target, functions, globals, properties)
}

/// Gathers the many small writes, which blake3 takes much faster as one.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        blake3::hash(&self.0).as_bytes().iter().take(8).fold(0, |word, byte| word << 8 | u64::from(*byte))
    }
}
