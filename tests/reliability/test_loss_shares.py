import networkx as nx
from pytest import approx

import turnout


def test_a_loss_that_needs_two_faults_is_split_between_them():
    """A is cut off by one link, and B only by two together. Each of those has a criticality of its whole loss."""
    links = [("hub", "A", {"link": "single"}), ("hub", "B", {"link": "left"}), ("hub", "B", {"link": "right"})]
    traffic = [("hub", "A", 10), ("hub", "B", 300)]
    model = turnout.from_graph(nx.MultiGraph(links), traffic, links={"failure_probability": 0.1})
    importance = model.importance().set_index("component")
    assert importance.criticality.sum() == approx(7 / 4)
    assert importance.loss_share.to_dict() == approx({"single": 1 / 4, "left": 3 / 8, "right": 3 / 8})
