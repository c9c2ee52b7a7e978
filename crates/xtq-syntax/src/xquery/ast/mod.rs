//! Typed views of the tree. A part that a faulty query lacks is `None`.
//!
//! Chains of operators, steps and suffixes are flat: one node holds all their links.

mod details;
mod texts;

pub use self::details::{NodeTest, Part};
pub use self::texts::Qualifier;
use super::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use crate::plumbing::views::{choice, parts, view_tools, views};

view_tools!();
views!(
    Program VersionDecl ModuleDecl QueryBody Name Binding Annotation Property SequenceType GroupKey OrderKey
    Boundary BoundaryVariable SwitchCase TypeCase Catch Placeholder ArrowCall Pragma Enclosed DirectAttribute CharData
);

choice!(Declaration {
    BoundarySpace(BoundarySpaceDecl) Collation(CollationDecl) BaseUri(BaseUriDecl) Construction(ConstructionDecl)
    Ordering(OrderingDecl) EmptyOrder(EmptyOrderDecl) CopyNamespaces(CopyNamespacesDecl)
    DecimalFormat(DecimalFormatDecl) SchemaImport(SchemaImport) ModuleImport(ModuleImport) Namespace(NamespaceDecl)
    DefaultNamespace(DefaultNamespaceDecl) ContextItem(ContextItemDecl) Variable(VariableDecl)
    Function(FunctionDecl) Option(OptionDecl)
});
choice!(ItemType {
    Item(AnyItem) Named(NamedType) Kind(KindTest) Function(FunctionTest) Map(MapTest) Array(ArrayTest)
    Paren(ParenType)
});
// `for $a in A, $b in B` is two clauses, and so is such a `let`.
choice!(Clause {
    For(ForBinding) Let(LetBinding) Window(Window) Where(WhereClause) Count(CountClause) GroupBy(GroupBy)
    OrderBy(OrderBy)
});
choice!(Suffix { Predicate(Predicate) Arguments(Arguments) Lookup(Lookup) });
choice!(Expr {
    Sequence(Sequence) Flwor(Flwor) Quantified(Quantified) Switch(Switch) Typeswitch(Typeswitch) If(If) Try(Try)
    Or(Or) And(And) Comparison(Comparison) Concat(Concat) Range(Range) Arithmetic(Arithmetic) Combine(Combine)
    InstanceOf(InstanceOf) Treat(Treat) Cast(Cast) Arrow(Arrow) Unary(Unary) Validate(Validate) Extension(Extension)
    SimpleMap(SimpleMap) Path(Path) Step(Step) Postfix(Postfix) String(StringLiteral) Number(NumberLiteral)
    Variable(Variable) Paren(Paren) ContextItem(ContextItem) Call(Call) Ordered(Ordered) DirectElement(DirectElement)
    DirectComment(DirectComment) DirectInstruction(DirectInstruction) Computed(Computed) FunctionRef(FunctionRef)
    InlineFunction(InlineFunction) Map(MapConstructor) Array(ArrayConstructor) StringConstructor(StringConstructor)
    UnaryLookup(UnaryLookup)
});

parts! {
    Program {
        version: nth(0, VersionDecl), module: nth(0, ModuleDecl), declarations: every(Declaration),
        body: nth(0, QueryBody)
    }
    ModuleDecl { prefix: nth(0, Name), uri: nth(0, StringLiteral) }
    QueryBody { expr: nth(0, Expr) }
    CollationDecl { uri: nth(0, StringLiteral) }
    BaseUriDecl { uri: nth(0, StringLiteral) }
    DecimalFormatDecl { name: nth(0, Name), properties: every(Property) }
    Property { name: token(Word), value: nth(0, StringLiteral) }
    SchemaImport { prefix: nth(0, Name), uri: nth(0, StringLiteral) }
    ModuleImport { prefix: nth(0, Name), uri: nth(0, StringLiteral) }
    NamespaceDecl { prefix: nth(0, Name), uri: nth(0, StringLiteral) }
    DefaultNamespaceDecl { uri: nth(0, StringLiteral) }
    ContextItemDecl { stated: nth(0, ItemType), value: nth(0, Expr) }
    VariableDecl { annotations: every(Annotation), binding: nth(0, Binding), value: nth(0, Expr) }
    // An external function has no body.
    FunctionDecl {
        annotations: every(Annotation), name: nth(0, Name), parameters: every(Binding),
        result: nth(0, SequenceType), body: nth(0, Enclosed)
    }
    OptionDecl { name: nth(0, Name), value: nth(0, StringLiteral) }
    Annotation { name: nth(0, Name), values: every(Expr) }
    Binding { name: nth(0, Name), stated: nth(0, SequenceType) }

    // `empty-sequence()` has no item.
    SequenceType { item: nth(0, ItemType) }
    NamedType { name: nth(0, Name) }
    // The name may be `*`. A processing instruction has a name or a `target`, and a document an
    // `inner` test.
    KindTest {
        keyword: token(Word), name: nth(0, Name), type_name: nth(1, Name), target: nth(0, StringLiteral),
        inner: nth(0, KindTest)
    }
    FunctionTest { annotations: every(Annotation), types: every(SequenceType) }
    MapTest { key: nth(0, Name), value: nth(0, SequenceType) }
    ArrayTest { member: nth(0, SequenceType) }
    ParenType { inner: nth(0, ItemType) }

    Flwor { clauses: every(Clause), result: nth(0, Expr) }
    ForBinding { binding: nth(0, Binding), position: nth(1, Binding), source: nth(0, Expr) }
    LetBinding { binding: nth(0, Binding), value: nth(0, Expr) }
    Window { binding: nth(0, Binding), source: nth(0, Expr), start: nth(0, Boundary), end: nth(1, Boundary) }
    Boundary { current: nth(0, Binding), test: nth(0, Expr) }
    WhereClause { condition: nth(0, Expr) }
    CountClause { binding: nth(0, Binding) }
    GroupBy { keys: every(GroupKey) }
    GroupKey { binding: nth(0, Binding) }
    OrderBy { keys: every(OrderKey) }
    OrderKey { value: nth(0, Expr) }
    Quantified { bindings: every(ForBinding), test: nth(0, Expr) }
    // In both, the last case is the default: it has no values, or no types.
    Switch { subject: nth(0, Expr), cases: every(SwitchCase) }
    Typeswitch { subject: nth(0, Expr), cases: every(TypeCase) }
    TypeCase { binding: nth(0, Binding), types: every(SequenceType), result: nth(0, Expr) }
    If { condition: nth(0, Expr), then: nth(1, Expr), otherwise: nth(2, Expr) }
    Try { body: nth(0, Enclosed), catches: every(Catch) }
    Catch { codes: every(Name), body: nth(0, Enclosed) }

    Sequence { items: every(Expr) }
    Or { operands: every(Expr) }
    And { operands: every(Expr) }
    Concat { operands: every(Expr) }
    SimpleMap { operands: every(Expr) }
    Comparison { left: nth(0, Expr), operator: token(Word | Punctuation), right: nth(1, Expr) }
    Range { from: nth(0, Expr), to: nth(1, Expr) }
    InstanceOf { operand: nth(0, Expr), target: nth(0, SequenceType) }
    Treat { operand: nth(0, Expr), target: nth(0, SequenceType) }
    Cast { operand: nth(0, Expr), target: nth(0, Name) }
    Arrow { operand: nth(0, Expr), calls: every(ArrowCall) }
    // It has a name, or else a variable or a parenthesized expression as its function.
    ArrowCall { name: nth(0, Name), function: nth(0, Expr), arguments: nth(0, Arguments) }
    Unary { operand: nth(0, Expr) }
    Validate { type_name: nth(0, Name), body: nth(0, Enclosed) }
    Extension { pragmas: every(Pragma), body: nth(0, Enclosed) }
    Step { predicates: every(Predicate) }
    Postfix { base: nth(0, Expr), suffixes: every(Suffix) }
    Predicate { condition: nth(0, Expr) }
    Arguments { values: every(Expr), placeholders: every(Placeholder) }
    Lookup { key: nth(0, Expr) }
    UnaryLookup { key: nth(0, Expr) }

    NumberLiteral { token: token(Integer | Decimal | Double) }
    Variable { name: nth(0, Name) }
    Paren { inner: nth(0, Expr) }
    Enclosed { inner: nth(0, Expr) }
    Call { name: nth(0, Name), arguments: nth(0, Arguments) }
    // `unordered { … }` too.
    Ordered { body: nth(0, Enclosed) }
    DirectElement { name: nth(0, Name), attributes: every(DirectAttribute), parts: every(Part) }
    DirectAttribute { name: nth(0, Name), parts: every(Part) }
    // The keyword is `document`, `element`, `attribute`, `namespace`, `text`, `comment` or
    // `processing-instruction`.
    Computed { keyword: token(Word), name: nth(0, Name) }
    FunctionRef { name: nth(0, Name), arity: token(Integer) }
    InlineFunction {
        annotations: every(Annotation), parameters: every(Binding), result: nth(0, SequenceType),
        body: nth(0, Enclosed)
    }
    // Keys and values by turns.
    MapConstructor { operands: every(Expr) }
    ArrayConstructor { members: every(Expr), body: nth(0, Enclosed) }
    StringConstructor { parts: every(Part) }
}
