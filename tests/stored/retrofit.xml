<?xml version="1.0" encoding="UTF-8"?>
<UPSchema>
<PhysicalLayer>
<Consumer>
<Building Key="B1000"><Name>A</Name><Parameters>
<Archetype>MediumOffice</Archetype>
<FloorArea>500</FloorArea>
<HeatingFuel>Electricity</HeatingFuel>
<DHWFuel>Electricity</DHWFuel>
<Sizing>AsItIs</Sizing>
</Parameters></Building>
<Building Key="B1001"><Name>B</Name><Parameters>
<Archetype>LargeOffice</Archetype>
<FloorArea>500</FloorArea>
<HeatingFuel>Electricity</HeatingFuel>
<DHWFuel>Electricity</DHWFuel>
<Sizing>Anew</Sizing>
<CoreAirRatio>0.8</CoreAirRatio>
</Parameters></Building>
</Consumer>
<Producer>
</Producer>
<DistrictSystem>
</DistrictSystem>
<Storage>
</Storage>
<Source>
<ElectricityGrid Key="SE1000"><Parameters>
<Price>0.1</Price>
</Parameters></ElectricityGrid>
</Source>
<PhysicalLayerRelationship>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
</PhysicalLayerRelationship>
</PhysicalLayer>
<LogicalLayer>
<Controller>
</Controller>

</LogicalLayer>
<Simulation>
<EndHour>24</EndHour>
<Weather>builtin:greensboro</Weather>
</Simulation>
</UPSchema>