<?xml version="1.0" encoding="UTF-8"?>
<UPSchema Version="1">
<PhysicalLayer>
<Consumer>
<Building Key="B1013"><Name>Office</Name><Parameters>
<Archetype>SmallOffice</Archetype>
<FloorArea>500</FloorArea>
<HeatingFuel>Electricity</HeatingFuel>
<DHWFuel>Electricity</DHWFuel>
</Parameters></Building>
<Building Key="B1018"><Name>School</Name><Parameters>
<Archetype>PrimarySchool</Archetype>
<FloorArea>500</FloorArea>
<HeatingFuel>NaturalGas</HeatingFuel>
<DHWFuel>Electricity</DHWFuel>
<Model>5R3C</Model>
</Parameters></Building>
<Building Key="B1009"><Name>Hall</Name><Parameters>
<Model>Metered</Model>
<ElectricityUse File="meter.csv" Column="kw"/>
<ThermalHeatingNeed>8</ThermalHeatingNeed>
<ThermalCoolingNeed>3</ThermalCoolingNeed>
<DHWNeed>2</DHWNeed>
</Parameters></Building>
<ElectricVehicleChargingStation Key="EV1005"><Name>Deck</Name><Parameters>
<Chargers>2</Chargers>
<ChargerPower>7</ChargerPower>
<Schedule>0.5</Schedule>
</Parameters></ElectricVehicleChargingStation>
</Consumer>
<Producer>
<PV Key="P1017"><Name>Roof</Name><Parameters>
<ModuleArea>200</ModuleArea>
<PeakPower>180</PeakPower>
<PerformanceFactor>0.8</PerformanceFactor>
<ModuleTiltAngle>30</ModuleTiltAngle>
<ModuleOrientation>SW</ModuleOrientation>
</Parameters></PV>
<WindTurbine Key="W1011"><Name>Mast</Name><Parameters>
<Diameter>5</Diameter>
<Efficiency>0.4</Efficiency>
</Parameters></WindTurbine>
<SolarHotWater Key="S1015"><Name>Panels</Name><Parameters>
<CollectorArea>10</CollectorArea>
<CollectorEfficiency>0.5</CollectorEfficiency>
<CollectorTiltAngle>40</CollectorTiltAngle>
<CollectorOrientation>S</CollectorOrientation>
</Parameters></SolarHotWater>
</Producer>
<DistrictSystem>
<DistrictHeating Key="DH1001"><Name>Boiler</Name><Parameters>
<HeatingCOP>0.9</HeatingCOP>
<DistributionEfficiency>0.9</DistributionEfficiency>
<Fuel>Oil</Fuel>
</Parameters></DistrictHeating>
<DistrictCooling Key="DC1003"><Name>Chiller</Name><Parameters>
<CoolingCOP>4</CoolingCOP>
<DistributionEfficiency>0.9</DistributionEfficiency>
</Parameters></DistrictCooling>
<Cogeneration Key="CO1007"><Name>Engine</Name><Parameters>
<HeatingCOP>0.5</HeatingCOP>
<ElectricEfficiency>0.3</ElectricEfficiency>
<DistributionEfficiency>0.9</DistributionEfficiency>
</Parameters></Cogeneration>
<HeatPump Key="HP1008"><Name>HP</Name><Parameters>
<TechnicalEfficiency>0.25</TechnicalEfficiency>
<OutdoorTemperature>20</OutdoorTemperature>
<NominalPower>20</NominalPower>
</Parameters></HeatPump>
<ElectricHeater Key="EH1016"><Name>Rod</Name><Parameters>
<NominalPower>10</NominalPower>
<Efficiency>0.95</Efficiency>
</Parameters></ElectricHeater>
</DistrictSystem>
<Storage>
<CoolingTank Key="TC1004"><Name>Cold</Name><Parameters>
<Capacity>20</Capacity>
<ChargingEfficiency>0.95</ChargingEfficiency>
<DischargingEfficiency>0.95</DischargingEfficiency>
</Parameters></CoolingTank>
<HeatingTank Key="TH1010"><Name>Hot</Name><Parameters>
<Capacity>20</Capacity>
<ChargingEfficiency>0.95</ChargingEfficiency>
<DischargingEfficiency>0.95</DischargingEfficiency>
</Parameters></HeatingTank>
<DHWTank Key="TW1019"><Name>Tap</Name><Parameters>
<Capacity>20</Capacity>
<ChargingEfficiency>0.95</ChargingEfficiency>
<DischargingEfficiency>0.95</DischargingEfficiency>
</Parameters></DHWTank>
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
<ElectricityBattery Key="EB1000"><Name>Bat</Name><Parameters>
<Capacity>100</Capacity>
<ChargingEfficiency>1</ChargingEfficiency>
<DischargingEfficiency>1</DischargingEfficiency>
<PowerCurve>0 1, 0.8 1, 1 0.2</PowerCurve>
</Parameters></ElectricityBattery>
</Storage>
<Source>
<ElectricityGrid Key="SE1000"><Parameters>
<Tariff>rate.json</Tariff>
</Parameters></ElectricityGrid>
<NaturalGas Key="SN1000"><Parameters>
<Price>0.04</Price>
<PricePeriods><Period Months="1-3" Hours="7-9">0.05</Period></PricePeriods>
</Parameters></NaturalGas>
<Oil Key="SO1000"><Parameters>
<Price>0.08</Price>
</Parameters></Oil>
</Source>
<PhysicalLayerRelationship>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1013"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1018"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1009"/></SupplyPower>
<SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1018"/></SupplyNaturalGas>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EV1005"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="P1017"/><EnergyReceiver KeyRef="B1013"/></SupplyPower>
<SellBackPower><EnergySender KeyRef="P1017"/><EnergyReceiver KeyRef="SE1000"/></SellBackPower>
<SupplyPower><EnergySender KeyRef="W1011"/><EnergyReceiver KeyRef="B1009"/></SupplyPower>
<SupplyDomesticHotWater><EnergySender KeyRef="S1015"/><EnergyReceiver KeyRef="B1013"/></SupplyDomesticHotWater>
<SupplyHotWater><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1013"/></SupplyHotWater>
<SupplyOil><EnergySender KeyRef="SO1000"/><EnergyReceiver KeyRef="DH1001"/></SupplyOil>
<SupplyChilledWater><EnergySender KeyRef="DC1003"/><EnergyReceiver KeyRef="B1013"/></SupplyChilledWater>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="DC1003"/></SupplyPower>
<SupplySteam><EnergySender KeyRef="CO1007"/><EnergyReceiver KeyRef="B1018"/></SupplySteam>
<SupplyPower><EnergySender KeyRef="CO1007"/><EnergyReceiver KeyRef="B1018"/></SupplyPower>
<SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="CO1007"/></SupplyNaturalGas>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="HP1008"/></SupplyPower>
<SupplyChilledWater><EnergySender KeyRef="HP1008"/><EnergyReceiver KeyRef="B1009"/></SupplyChilledWater>
<SupplyChilledWater><EnergySender KeyRef="HP1008"/><EnergyReceiver KeyRef="TC1004"/></SupplyChilledWater>
<SupplyHotWater><EnergySender KeyRef="HP1008"/><EnergyReceiver KeyRef="B1009"/></SupplyHotWater>
<SupplyHotWater><EnergySender KeyRef="HP1008"/><EnergyReceiver KeyRef="TH1010"/></SupplyHotWater>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EH1016"/></SupplyPower>
<SupplyDomesticHotWater><EnergySender KeyRef="EH1016"/><EnergyReceiver KeyRef="B1009"/></SupplyDomesticHotWater>
<SupplyDomesticHotWater><EnergySender KeyRef="EH1016"/><EnergyReceiver KeyRef="TW1019"/></SupplyDomesticHotWater>
<SupplyChilledWater><EnergySender KeyRef="TC1004"/><EnergyReceiver KeyRef="B1009"/></SupplyChilledWater>
<SupplyHotWater><EnergySender KeyRef="TH1010"/><EnergyReceiver KeyRef="B1009"/></SupplyHotWater>
<SupplyDomesticHotWater><EnergySender KeyRef="TW1019"/><EnergyReceiver KeyRef="B1009"/></SupplyDomesticHotWater>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="V1002"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EB1000"/></SupplyPower>
<SupplyPower><EnergySender KeyRef="EB1000"/><EnergyReceiver KeyRef="B1009"/></SupplyPower>
</PhysicalLayerRelationship>
</PhysicalLayer>
<LogicalLayer>
<Controller>
<Condition>if Hour &lt;= 6 and not (Bat State &gt; 90 or Month == 7)</Condition>
<Statement>Bat PowerSetPoint = min(10, 100 - Bat State); Hot PowerSetPoint = 2; Cold PowerSetPoint = 1; Tap PowerSetPoint = 1;</Statement>
<Condition>elseif 15 &lt;= Hour &lt;= 19</Condition>
<Statement>Bat PowerSetPoint = -abs(Hall ElectricityUse) / 2; Office HeatingSetPoint -= 1;</Statement>
<Condition>else</Condition>
<Statement>Bat PowerSetPoint = Original; Office HeatingSetPoint = Original; Roof ModuleOrientation = S;</Statement>
</Controller>

</LogicalLayer>
<Simulation>
<EndHour>24</EndHour>
<Weather>builtin:greensboro</Weather>
<OutageStart>22</OutageStart>
<OutageEnd>22</OutageEnd>
</Simulation>
</UPSchema>
