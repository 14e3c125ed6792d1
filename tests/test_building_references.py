"""The building models against BESTEST, EnergyPlus, each other and real meters."""

import pytest

from tools import building_references as references


def test_bestest(reference):
    judged = references.bestest(reference).dropna()
    annual = judged.index.get_level_values("quantity").str.startswith("annual")
    assert (annual.sum(), len(judged)) == (24, 58)
    assert judged["met"][annual].sum() >= 23
    assert judged["met"][~annual].all()


@pytest.mark.parametrize("site", references.SITES)
@pytest.mark.parametrize("archetype", references.AREAS_M2)
def test_energyplus(reference, archetype, site):
    (weather,) = reference.files(f"weather/{references.SITES[site]}")
    results = reference.files(f"energyplus/{archetype}_{site}_*")
    run = references.against_energyplus(archetype, site, results[0].parent, weather)
    assert list(run.misses()) == []


@pytest.mark.parametrize(
    ("archetype", "weather"), [("LargeOffice", "greensboro"), ("SingleFamily", "sandpoint"), ("Retail", "miami")]
)
def test_calibrated_5r3c_is_as_near_to_epc_as_in_the_thesis(tmp_path, archetype, weather):
    path = references.write_site(
        tmp_path, {"Archetype": archetype, "FloorArea": 900}, {"Weather": f"builtin:{weather}"}
    )
    heating, cooling = references.calibrated(path, tmp_path)["targets"].values()
    assert heating["after_kwh"] == pytest.approx(heating["epc_kwh"], rel=0.12)
    assert cooling["after_kwh"] == pytest.approx(cooling["epc_kwh"], rel=0.02)


def test_a_real_building_meets_guideline_14_in_months_that_were_not_fitted(reference, tmp_path):
    for meter in references.cambridge(reference, "b77", tmp_path)["targets"].values():
        assert meter["test"]["readings"] == 4344
        assert abs(meter["test"]["nmbe"]) <= 0.1
        assert meter["test"]["cv_rmse"] <= 0.3
