<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="endless">
  <test-case name="fail-endless">
    <test>declare function local:f($n) { if ($n = 0) then 1 else local:f($n - 1) + local:f($n - 1) }; local:f(80)</test><result><assert-count>1</assert-count></result>
  </test-case>
  <test-case name="pass-after">
    <test>true()</test><result><assert-true/></result>
  </test-case>
</test-set>
