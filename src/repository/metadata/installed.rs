//! Installed packages in the form of metadata, so that one lowering serves them and releases.

use super::{ComponentRef, Extent, FormulaId, Metadata, MetadataBuilder, StatementKind};
use crate::description::ComponentKind;
use crate::syntax::Span;
use crate::toolchain::InstalledPackage;
use crate::version::VersionRange;

impl Metadata {
    /// One release per instance, in the same order.
    pub(crate) fn of_installed(instances: &[InstalledPackage]) -> Self {
        let mut builder = MetadataBuilder::default();
        instances.iter().for_each(|instance| builder.add_installed(instance));
        builder.finish(&VersionRange::Any)
    }
}

impl MetadataBuilder {
    fn add_installed(&mut self, instance: &InstalledPackage) {
        let mut kinds = Vec::new();
        kinds.extend(instance.libraries.is_none().then_some(StatementKind::AnyLibrary));
        for library in instance.libraries.iter().flatten() {
            let name = self.text(&library.name);
            kinds.push(StatementKind::Component {
                component: ComponentRef { kind: ComponentKind::Library, name },
                public: if library.public { FormulaId::TRUE } else { FormulaId::FALSE },
            });
        }
        for dependency in &instance.depends {
            kinds.push(StatementKind::InstalledDependency {
                package: self.text(&dependency.name),
                unit: self.text(&dependency.unit),
            });
        }
        kinds.extend(instance.missing.first().map(|unit| StatementKind::Broken(self.text(unit))));
        kinds.into_iter().for_each(|kind| self.state_always(kind, Span::default()));
        self.end_release(instance.version.clone(), Extent::default());
    }
}
