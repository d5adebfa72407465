//! Words as a line that a shell splits into the same words, and in which it runs nothing.

/// An error is a sentence for the user.
pub(super) fn join(words: &[String]) -> Result<String, String> {
    join_by(words, if cfg!(windows) { for_windows } else { for_posix })
}

/// `quote` fails with the character that it cannot protect.
fn join_by(words: &[String], quote: fn(&str) -> Result<String, char>) -> Result<String, String> {
    let quoted = |word: &String| match word.chars().find(|c| c.is_control()) {
        Some(control) => Err(control),
        None if word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./,=".contains(c)) => Ok(word.clone()),
        None => quote(word),
    };
    let words: Result<Vec<_>, _> = words.iter().map(quoted).collect();
    words
        .map(|words| words.join(" "))
        .map_err(|c| format!("The file's name has {c:?}, which cannot be quoted safely for a shell."))
}

fn for_posix(word: &str) -> Result<String, char> {
    shlex::try_quote(word).map(String::from).map_err(|_| '\0')
}

/// Double quotes are the only ones that both cmd.exe and PowerShell know.
fn for_windows(word: &str) -> Result<String, char> {
    let is_active = |&(at, c): &(usize, char)| match c {
        // PowerShell takes the typographic quotes for plain ones.
        '"' | '“' | '”' | '„' | '`' | '%' => true,
        // A share such as `c$` names no variable.
        '$' => !word[at + 1..].starts_with('\\'),
        // With delayed expansion, cmd.exe reads a variable's name between two.
        '!' => word[at + 1..].contains('!'),
        // It would escape the closing quote.
        '\\' => at + 1 == word.len(),
        _ => false,
    };
    word.char_indices().find(is_active).map_or_else(|| Ok(format!("\"{word}\"")), |(_, c)| Err(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_windows(name: &str) -> Result<String, String> {
        join_by(&[name, "--select", "8,16"].map(String::from), for_windows)
    }

    #[test]
    fn a_name_on_windows_is_put_in_double_quotes() {
        for name in [r"C:\my clips\a&b (1);^'.266", r"\\host\c$\Обзор 映像!.mp4"] {
            assert_eq!(on_windows(name), Ok(format!("\"{name}\" --select 8,16")));
        }
    }

    #[test]
    fn a_name_that_a_shell_of_windows_would_act_on_is_refused() {
        for name in ["%PATH%", "$HOME", "$(calc)", "a`n", "a”; calc; “", "a„b", "!PATH!", "a\nb", r"a b\"] {
            assert!(on_windows(name).is_err(), "{name}");
        }
        assert!(on_windows("50%.mp4").unwrap_err().contains("'%'"));
    }
}
