//! Options as R writes them, so that the advice in a message can be typed as it stands.

use spt::options::{Spelling, Value};

pub struct InR;

impl Spelling for InR {
    fn option(&self, option: &str) -> String {
        format!("`{}`", name_in_r(option))
    }

    fn setting(&self, option: &str, value: Value) -> String {
        let option = name_in_r(option);
        match value {
            Value::Name(name) => format!("{option} = {name:?}"),
            Value::Count(count) => format!("{option} = {count}"),
            Value::On => format!("{option} = TRUE"),
        }
    }
}

/// R's `predict` has its own name for standard deviations.
fn name_in_r(option: &str) -> &str {
    if option == "sd" { "se.fit" } else { option }
}

/// The flags that the readers' messages and a model's warnings name.
const SWITCHES: [&str; 3] = ["log", "standardise", "ignore-valid-range"];
const WITH_VALUES: [&str; 12] = [
    "axes",
    "columns",
    "decimal",
    "encoding",
    "gap",
    "layout",
    "method",
    "nonpositive",
    "rows",
    "sheet",
    "variable",
    "where",
];
/// After a flag, these go on with the sentence, and are not its value.
const PROSE: [&str; 8] = ["and", "could", "different", "does", "keeps", "names", "one", "takes"];

/// A flag with the values that it is given in a row.
struct Flag<'a> {
    name: &'a str,
    values: Vec<String>,
}

/// The message with each flag of the command line as an argument: `--axes a,b,c` as `axes = "a,b,c"`.
pub fn respelled(message: &str) -> String {
    let mut text = String::new();
    let mut rest = message;
    while let Some(next) = rest.chars().next() {
        let starts_word = text.is_empty() || text.ends_with([' ', '(']);
        let is_users_text = text.matches('`').count() % 2 == 1;
        match flag(rest).filter(|_| starts_word && !is_users_text) {
            Some((first, after)) => rest = write_run(&mut text, first, after),
            None => {
                text.push(next);
                rest = &rest[next.len_utf8()..];
            }
        }
    }
    text
}

/// Writes `first` and the flags that directly follow it, and gives the text after them.
fn write_run<'a>(text: &mut String, first: Flag<'a>, mut rest: &'a str) -> &'a str {
    let mut run = vec![first];
    while let Some((next, after)) = rest.strip_prefix(' ').and_then(flag) {
        match run.iter_mut().find(|own| own.name == next.name) {
            Some(repeated) => repeated.values.extend(next.values),
            None => run.push(next),
        }
        rest = after;
    }
    *text += &run.iter().map(argument).collect::<Vec<_>>().join(", ");
    rest
}

fn argument(flag: &Flag<'_>) -> String {
    let name = flag.name.replace('-', "_");
    let quoted: Vec<String> = flag.values.iter().map(|value| format!("{value:?}")).collect();
    match &quoted[..] {
        [] if SWITCHES.contains(&flag.name) => InR.setting(&name, Value::On),
        [] => InR.option(&name),
        [only] => format!("{name} = {only}"),
        several => format!("{name} = c({})", several.join(", ")),
    }
}

/// The flag that `text` starts with, and what follows it.
fn flag(text: &str) -> Option<(Flag<'_>, &str)> {
    let text = text.strip_prefix("--")?;
    let length = text.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(text.len());
    let (name, rest) = text.split_at(length);
    let alone = (Flag { name, values: Vec::new() }, rest);
    if !WITH_VALUES.contains(&name) {
        return SWITCHES.contains(&name).then_some(alone);
    }
    Some(match rest.strip_prefix([' ', '=']).and_then(shell_word) {
        Some((value, after)) => (Flag { name, values: vec![value] }, after),
        None => alone,
    })
}

/// The value that `text` starts with, without the shell's quotes or the sentence's punctuation.
fn shell_word(text: &str) -> Option<(String, &str)> {
    const QUOTE_INSIDE: &str = r"'\''";
    if let Some(quoted) = text.strip_prefix('\'') {
        let end = quoted.replace(QUOTE_INSIDE, "    ").find('\'')?;
        return Some((quoted[..end].replace(QUOTE_INSIDE, "'"), &quoted[end + 1..]));
    }
    let word = text.split(' ').next()?;
    // The last of three axes may be empty.
    let has_empty_axis = word.ends_with(',') && word.matches(',').count() == 2;
    let word = word.strip_suffix(['.', ',', ';', ')']).filter(|_| !has_empty_axis).unwrap_or(word);
    (!word.is_empty() && !PROSE.contains(&word)).then(|| (word.into(), &text[word.len()..]))
}
