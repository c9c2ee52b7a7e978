//! The document type declaration, and the sequences of declarations in its two subsets.

use rustc_hash::FxHashSet;

use super::attributes::AttributeType;
use super::cursor::{Cursor, Step, Stop};
use super::declarations::AttributeDeclaration;
use super::external::{self, LoadError, Permission};
use super::{AttributeList, Doctype, Dtd, Failure, budget};
use crate::chars::leading_space;
use crate::read::ReadOptions;
use crate::read::content::{check_comment, check_instruction, sites};
use crate::read::error::Fault;
use crate::read::references::Reference;

pub(super) fn read(doctype: &Doctype, options: &ReadOptions) -> Result<Dtd, Fault> {
    let mut cursor = Cursor::new(doctype, options);
    let mut attributes = Vec::new();
    match cursor.doctype_declaration(&mut attributes).and_then(|()| cursor.finish(attributes)) {
        Err(Stop::Fault(fault)) => Err(fault),
        Err(Stop::Unreadable) => {
            Err(cursor.fault("the DTD needs a parameter entity that was not read"))
        }
        Ok(()) => Ok(cursor.dtd),
    }
}

impl Cursor<'_> {
    /// Production 28. The internal subset comes first, so its declarations win.
    fn doctype_declaration(&mut self, attributes: &mut Vec<AttributeDeclaration>) -> Step {
        self.expect("<!DOCTYPE")?;
        self.require_space()?;
        self.name()?;
        self.skip_space()?;
        let system_id = self.external_id()?;
        self.skip_space()?;
        if self.eat("[") {
            self.subset(attributes)?;
            self.expect("]")?;
            self.skip_space()?;
        }
        self.expect(">")?;
        let Some(system_id) = system_id else { return Ok(()) };
        match external::load(&system_id, self.folder(), self.permission(Permission::OwnFolder)) {
            Ok(file) => self.enter_file(file).and_then(|()| self.subset(attributes)),
            Err(LoadError::Faulty(cause)) => self.fail(format!("in {cause}")),
            Err(refusal) => {
                self.dtd.unread.get_or_insert(format!("the DTD was not read: {}", refusal.cause()));
                Ok(())
            }
        }
    }

    /// Reads declarations up to the `]` of the internal subset, or the end of the external one.
    pub(super) fn subset(&mut self, attributes: &mut Vec<AttributeDeclaration>) -> Step {
        let depth = self.depth();
        loop {
            self.advance(leading_space(self.rest().as_bytes()));
            if self.rest().is_empty() {
                if self.whole_frame().open_sections > 0 && self.is_in_whole_frame() {
                    return self.fail("a conditional section is not closed with `]]>`");
                }
                if self.depth() == depth {
                    return Ok(());
                }
                self.leave();
            } else if self.depth() == 0 && self.rest().starts_with(']') {
                return Ok(());
            } else {
                match self.declaration(attributes) {
                    Err(Stop::Unreadable) => self.abandon_files(),
                    result => result?,
                }
                if self.depth() < depth {
                    return Ok(());
                }
            }
        }
    }

    fn abandon_files(&mut self) {
        while self.is_external() {
            self.leave();
        }
    }

    fn declaration(&mut self, attributes: &mut Vec<AttributeDeclaration>) -> Step {
        if self.rest().starts_with('%') {
            self.enter_reference(true).map(drop)
        } else if self.rest().starts_with("<!--") {
            self.delimited("<!--", "-->", check_comment)
        } else if self.rest().starts_with("<?") {
            self.delimited("<?", "?>", check_instruction)
        } else if self.eat("<!ELEMENT") {
            self.element_declaration()
        } else if self.eat("<!ATTLIST") {
            self.attribute_list_declaration(attributes)
        } else if self.eat("<!ENTITY") {
            self.entity_declaration()
        } else if self.eat("<!NOTATION") {
            self.notation_declaration()
        } else if self.depth() > 0 && self.eat("<![") {
            self.conditional_section()
        } else if self.whole_frame().open_sections > 0 && self.eat("]]>") {
            self.whole_frame().open_sections -= 1;
            Ok(())
        } else {
            self.expected("a declaration")
        }
    }

    fn delimited(
        &mut self,
        opener: &str,
        closer: &str,
        check: fn(&str) -> Result<(), Fault>,
    ) -> Step {
        let Some(length) = self.rest()[opener.len()..].find(closer) else {
            return self.fail(format!("this `{opener}` has no `{closer}`"));
        };
        let length = opener.len() + length + closer.len();
        check(&self.rest()[..length]).or_else(|fault| self.fail(fault.cause))?;
        self.advance(length);
        Ok(())
    }

    /// Production 61, after `<![`. The declarations of an included section are left to the caller.
    fn conditional_section(&mut self) -> Step {
        self.skip_space()?;
        let Some(keyword) = self.keyword(&["INCLUDE", "IGNORE"]) else {
            return self.expected("INCLUDE or IGNORE");
        };
        self.skip_space()?;
        self.expect("[")?;
        if keyword == "INCLUDE" {
            self.whole_frame().open_sections += 1;
            return Ok(());
        }
        let mut open = 1;
        while open > 0 {
            match self.rest().chars().next() {
                _ if self.eat("<![") => open += 1,
                _ if self.eat("]]>") => open -= 1,
                Some(c) => self.advance(c.len_utf8()),
                None if self.is_in_whole_frame() => {
                    return self.fail("an ignored section is not closed with `]]>`");
                }
                None => self.leave(),
            }
        }
        Ok(())
    }

    /// Expands the defaults, now that the entities' costs can be known.
    fn finish(&mut self, attributes: Vec<AttributeDeclaration>) -> Step {
        self.dtd.entities.measure(|_| 0);
        let mut seen = FxHashSet::default();
        for AttributeDeclaration { element, name, kind, default, .. } in &attributes {
            if seen.insert((element, name)) && (*kind != AttributeType::Cdata || default.is_some())
            {
                let default =
                    default.as_deref().map(|written| self.expand_default(written)).transpose()?;
                let list = self.dtd.attribute_lists.entry(element.as_bytes().into()).or_default();
                list.add(name, *kind, default);
            }
        }
        let Dtd { entities, attribute_lists, can_amplify, .. } = &mut self.dtd;
        entities.measure(|element| attribute_lists.get(element).map_or(0, AttributeList::cost));
        let mut costs = entities
            .costs()
            .chain(attribute_lists.iter().map(|(name, list)| (&**name, list.cost())));
        *can_amplify =
            costs.any(|(name, cost)| budget::is_large(cost, name, self.options.max_expansion));
        Ok(())
    }

    fn expand_default(&mut self, written: &str) -> Step<String> {
        let written = written.replace('"', "&quot;").replace(['\r', '\n', '\t'], " ");
        let mut value = String::new();
        let mut copied = 0;
        for site in sites(&written, &[]) {
            let Reference::Entity(name) = site.reference else { continue };
            self.spend(self.dtd.entities.cost(name))?;
            value.push_str(&written[copied..site.offset]);
            copied = site.offset + site.written.len();
            self.dtd.entities.expand(name, true, &mut value).or_else(|failure| match failure {
                Failure::Undeclared(name) => {
                    self.fail(format!("the entity `&{name};` is not declared"))
                }
                Failure::Faulty(cause) => self.fail(cause),
            })?;
        }
        Ok(value + &written[copied..])
    }
}
