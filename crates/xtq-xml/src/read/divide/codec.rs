//! Events as bytes, for the tape and for the temporary file. Only this process reads them back.

use crate::Name;
use crate::read::fragment::{Content, Event};
use crate::store::Mark;

const MARKS: [Mark; 4] = [Mark::Id, Mark::IdRefs, Mark::NmTokens, Mark::Sealed];

/// Seven bits to a byte, the lowest first.
#[inline]
pub(super) fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(super) fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

fn put_name(out: &mut Vec<u8>, name: &Name) {
    for part in [name.prefix(), name.local(), name.namespace()] {
        put_bytes(out, part.as_bytes());
    }
}

#[inline]
fn put_event(out: &mut Vec<u8>, event: Event) {
    let mut put = |kind: u8, numbers: &[u32]| {
        out.push(kind);
        numbers.iter().for_each(|&number| put_number(out, number.into()));
    };
    match event {
        Event::Start { name, line, is_kept } => put(u8::from(is_kept), &[name, line]),
        Event::Attribute { name, length, is_record } => {
            put(2 + u8::from(is_record), &[name, length]);
        }
        Event::Binding { name } => put(4, &[name]),
        Event::Text { length, line } => put(5, &[length, line]),
        Event::Comment { length, line } => put(6, &[length, line]),
        Event::Instruction { name, length, line } => put(7, &[name, length, line]),
        Event::Gap => put(8, &[]),
        Event::End => put(9, &[]),
        Event::NextDocument => put(10, &[]),
        Event::Mark(mark) => put(11, &[MARKS.iter().take_while(|it| **it != mark).count() as u32]),
    }
}

/// Writes all but the boundary.
pub(super) fn put_content(out: &mut Vec<u8>, content: &Content) {
    put_number(out, content.events.len() as u64);
    content.events.iter().for_each(|&event| put_event(out, event));
    put_bytes(out, content.text.as_bytes());
    put_bytes(out, content.values.as_bytes());
    put_number(out, content.names.len() as u64);
    content.names.iter().for_each(|name| put_name(out, name));
    out.push(content.keeps_outside.into());
}

/// Writes an event with its name and its text, so that it can be read without its fragment.
pub(super) fn put_lone_event(out: &mut Vec<u8>, mut event: Event, text: &str, names: &[Name]) {
    put_event(out, event);
    if let Some(&mut name) = name_of(&mut event) {
        put_name(out, &names[name as usize]);
    }
    put_bytes(out, text.as_bytes());
}

fn name_of(event: &mut Event) -> Option<&mut u32> {
    match event {
        Event::Start { name, .. }
        | Event::Binding { name }
        | Event::Attribute { name, .. }
        | Event::Instruction { name, .. } => Some(name),
        _ => None,
    }
}

/// Reads what the functions above wrote. Each method gives `None` if the bytes are damaged.
pub(super) struct Decoder<'a>(pub(super) &'a [u8]);

impl<'a> Decoder<'a> {
    #[inline]
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    #[inline]
    pub(super) fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return T::try_from(number).ok();
            }
        }
        None
    }

    pub(super) fn bytes(&mut self) -> Option<&'a [u8]> {
        let length: usize = self.number()?;
        self.0.split_off(..length)
    }

    fn text(&mut self) -> Option<&'a str> {
        simdutf8::basic::from_utf8(self.bytes()?).ok()
    }

    fn name(&mut self) -> Option<Name> {
        Some(Name::new(self.text()?, self.text()?, self.text()?))
    }

    #[inline]
    fn event(&mut self) -> Option<Event> {
        let kind = self.byte()?;
        let mut next = || self.number::<u32>();
        Some(match kind {
            0 | 1 => Event::Start { name: next()?, line: next()?, is_kept: kind == 1 },
            2 | 3 => Event::Attribute { name: next()?, length: next()?, is_record: kind == 3 },
            4 => Event::Binding { name: next()? },
            5 => Event::Text { length: next()?, line: next()? },
            6 => Event::Comment { length: next()?, line: next()? },
            7 => Event::Instruction { name: next()?, length: next()?, line: next()? },
            8 => Event::Gap,
            9 => Event::End,
            10 => Event::NextDocument,
            _ => Event::Mark(*MARKS.get(next()? as usize)?),
        })
    }

    pub(super) fn content(&mut self) -> Option<Content> {
        let count: usize = self.number()?;
        let mut events = Vec::with_capacity(count.min(self.0.len()));
        for _ in 0..count {
            events.push(self.event()?);
        }
        let text = self.text()?.to_owned();
        let values = self.text()?.to_owned();
        let names = (0..self.number::<usize>()?).map(|_| self.name()).collect::<Option<_>>()?;
        let keeps_outside = self.byte()? == 1;
        Some(Content { events, text, values, names, keeps_outside, ..Content::default() })
    }

    /// Appends all the lone events that are left.
    pub(super) fn lone_events(mut self, content: &mut Content) -> Option<()> {
        while !self.0.is_empty() {
            let mut event = self.event()?;
            if let Some(name) = name_of(&mut event) {
                *name = u32::try_from(content.names.len()).ok()?;
                content.names.push(self.name()?);
            }
            match event {
                Event::Text { .. } => content.text.push_str(self.text()?),
                _ => content.values.push_str(self.text()?),
            }
            content.events.push(event);
        }
        Some(())
    }
}
