"""Expected values are worked from the tables of TS 44.031 A.3.2."""

import pytest
from pytest import approx

from smlc.rrlp.codec import RrlpError, decode
from smlc.rrlp.messages import Reference, assistance_data, protocol_error, reference_of
from smlc.rrlp.results import describe_result
from tests.judges import pycrate

CIRCLE = bytes.fromhex("1040000020000014")
RELEASE_5 = "rel-5-MsrPosition-Rsp-Extension"
RELEASE_7 = "rel-7-MsrPosition-Rsp-Extension"


def described(body, component="msrPositionRsp"):
    pdu = {"referenceNumber": 3, "component": (component, body)}
    return describe_result(decode(pycrate.encode(pdu)))


def test_a_gps_fix():
    info = {"refFrame": 65535, "gpsTOW": 1234567, "fixType": 0, "posEstimate": CIRCLE}
    assert described({"locationInfo": info})["position"] == {
        "shape": "circle",
        "lat": 45,
        "lon": 45,
        "uncertainty": approx(57.3, abs=0.05),
        "fix": "2d",
        "methods": None,
        "time_modulo_4h": 1234.567,
    }


def test_a_ganss_fix_with_velocity_and_extended_reference():
    info = {
        "referenceFrame": {"referenceFN": 7, "referenceFNMSB": 2},
        "ganssTODm": 3599999,
        "ganssTODFrac": 8192,
        "ganssTODUncertainty": 50,
        "ganssTimeID": 2,
        "fixType": 1,
        "posData": (0b0110001, 7),
        "posEstimate": CIRCLE,
    }
    result = described(
        {
            RELEASE_5: {"extended-reference": {"smlc-code": 1, "transaction-ID": 42}},
            RELEASE_7: {"ganssLocationInfo": info, "velEstimate": bytes.fromhex("005a0024")},
        }
    )
    position = result["position"]
    assert (result["smlc_code"], result["transaction_id"]) == (1, 42)
    assert result["velocity"] == approx({"bearing": 90, "speed": 10})
    assert position["methods"] == ["gps", "galileo", "glonass"]
    assert (position["time_system"], position["frame"]) == ("glonass", 84871)
    assert (position["time_modulo_1h"], position["time_fraction"]) == (3599.999, 0.0005)
    assert position["time_uncertainty"] == approx(8.64e-6, rel=1e-3)


def test_a_shape_that_cannot_be_read_is_kept_as_octets():
    info = {"refFrame": 5, "fixType": 1, "posEstimate": b"\xf0\x01"}
    position = described({"locationInfo": info})["position"]
    assert (position["unreadable"], position["octets"]) == ("unknown type of shape 15", "f001")


def test_gps_measurements():
    satellite = {
        "satelliteID": 4,
        "cNo": 41,
        "doppler": -3,
        "wholeChips": 511,
        "fracChips": 512,
        "mpathIndic": "low",
        "pseuRangeRMSErr": 62,
    }
    sets = [{"refFrame": 9, "gpsTOW": 1500, "gps-msrList": [satellite]}]
    (result,) = described({"gps-MeasureInfo": {"gpsMsrSetList": sets}})["gps_measurements"]
    assert (result["time_modulo_4h"], result["frame_modulo_42432"]) == (1.5, 9)
    assert result["satellites"][0] == {
        "satellite": "G05",
        "cn0_dbhz": 41,
        "doppler_hz": -0.6,
        "code_phase": approx(0.0005),
        "multipath": "low",
        "range_error": 112,
    }


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ({}, ("galileo", "E5a", "E04")),
        ({"ganssID": 0}, ("sbas", "signal-1", "S23")),
        ({"ganssID": 3}, ("glonass", "G2", "R04")),
    ],
)
def test_ganss_measurements(system, expected):
    satellite = {
        "svID": 3,
        "cNo": 30,
        "mpathDet": "high",
        "carrierQualityInd": 2,
        "codePhase": 1 << 19,
        "integerCodePhase": 70,
        "codePhaseRMSError": 1,
        "doppler": -25,
        "adr": 2560,
    }
    signals = {"ganss-SgnTypeList": [{"ganssSignalID": 1, "ganss-SgnList": [satellite]}]}
    info = {"ganssMsrSetList": [{"ganss-MsrElementList": [system | signals]}]}
    (signal,) = described({RELEASE_7: {"ganssMeasureInfo": info}})["ganss_measurements"][0][
        "signals"
    ]
    assert (signal["system"], signal["signal"]) == expected[:2]
    assert signal["satellites"][0] == {
        "satellite": expected[2],
        "cn0_dbhz": 30,
        "code_phase": 0.00025,
        "whole_code_phase": 0.07,
        "doppler_speed": -1,
        "accumulated_range": 2.5,
        "multipath": "high",
        "range_error": 0.5625,
        "data_inverted": False,
        "carrier_continuous": True,
    }


def test_eotd_sets_with_their_overflow_and_borrowed_identities():
    header = {"refFrameNumber": 100, "referenceTimeSlot": 0, "stdResolution": 1}
    quality = {"nbrOfMeasurements": 3, "stdOfEOTD": 2}
    measured = {"nborTimeSlot": 1, "eotdQuality": quality, "otdValue": 13 * 256}
    by_carrier = measured | {"neighborIdentity": ("bsicAndCarrier", {"carrier": 871, "bsic": 63})}
    overflow = {"otd-FirstSetMsrs-R98-Ext": [measured | {"neighborIdentity": ("ci", 7)}]}
    first, second = described(
        {
            "otd-MeasureInfo": {"otdMsrFirstSets": header | {"otd-FirstSetMsrs": [by_carrier]}},
            "rel-98-MsrPosition-Rsp-Extension": {
                "rel-98-Ext-MeasureInfo": {
                    "otd-MeasureInfo-R98-Ext": {"otdMsrFirstSets-R98-Ext": overflow}
                }
            },
            RELEASE_5: {
                "otd-MeasureInfo-5-Ext": [
                    header | {"otd-MsrsOfOtherSets": [("identityNotPresent", measured)]}
                ]
            },
        }
    )["eotd_measurements"]
    assert [each["cell"] for each in first["neighbours"]] == [{"arfcn": 871, "bsic": 63}, {"ci": 7}]
    assert second["neighbours"] == [
        {
            "cell": {"arfcn": 871, "bsic": 63},
            "time_slot": 1,
            "otd": approx(48e-6),
            "deviation_at_least": 40,
            "measurements_at_least": 15,
        }
    ]


def test_errors_and_acknowledgements():
    asked = {"gpsAssistanceData": b"\x44\x00", "ganssAssistanceData": b"\x12"}
    error = {"locErrorReason": "ganssAssDataMissing", "additionalAssistanceData": asked}
    assert described({"locationError": error})["error"] == {
        "reason": "ganssAssDataMissing",
        "needs_gps": {"elements": ["ionosphere", "reference_time"]},
        "needs_ganss": {"octets": "12"},
    }
    assert described({"errorCause": "_ext_1"}, "protocolError")["error"] == {"reason": "unDefined"}
    assert described(0, "assistanceDataAck") == {"type": "assistanceDataAck", "reference_number": 3}
    with pytest.raises(RrlpError, match="assistanceData holds no result"):
        described({}, "assistanceData")


@pytest.mark.parametrize("reference", [Reference(0), Reference(7, (63, 262143))])
def test_builders_put_the_reference_where_it_is_found_again(reference):
    body = {}
    for pdu in (assistance_data(reference, body, True), protocol_error(reference, "incorrectData")):
        assert reference_of(pycrate.decode(pycrate.encode(pdu))) == reference
    assert body == {}


def test_a_fractional_chip_count_of_1024_is_no_measurement():
    valid = {"satelliteID": 4, "cNo": 40, "doppler": 5, "wholeChips": 7, "fracChips": 1023}
    valid |= {"mpathIndic": "low", "pseuRangeRMSErr": 3}
    listed = [valid, valid | {"satelliteID": 8, "fracChips": 1024}]
    body = {"gps-MeasureInfo": {"gpsMsrSetList": [{"gpsTOW": 1000, "gps-msrList": listed}]}}
    pdu = {"referenceNumber": 1, "component": ("msrPositionRsp", body)}
    (measured,) = describe_result(pdu)["gps_measurements"]
    (good,), (bad,) = measured["satellites"], measured["invalid"]
    assert good["code_phase"] == pytest.approx((7 + 1023 / 1024) / 1.023e6)
    assert "code_phase" not in bad and "1024" in bad["reason"]
    assert {name for name in good.keys() & bad.keys() if good[name] != bad[name]}
