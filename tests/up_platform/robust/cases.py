import numpy as np

from tests.support import GRID


def uncertain(site, curves_kw, receivers=("A",), **settings):
    """Type DRO with these days of PV, from an array of 100 kW."""
    np.savetxt(site.path.with_name("days.csv"), curves_kw, delimiter=",", fmt="%.6f")
    site.add("PV", "PV", NominalPower=100, Profile=0).link("PV", *receivers)
    site.settings |= {"Type": "DRO", "PVSamples": "days.csv", **settings}
    return site


def cloudy_days(random, count):
    """A bell from hour 8 to 17, dimmed by a factor for the day and one for each hour."""
    bell = np.maximum(np.sin((np.arange(24) - 6.5) * np.pi / 11), 0)
    return 90 * bell * random.beta(2, 1.3, (count, 1)) * random.uniform(0.7, 1.1, (count, 24))


def shop(site, **battery):
    usual = {"Capacity": 120, "ChargingEfficiency": 0.95, "DischargingEfficiency": 0.95, "Cyclic": "Yes"}
    site.load_of("A", 35).set(GRID, Price=[0.1] * 8 + [0.2] * 8 + [0.25] * 5 + [0.1] * 3)
    return site.battery(**usual | battery).link(GRID, "Bat").link("Bat", "A")
