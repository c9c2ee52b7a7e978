//! Prints code, for `explain --stage code`. `%3` is the slot 3 of the frame.

use std::fmt;

use xtq_algebra::pattern::LevelId;
use xtq_functions::xdm::{Operator, SequenceType};
use xtq_value::{Value, with_stack};

use super::*;

const WIDTH: usize = 100;
/// Deeper code is indented no further, so that its text stays linear in its size.
const MAX_INDENT: usize = 60;

/// An instruction's name with its fixed arguments, and its operands.
struct Line {
    head: String,
    operands: Vec<Line>,
    /// How long it is on one line.
    width: usize,
}

impl Line {
    fn new(head: impl Into<String>, operands: impl IntoIterator<Item = Line>) -> Line {
        let head = head.into();
        let operands = Vec::from_iter(operands);
        let width = head.len() + operands.iter().map(|operand| operand.width + 2).sum::<usize>();
        Line { head, operands, width }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: usize) -> fmt::Result {
        f.write_str(&self.head)?;
        let fits = indent + self.width <= WIDTH;
        let inner = (indent + 2).min(MAX_INDENT);
        for (index, operand) in self.operands.iter().enumerate() {
            f.write_str(if index == 0 { "(" } else { "," })?;
            match (fits, index) {
                (false, _) => write!(f, "\n{:inner$}", "")?,
                (true, 1..) => f.write_str(" ")?,
                (true, 0) => {}
            }
            with_stack(|| operand.write(f, if fits { 0 } else { inner }))?;
        }
        if self.operands.is_empty() { Ok(()) } else { f.write_str(")") }
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        with_stack(|| self.operands.clear());
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "%{}", self.0)
    }
}

impl fmt::Display for Executable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, routine) in self.routines.iter().enumerate() {
            let printer = Printer { executable: self, routine };
            printer.write(f, &format!("routine {number}, {}", routine.name()), &[])?;
            writeln!(f)?;
        }
        let (routine, folds) = match &self.stream {
            Some(stream) => (&stream.main, stream.folds.as_slice()),
            None => (&self.main, [].as_slice()),
        };
        let batch =
            self.stream.as_ref().map(|stream| format!(", with each batch in {}", stream.batch));
        Printer { executable: self, routine }.write(
            f,
            &format!("query{}", batch.unwrap_or_default()),
            folds,
        )
    }
}

impl fmt::Debug for Executable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

struct Printer<'a> {
    executable: &'a Executable,
    routine: &'a Routine,
}

impl Printer<'_> {
    fn write(&self, f: &mut fmt::Formatter<'_>, title: &str, folds: &[FoldCode]) -> fmt::Result {
        let Routine { parameter_count, frame_size, body, .. } = self.routine;
        writeln!(f, "{title}: parameters {parameter_count}, slots {frame_size}")?;
        for line in folds.iter().map(|fold| self.fold(fold)).chain([self.code(body)]) {
            f.write_str("  ")?;
            line.write(f, 2)?;
            writeln!(f)?;
        }
        Ok(())
    }

    fn fold(&self, fold: &FoldCode) -> Line {
        match fold {
            FoldCode::Aggregate { aggregate, items, .. } => {
                self.line(format!("fold {}", aggregate.name()), [items])
            }
            FoldCode::Groups(groups) => self.group_fold(groups),
        }
    }

    fn group_fold(&self, groups: &GroupFold) -> Line {
        let inner = groups.folds.iter().map(|fold| self.fold(fold));
        let operands = [self.code(&groups.rows), self.key(&groups.key)].into_iter().chain(inner);
        Line::new(format!("fold groups {}", groups.members), operands)
    }

    fn key(&self, key: &GroupKey) -> Line {
        self.line(format!("key of {}", key.row), &key.parts)
    }

    fn line<'c>(
        &self,
        head: impl Into<String>,
        operands: impl IntoIterator<Item = &'c Code>,
    ) -> Line {
        Line::new(head, operands.into_iter().map(|operand| self.code(operand)))
    }

    fn code(&self, code: &Code) -> Line {
        with_stack(|| self.instruction(&code.instruction))
    }

    fn instruction(&self, instruction: &Instruction) -> Line {
        use Instruction::*;
        match instruction {
            Integer(integer) => Line::new(integer.to_string(), []),
            Constant(value) => constant(value),
            Variable(slot) => Line::new(slot.to_string(), []),
            Move(slot) => Line::new(format!("move {slot}"), []),
            Global(id) => Line::new(format!("global {}", self.callee(*id)), []),
            Fail(error) => Line::new(format!("fail {}", error.code()), []),
            If { test, then, otherwise } => self.line("if", [&**test, then, otherwise]),
            Let { slot, value, body } => self.line(format!("let {slot}"), [&**value, body]),
            LazyLet { slot, value, body } => self.line(format!("lazy {slot}"), [&**value, body]),
            Case(case) => self
                .line(format!("case {}", case.slot), [&case.subject, &case.then, &case.otherwise]),
            Sequence(parts) if parts.is_empty() => Line::new("()", []),
            Sequence(parts) => self.line("sequence", parts),
            For(looped) => {
                let position =
                    looped.position.map(|slot| format!(" at {slot}")).unwrap_or_default();
                self.line(format!("for {}{position}", looped.item), [&looped.source, &looped.body])
            }
            Group(group) => {
                let operands =
                    [self.code(&group.rows), self.key(&group.key), self.code(&group.body)];
                Line::new(format!("group {}", group.members), operands)
            }
            GroupFold(groups) => self.group_fold(groups),
            Try(attempt) => {
                let handlers = attempt.handlers.iter().map(|(_, handler)| handler);
                self.line(
                    format!("try {}", attempt.error),
                    [&attempt.body].into_iter().chain(handlers),
                )
            }
            Call(call) => self.line(format!("call {}", self.callee(call.routine)), &call.arguments),
            TailCall(call) => {
                self.line(format!("tail-call {}", self.callee(call.routine)), &call.arguments)
            }

            Arithmetic(it) => self.line(it.operator.symbol(), [&it.left, &it.right]),
            Compare(compare) => self.line(comparison(compare), [&compare.left, &compare.right]),
            And(tests) => self.line("and", tests),
            Or(tests) => self.line("or", tests),
            Not(test) => self.line("not", [&**test]),
            Truth(value) => self.line("truth", [&**value]),
            IsEmpty(items) => self.line("is-empty", [&**items]),
            InstanceOf { value, stated } => self.line(instance_of(stated), [&**value]),
            TypeCheck(check) => self.line(check.operator.to_string(), [&check.value]),

            Range { first, last } => self.line("range", [&**first, last]),
            Slice { items, skip, take } => {
                let last =
                    take.map(|take| skip.saturating_add(take).to_string()).unwrap_or_default();
                self.line(format!("slice {}..{last}", skip + 1), [&**items])
            }
            Select { items, predicate } => self.line("select", [&**items, predicate]),
            Positions(it) => self
                .line(format!("positions {}", comparison(&it.test)), [&it.items, &it.test.right]),
            Count(items) => self.line("count", [&**items]),
            Aggregate { aggregate, items } => self.line(aggregate.name(), [&**items]),
            Numbered(items) => self.line("numbered", [&**items]),
            Members(value) => self.line("members", [&**value]),
            Set(items) => self.line("set", [&**items]),
            Sort { rows, .. } => self.line("sort", [&**rows]),
            Windows(it) => self.line(
                format!("windows {}", it.bounds),
                [&it.count, &it.starts].into_iter().chain(&it.ends),
            ),
            Field { tuple, index } => self.line(format!("field {}", index + 1), [&**tuple]),

            Step { starts, axis, test } => {
                self.line(format!("step {}::{test}", axis.name()), [&**starts])
            }
            Path(path) => self.line(format!("path {}", steps(path)), [&path.starts]),
            InOrder(items) => self.line("in-order", [&**items]),
            Combine { combination, left, right } => {
                self.line(combination.symbol(), [&**left, right])
            }

            Below(below) => {
                self.line(format!("below {}", self.level(below.level)), [&*below.parent])
            }
            Read { of, reading } => self.line(format!("read {reading:?}").to_lowercase(), [&**of]),
            IsMatched(of) => self.line("is-matched", [&**of]),
            Took { of, branch } => self.line(format!("took {}", branch + 1), [&**of]),
            Lookup(lookup) => self.lookup("lookup", lookup),
            CountRelated(lookup) => self.lookup("count-related", lookup),
            Memo(memo) => {
                self.line(format!("memo {}", cache(memo.cache, &memo.reads)), [&memo.value])
            }

            Element(element) => self.node("element", &element.name, [&element.content]),
            Attribute { name, value } => self.node("attribute", name, [&**value]),
            NewElement(element) => self.node("element", &element.name, &element.parts),
            NewDocument { content, .. } => self.line("document", [&**content]),

            Input => Line::new("input", []),
            External { name, default } => {
                self.line(format!("external ${name}"), default.as_deref())
            }
            Batches => Line::new("batches", []),
            FoldResults => Line::new("fold-results", []),
            Apply { operator, operands } => self.line(operator.to_string(), operands),
            Primitive { primitive, operands } => self.line(self.primitive(primitive), operands),
            Facts { op, operands } => self.line(op.show(&self.routine.function), operands),
            Fixpoint(it) => self.line(format!("fixpoint {}", it.round), [&it.seeds, &it.steps]),
        }
    }

    fn callee(&self, id: RoutineId) -> String {
        format!("{} <{}>", id.0, self.executable.routine(id).name())
    }

    fn level(&self, level: LevelId) -> &str {
        &self.routine.function.patterns[level].name
    }

    fn lookup(&self, name: &str, lookup: &Lookup) -> Line {
        let conditions = lookup.conditions.iter().map(|it| self.line("on", [&it.keys, &it.probes]));
        let cache = cache(lookup.cache, &lookup.reads);
        let head = format!("{name} {} {cache} exact {}", lookup.item, lookup.is_exact);
        Line::new(head, [self.code(&lookup.source)].into_iter().chain(conditions))
    }

    fn node<'c>(
        &self,
        kind: &str,
        name: &'c NodeName,
        content: impl IntoIterator<Item = &'c Code>,
    ) -> Line {
        match name {
            NodeName::Fixed(name) => self.line(format!("{kind} {}", name.qualified()), content),
            NodeName::Computed(name) => self.line(kind, [&**name].into_iter().chain(content)),
        }
    }

    fn primitive(&self, primitive: &Primitive) -> String {
        use Primitive::*;
        match primitive {
            Builtin(builtin) => builtin.name().to_owned(),
            Record(keys) => format!("record [{}]", keys.join(", ")),
            Labelled(label) => format!("labelled {label}"),
            Path(steps) => {
                format!("path {}", String::from_iter(steps.iter().map(ToString::to_string)))
            }
            Match(level) => format!("match {}", self.level(*level)),
            MatchResult(level) => format!("match-result {}", self.level(*level)),
            Document(url, _) => format!("document {url:?}"),
            Order(operator) => format!("exactly {}", operator.symbol()),
            Return { .. } => "return".to_owned(),
            Total(_) => "not-null".to_owned(),
            Answer(_) => "answer".to_owned(),
            plain => format!("{plain:?}").to_lowercase(),
        }
    }
}

fn constant(value: &Value) -> Line {
    match value {
        Value::Null => Line::new("null", []),
        Value::Sequence(items) => Line::new("constants", items.iter().map(constant)),
        Value::Text(text) => Line::new(format!("{:?}", &**text), []),
        other => Line::new(other.joined_text(), []),
    }
}

fn comparison(compare: &Compare) -> String {
    match (&compare.rules, compare.strategy) {
        (CompareRules::Values(collation), _) => {
            Operator::CompareValues(compare.operator, *collation).to_string()
        }
        (_, Strategy::SearchLeft | Strategy::SearchRight) => "search =".to_owned(),
        _ => compare.operator.symbol().to_owned(),
    }
}

fn instance_of(stated: &SequenceType) -> String {
    format!("instance-of[{stated}]")
}

fn steps(path: &Path) -> String {
    let step = |step: &PathStep| match step {
        PathStep::Axis(axis, test) => format!("/{}::{test}", axis.name()),
        PathStep::Twig(twig) => Vec::from_iter(twig.to_string().split_whitespace()).join(" "),
    };
    Vec::from_iter(path.steps.iter().map(step)).join(" ")
}

/// How long a cache lives, and the slots that it is keyed by.
fn cache(cache: Cache, reads: &[Slot]) -> String {
    let reads = Vec::from_iter(reads.iter().map(ToString::to_string)).join(", ");
    match cache {
        Cache::Frame(_) => format!("[{reads}]"),
        Cache::Worker(_) => format!("[{reads}] across calls"),
    }
}
