//! Matching, with a stack of the choices that are left and of how to undo what came after each.

use std::ops::Range;

use crate::program::{Greediness, Node, Place, Program};

/// In a register that has no position.
const UNSET: usize = usize::MAX;

/// A byte or a code point.
pub trait Character: Copy + Into<u32> {}

impl Character for u8 {}
impl Character for u32 {}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchoring {
    Anywhere,
    AtStart,
    Whole,
}

enum Pending {
    Restore {
        register: usize,
        value: usize,
    },
    Try {
        node: usize,
        position: usize,
    },
    /// A run that has reached `position` may give up characters, or take more, as far as `limit`.
    Resize {
        node: usize,
        position: usize,
        limit: usize,
    },
    /// A lazy repetition may take another turn.
    Turn {
        node: usize,
        position: usize,
    },
}

/// Memory that one match leaves for the next.
#[derive(Default)]
pub struct Scratch {
    registers: Vec<usize>,
    stack: Vec<Pending>,
}

/// A match. Positions count characters.
pub struct Found<'a> {
    pub span: Range<usize>,
    /// Those of the groups, and the number of the one that closed last.
    registers: &'a [usize],
}

fn span_in(registers: &[usize], first: usize) -> Option<Range<usize>> {
    let (start, end) = (registers[first], registers[first + 1]);
    (start <= end && end != UNSET).then_some(start..end)
}

impl Found<'_> {
    /// The span of a group, if it took part. Group 0 is the whole match.
    #[inline]
    pub fn group(&self, number: usize) -> Option<Range<usize>> {
        match number {
            0 => Some(self.span.clone()),
            _ => span_in(self.registers, 2 * number - 2),
        }
    }

    /// The number of the group that closed last.
    pub fn last_group(&self) -> Option<usize> {
        self.registers
            .last()
            .copied()
            .filter(|&number| number != UNSET)
    }
}

impl Program {
    /// The first match in `text` from `start` on. With `must_advance`, an empty one at `start` does
    /// not count.
    pub fn find<'a, C: Character>(
        &self,
        text: &[C],
        start: usize,
        anchoring: Anchoring,
        must_advance: bool,
        scratch: &'a mut Scratch,
    ) -> Option<Found<'a>> {
        scratch.registers.clear();
        scratch.registers.resize(self.registers, UNSET);
        scratch.stack.clear();
        let mut matcher = Matcher {
            program: self,
            text,
            scratch,
        };
        let is_anchored =
            anchoring != Anchoring::Anywhere || matches!(self.nodes[0], Node::At(Place::Start));
        let mut position = start;
        let span = loop {
            if let Some(table) = self.starts.0.as_ref().filter(|_| !is_anchored) {
                let may_start = |&next: &C| table.get(next.into() as usize) != Some(&false);
                position += text.get(position..)?.iter().position(may_start)?;
            }
            let least_end = match anchoring {
                _ if position > text.len() => return None,
                Anchoring::Whole => text.len(),
                _ => start + usize::from(must_advance),
            };
            match matcher.run(0, position, least_end) {
                Some(end) => break position..end,
                None if is_anchored => return None,
                None => position += 1,
            }
        };
        Some(Found {
            span,
            registers: &scratch.registers[..=2 * self.groups],
        })
    }
}

struct Matcher<'a, C> {
    program: &'a Program,
    text: &'a [C],
    scratch: &'a mut Scratch,
}

/// The next node, and the position there.
type State = (usize, usize);

impl<C: Character> Matcher<'_, C> {
    #[inline(always)]
    fn at(&self, position: usize) -> Option<u32> {
        self.text.get(position).map(|&character| character.into())
    }

    #[inline(always)]
    fn set(&mut self, register: usize, value: usize) {
        let value = std::mem::replace(&mut self.scratch.registers[register], value);
        self.scratch
            .stack
            .push(Pending::Restore { register, value });
    }

    /// Matches from a node to the `Done` that ends its part, and gives the position there. A failure
    /// leaves the stack and the registers as they were.
    fn run(&mut self, first: usize, start: usize, least_end: usize) -> Option<usize> {
        let (base, mut state) = (self.scratch.stack.len(), (first, start));
        loop {
            let next = match self.program.nodes[state.0] {
                Node::Done if state.1 >= least_end => return Some(state.1),
                ref node => self.step(node, state),
            };
            state = match next {
                Some(next) => next,
                None => self.backtrack(base)?,
            };
        }
    }

    #[inline(always)]
    fn step(&mut self, node: &Node, (index, position): State) -> Option<State> {
        let here = (index + 1, position);
        match *node {
            Node::Literal(code) => {
                (self.at(position)? == code).then_some((index + 1, position + 1))
            }
            Node::One(ref set) => set
                .has(self.at(position)?)
                .then_some((index + 1, position + 1)),
            Node::Run {
                ref set,
                least,
                most,
                greediness,
                ref followers,
            } => {
                let (rest, wanted) = (
                    &self.text[position..],
                    if greediness == Greediness::Lazy {
                        least
                    } else {
                        most
                    },
                );
                let count = rest[..wanted.min(rest.len())]
                    .iter()
                    .take_while(|&&next| set.has(next.into()))
                    .count();
                if count < least {
                    return None;
                }
                let (end, limit) = (
                    position + count,
                    position.saturating_add(if greediness == Greediness::Lazy {
                        most
                    } else {
                        least
                    }),
                );
                if greediness != Greediness::Possessive && end != limit {
                    self.scratch.stack.push(Pending::Resize {
                        node: index,
                        position: end,
                        limit,
                    });
                }
                followers.admit(self.at(end)).then_some((index + 1, end))
            }
            Node::At(place) => self.is_at(place, position).then_some(here),
            Node::Mark(register) => {
                self.set(register, position);
                if register % 2 == 1 {
                    self.set(2 * self.program.groups, register / 2 + 1);
                }
                Some(here)
            }
            Node::Jump(node) => Some((node, position)),
            Node::Choice {
                otherwise,
                ref starts,
            } if !starts.admit(self.at(position)) => Some((otherwise, position)),
            Node::Choice { otherwise, .. } => {
                self.scratch.stack.push(Pending::Try {
                    node: otherwise,
                    position,
                });
                Some(here)
            }
            Node::Begin { registers, until } => {
                self.set(registers, 0);
                self.set(registers + 1, UNSET);
                Some((until, position))
            }
            Node::Until {
                registers,
                body,
                least,
                ..
            } if self.scratch.registers[registers] < least => {
                self.set(registers, self.scratch.registers[registers] + 1);
                Some((body, position))
            }
            Node::Until { is_lazy: true, .. } => {
                self.scratch.stack.push(Pending::Turn {
                    node: index,
                    position,
                });
                Some(here)
            }
            Node::Until { .. } => {
                self.scratch.stack.push(Pending::Try {
                    node: index + 1,
                    position,
                });
                self.take_turn(index, position)
            }
            Node::Look {
                back,
                expected,
                after,
            } => {
                let end = position
                    .checked_sub(back)
                    .and_then(|start| self.run_once(index + 1, start));
                (end.is_some() == expected).then_some((after, position))
            }
            Node::Atomic { after } => self.run_once(index + 1, position).map(|end| (after, end)),
            Node::SameAs(group, case) => {
                let earlier = &self.text[span_in(&self.scratch.registers, group)?];
                let later = self.text.get(position..position + earlier.len())?;
                let is_same =
                    |(&left, &right): (&C, &C)| case.fold(left.into()) == case.fold(right.into());
                earlier
                    .iter()
                    .zip(later)
                    .all(is_same)
                    .then_some((index + 1, position + later.len()))
            }
            Node::IfMatched { group, otherwise } => Some(
                span_in(&self.scratch.registers, group).map_or((otherwise, position), |_| here),
            ),
            Node::Done | Node::Fail => None,
        }
    }

    /// As `run`, with no way back into the part. What it has noted can still be undone.
    #[inline(never)]
    fn run_once(&mut self, first: usize, start: usize) -> Option<usize> {
        let base = self.scratch.stack.len();
        let end = self.run(first, start, 0)?;
        self.scratch
            .stack
            .extract_if(base.., |pending| {
                !matches!(pending, Pending::Restore { .. })
            })
            .for_each(drop);
        Some(end)
    }

    /// Starts a turn that a repetition does not need, unless its last one was empty.
    #[inline(always)]
    fn take_turn(&mut self, node: usize, position: usize) -> Option<State> {
        let Node::Until {
            registers,
            body,
            most,
            ..
        } = self.program.nodes[node]
        else {
            unreachable!("only a repetition has turns")
        };
        let count = self.scratch.registers[registers];
        (count < most && self.scratch.registers[registers + 1] != position).then(|| {
            self.set(registers, count + 1);
            self.set(registers + 1, position);
            (body, position)
        })
    }

    #[inline(always)]
    fn backtrack(&mut self, base: usize) -> Option<State> {
        while self.scratch.stack.len() > base {
            let resumed = match self.scratch.stack.pop()? {
                Pending::Restore { register, value } => {
                    self.scratch.registers[register] = value;
                    continue;
                }
                Pending::Try { node, position } => Some((node, position)),
                Pending::Turn { node, position } => self.take_turn(node, position),
                Pending::Resize {
                    node,
                    position,
                    limit,
                } => self.resize(node, position, limit),
            };
            if resumed.is_some() {
                return resumed;
            }
        }
        None
    }

    /// Moves the end of a run to the nearest place where what follows could start.
    #[inline(always)]
    fn resize(&mut self, node: usize, mut position: usize, limit: usize) -> Option<State> {
        let Node::Run { set, followers, .. } = &self.program.nodes[node] else {
            unreachable!("only a run has a size")
        };
        while position != limit {
            position = match position < limit {
                true => set.has(self.at(position)?).then_some(position + 1)?,
                false => position - 1,
            };
            if followers.admit(self.at(position)) {
                self.scratch.stack.push(Pending::Resize {
                    node,
                    position,
                    limit,
                });
                return Some((node + 1, position));
            }
        }
        None
    }

    fn is_at(&self, place: Place, position: usize) -> bool {
        let (before, after) = (self.at(position.wrapping_sub(1)), self.at(position));
        match place {
            Place::Start => before.is_none(),
            Place::LineStart => matches!(before, None | Some(10)),
            Place::End => after.is_none() || after == Some(10) && position + 1 == self.text.len(),
            Place::LineEnd => matches!(after, None | Some(10)),
            Place::VeryEnd => after.is_none(),
            Place::Boundary(alphabet, expected) => {
                let is_word = |code: Option<u32>| code.is_some_and(|code| alphabet.is_word(code));
                (is_word(before) != is_word(after)) == expected
            }
        }
    }
}
