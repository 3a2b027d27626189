//! `source-repository-package`, read from cabal-install's checkout of it or from a fetched one.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use super::copies::{Copies, FetchedCheckout, changed};
use super::{file_name, package_file, tidy};
use crate::project::files::values::{self, Commas};
use crate::project::{Missing, ProjectError};
use crate::syntax::layout::{RawField, Section};
use crate::syntax::{Context, Fault, Source, did_you_mean, tokens};

const FIELDS: [&str; 6] = ["type", "location", "tag", "branch", "subdir", "post-checkout-command"];

const CONTROL_FOLDERS: [&str; 6] = [".git", ".hg", "_darcs", ".bzr", ".svn", ".pijul"];

/// How much of a repository's name starts the name of its checkout.
const NAME_LENGTH: usize = 7;

/// A `source-repository-package` section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceRepository {
    /// The version control system, in lower case, such as `git`.
    pub kind: String,
    /// Its URL or path.
    pub location: String,
    /// The tag or the commit.
    pub tag: Option<String>,
    /// The branch, which outranks the tag.
    pub branch: Option<String>,
    /// The folders of its packages, unless there is one at its top.
    pub subdirs: Vec<String>,
    pub(crate) has_command: bool,
}

impl SourceRepository {
    pub(in crate::project) fn parse<'a>(
        context: &Context<'a>,
        section: &Section<'a>,
        fields: &[RawField<'a>],
    ) -> Result<Self, Fault<'a>> {
        let mut repository = Self::default();
        for field in fields {
            let single = || values::single(field.value).map(String::from);
            match field.name.to_ascii_lowercase().as_str() {
                "type" => repository.kind = field.value.to_ascii_lowercase(),
                "post-checkout-command" => repository.has_command = true,
                "location" => repository.location = single()?,
                "tag" => repository.tag = Some(single()?),
                "branch" => repository.branch = Some(single()?),
                "subdir" => {
                    let folders = values::list(field.value, Commas::Optional, tokens::token)?;
                    repository.subdirs.extend(folders.into_iter().map(|(_, it)| it.into_owned()));
                }
                name => {
                    let advice = did_you_mean(name, FIELDS);
                    context.warn(field.name, format_args!("unknown field `{name}`{advice}"));
                }
            }
        }
        if repository.location.is_empty() {
            return Err(Fault::new(section.name, "this section needs a `location`"));
        }
        Ok(repository)
    }

    pub(crate) fn revision(&self) -> Option<&str> {
        self.branch.as_deref().or(self.tag.as_deref())
    }

    /// Whether its revision is a commit, whole or shortened, and so cannot move.
    pub(crate) fn is_pinned(&self) -> bool {
        self.revision()
            .is_some_and(|it| it.len() >= 7 && it.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    /// The location, made absolute if it is a path. Git's `host:path` is none.
    pub(crate) fn origin(&self, root: &Path) -> String {
        let path =
            (!self.location.contains(':')).then(|| std::path::absolute(root.join(&self.location)));
        path.and_then(Result::ok)
            .map_or(self.location.clone(), |path| tidy(&path).display().to_string())
    }

    /// Its `.cabal` files in a checkout, or what is wrong with that.
    pub(crate) fn packages_in(&self, checkout: &Path) -> Result<Vec<PathBuf>, String> {
        let subdirs = self.subdirs.iter().map(String::as_str);
        let package = |subdir| {
            package_file(&checkout.join(subdir)).map_err(|error| match (error, subdir) {
                (error @ ProjectError::SeveralPackageFiles { .. }, _) => error.to_string(),
                (_, ".") => "there is no package at its top, and no `subdir` names one".to_owned(),
                _ => format!("there is no package in its folder {subdir}"),
            })
        };
        subdirs.chain(self.subdirs.is_empty().then_some(".")).map(package).collect()
    }

    /// The start of the names of cabal-install's checkouts. The rest is a hash that varies with cabal-install.
    fn prefix(&self) -> String {
        let name = Path::new(&self.location).file_stem().unwrap_or_default().to_string_lossy();
        name.chars().take(NAME_LENGTH).collect()
    }
}

/// Whether a folder holds what a section asks for, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    OtherRepository,
    OtherRevision,
    Unconfirmed,
    Confirmed,
}

/// The checkouts that there are for one project.
pub(crate) struct Checkouts<'c> {
    copies: &'c Copies,
    /// Those of cabal-install.
    folders: OnceCell<Vec<PathBuf>>,
}

impl<'c> Checkouts<'c> {
    pub(crate) fn new(copies: &'c Copies) -> Self {
        Self { copies, folders: OnceCell::new() }
    }

    /// Whether there is a whole one that needs no fetch: at the pinned commit, or of another system
    /// than Git.
    #[cfg(feature = "fetch")]
    pub(crate) fn has_final(&self, repository: &SourceRepository) -> bool {
        let Some((fit, folder)) = self.best(repository) else { return false };
        // A fetched checkout has the name of its commit. A branch can look like a commit too.
        let commit = Git(folder.join(".git")).head().unwrap_or_else(|| file_name(&folder));
        let is_at_pin = repository.is_pinned()
            && repository.revision().is_some_and(|it| commit.starts_with(&it.to_ascii_lowercase()));
        let is_foreign = fit == Fit::Unconfirmed && repository.kind != "git";
        (fit == Fit::Confirmed && is_at_pin || is_foreign)
            && repository.packages_in(&folder).is_ok()
    }

    /// The `.cabal` files of `repository`, in the order of its `subdirs`.
    pub(in crate::project) fn packages(
        &self,
        repository: &SourceRepository,
        missing: Missing,
        notes: &mut Vec<String>,
    ) -> Result<Vec<PathBuf>, String> {
        const ADVICE: &str = "run `cabalier fetch`, or pass \
                              --skip-missing-sources to take its packages from the index";
        if self.copies.refreshed.is_some() {
            return Ok(Vec::new());
        }
        let folder = match (self.folder(repository, notes), missing) {
            (Ok(folder), _) => folder,
            (Err(lack), Missing::Refused) => return Err(format!("{lack}; {ADVICE}")),
            (Err(lack), Missing::FromIndex) => {
                notes.push(format!("{lack}, so its packages come from the index"));
                return Ok(Vec::new());
            }
            (Err(_), Missing::Irrelevant) => return Ok(Vec::new()),
        };
        let unusable = |lack| {
            format!(
                "cannot use {}: {lack}; `cabalier fetch` mends an unfinished checkout",
                folder.display()
            )
        };
        repository.packages_in(&folder).map_err(unusable)
    }

    fn folder(
        &self,
        repository: &SourceRepository,
        notes: &mut Vec<String>,
    ) -> Result<PathBuf, String> {
        let location = &repository.location;
        match self.best(repository) {
            Some((Fit::Confirmed, folder)) => Ok(folder),
            Some((Fit::Unconfirmed, folder)) => {
                notes.push(format!("using {}, which may be at another revision", folder.display()));
                Ok(folder)
            }
            Some((Fit::OtherRevision, _)) => {
                Err(format!("the checkout of {location} is at another revision"))
            }
            _ => Err(format!("there is no checkout of {location}")),
        }
    }

    /// Of equally good folders, the one that changed last.
    fn best(&self, repository: &SourceRepository) -> Option<(Fit, PathBuf)> {
        let folders = self.folders.get_or_init(|| {
            let entries = self.copies.of_cabal().read_dir().into_iter().flatten().flatten();
            entries.map(|entry| entry.path()).filter(|path| path.is_dir()).collect()
        });
        let of_cabal =
            folders.iter().map(|folder| (fit(folder, repository), changed(folder), folder.clone()));
        let fetched = FetchedCheckout::of(repository, &self.copies.root);
        let fetched =
            fetched.and_then(|it| Some((Fit::Confirmed, changed(&it.pointer()), it.current()?)));
        of_cabal.chain(fetched).max().map(|(fit, _, folder)| (fit, folder))
    }
}

fn fit(folder: &Path, repository: &SourceRepository) -> Fit {
    let git = Git(folder.join(".git"));
    let Some(config) = git.file("config") else {
        // cabal-install unpacks releases here too, which are no checkouts at all.
        // Only Git's say where they are from, so the others are known by their names.
        let is_checkout = CONTROL_FOLDERS.iter().any(|name| folder.join(name).exists())
            && file_name(folder).starts_with(&repository.prefix());
        return if is_checkout { Fit::Unconfirmed } else { Fit::OtherRepository };
    };
    let mut urls = config.lines().filter_map(|line| line.trim().strip_prefix("url = "));
    if !urls.any(|url| is_same_place(url, &repository.location)) {
        return Fit::OtherRepository;
    }
    let Some(revision) = repository.revision() else {
        return if git.is_off_default() { Fit::Unconfirmed } else { Fit::Confirmed };
    };
    let Some(head) = git.head() else { return Fit::Unconfirmed };
    if head.starts_with(&revision.to_ascii_lowercase()) || git.may_name(revision, &head) {
        Fit::Confirmed
    } else if repository.is_pinned() {
        Fit::OtherRevision
    } else {
        Fit::Unconfirmed
    }
}

/// Git makes a relative path absolute.
fn is_same_place(url: &str, location: &str) -> bool {
    let bare = |text: &str| text.trim_end_matches('/').trim_end_matches(".git").to_owned();
    let is_path = !location.contains(':');
    bare(url) == bare(location) || (is_path && bare(url).ends_with(&bare(location)))
}

/// A `.git` folder, read without running Git.
struct Git(PathBuf);

impl Git {
    fn file(&self, name: &str) -> Option<String> {
        let path = Some(self.0.join(name)).filter(|path| path.is_file())?;
        Some(Source::read(path).ok()?.text().trim().to_owned())
    }

    fn head(&self) -> Option<String> {
        let head = self.file("HEAD")?;
        head.strip_prefix("ref: ").map_or(Some(head.clone()), |name| self.reference(name))
    }

    /// What a full name such as `refs/tags/v1` points to.
    fn reference(&self, name: &str) -> Option<String> {
        self.file(name).or_else(|| {
            let packed = self.file("packed-refs")?;
            let mut lines = packed.lines();
            let object = lines.find_map(|line| line.strip_suffix(name)?.strip_suffix(' '))?;
            // The line after an annotated tag has its commit.
            Some(lines.next().and_then(|line| line.strip_prefix('^')).unwrap_or(object).to_owned())
        })
    }

    /// Whether it has been moved to a revision that was asked for by name, and is not the default one.
    fn is_off_default(&self) -> bool {
        let default = self.file("refs/remotes/origin/HEAD");
        let default = default.and_then(|it| self.reference(it.strip_prefix("ref: ")?));
        let fetched = self.file("FETCH_HEAD").unwrap_or_default();
        default != self.head() && !fetched.contains('\n') && fetched.contains("' of ")
    }

    /// Whether a tag or branch is at `head`, or is what was last fetched on its own.
    fn may_name(&self, revision: &str, head: &str) -> bool {
        let is_at_head =
            |kind| self.reference(&format!("refs/{kind}/{revision}")).is_some_and(|it| it == head);
        let fetched = self.file("FETCH_HEAD").unwrap_or_default();
        ["tags", "remotes/origin"].into_iter().any(is_at_head)
            || (!fetched.contains('\n') && fetched.contains(&format!("'{revision}' of ")))
    }
}

#[cfg(test)]
mod tests {
    use crate::project::fixture::Fixture;

    /// Two checkouts of one repository, and one of a fork.
    fn project(fields: &str) -> Fixture {
        let section = "source-repository-package\n  type: git\n  location: https://a.invalid/kit";
        let checkout = |fixture: Fixture, (name, host, commit): (&str, &str, &str)| {
            let file = |path| format!("dist-newstyle/src/{name}/{path}");
            let packed = "0000000 refs/heads/main\n9999999 refs/tags/v2\n^bbbbbbb22\n";
            fixture
                .with(&file(".git/config"), &format!("[remote]\n\turl = https://{host}/kit.git\n"))
                .with(&file(".git/HEAD"), "ref: refs/heads/main\n")
                .with(&file(".git/refs/heads/main"), commit)
                .with(&file(".git/packed-refs"), packed)
                .with("dist-newstyle/src/kit-1.0/kit.cabal", "")
                .with(&file("kit.cabal"), "")
                .with(&file("sub/kit-sub.cabal"), "")
        };
        let checkouts = [
            ("kit-1f", "a.invalid", "aaaaaaa11"),
            ("other", "a.invalid", "bbbbbbb22"),
            ("kit-3f", "fork.invalid", "ccccccc33"),
        ];
        checkouts.into_iter().fold(Fixture::project(&format!("{section}\n  {fields}")), checkout)
    }

    fn found(fields: &str) -> String {
        let fixture = project(fields);
        assert_eq!(fixture.warnings(), [""; 0]);
        let files = fixture.relative(&fixture.resolve().unwrap().dependencies);
        files.join(" ").replace("dist-newstyle/src/", "")
    }

    #[test]
    fn the_checkout_at_the_right_revision_is_read() {
        assert_eq!(found("tag: aaaaaaa"), "kit-1f/kit.cabal");
        assert_eq!(found("tag: aaaaaaa\n  branch: v2"), "other/kit.cabal");
        assert_eq!(
            found("tag: v2\n  subdir: sub\n    ."),
            "other/sub/kit-sub.cabal other/kit.cabal"
        );
    }

    #[test]
    fn a_doubtful_stale_or_missing_checkout_is_reported() {
        assert!(project("tag: v3").warnings()[0].contains("may be at another revision"));
        let of_tag = |fixture: Fixture, name| {
            let file = format!("dist-newstyle/src/{name}/.git/FETCH_HEAD");
            fixture.with(&file, "aaaaaaa11\t\ttag 'v1' of https://a.invalid/kit\n")
        };
        let moved = ["kit-1f", "other"].into_iter().fold(project(""), of_tag);
        assert!(moved.warnings()[0].contains("may be at another revision"));
        assert!(project("tag: ccccccc").error().contains("is at another revision; run `cabalier"));
        let missing = project("location: https://b.invalid/kit").error();
        assert!(missing.starts_with("cabal.project:1:1: there is no checkout of"), "{missing}");
    }
}
