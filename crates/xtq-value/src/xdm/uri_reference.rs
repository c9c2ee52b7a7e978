//! URI references, and their resolution by RFC 3986.

use crate::Error;

/// The absolute URI that a reference stands for. FORG0002 if the base is relative, or either is
/// malformed.
pub fn resolve_uri(relative: &str, base: &str) -> Result<String, Error> {
    let reference = UriReference::parse(relative)?;
    if reference.scheme.is_some() {
        return Ok(relative.to_owned());
    }
    match UriReference::parse(base)? {
        parsed if parsed.scheme.is_some() => Ok(reference.resolve(&parsed)),
        _ => Err(Error::new("FORG0002", format!("the base {base:?} is no absolute URI"))),
    }
}

#[derive(Clone, Copy)]
pub struct UriReference<'a> {
    pub scheme: Option<&'a str>,
    pub authority: Option<&'a str>,
    pub path: &'a str,
    query: Option<&'a str>,
    pub fragment: Option<&'a str>,
}

impl<'a> UriReference<'a> {
    /// Characters that escaping would mend, such as spaces, are allowed, as in XML's system
    /// identifiers.
    pub fn parse(text: &'a str) -> Result<UriReference<'a>, Error> {
        let refusal = |cause| Err(Error::new("FORG0002", format!("{text:?} is no URI: {cause}")));
        let cut =
            |text: &'a str, mark| text.split_once(mark).map_or((text, None), |(a, b)| (a, Some(b)));
        let (rest, fragment) = cut(text, '#');
        let (rest, query) = cut(rest, '?');
        let (scheme, rest) = match rest.split_once(':') {
            Some((scheme, rest)) if !scheme.contains('/') => (Some(scheme), rest),
            _ => (None, rest),
        };
        let (authority, path) = match rest.strip_prefix("//") {
            Some(rest) => {
                let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
                (Some(authority), path)
            }
            None => (None, rest),
        };
        let is_escape =
            |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
        if !scheme.is_none_or(is_scheme) {
            return refusal("what stands before the colon is no scheme");
        } else if !text.split('%').skip(1).all(is_escape) {
            return refusal("two hexadecimal digits must follow `%`");
        } else if fragment.is_some_and(|fragment| fragment.contains('#')) {
            return refusal("it has more than one `#`");
        }
        Ok(UriReference { scheme, authority, path, query, fragment })
    }

    /// Section 5.2.2. A relative base gives a relative result.
    pub fn resolve(self, base: &UriReference<'a>) -> String {
        let inherited = UriReference { scheme: base.scheme, authority: base.authority, ..self };
        let (target, path) = match self {
            UriReference { scheme: Some(_), .. } => (self, without_dots(self.path)),
            UriReference { authority: Some(_), .. } => {
                (UriReference { scheme: base.scheme, ..self }, without_dots(self.path))
            }
            UriReference { path: "", query, .. } => {
                (UriReference { query: query.or(base.query), ..inherited }, base.path.to_owned())
            }
            _ if self.path.starts_with('/') => (inherited, without_dots(self.path)),
            _ => {
                let root = if base.authority.is_some() { "/" } else { "" };
                let folder = base.path.rfind('/').map_or(root, |slash| &base.path[..=slash]);
                (inherited, without_dots(&[folder, self.path].concat()))
            }
        };
        let mut uri = String::new();
        uri.extend(target.scheme.into_iter().flat_map(|scheme| [scheme, ":"]));
        uri.extend(target.authority.into_iter().flat_map(|authority| ["//", authority]));
        uri.push_str(&path);
        uri.extend(target.query.into_iter().flat_map(|query| ["?", query]));
        uri.extend(target.fragment.into_iter().flat_map(|fragment| ["#", fragment]));
        uri
    }
}

fn is_scheme(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'))
}

/// Section 5.2.4, but that a relative path keeps the `..` that lead out of it.
fn without_dots(path: &str) -> String {
    let (root, rest) = path.split_at(usize::from(path.starts_with('/')));
    let mut kept = Vec::new();
    for segment in rest.split('/') {
        match segment {
            "." => {}
            ".." if root.is_empty() && kept.last().is_none_or(|last| *last == "..") => {
                kept.push("..")
            }
            ".." => drop(kept.pop()),
            _ => kept.push(segment),
        }
    }
    if matches!(rest.rsplit('/').next(), Some("." | "..")) {
        kept.push("");
    }
    [root, &kept.join("/")].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xdm::Statics;

    #[test]
    fn resolves_as_section_5_4_of_the_rfc_does() {
        for (relative, absolute) in [
            ("g:h", "g:h"),
            ("g", "http://a/b/c/g"),
            ("./g/.", "http://a/b/c/g/"),
            ("/../g", "http://a/g"),
            ("//g", "http://g"),
            ("?y", "http://a/b/c/d;p?y"),
            ("#s", "http://a/b/c/d;p?q#s"),
            ("", "http://a/b/c/d;p?q"),
            (".", "http://a/b/c/"),
            ("../..", "http://a/"),
            ("../../../g", "http://a/g"),
            ("..g", "http://a/b/c/..g"),
            ("g;x=1/../y", "http://a/b/c/y"),
            ("g?y/../x", "http://a/b/c/g?y/../x"),
        ] {
            assert_eq!(resolve_uri(relative, "http://a/b/c/d;p?q").unwrap(), absolute);
        }
    }

    #[test]
    fn refuses_what_is_no_uri() {
        for (relative, base) in
            [(":", "x:/"), ("%zz", "x:/"), ("a#b#c", "x:/"), ("a", "b/c"), ("a", "x:/%")]
        {
            assert_eq!(
                resolve_uri(relative, base).unwrap_err().code(),
                "FORG0002",
                "{relative} {base}"
            );
        }
    }

    #[test]
    fn a_relative_base_keeps_its_way_up() {
        let statics = Statics { base_uri: Some("../data/".into()), ..Statics::default() };
        assert_eq!(statics.locate("../../a.xml").unwrap(), "../../a.xml");
    }
}
