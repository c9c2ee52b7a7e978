//! The built-in functions, by name and signature.

/// What a built-in function takes or gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sort {
    /// Anything, a set included.
    Any,
    /// One value of any kind.
    Single,
    /// One value, read as text.
    Text,
    /// One value, read as a number.
    Number,
    /// A truth value.
    Bool,
    /// A set; a single value passes for a set of one.
    Set,
    /// A variable of the pattern: the function asks about its match, not its value.
    Variable,
    /// The place of a node.
    Location,
}

/// The parameters and the result of a built-in function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// Every parameter, the optional ones last.
    pub parameters: &'static [Sort],
    /// How many arguments must be given.
    pub required: usize,
    /// Whether the last parameter may be repeated.
    pub repeats: bool,
    /// What the function gives.
    pub result: Sort,
    /// Whether the result can be null.
    pub may_be_null: bool,
}

impl Signature {
    /// Whether a call may have this many arguments.
    pub fn accepts(&self, count: usize) -> bool {
        count >= self.required && (self.repeats || count <= self.parameters.len())
    }
}

macro_rules! builtins {
    ($($variant:ident $name:literal ($($needed:ident),* $(; $($optional:ident),*)?) $(.. $repeats:literal)?
        -> $result:ident $(or $null:ident)?;)*) => {
        /// A built-in function.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Builtin {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Builtin {
            /// Every built-in function.
            pub const ALL: &[Builtin] = &[$(Builtin::$variant),*];

            /// The name that queries call it by.
            pub fn name(self) -> &'static str {
                match self {
                    $(Builtin::$variant => $name,)*
                }
            }

            /// What it takes and gives.
            pub fn signature(self) -> Signature {
                match self {
                    $(Builtin::$variant => Signature {
                        parameters: &[$(Sort::$needed,)* $($(Sort::$optional),*)?],
                        required: <[Sort]>::len(&[$(Sort::$needed),*]),
                        repeats: false $(|| $repeats)?,
                        result: Sort::$result,
                        may_be_null: !concat!($(stringify!($null))?).is_empty(),
                    },)*
                }
            }
        }
    };
}

builtins! {
    Count "count" (Set) -> Number;
    Sum "sum" (Set) -> Number;
    Avg "avg" (Set) -> Number or null;
    Min "min" (Set) -> Single or null;
    Max "max" (Set) -> Single or null;
    Exists "exists" (Set) -> Bool;
    Empty "empty" (Set) -> Bool;
    Head "head" (Set) -> Any or null;
    Tail "tail" (Set) -> Set;
    Reverse "reverse" (Set) -> Set;
    DistinctValues "distinct-values" (Set) -> Set;
    Default "default" (Any, Any) -> Any or null;
    Boolean "boolean" (Any) -> Bool;

    Loc "loc" (Variable) -> Location or null;
    Name "name" (Variable) -> Text or null;
    LocalName "local-name" (Variable) -> Text or null;
    NamespaceUri "namespace-uri" (Variable) -> Text or null;
    File "file" (Variable) -> Text or null;
    Line "line" (Variable) -> Number or null;

    Number "number" (Single) -> Number or null;
    Abs "abs" (Number) -> Number or null;
    Ceiling "ceiling" (Number) -> Number or null;
    Floor "floor" (Number) -> Number or null;
    Round "round" (Number; Number) -> Number or null;
    RoundHalfToEven "round-half-to-even" (Number; Number) -> Number or null;
    FormatNumber "format-number" (Number, Text) -> Text or null;

    String "string" (Single) -> Text;
    StringJoin "string-join" (Set; Text) -> Text;
    Concat "concat" (Text) .. true -> Text;
    Contains "contains" (Text, Text) -> Bool;
    StartsWith "starts-with" (Text, Text) -> Bool;
    EndsWith "ends-with" (Text, Text) -> Bool;
    Substring "substring" (Text, Number; Number) -> Text;
    SubstringBefore "substring-before" (Text, Text) -> Text;
    SubstringAfter "substring-after" (Text, Text) -> Text;
    StringLength "string-length" (Text) -> Number;
    NormalizeSpace "normalize-space" (Text) -> Text;
    NormalizeUnicode "normalize-unicode" (Text; Text) -> Text;
    LowerCase "lower-case" (Text) -> Text;
    UpperCase "upper-case" (Text) -> Text;
    Translate "translate" (Text, Text, Text) -> Text;
    Compare "compare" (Text, Text) -> Number or null;
    CodepointEqual "codepoint-equal" (Text, Text) -> Bool or null;
    ContainsToken "contains-token" (Set, Text) -> Bool;
    StringToCodepoints "string-to-codepoints" (Text) -> Set;
    CodepointsToString "codepoints-to-string" (Set) -> Text;
    EncodeForUri "encode-for-uri" (Text) -> Text;
    IriToUri "iri-to-uri" (Text) -> Text;
    EscapeHtmlUri "escape-html-uri" (Text) -> Text;

    Matches "matches" (Text, Text; Text) -> Bool;
    Replace "replace" (Text, Text, Text; Text) -> Text;
    Tokenize "tokenize" (Text; Text, Text) -> Set;
}

impl Builtin {
    /// The function with this name.
    pub fn lookup(name: &str) -> Option<Builtin> {
        // The XTQ paper spells it so.
        let name = if name == "endwith" { "ends-with" } else { name };
        Builtin::ALL.iter().copied().find(|builtin| builtin.name() == name)
    }
}
