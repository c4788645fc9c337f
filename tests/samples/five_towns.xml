<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="pixel">
   <node id="Alder"><coordinates><x>0.00</x><y>0.00</y></coordinates></node>
   <node id="Birch"><coordinates><x>3.00</x><y>0.00</y></coordinates></node>
   <node id="Cedar"><coordinates><x>3.00</x><y>4.00</y></coordinates></node>
   <node id="Dogwood"><coordinates><x>0.00</x><y>4.00</y></coordinates></node>
   <node id="Elm"><coordinates><x>7.00</x><y>7.00</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Alder</source><target>Birch</target>
    <preInstalledModule><capacity>480.00</capacity><cost>0</cost></preInstalledModule>
    <additionalModules><addModule><capacity>30</capacity><cost>1</cost></addModule></additionalModules>
   </link>
   <link id="L2"><source>Birch</source><target>Cedar</target>
    <additionalModules><addModule><capacity>30</capacity><cost>1</cost></addModule></additionalModules>
   </link>
   <link id="L3"><source>Cedar</source><target>Dogwood</target>
    <additionalModules><addModule><capacity>30</capacity><cost>1</cost></addModule></additionalModules>
   </link>
   <link id="L4"><source>Dogwood</source><target>Alder</target>
    <additionalModules><addModule><capacity>30</capacity><cost>1</cost></addModule></additionalModules>
   </link>
   <link id="L5"><source>Alder</source><target>Cedar</target>
    <additionalModules><addModule><capacity>30</capacity><cost>1</cost></addModule></additionalModules>
   </link>
   <link id="L6"><source>Cedar</source><target>Elm</target>
    <additionalModules><addModule><capacity>30</capacity><cost>1</cost></addModule></additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Alder</source><target>Cedar</target><demandValue>400.00</demandValue></demand>
  <demand id="D2"><source>Cedar</source><target>Alder</target><demandValue>215.00</demandValue></demand>
  <demand id="D3"><source>Alder</source><target>Elm</target><demandValue>2100.00</demandValue></demand>
  <demand id="D4"><source>Birch</source><target>Dogwood</target><demandValue>61.00</demandValue></demand>
 </demands>
</network>
