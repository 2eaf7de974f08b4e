"""Unit codes as text. `parse_unit(format_unit(code))` is `code`, for every code."""

import re
from collections import Counter

from cooperative.errors import InputError
from cooperative.smartdata import units
from cooperative.smartdata.classes import ObjectClass
from cooperative.smartdata.units import DigitalUnit, Modifier, Multi, Number, SiUnit, decode_unit, non_si

_RATIOS = ("ratio", "percent", "ppm", "ppb", "relative-humidity", "power-factor", "counter")
_VECTORS = {"global-vector": units.GLOBAL_VECTOR, "local-vector": units.LOCAL_VECTOR}
_DIGITAL = {
    "jpeg": units.JPEG,
    "h261": units.H261,
    "png": units.PNG,
    "bgr": units.BGR,
    "points-rgb": units.POINTS_RGB,
    "points-intensity": units.POINTS_INTENSITY,
    "kitti-label": units.KITTI_LABEL,
    "text": units.TEXT,
    "imu": units.IMU,
    "gps": units.GPS,
    "location": units.LOCATION,
    "bounding-box": units.BOUNDING_BOX,
} | {
    f"{name}/{kind.name.lower().replace('_', '-')}" if kind else name: code | kind << 16
    for name, code in _VECTORS.items()
    for kind in ObjectClass
}
_WHOLE = {"switch": units.SWITCH, "class": units.CLASS}
_NAMES = {code: name for name, code in _DIGITAL.items()}
_MULTI = ("digital", "multi-unit", "multi-value", "multi-device")
_MODIFIERS = ("{}", "ratio({})", "ln({})", "ln(ratio({}))")
_SYMBOLS = {base: {base: 1} for base in units.BASES} | {
    "Hz": {"s": -1},
    "N": {"kg": 1, "m": 1, "s": -2},
    "Pa": {"kg": 1, "m": -1, "s": -2},
    "J": {"kg": 1, "m": 2, "s": -2},
    "W": {"kg": 1, "m": 2, "s": -3},
    "V": {"kg": 1, "m": 2, "s": -3, "A": -1},
}
_PLAIN = str.maketrans("⁻¹²³⁴·_", "-1234*-")
_LONGEST = 200  # characters


def format_unit(code: int) -> str:
    """Such as `m/s^2 F32`, `png[1]` or `local-vector/ego[20]`."""
    unit = decode_unit(code)
    for name, whole in _WHOLE.items():
        if code == whole:
            return name
    if isinstance(unit, DigitalUnit):
        name = _NAMES.get(code - unit.length, f"{_MULTI[unit.multi]}/{unit.type}/{unit.subtype}")
        return f"{name}[{unit.length}]" if unit.length else name
    if 0 <= (index := code - non_si(0, unit.number)) < len(_RATIOS):
        return f"{_RATIOS[index]} {unit.number.name}"
    powers = {
        base: base if abs(exponent) == 1 else f"{base}^{abs(exponent)}"
        for base, exponent in unit.exponents.items()
    }
    above = "*".join(powers[base] for base, exponent in unit.exponents.items() if exponent > 0) or "1"
    below = "".join(f"/{powers[base]}" for base, exponent in unit.exponents.items() if exponent < 0)
    return f"{_MODIFIERS[unit.modifier].format(above + below)} {unit.number.name}"


def parse_unit(text: str) -> int:
    """What `format_unit` prints, a code in hex or decimal, or the likes of `m/s²` and `N*m (F64)`.

    An SI unit is F32 unless it says otherwise. Only the symbols mind their case.
    """
    plain = text.strip().translate(_PLAIN)
    try:
        if len(plain) > _LONGEST:
            raise InputError(f"it is longer than {_LONGEST} characters")
        return _parse(plain)
    except InputError as error:
        raise InputError(f"`{text[:60]}` is no unit: {error}") from None


def _parse(text: str) -> int:
    lower = text.lower()
    if re.fullmatch(r"0x[0-9a-f]+|[0-9]+", lower) and lower != "1":
        return decode_unit(int(lower, 16 if "x" in lower else 10)).code
    if lower in _WHOLE:
        return _WHOLE[lower]
    if (named := re.fullmatch(r"([\w/-]+?)(?:\[([0-9]+)\])?", lower)) is not None:
        name, length = named[1].removesuffix("/unknown"), int(named[2] or 0)
        if name in _DIGITAL:
            return _DIGITAL[name] | DigitalUnit(0, 0, length).code
        if numbered := re.fullmatch(rf"({'|'.join(_MULTI)})/([0-9]+)/([0-9]+)", name):
            multi = Multi(_MULTI.index(numbered[1]))
            return DigitalUnit(int(numbered[2]), int(numbered[3]), length, multi).code
        if name.partition("/")[0] in _VECTORS:
            raise InputError(f"the classes are {', '.join(kind.name.lower() for kind in ObjectClass)}")
    number = Number.F32
    if typed := re.fullmatch(r"(.+?) *[ (]([if](?:32|64))\)?", text, re.IGNORECASE):
        text, number = typed[1], Number[typed[2].upper()]
    if text.lower() in _RATIOS:
        return non_si(_RATIOS.index(text.lower()), number)
    for modifier in reversed(Modifier):
        before, after = _MODIFIERS[modifier].split("{}")
        if text.startswith(before) and text.endswith(after):
            break
    exponents = _exponents(text.removeprefix(before).removesuffix(after))
    return SiUnit(**exponents, number=number, modifier=modifier).code


def _exponents(text: str) -> dict[str, int]:
    """Each `/` divides by the one factor that follows it."""
    exponents: Counter[str] = Counter()
    for factor in re.split(r"[* ]+|(?=/)", re.sub(r" */ *", "/", text)):
        match = re.fullmatch(r"(/?)([A-Za-z]+)(?:\^?(-?[0-9]))?", factor)
        if match and match[2] in _SYMBOLS:
            for base, exponent in _SYMBOLS[match[2]].items():
                exponents[base] += exponent * int(match[3] or 1) * (-1 if match[1] else 1)
        elif factor != "1":
            names = ", ".join(name for name in (*_WHOLE, *_DIGITAL) if "/" not in name)
            raise InputError(f"give a code, SI symbols without prefixes as in m/s^2, or one of {names}")
    return dict(exponents)
