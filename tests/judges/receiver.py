"""Navigation models back in SI units, and the orbits that a receiver computes from them.

The scales are typed from TS 44.031 tables A.19, A.49.1 and A.49.2, apart from the product's.
"""

import math
from datetime import datetime

import numpy as np

WEEK = 604_800
LIGHT = 299_792_458.0
SC = 3.1415926535898

_ANGLE, _RATE = SC / 2**31, SC / 2**43
_LEGACY = {"e": 2**-33, "sqrt_a": 2**-19, "delta_n": _RATE, "omega_dot": _RATE, "i_dot": _RATE}
_LEGACY |= {"m0": _ANGLE, "omega0": _ANGLE, "i0": _ANGLE, "omega": _ANGLE}
_LEGACY |= {"cuc": 2**-29, "cus": 2**-29, "cic": 2**-29, "cis": 2**-29, "crc": 2**-5, "crs": 2**-5}
_NAV = _LEGACY | {"toe": 16, "toc": 16, "af0": 2**-31, "af1": 2**-43, "af2": 2**-55, "tgd": 2**-31}
_GALILEO = _LEGACY | {"toe": 60, "toc": 60, "af0": 2**-34, "af1": 2**-46, "af2": 2**-59}
_GALILEO |= {"tgd": 2**-32}
_BDS = _LEGACY | {"toe": 8, "toc": 8, "af0": 2**-33, "af1": 2**-50, "af2": 2**-66, "tgd": 1e-10}
_BDS |= {"cuc": 2**-31, "cus": 2**-31, "cic": 2**-31, "cis": 2**-31, "crc": 2**-6, "crs": 2**-6}
_CNAV = dict.fromkeys(("m0", "omega0", "i0", "omega"), SC / 2**32)
_CNAV |= dict.fromkeys(("delta_n", "delta_omega_dot", "i_dot"), SC / 2**44)
_CNAV |= {"cuc": 2**-30, "cus": 2**-30, "cic": 2**-30, "cis": 2**-30, "crc": 2**-8, "crs": 2**-8}
_CNAV |= {"e": 2**-34, "delta_a": 2**-9, "a_dot": 2**-21, "delta_n_dot": SC / 2**57, "top": 300}
_CNAV |= {"toc": 300, "af0": 2**-35, "af1": 2**-48, "af2": 2**-60, "tgd": 2**-35}
_CNAV |= {f"isc_{name}": 2**-35 for name in ("l1cp", "l1cd", "l1ca", "l2c", "l5i5", "l5q5")}
_GLONASS = {"tau": 2**-30, "gamma": 2**-40, "delta_tau": 2**-30, "age": 1}
for _axis in "xyz":
    _GLONASS |= {_axis: 1e3 / 2**11, f"v{_axis}": 1e3 / 2**20, f"a{_axis}": 1e3 / 2**30}
_SBAS = {"toe": 16, "x": 0.08, "y": 0.08, "z": 0.4, "vx": 625e-6, "vy": 625e-6, "vz": 0.004}
_SBAS |= {"ax": 125e-7, "ay": 125e-7, "az": 625e-7, "af0": 2**-31, "af1": 2**-40}
STEPS = {
    "gps": _NAV,
    "navKeplerianSet": _NAV,
    "keplerianSet": _GALILEO,
    "bdsKeplerianSet-r12": _BDS,
    "cnavKeplerianSet": _CNAV,
    "glonassECEF": _GLONASS,
    "sbasECEF": _SBAS,
}

# A field's name, less its model's prefix and in lower case, where that is not ours.
_PREFIXES = ("ephem", "kepler", "stanclock", "cnav", "nav", "bds", "glo", "sbas", "sbag")
_NAMES = {"apowerhalf": "sqrt_a", "w": "omega", "omegaa0": "omega0", "mo": "m0", "io": "i0"}
_NAMES |= {"omegaadot": "omega_dot", "omegadot": "omega_dot", "idot": "i_dot", "iodot": "i_dot"}
_NAMES |= {"deltan": "delta_n", "deltano": "delta_n", "deltanodot": "delta_n_dot", "adot": "a_dot"}
_NAMES |= {"deltaa": "delta_a", "deltaomegadot": "delta_omega_dot", "deltatau": "delta_tau"}
_NAMES |= {"a0": "af0", "a1": "af1", "a2": "af2", "tgd1": "tgd", "en": "age", "to": "toe"}
_NAMES |= {"agfo": "af0", "agf1": "af1", **{n.replace("_", ""): n for n in _CNAV if "isc" in n}}
for _axis in "xyz":
    for _suffix in ("", "g"):
        _NAMES |= {_axis + _suffix: _axis, f"{_axis}{_suffix}dot": f"v{_axis}"}
        _NAMES |= {f"{_axis}{_suffix}dotdot": f"a{_axis}"}


def gps_seconds(moment):
    """Of a time that is written in GPS time."""
    return (moment - datetime(1980, 1, 6)).total_seconds()


def _physical(model, *sequences):
    values = {"model": model}
    for fields in sequences:
        for field, count in fields.items():
            name = field.lower().removesuffix("-r12")
            name = next((name.removeprefix(p) for p in _PREFIXES if name.startswith(p)), name)
            name = _NAMES.get(name, name)
            values[name] = count * STEPS[model][name] if name in STEPS[model] else count
    return values


def _nearest(seconds, period, now):
    return seconds + round((now - seconds) / period) * period


def read_model(satellite, entry, now, leap_seconds=18, clock_index=0):
    """One entry of `Received.navigation`. `toe` and `toc` become seconds since the GPS epoch."""
    if "ganssOrbitModel" not in entry:
        values = _physical("gps", entry)
    else:
        (model, orbit), (_, clock) = entry["ganssOrbitModel"], entry["ganssClockModel"]
        values = _physical(model, orbit, clock[clock_index] if isinstance(clock, list) else clock)
        values["iod"] = entry["iod"] + 1024 * entry.get("iodMSB", 0)
    values["satellite"] = satellite
    if values["model"] == "glonassECEF":
        values["toe"] = _nearest(values["iod"] * 900 - 10_800 + leap_seconds, 86_400, now)
    elif values["model"] == "sbasECEF":
        values["toe"] = _nearest(values["toe"], 86_400, now)
    else:
        if values["model"] == "cnavKeplerianSet":
            axis = values["delta_a"] + (42_164_200 if satellite[0] == "J" else 26_559_710)
            omega_dot = values["delta_omega_dot"] - 2.6e-9 * SC
            values |= {"toe": 300 * values["iod"], "sqrt_a": axis**0.5, "omega_dot": omega_dot}
        values["toe_of_week"] = values["toe"]
        for name in ("toe", "toc"):
            values[name] = _nearest(values[name] + 14 * (satellite[0] == "C"), WEEK, now)
    return values


def read_models(received, system, now, leap_seconds=18):
    entries = received.navigation(system)
    models = {name: read_model(name, entries[name], now, leap_seconds) for name in entries}
    for entry in received.generic(system).get("ganssAuxiliaryInfo", (None, []))[1]:
        if "channelNumber" in entry and (name := f"R{entry['svID'] + 1:02d}") in models:
            models[name]["channel"] = entry["channelNumber"]
    return models


def clock(model, time):
    """Without relativity, as precise clock products give it."""
    if model["model"] == "glonassECEF":
        return -model["tau"] + model["gamma"] * (time - model["toe"])
    dt = time - model.get("toc", model["toe"])
    return model["af0"] + model["af1"] * dt + model.get("af2", 0) * dt**2


def locate(model, time):
    dt = time - model["toe"]
    if model["model"] not in ("glonassECEF", "sbasECEF"):
        return _kepler(model, dt)
    place, velocity, push = (np.array([model[p + a] for a in "xyz"]) for p in ("", "v", "a"))
    if model["model"] == "sbasECEF":
        return place + velocity * dt + push * dt**2 / 2
    return _integrate(np.concatenate([place, velocity]), push, dt)


def rotation(axis, angle):
    """Turns a vector about axis 0 (x) or 2 (z)."""
    c, s = math.cos(angle), math.sin(angle)
    if axis == 0:
        return np.array([[1, 0, 0], [0, c, -s], [0, s, c]])
    return np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])


def _kepler(m, dt):
    letter, number = m["satellite"][0], int(m["satellite"][1:])
    gm = 3.986005e14 if letter in "GJ" else 3.986004418e14
    spin = 7.292115e-5 if letter == "C" else 7.2921151467e-5
    rate = math.sqrt(gm / m["sqrt_a"] ** 6) + m["delta_n"] + m.get("delta_n_dot", 0) * dt / 2
    mean = anomaly = m["m0"] + rate * dt
    for _ in range(30):
        anomaly = mean + m["e"] * math.sin(anomaly)
    true = 2 * math.atan(math.sqrt((1 + m["e"]) / (1 - m["e"])) * math.tan(anomaly / 2))
    phi = true + m["omega"]
    s, c = math.sin(2 * phi), math.cos(2 * phi)
    axis = m["sqrt_a"] ** 2 + m.get("a_dot", 0) * dt
    radius = axis * (1 - m["e"] * math.cos(anomaly)) + m["crs"] * s + m["crc"] * c
    tilt = m["i0"] + m["i_dot"] * dt + m["cis"] * s + m["cic"] * c
    node = m["omega0"] + m["omega_dot"] * dt - spin * m["toe_of_week"]
    along = rotation(2, phi + m["cus"] * s + m["cuc"] * c) @ [radius, 0, 0]
    place = rotation(2, node) @ rotation(0, tilt) @ along
    if letter == "C" and number <= 5:
        place = rotation(0, math.radians(5)) @ place
    return rotation(2, -spin * dt) @ place


def _integrate(state, push, span):
    gm, spin, j2, radius = 3.986004418e14, 7.292115e-5, 1.08262575e-3, 6_378_136.0

    def slope(s):
        r = math.hypot(*s[:3])
        flat = 1.5 * j2 * gm * radius**2 / r**5 * (np.array([1, 1, 3]) - 5 * (s[2] / r) ** 2)
        turning = np.array([spin**2 * s[0] + 2 * spin * s[4], spin**2 * s[1] - 2 * spin * s[3], 0])
        return np.concatenate([s[3:], -(gm / r**3 + flat) * s[:3] + turning + push])

    steps = int(abs(span) // 150) + 1
    h = span / steps
    for _ in range(steps):
        a = slope(state)
        b = slope(state + h / 2 * a)
        c = slope(state + h / 2 * b)
        state = state + h / 6 * (a + 2 * b + 2 * c + slope(state + h * c))
    return state[:3]
