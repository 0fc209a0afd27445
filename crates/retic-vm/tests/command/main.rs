//! The command and the library, as their users meet them.

mod agreement;
mod checking;
mod embedding;
mod flows;
mod layers;
mod limits;
mod projects;
mod running;
mod session;
mod sources;
mod support;
mod tutorial;
mod verifying;
