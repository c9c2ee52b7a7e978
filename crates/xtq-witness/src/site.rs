//! Expressions with their variables, and items that remember where they came from.

use std::cell::RefCell;
use std::rc::Rc;

use xtq_algebra::{Expr, Function, Op, Operand, Var};
use xtq_value::Value;

use crate::draft::Id;
use crate::forward::MatchId;
use crate::search::CacheStamp;

/// An expression with the bindings of its variables. Its value follows the draft as that changes.
#[derive(Clone)]
pub(crate) struct Site<'p> {
    pub(crate) expr: &'p Expr,
    pub(crate) scope: Scope<'p>,
}

/// The bindings and the tests on the way to a site, innermost first.
pub(crate) type Scope<'p> = Rc<Frame<'p>>;

pub(crate) struct Frame<'p> {
    pub(crate) outer: Option<Scope<'p>>,
    pub(crate) entry: Entry<'p>,
    pub(crate) function: &'p Function,
    pub(crate) calls: usize,
    /// Greater for each later frame.
    pub(crate) serial: u64,
}

pub(crate) enum Entry<'p> {
    Call,
    Item(Var, Item<'p>),
    Let(Var, Rc<Memo<'p, Rc<[Item<'p>]>>>),
    /// The rows of the grouping at the site that have the key of this row.
    Group(Var, Item<'p>, Memo<'p, Rc<[Item<'p>]>>),
    /// A test of the outer frame, and how it came out.
    Guard(&'p Expr, bool),
    /// An item that was made elsewhere, and is handed on here.
    Via(Item<'p>),
}

/// A site, and what it gave for one version of the draft.
pub(crate) struct Memo<'p, T> {
    pub(crate) site: Site<'p>,
    last: RefCell<Option<(CacheStamp, T)>>,
}

#[derive(Clone)]
pub(crate) struct Item<'p> {
    pub(crate) form: Form<'p>,
    /// Why it is in its sequence.
    pub(crate) cause: Scope<'p>,
}

#[derive(Clone)]
pub(crate) enum Form<'p> {
    /// A value that no edit changes.
    Fixed(Value),
    Node(Id),
    Content(Id),
    Match(MatchId),
    /// What an operator gives, or one member of that.
    Computed(Rc<Memo<'p, Value>>, Option<usize>),
    Atomized(Rc<Item<'p>>),
    Numbered(Rc<Item<'p>>, usize),
    Set(Rc<[Item<'p>]>),
}

impl<'p> Site<'p> {
    pub(crate) fn op(&self) -> &'p Op {
        &self.expr.op
    }

    /// The leading operand, as in [`Expr::input`]. For a function, that is its first argument.
    pub(crate) fn input(&self) -> Site<'p> {
        self.beside(self.expr.input())
    }

    pub(crate) fn operand(&self, name: Operand) -> Site<'p> {
        self.beside(&self.expr[name])
    }

    /// An operand, in a scope that adds what the operator binds or tests.
    pub(crate) fn operand_in(&self, name: Operand, scope: Scope<'p>) -> Site<'p> {
        Site { expr: &self.expr[name], scope }
    }

    pub(crate) fn operands(&self) -> Vec<Site<'p>> {
        self.each_operand().collect()
    }

    pub(crate) fn each_operand(&self) -> impl Iterator<Item = Site<'p>> {
        self.expr.args.iter().map(|operand| self.beside(operand))
    }

    /// The sides of a binary operator, or the first two arguments of a function.
    pub(crate) fn sides(&self) -> Option<[Site<'p>; 2]> {
        Some(self.expr.args.first_chunk()?.each_ref().map(|side| self.beside(side)))
    }

    /// The operands of a constructor that give its content.
    pub(crate) fn content(&self) -> Vec<Site<'p>> {
        let parts = self.expr.operands().filter(|(role, _)| role.name != Operand::Name);
        parts.map(|(_, part)| self.beside(part)).collect()
    }

    /// Another expression in the same scope.
    pub(crate) fn beside(&self, expr: &'p Expr) -> Site<'p> {
        Site { expr, scope: self.scope.clone() }
    }

    pub(crate) fn item(&self, form: Form<'p>) -> Item<'p> {
        Item { form, cause: self.scope.clone() }
    }

    pub(crate) fn fixed(&self, value: Value) -> Item<'p> {
        self.item(Form::Fixed(value))
    }

    pub(crate) fn computed(&self) -> Item<'p> {
        self.item(Form::Computed(Rc::new(Memo::new(self.clone())), None))
    }

    pub(crate) fn function(&self) -> &'static str {
        function_name(self.expr)
    }
}

/// The name of the function that an expression calls, which the languages share where they can.
pub(crate) fn function_name(expr: &Expr) -> &'static str {
    let name = match &expr.op {
        Op::Builtin(builtin) => builtin.name(),
        Op::Aggregate(aggregate) => aggregate.name(),
        Op::Apply(operator) => operator.function_name().unwrap_or(""),
        _ => "",
    };
    name.strip_prefix("fn:").unwrap_or(name)
}

impl<'p> Frame<'p> {
    pub(crate) fn chain(&self) -> impl Iterator<Item = &Frame<'p>> {
        std::iter::successors(Some(self), |frame| frame.outer.as_deref())
    }

    pub(crate) fn lookup(&self, wanted: Var) -> Option<&Entry<'p>> {
        self.chain().map(|frame| &frame.entry).find(
            |entry| matches!(entry, Entry::Item(var, _) | Entry::Let(var, _) | Entry::Group(var, ..) if *var == wanted),
        )
    }
}

impl<'p, T: Clone> Memo<'p, T> {
    pub(crate) fn new(site: Site<'p>) -> Self {
        Memo { site, last: RefCell::new(None) }
    }

    pub(crate) fn get(&self, version: CacheStamp, compute: impl FnOnce(&Site<'p>) -> T) -> T {
        if let Some((_, value)) = self.last.borrow().as_ref().filter(|(known, _)| *known == version)
        {
            return value.clone();
        }
        let value = compute(&self.site);
        self.last.replace(Some((version, value.clone())));
        value
    }
}

impl<'p> Item<'p> {
    pub(crate) fn with(&self, form: Form<'p>) -> Item<'p> {
        Item { form, cause: self.cause.clone() }
    }

    /// The site of an operator whose whole result this is.
    pub(crate) fn site(&self) -> Option<&Site<'p>> {
        if let Form::Computed(memo, None) = &self.form { Some(&memo.site) } else { None }
    }

    pub(crate) fn node(&self) -> Option<Id> {
        match &self.form {
            Form::Node(id) | Form::Content(id) => Some(*id),
            Form::Atomized(item) | Form::Numbered(item, _) => item.node(),
            _ => None,
        }
    }
}
