//! The recogniser: recursive descent that backtracks. This file has its means, and the two passes.

mod arguments;
mod blocks;
mod displays;
mod expressions;
mod node;
mod parameters;
mod patterns;
mod statements;
mod strings;

use std::ops::Range;

use rustc_hash::FxHashMap;

use self::node::Node;
use crate::scan::{Kind, Rank, Scan, Token, line_at, never_closed};
use crate::{Class, Diagnosis, Fault, Goal};

enum Stop {
    /// The caller may try something else.
    NoMatch,
    Fault(Box<Fault>),
}

type Parsed<T = ()> = Result<T, Stop>;

/// The rules whose results are remembered, so that backtracking takes linear time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rule {
    Atom,
    Expression,
    Primary,
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Token],
    at: usize,
    /// The last token that has been looked at.
    furthest: usize,
    /// Whether mistakes are named. Otherwise they just do not match.
    is_diagnosing: bool,
    /// By rule, first token and `is_diagnosing`: the match and the token after it.
    remembered: FxHashMap<(Rule, usize, bool), Option<(Node, usize)>>,
}

impl<'a> Parser<'a> {
    fn look_ahead(&mut self, distance: usize) -> Token {
        let index = (self.at + distance).min(self.tokens.len() - 1);
        self.furthest = self.furthest.max(index);
        self.tokens[index]
    }

    fn peek(&mut self) -> Token {
        self.look_ahead(0)
    }

    /// A token's text if it is a word or an operator.
    fn spelling(&self, token: Token) -> &'a str {
        match token.kind {
            Kind::Name | Kind::Symbol => &self.text[token.start..token.end],
            _ => "",
        }
    }

    fn next_spelling(&mut self) -> &'a str {
        let token = self.peek();
        self.spelling(token)
    }

    fn is_at(&mut self, spelling: &str) -> bool {
        self.next_spelling() == spelling
    }

    fn is_at_any(&mut self, spellings: &[&str]) -> bool {
        spellings.contains(&self.next_spelling())
    }

    fn is_at_kind(&mut self, kind: Kind) -> bool {
        self.peek().kind == kind
    }

    /// Whether a name comes next, and then this.
    fn is_at_name_and(&mut self, spelling: &str) -> bool {
        self.is_at_kind(Kind::Name) && {
            let second = self.look_ahead(1);
            self.spelling(second) == spelling
        }
    }

    fn step_if(&mut self, is_wanted: bool) -> bool {
        self.at += usize::from(is_wanted);
        is_wanted
    }

    fn skip(&mut self, spelling: &str) -> bool {
        self.skip_any(&[spelling])
    }

    fn skip_any(&mut self, spellings: &[&str]) -> bool {
        let is_there = self.is_at_any(spellings);
        self.step_if(is_there)
    }

    fn skip_kind(&mut self, kind: Kind) -> bool {
        let is_there = self.is_at_kind(kind);
        self.step_if(is_there)
    }

    fn expect(&mut self, spelling: &str) -> Parsed {
        require(self.skip(spelling))
    }

    fn expect_kind(&mut self, kind: Kind) -> Parsed {
        require(self.skip_kind(kind))
    }

    /// Where the next token starts.
    fn position(&mut self) -> usize {
        self.peek().start
    }

    /// From a position to the end of the last token taken.
    fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.at - 1].end
    }

    fn last_taken(&self) -> Range<usize> {
        self.since(self.tokens[self.at - 1].start)
    }

    fn last_seen(&self) -> Range<usize> {
        self.tokens[self.furthest].start..self.tokens[self.furthest].end
    }

    /// Tries a rule, and takes nothing if it does not match.
    fn attempt<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        let start = self.at;
        match rule(self) {
            Err(Stop::NoMatch) => {
                self.at = start;
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Takes a rule as often as it matches, and says whether it has.
    fn repeat<T>(&mut self, mut rule: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<bool> {
        let start = self.at;
        while self.attempt(&mut rule)?.is_some() {}
        Ok(self.at > start)
    }

    /// Takes one item or more with commas between, and perhaps one after.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed {
        item(self)?;
        while self.skip(",") && self.attempt(&mut item)?.is_some() {}
        Ok(())
    }

    fn remember(&mut self, name: Rule, rule: fn(&mut Self) -> Parsed<Node>) -> Parsed<Node> {
        let key = (name, self.at, self.is_diagnosing);
        if !self.remembered.contains_key(&key) {
            let found = self.attempt(rule)?.map(|node| (node, self.at));
            self.remembered.insert(key, found);
        }
        let (node, end) = self.remembered[&key].ok_or(Stop::NoMatch)?;
        self.at = end;
        Ok(node)
    }

    /// In the second pass, reads on to see if there is a certain mistake. It takes nothing.
    fn look_for(&mut self, mistake: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let start = self.at;
        if self.is_diagnosing {
            self.attempt(mistake)?;
            self.at = start;
        }
        Ok(())
    }

    fn without_diagnosing<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        let was_diagnosing = std::mem::replace(&mut self.is_diagnosing, false);
        let result = rule(self);
        self.is_diagnosing = was_diagnosing;
        result
    }

    fn raise<T>(&self, fault: Fault) -> Parsed<T> {
        Err(if self.is_diagnosing {
            Stop::Fault(fault.into())
        } else {
            Stop::NoMatch
        })
    }

    /// A fault at the last token that has been looked at.
    fn fault_here(&self, message: impl Into<String>) -> Fault {
        let fault = Fault::new(self.last_seen(), message);
        match self.tokens[self.furthest].kind {
            Kind::Dedent | Kind::End => fault.without_end(-1),
            _ => fault,
        }
    }

    fn complain<T>(&self, range: Range<usize>, message: impl Into<String>) -> Parsed<T> {
        self.raise(Fault::new(range, message))
    }

    fn complain_of_next<T>(&mut self, message: impl Into<String>) -> Parsed<T> {
        let token = self.peek();
        self.complain(token.start..token.end, message)
    }

    /// Takes a symbol that nothing else could stand in place of.
    fn insist_on(&mut self, spelling: &str) -> Parsed {
        if self.skip(spelling) {
            return Ok(());
        }
        self.complain_of_next(format!("expected '{spelling}'"))
    }

    fn whole(&mut self, goal: Goal) -> Parsed {
        self.at = 0;
        if goal == Goal::Module {
            self.repeat(Self::statement)?;
        } else {
            self.list(Self::expression)?;
            self.skip_kind(Kind::Newline);
        }
        self.expect_kind(Kind::End)
    }
}

fn require(is_so: bool) -> Parsed {
    if is_so { Ok(()) } else { Err(Stop::NoMatch) }
}

/// Chooses between a fault of grammar, found by reading as far as `seen`, and the lexical one.
fn weigh(fault: Fault, seen: Token, text: &str, scan: &Scan) -> Fault {
    match (&scan.stoppage, scan.open_bracket) {
        (Some(stoppage), _) if seen.kind == Kind::Faulty || stoppage.rank == Rank::Higher => {
            stoppage.fault.clone()
        }
        (_, Some(bracket)) if line_at(text, bracket) < line_at(text, seen.start) => {
            never_closed(text, bracket)
        }
        _ => fault,
    }
}

pub(crate) fn diagnose(text: &str, scan: &Scan, goal: Goal) -> Option<Diagnosis> {
    let mut parser = Parser {
        text,
        tokens: &scan.tokens,
        at: 0,
        furthest: 0,
        is_diagnosing: false,
        remembered: FxHashMap::default(),
    };
    parser.whole(goal).err()?;
    let (stuck, place) = (scan.tokens[parser.furthest], parser.last_seen());
    let is_incomplete = match (stuck.kind, &scan.stoppage) {
        (Kind::Faulty, Some(stoppage)) => stoppage.is_at_end,
        (Kind::Newline, _) => place.is_empty(),
        _ => scan.tokens[parser.furthest..]
            .iter()
            .all(|token| matches!(token.kind, Kind::Dedent | Kind::End)),
    };
    parser.is_diagnosing = stuck.kind != Kind::Faulty;
    let outcome = parser.whole(goal);
    let seen = scan.tokens[parser.furthest];
    let layout = |message| {
        Fault::new(place.clone(), message)
            .of_class(Class::Indentation)
            .without_end(-1)
    };
    let fault = match (outcome, stuck.kind) {
        (Err(Stop::Fault(fault)), _) => weigh(*fault, seen, text, scan),
        (_, Kind::Indent) => layout("unexpected indent"),
        (_, Kind::Dedent) => layout("unexpected unindent"),
        _ => weigh(Fault::new(place, "invalid syntax"), seen, text, scan),
    };
    Some(Diagnosis {
        fault,
        is_incomplete,
    })
}
