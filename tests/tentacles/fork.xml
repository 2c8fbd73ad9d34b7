<?xml version="1.0" encoding="UTF-8"?>
<!-- Two lanes, of which only the left leads to the goal. -->
<commonRoad commonRoadVersion="2020a" benchmarkID="Fork" timeStepSize="0.2">
  <lanelet id="1">
    <leftBound><point><x>0</x><y>2</y></point><point><x>60</x><y>2</y></point></leftBound>
    <rightBound><point><x>0</x><y>-2</y></point><point><x>60</x><y>-2</y></point></rightBound>
    <successor ref="3"/>
    <adjacentLeft ref="2" drivingDir="same"/>
  </lanelet>
  <lanelet id="2">
    <leftBound><point><x>0</x><y>6</y></point><point><x>60</x><y>6</y></point></leftBound>
    <rightBound><point><x>0</x><y>2</y></point><point><x>60</x><y>2</y></point></rightBound>
    <successor ref="4"/>
    <adjacentRight ref="1" drivingDir="same"/>
  </lanelet>
  <lanelet id="3">
    <leftBound><point><x>60</x><y>2</y></point><point><x>160</x><y>-18</y></point></leftBound>
    <rightBound><point><x>60</x><y>-2</y></point><point><x>160</x><y>-22</y></point></rightBound>
  </lanelet>
  <lanelet id="4">
    <leftBound><point><x>60</x><y>6</y></point><point><x>160</x><y>6</y></point></leftBound>
    <rightBound><point><x>60</x><y>2</y></point><point><x>160</x><y>2</y></point></rightBound>
  </lanelet>
  <staticObstacle id="5">
    <type>parkedVehicle</type>
    <shape><circle><radius>0.5</radius></circle></shape>
    <initialState>
      <position><point><x>50</x><y>-3</y></point></position>
      <orientation><exact>0</exact></orientation>
      <time><exact>0</exact></time>
      <velocity><exact>0</exact></velocity>
    </initialState>
  </staticObstacle>
  <dynamicObstacle id="6">
    <type>bus</type>
    <shape><rectangle><length>10</length><width>2.5</width></rectangle></shape>
    <initialState>
      <position><point><x>40</x><y>0</y></point></position>
      <orientation><exact>0</exact></orientation>
      <time><exact>0</exact></time>
      <velocity><exact>3</exact></velocity>
    </initialState>
    <trajectory>
      <state>
        <position><point><x>61</x><y>0</y></point></position>
        <orientation><exact>0</exact></orientation>
        <time><exact>35</exact></time>
        <velocity><exact>3</exact></velocity>
      </state>
    </trajectory>
  </dynamicObstacle>
  <planningProblem id="7">
    <initialState>
      <position><point><x>5</x><y>0</y></point></position>
      <orientation><exact>0</exact></orientation>
      <time><exact>0</exact></time>
      <velocity><exact>10</exact></velocity>
    </initialState>
    <goalState>
      <position><lanelet ref="4"/></position>
      <time><intervalStart>0</intervalStart><intervalEnd>35</intervalEnd></time>
    </goalState>
  </planningProblem>
</commonRoad>
