//! Random documents and queries over a small alphabet, so that joins and groups have something to
//! find.

use fastrand::Rng;

pub(crate) struct Generator {
    random: Rng,
    variables: usize,
}

impl Generator {
    pub(crate) fn new(seed: u64) -> Generator {
        Generator { random: Rng::with_seed(seed), variables: 0 }
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    pub(crate) fn percent(&mut self, chance: u8) -> bool {
        self.random.u8(..100) < chance
    }

    pub(crate) fn several(
        &mut self,
        most: usize,
        glue: &str,
        mut one: impl FnMut(&mut Self) -> String,
    ) -> String {
        (0..self.random.usize(1..=most)).map(|_| one(self)).collect::<Vec<_>>().join(glue)
    }

    pub(crate) fn document(&mut self) -> String {
        format!("<r>{}</r>", self.several(8, "", |this| this.element(2)))
    }

    fn element(&mut self, depth: usize) -> String {
        const TEXTS: [&str; 8] = ["1", "2", "2", "02", "10", "x", "y", ""];
        let name = self.pick(&["a", "b"]);
        let attribute =
            if self.percent(70) { format!(" k='{}'", self.pick(&TEXTS)) } else { String::new() };
        let content = match depth == 0 || self.percent(30) {
            true => self.pick(&TEXTS).to_owned(),
            false => self.several(3, "", |this| this.element(depth - 1)),
        };
        format!("<{name}{attribute}>{content}</{name}>")
    }

    /// Often an invalid one.
    pub(crate) fn query(&mut self) -> String {
        self.variables = 0;
        let (start, pattern) = (
            self.pick(&["/r", "/r", "", "//a", "/r/*"]),
            self.several(2, ", ", |this| this.part(1)),
        );
        let glue = self.pick(&[" and ", " with ", " or ", " par "]);
        let condition = if self.percent(60) {
            format!("where {}", self.several(2, glue, Self::test))
        } else {
            String::new()
        };
        format!(
            "query {start}({pattern}) {condition} construct out=>({})",
            self.several(2, ", ", |this| this.set(2))
        )
    }

    fn part(&mut self, depth: usize) -> String {
        let (outside, step) = (self.variable(), self.step(depth));
        match self.random.u8(..10) {
            0 => format!("({step} || {})", self.step(depth)),
            1 => format!("{step}?"),
            2 => format!(
                "{step}? on ($v{} {} {outside})",
                self.variables.max(1) - 1,
                self.pick(&["=", "=", "<"])
            ),
            _ => step,
        }
    }

    fn step(&mut self, depth: usize) -> String {
        let step = self.pick(&["/a", "/b", "/a", "/b", "/*", "//b", "@k", "/a@k", "//@k", "/b/~"]);
        let goes_on = depth > 0 && !step.contains(['@', '~']) && self.percent(50);
        let binding = match self.percent(if goes_on { 40 } else { 92 }) {
            true => format!("=>$v{}", self.variables),
            false => String::new(),
        };
        self.variables += usize::from(!binding.is_empty());
        let below = if goes_on {
            format!("({})", self.several(2, ", ", |this| this.part(depth - 1)))
        } else {
            String::new()
        };
        format!("{step}{binding}{below}")
    }

    fn variable(&mut self) -> String {
        format!("$v{}", self.random.usize(..self.variables.max(1)))
    }

    fn operand(&mut self) -> String {
        let x = self.variable();
        self.pick(&[
            x.clone(),
            x.clone(),
            x.clone(),
            format!("number({x})"),
            format!("string({x})"),
            format!("{x}/a"),
        ])
    }

    fn comparison(&mut self) -> String {
        format!(
            "{} {} {}",
            self.operand(),
            self.pick(&["=", "=", "=", "<", ">=", "!="]),
            self.operand()
        )
    }

    fn test(&mut self) -> String {
        let (x, y) = (self.variable(), self.variable());
        match self.random.u8(..10) {
            0 => format!("{x} > 1"),
            1 => format!("(foreach {x}. {x} != {})", self.operand()),
            2 => format!("(forsome {x}. {})", self.comparison()),
            3 => format!("{y} >= max({{{x}}})"),
            4 => format!("{{{x}}} = {y}"),
            5 => format!("count({{{x}}}) hid {y} > 1"),
            _ => self.comparison(),
        }
    }

    fn set(&mut self, depth: usize) -> String {
        let (x, y) = (self.variable(), self.variable());
        let filter =
            if self.percent(40) { format!(" where {}", self.comparison()) } else { String::new() };
        match self.random.u8(..if depth == 0 { 4 } else { 10 }) {
            0 | 1 => format!("n=>count({{{x}{filter}}})"),
            2 => format!("least=>min({{{x}{filter}}})"),
            3 => format!("{{v=>{x}{filter}}}"),
            4 => format!("{{e=>(p=>{x} | q=>{y})}}"),
            5 | 6 => {
                format!("{{g=>(key=>{x}%, {})}}", self.several(2, ", ", |this| this.set(depth - 1)))
            }
            _ => format!(
                "{{m=>(v=>{x}, {}){filter}}}{}",
                self.set(depth - 1),
                self.pick(&["", "", "", ".(2..3)"])
            ),
        }
    }
}
