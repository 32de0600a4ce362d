import subprocess
import sys

RECORDS = ["network.graph", "routing.demand", "assets.components", "routing.route_graphs", "diagrams.diagram"]


def test_the_records_and_the_builders_of_a_railway_load_no_heavy_library():
    """Every job of the workflow pays for its own imports."""
    modules = ", ".join(f"turnout.{name}" for name in [*RECORDS, "network.sources.build", "traffic.train_services"])
    program = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"networkx", "scipy", "pyproj", "pandas"}.intersection(loaded)
