module namespace m = "urn:m";
declare variable $m:seven := 7;
