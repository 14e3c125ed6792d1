<?xml version="1.0" encoding="UTF-8"?>
<!--
  The campus under optimal control (Type OP): the battery, and every cooling set point within the range of the
  thesis's Figure 40. The rules are those of setting2a.xml; they act only in the run shown beside the plan.
  The data are in library.xml.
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
      <PV Key="P1001"><Name>CommunityPV</Name></PV>
    </Producer>
    <DistrictSystem>
      <DistrictHeating Key="DH1001"><Name>Steam Plant</Name></DistrictHeating>
      <DistrictCooling Key="DC1001"><Name>Chiller Plant</Name></DistrictCooling>
    </DistrictSystem>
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
    <Controller>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Caddell ElectricityUse > 35</Condition>
      <Statement>Caddell CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Caddell CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Mason ElectricityUse > 109</Condition>
      <Statement>Mason CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Mason CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and AllenSustain ElectricityUse > 62</Condition>
      <Statement>AllenSustain CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>AllenSustain CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and MSE ElectricityUse > 405</Condition>
      <Statement>MSE CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>MSE CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Ford ElectricityUse > 1074</Condition>
      <Statement>Ford CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Ford CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Klaus ElectricityUse > 775</Condition>
      <Statement>Klaus CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Klaus CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Chapin ElectricityUse > 21</Condition>
      <Statement>Chapin CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Chapin CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Savant ElectricityUse > 48</Condition>
      <Statement>Savant CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Savant CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Crecine ElectricityUse > 255</Condition>
      <Statement>Crecine CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Crecine CoolingSetPoint = Original;</Statement>
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and Smithgall ElectricityUse > 79</Condition>
      <Statement>Smithgall CoolingSetPoint = 27;</Statement>
      <Condition>else</Condition>
      <Statement>Smithgall CoolingSetPoint = Original;</Statement>
    </Controller>
    <OptimalControl>
      <Consumer>
        <!-- Caddell -->
        <Building Key="BEFM1001">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- Mason -->
        <Building Key="BEFM1002">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- AllenSustain -->
        <Building Key="BEFM1003">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- MSE -->
        <Building Key="BEFM1004">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- Ford -->
        <Building Key="BEFM1005">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- Klaus -->
        <Building Key="BEFM1006">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- Chapin -->
        <Building Key="BEFM1007">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- Savant -->
        <Building Key="BEFM1008">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- Crecine -->
        <Building Key="BEFM1009">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
        <!-- Smithgall -->
        <Building Key="BEFM1010">
          <TemperatureSetpoint>
            <Min>23</Min><MinCost>0</MinCost><Max>29</Max><MaxCost>0</MaxCost><Integer>No</Integer>
          </TemperatureSetpoint>
        </Building>
      </Consumer>
    </OptimalControl>
    <LogicalLayerRelationship>
      <ProvidesVariableData>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1001"/><DataReceiver KeyRef="BEFM1001"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1002"/><DataReceiver KeyRef="BEFM1002"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1003"/><DataReceiver KeyRef="BEFM1003"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1004"/><DataReceiver KeyRef="BEFM1004"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1005"/><DataReceiver KeyRef="BEFM1005"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1006"/><DataReceiver KeyRef="BEFM1006"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1007"/><DataReceiver KeyRef="BEFM1007"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1008"/><DataReceiver KeyRef="BEFM1008"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1009"/><DataReceiver KeyRef="BEFM1009"/></PhysicalLayerToOptimalControl>
        <PhysicalLayerToOptimalControl><DataSender KeyRef="B1010"/><DataReceiver KeyRef="BEFM1010"/></PhysicalLayerToOptimalControl>
      </ProvidesVariableData>
    </LogicalLayerRelationship>
  </LogicalLayer>
</UPSchema>
