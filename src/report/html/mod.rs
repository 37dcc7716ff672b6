//! Pages that need nothing but a browser: no server, no network, no library.

mod study;

pub use study::report;

const BASE_STYLE: &str = include_str!("base.css");

/// Forbids every request, so that no text in a page can make it reach out.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// Makes text safe between tags and inside a quoted attribute.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            other => escaped.push(other),
        }
    }
    escaped
}

/// A whole document. `title` is plain text; `style` follows the base stylesheet.
pub fn page(title: &str, style: &str, body: &str, script: &str) -> String {
    let title = escape(title);
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{BASE_STYLE}{style}</style>
</head>
<body>
{body}
<script>
{script}</script>
</body>
</html>
"#
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_stays_text() {
        let page = page("</title><b x='1' y=\"&\">", "", "", "");
        assert!(page.contains("<title>&lt;/title&gt;&lt;b x=&#39;1&#39; y=&quot;&amp;&quot;&gt;<"));
    }
}
