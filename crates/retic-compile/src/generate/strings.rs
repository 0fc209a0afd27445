//! F-strings and t-strings.

use ruff_python_ast::{self as ast, ConversionFlag};
use rustpython_compiler_core::bytecode::ConvertValueOparg as Conversion;

use super::Generator;
use super::displays::MOST_ON_STACK;
use crate::graph::op;
use crate::literal::{self, Piece};
use crate::{Constant, Result};

fn conversion(field: &ast::InterpolatedElement) -> Conversion {
    match literal::conversion(field) {
        ConversionFlag::None => Conversion::None,
        ConversionFlag::Str => Conversion::Str,
        ConversionFlag::Repr => Conversion::Repr,
        ConversionFlag::Ascii => Conversion::Ascii,
    }
}

impl<'a> Generator<'a> {
    pub(super) fn formatted(&mut self, pieces: Vec<Piece<'a>>) -> Result {
        let mut waiting = 0;
        for piece in pieces {
            if waiting == MOST_ON_STACK {
                self.emit_count(op::BUILD_STRING, waiting);
                waiting = 1;
            }
            match piece {
                Piece::Text(text, range) => self.at(range, |this| this.load(literal::text(text))),
                Piece::Field(field) => self.at(field, |this| this.format(field))?,
            }
            waiting += 1;
        }
        match waiting {
            0 => self.load(literal::text("")),
            1 => {}
            _ => self.emit_count(op::BUILD_STRING, waiting),
        }
        Ok(())
    }

    fn format(&mut self, field: &'a ast::InterpolatedElement) -> Result {
        self.expression(&field.expression)?;
        if conversion(field) != Conversion::None {
            self.emit_with(op::CONVERT_VALUE, conversion(field));
        }
        let has_specification = self.specification(field)?;
        self.emit(if has_specification {
            op::FORMAT_WITH_SPEC
        } else {
            op::FORMAT_SIMPLE
        });
        Ok(())
    }

    /// Pushes the format specification of a field, if it has one.
    fn specification(&mut self, field: &'a ast::InterpolatedElement) -> Result<bool> {
        if let Some(specification) = &field.format_spec {
            self.formatted(self.source.specification_pieces(specification))?;
        }
        Ok(field.format_spec.is_some())
    }

    pub(super) fn template(&mut self, pieces: Vec<Piece<'a>>) -> Result {
        // There is a text, perhaps empty, on each side of every field.
        let (mut texts, mut fields) = (vec![literal::text("")], Vec::new());
        for piece in pieces {
            match piece {
                Piece::Text(text, _) => texts[fields.len()] = literal::text(text),
                Piece::Field(field) => {
                    fields.push(field);
                    texts.push(literal::text(""));
                }
            }
        }
        self.load(Constant::Tuple { elements: texts });
        for &field in &fields {
            self.at(field, |this| {
                this.expression(&field.expression)?;
                this.load(this.source.field_text(field));
                let has_specification = this.specification(field)?;
                let form = u32::from(conversion(field)) << 2 | 2 | u32::from(has_specification);
                this.emit_with(op::BUILD_INTERPOLATION, form);
                Result::Ok(())
            })?;
        }
        self.build_tuple(fields.len());
        self.emit(op::BUILD_TEMPLATE);
        Ok(())
    }
}
