<?xml version="1.0" encoding="UTF-8"?>
<!--
  Setting 2, logic (b): on hot summer afternoons all buildings shed cooling.
  The rules lower the bill, but warmer rooms cost far more in lost productivity. The PV and the battery have no price
  here, so the net present cost leaves them out. The data are in library.xml.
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
      <Condition>if 6 &lt;= Month &lt;= 9 and 12 &lt;= Hour &lt;= 18 and DayType == 1 and DryBulbTemperature > 27</Condition>
      <Statement>
        Caddell CoolingSetPoint = 27;
        Mason CoolingSetPoint = 27;
        AllenSustain CoolingSetPoint = 27;
        MSE CoolingSetPoint = 27;
        Ford CoolingSetPoint = 27;
        Klaus CoolingSetPoint = 27;
        Chapin CoolingSetPoint = 27;
        Savant CoolingSetPoint = 27;
        Crecine CoolingSetPoint = 27;
        Smithgall CoolingSetPoint = 27;
      </Statement>
      <Condition>else</Condition>
      <Statement>
        Caddell CoolingSetPoint = Original;
        Mason CoolingSetPoint = Original;
        AllenSustain CoolingSetPoint = Original;
        MSE CoolingSetPoint = Original;
        Ford CoolingSetPoint = Original;
        Klaus CoolingSetPoint = Original;
        Chapin CoolingSetPoint = Original;
        Savant CoolingSetPoint = Original;
        Crecine CoolingSetPoint = Original;
        Smithgall CoolingSetPoint = Original;
      </Statement>
    </Controller>
  </LogicalLayer>
</UPSchema>
