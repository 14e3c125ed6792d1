<?xml version='1.0' encoding='UTF-8'?>
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1003">
        <Name>Hall</Name>
        <Parameters>
          <Model>Metered</Model>
          <KeepsOwnHeating>Yes</KeepsOwnHeating>
          <HeatingCOP>0.8</HeatingCOP>
          <ElectricityUse>40</ElectricityUse>
          <NaturalGasUse>250</NaturalGasUse>
          <GasForHeating>0.8</GasForHeating>
          <CriticalShare>0.5</CriticalShare>
        </Parameters>
      </Building>
    </Consumer>
    <Producer>
      <Generator Key="G1007">
        <Name>Standby</Name>
        <Parameters>
          <RatedPower>40</RatedPower>
          <Efficiency>0.32</Efficiency>
          <HalfLoadEfficiency>0.25</HalfLoadEfficiency>
          <MinimumLoad>0.25</MinimumLoad>
          <FuelStore>160</FuelStore>
        </Parameters>
      </Generator>
    </Producer>
    <DistrictSystem>
      <DistrictHeating Key="DH1004">
        <Name>Lead</Name>
        <Parameters>
          <HeatingCOP>0.9</HeatingCOP>
          <DistributionEfficiency>1</DistributionEfficiency>
          <RatedOutput>90</RatedOutput>
          <MinimumLoad>0.3</MinimumLoad>
          <PartLoadEfficiency>0.3 0.85, 1 0.9</PartLoadEfficiency>
          <Priority>1</Priority>
        </Parameters>
      </DistrictHeating>
      <HeatPump Key="HP1006">
        <Name>Pump</Name>
        <Parameters>
          <RatedOutput>40</RatedOutput>
          <RatedCOP>4</RatedCOP>
          <HeatingTargetTemperature>35</HeatingTargetTemperature>
          <OutdoorTemperature>7</OutdoorTemperature>
          <CutOutTemperature>-10</CutOutTemperature>
          <Priority>2</Priority>
        </Parameters>
      </HeatPump>
    </DistrictSystem>
    <Storage>
      <ElectricityBattery Key="EB1000">
        <Name>Battery</Name>
        <Parameters>
          <Capacity>10</Capacity>
          <ChargingEfficiency>1</ChargingEfficiency>
          <DischargingEfficiency>1</DischargingEfficiency>
          <Reserve>100</Reserve>
          <InitialState>100</InitialState>
        </Parameters>
      </ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.1</Price>
        </Parameters>
      </ElectricityGrid>
      <NaturalGas Key="SN1000">
        <Parameters>
          <Price>0.05</Price>
        </Parameters>
      </NaturalGas>
      <Diesel Key="SD1000">
        <Parameters>
          <Price>0.1</Price>
        </Parameters>
      </Diesel>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower>
        <EnergySender KeyRef="SE1000"/>
        <EnergyReceiver KeyRef="B1003"/>
      </SupplyPower>
      <SupplyNaturalGas>
        <EnergySender KeyRef="SN1000"/>
        <EnergyReceiver KeyRef="B1003"/>
      </SupplyNaturalGas>
      <SupplyPower>
        <EnergySender KeyRef="SE1000"/>
        <EnergyReceiver KeyRef="HP1006"/>
      </SupplyPower>
      <SupplyHotWater>
        <EnergySender KeyRef="HP1006"/>
        <EnergyReceiver KeyRef="B1003"/>
      </SupplyHotWater>
      <SupplyNaturalGas>
        <EnergySender KeyRef="SN1000"/>
        <EnergyReceiver KeyRef="DH1004"/>
      </SupplyNaturalGas>
      <SupplyHotWater>
        <EnergySender KeyRef="DH1004"/>
        <EnergyReceiver KeyRef="B1003"/>
      </SupplyHotWater>
      <SupplyDiesel>
        <EnergySender KeyRef="SD1000"/>
        <EnergyReceiver KeyRef="G1007"/>
      </SupplyDiesel>
      <SupplyPower>
        <EnergySender KeyRef="G1007"/>
        <EnergyReceiver KeyRef="B1003"/>
      </SupplyPower>
      <SupplyPower>
        <EnergySender KeyRef="SE1000"/>
        <EnergyReceiver KeyRef="EB1000"/>
      </SupplyPower>
      <SupplyPower>
        <EnergySender KeyRef="EB1000"/>
        <EnergyReceiver KeyRef="B1003"/>
      </SupplyPower>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <Controller ID="L2000">
      <Condition>if GridAvailable == 0</Condition>
      <Statement>Pump CapacityShare = 0</Statement>
      <Condition>else</Condition>
      <Statement>Pump CapacityShare = Original</Statement>
    </Controller>
  </LogicalLayer>
  <Simulation>
    <EndHour>4</EndHour>
    <OutageStart>3</OutageStart>
    <OutageEnd>4</OutageEnd>
  </Simulation>
</UPSchema>
