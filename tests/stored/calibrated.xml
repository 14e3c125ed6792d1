<?xml version="1.0" encoding="UTF-8"?>
<UPSchema Version="1">
  <PhysicalLayer>
    <Consumer>
      <Building Key="B1001">
        <Name>Library</Name>
        <Parameters>
          <Model>EPC</Model>
          <Calibrated>Yes</Calibrated>
          <Bills>
            <Bill Carrier="Electricity" Start="01/05/2023" End="07/24/2023">41000</Bill>
          </Bills>
        </Parameters>
      </Building>
    </Consumer>
  </PhysicalLayer>
  <LogicalLayer/>
</UPSchema>
