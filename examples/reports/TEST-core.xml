<testsuite name="core">
  <testcase classname="core.Sums" name="adds" time="0.2"/>
  <testcase classname="core.Sums" name="divides" time="1.5"><failure message="expected 2, got 3"/></testcase>
  <testcase classname="core.Files" name="loads" time="3.1"><error message="no such file"/></testcase>
</testsuite>
