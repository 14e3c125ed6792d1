<?xml version="1.0" encoding="UTF-8"?>
<!-- An office and a block of flats share a PV roof and a battery. Run it with: up-run instances/first.xml -->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <!-- An archetype supplies everything but the floor area. Any value that you give overrides it. -->
      <Building Key="B1001">
        <Name>Office</Name>
        <Parameters>
          <Archetype>MediumOffice</Archetype>
          <FloorArea>3000</FloorArea>
          <Salary>25</Salary>
        </Parameters>
      </Building>
      <Building Key="B1002">
        <Name>Park Flats</Name>
        <Parameters>
          <Archetype>MidriseApartment</Archetype>
          <FloorArea>2000</FloorArea>
          <HeatingFuel>Electricity</HeatingFuel>
          <HeatingCOP>2.8</HeatingCOP>
          <DHWFuel>Electricity</DHWFuel>
        </Parameters>
      </Building>
    </Consumer>
    <Producer>
      <PV Key="P1001">
        <Name>Roof</Name>
        <Parameters>
          <ModuleArea>900</ModuleArea>
          <PeakPower>200</PeakPower>
          <PerformanceFactor>0.8</PerformanceFactor>
          <ModuleTiltAngle>30</ModuleTiltAngle>
          <ModuleOrientation>S</ModuleOrientation>
        </Parameters>
      </PV>
    </Producer>
    <Storage>
      <ElectricityBattery Key="EB1001">
        <Name>Battery</Name>
        <Parameters>
          <Capacity>150</Capacity>
          <ChargingEfficiency>0.95</ChargingEfficiency>
          <DischargingEfficiency>0.95</DischargingEfficiency>
        </Parameters>
      </ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.09</Price>
          <PricePeriods>
            <!-- Hours 15 to 19 last from 2 to 7 p.m. -->
            <Period Months="6-9" Days="Weekday" Hours="15-19">0.24</Period>
          </PricePeriods>
          <SellPrice>0.03</SellPrice>
        </Parameters>
      </ElectricityGrid>
      <NaturalGas Key="SN1000">
        <Parameters>
          <Price>0.04</Price>
        </Parameters>
      </NaturalGas>
    </Source>
    <!-- Energy moves along these arcs and no others. -->
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SellBackPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="SE1000"/></SellBackPower>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1001"/></SupplyNaturalGas>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <!-- Sensors and actuators follow from the rules. XML needs &lt; for the sign "less than". -->
    <Controller>
      <!-- Let the office warm by one degree while electricity is dear. -->
      <Condition>if ElectricityPrice > 0.2</Condition>
      <Statement>Office CoolingSetPoint = Original + 1;</Statement>
      <Condition>else</Condition>
      <Statement>Office CoolingSetPoint = Original;</Statement>
      <!-- Fill the battery before the summer peak. At other times it runs by itself. -->
      <Condition>if 6 &lt;= Month &lt;= 9 and DayType == 1 and Hour &lt;= 14</Condition>
      <Statement>Battery PowerSetPoint = 20;</Statement>
      <Condition>else</Condition>
      <Statement>Battery PowerSetPoint = Original;</Statement>
    </Controller>
  </LogicalLayer>
  <Simulation>
    <Weather>builtin:greensboro</Weather>
  </Simulation>
</UPSchema>
