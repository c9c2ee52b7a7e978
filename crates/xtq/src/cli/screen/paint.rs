//! Colours XML and JSON. A byte's colour follows from the bytes before it, so nothing is held back.

use xtq::Format;

#[derive(Clone, Copy, PartialEq)]
enum Tint {
    Plain,
    Faint,
    Name,
    Attribute,
    String,
    Constant,
}

impl Tint {
    fn code(self) -> &'static [u8] {
        match self {
            Tint::Plain => b"\x1b[0m",
            Tint::Faint => b"\x1b[0;2m",
            Tint::Name => b"\x1b[0;1;34m",
            Tint::Attribute => b"\x1b[0;36m",
            Tint::String => b"\x1b[0;32m",
            Tint::Constant => b"\x1b[0;33m",
        }
    }
}

pub(super) struct Painter {
    lexer: Lexer,
    tint: Tint,
}

enum Lexer {
    Xml(Xml),
    Json(Json),
}

impl Painter {
    /// `None` for a format that has no colours.
    pub(super) fn new(format: Format) -> Option<Painter> {
        let lexer = match format {
            Format::Xml => Lexer::Xml(Xml::Text),
            Format::Json | Format::JsonLines => Lexer::Json(Json::default()),
            _ => return None,
        };
        Some(Painter { lexer, tint: Tint::Plain })
    }

    pub(super) fn paint(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(2 * bytes.len());
        for &byte in bytes {
            let tint = match &mut self.lexer {
                Lexer::Xml(xml) => xml.read(byte),
                Lexer::Json(json) => json.read(byte),
            };
            // Each line stands by itself, for `head` and for pagers.
            let tint = if byte == b'\n' { Tint::Plain } else { tint };
            if std::mem::replace(&mut self.tint, tint) != tint {
                out.extend(tint.code());
            }
            out.push(byte);
        }
        out
    }

    /// What puts the terminal back as it was.
    pub(super) fn ending(&self) -> &'static [u8] {
        if self.tint == Tint::Plain { b"" } else { Tint::Plain.code() }
    }
}

/// Where in XML the next byte stands.
#[derive(Clone, Copy)]
enum Xml {
    Text,
    /// After `<` or `</`.
    Opened,
    Name,
    Attributes,
    Value {
        quote: u8,
    },
    /// After `<!`.
    Declared,
    /// A comment, a CDATA section or an instruction: it ends with `>` after `needed` times `mark`.
    Aside {
        mark: u8,
        needed: u8,
        seen: u8,
    },
}

impl Xml {
    fn read(&mut self, byte: u8) -> Tint {
        let aside = |mark, needed| (Xml::Aside { mark, needed, seen: 0 }, Tint::Faint);
        let (next, tint) = match (*self, byte) {
            (Xml::Text, b'<') | (Xml::Opened, b'/') => (Xml::Opened, Tint::Faint),
            (Xml::Text, _) => (Xml::Text, Tint::Plain),
            (Xml::Opened, b'!') => (Xml::Declared, Tint::Faint),
            (Xml::Opened, b'?') => aside(b'?', 1),
            (Xml::Declared, b'-') => aside(b'-', 2),
            (Xml::Declared, b'[') => aside(b']', 2),
            (Xml::Declared, _) => aside(b'>', 0),
            (Xml::Aside { needed, seen, .. }, b'>') if seen >= needed => (Xml::Text, Tint::Faint),
            (Xml::Aside { mark, needed, seen }, _) => {
                let seen = if byte == mark { seen.saturating_add(1) } else { 0 };
                (Xml::Aside { mark, needed, seen }, Tint::Faint)
            }
            (Xml::Value { quote }, _) => {
                (if byte == quote { Xml::Attributes } else { *self }, Tint::String)
            }
            (_, b'>') => (Xml::Text, Tint::Faint),
            (_, b'/' | b'=') => (Xml::Attributes, Tint::Faint),
            (_, b'"' | b'\'') => (Xml::Value { quote: byte }, Tint::String),
            (Xml::Opened | Xml::Name, _) if !byte.is_ascii_whitespace() => (Xml::Name, Tint::Name),
            _ => (Xml::Attributes, Tint::Attribute),
        };
        *self = next;
        tint
    }
}

#[derive(Default)]
struct Json {
    /// The brackets that are open.
    open: Vec<u8>,
    expects_key: bool,
    in_string: bool,
    after_backslash: bool,
}

impl Json {
    fn read(&mut self, byte: u8) -> Tint {
        if self.in_string || byte == b'"' {
            self.in_string ^= byte == b'"' && !self.after_backslash;
            self.after_backslash = byte == b'\\' && !self.after_backslash;
            return if self.expects_key { Tint::Name } else { Tint::String };
        }
        match byte {
            b'{' | b'[' => self.open.push(byte),
            b'}' | b']' => _ = self.open.pop(),
            b',' | b':' => {}
            _ if byte.is_ascii_whitespace() => return Tint::Plain,
            _ => return Tint::Constant,
        }
        self.expects_key = matches!(byte, b'{' | b',') && self.open.last() == Some(&b'{');
        Tint::Plain
    }
}
