//! The comments that switch off static errors or checks, and the source that each one covers.

use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::token::{Token, TokenKind};
use ruff_python_ast::{self as ast, Stmt};
use ruff_text_size::{Ranged, TextLen, TextRange, TextSize};

/// Options of a `# mypy:` comment that let a file pass despite some kind of error.
const SILENCING_OPTIONS: [&str; 3] = ["ignore-errors", "disable-error-code", "no-strict-optional"];

/// Stretches of one source text.
#[derive(Debug, Default)]
pub(crate) struct Regions(Vec<TextRange>);

impl Regions {
    /// Sorts the ranges, and merges those that overlap.
    fn new(mut ranges: Vec<TextRange>) -> Self {
        ranges.sort_by_key(Ranged::start);
        ranges.dedup_by(|next, kept| {
            let overlaps = next.start() < kept.end();
            if overlaps {
                *kept = kept.cover(*next);
            }
            overlaps
        });
        Self(ranges)
    }

    pub fn contains(&self, offset: TextSize) -> bool {
        self.meets(TextRange::empty(offset))
    }

    /// Whether any part of a range is inside.
    pub fn meets(&self, range: TextRange) -> bool {
        let next = self.0.partition_point(|own| own.end() <= range.start());
        (self.0.get(next)).is_some_and(|own| own.start() <= range.end())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Ignores {
    /// Where each `# type: ignore` starts.
    pub comments: Vec<TextSize>,
    /// Whether the file asks for no static errors at all.
    pub is_whole_file: bool,
    /// What `# type: ignore` covers.
    pub type_ignored: Regions,
    /// What `# retic: ignore` covers.
    pub exempt: Regions,
    /// Each `# retic: ignore` that stands beside no code.
    pub strays: Vec<TextRange>,
}

/// Whether a part of a comment reads `tool: ignore`.
fn says_ignore(part: &str, tool: &str) -> bool {
    let rest = part.strip_prefix(tool).map(str::trim_start);
    let rest = rest.and_then(|rest| rest.strip_prefix("ignore"));
    rest.is_some_and(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || "-_".contains(c)))
}

impl Ignores {
    pub fn find(source: &str, tokens: &[Token], body: &[Stmt]) -> Self {
        let whole_file = TextRange::up_to(source.text_len());
        let is_before = |comment: TextRange, statement: Option<&Stmt>| {
            statement.is_none_or(|statement| comment.start() < statement.start())
        };
        let has_docstring =
            matches!(body.first(), Some(Stmt::Expr(line)) if line.value.is_string_literal_expr());
        let mut ignores = Self::default();
        let (mut type_ignored, mut exempt) = (Vec::new(), Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            if token.kind() != TokenKind::Comment {
                continue;
            }
            let comment = token.range();
            let covered = |may_cover_body| {
                let mut cover = Cover {
                    physical: physical_line(source, comment),
                    range: logical_line(tokens, index)?,
                    may_cover_body,
                };
                cover.visit_body(body);
                Some(cover.range)
            };
            for part in source[comment].split('#').map(str::trim_start) {
                if says_ignore(part, "type:") {
                    ignores.comments.push(comment.start());
                    if is_before(comment, body.first()) {
                        ignores.is_whole_file = true;
                        type_ignored.push(whole_file);
                    }
                    type_ignored.extend(covered(false));
                } else if says_ignore(part, "retic:") {
                    if is_before(comment, body.get(usize::from(has_docstring))) {
                        exempt.push(whole_file);
                    } else if let Some(range) = covered(true) {
                        exempt.push(range);
                    } else {
                        ignores.strays.push(comment);
                    }
                } else if let Some(options) = part.strip_prefix("mypy:") {
                    let options = options.replace('_', "-");
                    ignores.is_whole_file |=
                        SILENCING_OPTIONS.iter().any(|name| options.contains(name));
                }
            }
        }
        ignores.type_ignored = Regions::new(type_ignored);
        ignores.exempt = Regions::new(exempt);
        ignores
    }
}

fn physical_line(source: &str, comment: TextRange) -> TextRange {
    let newline = source[..comment.start().to_usize()].rfind('\n');
    let start = newline.map_or(0, |offset| offset as u32 + 1);
    TextRange::new(start.into(), comment.end())
}

/// The statement, or the header of a block, in which the comment at `index` stands.
fn logical_line(tokens: &[Token], index: usize) -> Option<TextRange> {
    use TokenKind::{Comment, Dedent, Indent, Newline, NonLogicalNewline};
    let before = tokens[..index].iter().rev();
    let first = before
        .take_while(|token| token.kind() != Newline)
        .filter(|token| !matches!(token.kind(), Comment | NonLogicalNewline | Indent | Dedent))
        .last()?;
    let end = tokens[index..].iter().find(|token| token.kind() == Newline);
    Some(TextRange::new(first.start(), end?.start()))
}

/// Adjusts what a comment covers if its logical line is the header of a definition.
struct Cover {
    physical: TextRange,
    range: TextRange,
    may_cover_body: bool,
}

impl StatementVisitor<'_> for Cover {
    fn visit_body(&mut self, body: &[Stmt]) {
        let next = body.partition_point(|statement| statement.end() <= self.range.start());
        if let Some(statement) = body.get(next).filter(|it| it.start() <= self.range.start()) {
            self.visit_stmt(statement);
        }
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        let (Stmt::FunctionDef(ast::StmtFunctionDef { name, .. })
        | Stmt::ClassDef(ast::StmtClassDef { name, .. })) = statement
        else {
            return walk_stmt(self, statement);
        };
        if name.start() < self.range.start() {
            return walk_stmt(self, statement);
        }
        // A line in the middle of a header holds a parameter.
        let is_outer_line =
            self.physical.start() <= name.start() || self.physical.end() >= self.range.end();
        self.range = if self.may_cover_body && is_outer_line {
            statement.range()
        } else {
            self.physical
        };
    }
}
