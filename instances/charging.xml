<?xml version="1.0" encoding="UTF-8"?>
<!-- A workplace with twelve chargers, for a week in June. See docs/charging.md. -->
<UPSchema>
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1000">
        <Name>Office</Name>
        <Parameters>
          <Archetype>SmallOffice</Archetype>
          <FloorArea>1000</FloorArea>
          <HeatingFuel>Electricity</HeatingFuel>
          <DHWFuel>Electricity</DHWFuel>
        </Parameters>
      </Building>
      <ElectricVehicleChargingStation Key="EV1000">
        <Name>Deck</Name>
        <Parameters>
          <Chargers>12</Chargers>
          <ChargerPower>11</ChargerPower>
          <Model>Sessions</Model>
          <!-- The 24 hours of a weekday, and then those of a weekend day. -->
          <Arrivals>
            0 0 0 0 0 0 0 4 6 2 0 0 0 0 0 0 0 0 0 0 0 0 0 0
            0 0 0 0 0 0 0 0 0 2 0 0 0 0 0 0 0 0 0 0 0 0 0 0
          </Arrivals>
          <SessionEnergy>18</SessionEnergy>
          <ChargingWindow>8</ChargingWindow>
          <PowerLimit>100</PowerLimit>
        </Parameters>
      </ElectricVehicleChargingStation>
    </Consumer>
    <Producer>
      <PV Key="P1000">
        <Name>Roof</Name>
        <Parameters>
          <NominalPower>60</NominalPower>
          <Mounting>Roof</Mounting>
          <ModuleTiltAngle>15</ModuleTiltAngle>
          <ModuleOrientation>S</ModuleOrientation>
        </Parameters>
      </PV>
    </Producer>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.15</Price>
          <SellPrice>0.04</SellPrice>
          <DemandCharge>12</DemandCharge>
        </Parameters>
      </ElectricityGrid>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EV1000"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1000"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1000"/><EnergyReceiver KeyRef="EV1000"/></SupplyPower>
      <SellBackPower><EnergySender KeyRef="P1000"/><EnergyReceiver KeyRef="SE1000"/></SellBackPower>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <Controller>
      <Condition>if Hour &lt; 11</Condition>
      <Statement>Deck ChargingSetPoint = 10</Statement>
      <Condition>else</Condition>
      <Statement>Deck ChargingSetPoint = 35</Statement>
    </Controller>
  </LogicalLayer>
  <Simulation>
    <Weather>builtin:greensboro</Weather>
    <StartHour>3865</StartHour>
    <EndHour>4032</EndHour>
  </Simulation>
</UPSchema>
