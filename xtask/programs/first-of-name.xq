(: Finds distinct names as XPath 1.0 does, by looking back. :)
count(//person[not(name = preceding-sibling::person/name)])
