//! CPython's words for the commonest errors of the parser.

use ruff_python_ast::token::TokenKind;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Expr, Mod};
use ruff_python_parser::{
    LexicalErrorType as Lexical, Mode, ParseError, ParseErrorType as Problem,
};
use ruff_text_size::{Ranged, TextRange};

fn description(expression: &Expr) -> &'static str {
    match expression {
        Expr::Attribute(_) => "attribute",
        Expr::Subscript(_) => "subscript",
        Expr::Starred(_) => "starred",
        Expr::List(_) => "list",
        Expr::Tuple(_) => "tuple",
        Expr::Lambda(_) => "lambda",
        Expr::Call(_) => "function call",
        Expr::Generator(_) => "generator expression",
        Expr::Yield(_) | Expr::YieldFrom(_) => "yield expression",
        Expr::Await(_) => "await expression",
        Expr::ListComp(_) => "list comprehension",
        Expr::SetComp(_) => "set comprehension",
        Expr::DictComp(_) => "dict comprehension",
        Expr::Dict(_) => "dict literal",
        Expr::Set(_) => "set display",
        Expr::FString(_) => "f-string expression",
        Expr::TString(_) => "t-string expression",
        Expr::Compare(_) => "comparison",
        Expr::If(_) => "conditional expression",
        Expr::Named(_) => "named expression",
        Expr::NoneLiteral(_) => "None",
        Expr::BooleanLiteral(truth) if truth.value => "True",
        Expr::BooleanLiteral(_) => "False",
        Expr::EllipsisLiteral(_) => "ellipsis",
        _ if expression.is_literal_expr() => "literal",
        _ => "expression",
    }
}

/// Describes the expression at a range, in what the parser has made of faulty text.
fn culprit(text: &str, range: TextRange) -> &'static str {
    struct Finder(TextRange, &'static str);

    impl Visitor<'_> for Finder {
        fn visit_expr(&mut self, expression: &Expr) {
            if expression.range() == self.0 {
                self.1 = description(expression);
            } else {
                visitor::walk_expr(self, expression);
            }
        }
    }

    let mut finder = Finder(range, "expression");
    if let Mod::Module(module) =
        ruff_python_parser::parse_unchecked(text, Mode::Module.into()).syntax()
    {
        finder.visit_body(&module.body);
    }
    finder.1
}

/// For a block that is missing, of which the parser says "Expected an indented block after ...".
fn missing_block(owner: &str, before: &str) -> String {
    let owner = owner
        .replace('`', "'")
        .replace("clause", "statement")
        .replace("block", "statement");
    let owner = owner.replace("'class' definition", "class definition");
    let is_code = |line: &str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    let lines = before.lines().zip(1..);
    let line = lines
        .filter(|(line, _)| is_code(line))
        .last()
        .map_or(1, |(_, number)| number);
    format!("expected an indented block after {owner} on line {line}")
}

/// The message of an error, unless the host's will do.
pub(super) fn message(error: &ParseError, text: &str) -> Option<String> {
    let (before, after) = text.split_at_checked(error.location.start().into())?;
    let culprit = || culprit(text, error.location);
    let last_line = before.rsplit('\n').next().unwrap_or_default().trim();
    let fixed = match &error.error {
        Problem::InvalidAssignmentTarget => return Some(format!("cannot assign to {}", culprit())),
        Problem::InvalidDeleteTarget => return Some(format!("cannot delete {}", culprit())),
        Problem::InvalidNamedAssignmentTarget => {
            return Some(format!(
                "cannot use assignment expressions with {}",
                culprit()
            ));
        }
        Problem::InvalidAugmentedAssignmentTarget => {
            return Some(format!(
                "'{}' is an illegal expression for augmented assignment",
                culprit()
            ));
        }
        Problem::DuplicateKeywordArgumentError(name) => {
            return Some(format!("keyword argument repeated: {name}"));
        }
        Problem::SimpleStatementsOnSameLine if matches!(last_line, "print" | "exec") => {
            return Some(format!(
                "Missing parentheses in call to '{last_line}'. Did you mean {last_line}(...)?"
            ));
        }
        Problem::Lexical(Lexical::UnclosedStringError) => {
            let opening = after.trim_start_matches(char::is_alphabetic);
            let (kind, seen) = match opening.starts_with("'''") || opening.starts_with("\"\"\"") {
                true => ("triple-quoted string", text.lines().count()),
                false => ("string", before.matches('\n').count() + 1),
            };
            return Some(format!(
                "unterminated {kind} literal (detected at line {seen})"
            ));
        }
        Problem::Lexical(Lexical::UnrecognizedToken { tok }) if !tok.is_ascii() => {
            return Some(format!(
                "invalid character '{tok}' (U+{:04X})",
                u32::from(*tok)
            ));
        }
        Problem::OtherError(words) => match words.strip_prefix("Expected an indented block after ")
        {
            Some(owner) => return Some(missing_block(owner, before)),
            None if words.starts_with("Expected a statement") => "invalid syntax",
            None if words.starts_with("Expected `except` or `finally`") => {
                "expected 'except' or 'finally' block"
            }
            None => return None,
        },
        Problem::ExpectedToken {
            expected: TokenKind::Colon,
            found: TokenKind::Newline,
        } => "expected ':'",
        Problem::ExpectedToken {
            expected: TokenKind::Else,
            ..
        } => "expected 'else' after 'if' expression",
        Problem::UnexpectedExpressionToken => "invalid syntax",
        Problem::UnexpectedIndentation => "unexpected indent",
        Problem::InvalidAnnotatedAssignmentTarget => "illegal target for annotation",
        Problem::PositionalAfterKeywordArgument => "positional argument follows keyword argument",
        Problem::PositionalAfterKeywordUnpacking => {
            "positional argument follows keyword argument unpacking"
        }
        Problem::InvalidArgumentUnpackingOrder => {
            "iterable argument unpacking follows keyword argument unpacking"
        }
        Problem::NonDefaultParamAfterDefaultParam => {
            "parameter without a default follows parameter with a default"
        }
        Problem::ParamAfterVarKeywordParam => "arguments cannot follow var-keyword argument",
        Problem::ExpectedKeywordParam => "named arguments must follow bare *",
        Problem::UnparenthesizedGeneratorExpression => "Generator expression must be parenthesized",
        Problem::IterableUnpackingInComprehension => {
            "iterable unpacking cannot be used in comprehension"
        }
        Problem::EmptyTypeParams => "Type parameter list cannot be empty",
        Problem::Lexical(Lexical::InvalidByteLiteral) => {
            "bytes can only contain ASCII literal characters"
        }
        Problem::Lexical(Lexical::LineContinuationError) => {
            "unexpected character after line continuation character"
        }
        _ => return None,
    };
    Some(fixed.into())
}
