<?xml version="1.0" encoding="UTF-8"?>
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1001">
        <Name>Library</Name>
        <Parameters>
          <Archetype>SmallOffice</Archetype>
          <Bills>
            <Bill Carrier="Electricity" Start="2023-01-05" End="2023-07-04" Meter="East">41000</Bill>
            <Bill Carrier="Electricity" Start="2023-07-05" End="2024-01-04" Unit="MWh" Meter="East">46.5</Bill>
            <Bill Carrier="NaturalGas" Start="2023-01-01" End="2024-01-01" Unit="m3" HeatingValue="10.5">3150</Bill>
            <Bill Carrier="Heating" Start="2023-01-01" End="2023-12-31" Unit="klb">20</Bill>
            <Bill Carrier="Cooling" Start="2023-01-01" End="2023-12-31" Unit="ton-hours">900</Bill>
            <Bill Carrier="DHW" Start="2023-01-01" End="2023-12-31" Unit="GJ">8</Bill>
          </Bills>
        </Parameters>
      </Building>
    </Consumer>
    <Source>
      <ElectricityGrid Key="SE1000"><Parameters><Price>0.12</Price></Parameters></ElectricityGrid>
      <NaturalGas Key="SN1000"><Parameters><Price>0.04</Price></Parameters></NaturalGas>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1001"/></SupplyNaturalGas>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <Simulation><Weather>builtin:greensboro</Weather></Simulation>
</UPSchema>
