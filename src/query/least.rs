//! The least set that keeps something true, found by dropping one member at a time.

/// What came of trying without one member.
pub(crate) enum Retry<T> {
    /// It has to stay.
    Needed,
    /// The others will do.
    Needless,
    /// These will do. The try has shown that they can stand for the others.
    Instead(Vec<T>),
}

impl<T> Retry<T> {
    pub(crate) fn needless_if(others_do: bool) -> Self {
        if others_do { Self::Needless } else { Self::Needed }
    }
}

/// Calls `retry` once with each member and the others that are left, the first member first. So of
/// two members that can stand in for each other, the later one stays.
pub(crate) fn drop_and_retry<T: Clone + PartialEq, E>(
    mut members: Vec<T>,
    mut retry: impl FnMut(&T, &[T]) -> Result<Retry<T>, E>,
) -> Result<Vec<T>, E> {
    let mut tried = Vec::new();
    while let Some(at) = members.iter().position(|member| !tried.contains(member)) {
        let member = members.remove(at);
        match retry(&member, &members)? {
            Retry::Needed => members.insert(at, member.clone()),
            Retry::Needless => {}
            Retry::Instead(others) => members = others,
        }
        tried.push(member);
    }
    Ok(members)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_two_that_stand_in_for_each_other_the_later_stays() {
        let does = |left: &[u8]| left.contains(&3) && (left.contains(&1) || left.contains(&4));
        let retry = |_: &u8, others: &[u8]| Ok::<_, ()>(Retry::needless_if(does(others)));
        assert_eq!(drop_and_retry(vec![1, 2, 3, 4], retry), Ok(vec![3, 4]));
    }
}
