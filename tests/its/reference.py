"""pycrate as the independent codec, and random values drawn from its own description of each type."""

import string

from pycrate_asn1dir import ITS, ITS_CAM_2, ITS_DENM_3

from cooperative.its import Port

TYPES = {
    (Port.CAM, 1): ITS.CAM_PDU_Descriptions.CAM,
    (Port.CAM, 2): ITS_CAM_2.CAM_PDU_Descriptions.CAM,
    (Port.DENM, 1): ITS.DENM_PDU_Descriptions.DENM,
    (Port.DENM, 2): ITS_DENM_3.DENM_PDU_Descriptions.DENM,
}
ALPHABETS = {"IA5String": string.printable, "NumericString": " 0123456789", "UTF8String": "aZ éß€"}


def encode(port, value):
    return TYPES[port, value["header"]["protocolVersion"]].to_uper(value)


def decode(port, payload):
    kind = TYPES[port, payload[0]]
    kind.from_uper(payload)
    return kind.get_val()


def random_message(port, version, rng):
    value = random_value(TYPES[port, version], rng)
    value["header"].update(protocolVersion=version, messageID=2 if port == Port.CAM else 1)
    return value


def draw(constraint, rng):
    (root,) = constraint.root
    if isinstance(root, int):
        return root
    return rng.choice([root.lb, root.ub - 1, root.ub, *(rng.randint(root.lb, root.ub) for _ in range(5))])


def random_value(kind, rng):
    match kind.TYPE:
        case "SEQUENCE":
            return {
                name: random_value(field, rng)
                for name, field in kind._cont.items()
                if not field._opt or rng.random() < 0.7
            }
        case "CHOICE":
            name = rng.choice(list(kind._cont))
            return name, random_value(kind._cont[name], rng)
        case "SEQUENCE OF":
            size = draw(kind._const_sz, rng)
            return [
                random_value(kind._cont, rng) for _ in range(size if rng.random() < 0.2 else min(size, 2))
            ]
        case "INTEGER":
            return draw(kind._const_val, rng)
        case "BOOLEAN":
            return rng.random() < 0.5
        case "ENUMERATED":
            return rng.choice(list(kind._cont))
        case "BIT STRING":
            size = draw(kind._const_sz, rng)
            return rng.getrandbits(size), size
        case "OCTET STRING":
            return rng.randbytes(draw(kind._const_sz, rng))
    return "".join(rng.choices(ALPHABETS[kind.TYPE], k=draw(kind._const_sz, rng)))


def as_asn1tools(kind, value):
    """pycrate's value in asn1tools' notation."""
    match kind.TYPE:
        case "SEQUENCE":
            return {name: as_asn1tools(kind._cont[name], field) for name, field in value.items()}
        case "CHOICE":
            return value[0], as_asn1tools(kind._cont[value[0]], value[1])
        case "SEQUENCE OF":
            return [as_asn1tools(kind._cont, item) for item in value]
        case "ENUMERATED":
            return kind._cont[value]
        case "BIT STRING":
            bits, size = value
            return (bits << -size % 8).to_bytes((size + 7) // 8), size
    return value


def paths_of_type(kind, path=()):
    if kind.TYPE in ("SEQUENCE", "CHOICE"):
        return {leaf for name, field in kind._cont.items() for leaf in paths_of_type(field, (*path, name))}
    return paths_of_type(kind._cont, path) if kind.TYPE == "SEQUENCE OF" else {path}


def paths_of_value(value, path=()):
    if isinstance(value, tuple) and isinstance(value[0], str):
        value = dict([value])
    if isinstance(value, dict):
        return {leaf for name, field in value.items() for leaf in paths_of_value(field, (*path, name))}
    if isinstance(value, list):
        return {leaf for item in value for leaf in paths_of_value(item, path)}
    return {path}
