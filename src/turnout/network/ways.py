"""What a map's tags say of a link. A link runs from switch to switch, and so may be made of pieces of several ways."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from turnout.inputs.survey import WayPiece

KILOMETRES_IN_A_MILE = 1.609344
_DIRECTIONS = {"forward": 1, "yes": 1, "true": 1, "1": 1, "backward": -1, "-1": -1, "reverse": -1, "both": 0}
_SPEED = re.compile(r"(\d+(?:\.\d+)?)\s*(mph)?")


def of_tags(tags: Mapping[str, str]) -> WayPiece:
    """Without a length, and seen in the direction in which the way is drawn. A value that means nothing is unstated."""
    stated = (_DIRECTIONS.get(tags.get(key, "").casefold()) for key in ("railway:preferred_direction", "oneway"))
    usage, tracks = tags.get("usage", ""), tags.get("tracks", "")
    for_freight = usage in ("industrial", "military", "freight")
    return WayPiece(
        direction=next((one for one in stated if one is not None), None),
        service="" if tags.get("service", "no") == "no" else tags["service"],
        usage=usage,
        traffic_mode=tags.get("railway:traffic_mode", "freight" if for_freight else ""),
        speed=_speed(tags),
        railway=tags.get("railway", ""),
        gauges=tuple(sorted(re.findall(r"\d+", tags.get("gauge", "")))),
        tracks=int(tracks) if re.fullmatch(r"[0-9]{1,2}", tracks) else 1,
        line_ref=tags.get("ref", ""),
        line_name=tags.get("name", ""),
        track_ref=tags.get("railway:track_ref", ""),
    )


def _speed(tags: Mapping[str, str]) -> float | None:
    """The highest that is given, for either direction and any kind of train."""
    values = ";".join(tags.get(key, "") for key in ("maxspeed", "maxspeed:forward", "maxspeed:backward"))
    speeds = [float(number) * (KILOMETRES_IN_A_MILE if mph else 1) for number, mph in _SPEED.findall(values)]
    return max(speeds, default=None) or None


def backwards(way: WayPiece) -> WayPiece:
    return replace(way, direction=way.direction and -way.direction)


def joined(segments: Iterable[tuple[WayPiece, float]]) -> tuple[WayPiece, ...]:
    """The pieces that segments of these lengths make up. Neighbours that the map says the same of are one."""
    ways: list[WayPiece] = []
    lengths: list[float] = []
    for way, length in segments:
        if ways and (way is ways[-1] or way == ways[-1]):
            lengths[-1] += length
        else:
            ways.append(way)
            lengths.append(length)
    return tuple(replace(way, length=length) for way, length in zip(ways, lengths, strict=True))


def between(ways: Sequence[WayPiece], since: float, until: float) -> tuple[WayPiece, ...]:
    """The part of a link between two distances from its start."""
    kept, start = [], 0.0
    for way in ways:
        if (length := min(until, start + way.length) - max(since, start)) > 0:
            kept.append(replace(way, length=float(length)))
        start += way.length
    return tuple(kept)


def way_at(ways: Sequence[WayPiece], along: float) -> WayPiece:
    """The piece at a distance from a link's start. A link that is from no map has one that says nothing."""
    for way in ways:
        along -= way.length
        if along <= 0:
            return way
    return ways[-1] if ways else WayPiece()
