//! Boolean logic over basic events, with equal gates shared.

use rustc_hash::FxHashMap;

use crate::{Error, Limits};

/// A gate, a basic event or a constant of one [`Graph`]; `!` negates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

/// Gates over basic events. A gate can only name earlier ones, so there are no cycles.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(crate) gates: Vec<Gate>,
    known: FxHashMap<Gate, Lit>,
    /// Of all gates together.
    arguments: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    True,
    Event(usize),
    And(Vec<Lit>),
    AtLeast(usize, Vec<Lit>),
}

/// What stands for a gate in a copy.
pub(crate) enum Substitute {
    Constant(bool),
    Event { index: usize, negated: bool },
}

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn constant(state: bool) -> Self {
        Self::FALSE.negate_if(state)
    }

    pub(crate) fn of_gate(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    pub(crate) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negate_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        self.negate_if(true)
    }
}

impl Gate {
    /// How many arguments must be true.
    pub(crate) fn needed(&self) -> usize {
        match self {
            Self::AtLeast(count, _) => *count,
            _ => self.args().len(),
        }
    }

    pub(crate) fn args(&self) -> &[Lit] {
        match self {
            Self::And(args) | Self::AtLeast(_, args) => args,
            Self::True | Self::Event(_) => &[],
        }
    }
}

impl Default for Graph {
    fn default() -> Self {
        Self::new()
    }
}

impl Graph {
    pub fn new() -> Self {
        Self {
            gates: vec![Gate::True],
            known: FxHashMap::default(),
            arguments: 0,
        }
    }

    /// The basic event whose probability stands at `index` in probability vectors.
    pub fn event(&mut self, index: usize) -> Lit {
        self.intern(Gate::Event(index))
    }

    /// True when all of `args` are, and so when there are none.
    pub fn and(&mut self, args: impl IntoIterator<Item = Lit>) -> Lit {
        let mut args: Vec<Lit> = args.into_iter().filter(|&arg| arg != Lit::TRUE).collect();
        args.sort_unstable();
        args.dedup();
        match args[..] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            _ if args.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.intern(Gate::And(args)),
        }
    }

    /// True when any of `args` is.
    pub fn or(&mut self, args: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(args.into_iter().map(|arg| !arg))
    }

    /// True when `count` or more of `args` are. A repeated argument counts each time.
    pub fn at_least(&mut self, count: usize, args: impl IntoIterator<Item = Lit>) -> Lit {
        let mut args: Vec<Lit> = args.into_iter().collect();
        let count = count.saturating_sub(args.iter().filter(|&&arg| arg == Lit::TRUE).count());
        args.retain(|arg| arg.index() != 0);
        args.sort_unstable();
        match count {
            0 => Lit::TRUE,
            _ if count > args.len() => Lit::FALSE,
            1 => self.or(args),
            _ if count == args.len() => self.and(args),
            _ => self.intern(Gate::AtLeast(count, args)),
        }
    }

    /// True when exactly one of the two is.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let cases = [self.and([a, !b]), self.and([!a, b])];
        self.or(cases)
    }

    /// Fails once the graph takes more than about `max_bytes`, naming the diagram nodes that take as much.
    pub fn check_memory(&self, max_bytes: usize) -> Result<(), Error> {
        // Each gate is kept twice: in the list, and as a key of the table that finds it.
        let bytes = 160 * self.gates.len() + 2 * size_of::<Lit>() * self.arguments;
        if bytes > max_bytes {
            return Err(Error::TooLarge(max_bytes / Limits::BYTES_PER_NODE));
        }
        Ok(())
    }

    /// For each gate, the uses of it beneath `top`, as (user, negated).
    pub(crate) fn uses(&self, top: Lit) -> Vec<Vec<(usize, bool)>> {
        let mut uses = vec![Vec::new(); top.index() + 1];
        for user in (0..=top.index()).rev() {
            if user == top.index() || !uses[user].is_empty() {
                for arg in self.gates[user].args() {
                    uses[arg.index()].push((user, arg.negated()));
                }
            }
        }
        uses
    }

    /// The rising gates that `tops` need, without looking beneath those that pass `is_leaf`.
    pub(crate) fn beneath(&self, tops: &[Lit], is_leaf: impl Fn(usize) -> bool) -> Vec<usize> {
        let end = tops.iter().map(|top| top.index() + 1).max().unwrap_or(0);
        let mut is_needed = vec![false; end];
        for top in tops {
            is_needed[top.index()] = true;
        }
        for gate in (0..end).rev() {
            if is_needed[gate] && !is_leaf(gate) {
                for arg in self.gates[gate].args() {
                    is_needed[arg.index()] = true;
                }
            }
        }
        (0..end).filter(|&gate| is_needed[gate]).collect()
    }

    /// The rising indices of the basic events beneath `tops`.
    pub(crate) fn events(&self, tops: &[Lit]) -> Vec<usize> {
        let mut events = Vec::new();
        for gate in self.beneath(tops, |_| false) {
            if let Gate::Event(event) = self.gates[gate] {
                events.push(event);
            }
        }
        events.sort_unstable();
        events
    }

    /// Copies `tops` from another graph, with each event that has a `state` made a constant.
    pub(crate) fn fold(
        &mut self,
        from: &Self,
        tops: &[Lit],
        state: impl Fn(usize) -> Option<bool>,
    ) -> Vec<Lit> {
        self.copy(from, tops, |gate| match from.gates[gate] {
            Gate::Event(event) => state(event).map(Substitute::Constant),
            _ => None,
        })
    }

    /// Copies `tops` from another graph, with substitutes for some of its gates.
    pub(crate) fn copy(
        &mut self,
        from: &Self,
        tops: &[Lit],
        substitute: impl Fn(usize) -> Option<Substitute>,
    ) -> Vec<Lit> {
        let mut copies = vec![Lit::TRUE; from.gates.len()];
        let copy = |copies: &[Lit], lit: &Lit| copies[lit.index()].negate_if(lit.negated());
        for index in from.beneath(tops, |gate| substitute(gate).is_some()) {
            let gate = &from.gates[index];
            let args = gate.args().iter().map(|arg| copy(&copies, arg));
            copies[index] = match (substitute(index), gate) {
                (Some(Substitute::Constant(state)), _) => Lit::constant(state),
                (Some(Substitute::Event { index, negated }), _) => {
                    self.event(index).negate_if(negated)
                }
                (None, Gate::True) => Lit::TRUE,
                (None, Gate::Event(event)) => self.event(*event),
                (None, Gate::And(_)) => self.and(args),
                (None, Gate::AtLeast(count, _)) => self.at_least(*count, args),
            };
        }
        tops.iter().map(|top| copy(&copies, top)).collect()
    }

    fn intern(&mut self, gate: Gate) -> Lit {
        *self.known.entry(gate).or_insert_with_key(|gate| {
            self.arguments += gate.args().len();
            self.gates.push(gate.clone());
            Lit((self.gates.len() as u32 - 1) << 1)
        })
    }
}
