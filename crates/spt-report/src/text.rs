//! Users' text, made safe for SVG and HTML.

/// At most `most` characters, none of which XML forbids.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let mut characters: Vec<char> = text
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
        .collect();
    if characters.len() > most {
        characters.splice(most - 1.., ['…']);
    }
    characters.into_iter().collect()
}

/// The text as markup that shows it literally.
pub(crate) fn escaped(text: &str) -> String {
    let printable = shortened(text, usize::MAX);
    printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
