use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Arc;

use xtq_runtime::Loaded;
use xtq_xml::Kind;

use crate::{Error, Input, Outcome, Query, ReadOptions, RunOptions};

/// Inputs that are read once, for any number of queries. It is `Send` and `Sync`, and cheap to
/// clone.
///
/// It holds their bytes and their whole trees. XQuery and [`RunOptions::each`] need trees of their
/// own, which the first such run parses from those bytes. For a single query, [`Query::run`] needs
/// far less memory.
///
/// ```
/// use xtq::{Documents, Input, Query};
///
/// let xml = "<r><n>1</n><n>2</n></r>";
/// let documents = Documents::load([Input::bytes("n.xml", xml.as_bytes())], &Default::default())?;
/// let mut out = Vec::new();
/// for text in ["count(//n)", "query //n=>$n construct sum({$n})"] {
///     Query::compile(text)?.run_on(&documents, &Default::default(), &mut out)?;
/// }
/// assert_eq!(out, b"2\n3\n");
/// # Ok::<(), xtq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Documents(Arc<Loaded>);

impl Documents {
    /// Reads and parses the inputs.
    pub fn load(
        inputs: impl IntoIterator<Item = Input>,
        options: &ReadOptions,
    ) -> Result<Documents, Error> {
        let loaded = Loaded::read(inputs.into_iter().collect(), options);
        loaded
            .map(|loaded| Documents(Arc::new(loaded)))
            .map_err(|error| Error::Input(error.to_string()))
    }

    /// What was repaired in them, or passed over. Runs do not repeat it.
    pub fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    /// The inputs as they were when they were loaded, one for each file.
    #[doc(hidden)]
    pub fn inputs(&self) -> Vec<Input> {
        self.0.inputs()
    }

    /// Makes the runs that have these options use the loaded trees.
    #[doc(hidden)]
    pub fn lend_to(&self, options: &mut RunOptions) {
        options.loaded = Some(self.0.clone());
    }

    #[doc(hidden)]
    pub fn names(&self, kind: Kind) -> BTreeSet<String> {
        self.0.names(kind)
    }
}

impl Query {
    /// As [`Query::run`], on inputs that are loaded already.
    pub fn run_on(
        &self,
        documents: &Documents,
        options: &RunOptions,
        out: &mut dyn Write,
    ) -> Result<Outcome, Error> {
        let mut options = options.clone();
        documents.lend_to(&mut options);
        self.run(documents.inputs(), &options, out)
    }
}
