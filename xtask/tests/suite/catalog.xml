<catalog xmlns="http://www.w3.org/2010/09/qt-fots-catalog">
  <environment name="shelf"><source role="." file="shelf.xml"/></environment>
  <test-set name="assertions" file="assertions.xml"/>
  <test-set name="environments" file="environments.xml"/>
  <test-set name="dependencies" file="dependencies.xml"/>
  <test-set name="endless" file="endless.xml"/>
  <test-set name="absent" file="absent.xml"/>
</catalog>
