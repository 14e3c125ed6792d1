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
    <Storage>
      <ElectricityBattery Key="EB1001">
        <Name>Bat</Name>
        <Parameters>
          <Capacity>100</Capacity>
          <ChargingEfficiency>1</ChargingEfficiency>
          <DischargingEfficiency>1</DischargingEfficiency>
        </Parameters>
      </ElectricityBattery>
    </Storage>
    <Source>
      <ElectricityGrid Key="SE1000">
        <Parameters>
          <Price>0.1</Price>
          <PricePeriods>
            <Period Months="1-12" Days="Weekday" Hours="17-20">0.4</Period>
          </PricePeriods>
        </Parameters>
      </ElectricityGrid>
    </Source>
    <PhysicalLayerRelationship>
      <SupplyPower>
        <EnergySender KeyRef="SE1000"/>
        <EnergyReceiver KeyRef="B1000"/>
      </SupplyPower>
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
    </PhysicalLayerRelationship>
  </PhysicalLayer>
  <LogicalLayer>
    <Controller ID="L2000">
      <Condition>if 17 &lt;= ClockHour &lt;= 20 and DayType == 1 and PublicHoliday == 0</Condition>
      <Statement>Bat PowerSetPoint = -10;</Statement>
      <Condition>else</Condition>
      <Statement>Bat PowerSetPoint = 5;</Statement>
    </Controller>
  </LogicalLayer>
  <Simulation>
    <Year>2024</Year>
    <ClockZone>Europe/Berlin</ClockZone>
    <Holidays>DE-BY, 2024-10-04, 24 Dec</Holidays>
    <HolidaysFor>Tariffs</HolidaysFor>
  </Simulation>
</UPSchema>
