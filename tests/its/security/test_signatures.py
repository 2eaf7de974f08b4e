import hashlib

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature
from hypothesis import given
from hypothesis import strategies as st

from cooperative.analysis.capture import read_capture
from cooperative.its import Reason, read_frame
from cooperative.its.security.signatures import Verdict, Verifier
from cooperative.its.security.signed import read_signed
from tests.its.support import NOW, cam, frame_of, station

PLAIN = frame_of(cam())


def secured(envelope):
    return PLAIN[:14] + b"\x12" + PLAIN[15:18] + envelope


def signed(curve, name, with_certificate):
    """Encoded by pycrate, and signed as IEEE 1609.2 says."""
    from pycrate_asn1dir.ITS_IEEE1609_2 import Ieee1609Dot2 as types

    key = ec.derive_private_key(12345, curve)
    size, hash_name = (48, "sha384") if curve.key_size == 384 else (32, "sha256")
    point = key.public_key().public_bytes(
        serialization.Encoding.X962, serialization.PublicFormat.CompressedPoint
    )
    holder = {
        "id": ("none", 0),
        "cracaId": bytes(3),
        "crlSeries": 0,
        "validityPeriod": {"start": 1, "duration": ("hours", 1)},
        "appPermissions": [{"psid": 36}],
        "verifyKeyIndicator": (
            "verificationKey",
            (f"ecdsa{name}", (f"compressed-y-{point[0] - 2}", point[1:])),
        ),
    }

    def signature(r, s):
        return f"ecdsa{name}Signature", {"rSig": ("x-only", r.to_bytes(size)), "sSig": s.to_bytes(size)}

    certificate = {"version": 3, "type": "explicit", "issuer": ("sha256AndDigest", bytes(8))}
    certificate |= {"toBeSigned": holder, "signature": signature(1, 1)}
    payload = {"data": {"protocolVersion": 3, "content": ("unsecuredData", PLAIN[18:])}}
    data = {"payload": payload, "headerInfo": {"psid": 36, "generationTime": 5}}
    data_hash, certificate_hash = (
        hashlib.new(hash_name, kind.to_coer(value)).digest()
        for kind, value in ((types.ToBeSignedData, data), (types.Certificate, certificate))
    )
    r, s = decode_dss_signature(
        key.sign(data_hash + certificate_hash, ec.ECDSA(getattr(hashes, hash_name.upper())()))
    )
    signer = ("certificate", [certificate]) if with_certificate else ("digest", certificate_hash[-8:])
    content = {"hashId": hash_name, "tbsData": data, "signer": signer, "signature": signature(r, s)}
    return types.Ieee1609Dot2Data.to_coer({"protocolVersion": 3, "content": ("signedData", content)})


@pytest.fixture(scope="module")
def golf(shared_data):
    _, frame = read_capture(shared_data / "captures/hex_vanetza_vw_golf8_signed_cam_eth.pcap")
    return frame.ethernet[18:]


def test_the_golf_8_verifies_and_fails_with_a_bit_changed_in_any_signed_byte(golf):
    assert Verifier().verify(golf) is Verdict.VALID
    covered = range(3, 3 + len(read_signed(golf).covered))
    for at in (*covered, *range(len(golf) - 64, len(golf))):
        changed = golf[:at] + bytes([golf[at] ^ 1 << at % 8]) + golf[at + 1 :]
        assert Verifier().verify(changed) is not Verdict.VALID, at
    assert Verifier().verify(golf[:60] + bytes([golf[60] ^ 1]) + golf[61:]) is Verdict.INVALID


@pytest.mark.parametrize(
    ("curve", "name"),
    [
        (ec.SECP256R1(), "NistP256"),
        (ec.BrainpoolP256R1(), "BrainpoolP256r1"),
        (ec.BrainpoolP384R1(), "BrainpoolP384r1"),
    ],
)
def test_a_digest_is_an_unknown_signer_until_its_certificate_has_come(curve, name):
    verifier, short = Verifier(), signed(curve, name, with_certificate=False)
    assert verifier.verify(short) is Verdict.UNKNOWN_SIGNER
    assert verifier.verify(signed(curve, name, with_certificate=True)) is Verdict.VALID
    assert verifier.verify(short) is Verdict.VALID
    assert verifier.verify(short[:-1] + bytes([short[-1] ^ 1])) is Verdict.INVALID


def test_a_station_receives_signed_cams_of_both_generations():
    old = b"\x02\x00\x01" + bytes([len(PLAIN) - 18]) + PLAIN[18:] + b"\x00"
    frames = [secured(old), secured(signed(ec.SECP256R1(), "NistP256", True))]
    assert [heard.station_id for heard in station().receive(NOW, frames, None).awareness] == [7, 7]
    assert Verifier().verify(old) is Verdict.UNCHECKED


@pytest.mark.parametrize(
    ("envelope", "reason"),
    [
        (b"\x03\x82\x00", Reason.ENCRYPTED),
        (b"\x09\x00", Reason.BAD_ENVELOPE),
        (b"\x03\x80\x7f", Reason.TRUNCATED),
    ],
)
def test_an_envelope_that_cannot_be_opened_has_a_reason(envelope, reason):
    assert read_frame(secured(envelope)).failure is reason


@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 255)), max_size=4), st.integers(1, 60))
def test_a_cut_and_damaged_envelope_is_never_valid_and_never_raises(golf, damage, cut):
    envelope = bytearray(golf[:-cut])
    for at, byte in damage:
        envelope[at % len(envelope)] = byte
    assert Verifier().verify(bytes(envelope)) is not Verdict.VALID
    reading = read_frame(secured(bytes(envelope)))
    assert reading.packet or reading.failure
