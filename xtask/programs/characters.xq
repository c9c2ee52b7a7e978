(: Indexes each character of a long string. :)
let $text := string-join((//text)[position() le 600])
return count(
  for $i in 1 to string-length($text)
  where substring($text, $i, 1) = "e"
  return 1
)
