(: A set operation in a loop, against a set that does not change. :)
let $of-items := //item//keyword
return count(
  for $keyword in //keyword
  where $keyword intersect $of-items
  return 1
)
