<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="dependencies">
  <test-case name="pass-first-version">
    <dependency type="spec" value="XP20 XQ10"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="pass-later-version">
    <dependency type="spec" value="XQ30+"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="pass-claimed">
    <dependency type="feature" value="moduleImport"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="pass-inverted">
    <dependency type="feature" value="staticTyping" satisfied="false"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="skip-xpath">
    <dependency type="spec" value="XP20+"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="skip-feature">
    <dependency type="feature" value="staticTyping"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="skip-inverted">
    <dependency type="feature" value="moduleImport" satisfied="false"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="skip-edition">
    <dependency type="xml-version" value="1.0:4-"/>
    <test>true()</test><result><assert-true/></result>
  </test-case>
  <test-case name="skip-schema">
    <environment><schema file="a.xsd"/></environment>
    <test>true()</test><result><assert-true/></result>
  </test-case>
</test-set>
