(: Numbers each record by counting those before it. :)
sum(for $person in //person return count($person/preceding-sibling::person))
