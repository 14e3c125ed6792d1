<?xml version="1.0" encoding="UTF-8"?>
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1000">
        <Name>Hall</Name>
        <Parameters>
          <Model>Metered</Model>
          <ElectricityUse File="download.csv" Where="Meter=Offtake - Injection" Unit="Wh" Cumulative="No" Clock="UTC+1" Fill="LikeDays"/>
          <NaturalGasUse File="download.csv" Column="Value" Where="Meter=Gas" Unit="m3" HeatingValue="36 MJ/m3" Cumulative="Yes" Clock="Standard"/>
        </Parameters>
      </Building>
    </Consumer>
    <Source>
      <ElectricityGrid Key="SE1000"><Parameters><Price>0.2</Price></Parameters></ElectricityGrid>
      <NaturalGas Key="SN1000"><Parameters><Price>0.05</Price></Parameters></NaturalGas>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1000"/></SupplyNaturalGas>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <Simulation><TimeZone>1</TimeZone><EndHour>3</EndHour></Simulation>
</UPSchema>
