//! The grammar of the four markup declarations. Each function starts after the keyword.

use super::attributes::AttributeType;
use super::cursor::{Cursor, Parameter, Step};
use super::external::{self, Permission};
use crate::ModelToken;
use crate::name::leading_name_chars;
use crate::read::references::{self, Reference};
use crate::store::Mark;

/// One attribute of an `<!ATTLIST`.
pub(super) struct AttributeDeclaration {
    pub(super) element: String,
    pub(super) name: String,
    pub(super) kind: AttributeType,
    pub(super) is_required: bool,
    /// As written, with its references.
    pub(super) default: Option<String>,
}

impl Cursor<'_> {
    fn close_declaration(&mut self) -> Step {
        self.skip_space()?;
        self.expect(">")
    }

    /// A name, with space before and after.
    fn declared_name(&mut self) -> Step<String> {
        self.require_space()?;
        let name = self.name()?;
        self.require_space()?;
        Ok(name)
    }

    fn forbid_colon(&self, name: &str) -> Step {
        if name.contains(':') {
            self.fail(format!("the name `{name}` cannot hold a colon"))
        } else {
            Ok(())
        }
    }

    /// Production 45.
    pub(super) fn element_declaration(&mut self) -> Step {
        let name = self.declared_name()?;
        if let Some(elements) = &mut self.elements {
            elements.push((name, Vec::new()));
        }
        let keyword = self.keyword(&["EMPTY", "ANY"]);
        if keyword == Some("ANY") {
            self.record(ModelToken::Any);
        } else if keyword.is_none() {
            self.expect("(")?;
            self.skip_space()?;
            if self.eat("#PCDATA") { self.mixed_content()? } else { self.element_content()? }
        }
        self.close_declaration()
    }

    /// Adds to the model of the element that is being declared.
    fn record(&mut self, token: ModelToken) {
        if let Some((_, model)) = self.elements.as_mut().and_then(|elements| elements.last_mut()) {
            model.push(token);
        }
    }

    fn element_name(&mut self) -> Step {
        self.name().map(|name| self.record(ModelToken::Element(name)))
    }

    /// Production 51, after `#PCDATA`.
    fn mixed_content(&mut self) -> Step {
        self.record(ModelToken::Text);
        let names = self.alternatives(Self::element_name)?;
        if names > 0 {
            self.record(ModelToken::Choice(names + 1));
            self.record(ModelToken::Star);
        }
        if self.eat("*") || names == 0 { Ok(()) } else { self.expected("`*`") }
    }

    /// Any number of `| item`, then `)`. Says how many there were.
    fn alternatives(&mut self, item: fn(&mut Self) -> Step) -> Step<usize> {
        let mut items = 0;
        loop {
            self.skip_space()?;
            if !self.eat("|") {
                return self.expect(")").map(|()| items);
            }
            self.skip_space()?;
            item(self)?;
            items += 1;
        }
    }

    /// Production 47, after `(`. The stack holds each open group's separator, once it is known,
    /// and how many members it has.
    fn element_content(&mut self) -> Step {
        let mut groups = vec![(None, 0)];
        loop {
            self.skip_space()?;
            if self.eat("(") {
                groups.push((None, 0));
                continue;
            }
            self.element_name()?;
            loop {
                let marks =
                    [("?", ModelToken::Optional), ("*", ModelToken::Star), ("+", ModelToken::Plus)];
                if let Some((_, token)) = marks.into_iter().find(|(mark, _)| self.eat(mark)) {
                    self.record(token);
                }
                let Some((separator, members)) = groups.last_mut() else { return Ok(()) };
                *members += 1;
                self.skip_space()?;
                if self.eat(")") {
                    let group = if *separator == Some("|") {
                        ModelToken::Choice
                    } else {
                        ModelToken::Sequence
                    };
                    self.record(group(*members));
                    groups.pop();
                    continue;
                }
                let next =
                    *separator.get_or_insert(if self.rest().starts_with('|') { "|" } else { "," });
                if !self.eat(next) {
                    return self.expected(&format!("`{next}` or `)`"));
                }
                break;
            }
        }
    }

    /// Production 52.
    pub(super) fn attribute_list_declaration(
        &mut self,
        declared: &mut Vec<AttributeDeclaration>,
    ) -> Step {
        self.require_space()?;
        let element = self.name()?;
        while self.skip_space()? && !self.rest().starts_with('>') {
            let name = self.name()?;
            self.require_space()?;
            let kind = self.attribute_type()?;
            self.require_space()?;
            let is_required = self.rest().starts_with("#REQUIRED");
            let default = self.attribute_default()?;
            if !self.is_ignoring {
                declared.push(AttributeDeclaration {
                    element: element.clone(),
                    name,
                    kind,
                    is_required,
                    default,
                });
            }
        }
        self.expect(">")
    }

    /// Production 54.
    fn attribute_type(&mut self) -> Step<AttributeType> {
        const TYPES: [&str; 9] = [
            "CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS",
            "NOTATION",
        ];
        let item: fn(&mut Self) -> Step = match self.keyword(&TYPES) {
            Some("NOTATION") => {
                self.require_space()?;
                |cursor| cursor.name().map(drop)
            }
            Some("CDATA") => return Ok(AttributeType::Cdata),
            Some("ID") => return Ok(AttributeType::Tokenized(Some(Mark::Id))),
            Some("IDREF" | "IDREFS") => return Ok(AttributeType::Tokenized(Some(Mark::IdRefs))),
            Some("NMTOKENS") => return Ok(AttributeType::Tokenized(Some(Mark::NmTokens))),
            Some(_) => return Ok(AttributeType::Tokenized(None)),
            None => Self::name_token,
        };
        if !self.eat("(") {
            return self.expected("the attribute's type");
        }
        self.skip_space()?;
        item(self)?;
        self.alternatives(item).map(|_| AttributeType::Tokenized(None))
    }

    fn name_token(&mut self) -> Step {
        let length = leading_name_chars(self.rest()).len();
        self.advance(length);
        if length == 0 { self.expected("a name token") } else { Ok(()) }
    }

    /// Production 60.
    fn attribute_default(&mut self) -> Step<Option<String>> {
        if self.eat("#REQUIRED") || self.eat("#IMPLIED") {
            return Ok(None);
        }
        if self.eat("#FIXED") {
            self.require_space()?;
        }
        let value = self.literal()?;
        if value.contains('<') {
            return self.fail("an attribute value cannot hold `<`");
        }
        for (at, _) in value.match_indices('&') {
            if let (Reference::Entity(name), _) = self.reference(&value[at..])?
                && !self.is_ignoring
                && !self.dtd.entities.is_declared(name)
            {
                return self
                    .fail(format!("the entity `&{name};` must be declared before this default"));
            }
        }
        Ok(Some(value))
    }

    fn reference<'t>(&self, text: &'t str) -> Step<(Reference<'t>, usize)> {
        match references::parse(text) {
            (Reference::Bare, _) => self.fail(references::BARE),
            (Reference::Forbidden, length) => self.fail(references::forbidden(&text[..length])),
            parsed => Ok(parsed),
        }
    }

    /// Production 82.
    pub(super) fn notation_declaration(&mut self) -> Step {
        let name = self.declared_name()?;
        self.forbid_colon(&name)?;
        match self.keyword(&["SYSTEM", "PUBLIC"]) {
            Some("SYSTEM") => self.system_literal().map(drop)?,
            Some(_) => {
                self.public_literal()?;
                if self.skip_space()? && !self.rest().starts_with('>') {
                    self.literal()?;
                }
            }
            None => return self.expected("SYSTEM or PUBLIC"),
        }
        self.close_declaration()
    }

    /// Production 75, if it comes next. Gives the system identifier.
    pub(super) fn external_id(&mut self) -> Step<Option<String>> {
        let Some(keyword) = self.keyword(&["SYSTEM", "PUBLIC"]) else { return Ok(None) };
        if keyword == "PUBLIC" {
            self.public_literal()?;
        }
        self.system_literal().map(Some)
    }

    fn system_literal(&mut self) -> Step<String> {
        self.require_space()?;
        self.literal()
    }

    fn public_literal(&mut self) -> Step {
        let is_allowed =
            |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
        match self.system_literal()?.chars().find(|&c| !is_allowed(c)) {
            Some(c) => self.fail(format!("a public identifier cannot hold {c:?}")),
            None => Ok(()),
        }
    }

    /// Production 70. The first declaration of a name is the one that counts.
    pub(super) fn entity_declaration(&mut self) -> Step {
        let is_in_document = self.depth() == 0;
        self.require_space()?;
        if self.eat("%") {
            return self.parameter_entity_declaration();
        }
        let name = self.name()?;
        self.forbid_colon(&name)?;
        self.require_space()?;
        let is_wanted = !self.is_ignoring && !self.dtd.entities.is_declared(&name);
        let system_id = self.external_id()?;
        let mut text = match &system_id {
            None => Ok(self.entity_value()?),
            Some(_) if self.skip_space()? && self.keyword(&["NDATA"]).is_some() => {
                self.require_space()?;
                self.name()?;
                Err("it is declared as data that is not XML".to_owned())
            }
            Some(system_id) if is_wanted => self.external_text(system_id)?,
            Some(_) => Ok(String::new()),
        };
        if self.doctype.standalone && !is_in_document {
            text =
                Err("the document says standalone=\"yes\", but does not declare it itself"
                    .to_owned());
        }
        if is_wanted {
            self.dtd.entities.declare(
                &name,
                text.as_deref().map_err(String::as_str),
                system_id.is_some(),
            );
        }
        self.close_declaration()
    }

    /// The text of an external entity, or why there is none, which matters only if it is used.
    fn external_text(&mut self, system_id: &str) -> Step<Result<String, String>> {
        match external::load(system_id, self.folder(), self.permission(Permission::Nothing)) {
            Ok(file) => {
                self.count_file(&file.path, file.text.len());
                self.spend(file.text.len())?;
                Ok(Ok(file.text[file.start..].to_owned()))
            }
            Err(refusal) => Ok(Err(refusal.cause().to_owned())),
        }
    }

    fn parameter_entity_declaration(&mut self) -> Step {
        let name = self.declared_name()?;
        self.forbid_colon(&name)?;
        let parameter = match self.external_id()? {
            Some(system_id) => {
                Parameter::External { system_id, folder: self.folder().map(Into::into) }
            }
            None => Parameter::Internal(self.entity_value()?.into()),
        };
        if !self.is_ignoring {
            self.parameters.entry(name).or_insert(parameter);
        }
        self.close_declaration()
    }

    /// Production 9, with parameter entities and character references replaced (section 4.5).
    fn entity_value(&mut self) -> Step<String> {
        let literal = self.literal()?;
        let depth = self.depth();
        self.enter_literal(literal)?;
        let mut value = String::new();
        while self.depth() > depth {
            value += &self.take(self.rest().find(['%', '&']).unwrap_or(self.rest().len()));
            if self.rest().is_empty() {
                self.leave();
            } else if self.rest().starts_with('%') {
                self.enter_within_declaration()?;
            } else {
                let (reference, length) = self.reference(self.rest())?;
                match reference {
                    Reference::Char(c) => value.push(c),
                    _ => value.push_str(&self.rest()[..length]),
                }
                self.advance(length);
            }
        }
        Ok(value)
    }
}
