(: no input :)
(: Builds and writes half a million rows. :)
<r>{
  for $i in 1 to 500000
  return <row id="{$i}"><a>{$i * 2}</a><b>x{$i mod 10}</b></row>
}</r>
