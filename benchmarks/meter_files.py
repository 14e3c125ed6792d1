"""`load` on three years of 15-minute rows for 100 meters, against pandas reading the file with its dates."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_machine

METERS, DAYS = 100, 1096
# Each side runs in a process of its own, so that its memory is its own. Imports are not timed.
TIMED = """
import glob, resource, sys, time
import pandas as pd
import up_platform as up
start = time.process_time()
{work}
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
OURS = "up.load(sys.argv[1] + '/site.xml')"
PANDAS = """
for path in glob.glob(sys.argv[1] + '/*.csv'):
    assert pd.read_csv(path, parse_dates=['time'])['time'].dtype.kind == 'M'
"""
# A column for each meter; all meters in one column; and a file for each.
LINKS = {
    "wide": 'File="meters.csv" Column="{} (kWh)"',
    "long": 'File="meters.csv" Where="meter={}"',
    "apart": 'File="{}.csv"',
}


def write(folder: Path, shape: str, days: int) -> None:
    """In clock time, with a few gaps."""
    draw = np.random.default_rng(0)
    times = pd.date_range(end="2023-12-31 23:45", periods=96 * days, freq="15min", tz="Europe/Berlin")
    stamps = times.strftime("%Y-%m-%d %H:%M")
    names = [f"M{n:03}" for n in range(METERS)]
    kwh = pd.DataFrame(draw.gamma(4, 3, (len(times), METERS)).round(3), pd.Index(stamps, name="time"), names)
    kwh = kwh.mask(draw.random(kwh.shape) < 0.001)
    if shape == "wide":
        kwh.add_suffix(" (kWh)").to_csv(folder / "meters.csv")
    for name in names if shape == "long" else ():
        pd.DataFrame({"meter": name, "kWh": kwh[name]}).to_csv(folder / "meters.csv", mode="a", header=name == names[0])
    for name in names if shape == "apart" else ():
        kwh[name].rename("kWh").to_csv(folder / f"{name}.csv")
    buildings = "".join(
        f'<Building Key="B{1000 + n}"><Name>{name}</Name><Parameters><Model>Metered</Model>'
        f"<ElectricityUse {LINKS[shape].format(name)}/></Parameters></Building>"
        for n, name in enumerate(names)
    )
    arcs = "".join(
        f'<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B{1000 + n}"/></SupplyPower>'
        for n in range(METERS)
    )
    (folder / "site.xml").write_text(
        f"<UPSchema><PhysicalLayer><Consumer>{buildings}</Consumer>"
        '<Source><ElectricityGrid Key="SE1000"><Parameters><Price>0.1</Price></Parameters></ElectricityGrid></Source>'
        f"<PhysicalLayerRelationship>{arcs}</PhysicalLayerRelationship></PhysicalLayer><Simulation><Year>2023</Year>"
        f"<StartHour>{max(1, 8761 - 24 * (days - 1))}</StartHour></Simulation></UPSchema>"
    )


def measure(work: str, folder: Path) -> tuple[float, float]:
    """Seconds of processor time, and the most memory in MB."""
    done = subprocess.run([sys.executable, "-c", TIMED.format(work=work), folder], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def main(rounds: int = 3) -> None:
    print_machine()
    for shape in LINKS:
        with tempfile.TemporaryDirectory() as large, tempfile.TemporaryDirectory() as small:
            for folder, days in ((large, DAYS), (small, DAYS // 10)):
                write(Path(folder), shape, days)
            # In turns, so that a busy machine slows all alike.
            works = ((OURS, Path(large)), (PANDAS, Path(large)), (OURS, Path(small)))
            turns = [[measure(*work) for work in works] for _ in range(rounds)]
            (ours, megabytes), (bare, _), (tenth, _) = map(min, zip(*turns, strict=True))
        print(f"{shape}: pandas {bare:.2f} s; load {ours:.2f} s, {ours / bare:.1f} times (limit 5)")
        print(f"{shape}: {megabytes:.0f} MB (limit 1,024); {ours / tenth:.1f} times a tenth of the rows (limit 12)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
