<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0" xmlns:g="http://base.google.com/ns/1.0">
<channel>
  <title>Hearth &amp; Kettle</title>
  <item>
    <g:id>HK-KET</g:id>
    <g:title>Brume steel kettle, 1.7 l</g:title>
    <g:description>Boils a cup in under a minute, and keeps water warm at one of five temperatures.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-ket</g:link>
    <g:image_link>{origin}/pictures/kettle.svg</g:image_link>
    <g:price>59.00 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Brume</g:brand>
    <g:product_type>Kitchen &gt; Appliances &gt; Kettles</g:product_type>
    <g:gtin>9524170000017</g:gtin>
    <g:sale_price>44.90 EUR</g:sale_price>
    <g:mpn>BK-170</g:mpn>
    <g:color>Steel</g:color>
    <g:product_detail>General:Capacity:1.7 l,General:Power:2200 W</g:product_detail>
  </item>
  <item>
    <g:id>HK-PAN-24</g:id>
    <g:title>Cast iron pan - 24 cm</g:title>
    <g:description>Seasoned at the foundry, for every hob and the oven.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-pan-24</g:link>
    <g:image_link>{origin}/pictures/pan.svg</g:image_link>
    <g:price>34.90 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Ferrow</g:brand>
    <g:product_type>Kitchen &gt; Cookware &gt; Pans</g:product_type>
    <g:gtin>9524170000024</g:gtin>
    <g:item_group_id>HK-PAN</g:item_group_id>
    <g:size>24 cm</g:size>
    <g:material>Cast iron</g:material>
  </item>
  <item>
    <g:id>HK-PAN-28</g:id>
    <g:title>Cast iron pan - 28 cm</g:title>
    <g:description>Seasoned at the foundry, for every hob and the oven.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-pan-28</g:link>
    <g:image_link>{origin}/pictures/pan.svg</g:image_link>
    <g:price>42.90 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Ferrow</g:brand>
    <g:product_type>Kitchen &gt; Cookware &gt; Pans</g:product_type>
    <g:gtin>9524170000031</g:gtin>
    <g:item_group_id>HK-PAN</g:item_group_id>
    <g:size>28 cm</g:size>
    <g:material>Cast iron</g:material>
  </item>
  <item>
    <g:id>HK-MUG-G</g:id>
    <g:title>Stoneware mug, green</g:title>
    <g:description>Thrown and glazed in small batches. It may go into the dishwasher.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-mug-g</g:link>
    <g:image_link>{origin}/pictures/mug.svg</g:image_link>
    <g:price>12.50 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Hearth &amp; Kettle</g:brand>
    <g:product_type>Kitchen &gt; Tableware</g:product_type>
    <g:gtin>9524170000048</g:gtin>
    <g:item_group_id>HK-MUG</g:item_group_id>
    <g:color>Green</g:color>
    <g:material>Stoneware</g:material>
  </item>
  <item>
    <g:id>HK-MUG-S</g:id>
    <g:title>Stoneware mug, sand</g:title>
    <g:description>Thrown and glazed in small batches. It may go into the dishwasher.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-mug-s</g:link>
    <g:image_link>{origin}/pictures/mug.svg</g:image_link>
    <g:price>12.50 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Hearth &amp; Kettle</g:brand>
    <g:product_type>Kitchen &gt; Tableware</g:product_type>
    <g:gtin>9524170000055</g:gtin>
    <g:item_group_id>HK-MUG</g:item_group_id>
    <g:color>Sand</g:color>
    <g:material>Stoneware</g:material>
  </item>
  <item>
    <g:id>HK-MUG-B</g:id>
    <g:title>Stoneware mug, blue</g:title>
    <g:description>Thrown and glazed in small batches. It may go into the dishwasher.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-mug-b</g:link>
    <g:image_link>{origin}/pictures/mug.svg</g:image_link>
    <g:price>12.50 EUR</g:price>
    <g:availability>out_of_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Hearth &amp; Kettle</g:brand>
    <g:product_type>Kitchen &gt; Tableware</g:product_type>
    <g:gtin>9524170000062</g:gtin>
    <g:item_group_id>HK-MUG</g:item_group_id>
    <g:color>Blue</g:color>
    <g:material>Stoneware</g:material>
  </item>
  <item>
    <g:id>HK-BOT</g:id>
    <g:title>Tarn insulated bottle 750 ml</g:title>
    <g:description>Keeps tea hot for twelve hours, and water cold for a day.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-bot</g:link>
    <g:image_link>{origin}/pictures/bottle.svg</g:image_link>
    <g:price>27.50 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Tarn</g:brand>
    <g:product_type>Kitchen &gt; Bottles</g:product_type>
    <g:gtin>9524170000109</g:gtin>
    <g:mpn>TB-750</g:mpn>
    <g:color>Orange</g:color>
    <g:product_weight>340 g</g:product_weight>
  </item>
  <item>
    <g:id>HK-LAM</g:id>
    <g:title>Arc desk lamp</g:title>
    <g:description>A jointed arm and a warm, dimmable light for long evenings.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-lam</g:link>
    <g:image_link>{origin}/pictures/lamp.svg</g:image_link>
    <g:price>68.00 EUR</g:price>
    <g:availability>preorder</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Lumo</g:brand>
    <g:product_type>Living &gt; Lighting</g:product_type>
    <g:gtin>9524170000079</g:gtin>
    <g:color>Blue</g:color>
  </item>
  <item>
    <g:id>HK-SPK</g:id>
    <g:title>Pebble Go PG-20 portable speaker</g:title>
    <g:description>A splash-proof speaker for the kitchen shelf, with 14 hours of play.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-spk</g:link>
    <g:image_link>{origin}/pictures/speaker.svg</g:image_link>
    <g:price>54.00 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Pebble</g:brand>
    <g:product_type>Living &gt; Audio</g:product_type>
    <g:color>Teal</g:color>
  </item>
  <item>
    <g:id>HK-HLP</g:id>
    <g:title>Lumo Beam 400 head torch</g:title>
    <g:description>Both hands free in the cellar or the shed. Charges by USB-C.</g:description>
    <g:link>https://hearth-and-kettle.example/hk-hlp</g:link>
    <g:image_link>{origin}/pictures/headlamp.svg</g:image_link>
    <g:price>36.90 EUR</g:price>
    <g:availability>in_stock</g:availability>
    <g:condition>new</g:condition>
    <g:brand>Lumo</g:brand>
    <g:product_type>Living &gt; Lighting</g:product_type>
    <g:gtin>9524170000116</g:gtin>
    <g:mpn>LB-400</g:mpn>
  </item>
</channel>
</rss>
