(: no input :)
(: Integer arithmetic in a loop of ten million. :)
sum(for $i in 1 to 10000000 return $i * $i mod 7)
