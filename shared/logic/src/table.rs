//! The unique table and the lossy operation cache under both kinds of decision diagram.

/// The level of terminal nodes, below every variable.
pub(crate) const BOTTOM: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    pub level: u32,
    pub low: u32,
    pub high: u32,
}

/// Nodes stored once each, children before parents.
pub(crate) struct Table {
    pub nodes: Vec<Node>,
    /// One index for each level, so that work on one level stays within the processor's cache.
    levels: Vec<Index>,
    cache: Vec<[u32; 3]>,
}

/// Open addressing. A slot holds a node's hash and then its number, so that probing and growing
/// seldom touch the nodes; 0 is empty.
#[derive(Clone, Default)]
struct Index {
    slots: Vec<[u32; 2]>,
    filled: usize,
}

/// A larger cache misses the processor's own more than it saves.
const MAX_CACHE_ENTRIES: usize = 1 << 18;

pub(crate) fn hash(a: u32, b: u32) -> u32 {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32) as u32
}

impl Table {
    pub fn new(terminals: usize, levels: usize) -> Self {
        let terminal = Node {
            level: BOTTOM,
            low: 0,
            high: 0,
        };
        Self {
            nodes: vec![terminal; terminals],
            levels: vec![Index::default(); levels],
            cache: vec![[0; 3]; 64],
        }
    }

    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    #[inline]
    pub fn intern(&mut self, node: Node) -> u32 {
        let index = &mut self.levels[node.level as usize];
        index.reserve(1);
        let (mask, hash) = (index.slots.len() - 1, hash(node.low, node.high));
        let mut at = hash as usize & mask;
        while let [known, number @ (1..)] = index.slots[at] {
            if known == hash && self.nodes[number as usize] == node {
                return number;
            }
            at = (at + 1) & mask;
        }
        let number = self.nodes.len() as u32;
        self.nodes.push(node);
        index.slots[at] = [hash, number];
        index.filled += 1;
        number
    }

    /// Reads the slot at which [`Table::intern`] would start, which brings it into the processor's cache.
    #[inline]
    pub fn touch(&self, level: u32, low: u32, high: u32) -> u32 {
        let slots = &self.levels[level as usize].slots;
        slots
            .get(hash(low, high) as usize & slots.len().wrapping_sub(1))
            .map_or(0, |slot| slot[1])
    }

    /// Makes room for `more` nodes at a level in one step.
    pub fn reserve(&mut self, level: u32, more: usize) {
        self.levels[level as usize].reserve(more);
    }

    /// The remembered result for a pair of operands, which must not both be 0.
    #[inline]
    pub fn recall(&self, a: u32, b: u32) -> Option<u32> {
        let entry = self.cache[hash(a, b) as usize & (self.cache.len() - 1)];
        (entry[0] == a && entry[1] == b).then_some(entry[2])
    }

    #[inline]
    pub fn remember(&mut self, a: u32, b: u32, result: u32) {
        let at = hash(a, b) as usize & (self.cache.len() - 1);
        self.cache[at] = [a, b, result];
    }

    /// Enlarges the cache to suit the number of steps taken so far.
    pub fn fit_cache(&mut self, steps: usize) {
        let entries = (steps / 4).next_power_of_two().min(MAX_CACHE_ENTRIES);
        if entries > self.cache.len() {
            for [a, b, result] in std::mem::replace(&mut self.cache, vec![[0; 3]; entries]) {
                self.remember(a, b, result);
            }
        }
    }

    /// Empties the indices and the cache, and hands the nodes over.
    pub fn take_nodes(&mut self) -> Vec<Node> {
        self.levels.fill(Index::default());
        self.cache.fill([0; 3]);
        std::mem::take(&mut self.nodes)
    }
}

impl Index {
    #[inline]
    fn reserve(&mut self, more: usize) {
        if (self.filled + more) * 3 > self.slots.len() * 2 {
            self.grow(self.filled + more);
        }
    }

    #[cold]
    fn grow(&mut self, entries: usize) {
        let size = (entries * 3 / 2 + 1).next_power_of_two().max(4);
        let old = std::mem::replace(&mut self.slots, vec![[0; 2]; size]);
        for slot in old.into_iter().filter(|slot| slot[1] != 0) {
            let mut at = slot[0] as usize & (size - 1);
            while self.slots[at][1] != 0 {
                at = (at + 1) & (size - 1);
            }
            self.slots[at] = slot;
        }
    }
}
