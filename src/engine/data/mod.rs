//! The application's data in a run: how it is saved, and how it is taken back.

pub mod clear;
pub mod marks;
pub mod outcome;
pub mod put_back;
pub mod reserve;
pub mod snapshot;
pub mod take_back;
pub mod witness;
