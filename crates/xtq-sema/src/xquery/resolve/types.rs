//! Sequence types, kind tests and the targets of casts. No schema is ever imported, so all types
//! are built in.

use xtq_diagnostics::Diagnostic;
use xtq_functions::xdm::{
    AtomicType, CastTarget, ItemType, NamePattern, NodeTest, Occurrence, SequenceType, XS_NAMESPACE,
};
use xtq_syntax::xquery::ast;
use xtq_value::{Name, with_stack};

use super::Resolver;
use super::calls::{NO_ARRAYS, NO_FUNCTION_ITEMS, NO_MAPS};
use crate::messages::{abridge, nearest};
use crate::xquery::hir::ExprKind;
use crate::xquery::names::{Expanded, error, not_supported, span_of, suggest};

/// The types that a mistyped name is most likely meant for.
const COMMON_TYPES: &str = "string integer decimal double float boolean date dateTime time duration dayTimeDuration \
    yearMonthDuration anyURI QName untypedAtomic anyAtomicType";

const KINDS: [&str; 6] = ["item", "node", "element", "attribute", "text", "document-node"];

/// The local part of a name in XML Schema's namespace.
fn built_in(name: &Name) -> Option<&str> {
    (name.namespace() == XS_NAMESPACE).then(|| name.local())
}

impl Resolver<'_> {
    pub(super) fn stated(&mut self, written: Option<ast::SequenceType>) -> Option<SequenceType> {
        let written = written?;
        let Some(item) = written.item() else { return Some(SequenceType::Empty) };
        let occurrence = match written.occurrence().as_ref().map(|sign| sign.text()) {
            None => Occurrence::One,
            Some("?") => Occurrence::Optional,
            Some("*") => Occurrence::Any,
            Some(_) => Occurrence::AtLeastOne,
        };
        Some(SequenceType::Of(self.item_type(&item)?, occurrence))
    }

    pub(super) fn item_type(&mut self, written: &ast::ItemType) -> Option<ItemType> {
        let node = written.syntax();
        match written {
            ast::ItemType::Item(_) => Some(ItemType::Item),
            ast::ItemType::Kind(test) => self.kind_test(test).map(ItemType::Node),
            ast::ItemType::Paren(paren) => with_stack(|| self.item_type(&paren.inner()?)),
            ast::ItemType::Named(named) => {
                let written = named.name()?;
                let name = self.expand_as_element(&written)?;
                match built_in(&name).and_then(AtomicType::lookup) {
                    Some(atomic) => Some(ItemType::Atomic(atomic)),
                    None if KINDS.contains(&name.qualified()) => self.fail(suggest(
                        unknown_type("XPST0051", "atomic type", &written),
                        span_of(node),
                        &format!("{}()", name.local()),
                    )),
                    None => self.fail(self.advise_on_type(
                        unknown_type("XPST0051", "atomic type", &written),
                        &written,
                    )),
                }
            }
            ast::ItemType::Function(_) => {
                self.fail(not_supported("function types", node, NO_FUNCTION_ITEMS))
            }
            ast::ItemType::Map(_) => self.fail(not_supported("maps", node, NO_MAPS)),
            ast::ItemType::Array(_) => self.fail(not_supported("arrays", node, NO_ARRAYS)),
        }
    }

    pub(super) fn kind_test(&mut self, test: &ast::KindTest) -> Option<NodeTest> {
        Some(match test.keyword()?.text() {
            "node" => NodeTest::Any,
            "text" => NodeTest::Text,
            "comment" => NodeTest::Comment,
            "namespace-node" => NodeTest::Never,
            "element" => self.named_test(test, true)?,
            "attribute" => self.named_test(test, false)?,
            "processing-instruction" => self.instruction_test(test)?,
            "document-node" => match test.inner() {
                Some(inner) => NodeTest::Document(Some(Box::new(self.kind_test(&inner)?))),
                None => NodeTest::Document(None),
            },
            keyword => {
                let name = test.name()?;
                self.expand(&name, "")?;
                let message = format!("no schema declares `{}`", abridge(&name.text()));
                let help = format!(
                    "schemas cannot be imported: write `{}(…)`",
                    keyword.trim_start_matches("schema-")
                );
                self.fail(error("XPST0008", message, name.syntax(), "not declared").help(help))?
            }
        })
    }

    /// Every element is an `xs:untyped`, and every attribute an `xs:untypedAtomic`.
    fn named_test(&mut self, test: &ast::KindTest, is_of_element: bool) -> Option<NodeTest> {
        let pattern = match test.name() {
            Some(name) => self.name_pattern(&name, is_of_element)?,
            None => NamePattern::default(),
        };
        let untyped =
            if is_of_element { NodeTest::Element(pattern) } else { NodeTest::Attribute(pattern) };
        let Some(written) = test.type_name() else { return Some(untyped) };
        let can_pass = match built_in(&self.expand_as_element(&written)?) {
            Some("anyType") => true,
            Some("untyped") => is_of_element,
            Some("untypedAtomic" | "anyAtomicType" | "anySimpleType") => !is_of_element,
            Some(local) if CastTarget::lookup(local).is_some() => false,
            _ => self
                .fail(self.advise_on_type(unknown_type("XPST0008", "type", &written), &written))?,
        };
        Some(if can_pass { untyped } else { NodeTest::Never })
    }

    fn instruction_test(&mut self, test: &ast::KindTest) -> Option<NodeTest> {
        let target = test
            .target()
            .map(|target| target.uri())
            .or_else(|| test.name().map(|name| name.text()));
        if target.as_ref().is_some_and(|target| !xtq_xml::is_ncname(target)) {
            return self.fail(error(
                "XPTY0004",
                "no processing instruction has this target",
                test.syntax(),
                "a target is a name with no colon",
            ));
        }
        Some(NodeTest::Instruction(target.map(Into::into)))
    }

    pub(super) fn cast(&mut self, cast: &ast::Cast) -> Option<ExprKind> {
        let operand = self.boxed(cast.operand())?;
        let written = cast.target()?;
        let name = self.expand_as_element(&written)?;
        let is_version_1 = self.environment.is_version_1;
        let local = built_in(&name).unwrap_or_default();
        if matches!(local, "NOTATION" | "anyAtomicType")
            || local == "anySimpleType" && !is_version_1
        {
            return self.fail(error(
                "XPST0080",
                format!("nothing can be cast to `xs:{local}`"),
                written.syntax(),
                "this type is abstract",
            ));
        }
        let Some(target) = CastTarget::lookup(local) else {
            let code = if is_version_1 { "XPST0051" } else { "XQST0052" };
            return self
                .fail(self.advise_on_type(unknown_type(code, "simple type", &written), &written));
        };
        let allows_empty = cast.allows_empty();
        let only_asks = cast.only_asks();
        Some(ExprKind::Cast {
            operand,
            target,
            allows_empty,
            only_asks,
            statics: self.statics.clone(),
        })
    }

    fn advise_on_type(&self, error: Diagnostic, written: &ast::Name) -> Diagnostic {
        let local = written.split().1;
        let exact = AtomicType::lookup(&local).map(AtomicType::local_name);
        match exact.or_else(|| nearest(&local, common_types())) {
            Some(near) => {
                let near = Expanded::new(XS_NAMESPACE, near).spell(&self.statics, self.element_namespace());
                suggest(error, span_of(written.syntax()), &near)
            }
            None => error
                .note("the types are those of XML Schema, such as `xs:string`, `xs:integer` and `xs:date`"),
        }
    }
}

pub(super) fn common_types<'a>() -> impl Iterator<Item = &'a str> {
    COMMON_TYPES.split(' ')
}

fn unknown_type(code: &'static str, what: &str, written: &ast::Name) -> Diagnostic {
    error(
        code,
        format!("there is no {what} `{}`", abridge(&written.text())),
        written.syntax(),
        "not known",
    )
}
