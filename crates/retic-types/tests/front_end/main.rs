//! Tests of the front end through its public interface.

mod fuzz;
mod limits;
mod loading;
mod marks;
mod programs;
mod rendering;
mod source;
mod support;
