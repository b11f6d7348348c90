//! The oracle that answers from a script, and with zero where the script is silent.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::interpreter::{ObjectId, Oracle, Pointer, Request, Source};
use crate::ir::{Choice, ObjectName, Program, Script, Site, Visit};

/// After so many, the run goes on at full speed, and only the visits that ask for a value are counted.
const MAX_VISITS: u64 = 1 << 22;

pub struct Follower<'a> {
    program: &'a Program,
    script: &'a Script,
    /// The visits that the script names and that are yet to come.
    awaited: FxHashSet<Visit>,
    counts: FxHashMap<Site, u64>,
    total: u64,
    current: Option<Visit>,
    allocations: FxHashMap<Visit, ObjectId>,
    addresses: FxHashMap<ObjectId, u64>,
}

impl<'a> Follower<'a> {
    pub fn new(program: &'a Program, script: &'a Script) -> Self {
        let mut awaited: FxHashSet<Visit> = script.results.keys().copied().collect();
        let mut addresses = FxHashMap::default();
        for (name, address) in &script.addresses {
            match *name {
                ObjectName::Allocated(visit) => _ = awaited.insert(visit),
                ObjectName::Symbol(symbol) => _ = addresses.insert(ObjectId::of(symbol, program), *address),
                ObjectName::Null | ObjectName::Wild | ObjectName::Outside => {}
            }
        }
        let (counts, allocations) = Default::default();
        Self { program, script, awaited, counts, total: 0, current: None, allocations, addresses }
    }

    fn count(&mut self, site: Site) -> Visit {
        let count = self.counts.entry(site).or_default();
        *count += 1;
        Visit { site, number: *count - 1 }
    }

    fn take_visit(&mut self, site: Site) -> Visit {
        self.current.take().filter(|visit| visit.site == site).unwrap_or_else(|| self.count(site))
    }

    fn object(&self, name: ObjectName) -> Option<ObjectId> {
        match name {
            ObjectName::Null => Some(ObjectId::NULL),
            ObjectName::Wild => Some(ObjectId::WILD),
            ObjectName::Outside => Some(ObjectId::OUTSIDE),
            ObjectName::Symbol(symbol) => Some(ObjectId::of(symbol, self.program)),
            ObjectName::Allocated(visit) => self.allocations.get(&visit).copied(),
        }
    }
}

impl Oracle for Follower<'_> {
    fn value(&mut self, request: &Request) -> u128 {
        let choice = match (request.site, request.source) {
            (Some(site), _) => self.script.results.get(&self.take_visit(site)),
            (None, Source::Argument(position)) => self.script.arguments.get(position),
            (None, _) => None,
        };
        match choice {
            Some(Choice::Bits(bits)) => *bits,
            Some(&Choice::Pointer(name, offset)) => {
                self.object(name).map_or(0, |object| Pointer { object, offset }.pack())
            }
            None => 0,
        }
    }

    fn address(&mut self, object: ObjectId) -> Option<u64> {
        self.addresses.get(&object).copied()
    }

    fn follows_visits(&self) -> bool {
        !self.awaited.is_empty() && self.total < MAX_VISITS
    }

    fn visit(&mut self, site: Site) {
        let visit = self.count(site);
        self.awaited.remove(&visit);
        self.total += 1;
        self.current = Some(visit);
    }

    fn allocated(&mut self, site: Site, object: ObjectId) {
        let visit = self.take_visit(site);
        self.allocations.insert(visit, object);
        self.addresses
            .extend(self.script.addresses.get(&ObjectName::Allocated(visit)).map(|address| (object, *address)));
    }
}
