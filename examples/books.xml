<library>
  <book id="b1" year="1859">
    <title>On the Origin of Species</title>
    <author>Darwin</author>
    <price>12.50</price>
  </book>
  <book id="b2" year="1910">
    <title>Principia Mathematica</title>
    <author>Whitehead</author>
    <author>Russell</author>
    <price>80.00</price>
  </book>
  <book id="b3" year="1912">
    <title>The Problems of Philosophy</title>
    <author>Russell</author>
    <price>7.20</price>
  </book>
  <book id="b4">
    <title>Beowulf</title>
    <price>9.90</price>
  </book>
</library>
