"""Holds covey's decoders to tshark's and gpsdecode's, on random records and on real ones."""

import math
import random

import pandas as pd
import pytest
from field_formats import (ais_lines, capture_of, class_a_report, data_block, decode, gpsdecode,
                           record_of, six_bit, split_blocks, tshark, voyage_data)
from programs import SOURCE

FIELD = SOURCE.parent / "shared/field"
NM, KNOT = 1852, 1852 / 3600
EDITION_023 = ["-o", "asterix.i021_version:Version 0.23"]
WEATHER, INTENT = "2,2,2,1", "e,r15"

# Each profile's items: so many bytes, extended, repetitive, explicit, spare, or a list of parts.
PROFILES = {
    (1, ""): "2 e 4 2 2 e 2 2 1 1 2 4 2 e 1",
    (10, ""): "2 1 e 3 8 4 4 4 4 2 e 2 3 7 r8 1 2 2 e 1 1 4 r2 1 2 - x x",
    (20, ""): "2 e 3 8 6 2 e 2 4 2 4 3 7 2 2 2 1 1 6,6,2 r1 r8 2 7 e 1 2 x x",
    (21, "0.23"): f"2 2 3 6 3 2 2 1 2 2 2 2 2 2 2 4 e 6 1 1 1 1 {WEATHER} 2 2 {INTENT}",
    (21, "2"): f"2 e 2 1 3 6 8 3 2 2 3 3 4 3 4 2 e 1 2 2 2 2 1 2 2 4 2 3 6 1 {WEATHER} 2 2 "
               f"{INTENT} 1 1 e 1 r8 7 1 {','.join('1' * 23)} - - - - - x x",
    (48, ""): "2 3 e 4 2 2 1,1,1,1,1,1,1 3 6 r8 2 4 4 e 4 e 2 4 2 2,r6 2 7 1 2 1 2 x x",
    (62, ""): "2 - 1 3 8 6 4 2 2 7 3,6,2,2,2,2,2,e,r15,2,2,7,2,2,2,2,2,2,1,8,1,6,2,1,r8,2,2,2 2 e "
              f"1,1,1,1,2,1,1,1,1,1 1 {','.join('1' * 31)} 2 2 2 2 "
              "2,7,4,1,4,1,4,4,3,2,2,r4,6,1,7,7,2,7 e 1 1,4,6,2,2,1,1 2 - 4,2,4,1,1,2,2,1 "
              "2,4,2,2,2,1 - - - - - x x",
}
TIME_ITEMS = {(10, ""): 4, (20, ""): 3, (21, "0.23"): 3, (21, "2"): 5, (48, ""): 2, (62, ""): 4}

# For each of covey's columns, tshark's field and its unit. The first that a record has counts.
COLUMNS = {
    1: {"range": [("040_RHO", NM)], "bearing_deg": [("040_THETA", 1)],
        "flight_level": [("090_HGT", 1)], "range_rate": [("120_VALUE", NM)]},
    10: {"range": [("040_RHO", 1)], "x": [("042_X", 1)], "y": [("042_Y", 1)],
         "latitude": [("041_LAT", 1)], "longitude": [("041_LON", 1)],
         "flight_level": [("090_FL", 1)], "track_number": [("161_TRK", 1)]},
    20: {"x": [("042_X", 1)], "y": [("042_Y", 1)], "latitude": [("041_LAT", 1)],
         "longitude": [("041_LON", 1)], "vx": [("202_VX", 1)], "vy": [("202_VY", 1)],
         "flight_level": [("090_FL", 1)], "track_number": [("161_TRN", 1)]},
    21: {"latitude": [("131_LAT", 1), ("130_LAT", 1)], "flight_level": [("145_VALUE", 1)],
         "longitude": [("131_LON", 1), ("130_LON", 1)]},
    48: {"range": [("040_RHO", NM)], "bearing_deg": [("040_THETA", 1)],
         "track_number": [("161_TRN", 1)]},
    62: {"x": [("100_X", 1)], "y": [("100_Y", 1)], "latitude": [("105_LAT", 1)],
         "longitude": [("105_LON", 1)], "vx": [("185_VX", 1)], "vy": [("185_VY", 1)],
         "flight_level": [("136_VALUE", 1)], "track_number": [("040_VALUE", 1)]},
}
TIMES = {10: ["140"], 20: ["140"], 21: ["030", "071", "073", "077"], 48: ["140"], 62: ["070"]}
ADDRESSES = {10: "220_VALUE", 20: "220_VALUE", 21: "080_VALUE", 48: "220_VALUE",
             62: "380_ADR_VALUE"}
SQUAWKS = {1: "070", 10: "060", 20: "070", 21: "070", 48: "070", 62: "060"}


def random_item(shape, rng):
    if "," in shape:
        parts = dict(enumerate(shape.split(","), 1))
        chosen = rng.sample(sorted(parts), rng.randint(1, len(parts)))
        return record_of({number: random_item(parts[number], rng) for number in chosen})
    if shape == "e":
        return bytes([rng.randrange(0, 256, 2)])
    if shape == "x":
        return b"\3" + rng.randbytes(2)
    if shape[0] == "r":
        return b"\2" + rng.randbytes(2 * int(shape[1:]))
    return rng.randbytes(int(shape))


def random_record(profile, rng):
    items = {number: random_item(shape, rng)
             for number, shape in enumerate(PROFILES[profile].split(), 1)
             if shape != "-" and (number <= 3 or rng.random() < 0.7)}
    items[1] = b"\7\1"
    if profile[0] == 1:
        items |= {2: b"\x20", 7: rng.randbytes(2)}  # A plot: tshark lacks the profile of tracks.
    else:
        items[TIME_ITEMS[profile]] = rng.randrange(128 * 86_400).to_bytes(3, "big")
    return record_of(items)


def number_of(shown):
    return int(shown, 16) if shown.startswith("0x") else float(shown)


def without_repeats(records):
    return list({tuple(record.items()): record for record in records}.values())


def compare(category, ours, theirs):
    """Returns how many values it has compared."""
    theirs = without_repeats(theirs)
    assert len(ours) == len(theirs)
    compared = 0
    for our, their in zip(ours.to_dict("records"), theirs):
        for column, fields in COLUMNS[category].items():
            if values := [number_of(their[key]) * unit for key, unit in fields if key in their]:
                assert our[column] == pytest.approx(values[0], rel=1e-9), (column, their)
                compared += 1
        if times := [their[key] for item in TIMES.get(category, [])
                     if (key := item + "_VALUE") in their]:
            assert our["time"] % 86_400 == pytest.approx(float(times[0]), abs=1e-6)
        if address := their.get(ADDRESSES.get(category)):
            assert int(our["address"], 16) == int(address, 0)
        if squawk := their.get(SQUAWKS[category] + "_MODE3A"):
            assert int(our["mode_3a"], 8) == int(squawk)
    return compared


@pytest.mark.parametrize("profile", PROFILES, ids=str)
def test_random_records_of_every_item(profile, tmp_path):
    rng = random.Random(1)
    category, edition = profile
    blocks = [data_block(category, b"".join(random_record(profile, rng) for _ in range(3)))
              for _ in range(60)]
    (tmp_path / "pcap").write_bytes(capture_of(blocks))
    ours = decode(tmp_path / "pcap", *(["--cat021-edition", edition] if category == 21 else []))
    theirs = tshark(tmp_path / "pcap", *(EDITION_023 if edition == "0.23" else []))
    assert compare(category, ours, theirs) > 300


@pytest.mark.parametrize("name, category, wrapping", [
    ("formats/cat020.ast", 20, None), ("formats/cat021-0.23.ast", 21, None),
    ("formats/cat021-2.4.ast", 21, None), ("formats/cat062.pcap", 62, None),
    ("formats/cat062.rply", 62, (8, 8)), ("formats/cat048.gps", 48, (2200, 10)),
    ("surface-2016/smr.ast", 10, None), ("surface-2016/mlat.ast", 10, None),
    ("surface-2016/mlat20.ast", 20, None), ("surface-2016/adsb.ast", 21, None)])
def test_real_records(name, category, wrapping, tmp_path):
    if not (FIELD / name).exists():
        pytest.skip("other people's recordings are not part of the project")
    most = 1500  # tshark writes 10 kB for each.
    capture, stream, blocks = FIELD / name, (FIELD / name).read_bytes(), []
    if not name.endswith(".pcap"):
        at, between = wrapping or (0, 0)
        while at < len(stream) and len(blocks) < most:
            block = next(split_blocks(stream[at:at + 65_535]))
            at += len(block) + between
            blocks += [block] * (block[0] == category)
        capture = tmp_path / "pcap"
        capture.write_bytes(capture_of(blocks))
    is_old = name.endswith(("0.23.ast", "adsb.ast"))
    theirs = tshark(capture, "-Y", f"asterix.category == {category}", *EDITION_023 * is_old)
    count = len(without_repeats(theirs))
    ours = decode(FIELD / name).query("category == @category")
    assert len(ours) == count or len(blocks) == most
    assert compare(category, ours.head(count), theirs) > count


def random_ais(rng):
    mmsi = rng.randrange(200_000_000, 200_000_020)
    longitude = rng.choice([181, rng.uniform(-180, 180), rng.uniform(-180, 180)])
    latitude = 91 if longitude == 181 else rng.uniform(-90, 90)
    report = class_a_report(mmsi, latitude, longitude, rng.choice([102.3, rng.uniform(0, 40)]),
                            rng.choice([360, rng.uniform(0, 359.9)]), rng.randrange(64))
    head, motion = report[1:3], report[4:11]
    name = rng.choice(["SEA <&> STAR", "A,B*C$D", "ANNA"])
    return rng.choice([
        report, [(3, 6), *report[1:]],
        [(18, 6), *head, (0, 8), *motion, (0, 29)],
        [(19, 6), *head, (0, 8), *motion, (0, 4), six_bit(name, 20), (37, 8), (0, 41)],
        [(9, 6), *head, (rng.randrange(4096), 12), *motion[:5], motion[6], (0, 34)],
        [(27, 6), *head, (0, 6), (round(600 * longitude), 18), (round(600 * latitude), 17),
         (rng.randrange(64), 6), (rng.randrange(360), 9), (0, 2)],
        voyage_data(mmsi, name, "OWNM", 70)])


def compare_ais(file):
    names, theirs = {}, []
    for message in gpsdecode(file):
        if "shipname" in message:
            names[message["mmsi"]] = message["shipname"]
        if message["type"] in (1, 2, 3, 9, 18, 19, 27):
            theirs.append(message | {"name": names.get(message["mmsi"])})
    ours = decode(file).to_dict("records")
    assert len(ours) == len(theirs)
    for our, their in zip(ours, theirs):
        coarse = their["type"] == 27
        per_degree, per_knot = (600, 1) if coarse else (600_000, 1 if their["type"] == 9 else 10)
        is_placed = abs(their["lon"]) <= 180 * per_degree and abs(their["lat"]) <= 90 * per_degree
        course = their["course"] / (1 if coarse else 10)
        expected = {
            "latitude": their["lat"] / per_degree if is_placed else math.nan,
            "longitude": their["lon"] / per_degree if is_placed else math.nan,
            "speed": their["speed"] / per_knot * KNOT if their["speed"] < (63 if coarse else 1022)
            else math.nan,
            "course_deg": course if course < 360 else math.nan}
        assert {key: our[key] for key in expected} == pytest.approx(expected, nan_ok=True)
        assert (0 if pd.isna(our["identity"]) else int(our["identity"])) == their["mmsi"]
        assert not their["name"] or our["name"] == their["name"]
    return len(ours)


def test_random_ais_messages(tmp_path):
    rng = random.Random(1)
    (tmp_path / "log").write_text("".join(
        ais_lines(random_ais(rng), longest=rng.choice([15, 60])) for _ in range(700)))
    assert compare_ais(tmp_path / "log") > 500


def test_real_ais_messages():
    if not (FIELD / "formats/ais.nmea").exists():
        pytest.skip("other people's recordings are not part of the project")
    assert compare_ais(FIELD / "formats/ais.nmea") > 500
