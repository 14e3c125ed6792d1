"""Sites with an investment case, from the plainest to one that fills both sheets of the decision page."""

from tests.support import GAS, GRID, Site, day
from tests.up_platform.finance.cases import flat_pv, shop


def paying(folder, name="site.xml", **settings):
    """10 kW for 4,380 save 876 a year for ten years that are not discounted: 5 years' payback, and a gain of 4,380."""
    return flat_pv(shop(Site(folder, name), **settings), CostPerKW=438)


def financed(folder):
    """Has most lines of a cash flow."""
    terms = {"Inflation": 0.02, "DiscountRate": 0.04, "TaxRate": 0.25, "LoanShare": 0.5, "LoanRate": 0.05}
    site = paying(folder, Currency="EUR", Title="=1+1 &lt;b>Roof&lt;/b>", CarbonPrice=0.05, **terms)
    return site.set("PV", Grant=300, TaxCredit=0.1, UpkeepPerKW=5, Degradation=0.01, Lifetime=8, Depreciation="MACRS5")


def crowded(folder):
    """Has long names and lists, and nearly every caution at once."""
    site = shop(Site(folder), Title="A Very Wide Title " * 6, Currency="Norwegian kroner", EndHour=48, CO2Limit=1e6)
    site.settings |= {"CO2Reduction": 0.0001, "RenewableShare": 0.0001, "LoanShare": 0.5, "LoanRate": 0.05}
    site.settings |= {"OutageStart": 3, "OutageEnd": 4, "ValueOfLostLoad": 1e4, "AnalysisPeriod": 60, "Budget": 1e12}
    site.settings["OutageDuration"] = 6
    site.set("A", ElectricityUse=1e4, NaturalGasUse=5).add(GAS, Price=0.05).link(GAS, "A", by="SupplyNaturalGas")
    site.set(GRID, Price=[1000 + price for price in day(h18=500)], DemandCharge=10, FixedCharge=10)
    for n in range(9):
        name = f"Array {n} on the Western Wing of the Old Municipal Warehouse"
        prices = {"CostPerKW": 1e9 if n % 3 == 0 else 100, "GrantShare": 0.1, "TaxCredit": 0.1, "Lifetime": 20}
        roof = {"RoofArea": 900} if n % 3 == 1 else {}
        flat_pv(site, name, NominalPower={"Min": 10, "Max": 500}, **prices, **roof)
    return site.battery(CostPerKWh=300).link(GRID, "Bat").link("Bat", "A")
