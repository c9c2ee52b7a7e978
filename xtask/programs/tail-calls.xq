(: no input :)
(: A loop written as a million tail calls. :)
declare function local:sum($i, $total) {
  if ($i = 0) then $total else local:sum($i - 1, $total + $i)
};
local:sum(1000000, 0)
