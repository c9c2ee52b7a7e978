//! Lowers checked rules. Each stratum is a fixpoint, and each rule a nest of loops around one fact.
//!
//! A body's patterns are tree patterns, and a variable that stands twice is a test that the
//! optimizer makes a join. A pattern on a document that is still growing becomes a *view*: a
//! function that matches new facts.

mod expr;
mod heads;
mod patterns;
mod result;

use std::collections::BTreeMap;
use std::sync::Arc;

use xtq_algebra::facts::{Derived, FactOp, Fixpoint, View};
use xtq_algebra::pattern::{Level, Patterns};
use xtq_algebra::{Expr, Function, Op, Role, Semantics, Var, Variables};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_sema::rules::hir::{
    Goal, Match, NodeName, Program, Rule, Source, Stratum, Url, VariableId,
};
use xtq_sema::rules::in_program;

use crate::Target;

/// The views, and then the main query. Spans count the tokens of the whole program.
pub fn lower(program: &Program, target: Target) -> Result<Vec<Arc<Function>>, Diagnostic> {
    let mut lowerer = Lowerer::new(program);
    let mut strata = Nest::default();
    for stratum in &program.strata {
        let fixpoint = lowerer.stratum(stratum);
        let var = lowerer.frame.variables.fresh("documents");
        for (at, &document) in stratum.documents.iter().enumerate() {
            lowerer.finished.insert(document, Expr::variable(var).under(Op::Field(at)));
        }
        strata.clauses.push(Clause::For(var, fixpoint));
    }
    let body = strata.around(lowerer.result(target)?);
    lowerer.functions.push(Arc::new(lowerer.frame.into_function(None, body)));
    Ok(lowerer.functions)
}

struct Lowerer<'a> {
    program: &'a Program,
    frame: Frame,
    functions: Vec<Arc<Function>>,
    finished: BTreeMap<usize, Expr>,
    groups: heads::Groups,
    stratum: Growing<'a>,
    /// The number of tokens before the current rule.
    offset: u32,
    /// Its matches that depend on none of its loops.
    matches: Nest,
    bound: BTreeMap<VariableId, Bound>,
}

/// The function that is being made.
#[derive(Default)]
struct Frame {
    variables: Variables,
    levels: Vec<Level>,
    /// In a view: each mention of a variable, with the value that it finds.
    columns: Option<Vec<(VariableId, Expr)>>,
}

/// The stratum that is being made.
struct Growing<'a> {
    documents: &'a [usize],
    round: Var,
    /// Each with its function's text.
    views: Vec<(View, String)>,
}

/// What a variable of the rule stands for.
#[derive(Clone)]
struct Bound {
    /// For a list, the sequence of its values.
    value: Expr,
    is_list: bool,
    /// Whether it may be a number, which equals text in more than one spelling.
    is_numeric: bool,
    location: Option<Expr>,
}

enum Clause {
    For(Var, Expr),
    Let(Var, Expr),
    If(Expr),
}

#[derive(Default)]
struct Nest {
    clauses: Vec<Clause>,
    /// In a recursive rule: where each loop stands.
    ranks: Option<Vec<Expr>>,
}

impl Nest {
    fn test(&mut self, test: Expr) {
        self.clauses.push(Clause::If(test));
    }

    fn rank(&mut self, rank: Expr) {
        self.ranks.iter_mut().for_each(|ranks| ranks.push(rank.clone()));
    }

    fn around(self, body: Expr) -> Expr {
        self.clauses.into_iter().rfold(body, |body, clause| match clause {
            Clause::For(var, source) => Expr::for_each(var, source, body),
            Clause::Let(var, value) => Expr::bind(var, value, body),
            Clause::If(test) => Expr::choose(test, body, Expr::nothing()),
        })
    }

    fn exists(self) -> Expr {
        self.around(Expr::unit()).exists()
    }
}

impl Bound {
    fn single(value: Expr) -> Bound {
        Bound { value, is_list: false, is_numeric: false, location: None }
    }
}

impl Frame {
    /// With a name and a parameter it is a view, and else the main query.
    fn into_function(self, view: Option<(Arc<str>, Var)>, body: Expr) -> Function {
        let (name, parameter) = view.unzip();
        let role = if name.is_some() { Role::Function } else { Role::Main };
        let parameters = Vec::from_iter(parameter);
        let patterns = Patterns::new(self.levels);
        let mut function =
            Function { parameters, patterns, ..Function::new(name, role, body, self.variables) };
        function.probe_operands();
        function
    }
}

fn is_recursive(rule: &Rule) -> bool {
    rule.goals
        .iter()
        .any(|goal| matches!(goal, Goal::Match(Match { source: Source::Growing(_), .. })))
}

impl<'a> Lowerer<'a> {
    fn new(program: &'a Program) -> Lowerer<'a> {
        Lowerer {
            program,
            frame: Frame::default(),
            functions: Vec::new(),
            finished: BTreeMap::new(),
            groups: heads::Groups::default(),
            stratum: Growing { documents: &[], round: Var(0), views: Vec::new() },
            offset: 0,
            matches: Nest::default(),
            bound: BTreeMap::new(),
        }
    }

    fn span(&self, span: Span) -> Span {
        in_program(span, self.offset)
    }

    /// The rules of a document.
    fn rules(&self, document: usize) -> impl Iterator<Item = &'a Rule> + Clone + use<'a> {
        let program = self.program;
        program.documents[document].rules.iter().map(|&at| &program.rules[at].1)
    }

    fn stratum(&mut self, stratum: &'a Stratum) -> Expr {
        let round = self.frame.variables.fresh("round");
        self.stratum = Growing { documents: &stratum.documents, round, views: Vec::new() };
        let mut seeds = Vec::new();
        let mut steps = Vec::new();
        let mut kept = Nest::default();
        for (place, &document) in stratum.documents.iter().enumerate() {
            self.groups = heads::Groups::default();
            for &at in &self.program.documents[document].rules {
                let rule = self.rule(place, at);
                let matches = std::mem::take(&mut self.matches);
                if is_recursive(&self.program.rules[at].1) {
                    kept.clauses.extend(matches.clauses);
                    steps.push(rule);
                } else {
                    seeds.push(matches.around(rule));
                }
            }
        }
        let fixpoint = Fixpoint {
            round,
            documents: stratum.documents.iter().map(|&document| self.derived(document)).collect(),
            views: self.stratum.views.drain(..).map(|(view, _)| view).collect(),
            invents: stratum.invents,
        };
        let mut own = stratum
            .documents
            .iter()
            .flat_map(|&it| &self.program.documents[it].rules)
            .map(|&at| &self.program.rules[at]);
        let blamed = own.clone().find(|(_, rule)| is_recursive(rule)).or_else(|| own.next());
        let span = blamed
            .map_or_else(Span::default, |(offset, rule)| in_program(rule.head.root.span, *offset));
        let rules = [seeds, steps].map(|rules| Expr::new(Op::Sequence, rules));
        kept.around(FactOp::Fixpoint(Box::new(fixpoint)).of(rules).at(span))
    }

    fn derived(&self, document: usize) -> Derived {
        let url = &self.program.documents[document].url;
        let root = self.rules(document).find_map(|rule| match &rule.head.root.name {
            NodeName::Fixed(name) => Some(name.clone()),
            NodeName::Computed(_) => None,
        });
        Derived {
            name: url.to_string(),
            is_output: *url == Url::None,
            url: if let Url::Fixed(url) = url { Some(url.clone()) } else { None },
            root,
        }
    }

    /// `document` is the place of the rule's document in its stratum.
    fn rule(&mut self, document: usize, at: usize) -> Expr {
        let (offset, rule) = &self.program.rules[at];
        let externals =
            rule.variables.iter().enumerate().filter(|(_, variable)| variable.is_external);
        let given = |name: &str| {
            Bound::single(Expr::new(Op::External(name[1..].into(), Semantics::Xtq), []))
        };
        self.bound =
            externals.map(|(id, variable)| (VariableId(id), given(&variable.name))).collect();
        self.offset = *offset;

        let mut nest = Nest { clauses: Vec::new(), ranks: is_recursive(rule).then(Vec::new) };
        rule.goals.iter().for_each(|goal| self.goal(&mut nest, goal));
        let url = rule.head.computed_url.as_ref().map_or_else(Expr::null, |url| self.value(url));
        let args =
            [vec![url, self.node(&rule.head.root, "")], nest.ranks.take().unwrap_or_default()]
                .concat();
        nest.around(
            FactOp::Fact { document, rule: at as u32 }.of(args).at(self.span(rule.head.root.span)),
        )
    }

    fn goal(&mut self, nest: &mut Nest, goal: &Goal) {
        match goal {
            Goal::Match(found) => self.matched(nest, found),
            Goal::Test(test) => nest.test(self.test(test)),
            Goal::Assign(id, list) => {
                let var = self.frame.variables.fresh("list");
                nest.clauses.push(Clause::Let(var, self.items(list).under(Op::Set)));
                let value = Expr::variable(var).under(Op::Members);
                let is_numeric = self.is_numeric(list);
                self.bind(nest, *id, Bound { value, is_list: true, is_numeric, location: None });
            }
        }
    }

    /// Gives a variable its value, or tests that against the one that it has.
    fn bind(&mut self, nest: &mut Nest, id: VariableId, found: Bound) {
        if let Some(columns) = &mut self.frame.columns {
            return columns.push((id, found.value));
        }
        let Some(known) = self.bound.get(&id).cloned() else {
            self.bound.insert(id, found);
            return;
        };
        let by_value = !known.is_list && (known.is_numeric || found.is_numeric);
        let sides = [found, known].map(|side| {
            let value = self.frame.variables.copy(&side.value);
            let value = if side.is_list { value.under(Op::Set) } else { value };
            if by_value { FactOp::Trimmed.of([value]) } else { FactOp::Key.of([value]) }
        });
        nest.test(expr::equal(sides));
    }

    /// Loops over some values, and gives the one at hand.
    fn each(&mut self, nest: &mut Nest, name: &str, values: Expr) -> Expr {
        let var = self.frame.variables.fresh(name);
        if nest.ranks.is_none() {
            nest.clauses.push(Clause::For(var, values));
            return Expr::variable(var);
        }
        nest.clauses.push(Clause::For(var, values.under(Op::Numbered)));
        nest.rank(Expr::variable(var).under(Op::Field(1)));
        Expr::variable(var).under(Op::Field(0))
    }
}
