//! Random queries that read ancestors and siblings, and documents that mostly let them stream.
//!
//! A root `r` holds sections `s`, and those hold a header `h` and then records `n` with fields `a`
//! and `b`. Now and then a part is missing, late, there twice, or where it does not belong.

use crate::generate::Generator;

impl Generator {
    pub(crate) fn ledger(&mut self) -> String {
        let oddness = self.pick(&[0, 0, 3, 8, 20]);
        let doctype = match self.percent(oddness) {
            true => self.pick(&[
                "<!DOCTYPE r [<!ENTITY e '<h>7</h>'>]>",
                "<!DOCTYPE r [<!ENTITY e '3'><!ATTLIST s p:k CDATA '1'><!ATTLIST n k ID '2'>]>",
            ]),
            false => "",
        };
        let content = self.children(&["g", "s", "s", "s"], 3, oddness);
        let content = if doctype.is_empty() { content.replace("<!--e-->", "") } else { content };
        let content = content.replace("<!--e-->", "&e;");
        let declared = self.pick(&["", "", "", "", "", " xmlns='urn:d'"]);
        format!("{doctype}<!--c--><r k='1' xmlns:p='urn:p'{declared}>{content}</r><!--d-->")
    }

    fn children(&mut self, usual: &[&'static str], depth: usize, oddness: u8) -> String {
        let mut content = String::new();
        for &name in usual {
            if self.percent(oddness) {
                let stray = self.pick(&["g", "h", "s", "n", "a", "b", "w", "p:n", "p:h"]);
                content += &self.part_of_ledger(stray, depth, oddness);
            }
            if !self.percent(oddness + 5) {
                content += &self.part_of_ledger(name, depth, oddness);
            }
            content += self.pick(&["", "", "", "\n", "t", "<!--c-->"]);
        }
        if self.percent(oddness) {
            let late = self.pick(&["g", "h", "n", "a"]);
            content += &self.part_of_ledger(late, depth, oddness);
            content += "<!--e-->";
        }
        content
    }

    fn part_of_ledger(&mut self, name: &str, depth: usize, oddness: u8) -> String {
        let usual = match name {
            _ if depth == 0 => Vec::new(),
            "s" if self.percent(15) => vec!["h", "w", "w"],
            "s" => [vec!["h"], vec!["n"; self.pick(&[0, 1, 3, 5, 8])]].concat(),
            "w" => [vec!["h"; self.pick(&[0, 1])], vec!["n"; 4]].concat(),
            "n" => vec!["a", "b"],
            "h" if self.percent(50) => vec!["b"],
            _ => Vec::new(),
        };
        let values = ["1", "2", "2", "3", "10", "1", "2", "x", ""];
        let content = match usual.is_empty() {
            true => self.pick(&values).to_owned(),
            false => self.children(&usual, depth - 1, oddness),
        };
        let mut attributes = String::new();
        if self.percent(85) {
            attributes += &format!(" k='{}'", self.pick(&values));
        }
        if self.percent(oddness / 2) {
            attributes += " p:k='4'";
        }
        format!("<{name}{attributes}>{content}</{name}>")
    }

    pub(crate) fn query_with_header(&mut self) -> String {
        let header = self.pick(&[
            "/h=>$h",
            "/h=>$h",
            "/h=>$h",
            "/h/b=>$h",
            "@k=>$h",
            "/h@k=>$h",
            "/h(/b=>$h, @k=>$j)",
            "//h=>$h",
            "/w/h=>$h",
            "(/h=>$h)?",
            "/h=>$h, /h/b=>'2'",
            "/*=>$h",
            "/h=>$h, @k=>$j",
            "(/h=>$h || /g=>$h)",
            "/h/text()=>$h",
        ]);
        let records = self.pick(&[
            "/n(/a=>$a, /b=>$b)",
            "/n(/a=>$a, /b=>$b)",
            "/n(/a=>$a, @k=>$b)",
            "/n=>$a(/b=>$b)",
            "/n/a=>$a(@k=>$b)",
            "//n(/a=>$a, /b=>$b)",
            "/w/n(/a=>$a, /b=>$b)",
            "/n@k=>$a, /g=>$b",
            "/n(/a=>$a, /b=>$b, @k=>'2')",
            "(/n(/a=>$a, /b=>$b, @k=>'2'))?",
            "/p:n(/a=>$a, /b=>$b)",
            "/n(/a=>$a || /b=>$b)",
            "/w(/h=>$b, /n(/a=>$a))",
            "/n(//a=>$a, //b=>$b)",
            "(/n(/a=>$a, /b=>$b) || /w(/n=>$a, /h=>$b))",
            "(/n=>$a(@k=>$b) || /w/n=>$a(@k=>$b))",
            "(/n=>$a(@k=>$b) || /*=>$a(/b=>$b))",
        ]);
        let fields = match self.percent(70) {
            true => format!("{header}, {records}"),
            false => format!("{records}, {header}"),
        };
        let (pattern, outer) = match self.pick(&["//s", "//s", "/r/s", "/r", "//r", "//*"]) {
            root @ ("/r" | "//r") => {
                let (field, step) = (self.pick(&["/g", "@k"]), self.pick(&["/s", "/s", "//s"]));
                (format!("{root}({field}=>$g, {step}({fields}))"), "$g")
            }
            section => (format!("{section}({fields})"), "$h"),
        };
        let test = self.pick(&[
            "",
            "",
            "",
            "where $a > 1",
            "where $h = 2",
            "where $h != 'x' and $b < 3",
            "where $a = $h",
            "where $a = 1 or $h = 2",
            "where $a > 1 and $b > 1",
            "where not($b = 2)",
            "where count({$a}) > 2 hid $h",
            "where $b != 2",
            "where $b = '2'",
            "where $a > 1 and $a < 9",
            "where $b = '2' and $h > 1",
            "where empty($b)",
        ]);
        let result = self.pick(&[
            "{row=>(g=>$g, h=>$h, a=>$a)}",
            "{row=>(a=>$a, b=>$b, h=>$h, g=>$g)}",
            "{row=>(a=>$a)}",
            "{row=>(h=>$h, a=>$a, l=>line($h), m=>line($a))}",
            "{row=>(h=>$h, m=>line($a))}",
            "count({($h, $a)})",
            "sum({number($a)})",
            "sum({number($a) * number($h)})",
            "{$h}",
            "{row=>(h=>$h%, s=>sum({number($a)}), n=>count({$b}))}",
            "{$h%}",
            "max({$a})",
            "{row=>(g=>$g%, n=>count({$a}))}",
            "{row=>(b=>$b%, n=>count({$h}))}",
            "{row=>(h=>$h%, b=>$b%, n=>count({$a}))}",
            "{row=>(h=>$h%, n=>count({$h}))}",
            "{row=>(h=>$h%, {of=>(b=>$b%, n=>count({$a}))})}",
            "{row=>(h=>$h, n=>count({$a}))}",
            "(count({$h}), count({$a}))",
            "{row=>(h=>$h, a=>$a)}.(2..7)",
            "{sum({number($a)})}",
            "{row=>(h=>$h%, n=>count({$a where $b = 2}))}",
        ]);
        format!("query {pattern} {test} construct {}", result.replace("$g", outer))
    }

    fn step_around(&mut self) -> &'static str {
        self.pick(&[
            "..",
            "..",
            "..",
            "..",
            "../..",
            "parent::s",
            "parent::n",
            "ancestor::s",
            "ancestor::s",
            "ancestor::r",
            "ancestor::*[1]",
            "ancestor-or-self::n",
            "ancestor-or-self::*[2]",
            "preceding-sibling::h",
            "preceding-sibling::*[1]",
            "following-sibling::b",
            "following-sibling::n[1]",
            "preceding-sibling::node()[1]",
            "ancestor::s[1]",
        ])
    }

    fn step_down(&mut self) -> &'static str {
        self.pick(&[
            "",
            "/h",
            "/h",
            "/h",
            "/@k",
            "/@k",
            "/b",
            "/h/b",
            "/g",
            "/h[1]",
            "/h[b = '2']/@k",
            "//b",
            "/text()",
            "/n",
            "/*[1]",
            "/h/@k",
            "/w/h",
            "/name()",
            "/(h | g)",
            "/h/b/..",
        ])
    }

    /// A relative path that leaves its node.
    fn path_around(&mut self) -> String {
        let mut path = format!("{}{}", self.step_around(), self.step_down());
        if self.percent(15) && !path.ends_with("name()") {
            path += &format!("/{}{}", self.step_around(), self.step_down());
        }
        path
    }

    pub(crate) fn xquery_with_header(&mut self) -> String {
        let start = self.pick(&[
            "//n",
            "//n",
            "//s/n",
            "/r/s/n",
            "//a",
            "//n/a",
            "/r/s/n/a",
            "//n[@k = '2']",
            "//s//a",
            "//n/@k",
            "//@k",
            "//a/text()",
            "//s[h = '2']/n",
            "/r[g]/s[h/b]/n/a",
            "/r/*/n",
            "//s[@k = '2' or not(h)]//a",
            "/r[@k]/s",
            "//s/n[2]",
            "collection()//n",
            "(//a | //h)",
        ]);
        let section = self.pick(&["//s", "//s", "/r/s", "/r/s[h]", "/r[g]/s", "//*"]);
        let records = self.pick(&["n", "n", "/n", "n[a > '1']", "n/a", "w/n", "n/@k", "n[1]"]);
        let header = self.pick(&["h", "h", "@k", "h/b", "h[1]", "/h", "h/text()", "h/..", "../g"]);
        let of_root = self.pick(&["/r/@k", "/r/g", "/r/g/@k", "/r/s/h", "/r/s/n"]);
        let (one, other) = (self.path_around(), self.path_around());
        let items = match self.pick(&Vec::from_iter(0..18)) {
            0 | 1 => format!("{start}/{one}"),
            2 => format!("{start}[{one} = '2']"),
            3 => format!("{start}[{one}]/{other}"),
            4 | 5 => format!("for $n in {start} return <o>{{data($n/{one}), $n/a}}</o>"),
            6 => format!("for $n in {start} let $p := $n/{one} where $p = '1' return $n/{other}"),
            7 => format!("for $n at $i in {start} return ($i, count($n/{one}))"),
            8 => format!(
                "for $n in {start} group by $g := string-join($n/{one}) \
                 return <o g='{{$g}}'>{{count($n), count($n/{other})}}</o>"
            ),
            9 | 10 => format!(
                "for $s in {section}, $n in $s/{records} return <o>{{data($s/{header}), data($n)}}</o>"
            ),
            11 => format!(
                "for $s in {section}, $h in $s/{header}, $n in $s/{records} return string($h) || $n"
            ),
            12 => format!("for $s in {section} where $s/{header} = '2' return $s/{records}/{one}"),
            13 => format!(
                "for $s in {section} let $h := $s/{header} for $n in $s/{records} \
                 group by $g := string-join($h) return ($g, count($n/a), count($h/b))"
            ),
            14 => format!("for $n in {start} return <o>{{data({of_root}), data($n)}}</o>"),
            15 if self.percent(50) => format!(
                "let $v := string-join({of_root}) return <all>{{{start}/concat($v, .)}}</all>"
            ),
            15 => format!("let $v := {of_root} for $n in {start} return ($v, $n)"),
            16 => format!(
                "for $r in /r, $s in $r/s, $n in $s/{records} \
                 return string-join(($r/g, $s/{header}, $n/{one}), '|')"
            ),
            _ => format!("for $s in {section}, $n in $s/{records} return $s/{header}"),
        };
        match self.pick(&[0, 0, 0, 0, 1, 2, 3]) {
            0 => format!("for $item in ({items}) return <i>{{$item}}</i>"),
            1 => format!("count({items})"),
            2 => format!("count(({items})/self::*/b), count({start})"),
            _ => format!("({items})/self::*/b"),
        }
    }
}
