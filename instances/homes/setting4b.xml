<?xml version="1.0" encoding="UTF-8"?>
<!--
  As setting4a.xml, but the occupants switch off 30% of their lights and appliances in the outage.
-->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1001"><Name>T03</Name></Building>
      <Building Key="B1002"><Name>T04</Name></Building>
      <Building Key="B1003"><Name>T05</Name></Building>
    </Consumer>
    <Producer>
      <PV Key="P1001"><Name>CommunityPV</Name></PV>
    </Producer>
    <Storage>
      <ElectricityBattery Key="EB1001"><Name>CommunityBattery</Name></ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000"/>
      <NaturalGas Key="SN1000"/>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1001"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1002"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1003"/></SupplyNaturalGas>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <OptimalControl>
      <Consumer>
        <Building Key="BEFM1001">
          <TemperatureSetpoint>
            <Min>24</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <Building Key="BEFM1002">
          <TemperatureSetpoint>
            <Min>24</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <Building Key="BEFM1003">
          <TemperatureSetpoint>
            <Min>24</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
      </Consumer>
    </OptimalControl>
    <DesignOptimization>
      <Producer>
        <PV Key="PEEM1001">
          <ModuleArea>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>1000</Value><Cost>537000</Cost></TechnologyLevel2>
          </ModuleArea>
        </PV>
      </Producer>
      <Storage>
        <ElectricityBattery Key="EBEEM1001">
          <Capacity>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>150</Value><Cost>60000</Cost></TechnologyLevel2>
          </Capacity>
        </ElectricityBattery>
      </Storage>
    </DesignOptimization>
    <LogicalLayerRelationship>
      <ProvidesVariableData>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1001"/><DataReceiver KeyRef="BEFM1001"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1002"/><DataReceiver KeyRef="BEFM1002"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1003"/><DataReceiver KeyRef="BEFM1003"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToDesignOptimization><DataSender KeyRef="P1001"/><DataReceiver KeyRef="PEEM1001"/></PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization><DataSender KeyRef="EB1001"/><DataReceiver KeyRef="EBEEM1001"/></PhysicalLayerToDesignOptimization>
      </ProvidesVariableData>
    </LogicalLayerRelationship>
  </LogicalLayer>
  <Simulation>
    <OutageLoadCut>0.3</OutageLoadCut>
  </Simulation>
</UPSchema>
