//! `io.StringIO`. The host's counts bytes for characters and ignores `newline`. Its class stays, and
//! gets other instances and methods.

mod buffer;
mod methods;
mod newlines;

pub(crate) use methods::install;
