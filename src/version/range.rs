//! Ranges in the shape that their authors gave them.

use std::fmt;

/// A kind of version that a [`Range`] can be about.
pub trait Point: Ord + Clone + fmt::Display {
    /// The first version after `==self.*`.
    fn wildcard_end(&self) -> Self;
    /// The first version after `^>=self`.
    fn major_end(&self) -> Self;
}

/// How a version is compared with the one that a range names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `==1.2`
    Equal,
    /// `>1.2`
    Greater,
    /// `>=1.2`
    AtLeast,
    /// `<1.2`
    Less,
    /// `<=1.2`
    AtMost,
    /// `==1.2.*`
    Wildcard,
    /// `^>=1.2`
    Major,
}

/// A range as written. Two spellings of one set of versions are different values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Range<V> {
    /// Every version.
    #[default]
    Any,
    /// One comparison.
    Compare(Operator, V),
    /// The versions in all of these ranges.
    And(Vec<Range<V>>),
    /// The versions in any of these ranges; no version if there are none.
    Or(Vec<Range<V>>),
}

impl<V: Point> Range<V> {
    /// Whether `version` lies in the range.
    pub fn contains(&self, version: &V) -> bool {
        match self {
            Self::Any => true,
            Self::Compare(operator, bound) => match operator {
                Operator::Equal => version == bound,
                Operator::Greater => version > bound,
                Operator::AtLeast => version >= bound,
                Operator::Less => version < bound,
                Operator::AtMost => version <= bound,
                Operator::Wildcard => version >= bound && *version < bound.wildcard_end(),
                Operator::Major => version >= bound && *version < bound.major_end(),
            },
            Self::And(parts) => parts.iter().all(|part| part.contains(version)),
            Self::Or(parts) => parts.iter().any(|part| part.contains(version)),
        }
    }

    pub(crate) fn exactly(version: &V) -> Self {
        Self::compared(Operator::Equal, version)
    }

    pub(crate) fn compared(operator: Operator, version: &V) -> Self {
        Self::Compare(operator, version.clone())
    }

    /// The sides of its outermost `||`, or else the range itself.
    pub(crate) fn alternatives(&self) -> &[Self] {
        if let Self::Or(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// The side of its `&&` that keeps `version` out, or else the range itself.
    pub(crate) fn part_against(&self, version: &V) -> &Self {
        let Self::And(parts) = self else { return self };
        parts.iter().rfind(|part| !part.contains(version)).unwrap_or(self)
    }

    /// The versions in all of `ranges`, without the parts that repeat or say nothing.
    pub(crate) fn intersection(ranges: impl IntoIterator<Item = Self>) -> Self
    where
        V: std::hash::Hash,
    {
        let mut parts = indexmap::IndexSet::<Self, rustc_hash::FxBuildHasher>::default();
        for range in ranges {
            match range {
                Self::Any => {}
                Self::And(inner) => parts.extend(inner),
                other => drop(parts.insert(other)),
            }
        }
        Self::all_of(parts.into_iter().collect())
    }

    /// The conjunction of `parts`, flattened so that printing and reading keep its shape.
    pub(crate) fn all_of(mut parts: Vec<Self>) -> Self {
        if parts.iter().any(|part| matches!(part, Self::And(_) | Self::Any)) {
            let split = |part| match part {
                Self::Any => Vec::new(),
                Self::And(inner) => inner,
                other => vec![other],
            };
            parts = parts.into_iter().flat_map(split).collect();
        }
        if parts.len() > 1 { Self::And(parts) } else { parts.pop().unwrap_or(Self::Any) }
    }

    /// The disjunction of `parts`, flattened likewise.
    pub(crate) fn any_of(parts: Vec<Self>) -> Self {
        let mut flat = Vec::with_capacity(parts.len());
        for part in parts {
            match part {
                Self::Any => return Self::Any,
                Self::Or(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.swap_remove(0) } else { Self::Or(flat) }
    }

    /// The range with each comparison replaced.
    pub(crate) fn map(&self, replace: &impl Fn(Operator, &V) -> Self) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.map(replace)).collect();
        match self {
            Self::Any => Self::Any,
            Self::Compare(operator, bound) => replace(*operator, bound),
            Self::And(parts) => Self::all_of(each(parts)),
            Self::Or(parts) => Self::any_of(each(parts)),
        }
    }

    /// The same versions with `==`, `>=`, `>`, `<=` and `<` alone.
    pub(crate) fn atomic(&self) -> Self {
        let between = |low: &V, high: V| {
            let low = Self::Compare(Operator::AtLeast, low.clone());
            Self::And(vec![low, Self::Compare(Operator::Less, high)])
        };
        self.map(&|operator, bound| match operator {
            Operator::Wildcard => between(bound, bound.wildcard_end()),
            Operator::Major => between(bound, bound.major_end()),
            _ => Self::Compare(operator, bound.clone()),
        })
    }

    /// Whether this is the range that is written as nothing at all.
    pub fn is_any(&self) -> bool {
        matches!(self, Self::Any)
    }
}

impl<V: Point> fmt::Display for Range<V> {
    /// `>=0` and `<0` stand for every and no version, as all versions of Cabal read them.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str(">=0"),
            Self::Compare(operator, bound) => {
                f.write_str(operator.symbol())?;
                bound.fmt(f)?;
                f.write_str(if *operator == Operator::Wildcard { ".*" } else { "" })
            }
            Self::And(parts) if parts.is_empty() => f.write_str(">=0"),
            Self::Or(parts) if parts.is_empty() => f.write_str("<0"),
            Self::And(parts) => parts.iter().enumerate().try_for_each(|(index, part)| {
                f.write_str(if index > 0 { " && " } else { "" })?;
                match part {
                    Self::Or(inner) if !inner.is_empty() => write!(f, "({part})"),
                    _ => part.fmt(f),
                }
            }),
            Self::Or(parts) => parts.iter().enumerate().try_for_each(|(index, part)| {
                f.write_str(if index > 0 { " || " } else { "" })?;
                part.fmt(f)
            }),
        }
    }
}

impl Operator {
    fn symbol(self) -> &'static str {
        match self {
            Self::Equal | Self::Wildcard => "==",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Major => "^>=",
        }
    }
}
