//! The documents that a query reads, and the files that stand for them.

use xtq_algebra::pattern::Source;
use xtq_algebra::{Constant, Expr, Op, Program, Semantics};
use xtq_functions::xdm::Operator;

use crate::search::expressions;
use crate::site::function_name;

/// A query that computes names from its data could ask for new ones without end.
const MAX_COMPUTED: usize = 32;

/// For each document, the spellings of its URL. The input has none.
#[derive(Default)]
pub(crate) struct Sources {
    pub(crate) urls: Vec<Vec<String>>,
    /// How many of them the draft holds.
    admitted: usize,
    /// How many of them the query's text names.
    pub(crate) named: usize,
    /// Whether its result depends on nothing outside the query.
    pub(crate) is_closed: bool,
}

impl Sources {
    pub(crate) fn of(program: &Program) -> Sources {
        let mut sources = Sources::default();
        for source in program.iter().flat_map(|function| function.patterns.sources()) {
            sources.add(url_of(source));
        }
        for expr in expressions(program) {
            match (&expr.op, function_name(expr), expr.args.first().map(|arg| &arg.op)) {
                (Op::External(name, Semantics::XPath), ..) if &**name == "." => sources.add(None),
                (Op::Input, ..) | (_, "collection", None) => sources.add(None),
                (
                    Op::Apply(Operator::Call(_, statics)),
                    "doc" | "collection",
                    Some(Op::Constant(Constant::Text(url))),
                ) => {
                    statics.locate(url).iter().for_each(|url| sources.add(Some(url)));
                }
                _ => {}
            }
        }
        let looks_out = |expr: &Expr| {
            let name = function_name(expr);
            expr.operator().is_some_and(Operator::opens_documents)
                || matches!(expr.op, Op::Document(..))
                || ["current-", "unparsed-text"].iter().any(|start| name.starts_with(start))
        };
        let is_closed = sources.urls.is_empty() && !expressions(program).any(looks_out);
        Sources { named: sources.urls.len(), is_closed, ..sources }
    }

    fn position(&self, url: Option<&str>) -> Option<usize> {
        let url = url.map(normalized);
        self.urls.iter().position(|known| known.first().map(|known| normalized(known)) == url)
    }

    fn add(&mut self, url: Option<&str>) {
        let at = self.position(url).unwrap_or(self.urls.len());
        self.urls.resize(self.urls.len().max(at + 1), Vec::new());
        let spellings = &mut self.urls[at];
        spellings.extend(
            url.filter(|url| !spellings.iter().any(|known| known == url)).map(str::to_owned),
        );
    }

    /// The document for a URL. One that is new is there from the next start on.
    pub(crate) fn find(&mut self, url: Option<&str>) -> Option<usize> {
        let spelled = |known: &Vec<String>| {
            url.map_or(known.is_empty(), |url| known.iter().any(|it| it == url))
        };
        if !self.urls.iter().any(spelled) && self.urls.len() < self.named + MAX_COMPUTED {
            self.add(url);
        }
        self.urls[..self.admitted].iter().position(spelled)
    }

    pub(crate) fn has_new(&self) -> bool {
        self.admitted < self.urls.len()
    }

    /// Returns how many documents there are.
    pub(crate) fn admit_new(&mut self) -> usize {
        self.admitted = self.urls.len();
        self.admitted
    }
}

pub(crate) fn url_of(source: &Source) -> Option<&str> {
    match source {
        Source::Inputs => None,
        Source::Url(url) => Some(url),
        Source::Collection(url) => url.as_deref(),
    }
}

/// Without the steps that lead nowhere, so that `./a.xml` is `a.xml`.
fn normalized(url: &str) -> String {
    let mut steps = Vec::new();
    for (at, step) in url.split('/').enumerate() {
        match step {
            "." => {}
            "" if at > 0 && !url.contains("://") => {}
            ".." if steps.last().is_some_and(|last| !matches!(*last, "" | "..")) => {
                steps.pop();
            }
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

/// Whether a URL is a path that stays in its folder, and means the same on every system.
fn is_plain(url: &str) -> bool {
    let is_odd = |c: char| c.is_control() || "\\:*?[#%\"<>|".contains(c);
    url.split('/')
        .all(|step| !matches!(step, "" | "..") && step.len() < 200 && !step.contains(is_odd))
        && !url.ends_with('.')
}

/// The file of each document, with `/` between folders.
pub(crate) fn files(documents: &[&[String]]) -> Vec<String> {
    let mut files = vec![String::new(); documents.len()];
    let own = |urls: &[String]| urls.iter().find(|url| is_plain(url)).map(|url| normalized(url));
    // The names that the query gives come first, so that no made-up one takes their place.
    let mut order = Vec::from_iter(0..documents.len());
    order.sort_by_key(|&at| (own(documents[at]).is_none(), !documents[at].is_empty()));
    for at in order {
        let urls = documents[at];
        let is_free = |path: &String| !files.iter().any(|taken| collide(taken, path));
        let stem = urls.first().map_or("input".to_owned(), |url| stem(url));
        let made_up =
            (1..).map(|n| if n == 1 { format!("{stem}.xml") } else { format!("{stem}-{n}.xml") });
        files[at] = own(urls).into_iter().chain(made_up).find(is_free).unwrap_or_default();
    }
    files
}

/// Some file systems ignore case, and none lets a file be a folder too.
fn collide(left: &str, right: &str) -> bool {
    let left = left.to_lowercase();
    let right = right.to_lowercase();
    left.split('/').zip(right.split('/')).all(|(left, right)| left == right)
}

fn stem(url: &str) -> String {
    let last = url.rsplit(['/', '\\']).find(|step| !step.is_empty()).unwrap_or("");
    let safe = |c: char| if c.is_ascii_alphanumeric() || "-.".contains(c) { c } else { '_' };
    let stem =
        String::from_iter(last.strip_suffix(".xml").unwrap_or(last).chars().map(safe).take(60));
    match stem.trim_matches(['.', '-', '_']) {
        "" => "document".to_owned(),
        stem => stem.to_owned(),
    }
}
