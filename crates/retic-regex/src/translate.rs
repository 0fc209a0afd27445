//! Reading the code that `re._compiler` writes. Most parts begin with a word that gives their length.

use crate::characters::{Alphabet, Case, Item, Set};
use crate::program::{Greediness, Node, Place, Program, Starts};

/// The numbers of `re._constants`.
mod op {
    pub const FAILURE: u32 = 0;
    pub const SUCCESS: u32 = 1;
    pub const ANY: u32 = 2;
    pub const ANY_ALL: u32 = 3;
    pub const ASSERT: u32 = 4;
    pub const ASSERT_NOT: u32 = 5;
    pub const AT: u32 = 6;
    pub const BRANCH: u32 = 7;
    pub const CATEGORY: u32 = 8;
    pub const CHARSET: u32 = 9;
    pub const BIGCHARSET: u32 = 10;
    pub const GROUPREF: u32 = 11;
    pub const GROUPREF_EXISTS: u32 = 12;
    pub const IN: u32 = 13;
    pub const INFO: u32 = 14;
    pub const JUMP: u32 = 15;
    pub const LITERAL: u32 = 16;
    pub const MARK: u32 = 17;
    pub const MIN_UNTIL: u32 = 19;
    pub const NOT_LITERAL: u32 = 20;
    pub const NEGATE: u32 = 21;
    pub const RANGE: u32 = 22;
    pub const REPEAT: u32 = 23;
    pub const REPEAT_ONE: u32 = 24;
    pub const MIN_REPEAT_ONE: u32 = 26;
    pub const ATOMIC_GROUP: u32 = 27;
    pub const POSSESSIVE_REPEAT: u32 = 28;
    pub const POSSESSIVE_REPEAT_ONE: u32 = 29;
    /// From here on, four operations come in three kinds that ignore case.
    pub const FIRST_CASELESS: u32 = 30;
    pub const RANGE_UNI_IGNORE: u32 = 42;
}

const NESTING_LIMIT: usize = 2000;

struct Code<'a>(&'a [u32]);

impl<'a> Code<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u32]> {
        self.0.split_off(..count)
    }

    fn word(&mut self) -> Option<u32> {
        self.0.split_off_first().copied()
    }

    /// A part whose length, that word included, comes first.
    fn part(&mut self) -> Option<Self> {
        let length = self.word()?.checked_sub(1)?;
        self.take(length as usize).map(Self)
    }

    /// The least and the most turns of a repetition.
    fn bounds(&mut self) -> Option<(usize, usize)> {
        let (least, most) = (self.word()?, self.word()?);
        Some((
            least as usize,
            if most == u32::MAX {
                usize::MAX
            } else {
                most as usize
            },
        ))
    }

    /// The next operation, with the case that it ignores taken out of it.
    fn operation(&mut self) -> Option<(u32, Case)> {
        let word = self.word()?;
        let Some(index) = word.checked_sub(op::FIRST_CASELESS) else {
            return Some((word, Case::Exact));
        };
        let cases = [
            Case::Lower(Alphabet::Ascii),
            Case::Either,
            Case::Lower(Alphabet::Unicode),
        ];
        Some((
            [op::GROUPREF, op::IN, op::LITERAL, op::NOT_LITERAL][index as usize % 4],
            *cases.get(index as usize / 4)?,
        ))
    }

    /// The set of an operation that matches one character.
    fn set(&mut self, operation: u32, case: Case) -> Option<Box<Set>> {
        let only = |code| vec![Item::Range(code, code)];
        let (items, is_negated) = match operation {
            op::ANY => (only(10), true),
            op::ANY_ALL | op::FAILURE => (Vec::new(), operation == op::ANY_ALL),
            op::LITERAL | op::NOT_LITERAL => (only(self.word()?), operation == op::NOT_LITERAL),
            op::CATEGORY => (vec![Item::Category(self.word()?)], false),
            op::IN => self.part()?.items()?,
            _ => return None,
        };
        Some(Set::new(items, case, is_negated))
    }

    fn items(mut self) -> Option<(Vec<Item>, bool)> {
        let (mut items, mut is_negated) = (Vec::new(), false);
        loop {
            match self.word()? {
                op::FAILURE => return Some((items, is_negated)),
                op::NEGATE => is_negated = !is_negated,
                op::LITERAL => items.push(self.word().map(|code| Item::Range(code, code))?),
                op::RANGE => items.push(Item::Range(self.word()?, self.word()?)),
                op::RANGE_UNI_IGNORE => items.push(Item::CaselessRange(self.word()?, self.word()?)),
                op::CATEGORY => items.push(Item::Category(self.word()?)),
                op::CHARSET => items.push(Item::Bits(self.take(Item::BLOCK_WORDS)?.into())),
                op::BIGCHARSET => {
                    let blocks = self.word()? as usize;
                    items.push(Item::Blocks(
                        self.take(Item::CHOICE_WORDS + blocks * Item::BLOCK_WORDS)?
                            .into(),
                    ));
                }
                _ => return None,
            }
        }
    }
}

fn place(number: u32) -> Option<Place> {
    Some(match number {
        0 | 2 => Place::Start,
        1 => Place::LineStart,
        3 | 4 | 8 | 9 => Place::Boundary(Alphabet::Ascii, matches!(number, 3 | 8)),
        5 => Place::End,
        6 => Place::LineEnd,
        7 => Place::VeryEnd,
        10 | 11 => Place::Boundary(Alphabet::Unicode, number == 10),
        _ => return None,
    })
}

impl Program {
    /// Gives `None` for code that the compiler would not write.
    pub fn new(code: &[u32], groups: usize) -> Option<Self> {
        let registers = (groups <= code.len() + u16::MAX as usize).then(|| 2 * groups + 1)?;
        let mut program = Self {
            nodes: Vec::new(),
            groups,
            registers,
            starts: Starts(None),
        };
        program.closed(Code(code), 0)?;
        program.look_ahead();
        Some(program)
    }

    fn next(&self) -> usize {
        self.nodes.len()
    }

    /// Keeps a place for a node that needs to know what comes after it.
    fn reserve(&mut self) -> usize {
        self.nodes.push(Node::Fail);
        self.next() - 1
    }

    /// A sequence that ends with its success.
    fn closed(&mut self, code: Code, depth: usize) -> Option<()> {
        self.sequence(Code(code.0.strip_suffix(&[op::SUCCESS])?), depth)?;
        self.nodes.push(Node::Done);
        Some(())
    }

    fn sequence(&mut self, mut code: Code, depth: usize) -> Option<()> {
        if depth >= NESTING_LIMIT {
            return None;
        }
        while !code.0.is_empty() {
            self.element(&mut code, depth + 1)?;
        }
        Some(())
    }

    /// The first register of the group that the next word counts from zero.
    fn group(&self, code: &mut Code) -> Option<usize> {
        Some(2 * code.word()? as usize).filter(|&register| register < 2 * self.groups)
    }

    fn element(&mut self, code: &mut Code, depth: usize) -> Option<()> {
        let node = match code.operation()? {
            (op::INFO, _) => return code.part().map(drop),
            (op::SUCCESS, _) => return Some(()),
            (op::BRANCH, _) => return self.alternatives(code, depth),
            (op::GROUPREF_EXISTS, _) => return self.condition(code, depth),
            (op::REPEAT, _) => return self.repetition(code, depth),
            (operation @ (op::ATOMIC_GROUP | op::POSSESSIVE_REPEAT), _) => {
                let opening = self.reserve();
                if operation == op::ATOMIC_GROUP {
                    self.closed(code.part()?, depth)?;
                } else {
                    self.repetition(code, depth)?;
                    self.nodes.push(Node::Done);
                }
                self.nodes[opening] = Node::Atomic { after: self.next() };
                return Some(());
            }
            (operation @ (op::ASSERT | op::ASSERT_NOT), _) => {
                let (opening, mut body) = (self.reserve(), code.part()?);
                let back = body.word()? as usize;
                self.closed(body, depth)?;
                self.nodes[opening] = Node::Look {
                    back,
                    expected: operation == op::ASSERT,
                    after: self.next(),
                };
                return Some(());
            }
            (operation @ (op::REPEAT_ONE | op::MIN_REPEAT_ONE | op::POSSESSIVE_REPEAT_ONE), _) => {
                let mut body = code.part()?;
                let ((least, most), (inner, case)) = (body.bounds()?, body.operation()?);
                let greediness = match operation {
                    op::REPEAT_ONE => Greediness::Greedy,
                    op::MIN_REPEAT_ONE => Greediness::Lazy,
                    _ => Greediness::Possessive,
                };
                Node::Run {
                    set: body.set(inner, case)?,
                    least,
                    most: most.max(least),
                    greediness,
                    followers: Starts(None),
                }
            }
            (op::LITERAL, Case::Exact) => Node::Literal(code.word()?),
            (op::AT, _) => Node::At(place(code.word()?)?),
            (op::MARK, _) => Node::Mark(
                Some(code.word()? as usize).filter(|&register| register < 2 * self.groups)?,
            ),
            (op::GROUPREF, case) => Node::SameAs(self.group(code)?, case),
            (operation, case) => Node::One(code.set(operation, case)?),
        };
        self.nodes.push(node);
        Some(())
    }

    fn alternatives(&mut self, code: &mut Code, depth: usize) -> Option<()> {
        let mut ends = Vec::new();
        while *code.0.first()? != 0 {
            let [body @ .., op::JUMP, _] = code.part()?.0 else {
                return None;
            };
            let choice = (*code.0.first()? != 0).then(|| self.reserve());
            self.sequence(Code(body), depth)?;
            if let Some(choice) = choice {
                ends.push(self.reserve());
                self.nodes[choice] = Node::Choice {
                    otherwise: self.next(),
                    starts: Starts(None),
                };
            }
        }
        ends.into_iter()
            .for_each(|end| self.nodes[end] = Node::Jump(self.nodes.len()));
        code.word().map(drop)
    }

    /// If there is a second branch, the first ends with a jump over it.
    fn condition(&mut self, code: &mut Code, depth: usize) -> Option<()> {
        if depth >= NESTING_LIMIT {
            return None;
        }
        let (test, group, length) = (
            self.reserve(),
            self.group(code)?,
            code.word()?.checked_sub(2)?,
        );
        let mut first = Code(code.take(length as usize)?);
        while !matches!(first.0, [] | [op::JUMP, _]) {
            self.element(&mut first, depth + 1)?;
        }
        let end = self.reserve();
        self.nodes[test] = Node::IfMatched {
            group,
            otherwise: self.next(),
        };
        if let [_, length] = *first.0 {
            self.sequence(Code(code.take(length.checked_sub(1)? as usize)?), depth)?;
        }
        self.nodes[end] = Node::Jump(self.next());
        Some(())
    }

    fn repetition(&mut self, code: &mut Code, depth: usize) -> Option<()> {
        let (opening, mut body) = (self.reserve(), code.part()?);
        let ((least, most), is_lazy) = (body.bounds()?, code.word()? == op::MIN_UNTIL);
        self.sequence(body, depth)?;
        if (least, most, is_lazy) == (0, 1, false) {
            self.nodes[opening] = Node::Choice {
                otherwise: self.next(),
                starts: Starts(None),
            };
            return Some(());
        }
        let registers = self.registers;
        self.registers += 2;
        self.nodes[opening] = Node::Begin {
            registers,
            until: self.next(),
        };
        self.nodes.push(Node::Until {
            registers,
            body: opening + 1,
            least,
            most,
            is_lazy,
        });
        Some(())
    }
}
