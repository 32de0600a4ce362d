"""How hard an estimate tries. Work is counted in units of about a microsecond, and widths are shares of the loss."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class EstimateLimits:
    """Lower limits give wider intervals, which still hold."""

    effort: float = 1.0
    """The factor by which these limits have been `scaled`."""
    search_work: float = 8e6
    """For finding cuts. The search may take three times this while it is fruitful."""
    search_batches: int = 30
    negligible: float = 5e-5
    """The search ends once two batches in a row find cuts that cause less than this share of the loss."""
    diagram_nodes: float = 400_000
    """Of all the cuts' diagrams. The search for portfolios evaluates them often."""
    cuts_read: float = 3e6
    """Summed over those diagrams."""
    narrow: float = 2.5e-4
    narrow_work: float = 4e6
    """The residual's interval is sampled down to the width `narrow`, if this work does it."""
    wide: float = 2e-3
    wide_work: float = 24e6
    """One that is still over `wide` gets this work."""
    block_rounds: int = 2**16
    """The most rounds that are held at once. The curve of a flow gets up to `effort` times as many."""
    few_sources: int = 6
    """So many sources are searched one by one. More share the searches from a hub."""

    def scaled(self, effort: float) -> "EstimateLimits":
        """With so many times the work, and aims that are as much finer."""
        amounts = ("effort", "search_work", "diagram_nodes", "cuts_read", "narrow_work", "wide_work")
        more = {name: effort * getattr(self, name) for name in amounts}
        finer = {name: getattr(self, name) / effort for name in ("negligible", "narrow", "wide")}
        return replace(self, search_batches=round(effort * self.search_batches), **more, **finer)


ESTIMATE_LIMITS = EstimateLimits()
