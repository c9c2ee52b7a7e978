(: Groups every element by its path. :)
string-join(
  for $element in //*
  group by $path := string-join($element/ancestor-or-self::*/name(), "/")
  order by $path
  return $path || " " || count($element),
  ";"
)
