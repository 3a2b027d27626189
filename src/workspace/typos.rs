//! Finds the settings that name a package or a flag which does not exist.
//!
//! cabal-install passes over these without a word, so the plan is not the one that was meant.

use rustc_hash::FxHashSet;

use super::Warning;
use crate::description::PackageFile;
use crate::problem::{Error, Resolver, Target};
use crate::project::Mention;
use crate::syntax::nearest;

/// A file that is meant for another index could otherwise bury every other message.
const MAX_TYPOS: usize = 10;

/// What there is for a setting to be about.
pub(super) struct Known<'k> {
    pub(super) resolver: &'k Resolver,
    pub(super) targets: &'k [Target],
    /// If not, nothing can be said about a package that is not local.
    pub(super) has_whole_index: bool,
}

impl Known<'_> {
    pub(super) fn typos<'m>(
        &self,
        mentions: impl Iterator<Item = Mention<'m>>,
    ) -> Result<Vec<Warning>, Error> {
        let (mut seen, mut typos) = (FxHashSet::default(), Vec::new());
        for mention in mentions.filter(|it| seen.insert((it.package, it.flag))) {
            typos.extend(match (mention.package, mention.flag) {
                (Some(package), None) => self.unknown_package(package, &mention)?,
                (_, Some(flag)) => self.unknown_flag(flag, &mention)?,
                (None, None) => None,
            });
            if typos.len() == MAX_TYPOS {
                break;
            }
        }
        Ok(typos)
    }

    fn files(&self) -> impl Iterator<Item = &PackageFile> {
        self.targets.iter().filter_map(Target::file)
    }

    fn unknown_package(&self, name: &str, mention: &Mention<'_>) -> Result<Option<Warning>, Error> {
        let (installed, repository) =
            (self.resolver.toolchain().installed(), self.resolver.repository());
        if !self.has_whole_index
            || !installed.named(name).is_empty()
            || repository.has(name)?
            || self.files().any(|file| file.description().name == name)
        {
            return Ok(None);
        }
        let published = repository.names()?;
        let local = self.files().map(|file| file.description().name);
        let known = local.chain(installed.iter().map(|it| &*it.name));
        let nearest = nearest(name, known.chain(published.iter().map(|it| &**it))).map(Into::into);
        let location = mention.location.cloned().map(Box::new);
        Ok(Some(Warning::UnknownPackage { name: name.to_owned(), nearest, location }))
    }

    fn unknown_flag(&self, flag: &str, mention: &Mention<'_>) -> Result<Option<Warning>, Error> {
        let declared = match mention.package {
            Some(package) => self.flags_of(package)?,
            None => self.flags_of_targets()?,
        };
        let Some(declared) = declared.filter(|all| all.iter().all(|it| it != flag)) else {
            return Ok(None);
        };
        Ok(Some(Warning::UnknownFlag {
            package: mention.package.map(Into::into),
            flag: flag.to_owned(),
            nearest: nearest(flag, declared),
            location: mention.location.cloned().map(Box::new),
        }))
    }

    /// `None` if they cannot be known.
    fn flags_of(&self, package: &str) -> Result<Option<Vec<String>>, Error> {
        if let Some(file) = self.files().find(|file| file.description().name == package) {
            return Ok(Some(declared_in(file).collect()));
        }
        let published =
            if self.has_whole_index { self.resolver.published_flags(package)? } else { None };
        Ok(published.map(|flags| flags.into_iter().map(Into::into).collect()))
    }

    fn flags_of_targets(&self) -> Result<Option<Vec<String>>, Error> {
        let mut all: Vec<_> = self.files().flat_map(declared_in).collect();
        for name in self.targets.iter().filter_map(Target::published_name) {
            let Some(flags) = self.flags_of(name)? else { return Ok(None) };
            all.extend(flags);
        }
        Ok(Some(all))
    }
}

fn declared_in(file: &PackageFile) -> impl Iterator<Item = String> {
    file.description().flags.iter().map(|flag| flag.name.to_string())
}
