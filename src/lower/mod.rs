//! Descriptions and requests as variables and incompatibilities, and the order of preference.
//!
//! A [`Catalog`] lowers each package once for a toolchain and is shared between searches. A
//! [`Search`] gives the solver the part of it that one request reaches, and remembers the
//! [`Fact`] behind each incompatibility.

mod agenda;
mod catalog;
mod consistency;
mod demands;
mod export;
mod fact;
mod guard;
mod model;
mod package;
mod policy;
mod preference;
mod provision;
mod rules;
mod search;
mod statements;
mod strategy;

pub(crate) use catalog::{Catalog, Local, PackageId};
pub(crate) use consistency::{Edge, Solution, Unit};
pub(crate) use export::Domain;
pub use export::Lowered;
pub(crate) use fact::{Disputed, Fact, Meaning, Node, NodeId, Scope, Setter};
pub(crate) use guard::{Guard, Switch};
pub(crate) use model::Model;
pub(crate) use package::{Candidate, Package, Provenance};
pub(crate) use policy::{Root, relaxes};
pub(crate) use provision::{Gap, Lack, Provision};
pub(crate) use rules::{Demand, Rule, Use};
pub(crate) use search::{Search, Verdict};
