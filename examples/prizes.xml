<?xml version="1.0" encoding="UTF-8"?>
<prizes>
  <prize year="1903" field="physics">
    <laureate>Henri Becquerel</laureate><laureate>Pierre Curie</laureate><laureate>Marie Curie</laureate>
  </prize>
  <prize year="1911" field="chemistry"><laureate>Marie Curie</laureate></prize>
  <prize year="1954" field="chemistry"><laureate>Linus Pauling</laureate></prize>
  <prize year="1956" field="physics">
    <laureate>William Shockley</laureate><laureate>John Bardeen</laureate><laureate>Walter Brattain</laureate>
  </prize>
  <prize year="1962" field="peace"><laureate>Linus Pauling</laureate></prize>
  <prize year="1972" field="physics">
    <laureate>John Bardeen</laureate><laureate>Leon Cooper</laureate><laureate>Robert Schrieffer</laureate>
  </prize>
</prizes>
