//! Which of a run image's names to try first.

use cnb_oci::reference::Reference;

/// The names in the order in which to try them. Those in `registry` come first, since their layers
/// can be mounted there.
pub fn by_preference<'a>(names: impl IntoIterator<Item = &'a str>, registry: &str) -> Vec<&'a str> {
    let mut names = Vec::from_iter(names);
    names.sort_by_key(|name| !Reference::parse(name).is_ok_and(|it| it.registry() == registry));
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_in_the_registry_come_first_and_the_rest_keep_their_order() {
        let names = ["b.test/run", "no name", "a.test/two", "run", "a.test/one"];
        assert_eq!(
            by_preference(names, "a.test"),
            ["a.test/two", "a.test/one", "b.test/run", "no name", "run"]
        );
    }
}
