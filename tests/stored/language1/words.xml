<?xml version="1.0" encoding="UTF-8"?>
<UPSchema Version="1">
<PhysicalLayer>
<Consumer>
<Building Key="B1040"><Name>MyBuilding</Name><Parameters>
<Model>Metered</Model>
<ExternalModel>name</ExternalModel>
<Archetype>SingleFamily</Archetype>
<FloorArea>0.5</FloorArea>
<HeatingSetPoint>0.5</HeatingSetPoint>
<CoolingSetPoint>0.5</CoolingSetPoint>
<InitialTemperature>0.5</InitialTemperature>
<NeutralTemperature>0.5</NeutralTemperature>
<Salary>0.5</Salary>
<ProductivityLossRate>0.5</ProductivityLossRate>
<HeatingFuel>NaturalGas</HeatingFuel>
<DHWFuel>NaturalGas</DHWFuel>
<HeatingCOP>0.5</HeatingCOP>
<CoolingCOP>0.5</CoolingCOP>
<DHWEfficiency>0.5</DHWEfficiency>
<HeatingCapacity>0.5</HeatingCapacity>
<CoolingCapacity>0.5</CoolingCapacity>
<ElectricityUse>0.5</ElectricityUse>
<NaturalGasUse>0.5</NaturalGasUse>
<ThermalHeatingNeed>0.5</ThermalHeatingNeed>
<ThermalCoolingNeed>0.5</ThermalCoolingNeed>
<DHWNeed>0.5</DHWNeed>
<OccupantDensity>0.5</OccupantDensity>
<OccupantHeatGain>0.5</OccupantHeatGain>
<OccupantLatentGain>0.5</OccupantLatentGain>
<LightingPowerDensity>0.5</LightingPowerDensity>
<AppliancePowerDensity>0.5</AppliancePowerDensity>
<DHWPowerDensity>0.5</DHWPowerDensity>
<OccupancySchedule>0.5</OccupancySchedule>
<LightingSchedule>0.5</LightingSchedule>
<ApplianceSchedule>0.5</ApplianceSchedule>
<DHWSchedule>0.5</DHWSchedule>
<DHWStandbyLoss>0.5</DHWStandbyLoss>
<OutsideLightingPowerDensity>0.5</OutsideLightingPowerDensity>
<ProcessPowerDensity>0.5</ProcessPowerDensity>
<ProcessSchedule>0.5</ProcessSchedule>
<ProcessHeatGain>0.5</ProcessHeatGain>
<CookingPowerDensity>0.5</CookingPowerDensity>
<CookingSchedule>0.5</CookingSchedule>
<CookingHeatGain>0.5</CookingHeatGain>
<RadiantShare>0.5</RadiantShare>
<InfiltrationRate>0.5</InfiltrationRate>
<InfiltrationWithFans>0.5</InfiltrationWithFans>
<OutdoorAirRate>0.5</OutdoorAirRate>
<VentilationSchedule>0.5</VentilationSchedule>
<OutdoorAirSchedule>0.5</OutdoorAirSchedule>
<MakeUpAirRate>0.5</MakeUpAirRate>
<HeatRecoveryEfficiency>0.5</HeatRecoveryEfficiency>
<Economiser>0.5</Economiser>
<NaturalVentilation>0.5</NaturalVentilation>
<NaturalVentilationOpeningRatio>0.5</NaturalVentilationOpeningRatio>
<SizingFactor>0.5</SizingFactor>
<FanControl>Variable</FanControl>
<SpecificFanPower>0.5</SpecificFanPower>
<SupplyAirRate>0.5</SupplyAirRate>
<MinimumAirShare>0.5</MinimumAirShare>
<MinimumOutdoorAirShare>0.5</MinimumOutdoorAirShare>
<SupplyAirTemperature>20</SupplyAirTemperature>
<SupplyAirReset>0.5</SupplyAirReset>
<LightingToReturnAir>0.5</LightingToReturnAir>
<ElectricReheat>No</ElectricReheat>
<Dehumidification>No</Dehumidification>
<DistributionLoss>0.5</DistributionLoss>
<CoolingTemperatureSlope>0.03</CoolingTemperatureSlope>
<HeatingTemperatureSlope>0.09</HeatingTemperatureSlope>
<CoolingPartLoadLoss>0.5</CoolingPartLoadLoss>
<HeatingPartLoadLoss>0.5</HeatingPartLoadLoss>
<PumpPowerRatio>0.5</PumpPowerRatio>
<HeatRejectionPowerRatio>0.5</HeatRejectionPowerRatio>
<WallUValue>0.5</WallUValue>
<RoofUValue>0.5</RoofUValue>
<GroundFloorUValue>0.5</GroundFloorUValue>
<FloorContact>OutdoorAir</FloorContact>
<GroundTemperature>0.5</GroundTemperature>
<WindowUValue>0.5</WindowUValue>
<WindowSHGC>0.5</WindowSHGC>
<WindowUValue_Construction2>0.5</WindowUValue_Construction2>
<WindowSHGC_Construction2>0.5</WindowSHGC_Construction2>
<WallInsulationThickness>0.5</WallInsulationThickness>
<InsulationConductivity>0.5</InsulationConductivity>
<OutsideSurfaceResistance>0.2</OutsideSurfaceResistance>
<WallAbsorptance>0.5</WallAbsorptance>
<RoofAbsorptance>0.5</RoofAbsorptance>
<WallEmissivity>0.5</WallEmissivity>
<RoofEmissivity>0.5</RoofEmissivity>
<MassClass>VeryHeavy</MassClass>
<HeatCapacity>20</HeatCapacity>
<MassAreaRatio>0.5</MassAreaRatio>
<InternalMassRatio>0.5</InternalMassRatio>
<InternalMassCapacity>0.5</InternalMassCapacity>
<SurfaceAreaRatio>0.5</SurfaceAreaRatio>
<AirSurfaceCoefficient>0.5</AirSurfaceCoefficient>
<MassSurfaceCoefficient>0.5</MassSurfaceCoefficient>
<WallToFloorRatio>0.5</WallToFloorRatio>
<RoofToFloorRatio>0.5</RoofToFloorRatio>
<AspectRatio>0.5</AspectRatio>
<WindowToWallRatio>0.5</WindowToWallRatio>
<CoreShare>0.5</CoreShare>
<CeilingHeight>0.5</CeilingHeight>
<RoofArea>0.5</RoofArea>
<GroundFloorArea>0.5</GroundFloorArea>
<WallArea_South>0.5</WallArea_South>
<WallArea_Southeast>0.5</WallArea_Southeast>
<WallArea_East>0.5</WallArea_East>
<WallArea_Northeast>0.5</WallArea_Northeast>
<WallArea_North>0.5</WallArea_North>
<WallArea_Northwest>0.5</WallArea_Northwest>
<WallArea_West>0.5</WallArea_West>
<WallArea_Southwest>0.5</WallArea_Southwest>
<WindowArea_South_Construction1>0.5</WindowArea_South_Construction1>
<WindowArea_South_Construction2>0.5</WindowArea_South_Construction2>
<WindowArea_Southeast_Construction1>0.5</WindowArea_Southeast_Construction1>
<WindowArea_Southeast_Construction2>0.5</WindowArea_Southeast_Construction2>
<WindowArea_East_Construction1>0.5</WindowArea_East_Construction1>
<WindowArea_East_Construction2>0.5</WindowArea_East_Construction2>
<WindowArea_Northeast_Construction1>0.5</WindowArea_Northeast_Construction1>
<WindowArea_Northeast_Construction2>0.5</WindowArea_Northeast_Construction2>
<WindowArea_North_Construction1>0.5</WindowArea_North_Construction1>
<WindowArea_North_Construction2>0.5</WindowArea_North_Construction2>
<WindowArea_Northwest_Construction1>0.5</WindowArea_Northwest_Construction1>
<WindowArea_Northwest_Construction2>0.5</WindowArea_Northwest_Construction2>
<WindowArea_West_Construction1>0.5</WindowArea_West_Construction1>
<WindowArea_West_Construction2>0.5</WindowArea_West_Construction2>
<WindowArea_Southwest_Construction1>0.5</WindowArea_Southwest_Construction1>
<WindowArea_Southwest_Construction2>0.5</WindowArea_Southwest_Construction2>
<WindowOverhangAngle>0.5</WindowOverhangAngle>
<WindowFinAngle>0.5</WindowFinAngle>
<WindowOverhangGap>0.5</WindowOverhangGap>
<BlindFactor>0.5</BlindFactor>
<WindowOverhangAngle_South_Construction1>0.5</WindowOverhangAngle_South_Construction1>
<WindowOverhangAngle_South_Construction2>0.5</WindowOverhangAngle_South_Construction2>
<WindowOverhangAngle_Southeast_Construction1>0.5</WindowOverhangAngle_Southeast_Construction1>
<WindowOverhangAngle_Southeast_Construction2>0.5</WindowOverhangAngle_Southeast_Construction2>
<WindowOverhangAngle_East_Construction1>0.5</WindowOverhangAngle_East_Construction1>
<WindowOverhangAngle_East_Construction2>0.5</WindowOverhangAngle_East_Construction2>
<WindowOverhangAngle_Northeast_Construction1>0.5</WindowOverhangAngle_Northeast_Construction1>
<WindowOverhangAngle_Northeast_Construction2>0.5</WindowOverhangAngle_Northeast_Construction2>
<WindowOverhangAngle_North_Construction1>0.5</WindowOverhangAngle_North_Construction1>
<WindowOverhangAngle_North_Construction2>0.5</WindowOverhangAngle_North_Construction2>
<WindowOverhangAngle_Northwest_Construction1>0.5</WindowOverhangAngle_Northwest_Construction1>
<WindowOverhangAngle_Northwest_Construction2>0.5</WindowOverhangAngle_Northwest_Construction2>
<WindowOverhangAngle_West_Construction1>0.5</WindowOverhangAngle_West_Construction1>
<WindowOverhangAngle_West_Construction2>0.5</WindowOverhangAngle_West_Construction2>
<WindowOverhangAngle_Southwest_Construction1>0.5</WindowOverhangAngle_Southwest_Construction1>
<WindowOverhangAngle_Southwest_Construction2>0.5</WindowOverhangAngle_Southwest_Construction2>
<WindowFinAngle_South_Construction1>0.5</WindowFinAngle_South_Construction1>
<WindowFinAngle_South_Construction2>0.5</WindowFinAngle_South_Construction2>
<WindowFinAngle_Southeast_Construction1>0.5</WindowFinAngle_Southeast_Construction1>
<WindowFinAngle_Southeast_Construction2>0.5</WindowFinAngle_Southeast_Construction2>
<WindowFinAngle_East_Construction1>0.5</WindowFinAngle_East_Construction1>
<WindowFinAngle_East_Construction2>0.5</WindowFinAngle_East_Construction2>
<WindowFinAngle_Northeast_Construction1>0.5</WindowFinAngle_Northeast_Construction1>
<WindowFinAngle_Northeast_Construction2>0.5</WindowFinAngle_Northeast_Construction2>
<WindowFinAngle_North_Construction1>0.5</WindowFinAngle_North_Construction1>
<WindowFinAngle_North_Construction2>0.5</WindowFinAngle_North_Construction2>
<WindowFinAngle_Northwest_Construction1>0.5</WindowFinAngle_Northwest_Construction1>
<WindowFinAngle_Northwest_Construction2>0.5</WindowFinAngle_Northwest_Construction2>
<WindowFinAngle_West_Construction1>0.5</WindowFinAngle_West_Construction1>
<WindowFinAngle_West_Construction2>0.5</WindowFinAngle_West_Construction2>
<WindowFinAngle_Southwest_Construction1>0.5</WindowFinAngle_Southwest_Construction1>
<WindowFinAngle_Southwest_Construction2>0.5</WindowFinAngle_Southwest_Construction2>
<FloorShare_Zone2>0.5</FloorShare_Zone2>
<OccupantDensity_Zone2>0.5</OccupantDensity_Zone2>
<LightingPowerDensity_Zone2>0.5</LightingPowerDensity_Zone2>
<AppliancePowerDensity_Zone2>0.5</AppliancePowerDensity_Zone2>
<OutdoorAirRate_Zone2>0.5</OutdoorAirRate_Zone2>
<OccupancySchedule_Zone2>0.5</OccupancySchedule_Zone2>
<LightingSchedule_Zone2>0.5</LightingSchedule_Zone2>
<ApplianceSchedule_Zone2>0.5</ApplianceSchedule_Zone2>
<FloorShare_Zone3>0.5</FloorShare_Zone3>
<OccupantDensity_Zone3>0.5</OccupantDensity_Zone3>
<LightingPowerDensity_Zone3>0.5</LightingPowerDensity_Zone3>
<AppliancePowerDensity_Zone3>0.5</AppliancePowerDensity_Zone3>
<OutdoorAirRate_Zone3>0.5</OutdoorAirRate_Zone3>
<OccupancySchedule_Zone3>0.5</OccupancySchedule_Zone3>
<LightingSchedule_Zone3>0.5</LightingSchedule_Zone3>
<ApplianceSchedule_Zone3>0.5</ApplianceSchedule_Zone3>
<FloorShare_Zone4>0.5</FloorShare_Zone4>
<OccupantDensity_Zone4>0.5</OccupantDensity_Zone4>
<LightingPowerDensity_Zone4>0.5</LightingPowerDensity_Zone4>
<AppliancePowerDensity_Zone4>0.5</AppliancePowerDensity_Zone4>
<OutdoorAirRate_Zone4>0.5</OutdoorAirRate_Zone4>
<OccupancySchedule_Zone4>0.5</OccupancySchedule_Zone4>
<LightingSchedule_Zone4>0.5</LightingSchedule_Zone4>
<ApplianceSchedule_Zone4>0.5</ApplianceSchedule_Zone4>
<FloorShare_Zone5>0.5</FloorShare_Zone5>
<OccupantDensity_Zone5>0.5</OccupantDensity_Zone5>
<LightingPowerDensity_Zone5>0.5</LightingPowerDensity_Zone5>
<AppliancePowerDensity_Zone5>0.5</AppliancePowerDensity_Zone5>
<OutdoorAirRate_Zone5>0.5</OutdoorAirRate_Zone5>
<OccupancySchedule_Zone5>0.5</OccupancySchedule_Zone5>
<LightingSchedule_Zone5>0.5</LightingSchedule_Zone5>
<ApplianceSchedule_Zone5>0.5</ApplianceSchedule_Zone5>
<OutsideConvection>2</OutsideConvection>
<InsideConvection>2</InsideConvection>
<SkyRadiationCoefficient>2</SkyRadiationCoefficient>
<AirCapacityFactor>2</AirCapacityFactor>
<SolarGainFactor>0.5</SolarGainFactor>
<InternalGainFactor>0.5</InternalGainFactor>
<CoolingSetpointTemperatureFloat>0.5</CoolingSetpointTemperatureFloat>
<LightingDimmer>0.5</LightingDimmer>
<MostLightingDimmers>0.5</MostLightingDimmers>
<VoltageThrottling>0.5</VoltageThrottling>
<VoltageThrottlingCut>0.5</VoltageThrottlingCut>
<ApplianceDemandResponse>0.5</ApplianceDemandResponse>
<MovableApplianceShare_Weekday>0.5</MovableApplianceShare_Weekday>
<MovableApplianceShare_Weekend>0.5</MovableApplianceShare_Weekend>
<CurtailableShare>0.5</CurtailableShare>
<TransferableShare>0.5</TransferableShare>
<CurtailmentSubsidy>0.5</CurtailmentSubsidy>
<TransferSubsidy>0.5</TransferSubsidy>
<RoomCount>2</RoomCount>
<RoomWallResistance>0.5</RoomWallResistance>
<RoomWindowWallResistance>0.5</RoomWindowWallResistance>
<RoomWindowResistance>0.5</RoomWindowResistance>
<RoomWallCapacity>1e+11</RoomWallCapacity>
<RoomWindowWallCapacity>1e+11</RoomWindowWallCapacity>
<RoomAirCapacity>1e+11</RoomAirCapacity>
<RoomWallArea>0.5</RoomWallArea>
<RoomWindowArea>0.5</RoomWindowArea>
<RoomWindowTransmittance>0.5</RoomWindowTransmittance>
<RoomOrientation>0.5</RoomOrientation>
<RoomHeatGain>0.5</RoomHeatGain>
<AdjacentTemperature>0.5</AdjacentTemperature>
<RoomAirFlow>0.5</RoomAirFlow>
<LowestSupplyTemperature>0.5</LowestSupplyTemperature>
<HighestSupplyTemperature>0.5</HighestSupplyTemperature>
<SupplyTemperatureRamp>0.5</SupplyTemperatureRamp>
<FanStaticPressure>0.5</FanStaticPressure>
<DuctAirSpeed>0.5</DuctAirSpeed>
<FanEfficiency>0.5</FanEfficiency>
</Parameters></Building>
<Building Key="B1019"><Name>B_Model_EPC</Name><Parameters>
<Model>EPC</Model>
</Parameters></Building>
<Building Key="B1018"><Name>B_Model_5R3C</Name><Parameters>
<Model>5R3C</Model>
</Parameters></Building>
<Building Key="B1020"><Name>B_Model_External</Name><Parameters>
<Model>External</Model>
</Parameters></Building>
<Building Key="B1021"><Name>B_Model_Rooms</Name><Parameters>
<Model>Rooms</Model>
</Parameters></Building>
<Building Key="B1005"><Name>B_Archetype_SmallOffice</Name><Parameters>
<Archetype>SmallOffice</Archetype>
</Parameters></Building>
<Building Key="B1001"><Name>B_Archetype_MediumOffice</Name><Parameters>
<Archetype>MediumOffice</Archetype>
</Parameters></Building>
<Building Key="B1000"><Name>B_Archetype_LargeOffice</Name><Parameters>
<Archetype>LargeOffice</Archetype>
</Parameters></Building>
<Building Key="B1004"><Name>B_Archetype_Retail</Name><Parameters>
<Archetype>Retail</Archetype>
</Parameters></Building>
<Building Key="B1003"><Name>B_Archetype_PrimarySchool</Name><Parameters>
<Archetype>PrimarySchool</Archetype>
</Parameters></Building>
<Building Key="B1002"><Name>B_Archetype_MidriseApartment</Name><Parameters>
<Archetype>MidriseApartment</Archetype>
</Parameters></Building>
<Building Key="B1013"><Name>B_HeatingFuel_Electricity</Name><Parameters>
<HeatingFuel>Electricity</HeatingFuel>
</Parameters></Building>
<Building Key="B1006"><Name>B_DHWFuel_Electricity</Name><Parameters>
<DHWFuel>Electricity</DHWFuel>
</Parameters></Building>
<Building Key="B1010"><Name>B_FanControl_Cycling</Name><Parameters>
<FanControl>Cycling</FanControl>
</Parameters></Building>
<Building Key="B1011"><Name>B_FanControl_Intermittent</Name><Parameters>
<FanControl>Intermittent</FanControl>
</Parameters></Building>
<Building Key="B1009"><Name>B_FanControl_Constant</Name><Parameters>
<FanControl>Constant</FanControl>
</Parameters></Building>
<Building Key="B1008"><Name>B_ElectricReheat_Yes</Name><Parameters>
<ElectricReheat>Yes</ElectricReheat>
</Parameters></Building>
<Building Key="B1007"><Name>B_Dehumidification_Yes</Name><Parameters>
<Dehumidification>Yes</Dehumidification>
</Parameters></Building>
<Building Key="B1012"><Name>B_FloorContact_Ground</Name><Parameters>
<FloorContact>Ground</FloorContact>
</Parameters></Building>
<Building Key="B1017"><Name>B_MassClass_VeryLight</Name><Parameters>
<MassClass>VeryLight</MassClass>
</Parameters></Building>
<Building Key="B1015"><Name>B_MassClass_Light</Name><Parameters>
<MassClass>Light</MassClass>
</Parameters></Building>
<Building Key="B1016"><Name>B_MassClass_Medium</Name><Parameters>
<MassClass>Medium</MassClass>
</Parameters></Building>
<Building Key="B1014"><Name>B_MassClass_Heavy</Name><Parameters>
<MassClass>Heavy</MassClass>
</Parameters></Building>
<ElectricVehicleChargingStation Key="EV1048"><Name>MyElectricVehicleChargingStation</Name><Parameters>
<Chargers>2</Chargers>
<ChargerPower>0.5</ChargerPower>
<Schedule>0.5</Schedule>
</Parameters></ElectricVehicleChargingStation>
</Consumer>
<Producer>
<PV Key="P1052"><Name>MyPV</Name><Parameters>
<ModuleArea>0.5</ModuleArea>
<PeakPower>0.5</PeakPower>
<PerformanceFactor>0.5</PerformanceFactor>
<ModuleTiltAngle>0.5</ModuleTiltAngle>
<ModuleOrientation>0.5</ModuleOrientation>
<Irradiance>0.5</Irradiance>
<NominalPower>0.5</NominalPower>
<Profile>0.5</Profile>
<SizingFactor>0.5</SizingFactor>
<TiltTracking>1</TiltTracking>
<OrientationTracking>1</OrientationTracking>
<LeastTrackedTilt>0.5</LeastTrackedTilt>
<MostTrackedTilt>0.5</MostTrackedTilt>
<LeastTrackedOrientation>0.5</LeastTrackedOrientation>
<MostTrackedOrientation>0.5</MostTrackedOrientation>
</Parameters></PV>
<WindTurbine Key="W1054"><Name>MyWindTurbine</Name><Parameters>
<Diameter>0.5</Diameter>
<Efficiency>0.5</Efficiency>
<CutInSpeed>0.5</CutInSpeed>
<CutOutSpeed>0.5</CutOutSpeed>
<RatedPower>0.5</RatedPower>
</Parameters></WindTurbine>
<SolarHotWater Key="S1053"><Name>MySolarHotWater</Name><Parameters>
<CollectorArea>0.5</CollectorArea>
<CollectorEfficiency>0.5</CollectorEfficiency>
<CollectorTiltAngle>0.5</CollectorTiltAngle>
<CollectorOrientation>0.5</CollectorOrientation>
<TiltTracking>1</TiltTracking>
<OrientationTracking>1</OrientationTracking>
<LeastTrackedTilt>0.5</LeastTrackedTilt>
<MostTrackedTilt>0.5</MostTrackedTilt>
<LeastTrackedOrientation>0.5</LeastTrackedOrientation>
<MostTrackedOrientation>0.5</MostTrackedOrientation>
</Parameters></SolarHotWater>
</Producer>
<DistrictSystem>
<DistrictHeating Key="DH1045"><Name>MyDistrictHeating</Name><Parameters>
<HeatingCOP>0.5</HeatingCOP>
<DistributionEfficiency>0.5</DistributionEfficiency>
<Fuel>Electricity</Fuel>
</Parameters></DistrictHeating>
<DistrictHeating Key="DH1033"><Name>DH_Fuel_NaturalGas</Name><Parameters>
<Fuel>NaturalGas</Fuel>
</Parameters></DistrictHeating>
<DistrictHeating Key="DH1032"><Name>DH_Fuel_Gasoline</Name><Parameters>
<Fuel>Gasoline</Fuel>
</Parameters></DistrictHeating>
<DistrictHeating Key="DH1031"><Name>DH_Fuel_Diesel</Name><Parameters>
<Fuel>Diesel</Fuel>
</Parameters></DistrictHeating>
<DistrictHeating Key="DH1035"><Name>DH_Fuel_Propane</Name><Parameters>
<Fuel>Propane</Fuel>
</Parameters></DistrictHeating>
<DistrictHeating Key="DH1034"><Name>DH_Fuel_Oil</Name><Parameters>
<Fuel>Oil</Fuel>
</Parameters></DistrictHeating>
<DistrictCooling Key="DC1044"><Name>MyDistrictCooling</Name><Parameters>
<CoolingCOP>0.5</CoolingCOP>
<DistributionEfficiency>0.5</DistributionEfficiency>
<Fuel>Oil</Fuel>
</Parameters></DistrictCooling>
<DistrictCooling Key="DC1027"><Name>DC_Fuel_Electricity</Name><Parameters>
<Fuel>Electricity</Fuel>
</Parameters></DistrictCooling>
<DistrictCooling Key="DC1029"><Name>DC_Fuel_NaturalGas</Name><Parameters>
<Fuel>NaturalGas</Fuel>
</Parameters></DistrictCooling>
<DistrictCooling Key="DC1028"><Name>DC_Fuel_Gasoline</Name><Parameters>
<Fuel>Gasoline</Fuel>
</Parameters></DistrictCooling>
<DistrictCooling Key="DC1026"><Name>DC_Fuel_Diesel</Name><Parameters>
<Fuel>Diesel</Fuel>
</Parameters></DistrictCooling>
<DistrictCooling Key="DC1030"><Name>DC_Fuel_Propane</Name><Parameters>
<Fuel>Propane</Fuel>
</Parameters></DistrictCooling>
<Cogeneration Key="CO1041"><Name>MyCogeneration</Name><Parameters>
<HeatingCOP>0.5</HeatingCOP>
<DistributionEfficiency>0.5</DistributionEfficiency>
<ElectricEfficiency>0.5</ElectricEfficiency>
<Fuel>Oil</Fuel>
</Parameters></Cogeneration>
<Cogeneration Key="CO1024"><Name>CO_Fuel_NaturalGas</Name><Parameters>
<Fuel>NaturalGas</Fuel>
</Parameters></Cogeneration>
<Cogeneration Key="CO1023"><Name>CO_Fuel_Gasoline</Name><Parameters>
<Fuel>Gasoline</Fuel>
</Parameters></Cogeneration>
<Cogeneration Key="CO1022"><Name>CO_Fuel_Diesel</Name><Parameters>
<Fuel>Diesel</Fuel>
</Parameters></Cogeneration>
<Cogeneration Key="CO1025"><Name>CO_Fuel_Propane</Name><Parameters>
<Fuel>Propane</Fuel>
</Parameters></Cogeneration>
<HeatPump Key="HP1050"><Name>MyHeatPump</Name><Parameters>
<NominalPower>0.5</NominalPower>
<TechnicalEfficiency>0.5</TechnicalEfficiency>
<CoolingTargetTemperature>0.5</CoolingTargetTemperature>
<HeatingTargetTemperature>0.5</HeatingTargetTemperature>
<DHWTargetTemperature>0.5</DHWTargetTemperature>
<OutdoorTemperature>0.5</OutdoorTemperature>
<SizingFactor>0.5</SizingFactor>
</Parameters></HeatPump>
<ElectricHeater Key="EH1046"><Name>MyElectricHeater</Name><Parameters>
<NominalPower>0.5</NominalPower>
<Efficiency>0.5</Efficiency>
<SizingFactor>0.5</SizingFactor>
</Parameters></ElectricHeater>
</DistrictSystem>
<Storage>
<ElectricityBattery Key="EB1049"><Name>MyElectricityBattery</Name><Parameters>
<Capacity>0.5</Capacity>
<ChargingEfficiency>0.5</ChargingEfficiency>
<DischargingEfficiency>0.5</DischargingEfficiency>
<ChargingPowerLimit>0.5</ChargingPowerLimit>
<DischargingPowerLimit>0.5</DischargingPowerLimit>
<MinimumStoredEnergy>0.5</MinimumStoredEnergy>
<SelfDischargeEfficiency>0.5</SelfDischargeEfficiency>
<InitialState>0.5</InitialState>
<Cyclic>No</Cyclic>
<DepthOfDischarge>0.5</DepthOfDischarge>
<CapacityLoss>0.5</CapacityLoss>
<PowerCurve>0 1, 1 0.5</PowerCurve>
<EfficiencyCurve>0 1, 1 0.5</EfficiencyCurve>
<SizingFactor>0.5</SizingFactor>
</Parameters></ElectricityBattery>
<ElectricityBattery Key="EB1037"><Name>EB_Cyclic_Yes</Name><Parameters>
<Cyclic>Yes</Cyclic>
</Parameters></ElectricityBattery>
<ElectricVehicle Key="V1047"><Name>MyElectricVehicle</Name><Parameters>
<Capacity>0.5</Capacity>
<ArrivalHour>2</ArrivalHour>
<DepartureHour>2</DepartureHour>
<ArrivalState>0.5</ArrivalState>
<RequiredState>0.5</RequiredState>
<AtWeekends>Away</AtWeekends>
<ChargingEfficiency>0.5</ChargingEfficiency>
<DischargingEfficiency>0.5</DischargingEfficiency>
<ChargingPowerLimit>0.5</ChargingPowerLimit>
<DischargingPowerLimit>0.5</DischargingPowerLimit>
<MinimumStoredEnergy>0.5</MinimumStoredEnergy>
<SelfDischargeEfficiency>0.5</SelfDischargeEfficiency>
<InitialState>0.5</InitialState>
<DepthOfDischarge>0.5</DepthOfDischarge>
<CapacityLoss>0.5</CapacityLoss>
<PowerCurve>0 1, 1 0.5</PowerCurve>
<EfficiencyCurve>0 1, 1 0.5</EfficiencyCurve>
</Parameters></ElectricVehicle>
<ElectricVehicle Key="V1062"><Name>V_AtWeekends_Same</Name><Parameters>
<AtWeekends>Same</AtWeekends>
</Parameters></ElectricVehicle>
<ElectricVehicle Key="V1061"><Name>V_AtWeekends_PluggedIn</Name><Parameters>
<AtWeekends>PluggedIn</AtWeekends>
</Parameters></ElectricVehicle>
<CoolingTank Key="TC1042"><Name>MyCoolingTank</Name><Parameters>
<Capacity>0.5</Capacity>
<ChargingEfficiency>0.5</ChargingEfficiency>
<DischargingEfficiency>0.5</DischargingEfficiency>
<ChargingPowerLimit>0.5</ChargingPowerLimit>
<DischargingPowerLimit>0.5</DischargingPowerLimit>
<SelfDischargeEfficiency>0.5</SelfDischargeEfficiency>
<InitialState>0.5</InitialState>
<Cyclic>No</Cyclic>
<SizingFactor>0.5</SizingFactor>
</Parameters></CoolingTank>
<CoolingTank Key="TC1058"><Name>TC_Cyclic_Yes</Name><Parameters>
<Cyclic>Yes</Cyclic>
</Parameters></CoolingTank>
<HeatingTank Key="TH1051"><Name>MyHeatingTank</Name><Parameters>
<Capacity>0.5</Capacity>
<ChargingEfficiency>0.5</ChargingEfficiency>
<DischargingEfficiency>0.5</DischargingEfficiency>
<ChargingPowerLimit>0.5</ChargingPowerLimit>
<DischargingPowerLimit>0.5</DischargingPowerLimit>
<SelfDischargeEfficiency>0.5</SelfDischargeEfficiency>
<InitialState>0.5</InitialState>
<Cyclic>No</Cyclic>
<SizingFactor>0.5</SizingFactor>
</Parameters></HeatingTank>
<HeatingTank Key="TH1059"><Name>TH_Cyclic_Yes</Name><Parameters>
<Cyclic>Yes</Cyclic>
</Parameters></HeatingTank>
<DHWTank Key="TW1043"><Name>MyDHWTank</Name><Parameters>
<Capacity>0.5</Capacity>
<ChargingEfficiency>0.5</ChargingEfficiency>
<DischargingEfficiency>0.5</DischargingEfficiency>
<ChargingPowerLimit>0.5</ChargingPowerLimit>
<DischargingPowerLimit>0.5</DischargingPowerLimit>
<SelfDischargeEfficiency>0.5</SelfDischargeEfficiency>
<InitialState>0.5</InitialState>
<Cyclic>No</Cyclic>
<SizingFactor>0.5</SizingFactor>
</Parameters></DHWTank>
<DHWTank Key="TW1060"><Name>TW_Cyclic_Yes</Name><Parameters>
<Cyclic>Yes</Cyclic>
</Parameters></DHWTank>
</Storage>
<Source>
<ElectricityGrid Key="SE1000"><Parameters>
<Price>0.5</Price>
<PricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></PricePeriods>
<FixedCharge>0.5</FixedCharge>
<MinimumCharge>0.5</MinimumCharge>
<EmissionFactor>0.5</EmissionFactor>
<PrimaryEnergyFactor>0.5</PrimaryEnergyFactor>
<SellPrice>0.5</SellPrice>
<SellPricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></SellPricePeriods>
<NetMetering>Yes</NetMetering>
<ImportLimit>0.5</ImportLimit>
<DemandCharge>0.5</DemandCharge>
<DemandPeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></DemandPeriods>
<Tariff>file.csv</Tariff>
</Parameters></ElectricityGrid>
<NaturalGas Key="SN1000"><Parameters>
<Price>0.5</Price>
<PricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></PricePeriods>
<FixedCharge>0.5</FixedCharge>
<MinimumCharge>0.5</MinimumCharge>
<EmissionFactor>0.5</EmissionFactor>
<PrimaryEnergyFactor>0.5</PrimaryEnergyFactor>
</Parameters></NaturalGas>
<Gasoline Key="SG1000"><Parameters>
<Price>0.5</Price>
<PricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></PricePeriods>
<FixedCharge>0.5</FixedCharge>
<MinimumCharge>0.5</MinimumCharge>
<EmissionFactor>0.5</EmissionFactor>
<PrimaryEnergyFactor>0.5</PrimaryEnergyFactor>
</Parameters></Gasoline>
<Diesel Key="SD1000"><Parameters>
<Price>0.5</Price>
<PricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></PricePeriods>
<FixedCharge>0.5</FixedCharge>
<MinimumCharge>0.5</MinimumCharge>
<EmissionFactor>0.5</EmissionFactor>
<PrimaryEnergyFactor>0.5</PrimaryEnergyFactor>
</Parameters></Diesel>
<Propane Key="SP1000"><Parameters>
<Price>0.5</Price>
<PricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></PricePeriods>
<FixedCharge>0.5</FixedCharge>
<MinimumCharge>0.5</MinimumCharge>
<EmissionFactor>0.5</EmissionFactor>
<PrimaryEnergyFactor>0.5</PrimaryEnergyFactor>
</Parameters></Propane>
<Oil Key="SO1000"><Parameters>
<Price>0.5</Price>
<PricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19">0.2</Period></PricePeriods>
<FixedCharge>0.5</FixedCharge>
<MinimumCharge>0.5</MinimumCharge>
<EmissionFactor>0.5</EmissionFactor>
<PrimaryEnergyFactor>0.5</PrimaryEnergyFactor>
</Parameters></Oil>
</Source>
<PhysicalLayerRelationship>
<SupplyPower><EnergySender KeyRef="P1052"/><EnergyReceiver KeyRef="B1040"/></SupplyPower>
<SellBackPower><EnergySender KeyRef="P1052"/><EnergyReceiver KeyRef="SE1000"/></SellBackPower>
<SupplyDomesticHotWater><EnergySender KeyRef="S1053"/><EnergyReceiver KeyRef="B1040"/></SupplyDomesticHotWater>
<SupplyChilledWater><EnergySender KeyRef="DC1044"/><EnergyReceiver KeyRef="B1040"/></SupplyChilledWater>
<SupplyHotWater><EnergySender KeyRef="DH1045"/><EnergyReceiver KeyRef="B1040"/></SupplyHotWater>
<SupplySteam><EnergySender KeyRef="DH1045"/><EnergyReceiver KeyRef="B1040"/></SupplySteam>
<SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1040"/></SupplyNaturalGas>
<SupplyGasoline><EnergySender KeyRef="SG1000"/><EnergyReceiver KeyRef="DH1045"/></SupplyGasoline>
<SupplyDiesel><EnergySender KeyRef="SD1000"/><EnergyReceiver KeyRef="DH1045"/></SupplyDiesel>
<SupplyPropane><EnergySender KeyRef="SP1000"/><EnergyReceiver KeyRef="DH1045"/></SupplyPropane>
<SupplyOil><EnergySender KeyRef="SO1000"/><EnergyReceiver KeyRef="DH1045"/></SupplyOil>
</PhysicalLayerRelationship>
</PhysicalLayer>
<LogicalLayer>
<Controller>
<Condition>if MyBuilding Occupancy &gt; 0 and MyBuilding ThermalHeatingNeed &gt; 0 and MyBuilding ThermalCoolingNeed &gt; 0 and MyBuilding ThermalZoneAirTemperature &gt; 0 and MyBuilding DeliveredEnergyUse &gt; 0 and MyBuilding HeatingDeliveredEnergyUse &gt; 0 and MyBuilding CoolingDeliveredEnergyUse &gt; 0 and MyBuilding LightingDeliveredEnergyUse &gt; 0 and MyBuilding FanDeliveredEnergyUse &gt; 0 and MyBuilding PumpDeliveredEnergyUse &gt; 0 and MyBuilding ApplianceDeliveredEnergyUse &gt; 0 and MyBuilding DHWDeliveredEnergyUse &gt; 0 and MyBuilding ElectricityUse &gt; 0 and MyBuilding ElectricalEnergyUse &gt; 0 and MyBuilding NaturalGasUse &gt; 0 and MyBuilding DHWNeed &gt; 0 and MyBuilding SupplyAirTemperature &gt; 0 and MyBuilding ComfortViolation &gt; 0</Condition>
<Statement>MyBuilding AppliancePowerDensity = Original; MyBuilding LightingPowerDensity = Original; MyBuilding HeatingSetPoint = Original; MyBuilding CoolingSetPoint = Original; MyBuilding NaturalVentilationOpeningRatio = Original; MyBuilding WindowOverhangAngle = Original; MyBuilding WindowOverhangAngle_South = Original; MyBuilding WindowOverhangAngle_Southeast = Original; MyBuilding WindowOverhangAngle_East = Original; MyBuilding WindowOverhangAngle_Northeast = Original; MyBuilding WindowOverhangAngle_North = Original; MyBuilding WindowOverhangAngle_Northwest = Original; MyBuilding WindowOverhangAngle_West = Original; MyBuilding WindowOverhangAngle_Southwest = Original; MyBuilding WindowOverhangAngle_South_Construction1 = Original; MyBuilding WindowOverhangAngle_South_Construction2 = Original; MyBuilding WindowOverhangAngle_Southeast_Construction1 = Original; MyBuilding WindowOverhangAngle_Southeast_Construction2 = Original; MyBuilding WindowOverhangAngle_East_Construction1 = Original; MyBuilding WindowOverhangAngle_East_Construction2 = Original; MyBuilding WindowOverhangAngle_Northeast_Construction1 = Original; MyBuilding WindowOverhangAngle_Northeast_Construction2 = Original; MyBuilding WindowOverhangAngle_North_Construction1 = Original; MyBuilding WindowOverhangAngle_North_Construction2 = Original; MyBuilding WindowOverhangAngle_Northwest_Construction1 = Original; MyBuilding WindowOverhangAngle_Northwest_Construction2 = Original; MyBuilding WindowOverhangAngle_West_Construction1 = Original; MyBuilding WindowOverhangAngle_West_Construction2 = Original; MyBuilding WindowOverhangAngle_Southwest_Construction1 = Original; MyBuilding WindowOverhangAngle_Southwest_Construction2 = Original; MyBuilding WindowFinAngle = Original; MyBuilding WindowFinAngle_South = Original; MyBuilding WindowFinAngle_Southeast = Original; MyBuilding WindowFinAngle_East = Original; MyBuilding WindowFinAngle_Northeast = Original; MyBuilding WindowFinAngle_North = Original; MyBuilding WindowFinAngle_Northwest = Original; MyBuilding WindowFinAngle_West = Original; MyBuilding WindowFinAngle_Southwest = Original; MyBuilding WindowFinAngle_South_Construction1 = Original; MyBuilding WindowFinAngle_South_Construction2 = Original; MyBuilding WindowFinAngle_Southeast_Construction1 = Original; MyBuilding WindowFinAngle_Southeast_Construction2 = Original; MyBuilding WindowFinAngle_East_Construction1 = Original; MyBuilding WindowFinAngle_East_Construction2 = Original; MyBuilding WindowFinAngle_Northeast_Construction1 = Original; MyBuilding WindowFinAngle_Northeast_Construction2 = Original; MyBuilding WindowFinAngle_North_Construction1 = Original; MyBuilding WindowFinAngle_North_Construction2 = Original; MyBuilding WindowFinAngle_Northwest_Construction1 = Original; MyBuilding WindowFinAngle_Northwest_Construction2 = Original; MyBuilding WindowFinAngle_West_Construction1 = Original; MyBuilding WindowFinAngle_West_Construction2 = Original; MyBuilding WindowFinAngle_Southwest_Construction1 = Original; MyBuilding WindowFinAngle_Southwest_Construction2 = Original;</Statement>
<Condition>if MyElectricVehicleChargingStation NumberOfCars &gt; 0 and MyElectricVehicleChargingStation ChargingPower &gt; 0 and MyElectricVehicleChargingStation ElectricityUse &gt; 0</Condition>
<Statement>;</Statement>
<Condition>if MyPV ElectricityGeneration &gt; 0</Condition>
<Statement>MyPV ModuleTiltAngle = Original; MyPV ModuleAngle = Original; MyPV ModuleOrientation = Original;</Statement>
<Condition>if MyWindTurbine ElectricityGeneration &gt; 0</Condition>
<Statement>;</Statement>
<Condition>if MySolarHotWater DHWGeneration &gt; 0 and MySolarHotWater HotWaterGeneration &gt; 0 and MySolarHotWater UnusedHeat &gt; 0</Condition>
<Statement>MySolarHotWater CollectorTiltAngle = Original; MySolarHotWater CollectorAngle = Original; MySolarHotWater CollectorOrientation = Original;</Statement>
<Condition>if MyDistrictHeating HotWaterGen &gt; 0 and MyDistrictHeating HotWaterGeneration &gt; 0 and MyDistrictHeating SteamGen &gt; 0 and MyDistrictHeating SteamGeneration &gt; 0 and MyDistrictHeating NaturalGasUse &gt; 0 and MyDistrictHeating GasolineUse &gt; 0 and MyDistrictHeating DieselUse &gt; 0 and MyDistrictHeating PropaneUse &gt; 0 and MyDistrictHeating OilUse &gt; 0 and MyDistrictHeating ElectricityUse &gt; 0</Condition>
<Statement>;</Statement>
<Condition>if MyDistrictCooling ChilledWaterGen &gt; 0 and MyDistrictCooling ChilledWaterGeneration &gt; 0 and MyDistrictCooling ChilledWaterGeneraton &gt; 0 and MyDistrictCooling NaturalGasUse &gt; 0 and MyDistrictCooling GasolineUse &gt; 0 and MyDistrictCooling DieselUse &gt; 0 and MyDistrictCooling PropaneUse &gt; 0 and MyDistrictCooling OilUse &gt; 0 and MyDistrictCooling ElectricityUse &gt; 0</Condition>
<Statement>;</Statement>
<Condition>if MyCogeneration HotWaterGen &gt; 0 and MyCogeneration HotWaterGeneration &gt; 0 and MyCogeneration SteamGen &gt; 0 and MyCogeneration SteamGeneration &gt; 0 and MyCogeneration ElectricityGeneration &gt; 0 and MyCogeneration NaturalGasUse &gt; 0 and MyCogeneration GasolineUse &gt; 0 and MyCogeneration DieselUse &gt; 0 and MyCogeneration PropaneUse &gt; 0 and MyCogeneration OilUse &gt; 0 and MyCogeneration ElectricityUse &gt; 0</Condition>
<Statement>;</Statement>
<Condition>if MyHeatPump ElectricityUse &gt; 0 and MyHeatPump HotWaterGen &gt; 0 and MyHeatPump DHWGeneration &gt; 0 and MyHeatPump ChilledWaterGen &gt; 0 and MyHeatPump CoolingCOP &gt; 0 and MyHeatPump HeatingCOP &gt; 0</Condition>
<Statement>;</Statement>
<Condition>if MyElectricHeater ElectricityUse &gt; 0 and MyElectricHeater HotWaterGen &gt; 0 and MyElectricHeater DHWGeneration &gt; 0</Condition>
<Statement>;</Statement>
<Condition>if MyElectricityBattery State &gt; 0 and MyElectricityBattery ChargingPower &gt; 0 and MyElectricityBattery DisChargingPower &gt; 0 and MyElectricityBattery DischargingPower &gt; 0 and MyElectricityBattery Health &gt; 0</Condition>
<Statement>MyElectricityBattery PowerSetPoint = Original;</Statement>
<Condition>if MyElectricVehicle State &gt; 0 and MyElectricVehicle ChargingPower &gt; 0 and MyElectricVehicle DisChargingPower &gt; 0 and MyElectricVehicle DischargingPower &gt; 0 and MyElectricVehicle Health &gt; 0 and MyElectricVehicle PluggedIn &gt; 0 and MyElectricVehicle HoursToDeparture &gt; 0 and MyElectricVehicle DrivingUse &gt; 0 and MyElectricVehicle UnmetCharge &gt; 0</Condition>
<Statement>MyElectricVehicle PowerSetPoint = Original;</Statement>
<Condition>if MyCoolingTank State &gt; 0 and MyCoolingTank ChargingPower &gt; 0 and MyCoolingTank DisChargingPower &gt; 0 and MyCoolingTank DischargingPower &gt; 0</Condition>
<Statement>MyCoolingTank PowerSetPoint = Original;</Statement>
<Condition>if MyHeatingTank State &gt; 0 and MyHeatingTank ChargingPower &gt; 0 and MyHeatingTank DisChargingPower &gt; 0 and MyHeatingTank DischargingPower &gt; 0</Condition>
<Statement>MyHeatingTank PowerSetPoint = Original;</Statement>
<Condition>if MyDHWTank State &gt; 0 and MyDHWTank ChargingPower &gt; 0 and MyDHWTank DisChargingPower &gt; 0 and MyDHWTank DischargingPower &gt; 0</Condition>
<Statement>MyDHWTank PowerSetPoint = Original;</Statement>
<Condition>if CumulativeHour &gt; 0 and Hour &gt; 0 and Date &gt; 0 and Day &gt; 0 and DayType &gt; 0 and Month &gt; 0 and DryBulbTemperature &gt; 0 and WindSpeed &gt; 0 and DirectNormalRadiation &gt; 0 and DiffuseHorizontalRadiation &gt; 0 and HorizontalSolarRadiation &gt; 0 and SpecificHumidity &gt; 0 and SpecificHumidityDryAir &gt; 0 and AtmosphericPressure &gt; 0 and AtmosphericStationPressure &gt; 0 and RelativeHumidity &gt; 0 and ElectricityPrice &gt; 0 and NaturalGasPrice &gt; 0 and GasolinePrice &gt; 0 and DieselPrice &gt; 0 and PropanePrice &gt; 0 and OilPrice &gt; 0</Condition>
<Statement>;</Statement>
</Controller>

</LogicalLayer>
<Simulation>
<Type>DRO</Type>
<Weather>file.csv</Weather>
<Latitude>0.5</Latitude>
<Longitude>0.5</Longitude>
<TimeZone>0.5</TimeZone>
<Elevation>0.5</Elevation>
<SkyModel>ASHRAE</SkyModel>
<GroundReflectance>0.5</GroundReflectance>
<FirstWeekday>Saturday</FirstWeekday>
<FirstHourOfYear>2</FirstHourOfYear>
<StartHour>2</StartHour>
<EndHour>2</EndHour>
<TimeStep>15</TimeStep>
<OutageStart>2</OutageStart>
<OutageEnd>2</OutageEnd>
<OutageLoadCut>0.5</OutageLoadCut>
<OutageDuration>2</OutageDuration>
<ValueOfLostLoad>0.5</ValueOfLostLoad>
<Horizon>2</Horizon>
<LookAhead>2</LookAhead>
<Solver>name</Solver>
<TimeLimit>0.5</TimeLimit>
<Gap>0.5</Gap>
<DesignMethod>TwoLevel</DesignMethod>
<SolarModel>Linear</SolarModel>
<Method>Deterministic</Method>
<Confidence>0.5</Confidence>
<Radius>Theoretical</Radius>
<Support>Unbounded</Support>
<PVSamples>file.csv</PVSamples>
<SampleWindow>2</SampleWindow>
<SampleCount>2</SampleCount>
<Scenarios>2</Scenarios>
<Objective>PeakImport</Objective>
<Budget>0.5</Budget>
<MeasureStartHour>2</MeasureStartHour>
<MeasureEndHour>2</MeasureEndHour>
<MeasureStartMonth>2</MeasureStartMonth>
<MeasureEndMonth>2</MeasureEndMonth>
<DiscountRate>0.5</DiscountRate>
<AnalysisPeriod>2</AnalysisPeriod>
<PopulationSize>2</PopulationSize>
<CrossoverRate>0.5</CrossoverRate>
<MutationRate>0.5</MutationRate>
<Convergence>0.5</Convergence>
<RandomSeed>2</RandomSeed>
<MinimumGenerations>2</MinimumGenerations>
<MaximumGenerations>2</MaximumGenerations>
</Simulation>
</UPSchema>