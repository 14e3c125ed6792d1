<?xml version='1.0' encoding='UTF-8'?>
<!-- Case 600 of ASHRAE 140-2020. Its ranges hold only with the standard's weather file, 725650TYCST.epw. -->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B34618277">
        <Name>Room</Name>
        <Parameters>
          <FloorArea>48</FloorArea>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>27</CoolingSetPoint>
          <HeatingFuel>Electricity</HeatingFuel>
          <DHWFuel>Electricity</DHWFuel>
          <HeatingCapacity>1000</HeatingCapacity>
          <CoolingCapacity>1000</CoolingCapacity>
          <OccupantDensity>0</OccupantDensity>
          <LightingPowerDensity>0</LightingPowerDensity>
          <AppliancePowerDensity>4.16667</AppliancePowerDensity>
          <RadiantShare>0.6</RadiantShare>
          <InfiltrationRate>1.35</InfiltrationRate>
          <Dehumidification>No</Dehumidification>
          <WallUValue>0.51039</WallUValue>
          <RoofUValue>0.319161</RoofUValue>
          <GroundFloorUValue>0.0392718</GroundFloorUValue>
          <FloorContact>OutdoorAir</FloorContact>
          <WindowUValue>2.87076</WindowUValue>
          <WindowSHGC>0.769</WindowSHGC>
          <WallAbsorptance>0.6</WallAbsorptance>
          <RoofAbsorptance>0.6</RoofAbsorptance>
          <HeatCapacity>40.1682</HeatCapacity>
          <MassAreaRatio>2.85354</MassAreaRatio>
          <SurfaceAreaRatio>3.575</SurfaceAreaRatio>
          <AirSurfaceCoefficient>3</AirSurfaceCoefficient>
          <WallToFloorRatio>1.575</WallToFloorRatio>
          <RoofToFloorRatio>1</RoofToFloorRatio>
          <AspectRatio>1.33333</AspectRatio>
          <WindowToWallRatio>0</WindowToWallRatio>
          <CeilingHeight>2.7</CeilingHeight>
          <WindowArea_South_Construction1>12</WindowArea_South_Construction1>
        </Parameters>
      </Building>
    </Consumer>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.1</Price>
        </Parameters>
      </ElectricityGrid>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower>
        <EnergySender KeyRef="SE1000"/>
        <EnergyReceiver KeyRef="B34618277"/>
      </SupplyPower>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <Simulation>
    <Weather>builtin:greensboro</Weather>
  </Simulation>
</UPSchema>
