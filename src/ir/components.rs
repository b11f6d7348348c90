//! Strongly connected components, by Tarjan's algorithm with an explicit stack.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// The components that `roots` reach, each before those that it leads to.
pub fn components<Node, Successors>(roots: &[Node], successors: impl Fn(Node) -> Successors) -> Vec<Vec<Node>>
where
    Node: Copy + Eq + Hash,
    Successors: Iterator<Item = Node>,
{
    const FINISHED: usize = usize::MAX;
    // A node's place on `open`, while it is there.
    let mut places: FxHashMap<Node, usize> = FxHashMap::default();
    let (mut open, mut found) = (Vec::new(), Vec::new());
    // For each node of the path: its place, the lowest place that it reaches, and its remaining successors.
    let mut path: Vec<(usize, usize, Successors)> = Vec::new();
    let mut roots = roots.iter().copied();
    loop {
        let next = match path.last_mut() {
            Some((_, _, remaining)) => remaining.next(),
            None => roots.next(),
        };
        let reached = if let Some(node) = next {
            let place = *places.entry(node).or_insert(open.len());
            if place == open.len() {
                path.push((place, place, successors(node)));
                open.push(node);
            }
            place
        } else {
            let Some((place, lowest, _)) = path.pop() else { break };
            if lowest == place {
                let component = open.split_off(place);
                places.extend(component.iter().map(|node| (*node, FINISHED)));
                found.push(component);
            }
            lowest
        };
        if let Some((_, lowest, _)) = path.last_mut() {
            *lowest = reached.min(*lowest);
        }
    }
    found.reverse();
    found
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn components_are_mutual_reachability_in_topological_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let edges: Vec<Vec<usize>> =
                (0..8).map(|_| (0..random.usize(..3)).map(|_| random.usize(..8)).collect()).collect();
            let mut reaches: Vec<u32> = (0..8).map(|node| 1 << node).collect();
            for node in (0..64).map(|step| step % 8) {
                reaches[node] = edges[node].iter().fold(reaches[node], |all, next| all | reaches[*next]);
            }
            let found = components(&[0, 1, 2, 3, 4, 5, 6, 7], |node| edges[node].iter().copied());
            let rank = |node| found.iter().position(|component| component.contains(&node)).unwrap();
            for (a, b) in (0..64).map(|pair| (pair / 8, pair % 8)) {
                let (there, back) = (reaches[a] >> b & 1 == 1, reaches[b] >> a & 1 == 1);
                assert_eq!(rank(a) == rank(b), there && back);
                assert!(!there || rank(a) <= rank(b));
            }
        }
    }
}
