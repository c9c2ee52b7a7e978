//! The catalog, its test sets and their cases.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use roxmltree::{Document, Node, ParsingOptions};

use super::assertion::Assertion;
use super::claims::Dependency;
use super::environment::Environment;
use crate::Result;

type Environments = HashMap<String, Arc<Environment>>;

pub(super) struct Catalog {
    environments: Environments,
    pub(super) sets: Vec<TestSet>,
}

pub(super) struct TestSet {
    pub(super) name: String,
    pub(super) file: PathBuf,
}

pub(super) struct Case {
    pub(super) name: String,
    pub(super) query: Text,
    /// The file that holds the query's text.
    pub(super) file: PathBuf,
    pub(super) environment: Arc<Environment>,
    /// The file for each location of a module, or else for its namespace.
    pub(super) modules: Vec<(String, PathBuf)>,
    /// Its own, and those of its set.
    pub(super) dependencies: Vec<Dependency>,
    pub(super) expected: Assertion,
}

/// An element's text, or that of the file that it names.
#[derive(Debug)]
pub(super) enum Text {
    Inline(String),
    File(PathBuf),
}

impl Text {
    pub(super) fn of(element: Node, file: &Path) -> Text {
        match element.attribute("file") {
            Some(name) => Text::File(file.with_file_name(name)),
            None => Text::Inline(text(element)),
        }
    }

    pub(super) fn read(&self) -> Result<String> {
        match self {
            Text::Inline(text) => Ok(text.clone()),
            Text::File(path) => Ok(xtq::read_source(path)?),
        }
    }
}

pub(super) fn text(element: Node) -> String {
    element.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
}

pub(super) fn children<'a, 'i>(
    parent: Node<'a, 'i>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

pub(super) fn attribute<'a>(element: Node<'a, '_>, name: &str) -> Result<&'a str> {
    element
        .attribute(name)
        .ok_or_else(|| format!("a `{}` has no `{name}`", element.tag_name().name()).into())
}

/// An attribute of the type xs:boolean.
pub(super) fn flag(element: Node, name: &str) -> Option<bool> {
    element.attribute(name).map(|value| matches!(value.trim(), "true" | "1"))
}

fn with_root<T>(file: &Path, read: impl FnOnce(Node) -> Result<T>) -> Result<T> {
    let text = xtq::read_source(file)?;
    let document = Document::parse_with_options(
        &text,
        ParsingOptions { allow_dtd: true, ..Default::default() },
    );
    let outcome = document.map_err(Into::into).and_then(|document| read(document.root_element()));
    outcome.map_err(|error| format!("{}: {error}", file.display()).into())
}

fn named_environments(root: Node, file: &Path) -> Result<Environments> {
    let named = |element| {
        Ok((attribute(element, "name")?.into(), Arc::new(Environment::read(element, file))))
    };
    children(root, "environment").map(named).collect()
}

impl Catalog {
    pub(super) fn load(suite: &Path) -> Result<Catalog> {
        let suite =
            suite.canonicalize().map_err(|error| format!("{}: {error}", suite.display()))?;
        let file = suite.join("catalog.xml");
        with_root(&file, |root| {
            let set = |element| {
                Ok(TestSet {
                    name: attribute(element, "name")?.into(),
                    file: suite.join(attribute(element, "file")?),
                })
            };
            let sets = children(root, "test-set").map(set).collect::<Result<_>>()?;
            Ok(Catalog { environments: named_environments(root, &file)?, sets })
        })
    }

    /// The cases of the set with this index.
    pub(super) fn cases(&self, set: usize) -> Result<Vec<Case>> {
        let file = &self.sets[set].file;
        with_root(file, |root| {
            let mut environments = self.environments.clone();
            environments.extend(named_environments(root, file)?);
            let shared: Vec<_> = children(root, "dependency").collect();
            children(root, "test-case")
                .map(|case| Case::read(case, file, &environments, &shared))
                .collect()
        })
    }
}

impl Case {
    fn read(case: Node, file: &Path, environments: &Environments, shared: &[Node]) -> Result<Case> {
        let name = attribute(case, "name")?;
        let environment = match children(case, "environment").next() {
            Some(element) => match element.attribute("ref") {
                Some(name) => environments
                    .get(name)
                    .ok_or(format!("no environment is called {name}"))?
                    .clone(),
                None => Arc::new(Environment::read(element, file)),
            },
            None => Arc::default(),
        };
        let module = |element: Node| {
            let key = attribute(element, "location").or_else(|_| attribute(element, "uri"))?;
            Ok((key.into(), file.with_file_name(attribute(element, "file")?)))
        };
        let query =
            Text::of(children(case, "test").next().ok_or(format!("{name} has no test"))?, file);
        let result = children(case, "result").find_map(|result| result.first_element_child());
        let dependencies = children(case, "dependency").map(Dependency::read);
        Ok(Case {
            name: name.into(),
            file: if let Text::File(own) = &query { own.clone() } else { file.into() },
            query,
            environment,
            modules: children(case, "module").map(module).collect::<Result<_>>()?,
            dependencies: dependencies
                .chain(shared.iter().copied().map(Dependency::read))
                .collect::<Result<_>>()?,
            expected: Assertion::read(result.ok_or(format!("{name} has no result"))?, file)?,
        })
    }
}
