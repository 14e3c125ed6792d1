<?xml version="1.0" encoding="UTF-8"?>
<!--
  Case 4 of Shi et al. 2024: the rooms float from 20 to 24 degC, and load may be cut and moved.
  From the paper: 100 rooms a building, Table 1 (the defaults of Model Rooms), the comfort range, the shares of load,
  the battery's size, power and efficiency, and five scenarios. All else is assumed. The day is 5 February in
  Greensboro, between -17 and -6 degC. Written by tools/cold_climate_cases.py.
-->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1001">
        <Name>B1</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>S</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>1.4</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>18.1 16.5 15.7 15.7 16.5 19.8 28 36.3 37.9 36.3 35.5 36.3 34.6 33 32.2 33.8 38.8 46.2 49.5 47.8 43.7 37.1 28.9 22.3</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
      <Building Key="B1002">
        <Name>B2</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>SE</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>1.7</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>23.6 21.5 20.4 20.4 21.5 25.8 36.5 47.3 49.4 47.3 46.2 47.3 45.1 43 41.9 44.1 50.5 60.2 64.5 62.3 57 48.4 37.6 29</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
      <Building Key="B1003">
        <Name>B3</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>SW</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>2.0</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>20.3 18.5 17.6 17.6 18.5 22.2 31.4 40.7 42.5 40.7 39.8 40.7 38.8 37 36.1 37.9 43.5 51.8 55.5 53.6 49 41.6 32.4 25</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
      <Building Key="B1004">
        <Name>B4</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>E</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>1.6</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>25.9 23.5 22.3 22.3 23.5 28.2 40 51.7 54.1 51.7 50.5 51.7 49.4 47 45.8 48.2 55.2 65.8 70.5 68.2 62.3 52.9 41.1 31.7</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
      <Building Key="B1005">
        <Name>B5</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>W</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>1.9</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>22.5 20.5 19.5 19.5 20.5 24.6 34.8 45.1 47.1 45.1 44.1 45.1 43 41 40 42 48.2 57.4 61.5 59.4 54.3 46.1 35.9 27.7</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
      <Building Key="B1006">
        <Name>B6</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>S</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>1.5</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>19.2 17.5 16.6 16.6 17.5 21 29.8 38.5 40.2 38.5 37.6 38.5 36.8 35 34.1 35.9 41.1 49 52.5 50.8 46.4 39.4 30.6 23.6</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
      <Building Key="B1007">
        <Name>B7</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>SE</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>1.8</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>24.8 22.5 21.4 21.4 22.5 27 38.2 49.5 51.8 49.5 48.4 49.5 47.2 45 43.9 46.1 52.9 63 67.5 65.2 59.6 50.6 39.4 30.4</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
      <Building Key="B1008">
        <Name>B8</Name>
        <Parameters>
          <Model>Rooms</Model>
          <RoomCount>100</RoomCount>
          <HeatingSetPoint>20</HeatingSetPoint>
          <CoolingSetPoint>24</CoolingSetPoint>
          <InitialTemperature>22</InitialTemperature>
          <RoomOrientation>SW</RoomOrientation>
          <RoomWallArea>10</RoomWallArea>
          <RoomWindowArea>1.4</RoomWindowArea>
          <RoomHeatGain>120 120 120 120 120 120 180 180 180 180 180 180 180 180 180 180 180 260 260 260 260 260 120 120</RoomHeatGain>
          <SupplyTemperatureRamp>36</SupplyTemperatureRamp>
          <ElectricityUse>21.4 19.5 18.5 18.5 19.5 23.4 33.1 42.9 44.9 42.9 41.9 42.9 40.9 39 38 40 45.8 54.6 58.5 56.5 51.7 43.9 34.1 26.3</ElectricityUse>
          <CurtailableShare>0.1</CurtailableShare>
          <TransferableShare>0.3</TransferableShare>
          <CurtailmentSubsidy>0.1</CurtailmentSubsidy>
          <TransferSubsidy>0.03</TransferSubsidy>
        </Parameters>
      </Building>
    </Consumer>
    <Producer>
      <PV Key="P1001">
        <Name>RooftopPV</Name>
        <Parameters>
          <NominalPower>1200</NominalPower>
          <PerformanceFactor>0.85</PerformanceFactor>
          <ModuleTiltAngle>35</ModuleTiltAngle>
          <ModuleOrientation>S</ModuleOrientation>
        </Parameters>
      </PV>
    </Producer>
    <Storage>
      <ElectricityBattery Key="EB1001">
        <Name>Battery</Name>
        <Parameters>
          <Capacity>2000</Capacity>
          <ChargingPowerLimit>200</ChargingPowerLimit>
          <DischargingPowerLimit>200</DischargingPowerLimit>
          <ChargingEfficiency>0.95</ChargingEfficiency>
          <DischargingEfficiency>0.95</DischargingEfficiency>
          <InitialState>50</InitialState>
          <Cyclic>Yes</Cyclic>
        </Parameters>
      </ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.04 0.04 0.04 0.04 0.04 0.04 0.04 0.08 0.13 0.13 0.13 0.08 0.08 0.08 0.08 0.08 0.08 0.13 0.13 0.13 0.13 0.13 0.08 0.04</Price>
          <ImportLimit>1200</ImportLimit>
        </Parameters>
      </ElectricityGrid>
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
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1004"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1005"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1006"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1007"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1008"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1004"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1005"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1006"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1007"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1008"/></SupplyPower>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer/>
  <Simulation>
    <Type>DRO</Type>
    <Weather>builtin:greensboro</Weather>
    <StartHour>841</StartHour>
    <EndHour>864</EndHour>
    <TimeStep>15</TimeStep>
    <Scenarios>5</Scenarios>
  </Simulation>
</UPSchema>
