//! Macros for the kinds and the typed views of a language. The views expect its `SyntaxKind` to be
//! in scope as `K`, with its `SyntaxNode` and `SyntaxToken`.

/// `SyntaxKind`, and a language of rowan's that has it.
macro_rules! kinds {
    ($language:ident: $($kind:ident)*) => {
        /// What a token or a node is. Each kind of node has a view in [`ast`](super::ast).
        #[doc(hidden)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum SyntaxKind { $($kind),* }

        impl From<SyntaxKind> for rowan::SyntaxKind {
            fn from(kind: SyntaxKind) -> Self {
                rowan::SyntaxKind(kind as u16)
            }
        }

        #[doc(hidden)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $language {}

        impl rowan::Language for $language {
            type Kind = SyntaxKind;

            fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
                const KINDS: &[SyntaxKind] = &[$(SyntaxKind::$kind),*];
                KINDS[usize::from(raw.0)]
            }

            fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
                kind.into()
            }
        }
    };
}

/// What the views of every language need.
macro_rules! view_tools {
    () => {
        /// A view of the nodes of some kinds.
        pub trait View: Sized {
            fn cast(node: SyntaxNode) -> Option<Self>;
        }

        /// The significant tokens directly in `node`.
        pub fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
            node.children_with_tokens()
                .filter_map(|child| child.into_token())
                .filter(|token| !token.kind().is_trivia())
        }

        /// Every token within `node`, white space and comments too.
        pub fn all_tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
            node.descendants_with_tokens().filter_map(|element| element.into_token())
        }

        /// The bytes of each significant token within `node`.
        pub fn token_spans(node: &SyntaxNode) -> Vec<xtq_diagnostics::Span> {
            let significant = all_tokens(node).filter(|token| !token.kind().is_trivia());
            significant.map(|token| $crate::byte_span(token.text_range())).collect()
        }

        /// Whether there is a mistake of syntax anywhere in `node`.
        pub fn has_errors(node: &SyntaxNode) -> bool {
            node.descendants().any(|inner| inner.kind() == K::Error)
        }

        /// A node without its position in the text. It compares equal wherever it stood, and is
        /// `Send`.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub struct Detached(rowan::GreenNode);

        impl Detached {
            pub fn new(node: &SyntaxNode) -> Self {
                Detached(node.green().into_owned())
            }

            /// The node as a root, with offsets that count from its own start.
            pub fn root(&self) -> SyntaxNode {
                SyntaxNode::new_root(self.0.clone())
            }
        }
    };
}

macro_rules! views {
    ($($name:ident)*) => {$(
        #[derive(Clone, Debug)]
        pub struct $name(pub(super) SyntaxNode);

        impl $name {
            pub fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }

        impl View for $name {
            fn cast(node: SyntaxNode) -> Option<Self> {
                (node.kind() == K::$name).then_some($name(node))
            }
        }
    )*};
}

/// A view for each variant, and an enum over them.
macro_rules! choice {
    ($name:ident { $($variant:ident($view:ident))* }) => {
        views!($($view)*);

        #[derive(Clone, Debug)]
        pub enum $name { $($variant($view)),* }

        impl $name {
            pub fn syntax(&self) -> &SyntaxNode {
                match self { $($name::$variant(view) => &view.0),* }
            }
        }

        impl View for $name {
            fn cast(node: SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(K::$view => Some($name::$variant($view(node))),)*
                    _ => None,
                }
            }
        }
    };
}

/// Accessors: `nth(n)` child of a type, `every` child of a type, or the first `token` of some
/// kinds.
macro_rules! parts {
    ($($view:ident { $($method:ident: $how:ident $what:tt),* })*) => {
        $(impl $view { $(parts!(@$how $method $what);)* })*
    };
    (@nth $method:ident ($n:literal, $part:ty)) => {
        pub fn $method(&self) -> Option<$part> {
            self.0.children().filter_map(<$part>::cast).nth($n)
        }
    };
    (@every $method:ident ($part:ty)) => {
        pub fn $method(&self) -> impl Iterator<Item = $part> + use<> {
            self.0.children().filter_map(<$part>::cast)
        }
    };
    (@token $method:ident ($($kind:ident)|*)) => {
        pub fn $method(&self) -> Option<SyntaxToken> {
            tokens(&self.0).find(|token| matches!(token.kind(), $(K::$kind)|*))
        }
    };
}

pub(crate) use {choice, kinds, parts, view_tools, views};
