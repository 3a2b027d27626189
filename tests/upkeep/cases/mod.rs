//! Random projects: what their files say, and how that is laid out.

mod dice;
mod sketch;
mod ranges;
mod packages;
mod settings;
mod layout;
mod projects;

pub(crate) use dice::Dice;
pub(crate) use projects::{conflicting, plain, plain_with_pins, rich, rich_where, solvable};
pub(crate) use sketch::{File, Node, Sketch};
