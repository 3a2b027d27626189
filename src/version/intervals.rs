//! Ranges as sorted intervals, where spelling no longer matters.

use super::{Operator, Point, Range, Version, VersionRange};

/// The versions from `low` up to but without `high`.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Interval {
    low: Version,
    high: Option<Version>,
}

/// Disjoint, non-empty intervals in ascending order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Intervals(Vec<Interval>);

fn lowest() -> Version {
    Version::new([0])
}

impl Intervals {
    pub(crate) fn of(range: &VersionRange) -> Self {
        match range {
            Range::Any => Self(vec![Interval { low: lowest(), high: None }]),
            Range::Compare(operator, bound) => Self::union(vec![Interval::of(*operator, bound)]),
            Range::Or(parts) => Self::union(parts.iter().flat_map(|p| Self::of(p).0).collect()),
            // De Morgan's law keeps a long conjunction to one sort.
            Range::And(parts) => {
                let gaps = parts.iter().flat_map(|part| Self::of(part).complement().0);
                Self::union(gaps.collect()).complement()
            }
        }
    }

    fn union(mut intervals: Vec<Interval>) -> Self {
        intervals.retain(|each| each.high.as_ref().is_none_or(|high| each.low < *high));
        intervals.sort_by(|a, b| a.low.cmp(&b.low));
        intervals.dedup_by(|next, kept| {
            let touches = kept.high.as_ref().is_none_or(|high| next.low <= *high);
            if touches {
                kept.high = kept.high.take().zip(next.high.take()).map(|(a, b)| a.max(b));
            }
            touches
        });
        Self(intervals)
    }

    fn complement(self) -> Self {
        let mut gaps = Vec::new();
        let mut start = Some(lowest());
        for Interval { low, high } in self.0 {
            gaps.extend(start.map(|start| Interval { low: start, high: Some(low) }));
            start = high;
        }
        gaps.extend(start.map(|low| Interval { low, high: None }));
        Self::union(gaps)
    }

    /// Each interval's first version, and the first version after it.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = (&Version, Option<&Version>)> {
        self.0.iter().map(|interval| (&interval.low, interval.high.as_ref()))
    }

    /// With no end to the last interval, as `--allow-newer` has it.
    pub(crate) fn without_upper_bound(mut self) -> Self {
        if let Some(last) = self.0.last_mut() {
            last.high = None;
        }
        self
    }

    /// With no start to the first interval, as `--allow-older` has it.
    pub(crate) fn without_lower_bound(mut self) -> Self {
        if let Some(first) = self.0.first_mut() {
            first.low = lowest();
        }
        self
    }

    /// With the gaps between the intervals filled.
    pub(crate) fn hull(&self) -> Self {
        let ends = self.0.first().zip(self.0.last());
        Self(
            ends.map(|(first, last)| Interval { low: first.low.clone(), high: last.high.clone() })
                .into_iter()
                .collect(),
        )
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn or(&self, other: &Self) -> Self {
        Self::union([&self.0[..], &other.0].concat())
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        self.without(&other.clone().complement())
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        self.clone().complement().or(other).complement()
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.without(other).is_empty()
    }

    pub(crate) fn to_range(&self) -> VersionRange {
        Range::any_of(self.0.iter().map(Interval::to_range).collect())
    }

    /// The same with the versions that `model` names. An interval that includes 2.5 ends before
    /// 2.5.0, but a person who wrote `==2.5` would write `<=2.5` for that.
    pub(crate) fn to_range_like(&self, model: &VersionRange) -> VersionRange {
        self.to_range().map(&|operator, version| {
            let before = version.parts().strip_suffix(&[0]).filter(|parts| !parts.is_empty());
            let before = before.map(|parts| Version::new(parts.iter().copied()));
            match (operator, before.filter(|it| model.names(it) && !model.names(version))) {
                (Operator::Less, Some(last)) => Range::Compare(Operator::AtMost, last),
                (Operator::AtLeast, Some(last)) => Range::Compare(Operator::Greater, last),
                _ => Range::Compare(operator, version.clone()),
            }
        })
    }
}

impl Interval {
    fn of(operator: Operator, bound: &Version) -> Self {
        let (low, high) = match operator {
            Operator::Equal => (bound.clone(), Some(bound.successor())),
            Operator::Greater => (bound.successor(), None),
            Operator::AtLeast => (bound.clone(), None),
            Operator::Less => (lowest(), Some(bound.clone())),
            Operator::AtMost => (lowest(), Some(bound.successor())),
            Operator::Wildcard => (bound.clone(), Some(bound.wildcard_end())),
            Operator::Major => (bound.clone(), Some(bound.major_end())),
        };
        Self { low, high }
    }

    fn to_range(&self) -> VersionRange {
        if self.high == Some(self.low.successor()) {
            return Range::Compare(Operator::Equal, self.low.clone());
        }
        let low =
            (self.low != lowest()).then(|| Range::Compare(Operator::AtLeast, self.low.clone()));
        let high = self.high.clone().map(|high| Range::Compare(Operator::Less, high));
        Range::all_of(low.into_iter().chain(high).collect())
    }
}

/// Whether a range on `package` is meant to admit nothing, which is how a release is marked as
/// broken: `base <0`, or `base <1`, as there never was such a `base`.
pub(crate) fn marks_as_broken(package: &str, range: &VersionRange) -> bool {
    // Only a way past the work below: nearly every range starts like this, and admits its start.
    let first =
        if let Range::And(parts) | Range::Or(parts) = range { parts.first() } else { Some(range) };
    let floor = Version::new([u32::from(package == "base")]);
    if let Some(Range::Compare(_, start)) = first
        && *start >= floor
        && start.parts().iter().any(|part| *part > 0)
        && range.contains(start)
    {
        return false;
    }
    let is_below = |high: &Version| *high <= floor || high.parts().iter().all(|part| *part == 0);
    Intervals::of(range).bounds().all(|(_, high)| high.is_some_and(is_below))
}

impl VersionRange {
    /// This, changed as little as its style allows so that it admits `version`.
    ///
    /// For 2.0, `>=1 && <2` is stretched to the end of that major series and becomes `>=1 && <2.1`,
    /// while `^>=1.0` becomes `^>=1.0 || ^>=2.0`. For a lower version, the start moves down to it.
    pub(crate) fn admitting(&self, version: &Version) -> Self {
        let intervals = Intervals::of(self);
        let start_above =
            intervals.bounds().next().map(|(start, _)| start).filter(|start| version < start);
        let is_list = self.alternatives().len() > 1;
        // `^>=1.0.5` only has to start earlier for 1.0.2.
        let is_caret = matches!(self.alternatives(), [Range::Compare(Operator::Major, _), ..]);
        let is_new_series = start_above
            .is_none_or(|start| is_list && !(is_caret && start.series() == version.series()));
        if let Some(listed) = self.with_series_listed(version).filter(|_| is_new_series) {
            return listed;
        }
        let added = match start_above {
            Some(start) => Interval { low: version.clone(), high: Some(start.clone()) },
            None => {
                let ends = intervals.bounds().filter_map(|(_, end)| end);
                let low = ends.filter(|end| *end <= version).last().unwrap_or(version).clone();
                Interval { low, high: Some(version.major_end()) }
            }
        };
        intervals.or(&Intervals::union(vec![added])).to_range_like(self)
    }

    /// Whoever writes `^>=1.0`, or `==1.0.* || ==1.1.*`, lists what is known to work. Such a list
    /// gets one more entry, where any other range is stretched.
    fn with_series_listed(&self, version: &Version) -> Option<Self> {
        let entries = self.alternatives();
        // Where styles are mixed, the last entry has the one that is in use now.
        let Range::Compare(operator, last) = entries.last()? else { return None };
        let leading = |count| Version::new(version.parts().iter().take(count).copied());
        let listed = match operator {
            Operator::Major => version.series(),
            Operator::Wildcard if entries.len() > 1 => leading(last.parts().len()),
            Operator::Equal if entries.len() > 1 => version.clone(),
            _ => return None,
        };
        let is_alike = |entry: &Self| matches!(entry, Range::Compare(own, _) if own == operator);
        let is_list =
            entries.iter().all(is_alike) || (*operator == Operator::Major && last < version);
        is_list.then(|| Range::Or([entries, &[Range::Compare(*operator, listed)]].concat()))
    }

    /// This without the versions below `lowest`.
    pub(crate) fn starting_at(&self, lowest: &Version) -> Self {
        let floor = Intervals::of(&Range::Compare(Operator::AtLeast, lowest.clone()));
        Intervals::of(self).and(&floor).to_range_like(self)
    }

    /// Whether one of its comparisons has just this version.
    fn names(&self, version: &Version) -> bool {
        match self {
            Range::Any => false,
            Range::Compare(_, own) => own == version,
            Range::And(parts) | Range::Or(parts) => parts.iter().any(|part| part.names(version)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn intervals(text: &str) -> Intervals {
        Intervals::of(&text.parse().unwrap())
    }

    #[test]
    fn spellings_of_one_set_are_equal() {
        assert_eq!(intervals("==1.2.*"), intervals("^>=1.2"));
        assert_eq!(intervals(">1.2"), intervals(">=1.2.0"));
        assert_eq!(intervals("<1 || >=1"), intervals(">=0"));
        assert_eq!(intervals(">2 && <1"), intervals("<0"));
    }

    #[test]
    fn relaxing_keeps_the_holes() {
        let holed = intervals(">=1 && <2 || >=3 && <4");
        assert_eq!(holed.clone().without_upper_bound().to_range().to_string(), ">=1 && <2 || >=3");
        assert_eq!(holed.without_lower_bound().to_range().to_string(), "<2 || >=3 && <4");
    }
}
