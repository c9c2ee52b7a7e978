(: A lookup by key inside a function, from the root of its argument. :)
declare function local:person($root as node(), $id as xs:string) as element()? {
  $root//person[@id = $id]
};
sum(
  for $bidder in (//bidder)[position() le 3000]
  return string-length(local:person(root($bidder), $bidder/personref/@person)/name)
)
