//! The places of instructions: `co_linetable`, and the host's plain list of them.

use rustpython_compiler_core::bytecode::PyCodeLocationInfoKind as Form;
use rustpython_compiler_core::varint::{write_signed_varint, write_varint};
use rustpython_compiler_core::{OneIndexed, SourceLocation};

use crate::Span;

/// The most code units in one entry of the table.
const LONGEST_ENTRY: u32 = 8;

pub(crate) struct Lines {
    pub table: Vec<u8>,
    /// For each code unit. One that has no place repeats the last.
    pub locations: Vec<(SourceLocation, SourceLocation)>,
}

fn location(line: u32, column: u32) -> SourceLocation {
    SourceLocation {
        line: OneIndexed::new(line as usize).unwrap_or(OneIndexed::MIN),
        character_offset: OneIndexed::from_zero_indexed(column as usize),
    }
}

/// `runs` has the span of each instruction, with its number of code units.
pub(super) fn encode(runs: impl Iterator<Item = (Option<Span>, u32)>, first_line: u32) -> Lines {
    let (mut table, mut locations) = (Vec::new(), Vec::new());
    let mut last = Span::of_line(first_line);
    let mut runs = runs.peekable();
    while let Some((span, mut length)) = runs.next() {
        while let Some((_, more)) = runs.next_if(|(next, _)| *next == span) {
            length += more;
        }
        for done in (0..length).step_by(LONGEST_ENTRY as usize) {
            write_entry(
                &mut table,
                span,
                last.line,
                LONGEST_ENTRY.min(length - done),
            );
            last = span.unwrap_or(last);
        }
        let ends = (
            location(last.line, last.column),
            location(last.end_line, last.end_column),
        );
        locations.resize(locations.len() + length as usize, ends);
    }
    Lines { table, locations }
}

fn write_entry(table: &mut Vec<u8>, span: Option<Span>, last_line: u32, length: u32) {
    let header = |form: u8| 0x80 | form << 3 | (length - 1) as u8;
    let Some(Span {
        line,
        column,
        end_line,
        end_column,
    }) = span
    else {
        return table.push(header(Form::None as u8));
    };
    let (step, width) = (
        line.wrapping_sub(last_line) as i32,
        end_column.wrapping_sub(column),
    );
    if line == end_line && step == 0 && column < 80 && width < 16 {
        table.extend([
            header(column as u8 / 8),
            (column as u8 % 8) << 4 | width as u8,
        ]);
    } else if line == end_line && (0..3).contains(&step) && column < 128 && end_column < 128 {
        table.extend([
            header(Form::OneLine0 as u8 + step as u8),
            column as u8,
            end_column as u8,
        ]);
    } else {
        table.push(header(Form::Long as u8));
        write_signed_varint(table, step);
        for number in [end_line.saturating_sub(line), column + 1, end_column + 1] {
            write_varint(table, number);
        }
    }
}
