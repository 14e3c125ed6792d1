<?xml version="1.0" encoding="UTF-8"?>
<UPSchema Version="1">
<PhysicalLayer>
<Consumer>
<Building Key="B1000"><Name>A</Name><Parameters>
<Model>Metered</Model>
<ElectricityUse>35</ElectricityUse>
</Parameters></Building>
<Building Key="B1003"><Name>Flats</Name><Parameters>
<Model>Rooms</Model>
<RoomCount>10</RoomCount>
<HeatingSetPoint>20</HeatingSetPoint>
<CoolingSetPoint>24</CoolingSetPoint>
<InitialTemperature>20</InitialTemperature>
</Parameters></Building>
</Consumer>
<Producer>
<PV Key="P1004"><Name>PV</Name><Parameters>
<NominalPower>100</NominalPower>
<Profile>0</Profile>
</Parameters></PV>
</Producer>
<DistrictSystem>
</DistrictSystem>
<Storage>
<ElectricityBattery Key="EB1001"><Name>Bat</Name><Parameters>
<Capacity>120</Capacity>
<ChargingEfficiency>0.95</ChargingEfficiency>
<DischargingEfficiency>0.95</DischargingEfficiency>
<Cyclic>Yes</Cyclic>
</Parameters></ElectricityBattery>
</Storage>
<Source>
<ElectricityGrid Key="SE1000"><Parameters>
<Price>0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.2 0.2 0.2 0.2 0.2 0.2 0.2 0.2 0.25 0.25 0.25 0.25 0.25 0.1 0.1 0.1</Price>
</Parameters></ElectricityGrid>
</Source>
<PhysicalLayerRelationship>
<SupplyPower><EnergySender KeyRef="P1004"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
</PhysicalLayerRelationship>
</PhysicalLayer>
<LogicalLayer>
<Controller>
</Controller>

</LogicalLayer>
<Simulation>
<EndHour>24</EndHour>
<Type>DRO</Type>
<PVSamples>days.csv</PVSamples>
<Weather>builtin:greensboro</Weather>
<Method>Wasserstein</Method>
<Radius>5</Radius>
<Support>Bounded</Support>
<SampleCount>4</SampleCount>
</Simulation>
</UPSchema>
