//! Finding an entry by some typed words.

/// `None` unless each word of `query` is in the name or in the further words. The lower, the better the match.
pub(super) fn rank(query: &str, name: &str, further: &str) -> Option<u8> {
    let [query, name, further] = [query.trim(), name, further].map(|text| text.to_lowercase().replace('×', "x"));
    let all = |has: &dyn Fn(&str) -> bool| query.split_whitespace().all(has);
    let begins_a_word = |word: &str| name.split(|it: char| !it.is_alphanumeric()).any(|own| own.starts_with(word));
    let tests = [
        name == query,
        name.starts_with(&query),
        all(&begins_a_word),
        all(&|word| name.contains(word)),
        all(&|word| name.contains(word) || further.contains(word)),
    ];
    (0..).zip(tests).find_map(|(rank, holds)| holds.then_some(rank))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_counts_more_than_what_is_said_of_it() {
        let ranks = ["ALF", "ALF sets", "CC-ALF", "Half", "Filters", "SAO"]
            .map(|name| rank(" alf", name, if name == "Filters" { "LMCS and ALF" } else { "" }));
        assert_eq!(ranks, [Some(0), Some(1), Some(2), Some(3), Some(4), None]);
        assert_eq!(rank("block prev", "Previous block", ""), Some(2));
        assert_eq!(rank("block first", "Previous block", ""), None);
    }
}
