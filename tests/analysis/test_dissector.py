import random
import subprocess
from pathlib import Path

from cooperative.its import Iclcm
from cooperative.its.network.packet import Transport
from cooperative.its.schemas import schema
from tests.analysis.capture.files import pcap
from tests.its.support import NOW, frame_of

DISSECTOR = Path(__file__).parents[2] / "tools/iclcm.lua"


def random_value(kind, chance, leaves):
    value = {}
    for member in kind.root_members:
        if member.optional and chance.random() < 0.4:
            continue
        if hasattr(member, "root_members"):
            value[member.name] = random_value(member, chance, leaves)
        else:
            number = chance.choice(
                [member.minimum, member.maximum, chance.randint(member.minimum, member.maximum)]
            )
            value[member.name] = leaves[member.name] = 10 if member.name == "messageID" else number
    return value


def test_tshark_shows_every_field_as_asn1tools_wrote_it_and_flags_a_cut(tshark, tmp_path):
    chance, compiled, sent = random.Random(1), schema("ICLCM", 1), [{} for _ in range(60)]
    payloads = [bytes(compiled.encode(random_value(compiled.type, chance, leaves))) for leaves in sent]
    frames = [
        frame_of(Iclcm(), payload=payload, transport=chance.choice([Transport.BTP_A, Transport.BTP_B]))
        for payload in (*payloads, payloads[0][:20])
    ]
    (tmp_path / "x.pcap").write_bytes(pcap((NOW, frame) for frame in frames))
    names = sorted({name for leaves in sent for name in leaves})
    command = [tshark, "-n", "-X", f"lua_script:{DISSECTOR}", "-r", tmp_path / "x.pcap", "-Tfields"]
    command += [*(f"-eiclcm.{name}" for name in names), "-e_ws.expert.message"]
    *rows, cut = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(names) == 31
    assert [row.split("\t") for row in rows] == [
        [*(str(leaves.get(name, "")) for name in names), ""] for leaves in sent
    ]
    assert "The message ends before" in cut
