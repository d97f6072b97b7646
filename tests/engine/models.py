"""Usual arguments for each degradation model."""

INGRESS = {
    "diffusion": 315.36,
    "ageing": 0.3,
    "temperature": 283,
    "surface": 3,
    "depth": 50,
    "convection": 8.9,
}
ARGUMENTS = {
    "reserve_loss": {"initial": 100, "k": 0.003, "n": 1.2},
    "linear_decay": {"initial": 300, "rate": 1.5, "start": 15},
    "power_law": {"rate": 0.06, "exponent": 0.8, "start": 18},
    "chloride": INGRESS,
    "chloride_initiation": {**INGRESS, "threshold": 0.6},
    "carbonation": {
        "humidity": 70,
        "curing_days": 3,
        "inverse_resistance": 2144.4,
        "driving_rain": 0.3,
        "wetness": 0.2,
    },
    "atmospheric_corrosion": {"rate": 50},
    "rebar_corrosion": {"current": 2, "start": 10},
    "bar_area": {"diameter": 16, "penetration": 1},
    "pitted_bar_area": {"diameter": 16, "penetration": 0.8, "factor": 5},
    "crack_growth": {
        "initial": 0.5,
        "coefficient": 2e-13,
        "stress_range": 40,
        "cycles": 3e5,
        "geometry": 1.12,
    },
    "moment_capacity": {
        "steel_area": 2000,
        "steel_strength": 500,
        "concrete_strength": 30,
        "width": 400,
        "depth": 600,
    },
}
