(: Follows references for five hops: from a person to the seller of an auction that they watch. :)
declare variable $people := //person;
declare variable $auctions := //open_auction;
declare function local:hop($id, $hops) {
  if ($hops = 0) then $id
  else
    let $auction := $auctions[@id = $people[@id = $id]/watches/watch[1]/@open_auction]
    return if ($auction) then local:hop(string($auction/seller/@person), $hops - 1) else $id
};
count(distinct-values($people[position() le 400] ! local:hop(string(@id), 5)))
