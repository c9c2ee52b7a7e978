<testsuite name="text">
  <testcase classname="text.Trim" name="trims" time="0.1"/>
  <testcase classname="text.Wrap" name="wraps" time="0.4"><failure message="line too long"/></testcase>
  <testcase classname="text.Wrap" name="hyphenates" time="0"><skipped/></testcase>
</testsuite>
