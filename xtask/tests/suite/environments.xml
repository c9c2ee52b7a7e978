<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="environments">
  <test-case name="pass-shared">
    <environment ref="shelf"/>
    <test>count(//book)</test><result><assert-string-value>2</assert-string-value></result>
  </test-case>
  <test-case name="pass-variable">
    <environment><source role="$s" file="shelf.xml"/></environment>
    <test>count($s//book)</test><result><assert-string-value>2</assert-string-value></result>
  </test-case>
  <test-case name="pass-uri">
    <environment><source uri="urn:shelf" file="shelf.xml"/></environment>
    <test>count(doc("urn:shelf")//book)</test><result><assert-string-value>2</assert-string-value></result>
  </test-case>
  <test-case name="pass-relative">
    <test>count(doc("shelf.xml")//book)</test><result><assert-string-value>2</assert-string-value></result>
  </test-case>
  <test-case name="pass-resource">
    <environment><resource uri="urn:text" file="query.xq"/></environment>
    <test>starts-with(unparsed-text("urn:text"), "6")</test><result><assert-true/></result>
  </test-case>
  <test-case name="pass-collection">
    <environment><collection uri=""><source file="shelf.xml"/></collection></environment>
    <test>count(collection()//book)</test><result><assert-string-value>2</assert-string-value></result>
  </test-case>
  <test-case name="pass-parameters">
    <environment><param name="a" select="1"/><param name="p:b" xmlns:p="u" select="2" declared="true"/></environment>
    <test>declare variable $Q{u}b external; $a + $Q{u}b</test><result><assert-string-value>3</assert-string-value></result>
  </test-case>
  <test-case name="pass-context-item">
    <environment><context-item select="4"/></environment>
    <test>. + 1</test><result><assert-string-value>5</assert-string-value></result>
  </test-case>
  <test-case name="pass-namespace">
    <environment><namespace prefix="p" uri="u"/></environment>
    <test><![CDATA[<p:a/>]]></test><result><assert-type>element(p:a)</assert-type></result>
  </test-case>
  <test-case name="pass-base-uri">
    <environment><static-base-uri uri="http://example.com/a"/></environment>
    <test>static-base-uri()</test><result><assert-string-value>http://example.com/a</assert-string-value></result>
  </test-case>
  <test-case name="pass-no-base-uri">
    <environment><static-base-uri uri="#UNDEFINED"/></environment>
    <test>static-base-uri()</test><result><assert-empty/></result>
  </test-case>
  <test-case name="pass-decimal-format">
    <environment><decimal-format minus-sign="~"/></environment>
    <test>format-number(-1, "0")</test><result><assert-string-value>~1</assert-string-value></result>
  </test-case>
  <test-case name="pass-collation">
    <environment><collation uri="http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind" default="true"/></environment>
    <test>compare("a", "A")</test><result><assert-string-value>0</assert-string-value></result>
  </test-case>
  <test-case name="pass-module">
    <module uri="urn:m" file="module.xq"/>
    <test>import module namespace m = "urn:m"; $m:seven</test><result><assert-string-value>7</assert-string-value></result>
  </test-case>
  <test-case name="pass-query-file">
    <test file="query.xq"/><result><assert-string-value>42</assert-string-value></result>
  </test-case>
  <test-case name="fail-missing-query">
    <test file="absent.xq"/><result><error code="*"/></result>
  </test-case>
  <test-case name="fail-unknown-part">
    <environment><function-library name="f"/></environment>
    <test>true()</test><result><assert-true/></result>
  </test-case>
</test-set>
