<?xml version="1.0" encoding="UTF-8"?>
<!-- Which array, battery and generator carry a campus through two days without the grid, at the lowest cost? -->
<!-- Run it with: up-run instances/resilience.xml -->
<!-- docs/resilience.md has the sources of the prices. The tariff is made up. -->
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <!-- CriticalShare is the part of a building's load that must be served in an outage. -->
      <Building Key="B1001">
        <Name>Offices</Name>
        <Parameters>
          <Archetype>MediumOffice</Archetype>
          <FloorArea>15000</FloorArea>
          <CriticalShare>0.3</CriticalShare>
        </Parameters>
      </Building>
      <Building Key="B1002">
        <Name>Classrooms</Name>
        <Parameters>
          <Archetype>PrimarySchool</Archetype>
          <FloorArea>12000</FloorArea>
          <CriticalShare>0.2</CriticalShare>
        </Parameters>
      </Building>
      <Building Key="B1003">
        <Name>Residence</Name>
        <Parameters>
          <Archetype>MidriseApartment</Archetype>
          <FloorArea>18000</FloorArea>
          <CriticalShare>0.7</CriticalShare>
        </Parameters>
      </Building>
    </Consumer>
    <Producer>
      <PV Key="P1001">
        <Name>Array</Name>
        <Parameters>
          <NominalPower Min="0" Max="2000"/>
          <Mounting>Roof</Mounting>
          <ModuleTiltAngle>20</ModuleTiltAngle>
          <ModuleOrientation>S</ModuleOrientation>
          <CostPerKW>1772</CostPerKW>
          <UpkeepPerKW>18</UpkeepPerKW>
          <Degradation>0.005</Degradation>
        </Parameters>
      </PV>
      <Generator Key="G1001">
        <Name>Generator</Name>
        <Parameters>
          <RatedPower Min="0" Max="1000"/>
          <Efficiency>0.322</Efficiency>
          <!-- The site has room for a tank of 2,000 litres of diesel, and none is delivered during an outage. -->
          <FuelStore>21500</FuelStore>
          <StandbyOnly>Yes</StandbyOnly>
          <CostPerKW>650</CostPerKW>
          <UpkeepPerKW>20</UpkeepPerKW>
          <Lifetime>25</Lifetime>
        </Parameters>
      </Generator>
    </Producer>
    <Storage>
      <ElectricityBattery Key="EB1001">
        <Name>Battery</Name>
        <Parameters>
          <!-- It has no Reserve, so the run chooses one. -->
          <Capacity Min="0" Max="10000"/>
          <Power Min="0" Max="2000"/>
          <ChargingEfficiency>0.95</ChargingEfficiency>
          <DischargingEfficiency>0.95</DischargingEfficiency>
          <DepthOfDischarge>0.9</DepthOfDischarge>
          <InitialState>100</InitialState>
          <CostPerKW>527</CostPerKW>
          <CostPerKWh>278</CostPerKWh>
          <!-- This pays for replacements too. -->
          <UpkeepShare>0.04</UpkeepShare>
          <Lifetime>25</Lifetime>
        </Parameters>
      </ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.10</Price>
          <PricePeriods>
            <Period Days="Weekday" Hours="15-20">0.18</Period>
          </PricePeriods>
          <DemandCharge>15</DemandCharge>
          <SellPrice>0.03</SellPrice>
        </Parameters>
      </ElectricityGrid>
      <NaturalGas Key="SN1000">
        <Parameters>
          <Price>0.04</Price>
        </Parameters>
      </NaturalGas>
      <Diesel Key="SD1000">
        <Parameters>
          <Price>0.09</Price>
        </Parameters>
      </Diesel>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="G1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="G1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="G1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="G1001"/><EnergyReceiver KeyRef="EB1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1001"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1002"/></SupplyPower>
      <SupplyPower><EnergySender KeyRef="EB1001"/><EnergyReceiver KeyRef="B1003"/></SupplyPower>
      <SellBackPower><EnergySender KeyRef="P1001"/><EnergyReceiver KeyRef="SE1000"/></SellBackPower>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1001"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1002"/></SupplyNaturalGas>
      <SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1003"/></SupplyNaturalGas>
      <SupplyDiesel><EnergySender KeyRef="SD1000"/><EnergyReceiver KeyRef="G1001"/></SupplyDiesel>
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <Simulation>
    <Title>Two days of backup power for the campus</Title>
    <Currency>$</Currency>
    <Weather>builtin:greensboro</Weather>
    <!-- An outage of 48 hours is tried from every hour of the year, and 95% of them must be survived. -->
    <OutageDuration>48</OutageDuration>
    <SurvivalChance>0.95</SurvivalChance>
    <AnalysisPeriod>25</AnalysisPeriod>
    <DiscountRate>0.04</DiscountRate>
    <Inflation>0.025</Inflation>
  </Simulation>
</UPSchema>
