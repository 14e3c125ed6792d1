<?xml version="1.0" encoding="UTF-8"?>
<UPSchema Version="1">
<PhysicalLayer>
<Consumer>
<Building Key="B1000"><Name>A</Name><Parameters>
<Model>Metered</Model>
<ElectricityUse>10</ElectricityUse>
<ThermalHeatingNeed>5</ThermalHeatingNeed>
<CurtailableShare>0.1</CurtailableShare>
<CurtailmentSubsidy>0.2</CurtailmentSubsidy>
</Parameters></Building>
<Building Key="B1006"><Name>Office</Name><Parameters>
<Archetype>SmallOffice</Archetype>
<FloorArea>500</FloorArea>
<HeatingFuel>Electricity</HeatingFuel>
<DHWFuel>Electricity</DHWFuel>
</Parameters></Building>
</Consumer>
<Producer>
</Producer>
<DistrictSystem>
<HeatPump Key="HP1004"><Name>HP</Name><Parameters>
<TechnicalEfficiency>0.25</TechnicalEfficiency>
<OutdoorTemperature>20</OutdoorTemperature>
<NominalPower>10</NominalPower>
</Parameters></HeatPump>
</DistrictSystem>
<Storage>
<ElectricityBattery Key="EB1001"><Name>Bat</Name><Parameters>
<Capacity>100</Capacity>
<ChargingEfficiency>1</ChargingEfficiency>
<DischargingEfficiency>1</DischargingEfficiency>
</Parameters></ElectricityBattery>
<ElectricVehicle Key="V1002"><Name>Car</Name><Parameters>
<Capacity>50</Capacity>
<ArrivalHour>19</ArrivalHour>
<DepartureHour>8</DepartureHour>
<ArrivalState>20</ArrivalState>
<RequiredState>80</RequiredState>
<ChargingEfficiency>1</ChargingEfficiency>
<DischargingEfficiency>1</DischargingEfficiency>
<ChargingPowerLimit>10</ChargingPowerLimit>
</Parameters></ElectricVehicle>
<HeatingTank Key="TH1005"><Name>Hot</Name><Parameters>
<Capacity>20</Capacity>
<ChargingEfficiency>0.95</ChargingEfficiency>
<DischargingEfficiency>0.95</DischargingEfficiency>
</Parameters></HeatingTank>
</Storage>
<Source>
<ElectricityGrid Key="SE1000"><Parameters>
<Price>0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3</Price>
<DemandCharge>1</DemandCharge>
</Parameters></ElectricityGrid>
</Source>
<PhysicalLayerRelationship>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
<SellBackPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="SE1000"/></SellBackPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="V1002"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="HP1004"/></SupplyPower>
<SupplyHotWater><EnergySender KeyRef="HP1004"/><EnergyReceiver KeyRef="B1000"/></SupplyHotWater>
<SupplyHotWater><EnergySender KeyRef="HP1004"/><EnergyReceiver KeyRef="TH1005"/></SupplyHotWater>
<SupplyHotWater><EnergySender KeyRef="TH1005"/><EnergyReceiver KeyRef="B1000"/></SupplyHotWater>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1006"/></SupplyPower>
</PhysicalLayerRelationship>
</PhysicalLayer>
<LogicalLayer>
<Controller>
</Controller>

<OptimalControl>
<Consumer>
<Building Key="BEFM1000"><TemperatureSetpoint><Min>23</Min><MinCost>0</MinCost><Max>27</Max><MaxCost>0</MaxCost><Integer>No</Integer></TemperatureSetpoint></Building>
</Consumer>
</OptimalControl>
<DesignOptimization>
</DesignOptimization>
<LogicalLayerRelationship><ProvidesVariableData>
<PhysicalLayerToOptimalControl><DataSender KeyRef="B1006"/><DataReceiver KeyRef="BEFM1000"/></PhysicalLayerToOptimalControl>
</ProvidesVariableData></LogicalLayerRelationship>
</LogicalLayer>
<Simulation>
<EndHour>24</EndHour>
<Weather>builtin:greensboro</Weather>
<Type>OP</Type>
<Horizon>24</Horizon>
</Simulation>
</UPSchema>
