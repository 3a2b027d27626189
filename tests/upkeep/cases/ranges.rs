//! Dependencies with version ranges, in the styles that people write.

use super::Dice;
use crate::RELEASES;

/// For each release, the version at which a range that ends with it would stop.
const ENDS: [&str; 3] = ["1.1", "2", "2.1"];
const LAST: usize = RELEASES.len() - 1;

/// The positions of the lowest and the highest release that will do.
fn span(dice: &mut Dice) -> (usize, usize) {
    let (a, b) = (dice.below(RELEASES.len()), dice.below(RELEASES.len()));
    match dice.below(3) {
        0 => (0, a.max(b)),
        1 => (a.min(b), LAST),
        _ => (a.min(b), a.max(b)),
    }
}

/// One with both bounds, and no gap between them.
pub(super) fn plain(dice: &mut Dice, package: &str) -> String {
    let (low, high) = span(dice);
    format!("{package} >={} && <{}", RELEASES[low], ENDS[high])
}

pub(super) fn styled(dice: &mut Dice, package: &str) -> String {
    let (low, high) = span(dice);
    let (first, last, end) = (RELEASES[low], RELEASES[high], ENDS[high]);
    let mut admitted = RELEASES[low..=high].to_vec();
    if admitted.len() == 3 && dice.percent(25) {
        admitted.remove(1);
    }
    let each = |form: &str| Vec::from_iter(admitted.iter().map(|it| form.replace('#', it)));
    let range = match dice.below(14) {
        0 => return package.to_owned(),
        1 => format!(">={first}"),
        2 => format!("<{end}"),
        3 => format!(">= {first} && < {end}"),
        4 => format!(">={first} && <={last}"),
        5 => format!("(>={first} && <{end})"),
        6 => each("^>=#").join(" || "),
        7 => each("==#.*").join(" || "),
        8 => format!("^>= {{ {} }}", admitted.join(", ")),
        9 => format!("=={{{}}}", admitted.join(",")),
        10 => each("(>=# && <#.1)").join(" || "),
        11 if high < LAST => "==1.*".to_owned(),
        _ => format!(">={first} && <{end}"),
    };
    format!("{package} {range}")
}

/// GHC 9.6 has base 4.18 and GHC 9.8 has 4.19, so these tell the compilers apart.
pub(super) fn base(dice: &mut Dice) -> String {
    let ranges =
        ["<4.19", "<4.19", "^>=4.18", ">=4.19", "<4.18", ">=4.17 && <4.20", ">=4.18 && <5"];
    format!("base {}", dice.pick(&ranges))
}

/// A constraint as a project has them: mostly a limit, and sometimes one exact version.
pub(super) fn constraint(dice: &mut Dice, package: &str) -> String {
    let range =
        dice.pick(&["<2", "<=1.1", "<1.1", ">=1.1", ">=2", ">=1.1 && <3", "==1.1", "==2.0"]);
    format!("{}{package} {range}", dice.pick(&["", "", "any."]))
}
