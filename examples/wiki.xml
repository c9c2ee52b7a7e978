<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/">
  <page><title>Tree</title><ns>0</ns><revision><text>A tree is a graph with no cycle.</text></revision></page>
  <page><title>Talk:Tree</title><ns>1</ns><revision><text>Must it be connected?</text></revision></page>
  <page><title>Forest</title><ns>0</ns><revision><text>A forest is a set of trees.</text></revision></page>
</mediawiki>
