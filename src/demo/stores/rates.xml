<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented rates in the form of the European Central Bank's. -->
<gesmes:Envelope xmlns:gesmes="http://www.gesmes.org/xml/2002-08-01" xmlns="http://www.ecb.int/vocabulary/2002-08-01/eurofxref">
  <Cube>
    <Cube time="2026-12-01">
      <Cube currency="CHF" rate="0.95"/>
      <Cube currency="GBP" rate="0.85"/>
      <Cube currency="JPY" rate="165"/>
      <Cube currency="SEK" rate="11.2"/>
      <Cube currency="USD" rate="1.15"/>
    </Cube>
  </Cube>
</gesmes:Envelope>
