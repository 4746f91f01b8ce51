"""Reads the fast streams at a fraction of pymavlink's cost, and leaves all else to it."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Iterator
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_flight.link.codec import Codec, Message

_FAST_STREAMS = (
    mavlink.MAVLink_highres_imu_message,
    mavlink.MAVLink_attitude_message,
    mavlink.MAVLink_local_position_ned_message,
    mavlink.MAVLink_distance_sensor_message,
    mavlink.MAVLink_rc_channels_message,
    mavlink.MAVLink_gps_raw_int_message,
    mavlink.MAVLink_heartbeat_message,
)
_HEADER_BYTES = {mavlink.PROTOCOL_MARKER_V1: 6, mavlink.PROTOCOL_MARKER_V2: 10}
_CHECKSUM_BYTES = 2

Received = tuple[int, int, Message]  # The sender's system and component, and the message.


def _record_type(kind: Any) -> Any:
    """A tuple with the message's field names, which passes for it. Arrays are spread out."""
    names: list[str] = []
    for name, length in zip(kind.ordered_fieldnames, kind.lengths, strict=True):
        names += [name] if length == 1 else [f"{name}_{index}" for index in range(length)]
    fields = namedtuple(kind.msgname, names)  # type: ignore[misc]
    return type(kind.msgname, (fields,), {"__slots__": (), "get_type": lambda _: kind.msgname})


_LAYOUTS = {
    kind.id.to_bytes(3, "little"): (kind.unpacker, bytes([kind.crc_extra]), _record_type(kind))
    for kind in _FAST_STREAMS
}


class Reader:
    """With a signing key, every packet goes through the codec."""

    def __init__(self, codec: Codec) -> None:
        self._codec = codec
        self._rest = b""

    def messages_in(self, data: bytes) -> list[Received]:
        if self._codec.signing.secret_key is not None:
            return self._decoded(data)
        received = []
        for packet in self._packets(data):
            if quick := _quick(packet):
                received.append(quick)
            else:
                received += self._decoded(packet)
        return received

    def _decoded(self, data: bytes) -> list[Received]:
        return [(m.get_srcSystem(), m.get_srcComponent(), m) for m in self._codec.messages_in(data)]

    def _packets(self, data: bytes) -> Iterator[bytes]:
        """Whole packets, and each stray byte between them."""
        data, start = self._rest + data, 0
        while start + 3 <= len(data):
            end = start + 1
            if header_bytes := _HEADER_BYTES.get(data[start]):
                end = start + header_bytes + data[start + 1] + _CHECKSUM_BYTES
                is_v2 = data[start] == mavlink.PROTOCOL_MARKER_V2
                if is_v2 and data[start + 2] & mavlink.MAVLINK_IFLAG_SIGNED:
                    end += mavlink.MAVLINK_SIGNATURE_BLOCK_LEN
            if end > len(data):
                break
            yield data[start:end]
            start = end
        self._rest = data[start:]


def _quick(packet: bytes) -> Received | None:
    layout = _LAYOUTS.get(packet[7:10])
    if layout is None or packet[0] != mavlink.PROTOCOL_MARKER_V2 or packet[2]:
        return None
    unpacker, crc_extra, record = layout
    if mavlink.x25crc(packet[1:-2] + crc_extra).crc != packet[-2] | packet[-1] << 8:
        return None
    payload = packet[10:-2].ljust(unpacker.size, b"\0")  # Trailing zeros are not sent.
    return packet[5], packet[6], tuple.__new__(record, unpacker.unpack_from(payload))
