<loans>
  <loan book="b1" card="0042" due="2026-03-01"/>
  <loan book="b3" card="0042" due="2026-03-15"/>
  <loan book="b1" card="0107" due="2026-04-02"/>
</loans>
