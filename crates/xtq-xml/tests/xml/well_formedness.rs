//! One small document for each rule of XML 1.0 and of its namespaces.

use crate::{input, options, outcome};

/// A document, then ` => ` and what it reads as.
const ACCEPTED: &str = r#"
<?xml version='1.1' encoding = "utf-8" standalone='no' ?><a/> => <a/>
<?xml-stylesheet href="a"?><!----><a ></a ><?b?> => <a/>
<a b = '>' c="'"/> => <a b="&gt;" c="'"/>
<a>]]<![CDATA[]]]]>></a> => <a>]]]]&gt;</a>
<a b="]]>"><!--]]>--></a> => <a b="]]&gt;"/>
<a>&#x000041;&#66;&apos;</a> => <a>AB'</a>
<a xmlns:xml="http://www.w3.org/XML/1998/namespace" xml:b=" :c"/> => <a xml:b=" :c"/>
<!DOCTYPE a><a/> => <a/>
<!DOCTYPE a[]><a/> => <a/>
<!DOCTYPE a [<!ELEMENT a (#PCDATA)*><!ATTLIST a><?p ]>?>]><a/> => <a/>
<!DOCTYPE a [<!ENTITY e "]]">]><a>&e;></a> => <a>]]&gt;</a>
<!DOCTYPE a [<!ENTITY e "&f;"><!ENTITY f "<b/>"><!ENTITY unused "<">]><a>&e;&e;</a> => <a><b/><b/></a>
<!DOCTYPE a [<!ENTITY e "&#13;&#10;">]><a b="x&e;y">&e;</a> => <a b="x  y">&#13;\n</a>
<!DOCTYPE a [<!ENTITY e "<![CDATA[&f;&#13;]]>">]><a>&e;</a> => <a>&amp;f;&#13;</a>
<!DOCTYPE a [<!ENTITY e "&lt;">]><a b="&e;"/> => <a b="&lt;"/>
<!DOCTYPE a [<!ENTITY lt "&#38;#60;">]><a>&lt;</a> => <a>&lt;</a>
<!DOCTYPE a [<!ENTITY u "urn:u">]><a xmlns="&u;"><b/><c/></a> => <a xmlns="urn:u"><b/><c/></a>
<!DOCTYPE a [<!ATTLIST a b NOTATION (n|m) #IMPLIED c (1|2) '1'>]><a b=" n "/> => <a b="n" c="1"/>
<!DOCTYPE a [<!ENTITY % e "<!ENTITY e 'general'>">%e;]><a>&e;</a> => <a>general</a>
"#;

/// A document with `^` where its first fault is, then ` => ` and a part of the message.
const REFUSED: &str = r#"
<?xml^ encoding="UTF-8"?><a/> => version
<?xml ^version="2.0"?><a/> => malformed
<?xml version="1.0"^encoding="UTF-8"?><a/> => expected `?>`
<?xml version="1.0" ^standalone="YES"?><a/> => malformed
^<?XML version="1.0"?><a/> => lower case
<!---->^<?xml version="1.0"?><a/> => must come first
<a>^<?xml version="1.0"?></a> => only for the declaration
<a/><?xml version="1.0"?>^ => no root
<a>^<?b"c"?></a> => a space must follow
<a>^<?b:c?></a> => colon
<a><!-- ^-- --></a> => `--`
<a><!-- ^---></a> => `--`
<a>^<!-- </a> => comment
<a>^<![cdata[]]></a> => capitals
^<![CDATA[]]><a/> => outside the root
<a/>^b => text after
<a/>^</a> => no start tag
<a>^]]></a> => `]]>`
<a>1 ^< 2</a> => starts no tag
<a b="^<"/> => attribute value
<a b=^c/> => a quote
<a b="1"^c="2"/> => a space
<a b="1" ^b="2"/> => twice
<a xmlns:p="u" xmlns:q="u" p:b="1" ^q:b="2"/> => twice
<a></a ^b> => expected `>`
<a><b>^</a></b> => does not match
<a><b c="1"></b ^c="1">and some more text</a> => expected `>`
<a><bc>^</bd>and some more text</a> => does not match
<^p:a/> => not declared
<^:a/> => colon
<^xml:/> => a name
<^xml:a:b/> => a name
<a ^:b="1"/> => colon
<a ^xmlns:p=""/> => empty namespace
<a ^xmlns:xmlns="u"/> => cannot be declared
<a>^&#0;</a> => does not allow
<a>^&#xD800;</a> => does not allow
<a>^&#99999999999;</a> => does not allow
<a>^&#X41;</a> => no reference
<a b="^&amp"/> => no reference
<a>^<!DOCTYPE a></a> => before the root
<!DOCTYPE a>^<!DOCTYPE a><a/> => only one
<!DOCTYPE a PUBLIC "p"^><a/> => a space
<!DOCTYPE a PUBLIC "{"^ "s"><a/> => public identifier
<!DOCTYPE a [<!ELEMENT a (#PCDATA|b)^>]><a/> => `*`
<!DOCTYPE a [<!ELEMENT a (b ^*)>]><a/> => `)`
<!DOCTYPE a [<!ELEMENT a (^)>]><a/> => a name
<!DOCTYPE a [<!ATTLIST a b ^NAME #IMPLIED>]><a/> => type
<!DOCTYPE a [<!ATTLIST a b CDATA "&e;"^><!ENTITY e "">]><a/> => declared before
<!DOCTYPE a [<!ENTITY % e SYSTEM "s" ^NDATA n>]><a/> => `>`
<!DOCTYPE a [<!ENTITY e "&"^>]><a/> => no reference
<!DOCTYPE a [<!ENTITY % p "x"><!ENTITY e "%p;"^>]><a/> => between declarations
<!DOCTYPE a [<!ENTITY % p "<!ELEMENT a ">%p;^ ANY>]><a/> => expected
<!DOCTYPE a [<!ENTITY % p "&#37;p;">%p;^]><a/> => refers to itself
<!DOCTYPE a [^<![INCLUDE[]]>]><a/> => a declaration
<!DOCTYPE a [<!ENTITY e "&f;"><!ENTITY f "&e;">]><a>^&e;</a> => refers to itself
<!DOCTYPE a [<!ENTITY e "</a><a>">]><a>^&e;</a> => pair up
<!DOCTYPE a [<!ENTITY e "<b></c>">]><a>^&e;</a> => does not match
<!DOCTYPE a [<!ENTITY e "&#38;">]><a>^&e;amp;</a> => no reference
<!DOCTYPE a [<!ENTITY e "&#60;">]><a b="^&e;"/> => cannot hold `<`
<!DOCTYPE a [<!ENTITY e "b">]><a^&e;/> => a space
<!DOCTYPE a [<!ENTITY e SYSTEM "s">]><a b="^&e;"/> => external entity
<!DOCTYPE a [<!ENTITY e SYSTEM "s" NDATA n>]><a>^&e;</a> => not XML
<!DOCTYPE a [<!ENTITY e "">]><a/><?xml version="1.0"?><a>^&e;</a> => not declared
<?xml version="1.0" standalone="yes"?><!DOCTYPE a [%p;^]><a/> => not declared
<?xml version="1.0" standalone="yes"?><!DOCTYPE a [<!ENTITY % p "<!ENTITY e ''>">%p;]><a>^&e;</a> => standalone
"#;

fn cases(table: &str) -> impl Iterator<Item = (&str, &str)> {
    table.trim().lines().map(|line| line.split_once(" => ").unwrap())
}

fn read_at_any_window_size(xml: &str) -> String {
    let whole = outcome(input(xml), &options(|_| {}));
    for size in 1..12 {
        assert_eq!(
            outcome(input(xml), &options(|it| it.window_size = size)),
            whole,
            "{xml} in windows of {size}"
        );
    }
    whole
}

#[test]
fn well_formed_documents_read_right() {
    for (xml, expected) in cases(ACCEPTED) {
        assert_eq!(read_at_any_window_size(xml), expected.replace("\\n", "\n"), "{xml}");
    }
}

#[test]
fn faults_are_refused_at_their_place() {
    for (marked, cause) in cases(REFUSED) {
        let message = read_at_any_window_size(&marked.replace('^', ""));
        let place = format!("in:1:{}: ", marked.find('^').unwrap() + 1);
        assert!(message.starts_with(&place) && message.contains(cause), "{marked} gave {message}");
    }
}
