(: no input :)
(: An accumulator that grows by one item in each call. :)
declare function local:evens($i, $done) {
  if ($i = 0) then $done else local:evens($i - 1, ($done, $i * 2))
};
sum(local:evens(30000, ()))
