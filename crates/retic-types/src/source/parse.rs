//! Parsing, behind a limit on nesting: the parser and every later pass recurse over the tree.

use ruff_python_ast::ModModule;
use ruff_python_ast::token::TokenKind;
use ruff_python_parser::{Mode, lexer};
use ruff_text_size::{TextRange, TextSize};

use super::Ignores;
use crate::DiagnosticKind;

/// The most brackets that may be open at once, as in CPython.
pub const MAX_BRACKETS: usize = 200;
/// The most levels of indentation, as in CPython.
pub const MAX_INDENTATION: usize = 100;
/// The longest chain of operators, calls, attributes and subscripts in one expression.
pub const MAX_OPERATORS: usize = 5000;

/// Why a text has no syntax tree.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    pub kind: DiagnosticKind,
    pub range: TextRange,
    pub message: String,
}

/// A bound on the depth of the tree for the text inside one pair of brackets.
#[derive(Default)]
struct Bracket {
    /// Operators in the current comma-separated item.
    operators: usize,
    /// The deepest closed bracket in the current item.
    inner: usize,
    /// The deepest finished item.
    deepest: usize,
    /// Lambdas whose parameters, and so whose commas, are still being read.
    lambdas: usize,
}

impl Bracket {
    fn finish_item(&mut self) {
        self.deepest = self.deepest.max(self.operators + self.inner);
        (self.operators, self.inner) = (0, 0);
    }
}

/// Refuses source that nests beyond the limits, from its tokens alone.
pub fn check_nesting(source: &str) -> Result<(), SyntaxError> {
    let Some(message) = excess_nesting(source) else {
        return Ok(());
    };
    // The lexer gives no offsets, so find the last line before which all is well.
    let starts = line_starts(source);
    let good =
        starts.partition_point(|start| excess_nesting(&source[..start.to_usize()]).is_none());
    Err(SyntaxError {
        kind: DiagnosticKind::Nesting,
        range: TextRange::empty(starts[good.saturating_sub(1)]),
        message,
    })
}

fn excess_nesting(source: &str) -> Option<String> {
    use TokenKind as Token;
    let mut lexer = lexer::lex(source, Mode::Module);
    let mut outer: Vec<Bracket> = Vec::new();
    let mut current = Bracket::default();
    let (mut indentation, mut outer_operators) = (0usize, 0);
    let message = loop {
        match lexer.next_token() {
            Token::EndOfFile => return None,
            Token::Indent => indentation += 1,
            Token::Dedent => indentation = indentation.saturating_sub(1),
            Token::Lpar | Token::Lsqb | Token::Lbrace => {
                current.operators += 1;
                outer_operators += current.operators;
                outer.push(std::mem::take(&mut current));
            }
            Token::Rpar | Token::Rsqb | Token::Rbrace => {
                if let Some(parent) = outer.pop() {
                    current.finish_item();
                    let depth = current.deepest;
                    current = parent;
                    current.inner = current.inner.max(depth);
                    outer_operators -= current.operators;
                }
            }
            Token::Newline => current = Bracket::default(),
            Token::Comma | Token::Semi if current.lambdas == 0 => current.finish_item(),
            Token::Lambda => {
                current.lambdas += 1;
                current.operators += 1;
            }
            Token::Colon if current.lambdas > 0 => current.lambdas -= 1,
            Token::Dot | Token::Tilde | Token::Not | Token::Await | Token::Yield => {
                current.operators += 1;
            }
            Token::If | Token::For | Token::Async | Token::ColonEqual => current.operators += 1,
            token if token.as_binary_operator().is_some() => current.operators += 1,
            _ => {}
        }
        if outer.len() > MAX_BRACKETS {
            break format!("too many nested brackets: the limit is {MAX_BRACKETS}");
        } else if indentation > MAX_INDENTATION {
            break format!("too many levels of indentation: the limit is {MAX_INDENTATION}");
        } else if outer_operators + current.operators + current.inner > MAX_OPERATORS {
            break format!("expression nested too deeply: the limit is {MAX_OPERATORS} operators");
        }
    };
    Some(message)
}

pub(crate) fn parse_module(source: &str) -> Result<(ModModule, Ignores), SyntaxError> {
    check_nesting(source)?;
    let parsed = ruff_python_parser::parse_module(source).map_err(|error| SyntaxError {
        kind: DiagnosticKind::Syntax,
        range: error.location,
        message: error.error.to_string(),
    })?;
    let ignores = Ignores::find(source, parsed.tokens(), &parsed.syntax().body);
    Ok((parsed.into_syntax(), ignores))
}

pub(crate) fn line_starts(source: &str) -> Vec<TextSize> {
    let after_newlines = source.match_indices('\n').map(|(offset, _)| offset + 1);
    std::iter::once(0)
        .chain(after_newlines)
        .map(|offset| TextSize::new(offset as u32))
        .collect()
}
