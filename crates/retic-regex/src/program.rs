//! The nodes of a pattern, and the characters with which a match from one of them can start.

use crate::characters::{Alphabet, Case, Set, Table};

/// How many nodes are looked at to learn how a match starts.
const LOOKAHEAD_LIMIT: usize = 200;

#[derive(Clone, Copy)]
pub(crate) enum Place {
    Start,
    LineStart,
    /// At the end, or before a last newline.
    End,
    LineEnd,
    VeryEnd,
    Boundary(Alphabet, bool),
}

/// The characters below 256 that can come next, if one must. Any other may.
#[derive(Default)]
pub(crate) struct Starts(pub Option<Box<Table>>);

impl Starts {
    #[inline(always)]
    pub fn admit(&self, next: Option<u32>) -> bool {
        self.0
            .as_ref()
            .is_none_or(|table| next.is_some_and(|code| table.get(code as usize) != Some(&false)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Greediness {
    Greedy,
    Lazy,
    Possessive,
}

/// Each goes on at the next node, unless it says otherwise. Other nodes are named by their index.
pub(crate) enum Node {
    Literal(u32),
    One(Box<Set>),
    Run {
        set: Box<Set>,
        least: usize,
        most: usize,
        greediness: Greediness,
        followers: Starts,
    },
    At(Place),
    /// Notes the position in a register: the start of a group, or in the next its end.
    Mark(usize),
    Jump(usize),
    /// Tries what follows, and if that fails `otherwise`.
    Choice {
        otherwise: usize,
        starts: Starts,
    },
    /// Resets the two registers of a repetition: its count, and where its last turn began.
    Begin {
        registers: usize,
        until: usize,
    },
    /// Decides whether a repetition takes another turn.
    Until {
        registers: usize,
        body: usize,
        least: usize,
        most: usize,
        is_lazy: bool,
    },
    /// The body follows, and ends with `Done`. It is matched once, so many characters back.
    Look {
        back: usize,
        expected: bool,
        after: usize,
    },
    /// As `Look`, but goes on where the body ends.
    Atomic {
        after: usize,
    },
    /// With the group's first register.
    SameAs(usize, Case),
    IfMatched {
        group: usize,
        otherwise: usize,
    },
    Done,
    Fail,
}

/// A pattern that is ready to match.
pub struct Program {
    pub(crate) nodes: Vec<Node>,
    pub(crate) groups: usize,
    /// Two for each group, one for the group that closed last, and two for each repetition.
    pub(crate) registers: usize,
    pub(crate) starts: Starts,
}

impl Program {
    /// Fills in what can come first at each choice.
    pub(crate) fn look_ahead(&mut self) {
        self.starts = self.starts_at(0);
        for index in 0..self.nodes.len() {
            if matches!(self.nodes[index], Node::Run { .. } | Node::Choice { .. }) {
                let found = self.starts_at(index + 1);
                if let Node::Run {
                    followers: starts, ..
                }
                | Node::Choice { starts, .. } = &mut self.nodes[index]
                {
                    *starts = found;
                }
            }
        }
    }

    fn starts_at(&self, first: usize) -> Starts {
        let (mut table, mut pending, mut seen) = (Box::new([false; 256]), vec![first], Vec::new());
        while let Some(index) = pending.pop() {
            if seen.contains(&index) {
                continue;
            }
            seen.push(index);
            match self.nodes[index] {
                _ if seen.len() > LOOKAHEAD_LIMIT => return Starts(None),
                Node::Literal(code) => table
                    .get_mut(code as usize)
                    .into_iter()
                    .for_each(|entry| *entry = true),
                Node::One(ref set) | Node::Run { ref set, .. } => {
                    table
                        .iter_mut()
                        .zip(set.table)
                        .for_each(|(entry, has)| *entry |= has);
                    pending.extend(
                        matches!(self.nodes[index], Node::Run { least: 0, .. })
                            .then_some(index + 1),
                    );
                }
                Node::At(_) | Node::Mark(_) | Node::Atomic { .. } => pending.push(index + 1),
                Node::Begin { until, .. } => {
                    let is_needed = matches!(self.nodes[until], Node::Until { least: 1.., .. });
                    pending.push(if is_needed { index + 1 } else { until });
                }
                Node::Jump(next) | Node::Look { after: next, .. } => pending.push(next),
                Node::Choice {
                    otherwise: other, ..
                }
                | Node::IfMatched {
                    otherwise: other, ..
                }
                | Node::Until { body: other, .. } => {
                    pending.extend([index + 1, other]);
                }
                Node::SameAs(..) | Node::Done => return Starts(None),
                Node::Fail => {}
            }
        }
        Starts(Some(table))
    }
}
