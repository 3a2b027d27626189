//! Installed packages in the form of a digest, so that one lowering serves both.

use super::{Claim, Digest, DigestBuilder, Extent, FormulaId, Product};
use crate::syntax::Span;
use crate::toolchain::InstalledPackage;
use crate::version::VersionRange;

impl Digest {
    /// One release per instance, in the same order.
    pub(crate) fn of_installed(instances: &[InstalledPackage]) -> Self {
        let mut builder = DigestBuilder::default();
        instances.iter().for_each(|instance| builder.add_installed(instance));
        builder.finish(&VersionRange::Any)
    }
}

impl DigestBuilder {
    fn add_installed(&mut self, instance: &InstalledPackage) {
        let mut claims = Vec::new();
        claims.extend(instance.libraries.is_none().then_some(Claim::OffersAnyLibrary));
        for library in instance.libraries.iter().flatten() {
            let public = if library.public { FormulaId::TRUE } else { FormulaId::FALSE };
            claims.push(Claim::Offers {
                product: Product::Library,
                component: self.text(&library.name),
                public,
            });
        }
        for dependency in &instance.depends {
            claims.push(Claim::LinksUnit {
                package: self.text(&dependency.name),
                unit: self.text(&dependency.unit),
            });
        }
        claims.extend(instance.missing.first().map(|unit| Claim::Broken(self.text(unit))));
        claims.into_iter().for_each(|claim| self.state_always(claim, Span::default()));
        self.end_release(instance.version.clone(), Extent::default());
    }
}
