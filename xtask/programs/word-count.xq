(: The twenty most frequent words. :)
(
  for $word in (//text)[position() le 5000] ! tokenize(lower-case(.), "\W+")[.]
  group by $key := $word
  order by count($word) descending, $key
  return $key || " " || count($word)
)[position() le 20] => string-join(",")
