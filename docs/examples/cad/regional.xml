<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented regional cabin. It has only the parts of a CPACS file that describe a deck. -->
<cpacs><header><name>Regional example</name></header><vehicles>
  <aircraft><model uID="regional"><name>Regional example</name><fuselages><fuselage uID="fuselage"><decks>
    <deck uID="mainDeck"><name>Main deck</name><deckType>passenger</deckType>
      <transformation><translation><x>4</x><z>-0.6</z></translation></transformation>
      <cabinGeometry><name>Lining</name><x>0;1.5;12;13.5</x><contours>
        <contour><y>1.15;1.3;1.3;1.1</y><z>0</z></contour>
        <contour><y>1.25;1.4;1.4;1.2</y><z>0.8</z></contour>
        <contour><y>0.4;0.6;0.6;0.3</y><z>2.05</z></contour>
      </contours></cabinGeometry>
      <seatModules>
      <seatModule uID="seats1AC"><name>Seats 1AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>2.2</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats1DF"><name>Seats 1DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>2.2</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats2AC"><name>Seats 2AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>2.99</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats2DF"><name>Seats 2DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>2.99</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats3AC"><name>Seats 3AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>3.78</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats3DF"><name>Seats 3DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>3.78</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats4AC"><name>Seats 4AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>4.57</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats4DF"><name>Seats 4DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>4.57</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats5AC"><name>Seats 5AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>5.36</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats5DF"><name>Seats 5DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>5.36</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats6AC"><name>Seats 6AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>6.15</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats6DF"><name>Seats 6DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>6.15</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats7AC"><name>Seats 7AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>6.94</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats7DF"><name>Seats 7DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>6.94</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats8AC"><name>Seats 8AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>7.73</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats8DF"><name>Seats 8DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>7.73</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats9AC"><name>Seats 9AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>8.52</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats9DF"><name>Seats 9DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>8.52</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats10AC"><name>Seats 10AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>9.31</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats10DF"><name>Seats 10DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>9.31</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats11AC"><name>Seats 11AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>10.1</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats11DF"><name>Seats 11DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>10.1</x><y>0.26</y></translation></transformation></seatModule>
      <seatModule uID="seats12AC"><name>Seats 12AC</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>10.89</x><y>-1.3</y></translation></transformation></seatModule>
      <seatModule uID="seats12DF"><name>Seats 12DF</name><deckElementUID>doubleSeat</deckElementUID>
        <transformation><translation><x>10.89</x><y>0.26</y></translation></transformation></seatModule>
      </seatModules>
      <galleys>
      <galley uID="galleyForward"><name>galley-fwd</name><deckElementUID>galley</deckElementUID>
        <transformation><translation><x>0.05</x><y>0.35</y></translation></transformation></galley>
      </galleys>
      <lavatories>
      <lavatory uID="lavatoryAft"><name>lav-aft</name><deckElementUID>lavatory</deckElementUID>
        <transformation><rotation><z>180</z></rotation><translation><x>13.4</x><y>-0.25</y></translation></transformation></lavatory>
      </lavatories>
    </deck>
  </decks></fuselage></fuselages></model></aircraft>
  <deckElements>
    <seatElements><seatElement uID="doubleSeat"><name>doubleSeat</name><numberOfSeats>2</numberOfSeats><geometry><cuboids>
      <cuboid><lengthX>0.6</lengthX><depthY>1.04</depthY><heightZ>1.1</heightZ></cuboid>
    </cuboids></geometry></seatElement></seatElements>
    <galleyElements><galleyElement uID="galley"><name>galley</name><geometry><cuboids>
      <cuboid><lengthX>0.9</lengthX><depthY>0.9</depthY><heightZ>2.05</heightZ></cuboid>
    </cuboids></geometry></galleyElement></galleyElements>
    <lavatoryElements><lavatoryElement uID="lavatory"><name>lavatory</name><geometry><cuboids>
      <cuboid><lengthX>1</lengthX><depthY>0.95</depthY><heightZ>2.05</heightZ></cuboid>
    </cuboids></geometry></lavatoryElement></lavatoryElements>
  </deckElements>
</vehicles></cpacs>
