//! Random XQuery over the alphabet of [`Generator`]'s documents, in the forms that extraction and
//! joins look for.

use crate::generate::Generator;

const COMPARISONS: [&str; 8] = ["=", "=", "=", "!=", "<", "<=", ">", ">="];

/// What an expression may mention.
#[derive(Clone, Default)]
struct Scope {
    /// Variables that hold nodes.
    variables: Vec<String>,
    has_focus: bool,
    depth: usize,
}

impl Scope {
    fn deeper(&self) -> Scope {
        Scope { depth: self.depth.saturating_sub(1), ..self.clone() }
    }

    fn focused(&self) -> Scope {
        Scope { has_focus: true, ..self.deeper() }
    }
}

impl Generator {
    pub(crate) fn xquery(&mut self) -> String {
        let mut scope = Scope { depth: self.pick(&[2, 3, 3]), ..Scope::default() };
        let mut prolog = String::from("declare function local:keys($n as node()*) { $n/@k };\n");
        if self.percent(15) {
            prolog += &format!("declare variable $all := {};\n", self.nodes(&Scope::default()));
            scope.variables.push("$all".to_owned());
        }
        prolog + &self.items(&scope)
    }

    fn items(&mut self, scope: &Scope) -> String {
        let inner = scope.deeper();
        match self.pick(if scope.depth == 0 { &[0, 1] } else { &[0, 1, 2, 2, 2, 3, 4, 5, 6] }) {
            0 => self.nodes(scope),
            1 => self.atomic(scope),
            2 => self.flwor(scope, Self::items),
            3 => format!("<e n='{{{}}}'>{{{}}}</e>", self.atomic(&inner), self.items(&inner)),
            4 => format!("({}, {})", self.items(&inner), self.items(&inner)),
            5 => format!("(if ({}) then {} else ())", self.truth(&inner), self.items(&inner)),
            _ => format!(
                "(try {{ {} }} catch * {{ 'failed' }})",
                self.nodes(&Scope { depth: 0, ..inner })
            ),
        }
    }

    fn flwor(&mut self, scope: &Scope, result: fn(&mut Self, &Scope) -> String) -> String {
        let mut scope = scope.deeper();
        let mut clauses = vec![self.binding(&mut scope)];
        while self.percent(55) {
            clauses.push(match self.pick(&[0, 0, 0, 1, 1, 1, 1, 2, 3, 4]) {
                0 => self.binding(&mut scope),
                1 => format!("where {}", self.truth(&scope)),
                2 => format!("order by {} {}", self.atomic(&scope), self.pick(&["", "descending"])),
                3 => format!("group by $key := {}", self.atomic(&scope)),
                _ => "count $number where $number < 4".to_owned(),
            });
        }
        format!("({} return {})", clauses.join(" "), result(self, &scope))
    }

    fn binding(&mut self, scope: &mut Scope) -> String {
        let (name, source) = (format!("$v{}", scope.variables.len()), self.nodes(scope));
        scope.variables.push(name.clone());
        match self.pick(&[0, 0, 0, 0, 0, 1, 1, 2, 3]) {
            0 => format!("for {name} in {source}"),
            1 => format!("let {name} := {source}"),
            2 => format!("for {name} at $at in {source} where $at != 2"),
            _ => format!("for {name} allowing empty in {source}"),
        }
    }

    fn nodes(&mut self, scope: &Scope) -> String {
        let inner = scope.deeper();
        let start = match self.pick(&[0, 0, 1, 1, 1, 1, 1, 1, 2, 3]) {
            1 if scope.has_focus && self.percent(75) => ".".to_owned(),
            1 if !scope.variables.is_empty() => self.pick(&scope.variables),
            2 if scope.depth > 0 => self.flwor(scope, Self::nodes),
            3 if scope.depth > 0 && self.percent(30) => {
                format!("({} | {})", self.nodes(&inner), self.nodes(&inner))
            }
            3 if scope.depth > 0 => format!("({}){}", self.nodes(&inner), self.predicate(scope)),
            _ => return self.pick(&["/r", "/r", ""]).to_owned() + &self.steps(scope),
        };
        if self.percent(25) { start } else { start + &self.steps(scope) }
    }

    fn steps(&mut self, scope: &Scope) -> String {
        const COMMON: [&str; 9] =
            ["/a", "/a", "/b", "/*", "/*", "//a", "//b", "/text()", "/node()"];
        const RARE: [&str; 8] = [
            "/..",
            "/following-sibling::*",
            "/descendant::a",
            "/self::a",
            "//comment()",
            "//node()",
            "//(a | b)",
            "/(a | text())",
        ];
        self.several(2, "", |this| {
            let step = if this.percent(7) { this.pick(&RARE) } else { this.pick(&COMMON) };
            let mut step = step.to_owned();
            while this.percent(22) {
                step += &this.predicate(scope);
            }
            step
        })
    }

    fn predicate(&mut self, scope: &Scope) -> String {
        const POSITIONS: [&str; 6] =
            ["1", "2", "last()", "position() <= 2", "position() > 1", "last() - 1"];
        match scope.depth == 0 || self.percent(30) {
            true => format!("[{}]", self.pick(&POSITIONS)),
            false => format!("[{}]", self.truth(&scope.focused())),
        }
    }

    fn values(&mut self, scope: &Scope) -> String {
        let nodes = self.nodes(scope);
        match self.pick(&[0, 1, 1, 1, 2, 3, 4]) {
            0 => nodes,
            1 => format!("{nodes}/@k"),
            2 => format!("local:keys({nodes})"),
            3 => format!("{nodes}/number(@k)"),
            _ => format!("{nodes}//@k/string()"),
        }
    }

    fn atomic(&mut self, scope: &Scope) -> String {
        match self.pick(&[0, 0, 1, 2, 3, 4, 5, 5]) {
            5 if !scope.variables.is_empty() => {
                let [key, probe] =
                    [(); 2].map(|()| self.pick(&["/@k", "/*/@k", "/number(@k)", "/text()"]));
                let (operator, outer) = (self.pick(&COMPARISONS), self.pick(&scope.variables));
                format!("count(for $c in //* where $c{key} {operator} {outer}{probe} return $c)")
            }
            0 => format!("count({})", self.nodes(scope)),
            1 => format!("string(({})[1])", self.values(scope)),
            2 => format!("sum({}/string-length())", self.nodes(scope)),
            3 => format!("name(({})[last()])", self.nodes(scope)),
            _ => format!("string-join({}/@k, '-')", self.nodes(scope)),
        }
    }

    fn truth(&mut self, scope: &Scope) -> String {
        let (inner, operator) = (scope.deeper(), self.pick(&COMPARISONS));
        match self.pick(if scope.depth == 0 {
            &[0, 1, 2, 2, 3, 4]
        } else {
            &[0, 1, 2, 2, 2, 3, 4, 5, 6, 7]
        }) {
            0 => self.nodes(&inner),
            1 => format!(
                "{} {operator} {}",
                self.values(&inner),
                self.pick(&["'2'", "'x'", "2", "('1', 'y')"])
            ),
            2 => format!("{} {operator} {}", self.values(&inner), self.values(&inner)),
            3 => format!("count({}) {operator} {}", self.nodes(&inner), self.pick(&[0, 1, 2])),
            4 => format!("({}/@k)[1] eq ({}/@k)[1]", self.nodes(&inner), self.nodes(&inner)),
            5 => format!("not({})", self.truth(&inner)),
            6 => format!(
                "({} {} {})",
                self.truth(&inner),
                self.pick(&["and", "or"]),
                self.truth(&inner)
            ),
            _ => {
                let (mut inner, source) = (inner.clone(), self.nodes(&inner));
                inner.variables.push(format!("$v{}", inner.variables.len()));
                let (name, quantifier) = (inner.variables.len() - 1, self.pick(&["some", "every"]));
                format!("({quantifier} $v{name} in {source} satisfies {})", self.truth(&inner))
            }
        }
    }
}
