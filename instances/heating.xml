<?xml version="1.0" encoding="UTF-8"?>
<!-- Heat pumps, insulation or the old boilers? Run it with: up-run instances/heating.xml -->
<!-- The campus, its bills and its energy prices are made up. docs/heating.md has the sources of the other prices. -->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <!-- Two buildings are simulated from their archetypes, with the walls and roofs of older buildings. -->
      <Building Key="B1001">
        <Name>Residence</Name>
        <Parameters>
          <Archetype>MidriseApartment</Archetype>
          <FloorArea>3000</FloorArea>
          <WallUValue>1.4</WallUValue>
          <RoofUValue>0.6</RoofUValue>
          <HeatingCOP>0.85</HeatingCOP>
          <!-- The boiler stays, and makes whatever heat the heat pump does not. -->
          <KeepsOwnHeating>Yes</KeepsOwnHeating>
        </Parameters>
      </Building>
      <Building Key="B1002">
        <Name>School</Name>
        <Parameters>
          <Archetype>PrimarySchool</Archetype>
          <FloorArea>2000</FloorArea>
          <WallUValue>0.6</WallUValue>
          <RoofUValue>1.2</RoofUValue>
          <HeatingCOP>0.85</HeatingCOP>
          <KeepsOwnHeating>Yes</KeepsOwnHeating>
        </Parameters>
      </Building>
      <!-- This one is known by its bills. Its archetype gives the hours, and the share that insulation saves. -->
      <Building Key="B1003">
        <Name>Library</Name>
        <Parameters>
          <Model>Metered</Model>
          <Archetype>SmallOffice</Archetype>
          <WallUValue>0.8</WallUValue>
          <Bills>
            <Bill Carrier="NaturalGas" Start="2023-01-01" End="2023-03-31" Unit="kWh">112000</Bill>
            <Bill Carrier="NaturalGas" Start="2023-04-01" End="2023-06-30" Unit="kWh">58000</Bill>
            <Bill Carrier="NaturalGas" Start="2023-07-01" End="2023-09-30" Unit="kWh">21000</Bill>
            <Bill Carrier="NaturalGas" Start="2023-10-01" End="2023-12-31" Unit="kWh">89000</Bill>
            <Bill Carrier="Electricity" Start="2023-01-01" End="2023-03-31" Unit="kWh">36000</Bill>
            <Bill Carrier="Electricity" Start="2023-04-01" End="2023-06-30" Unit="kWh">30000</Bill>
            <Bill Carrier="Electricity" Start="2023-07-01" End="2023-09-30" Unit="kWh">27000</Bill>
            <Bill Carrier="Electricity" Start="2023-10-01" End="2023-12-31" Unit="kWh">35000</Bill>
          </Bills>
          <!-- Nearly all of its gas is burnt for heating, in a boiler of 85%. -->
          <GasForHeating>0.95</GasForHeating>
          <HeatingCOP>0.85</HeatingCOP>
          <KeepsOwnHeating>Yes</KeepsOwnHeating>
        </Parameters>
      </Building>
      <!-- This one is known by its meters, as mean kW in each month. A fifth of its gas heats the showers. -->
      <Building Key="B1004">
        <Name>Pool</Name>
        <Parameters>
          <Model>Metered</Model>
          <ElectricityUse>30</ElectricityUse>
          <NaturalGasUse>120 118 112 100 88 76 66 66 76 92 106 116</NaturalGasUse>
          <GasForHeating>0.8</GasForHeating>
          <HeatingCOP>0.85</HeatingCOP>
          <KeepsOwnHeating>Yes</KeepsOwnHeating>
        </Parameters>
      </Building>
    </Consumer>
    <DistrictSystem>
      <HeatPump Key="HP1001">
        <Name>Residence heat pump</Name>
        <Parameters>
          <!-- The kW of heat and the COP at A7/W35, as a data sheet gives them. A size of 0 keeps the boiler alone. -->
          <RatedOutput Min="0" Max="200"/>
          <RatedCOP>4.5</RatedCOP>
          <!-- The old radiators need 60 degC in the cold, and 40 degC in mild weather. -->
          <HeatingTargetTemperature>60</HeatingTargetTemperature>
          <MildTargetTemperature>40</MildTargetTemperature>
          <FixedCost>20000</FixedCost>
          <CostPerKW>947</CostPerKW>
          <UpkeepShare>0.03</UpkeepShare>
          <Lifetime>18</Lifetime>
        </Parameters>
      </HeatPump>
      <HeatPump Key="HP1002">
        <Name>School heat pump</Name>
        <Parameters>
          <RatedOutput Min="0" Max="200"/>
          <RatedCOP>4.5</RatedCOP>
          <HeatingTargetTemperature>70</HeatingTargetTemperature>
          <MildTargetTemperature>50</MildTargetTemperature>
          <FixedCost>20000</FixedCost>
          <CostPerKW>947</CostPerKW>
          <UpkeepShare>0.03</UpkeepShare>
          <Lifetime>18</Lifetime>
        </Parameters>
      </HeatPump>
      <HeatPump Key="HP1003">
        <Name>Library heat pump</Name>
        <Parameters>
          <RatedOutput Min="0" Max="100"/>
          <RatedCOP>4.5</RatedCOP>
          <HeatingTargetTemperature>70</HeatingTargetTemperature>
          <MildTargetTemperature>50</MildTargetTemperature>
          <FixedCost>20000</FixedCost>
          <CostPerKW>947</CostPerKW>
          <UpkeepShare>0.03</UpkeepShare>
          <Lifetime>18</Lifetime>
        </Parameters>
      </HeatPump>
      <HeatPump Key="HP1004">
        <Name>Pool heat pump</Name>
        <Parameters>
          <RatedOutput Min="0" Max="200"/>
          <RatedCOP>4.5</RatedCOP>
          <HeatingTargetTemperature>40</HeatingTargetTemperature>
          <FixedCost>20000</FixedCost>
          <CostPerKW>947</CostPerKW>
          <UpkeepShare>0.03</UpkeepShare>
          <Lifetime>18</Lifetime>
        </Parameters>
      </HeatPump>
    </DistrictSystem>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.2</Price>
          <EmissionFactor>0.25</EmissionFactor>
        </Parameters>
      </ElectricityGrid>
      <NaturalGas Key="SN1000">
        <Parameters>
          <Price>0.09</Price>
        </Parameters>
      </NaturalGas>
    </Source>
    <Retrofits>
      <!-- Insulation lasts 40 years, so 22/40 of its price counts as left after the 18. -->
      <Retrofit Key="R1001">
        <Name>Residence walls</Name>
        <Parameters>
          <Building>Residence</Building>
          <Applied>Choose</Applied>
          <WallInsulationThickness>16</WallInsulationThickness>
          <CostPerM2>108</CostPerM2>
          <Area>Wall</Area>
          <SalvageShare>0.55</SalvageShare>
        </Parameters>
      </Retrofit>
      <Retrofit Key="R1002">
        <Name>School walls</Name>
        <Parameters>
          <Building>School</Building>
          <Applied>Choose</Applied>
          <WallInsulationThickness>16</WallInsulationThickness>
          <CostPerM2>108</CostPerM2>
          <Area>Wall</Area>
          <SalvageShare>0.55</SalvageShare>
        </Parameters>
      </Retrofit>
      <!-- 20 cm at 0.04 W/mK add 5 m2K/W to the old roof. -->
      <Retrofit Key="R1003">
        <Name>School roof</Name>
        <Parameters>
          <Building>School</Building>
          <Applied>Choose</Applied>
          <RoofUValue>0.17</RoofUValue>
          <CostPerM2>102</CostPerM2>
          <Area>Roof</Area>
          <SalvageShare>0.55</SalvageShare>
        </Parameters>
      </Retrofit>
      <Retrofit Key="R1004">
        <Name>Library walls</Name>
        <Parameters>
          <Building>Library</Building>
          <Applied>Choose</Applied>
          <WallInsulationThickness>16</WallInsulationThickness>
          <CostPerM2>108</CostPerM2>
          <Area>900</Area>
          <SalvageShare>0.55</SalvageShare>
        </Parameters>
      </Retrofit>
    </Retrofits>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1004"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="HP1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="HP1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="HP1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="HP1004"/></SupplyPower>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1001"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1002"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1003"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1004"/></SupplyNaturalGas>
      <SupplyHotWater><EnergySender KeyRef="HP1001"/><EnergyReceiver KeyRef="B1001"/></SupplyHotWater>
      <SupplyHotWater><EnergySender KeyRef="HP1002"/><EnergyReceiver KeyRef="B1002"/></SupplyHotWater>
      <SupplyHotWater><EnergySender KeyRef="HP1003"/><EnergyReceiver KeyRef="B1003"/></SupplyHotWater>
      <SupplyHotWater><EnergySender KeyRef="HP1004"/><EnergyReceiver KeyRef="B1004"/></SupplyHotWater>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <!-- There is no Type, so the product picks the method. -->
  <Simulation>
    <Title>Heating the campus</Title>
    <Currency>EUR</Currency>
    <!-- A cool coast, where buildings are heated for most of the year. -->
    <Weather>builtin:sandpoint</Weather>
    <Year>2023</Year>
    <!-- This is the life of a heat pump. -->
    <AnalysisPeriod>18</AnalysisPeriod>
    <DiscountRate>0.04</DiscountRate>
  </Simulation>
</UPSchema>
