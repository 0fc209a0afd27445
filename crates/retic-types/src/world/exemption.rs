//! The code and the annotations that the program has asked not to be held to.
//!
//! An annotation that is exempt reads as `Any`. So nothing rests on it, and a value that it would
//! have stopped is still checked where it meets the next annotation.

use rustc_hash::FxHashSet;

use super::World;
use crate::source::Regions;
use crate::{Location, ModuleId};

/// The annotations that exempt code has been found to break.
pub(crate) type Waivers = FxHashSet<Location>;

impl World<'_> {
    fn exempt_regions(&self, module: ModuleId) -> impl Iterator<Item = &Regions> {
        let ignores = &self.program.module(module).ignores;
        let trusted = Some(&ignores.type_ignored).filter(|_| self.options.trust_type_ignore);
        trusted.into_iter().chain([&ignores.exempt])
    }

    /// Whether a comment removes the checks at a place.
    pub fn is_exempt(&self, place: Location) -> bool {
        let mut regions = self.exempt_regions(place.module);
        regions.any(|regions| regions.contains(place.range.start()))
    }

    /// Whether a comment removes the checks in any part of a place.
    pub fn has_exemptions(&self, place: Location) -> bool {
        let mut regions = self.exempt_regions(place.module);
        regions.any(|regions| regions.meets(place.range))
    }

    /// Whether a `# type: ignore` covers a place, and is trusted.
    pub fn is_trusted(&self, place: Location) -> bool {
        let ignored = &self.program.module(place.module).ignores.type_ignored;
        self.options.trust_type_ignore && ignored.contains(place.range.start())
    }

    pub(super) fn is_enforced(&self, annotation: Location) -> bool {
        !self.is_exempt(annotation) && !self.waivers.contains(&annotation)
    }
}
