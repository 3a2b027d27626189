//! Bounds on the packages that come with the compiler and cannot be built again.

use indexmap::IndexSet;

use super::{Rest, Story, Wording};
use crate::explain::data::{DeadEnd, Demand, Obstacle, Situation, SituationKind, Trail};
use crate::explain::words::obstacles::is_long;
use crate::explain::words::phrases::list;
use crate::explain::words::trails::{bound, needs_all, release, which};
use crate::toolchain::is_near;

impl<'w> Wording<'w> {
    pub(super) fn on_compiler(&self, first: &Demand, trail: &Trail) -> Story<'w> {
        let Situation { kind, last_release, path, flag, .. } = self.situation;
        let is_near = |last| is_near(last, self.at.toolchain.compiler().version());
        let is_recent = *kind == SituationKind::NewCompiler
            && last_release.is_none()
            && trail.last_ghc().is_none_or(is_near);
        let compiler = self.at.compiler() + if is_recent && first.is_newest { " yet" } else { "" };
        let obstacles = Vec::from_iter(&self.explanation.obstacles);
        let counted =
            obstacles.iter().filter(|it| it.trail.is_on_compiler() || is_long(&obstacles));
        let packages: IndexSet<_> = counted.map(|obstacle| &*obstacle.package).collect();
        if packages.len() > 1 && *kind != SituationKind::OldCompiler {
            let headline = format!("{} do not admit {compiler}", self.counted(&packages));
            return Story { headline, sentences: Vec::new(), rest: Rest::Cause(obstacles) };
        }
        let verdict = match kind {
            SituationKind::OldCompiler => format!("needs a later compiler than {compiler}"),
            _ => format!("does not admit {compiler}"),
        };
        let headline = match path.len() {
            1 if flag.is_some() => format!("{} {verdict}", self.target()),
            1 => format!("{} {verdict}", release(first)),
            _ if first.is_newest => {
                format!("{} needs {}, which {verdict}", self.target(), first.package)
            }
            _ => format!(
                "{} needs {}, whose {} {verdict}",
                self.target(),
                first.package,
                which(first)
            ),
        };
        let mut rest = self.others(trail);
        let sentences =
            [format!("{} {}.", self.subject(first), self.limits(first, trail, &mut rest))]
                .into_iter()
                .chain(self.origin(first));
        // With too old a compiler, or a tie to GHC's own API, all else only follows from that.
        let mut own = obstacles.iter().filter(|it| it.package == first.package);
        let rest = if *kind == SituationKind::OldCompiler || own.any(|it| it.is_on_ghc_api()) {
            Rest::Detail(rest)
        } else {
            Rest::Further(rest)
        };
        Story { headline, sentences: sentences.collect(), rest }
    }

    /// `a-1 and 2 packages that it needs`.
    fn counted(&self, packages: &IndexSet<&str>) -> String {
        let at = self.at;
        let own: Vec<_> = at.roots.iter().filter(|root| packages.contains(&*root.name)).collect();
        let others = packages.len() - own.len();
        let count = if others == 1 { "a package".to_owned() } else { format!("{others} packages") };
        match own[..] {
            [] => format!("{count} that {} needs", at.whole()),
            [only] if at.roots.len() == 1 => {
                format!("{} and {count} that it needs", at.root(&only.name))
            }
            [only] => format!("your {} and {count} that the project needs", only.name),
            _ if others == 0 => format!("{} of your packages", own.len()),
            _ => format!("{} of your packages and {count} that they need", own.len()),
        }
    }

    /// The clause for the `first` demand, and for those of the `rest` that the same part of the
    /// same release has on the compiler. It takes them out of the `rest`.
    pub(super) fn limits(
        &self,
        first: &Demand,
        trail: &Trail,
        rest: &mut Vec<&Obstacle>,
    ) -> String {
        let part = |demand: &Demand| {
            let line = demand.location.as_ref().map(|location| location.line);
            (release(demand), demand.stanza, demand.components.clone(), demand.flags.clone(), line)
        };
        let is_alike = |it: &mut &Obstacle| {
            it.trail.is_on_compiler() && part(&it.trail.demands[0]) == part(first)
        };
        let all = Vec::from_iter(
            [trail].into_iter().chain(rest.extract_if(.., is_alike).map(|it| &it.trail)),
        );
        let bounds: IndexSet<_> = all.iter().flat_map(|it| it.demands.iter().map(bound)).collect();
        let installed = all.iter().filter_map(|trail| match &trail.end {
            DeadEnd::Installed { package, version, .. } => Some(format!("{package}-{version}")),
            _ => None,
        });
        let having = self.at.having(&Vec::from_iter(installed.collect::<IndexSet<_>>()));
        format!("{}, and {having}", needs_all(first, &list(&Vec::from_iter(bounds), "and")))
    }
}
