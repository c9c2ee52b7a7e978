//! Probes on XPath's name tests, which match nothing if the document has a namespace that the query
//! leaves out.
//!
//! A probe needs to know where its step looks. So the program is run on routes in the place of
//! nodes: each route is the steps from a document to some nodes, without predicates and without
//! namespaces.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use xtq_algebra::pattern::Source;
use xtq_algebra::probe::{NameWatch, Probe, Watch};
use xtq_algebra::step::Step;
use xtq_algebra::{Expr, Function, Op, Program, Var};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Axis, NamePattern, NodeTest, Operator};
use xtq_value::with_stack;

/// An expression keeps no more routes than this, and a route no more steps.
const MAX_ROUTES: usize = 8;
const MAX_STEPS: usize = 32;
/// How many calls are followed in all.
const MAX_CALLS: usize = 200;

#[derive(Clone, PartialEq)]
struct Route {
    source: Source,
    steps: Vec<Step>,
    /// Whether the nodes may also lie anywhere below those that the steps reach.
    or_below: bool,
}

type Routes = Vec<Route>;

struct Tracer<'p> {
    functions: HashMap<&'p str, &'p Function>,
    globals: HashMap<&'p str, Routes>,
    /// The functions being followed, and the routes of each one's variables. The innermost is last.
    frames: Vec<(&'p Function, HashMap<Var, Routes>)>,
    calls: usize,
    /// By function and place.
    watches: BTreeMap<(Option<Arc<str>>, Span), Vec<NameWatch>>,
    /// Each local name in a test, with the namespace that it is asked for in. `None` is any.
    asked: Vec<(&'p str, Option<&'p str>)>,
}

/// The probes for the main query of a lowered program, those on the steps of its functions
/// included.
pub fn probes(program: &Program) -> Vec<Probe> {
    let functions =
        program.functions.iter().filter_map(|it| Some((it.name.as_deref()?, &**it))).collect();
    let frames = vec![(&*program.main, HashMap::new())];
    let mut tracer = Tracer {
        functions,
        globals: HashMap::new(),
        frames,
        calls: 0,
        watches: BTreeMap::new(),
        asked: Vec::new(),
    };
    tracer.trace(&program.main.body);
    let mut probes = vec![Probe { span: program.main.body.span, watch: Watch::Output(Vec::new()) }];
    for ((_, span), watches) in tracer.watches {
        for mut watch in watches {
            let local = watch.routes[0].last().and_then(Step::local_name);
            let known = tracer.asked.iter().filter(|(name, _)| Some(*name) == local);
            // A query that also asks for the name in any namespace knows that it may have one.
            if let Some(known) = known.map(|(_, namespace)| namespace.map(str::to_owned)).collect()
            {
                watch.known = known;
                probes.push(Probe { span, watch: Watch::Name(Box::new(watch)) });
            }
        }
    }
    probes
}

impl<'p> Tracer<'p> {
    /// The routes to the nodes of a document that the expression may give.
    fn trace(&mut self, expr: &'p Expr) -> Routes {
        if let Some(source) = expr.named_source() {
            return vec![Route { source, steps: Vec::new(), or_below: false }];
        }
        let mut operands: Vec<Routes> = Vec::new();
        for (role, arg) in expr.operands() {
            if let Some(var) = role.binds
                && let [input, ..] = operands.as_slice()
                && let Some((_, variables)) = self.frames.last_mut()
            {
                variables.insert(var, input.clone());
            }
            operands.push(with_stack(|| self.trace(arg)));
        }
        let all = |operands: &[Routes]| merged(operands.iter().flatten().cloned());
        match &expr.op {
            Op::Variable(var) => {
                self.frames.last().and_then(|(_, it)| it.get(var)).cloned().unwrap_or_default()
            }
            Op::Step(axis, test) => self.step(all(&operands), *axis, test, expr.span),
            Op::Call(name) => self.call(name, operands),
            Op::Global(name) => self.global(name),
            Op::Apply(Operator::Root) => {
                merged(all(&operands).into_iter().map(|route| from_root(route, false)))
            }
            Op::NewElement { .. } | Op::NewDocument(_) => Routes::new(),
            Op::Apply(operator)
                if operator.is_atomic() || operator.is_fresh() || operator.opens_documents() =>
            {
                Routes::new()
            }
            _ if expr.has_tails() => {
                let tails = expr.op.roles().zip(operands).filter(|(role, _)| role.is_tail);
                merged(tails.flat_map(|(_, routes)| routes))
            }
            _ => all(&operands),
        }
    }

    fn global(&mut self, name: &'p str) -> Routes {
        if !self.globals.contains_key(name) {
            let routes = self.call(name, Vec::new());
            self.globals.insert(name, routes);
        }
        self.globals[name].clone()
    }

    fn call(&mut self, name: &str, arguments: Vec<Routes>) -> Routes {
        let Some(&function) = self.functions.get(name) else { return Routes::new() };
        let is_recursive = self.frames.iter().any(|(caller, _)| std::ptr::eq(*caller, function));
        if is_recursive || self.calls == MAX_CALLS {
            return Routes::new();
        }
        self.calls += 1;
        // A function that calls itself comes to nodes below those that it is first given.
        let recurses =
            function.body.contains(&|op| matches!(op, Op::Call(callee) if **callee == *name));
        let widened = |routes: Routes| {
            routes.into_iter().map(|it| Route { or_below: it.or_below || recurses, ..it })
        };
        let arguments = arguments.into_iter().map(|routes| widened(routes).collect());
        self.frames.push((function, function.parameters.iter().copied().zip(arguments).collect()));
        let result = self.trace(&function.body);
        self.frames.pop();
        result
    }

    fn step(&mut self, starts: Routes, axis: Axis, test: &'p NodeTest, span: Span) -> Routes {
        let is_attribute = match test {
            NodeTest::Element(_) => false,
            NodeTest::Attribute(_) => true,
            NodeTest::Any => axis == Axis::Attribute,
            _ => return Routes::new(),
        };
        let pattern = test.name();
        let local = pattern.and_then(|pattern| pattern.local.as_deref());
        self.asked.extend(local.zip(pattern).map(|(local, it)| (local, it.namespace())));
        let name = NamePattern::new(None, local);
        let in_any_namespace =
            if is_attribute { NodeTest::Attribute(name) } else { NodeTest::Element(name) };
        let mut reached = Routes::new();
        for mut route in starts.into_iter().filter(|route| route.steps.len() < MAX_STEPS) {
            match (axis, local) {
                (Axis::Child | Axis::Attribute, _) => {}
                (Axis::Descendant, _) => route.or_below = true,
                (Axis::Itself | Axis::DescendantOrSelf, None) => {
                    reached
                        .push(Route { or_below: route.or_below || axis != Axis::Itself, ..route });
                    continue;
                }
                // `self::a` picks among nodes that some other step has reached.
                (Axis::Itself, Some(_)) => {
                    reached.push(route);
                    continue;
                }
                _ => route = from_root(route, true),
            }
            route.steps.push(Step::new(route.or_below, in_any_namespace.clone(), span));
            route.or_below = false;
            if let Some(pattern) = pattern {
                self.watch(&route, pattern, span);
            }
            reached.push(route);
        }
        merged(reached)
    }

    fn watch(&mut self, route: &Route, pattern: &NamePattern, span: Span) {
        if pattern.local.is_none() || pattern.namespace().is_none() {
            return;
        }
        let mut steps = route.steps.clone();
        if let Some(NodeTest::Element(name) | NodeTest::Attribute(name)) =
            steps.last_mut().map(|step| &mut step.test)
        {
            name.clone_from(pattern);
        }
        let function = self.frames.last().and_then(|(function, _)| function.name.clone());
        let watches = self.watches.entry((function.clone(), span)).or_default();
        match watches.iter_mut().find(|watch| watch.source == route.source) {
            Some(watch) if watch.routes.contains(&steps) => {}
            Some(watch) => watch.routes.push(steps),
            None => {
                let source = route.source.clone();
                watches.push(NameWatch {
                    source,
                    routes: vec![steps],
                    known: Vec::new(),
                    is_summed: false,
                    function,
                });
            }
        }
    }
}

fn from_root(route: Route, or_below: bool) -> Route {
    Route { source: route.source, steps: Vec::new(), or_below }
}

fn merged(routes: impl IntoIterator<Item = Route>) -> Routes {
    let mut distinct = Routes::new();
    for route in routes {
        if distinct.len() < MAX_ROUTES && !distinct.contains(&route) {
            distinct.push(route);
        }
    }
    distinct
}
