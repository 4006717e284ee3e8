"""ASTERIX and AIS written bit by bit, and other people's decoders of them."""

import io
import json
import re
import struct
import xml.etree.ElementTree as xml
from functools import reduce

import pandas as pd
from programs import run, run_covey


def data_block(category, records):
    return struct.pack(">BH", category, len(records) + 3) + records


def split_blocks(stream):
    while stream:
        length = int.from_bytes(stream[1:3], "big")
        yield stream[:length]
        stream = stream[length:]


def record_of(items):
    """`items` has the bytes of each field reference number. It serves a compound item too."""
    octets = [0] * ((max(items) + 6) // 7)
    for number in items:
        octets[(number - 1) // 7] |= 0x80 >> (number - 1) % 7
    return (bytes(octet | 1 for octet in octets[:-1]) + bytes(octets[-1:])
            + b"".join(items[number] for number in sorted(items)))


def capture_of(datagrams):
    """A pcap file of raw IP, to tshark's port for ASTERIX."""
    packets = (struct.pack(">BxH4xBB10x", 0x45, 28 + len(payload), 64, 17)
               + struct.pack(">HHH2x", 8600, 8600, 8 + len(payload)) + payload
               for payload in datagrams)
    return struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 101) + b"".join(
        struct.pack("<8xII", len(packet), len(packet)) + packet for packet in packets)


def tshark(capture, *flags):
    """Each record's fields, under keys such as "105_LAT"."""
    records = []
    pdml = run("tshark", "-r", capture, "-T", "pdml", "-J", "asterix _ws.malformed",
               "-d", "udp.port==1-65535,asterix", *flags)
    assert "_ws.malformed" not in pdml
    for message in xml.fromstring(pdml).iterfind(".//field[@name='asterix.message']"):
        records.append({
            name[1]: field.get("show") for field in message.iter("field")
            if (name := re.fullmatch(r"asterix\.\d+_(?:V\d+_\d+_)?(.*)", field.get("name")))})
    return records


def decode(file, *flags):
    texts = "sensor tag address mode_3a callsign identity identity_squawk name left_out".split()
    return pd.read_csv(io.StringIO(run_covey("decode", file, *flags)), keep_default_na=False,
                       na_values=[""], dtype=dict.fromkeys(texts, str),
                       float_precision="round_trip")


def gpsdecode(file):
    """It would drop a last line that has no end."""
    return list(map(json.loads, run("gpsdecode", "-u", input=file.read_text() + "\n").splitlines()))


def checked(text):
    return f"{text}*{reduce(lambda a, b: a ^ b, text.encode()):02X}"


def six_bit(text, length):
    """A field of AIS text, as its value and width."""
    return reduce(lambda bits, c: bits << 6 | ord(c) & 63, text.ljust(length, "@"), 0), 6 * length


def ais_lines(fields, time=None, longest=60):
    """The sentences of a message. Each field is a value and its width in bits."""
    bits = "".join(f"{value % (1 << width):0{width}b}" for value, width in fields)
    fill = -len(bits) % 6
    codes = [int((bits + "0" * fill)[k:k + 6], 2) for k in range(0, len(bits), 6)]
    payload = "".join(chr(code + (48 if code < 40 else 56)) for code in codes)
    parts = [payload[k:k + longest] for k in range(0, len(payload), longest)]
    tag = "" if time is None else f"\\{checked(f'c:{time}')}\\"
    return "".join(
        (tag if k == 1 else "") + "!" + checked(
            f"AIVDM,{len(parts)},{k},{'' if len(parts) == 1 else 3},A,{part},"
            f"{fill if k == len(parts) else 0}") + "\r\n" for k, part in enumerate(parts, 1))


def class_a_report(mmsi, latitude, longitude, knots, course, second=60):
    return [(1, 6), (0, 2), (mmsi, 30), (0, 12), (round(10 * knots), 10), (0, 1),
            (round(600_000 * longitude), 28), (round(600_000 * latitude), 27),
            (round(10 * course), 12), (511, 9), (second, 6), (0, 25)]


def voyage_data(mmsi, name, callsign, ship_type):
    return [(5, 6), (0, 2), (mmsi, 30), (0, 32), six_bit(callsign, 7), six_bit(name, 20),
            (ship_type, 8), (0, 184)]
