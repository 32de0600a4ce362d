"""Writes small GTFS feeds, and a railway for them. Places are metres east and north of an origin."""

import json
import zipfile

import osm_files
from osm_files import SWITCH, degrees

#                                   north
#                                     |
#   west ---V1=(Aby)=V2---(Halt)---V3-+-----V4------ east
#                                            `--(Harbour)|
NODES = {
    1: -3000,
    2: (0, SWITCH | {"ref": "V1"}),
    3: 100 + 5j,
    4: 400 + 5j,
    5: (500, SWITCH | {"ref": "V2"}),
    6: (3000, SWITCH | {"ref": "V3"}),
    7: (6000, SWITCH | {"ref": "V4"}),
    8: 9000,
    9: 3600 + 200j,
    10: 4000 + 1000j,
    11: 4000 + 4000j,
    12: 6600 - 300j,
    13: (7200 - 1200j, {"railway": "buffer_stop"}),
}
WAYS = [(1, 2, 5, 6, 7, 8), (2, 3, 4, 5, {"service": "siding"}), (6, 9, 10, 11), (7, 12, 13)]
STOPS = {
    "Aby": 250 - 30j,
    "Halt": 2000 + 20j,
    "Harbour": 7230 - 1240j,
    "Westby": -20_000 + 1000j,
    "Eastby": 30_000 - 2000j,
    "Norrby": 5000 + 25_000j,
    "Faraway": 5000 + 90_000j,
}
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"


def tables(trips, stops=STOPS):
    """Each trip is its stops, which it reaches ten minutes apart unless one is given with its minute. All run daily,
    each an hour after the one before."""
    stop_times = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for hour, (trip, calls) in enumerate(trips.items(), 8):
        for index, call in enumerate(calls.split()):
            stop, _, minute = call.partition("@")
            time = "{:02}:{:02}:00".format(*divmod(60 * hour + int(minute or 10 * index), 60))
            stop_times.append(f"{trip},{time},{time},{stop},{index + 1}")
    places = (f"{name},{name},{degrees(place)[1]},{degrees(place)[0]}\n" for name, place in stops.items())
    return {
        "agency.txt": "agency_id,agency_name,agency_url,agency_timezone\nA,Made-up Rail,https://example.org,UTC\n",
        "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(places),
        "routes.txt": "route_id,agency_id,route_short_name,route_type\nR,A,R,2\n",
        "trips.txt": "route_id,service_id,trip_id\n" + "".join(f"R,daily,{trip}\n" for trip in trips),
        "stop_times.txt": "\n".join(stop_times) + "\n",
        "calendar.txt": WEEK + "daily,1,1,1,1,1,1,1,20250101,20251231\n",
    }


def write(folder, files, inside=""):
    """A zip file of the tables. One that is None is left out."""
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            if content is not None:
                archive.writestr(inside + name, content)
    return folder / "feed.zip"


def study(folder, files, nodes=NODES, ways=WAYS, gtfs=None, network=None, **traffic):
    """Of Monday 2 June 2025, with switches that fail with a probability of 0.1."""
    feed = {"file": write(folder, files).name, "start": "2025-06-02", "end": "2025-06-02"} | (gtfs or {})
    settings = {
        "name": "feed",
        "network": network or {"osm": osm_files.write(folder, nodes, ways).name},
        "traffic": {"gtfs": feed, **traffic},
        "components": {"failure_probability": 0.1},
    }
    (folder / "study.yaml").write_text(json.dumps(settings))
    return folder / "study.yaml"
