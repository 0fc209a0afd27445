//! Static errors, and the places where they are withheld.

use std::rc::Rc;

use ruff_python_ast::Expr;
use ruff_text_size::{Ranged, TextRange};

use super::flow::Reach;
use super::{Checker, Typed};
use crate::types::Type;
use crate::world::{Annotation, ScopeId};
use crate::{Diagnostic, Location};

/// A declared type that a value flows into.
#[derive(Clone, Debug)]
pub(super) struct Expected {
    pub ty: Type,
    pub annotation: Option<Location>,
}

impl From<&Annotation> for Expected {
    fn from(annotation: &Annotation) -> Self {
        Self {
            ty: annotation.ty.clone(),
            annotation: annotation.location,
        }
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn location(&self, place: impl Ranged) -> Location {
        Location {
            module: self.module,
            range: place.range(),
        }
    }

    /// The source of an expression, shortened to suit a message.
    pub(super) fn quote(&self, place: impl Ranged) -> String {
        let text = self.world.program.text(self.location(place));
        let start: String = text.chars().take_while(|c| *c != '\n').take(50).collect();
        if start.len() < text.len() {
            start + "..."
        } else {
            start
        }
    }

    fn is_ignored(&self, range: TextRange) -> bool {
        let module = self.world.program.module(self.module);
        let comments = &module.ignores.comments;
        module.ignores.is_whole_file
            || module.ignores.exempt.contains(range.start())
            || [range, self.statement].iter().any(|range| {
                let next = comments.partition_point(|comment| *comment < range.start());
                (comments.get(next))
                    .is_some_and(|next| module.line(*next) <= module.line(range.end()))
            })
    }

    /// Reports an error that involves an annotation.
    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        let is_live = self.flow.reach > Reach::Excluded;
        if is_live
            && !self.is_muted
            && !self.is_unannotated
            && !self.is_ignored(diagnostic.location.range)
        {
            self.state.findings.diagnostics.push(diagnostic);
        }
    }

    pub(super) fn error(
        &self,
        place: impl Ranged,
        message: String,
        declared: Option<Location>,
    ) -> Diagnostic {
        let error = Diagnostic::error(self.location(place), message);
        match declared {
            Some(location) => error.with_label(location, "declared here"),
            None => error,
        }
    }

    /// Reports an operation that the types of its operands lack.
    pub(super) fn misuse(&mut self, operands: &[&Typed], place: impl Ranged, message: String) {
        let is_annotated = self.is_annotated || operands.iter().any(|value| value.is_annotated);
        if is_annotated && !operands.iter().any(|value| value.is_unsure) {
            let origin = operands.iter().find_map(|value| value.origin);
            self.report(self.error(place, message, origin));
        }
    }

    /// A type that lacks something, in words; `member` is the alternative that lacks it.
    pub(super) fn culprit(&self, whole: &Type, member: &Type) -> String {
        let (whole, member) = (whole.widened(), member.widened());
        if whole.is_union() {
            format!(
                "'{}' (from '{}')",
                self.world.show(&member),
                self.world.show(&whole)
            )
        } else {
            format!("'{}'", self.world.show(&member))
        }
    }

    pub(super) fn mismatch(
        &self,
        given: &Type,
        expected: &Expected,
        place: impl Ranged,
        subject: &str,
    ) -> Diagnostic {
        let wanted = self.world.show(&expected.ty);
        let given = self.world.show_against(given, &expected.ty);
        let message = format!("{subject} must be '{wanted}', not '{given}'");
        self.error(place, message, expected.annotation)
    }

    /// Reports a value that is not consistent with a declared type, and says whether it is.
    pub(super) fn expect(
        &mut self,
        value: &Typed,
        expected: &Expected,
        place: impl Ranged,
        subject: &str,
    ) -> bool {
        let fits = self.world.accepts(&expected.ty, &value.ty);
        if !fits && !value.is_unsure {
            self.report_mismatch(self.mismatch(&value.ty, expected, place, subject));
        }
        fits
    }

    /// A trusted `# type: ignore` on a mismatch says that the annotation is untrue on purpose.
    pub(super) fn report_mismatch(&mut self, mismatch: Diagnostic) {
        if self.world.is_trusted(mismatch.location) {
            self.waive(mismatch.label.as_ref().map(|label| label.location));
        }
        self.report(mismatch);
    }

    pub(super) fn waive(&mut self, annotation: Option<Location>) {
        self.state.findings.waivers.extend(annotation);
    }

    /// Reads an annotation, and reports it if it is malformed.
    pub(super) fn annotation(&mut self, expr: &'a Expr, scope: ScopeId) -> Rc<Annotation> {
        self.note_dialect_names(expr, scope);
        let annotation = self.world.annotation(expr, scope);
        for (range, problem) in &annotation.problems {
            self.report(self.error(range, format!("malformed annotation: {problem}"), None));
        }
        annotation
    }
}
