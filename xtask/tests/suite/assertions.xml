<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="assertions">
  <test-case name="pass-assert">
    <test>4, 5</test><result><assert>$result[2] = 5</assert></result>
  </test-case>
  <test-case name="fail-assert-1">
    <test>5, 4</test><result><assert>$result[2] = 5</assert></result>
  </test-case>
  <test-case name="fail-assert-2">
    <test>4, "a"</test><result><assert>$result[2] = 5</assert></result>
  </test-case>
  <test-case name="pass-eq">
    <test>2e0</test><result><assert-eq>2</assert-eq></result>
  </test-case>
  <test-case name="fail-eq-1">
    <test>3</test><result><assert-eq>2</assert-eq></result>
  </test-case>
  <test-case name="fail-eq-2">
    <test>2, 2</test><result><assert-eq>2</assert-eq></result>
  </test-case>
  <test-case name="fail-eq-3">
    <test>"2"</test><result><assert-eq>2</assert-eq></result>
  </test-case>
  <test-case name="fail-eq-4">
    <test>()</test><result><assert-eq>2</assert-eq></result>
  </test-case>
  <test-case name="pass-deep-eq">
    <test>1.0, "a"</test><result><assert-deep-eq>1, "a"</assert-deep-eq></result>
  </test-case>
  <test-case name="fail-deep-eq-1">
    <test>"a", 1</test><result><assert-deep-eq>1, "a"</assert-deep-eq></result>
  </test-case>
  <test-case name="pass-permutation">
    <test>2, 1, 1</test><result><assert-permutation>1, 1, 2</assert-permutation></result>
  </test-case>
  <test-case name="fail-permutation-1">
    <test>1, 2, 2</test><result><assert-permutation>1, 1, 2</assert-permutation></result>
  </test-case>
  <test-case name="fail-permutation-2">
    <test>1, 2</test><result><assert-permutation>1, 1, 2</assert-permutation></result>
  </test-case>
  <test-case name="pass-type">
    <test>1, 2</test><result><assert-type>xs:integer+</assert-type></result>
  </test-case>
  <test-case name="fail-type-1">
    <test>1.0</test><result><assert-type>xs:integer+</assert-type></result>
  </test-case>
  <test-case name="pass-count">
    <test>1, 1</test><result><assert-count>2</assert-count></result>
  </test-case>
  <test-case name="fail-count-1">
    <test>1</test><result><assert-count>2</assert-count></result>
  </test-case>
  <test-case name="pass-empty">
    <test>()</test><result><assert-empty/></result>
  </test-case>
  <test-case name="fail-empty-1">
    <test>""</test><result><assert-empty/></result>
  </test-case>
  <test-case name="fail-empty-2">
    <test>error()</test><result><assert-empty/></result>
  </test-case>
  <test-case name="pass-true">
    <test>1 = 1</test><result><assert-true/></result>
  </test-case>
  <test-case name="fail-true-1">
    <test>1</test><result><assert-true/></result>
  </test-case>
  <test-case name="fail-true-2">
    <test>false()</test><result><assert-true/></result>
  </test-case>
  <test-case name="pass-false">
    <test>1 = 2</test><result><assert-false/></result>
  </test-case>
  <test-case name="fail-false-1">
    <test>()</test><result><assert-false/></result>
  </test-case>
  <test-case name="pass-string">
    <test><![CDATA[1, <a>b</a>]]></test><result><assert-string-value>1 b</assert-string-value></result>
  </test-case>
  <test-case name="fail-string-1">
    <test>"1  b"</test><result><assert-string-value>1 b</assert-string-value></result>
  </test-case>
  <test-case name="pass-normalized">
    <test>"a  b "</test><result><assert-string-value normalize-space="true"> a b</assert-string-value></result>
  </test-case>
  <test-case name="fail-normalized-1">
    <test>"ab"</test><result><assert-string-value normalize-space="true"> a b</assert-string-value></result>
  </test-case>
  <test-case name="pass-xml">
    <test><![CDATA[<a b='1' c='2'><!--d--></a>, 1, 2]]></test><result><assert-xml><![CDATA[<a c="2" b="1"><!--d--></a>1 2]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-1">
    <test><![CDATA[<a b='1' c='2'/>, 1, 2]]></test><result><assert-xml><![CDATA[<a c="2" b="1"><!--d--></a>1 2]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-2">
    <test><![CDATA[<a b='1' c='3'><!--d--></a>, 1, 2]]></test><result><assert-xml><![CDATA[<a c="2" b="1"><!--d--></a>1 2]]></assert-xml></result>
  </test-case>
  <test-case name="pass-prefix">
    <test><![CDATA[<p:a xmlns:p="u"/>]]></test><result><assert-xml><![CDATA[<p:a xmlns:p="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-prefix-1">
    <test><![CDATA[<q:a xmlns:q="u"/>]]></test><result><assert-xml><![CDATA[<p:a xmlns:p="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-prefix-2">
    <test><![CDATA[<p:a xmlns:p="u" xmlns:q="v"/>]]></test><result><assert-xml><![CDATA[<p:a xmlns:p="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-prefix-3">
    <test><![CDATA[attribute b { 1 }, <p:a xmlns:p="u"/>]]></test><result><assert-xml><![CDATA[<p:a xmlns:p="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="pass-any-prefix">
    <test><![CDATA[<a xmlns="u"/>]]></test><result><assert-xml ignore-prefixes="true"><![CDATA[<p:a xmlns:p="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-any-prefix-1">
    <test><![CDATA[<p:a xmlns:p="v"/>]]></test><result><assert-xml ignore-prefixes="true"><![CDATA[<p:a xmlns:p="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="pass-matches">
    <test><![CDATA[<a/>]]></test><result><serialization-matches flags="i"><![CDATA[^<A/>$]]></serialization-matches></result>
  </test-case>
  <test-case name="fail-matches-1">
    <test><![CDATA[<b/>]]></test><result><serialization-matches flags="i"><![CDATA[^<A/>$]]></serialization-matches></result>
  </test-case>
  <test-case name="pass-serialization-error">
    <test>error(xs:QName("err:SENR0001"))</test><result><assert-serialization-error code="SENR0001"/></result>
  </test-case>
  <test-case name="fail-serialization-error-1">
    <test>1</test><result><assert-serialization-error code="SENR0001"/></result>
  </test-case>
  <test-case name="fail-serialization-error-2">
    <test>error()</test><result><assert-serialization-error code="SENR0001"/></result>
  </test-case>
  <test-case name="pass-error">
    <test>1 div 0</test><result><error code="FOAR0001"/></result>
  </test-case>
  <test-case name="fail-error-1">
    <test>1</test><result><error code="FOAR0001"/></result>
  </test-case>
  <test-case name="fail-error-2">
    <test>1 +</test><result><error code="FOAR0001"/></result>
  </test-case>
  <test-case name="pass-named-error">
    <test>error(QName("u", "e"))</test><result><error code="Q{u}e"/></result>
  </test-case>
  <test-case name="fail-named-error-1">
    <test>error(QName("v", "e"))</test><result><error code="Q{u}e"/></result>
  </test-case>
  <test-case name="pass-any-error">
    <test>1 +</test><result><error code="*"/></result>
  </test-case>
  <test-case name="fail-any-error-1">
    <test>1</test><result><error code="*"/></result>
  </test-case>
  <test-case name="pass-any-of">
    <test>1 div 0</test><result><any-of><assert-true/><error code="FOAR0001"/></any-of></result>
  </test-case>
  <test-case name="fail-any-of-1">
    <test>false()</test><result><any-of><assert-true/><error code="FOAR0001"/></any-of></result>
  </test-case>
  <test-case name="pass-all-of">
    <test>true()</test><result><all-of><assert-count>1</assert-count><assert-true/></all-of></result>
  </test-case>
  <test-case name="fail-all-of-1">
    <test>1</test><result><all-of><assert-count>1</assert-count><assert-true/></all-of></result>
  </test-case>
  <test-case name="pass-not">
    <test>1</test><result><not><assert-true/></not></result>
  </test-case>
  <test-case name="fail-not-1">
    <test>true()</test><result><not><assert-true/></not></result>
  </test-case>
  <test-case name="fail-not-2">
    <test>error()</test><result><not><assert-true/></not></result>
  </test-case>
  <test-case name="pass-xpath-string">
    <test>codepoints-to-string((38, 13))</test><result><assert-eq>"&amp;&#13;"</assert-eq></result>
  </test-case>
  <test-case name="pass-xml-prefix">
    <test><![CDATA[<xml:a/>]]></test><result><assert-xml><![CDATA[<xml:a></xml:a>]]></assert-xml></result>
  </test-case>
</test-set>
