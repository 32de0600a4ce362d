"""The keys of a track that is put in, under `network.add`."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from turnout.study.fields import Amount, Name, Number, Section, Small

LAYOUT_CHANGES = ("closed_tracks", "remove", "add")
"""The keys of `network` that change a layout."""


class TrackPlace(Section):
    x: Number | None = None
    """In the network's coordinates."""
    y: Number | None = None
    """Likewise."""
    latitude: Annotated[Small, Field(ge=-90, le=90)] | None = None
    """Or degrees north, in WGS 84."""
    longitude: Annotated[Small, Field(ge=-180, le=180)] | None = None
    """Degrees east."""
    name: Name | None = None
    """That of the new switch, by which a row of `components.table` may give it figures. `STATION new 1` if left out."""

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = {key for key in ("x", "y", "latitude", "longitude") if getattr(self, key) is not None}
        if given not in ({"x", "y"}, {"latitude", "longitude"}):
            raise ValueError("give x and y, or latitude and longitude")
        return self

    def __str__(self) -> str:
        if self.x is None:
            return f"latitude {self.latitude:.10g}, longitude {self.longitude:.10g}"
        return f"x {self.x:.12g}, y {self.y:.12g}"


def _kind_of_end(value: Any) -> str:
    return "<place>" if isinstance(value, dict | TrackPlace) else "<name>"


End = Annotated[Annotated[Name, Tag("<name>")] | Annotated[TrackPlace, Tag("<place>")], Discriminator(_kind_of_end)]


class NewTrack(Section):
    start: End = Field(alias="from")
    """A node, or a place on a track, where a switch with the default figures is put."""
    end: End = Field(alias="to")
    """Likewise."""
    from_leg: Name | None = None
    """At a node that states its moves: the leg beside which the track leaves, and whose moves it shares."""
    to_leg: Name | None = None
    """Likewise."""
    link: Name | None = None
    """Its name. If left out, it is named after its ends."""
    length: Amount | None = None
    """If left out, the straight distance."""
    capacity: Amount | None = None
    """For flows."""
    directed: bool = False
    """Whether traffic may only go from `from` to `to`."""
