//! What JSON and tables make of copied content, and the doubts about it.

use xtq::{Format, RunOptions};

use super::{Case, case};

fn json<'a>(query: &'a str, document: &'a str) -> Case<'a> {
    case(query, document).to(Format::Json)
}

#[test]
fn mixed_content_keeps_all_its_text() {
    let title = "<r><n>1</n><t>Life of <i>E. coli</i> in H<sub>2</sub>O</t></r>";
    let object = r##"{"i":["E. coli"],"sub":["2"],"#text":"Life of E. coli in H2O"}"##;
    json("query /r(/n=>$n, /t=>$t) construct {r=>(n=>$n, title=>$t)}", title)
        .draws(
            "mixed-text",
            &format!(r#"[{{"n":"1","title":{object}}}]"#),
            &["<t> (d.xml:1)", "string($t)"],
        )
        .is_mended_to(r#"[{"n":"1","title":"Life of E. coli in H2O"}]"#)
        .with("//t")
        .draws("mixed-text", &format!("[{object}]"), &["string(…)"])
        .on("<t>5<!-- -->0<u>kg</u> </t>")
        .draws("mixed-text", r##"[{"u":["kg"],"#text":"50 "}]"##, &[])
        .on("<t> <u>kg</u> </t>")
        .is_quiet(r#"[{"u":["kg"]}]"#);
}

#[test]
fn nil_is_null_and_kept_space_is_text() {
    let nils = "<d xmlns:i='http://www.w3.org/2001/XMLSchema-instance' xmlns:xsi='urn:other'>
        <v i:nil='true'/><v i:nil=' 1 '> </v><v i:nil='false'/><v xml:space='preserve'> </v><v xsi:nil='true'/></d>";
    json("query //v=>$v construct {$v}", nils)
        .is_quiet(r#"[null,null,""," ",{"@xsi:nil":"true"}]"#)
        .with("/d")
        .is_quiet(r#"[{"v":[null,null,""," ",{"@xsi:nil":"true"}]}]"#)
        .with("query //v=>$v construct {r=>(@a=>$v, b=>$v)}.(2..2)")
        .is_quiet(r#"[{"a":null,"b":null}]"#)
        .to(Format::Csv)
        .is_quiet("a,b ,");
}

#[test]
fn json_leaves_out_the_attributes_of_text() {
    let entry = "<e>\n<Amt Ccy='EUR'>5</Amt><Amt>6</Amt><none/></e>";
    for query in ["//Amt", "query //Amt=>$a construct {$a}"] {
        json(query, entry).draws(
            "lost-attributes",
            r#"["5","6"]"#,
            &["@Ccy of <Amt> (d.xml:2)", "--keep-attributes"],
        );
    }
    let whole = json("query /e=>$e construct {r=>(entry=>$e, k=>1)}", entry);
    whole.draws("lost-attributes", r#"[{"entry":{"Amt":["5","6"],"none":[""]},"k":1}]"#, &[]);
    whole.with("query //Amt=>$a construct {amount=>$a}").is_quiet(r#"["5","6"]"#);
    whole.with("query //Amt=>$a(@Ccy=>'EUR') construct {$a}").is_quiet(r#"["5"]"#);
    whole.with("query //Amt=>$a construct all=>{$a}").is_quiet(r#"{"all":["5","6"]}"#);

    let mut keeping = RunOptions::default();
    keeping.keep_attributes = true;
    let (result, report) = whole.with("/e, //@Ccy").run_with(true, &keeping);
    assert_eq!(
        result,
        r##"[{"Amt":[{"@Ccy":"EUR","#text":"5"},{"#text":"6"}],"none":[{}]},"EUR"]"##
    );
    assert_eq!(report.render(false), "");
}

#[test]
fn a_cell_runs_fields_together() {
    case(
        "query //row(@id=>$i, /who=>$w) construct {r=>(id=>$i, who=>$w)}",
        "<row id='1'><who><n><a>x</a> <b>2</b></n></who></row>",
    )
    .to(Format::Csv)
    .draws("fields-joined", "id,who 1,x 2", &["<n> (d.xml:1)", "`(a=>$w/n/a, b=>$w/n/b)`"])
    .is_mended_to("id,who.a,who.b 1,x,2")
    .on("<row id='1'><who><a>x</a><a>y</a></who></row>")
    .draws("fields-joined", "id,who 1,xy", &["string(…)"])
    .with("query //row(@id=>$i, /who=>$w) construct {r=>(@id=>$i, @who=>$w)}")
    .draws("fields-joined", "id,who 1,xy", &[])
    .on("<row id='1'><who>H<b>2</b><i>O</i></who></row>")
    .is_quiet("id,who 1,H2O")
    .on("<row id='1'><who><a>x</a><b/></who></row>")
    .is_quiet("id,who 1,x");
}

#[test]
fn guarded_cells_are_reported_if_they_are_written() {
    let phones = "<r><p>-5</p>\n<p>+44 20</p></r>";
    case("query //p=>$p construct {r=>(k=>1, p=>$p)}", phones)
        .to(Format::Csv)
        .draws(
            "guarded-cells",
            "k,p 1,-5 1,'+44 20",
            &["\"+44 20\" (d.xml:2)", "--verbatim", "query:1:39"],
        )
        .with("query //p=>$p construct {r=>(k=>1, p=>$p)} orderby ($p).(1..1)")
        .is_quiet("k,p 1,-5");
}
