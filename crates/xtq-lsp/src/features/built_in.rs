//! The built-in functions, types and keywords of each language.

use xtq_db::Language;
use xtq_functions::xdm::{FN_NAMESPACE, Function, Statics, XS_NAMESPACE};
use xtq_functions::{Builtin, Sort};
use xtq_sema::outline::{Kind, Name};

#[rustfmt::skip]
const OF_THE_ALGEBRA: [&str; 11] = [
    "avg(Integer*) : Integer", "children(one item) : its children", "count(any) : Integer",
    "distinct(any) : its items, each once", "doc(\"file\") : the type that follows", "empty(any) : Boolean",
    "max(Integer*) : Integer", "min(Integer*) : Integer", "name(one element) : String", "sum(Integer*) : Integer",
    "value(one element) : its scalar",
];
const TYPES: [&str; 6] = ["Boolean", "Integer", "String", "UrScalar", "UrTree", "none"];

/// The functions and the types, each with its signature.
pub(super) fn all(language: Language) -> Vec<(Name, String)> {
    let function = |signature: String| {
        (Name::plain(Kind::Function, signature.split('(').next().unwrap_or_default()), signature)
    };
    let of_xtq = Builtin::ALL.iter().copied().map(signature).map(function);
    match language {
        Language::XQuery => of_xquery(),
        Language::Algebra => {
            let types = TYPES.map(|name| (Name::plain(Kind::Type, name), name.to_owned()));
            OF_THE_ALGEBRA.map(str::to_owned).map(function).into_iter().chain(types).collect()
        }
        Language::Rules => {
            let own = xtq_sema::rules::own_functions()
                .map(|(name, arity)| function(format!("{name}({})", vec!["*"; arity].join(", "))));
            own.chain(of_xtq).collect()
        }
        _ => of_xtq.collect(),
    }
}

/// In the notation of XTQ's declarations.
fn signature(builtin: Builtin) -> String {
    let spell = |sort| match sort {
        Sort::Text => "cdata",
        Sort::Number => "num",
        Sort::Bool => "bool",
        Sort::Set => "{*}",
        Sort::Variable => "$variable",
        Sort::Location => "loc",
        _ => "*",
    };
    let signature = builtin.signature();
    let parameters = signature.parameters.iter().enumerate().map(|(at, &sort)| {
        if at < signature.required { spell(sort).to_owned() } else { format!("[{}]", spell(sort)) }
    });
    let parameters: Vec<String> =
        parameters.chain(signature.repeats.then(|| "…".to_owned())).collect();
    format!("{}({}):{}", builtin.name(), parameters.join(", "), spell(signature.result))
}

fn of_xquery() -> Vec<(Name, String)> {
    let predeclared = Statics::default();
    let name = |namespace: &str, local| Name {
        namespace: namespace.to_owned(),
        ..Name::plain(Kind::Function, local)
    };
    let library = Function::all().filter_map(|function| {
        let (prefix, local) = function.name().split_once(':')?;
        Some((
            name(predeclared.namespace(prefix)?, local),
            function.signature().replace(" = -", " [optional]"),
        ))
    });
    let of_focus =
        ["position", "last"].map(|it| (name(FN_NAMESPACE, it), format!("fn:{it}() as xs:integer")));
    let constructors = xtq_sema::xquery::constructor_functions()
        .map(|it| (name(XS_NAMESPACE, it), format!("xs:{it}(xs:anyAtomicType?) as xs:{it}?")));
    library.chain(of_focus).chain(constructors).collect()
}

/// The keywords that are worth offering as completions.
pub(super) fn keywords(language: Language) -> impl Iterator<Item = &'static str> {
    let words = match language {
        Language::XQuery => {
            "for,let,where,order by,group by,return,in,at,as,ascending,descending,some,every,satisfies,if,then,else,\
             switch,typeswitch,case,default,try,catch,and,or,div,idiv,mod,to,instance of,cast as,castable as,union,\
             intersect,except,declare function,declare variable,declare namespace,import module namespace"
        }
        Language::Algebra => {
            "type,fun,let,query,for,in,do,where,if,then,else,case,of,end,and,or,not,true,false,error"
        }
        Language::Rules => "not,in,and,or,div,mod,if,then,else,null,declare namespace",
        _ => {
            "query,where,construct,declare,doc,as,on,nil,with,par,or,and,not,hid,elim,div,mod,groupby,orderby,asc,\
             desc,foreach,forsome,in,if,then,else"
        }
    };
    words.split(',')
}
