<?xml version="1.0" encoding="UTF-8"?>
<!-- What format1.xlsx holds. That file was written in format 1 and must stay readable: never write it again. -->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1001">
        <Name>Office</Name>
        <Parameters>
          <Archetype>SmallOffice</Archetype>
          <FloorArea>500</FloorArea>
          <HeatingSetPoint>21 21 20 20 18 18 18 18 18 20 21 21</HeatingSetPoint>
        </Parameters>
      </Building>
      <Building Key="B1002">
        <Name>Hall</Name>
        <Parameters><Model>Metered</Model><ElectricityUse File="m.xlsx" Sheet="2023" Column="kW"/></Parameters>
      </Building>
      <ElectricVehicleChargingStation Key="EV1001"><Name>Deck</Name></ElectricVehicleChargingStation>
    </Consumer>
    <Producer>
      <PV Key="P1001"><Name>Roof</Name><Parameters><ModuleOrientation>SW</ModuleOrientation></Parameters></PV>
      <WindTurbine Key="W1001"><Name>Mast</Name></WindTurbine>
      <SolarHotWater Key="S1001"><Name>Panels</Name></SolarHotWater>
    </Producer>
    <DistrictSystem>
      <DistrictHeating Key="DH1001"><Name>Boiler</Name></DistrictHeating>
      <DistrictCooling Key="DC1001"><Name>Chiller</Name></DistrictCooling>
      <Cogeneration Key="CO1001"><Name>Engine</Name></Cogeneration>
    </DistrictSystem>
    <Storage>
      <ElectricityBattery Key="EB1001"><Name>Store</Name><Parameters><Capacity>50</Capacity></Parameters></ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.1</Price>
          <PricePeriods><Period Months="6-9" Days="Weekday" Hours="15-19" Above="500">0.2</Period></PricePeriods>
          <DemandPeriods/>
        </Parameters>
      </ElectricityGrid>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SellBackPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="SE1000"/></SellBackPower>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <Sensor ID="L1000"><Time ID="L1100"><Hour/></Time></Sensor>
    <Controller>
      <Condition>if Hour > 20</Condition>
      <Statement>Office CoolingSetPoint = 28;</Statement>
    </Controller>
    <Actuator ID="L3000">
      <ContinuousControl><Consumer><Building Key="BC1001"><CoolingSetPoint/></Building></Consumer></ContinuousControl>
    </Actuator>
    <OptimalControl ID="L4000">
      <Consumer>
        <Building Key="BEFM1001">
          <LightingDimmer>
            <Min>0</Min><MinCost>1</MinCost><Max>9</Max><MaxCost>900</MaxCost>
            <Integer>Yes</Integer><DCOST>2</DCOST><DMAX>3</DMAX>
          </LightingDimmer>
          <ApplianceDemandResponse>
            <ControllerableLoadFactor_Weekday>0.2</ControllerableLoadFactor_Weekday>
            <ControllerableLoadFactor_Weekend>0.1</ControllerableLoadFactor_Weekend>
          </ApplianceDemandResponse>
        </Building>
      </Consumer>
    </OptimalControl>
    <DesignOptimization ID="L5000">
      <Producer>
        <PV Key="PEEM1001">
          <ModuleArea>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>100</Value><Cost>38000</Cost></TechnologyLevel2>
          </ModuleArea>
        </PV>
      </Producer>
    </DesignOptimization>
    <LogicalLayerRelationship>
      <ProvidesVariableData>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1001"/><DataReceiver KeyRef="BEFM1001"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToDesignOptimization><DataSender KeyRef="P1001"/><DataReceiver KeyRef="PEEM1001"/></PhysicalLayerToDesignOptimization>
      </ProvidesVariableData>
      <ActuatesControl>
        <ActuatesContinuousControlSignal><DataSender KeyRef="BC1001"/><DataReceiver KeyRef="B1001"/></ActuatesContinuousControlSignal>
      </ActuatesControl>
    </LogicalLayerRelationship>
  </LogicalLayer>
  <Simulation><Weather>builtin:greensboro</Weather><TimeStep>30</TimeStep></Simulation>
</UPSchema>
