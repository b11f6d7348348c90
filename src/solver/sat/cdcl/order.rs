//! Which gate to decide next: the one most active in recent conflicts (VSIDS), from a binary heap.

const ABSENT: u32 = u32::MAX;
const DECAY: f32 = 0.95;
const RESCALE_ABOVE: f32 = 1e30;

pub struct Order {
    activity: Vec<f32>,
    increment: f32,
    heap: Vec<u32>,
    places: Vec<u32>,
}

impl Default for Order {
    fn default() -> Self {
        Self { activity: Vec::new(), increment: 1.0, heap: Vec::new(), places: Vec::new() }
    }
}

impl Order {
    pub fn grow(&mut self, gates: usize) {
        self.activity.resize(gates, 0.0);
        self.places.resize(gates, ABSENT);
    }

    /// Gates that no conflict has touched stay out.
    #[inline]
    pub fn offer(&mut self, gate: usize) {
        if self.activity[gate] > 0.0 && self.places[gate] == ABSENT {
            self.heap.push(gate as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let best = *self.heap.first()? as usize;
        self.heap.swap_remove(0);
        self.places[best] = ABSENT;
        if !self.heap.is_empty() {
            self.sift_down(0);
        }
        Some(best)
    }

    pub fn clear(&mut self) {
        self.heap.drain(..).for_each(|gate| self.places[gate as usize] = ABSENT);
    }

    pub fn bump(&mut self, gate: usize) {
        self.activity[gate] += self.increment;
        if self.places[gate] != ABSENT {
            self.sift_up(self.places[gate] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > RESCALE_ABOVE {
            self.activity.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    fn activity_at(&self, place: usize) -> f32 {
        self.activity[self.heap[place] as usize]
    }

    fn put(&mut self, place: usize, gate: u32) {
        self.heap[place] = gate;
        self.places[gate as usize] = place as u32;
    }

    fn sift_up(&mut self, mut place: usize) {
        let (gate, activity) = (self.heap[place], self.activity_at(place));
        while place > 0 && self.activity_at((place - 1) / 2) < activity {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, gate);
    }

    fn sift_down(&mut self, mut place: usize) {
        let (gate, activity) = (self.heap[place], self.activity_at(place));
        while 2 * place + 1 < self.heap.len() {
            let left = 2 * place + 1;
            let right_wins = left + 1 < self.heap.len() && self.activity_at(left + 1) > self.activity_at(left);
            let child = left + usize::from(right_wins);
            if self.activity_at(child) <= activity {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, gate);
    }
}
