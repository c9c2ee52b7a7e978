//! `declare option`. No option has an effect, but those of serialization must be well formed.

use xtq_diagnostics::Diagnostic;
use xtq_syntax::xquery::ast::{self, Qualifier};

use super::{Prolog, XQUERY_NAMESPACE};
use crate::messages::nearest;
use crate::xquery::names::{Expanded, error, span_of};

const OUTPUT_NAMESPACE: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

const PARAMETERS: &str = "allow-duplicate-names byte-order-mark cdata-section-elements doctype-public doctype-system \
    encoding escape-uri-attributes html-version include-content-type indent item-separator json-node-output-method \
    media-type method normalization-form omit-xml-declaration parameter-document standalone suppress-indentation \
    undeclare-prefixes version";

impl Prolog {
    pub(super) fn option(&mut self, option: &ast::OptionDecl) -> Option<()> {
        let written = option.name()?;
        let name = match written.split() {
            // Other processors predeclare this prefix, and queries rely on that.
            (Qualifier::Prefix(prefix), local)
                if prefix == "output" && self.environment.statics.namespace(&prefix).is_none() =>
            {
                Expanded::new(OUTPUT_NAMESPACE, &local)
            }
            (Qualifier::None, _) if self.environment.is_version_1 => {
                return self.fail(error(
                    "XPST0081",
                    "in XQuery 1.0 an option's name needs a prefix",
                    written.syntax(),
                    "this has none",
                ));
            }
            _ => self.expand(&written, XQUERY_NAMESPACE)?,
        };
        if name.namespace == OUTPUT_NAMESPACE {
            self.output_option(&name.local, &written)
        } else {
            Some(())
        }
    }

    fn output_option(&mut self, parameter: &str, written: &ast::Name) -> Option<()> {
        let node = written.syntax();
        if self.namespace.is_some() {
            return self.fail(error(
                "XQST0108",
                "a library module cannot set an output option",
                node,
                "only the query can",
            ));
        }
        if !PARAMETERS.split(' ').any(|known| known == parameter) {
            let error = error(
                "XQST0109",
                format!("there is no output option `{parameter}`"),
                node,
                "a query cannot set this",
            );
            let near = nearest(parameter, PARAMETERS.split(' '));
            return self.fail(
                near.into_iter()
                    .fold(error, |error, near| error.help(format!("did you mean `{near}`?"))),
            );
        }
        self.once("XQST0110", &format!("the output option `{parameter}`"), node)?;
        self.diagnostics.push(
            Diagnostic::warning(
                "ignored-option",
                format!("the output option `{parameter}` is ignored"),
            )
            .label(span_of(node), "this has no effect")
            .help("choose the output with `--to` and `--indent`"),
        );
        Some(())
    }
}
