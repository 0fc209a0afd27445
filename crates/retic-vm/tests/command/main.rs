//! The command and the library, as their users meet them.

mod agreement;
mod caching;
mod checking;
mod configuring;
mod embedding;
mod flows;
mod layers;
mod limits;
mod projects;
mod running;
mod session;
mod sources;
mod support;
mod surveying;
mod tutorial;
mod verifying;
