<?xml version="1.0" encoding="UTF-8"?>
<!--
  Setting 3 without control parameters: a search for PV, battery, roof coatings and window openers (Type DO).
  The ranges and costs are those of the thesis's Table 26. The data are in library.xml.
-->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1001"><Name>Caddell</Name></Building>
      <Building Key="B1002"><Name>Mason</Name></Building>
      <Building Key="B1003"><Name>AllenSustain</Name></Building>
      <Building Key="B1004"><Name>MSE</Name></Building>
      <Building Key="B1005"><Name>Ford</Name></Building>
      <Building Key="B1006"><Name>Klaus</Name></Building>
      <Building Key="B1007"><Name>Chapin</Name></Building>
      <Building Key="B1008"><Name>Savant</Name></Building>
      <Building Key="B1009"><Name>Crecine</Name></Building>
      <Building Key="B1010"><Name>Smithgall</Name></Building>
      <ElectricVehicleChargingStation Key="EV1001"><Name>Area4</Name></ElectricVehicleChargingStation>
      <ElectricVehicleChargingStation Key="EV1002"><Name>W23Deck</Name></ElectricVehicleChargingStation>
    </Consumer>
    <Producer>
      <PV Key="P1001"><Name>CommunityPV</Name><Parameters><ModuleArea>0</ModuleArea></Parameters></PV>
    </Producer>
    <DistrictSystem>
      <DistrictHeating Key="DH1001"><Name>Steam Plant</Name></DistrictHeating>
      <DistrictCooling Key="DC1001"><Name>Chiller Plant</Name></DistrictCooling>
    </DistrictSystem>
    <Storage>
      <ElectricityBattery Key="EB1001">
        <Name>CommunityBattery</Name><Parameters><Capacity>0</Capacity></Parameters>
      </ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000"/>
      <NaturalGas Key="SN1000"/>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1004"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1005"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1006"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1007"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1008"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1009"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1010"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EV1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EV1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="DC1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1004"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1005"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1006"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1007"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1008"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1009"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1010"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="EV1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="EV1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1004"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1005"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1006"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1007"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1008"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1009"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1010"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="EV1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="EV1002"/></SupplyPower>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1002"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1003"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1004"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1005"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1006"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1007"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1008"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1009"/></SupplyChilledWater>
      <SupplyChilledWater><EnergySender KeyRef="DC1001"/><EnergyReceiver KeyRef="B1010"/></SupplyChilledWater>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1002"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1003"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1004"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1005"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1006"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1007"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1008"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1009"/></SupplySteam>
      <SupplySteam><EnergySender KeyRef="DH1001"/><EnergyReceiver KeyRef="B1010"/></SupplySteam>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="DH1001"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1003"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1004"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1007"/></SupplyNaturalGas>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <DesignOptimization>
      <Consumer>
        <!-- Caddell -->
        <Building Key="BEEM1001">
          <NaturalVentilation>
            <DataType>ContinuousInteger</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>5</Value><Cost>750</Cost></TechnologyLevel2>
          </NaturalVentilation>
        </Building>
        <!-- AllenSustain -->
        <Building Key="BEEM1003">
          <RoofEmissivity>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0.4</Value><Cost>16640</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>0.9</Value><Cost>0</Cost></TechnologyLevel2>
          </RoofEmissivity>
        </Building>
        <!-- MSE -->
        <Building Key="BEEM1004">
          <NaturalVentilation>
            <DataType>ContinuousInteger</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>5</Value><Cost>750</Cost></TechnologyLevel2>
          </NaturalVentilation>
        </Building>
        <!-- Ford -->
        <Building Key="BEEM1005">
          <RoofEmissivity>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0.4</Value><Cost>67120</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>0.9</Value><Cost>0</Cost></TechnologyLevel2>
          </RoofEmissivity>
          <NaturalVentilation>
            <DataType>ContinuousInteger</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>5</Value><Cost>750</Cost></TechnologyLevel2>
          </NaturalVentilation>
        </Building>
        <!-- Klaus -->
        <Building Key="BEEM1006">
          <NaturalVentilation>
            <DataType>ContinuousInteger</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>5</Value><Cost>750</Cost></TechnologyLevel2>
          </NaturalVentilation>
        </Building>
        <!-- Chapin -->
        <Building Key="BEEM1007">
          <RoofEmissivity>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0.4</Value><Cost>5664</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>0.9</Value><Cost>0</Cost></TechnologyLevel2>
          </RoofEmissivity>
        </Building>
        <!-- Savant -->
        <Building Key="BEEM1008">
          <RoofEmissivity>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0.4</Value><Cost>11888</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>0.9</Value><Cost>0</Cost></TechnologyLevel2>
          </RoofEmissivity>
        </Building>
      </Consumer>
      <Producer>
        <PV Key="PEEM1001">
          <ModuleArea>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>12000</Value><Cost>4560000</Cost></TechnologyLevel2>
          </ModuleArea>
        </PV>
      </Producer>
      <Storage>
        <ElectricityBattery Key="EBEEM1001">
          <Capacity>
            <DataType>ContinuousReal</DataType>
            <TechnologyLevel1><Value>0</Value><Cost>0</Cost></TechnologyLevel1>
            <TechnologyLevel2><Value>3000</Value><Cost>1200000</Cost></TechnologyLevel2>
          </Capacity>
        </ElectricityBattery>
      </Storage>
    </DesignOptimization>
    <LogicalLayerRelationship>
      <ProvidesVariableData>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="B1001"/><DataReceiver KeyRef="BEEM1001"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="B1003"/><DataReceiver KeyRef="BEEM1003"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="B1004"/><DataReceiver KeyRef="BEEM1004"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="B1005"/><DataReceiver KeyRef="BEEM1005"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="B1006"/><DataReceiver KeyRef="BEEM1006"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="B1007"/><DataReceiver KeyRef="BEEM1007"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="B1008"/><DataReceiver KeyRef="BEEM1008"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="P1001"/><DataReceiver KeyRef="PEEM1001"/>
        </PhysicalLayerToDesignOptimization>
        <PhysicalLayerToDesignOptimization>
          <DataSender KeyRef="EB1001"/><DataReceiver KeyRef="EBEEM1001"/>
        </PhysicalLayerToDesignOptimization>
      </ProvidesVariableData>
    </LogicalLayerRelationship>
  </LogicalLayer>
</UPSchema>
