<?xml version='1.0' encoding='UTF-8'?>
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1000">
        <Name>A</Name>
        <Parameters>
          <Model>Metered</Model>
          <ElectricityUse>10</ElectricityUse>
        </Parameters>
      </Building>
    </Consumer>
    <Producer>
      <PV Key="P1003">
        <Name>PV</Name>
        <Parameters>
          <ModuleArea>1000</ModuleArea>
          <PeakPower>1000</PeakPower>
          <PerformanceFactor>1</PerformanceFactor>
          <Irradiance>0 0 0 0 0 0 0 0 0 0 20 30 20 0 0 0 0 0 0 0 0 0 0 0</Irradiance>
        </Parameters>
      </PV>
    </Producer>
    <Storage>
      <ElectricityBattery Key="EB1001">
        <Name>Bat</Name>
        <Parameters>
          <Capacity>42.92603</Capacity>
          <ChargingEfficiency>1</ChargingEfficiency>
          <DischargingEfficiency>1</DischargingEfficiency>
        </Parameters>
      </ElectricityBattery>
    </Storage>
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
        <EnergyReceiver KeyRef="B1000"/>
      </SupplyPower>
      <SupplyPower>
        <EnergySender KeyRef="P1003"/>
        <EnergyReceiver KeyRef="B1000"/>
      </SupplyPower>
      <SellBackPower>
        <EnergySender KeyRef="P1003"/>
        <EnergyReceiver KeyRef="SE1000"/>
      </SellBackPower>
      <SupplyPower>
        <EnergySender KeyRef="SE1000"/>
        <EnergyReceiver KeyRef="EB1001"/>
      </SupplyPower>
      <SupplyPower>
        <EnergySender KeyRef="EB1001"/>
        <EnergyReceiver KeyRef="B1000"/>
      </SupplyPower>
      <SellBackPower>
        <EnergySender KeyRef="EB1001"/>
        <EnergyReceiver KeyRef="SE1000"/>
      </SellBackPower>
      <SupplyPower>
        <EnergySender KeyRef="P1003"/>
        <EnergyReceiver KeyRef="EB1001"/>
      </SupplyPower>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <DesignOptimization ID="L5000">
      <Producer>
        <PV Key="PEEM67037930">
          <ModuleArea>
            <DataType>Discontinuous</DataType>
            <TechnologyLevel1>
              <Value>500</Value>
              <Cost>0</Cost>
            </TechnologyLevel1>
            <TechnologyLevel2>
              <Value>1000</Value>
              <Cost>10</Cost>
            </TechnologyLevel2>
          </ModuleArea>
        </PV>
      </Producer>
      <Storage>
        <ElectricityBattery Key="EBEEM35520639">
          <Capacity>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1>
              <Value>0</Value>
              <Cost>0</Cost>
            </TechnologyLevel1>
            <TechnologyLevel2>
              <Value>50</Value>
              <Cost>20</Cost>
            </TechnologyLevel2>
          </Capacity>
        </ElectricityBattery>
      </Storage>
    </DesignOptimization>
    <LogicalLayerRelationship>
      <ProvidesVariableData>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="P1003"/>
          <DataReceiver KeyRef="PEEM67037930"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="EB1001"/>
          <DataReceiver KeyRef="EBEEM35520639"/>
        </PhysicalLayerToDesignOptimization>
      </ProvidesVariableData>
      <OptimalDesign>
        <ConductsDesignOptimization>
          <DataSender KeyRef="PEEM67037930"/>
          <DataReceiver KeyRef="P1003"/>
        </ConductsDesignOptimization>
        <ConductsDesignOptimization>
          <DataSender KeyRef="EBEEM35520639"/>
          <DataReceiver KeyRef="EB1001"/>
        </ConductsDesignOptimization>
      </OptimalDesign>
    </LogicalLayerRelationship>
  </LogicalLayer>
  <Simulation>
    <Type>None</Type>
    <EndHour>24</EndHour>
    <PopulationSize>6</PopulationSize>
    <MaximumGenerations>3</MaximumGenerations>
  </Simulation>
</UPSchema>
