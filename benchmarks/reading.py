"""How the time to read a file of inspections and bind it to a case grows with its rows."""

import time

from perdure import Case
from perdure.case.readings import bind_readings
from perdure.files.inspections import parse_inspections

CASE = Case.parse(
    {
        "commissioned": "1990-01-01",
        "variables": {"rate": {"dist": "lognormal", "mean": 0.1, "cov": 0.3}, "level": 0},
        "limit_states": {"perforation": "10 - rate * t"},
        "measurements": {"loss": {"of": "rate * t + level", "error": {"sd": 0.2}, "unit": "mm"}},
    }
)


def seconds(rows: int) -> float:
    """For a made-up file in Windows-1251, with decimal commas, dates and inches."""
    lines = (f"{n % 28 + 1}.03.2019;Свая {n % 400};{n % 7};0,{n:06}\n" for n in range(rows))
    content = "".join(["date;location;level;value (in)\n", *lines]).encode("cp1251")
    start = time.process_time()
    bind_readings(CASE, parse_inspections(content, "piles.csv"))
    return time.process_time() - start


if __name__ == "__main__":
    seconds(10)  # Loads the units.
    few, many = seconds(20_000), seconds(200_000)
    print(f"20,000 rows: {few:.2f} s; 200,000 rows: {many:.2f} s; ratio {many / few:.1f}")
