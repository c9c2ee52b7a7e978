//! Colours XML and JSON. A byte's colour follows from the bytes before it, so nothing is held back.

use xtq::Format;

#[derive(Clone, Copy, PartialEq)]
enum Colour {
    Plain,
    Faint,
    Name,
    Attribute,
    String,
    Constant,
}

impl Colour {
    fn code(self) -> &'static [u8] {
        match self {
            Colour::Plain => b"\x1b[0m",
            Colour::Faint => b"\x1b[0;2m",
            Colour::Name => b"\x1b[0;1;34m",
            Colour::Attribute => b"\x1b[0;36m",
            Colour::String => b"\x1b[0;32m",
            Colour::Constant => b"\x1b[0;33m",
        }
    }
}

pub(super) struct Painter {
    lexer: Lexer,
    colour: Colour,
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
        Some(Painter { lexer, colour: Colour::Plain })
    }

    pub(super) fn paint(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(2 * bytes.len());
        for &byte in bytes {
            let colour = match &mut self.lexer {
                Lexer::Xml(xml) => xml.read(byte),
                Lexer::Json(json) => json.read(byte),
            };
            // Each line stands by itself, for `head` and for pagers.
            let colour = if byte == b'\n' { Colour::Plain } else { colour };
            if std::mem::replace(&mut self.colour, colour) != colour {
                out.extend(colour.code());
            }
            out.push(byte);
        }
        out
    }

    /// The escape sequence that resets the terminal's colour.
    pub(super) fn ending(&self) -> &'static [u8] {
        if self.colour == Colour::Plain { b"" } else { Colour::Plain.code() }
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
    fn read(&mut self, byte: u8) -> Colour {
        let aside = |mark, needed| (Xml::Aside { mark, needed, seen: 0 }, Colour::Faint);
        let (next, colour) = match (*self, byte) {
            (Xml::Text, b'<') | (Xml::Opened, b'/') => (Xml::Opened, Colour::Faint),
            (Xml::Text, _) => (Xml::Text, Colour::Plain),
            (Xml::Opened, b'!') => (Xml::Declared, Colour::Faint),
            (Xml::Opened, b'?') => aside(b'?', 1),
            (Xml::Declared, b'-') => aside(b'-', 2),
            (Xml::Declared, b'[') => aside(b']', 2),
            (Xml::Declared, _) => aside(b'>', 0),
            (Xml::Aside { needed, seen, .. }, b'>') if seen >= needed => (Xml::Text, Colour::Faint),
            (Xml::Aside { mark, needed, seen }, _) => {
                let seen = if byte == mark { seen.saturating_add(1) } else { 0 };
                (Xml::Aside { mark, needed, seen }, Colour::Faint)
            }
            (Xml::Value { quote }, _) => {
                (if byte == quote { Xml::Attributes } else { *self }, Colour::String)
            }
            (_, b'>') => (Xml::Text, Colour::Faint),
            (_, b'/' | b'=') => (Xml::Attributes, Colour::Faint),
            (_, b'"' | b'\'') => (Xml::Value { quote: byte }, Colour::String),
            (Xml::Opened | Xml::Name, _) if !byte.is_ascii_whitespace() => {
                (Xml::Name, Colour::Name)
            }
            _ => (Xml::Attributes, Colour::Attribute),
        };
        *self = next;
        colour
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
    fn read(&mut self, byte: u8) -> Colour {
        if self.in_string || byte == b'"' {
            self.in_string ^= byte == b'"' && !self.after_backslash;
            self.after_backslash = byte == b'\\' && !self.after_backslash;
            return if self.expects_key { Colour::Name } else { Colour::String };
        }
        match byte {
            b'{' | b'[' => self.open.push(byte),
            b'}' | b']' => _ = self.open.pop(),
            b',' | b':' => {}
            _ if byte.is_ascii_whitespace() => return Colour::Plain,
            _ => return Colour::Constant,
        }
        self.expects_key = matches!(byte, b'{' | b',') && self.open.last() == Some(&b'{');
        Colour::Plain
    }
}
