<?xml version="1.0" encoding="UTF-8"?>
<UPSchema>
<PhysicalLayer>
<Consumer>
<ElectricVehicleChargingStation Key="EV1000"><Name>Depot</Name><Parameters>
<Model>Sessions</Model>
<Chargers>4</Chargers>
<ChargerPower>10</ChargerPower>
<Arrivals>0 0 0 0 0 0 0 0 4 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0</Arrivals>
<SessionEnergy>20</SessionEnergy>
<ChargingWindow>8</ChargingWindow>
<PowerLimit>25</PowerLimit>
</Parameters></ElectricVehicleChargingStation>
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
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EV1000"/></SupplyPower>
</PhysicalLayerRelationship>
</PhysicalLayer>
<LogicalLayer>
<Controller>
<Condition>if Depot EnergyOwed + Depot UrgentPower + Depot UnmetCharge &gt;= 0</Condition>
<Statement>Depot ChargingSetPoint = 0; Depot PowerLimit = Original</Statement>
</Controller>

</LogicalLayer>
<Simulation>
<EndHour>24</EndHour>
</Simulation>
</UPSchema>