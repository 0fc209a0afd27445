//! Putting a failed check into words: what was read, what it was, and where it came from.

mod blame;
pub(crate) mod excerpt;
mod hint;
mod value;

use retic_bytecode::Claim;
use retic_interp::{Complaint, Reporter, name_of};
use retic_object::Value;
use retic_types::Site;

pub(crate) use self::blame::add_readers;
use self::excerpt::Excerpt;
use self::hint::Hint;
use crate::{exit, listing, loader, survey};

/// All that is said about one failure.
pub(crate) struct Explanation {
    pub site: &'static Site,
    pub read: Excerpt,
    pub annotation: Option<Excerpt>,
    pub class: String,
    /// A short rendering.
    pub value: String,
    pub hint: Option<Hint>,
}

impl Explanation {
    /// The check must have failed just now, in the innermost call.
    pub fn new(index: u32, value: Value) -> Self {
        let (installed, site) = loader::site(index);
        let excerpt = |location| Excerpt::in_program(&installed.program, location);
        Self {
            site,
            read: excerpt(site.location),
            annotation: site.annotation.map(excerpt),
            class: name_of(value.class()),
            value: value::render(value),
            hint: hint::find(&installed.program, site, value),
        }
    }

    fn message(&self) -> String {
        let Site {
            subject, expected, ..
        } = self.site;
        let mut message = format!("{subject}: expected {expected}, got {}", self.class);
        message.extend(
            self.annotation
                .map(|it| format!(" (annotated at {})", it.place())),
        );
        message.extend(self.hint.as_ref().map(|hint| format!("\n{hint}")));
        message
    }

    /// The read, the annotation and the origin, underlined.
    pub fn underlined(&self) -> String {
        let mut others = Vec::from_iter(self.annotation.map(|it| (it, "declared here")));
        others.extend(self.hint.iter().flat_map(Hint::labels));
        excerpt::underline(
            (self.read, &format!("the value is {}", self.value)),
            &others,
        )
    }
}

pub(crate) struct Messages;

impl Reporter for Messages {
    fn failed_check(&self, site: u32, value: Value) -> Complaint {
        if survey::is_on() {
            survey::record(site, value);
        }
        let explanation = Explanation::new(site, value);
        Complaint {
            message: explanation.message(),
            note: explanation.underlined(),
        }
    }

    fn tolerated_check(&self, site: u32, value: Value) {
        survey::record(site, value);
    }

    fn failed_proof(&self, claim: Claim, class: &str, place: &str) -> ! {
        let claim = match claim {
            Claim::RemovedCheck(index) => {
                let (_, site) = loader::site(index);
                format!(
                    "the removed check that {} is {}",
                    site.subject, site.expected
                )
            }
            Claim::Flow(_) => "what inference at run time says of a value".to_owned(),
            Claim::Fact(index) => {
                format!("the fact that a value is exactly {}", listing::fact(index))
            }
        };
        exit::flush_streams();
        exit::fail_internally(&format!(
            "{place}: {claim} fails for a value of class {class}"
        ))
    }
}
