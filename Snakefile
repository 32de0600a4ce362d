# Turnout: which components to reinforce for each budget.
#
# Below are the stages of the method, each with what its job needs. src/turnout/stages/method.py says what each reads
# and makes, and when a study has it. docs/development/architecture.md explains how to add one.

from snakemake.utils import min_version

min_version("9.20")


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"  # the study, checked before any job starts


# Digitraffic or a GTFS feed -> trains
stage("fetch_trains", "Download the period's trains.", mem_mb=1000, minutes=720, local=True)
stage("trains", "Read a quarter's trains, a day at a time.", mem_mb=1000)
stage("feed", "Read a feed's patterns of stops, and the days on which they run.", mem_mb=3000, priority=1)

# Layouts, a map or tables -> station graphs
stage("fetch_layouts", "Download the layouts that are given as addresses.", mem_mb=500, minutes=60, local=True)
stage("network", "Build the stations' graphs.", minutes=10, priority=1)

# Traffic -> services -> legs -> feasible routes
stage("count_feed", "Put a feed's trains on the tracks, and count them into services.", minutes=30)
stage("count_trains", "Count trains into services, and services into legs.", minutes=30, threads=2)
stage("traffic_table", "Turn a traffic table into services, and services into legs.", mem_mb=1000, minutes=10)
stage("routes", "Find each leg's feasible routes as a graph.", minutes=30, priority=1)
AWAITED = study.has_usual_routes or setup.has_delay_records  # Otherwise a job of two cores would run last.
stage("usual_routes", "Find where services run when nothing is down.", minutes=30, threads=1 + AWAITED, priority=1)
stage("route_list", "List each leg's routes up to a cap, and the traffic over each switch.", mem_mb=1000, minutes=10)

# Delay causes or recorded faults -> failure probabilities, and a back-test
stage("delay_records", "Estimate each station's rate from the trains' delays.", minutes=30, priority=1)
stage("fault_log", "Estimate each component's rate, shrunk towards its class.", minutes=10, priority=1)

# Routes -> decision diagrams -> terminal-pair reliabilities
stage("components", "Say what can fail, how often, and what can be done.", mem_mb=1000, minutes=10, priority=1)
stage("diagrams", "Compile each leg and run.", mem_mb=4000, minutes=60, priority=1)
WIDE = setup.has_network and not study.network.layouts  # Stations' layouts are seldom too wide to compile.
stage("estimate", "Simulate what is too wide to compile.", minutes=30, threads=2 if WIDE else 1, priority=1)
stage("reliability", "Give the reliability of every service and leg.", minutes=10)
stage("flow", "Give reliability against demand, where links have capacities.", mem_mb=4000, minutes=60)
stage("end_to_end", "Simulate the busiest services, as a check that does without the diagrams.", minutes=30)

# Diagrams -> what matters most
stage("importance", "Give the measures of importance, cut sets and polynomials.", mem_mb=4000, minutes=60, priority=1)
stage("removals", "Find the switches that cost more to keep than they give.", mem_mb=4000, minutes=240)
stage("improvement", "Improve components step by step, by rules of thumb and at best.", mem_mb=3000, minutes=60)

# Stations' Pareto sets -> hierarchical combination -> exact search -> the plan
stage("station_frontiers", "Find each station's cost-efficient portfolios.", mem_mb=3000, minutes=60, priority=2)
stage("combination", "Combine those into the hierarchical frontier.", mem_mb=4000, minutes=60, priority=2)
stage("frontier", "Search all portfolios, bound what is missed, and plan.", mem_mb=4000, minutes=60, priority=2)
stage("options", "Value each action beside the plan, and random portfolios.", mem_mb=4000, minutes=60, priority=1)
stage("own_portfolio", "Score the user's portfolio beside the best of the same cost.", mem_mb=4000, minutes=60)

# Or over the years: life cycles -> the best programme, beside rules of thumb and other budgets
stage("programme", "Find what to renew and when.", mem_mb=4000, minutes=120, threads=2, priority=2)

# The plan -> where the loss comes from, and how well the plan holds when the inputs are off
stage("causes", "Split the loss by condition, by support, and into blocked and diverted.", minutes=10, priority=2)
stage("sensitivity", "Move each service's volume down and up.", mem_mb=1000, minutes=10, priority=2)
stage("robust", "Find the portfolios that no other beats for all volumes.", mem_mb=4000, minutes=60)
stage("monte_carlo", "Move the failure probabilities and the effects of actions.", mem_mb=4000, minutes=240, priority=3)

# Scenarios -> the comparison. Each scenario also has a job for every stage above whose inputs it changes
stage("outcome", "Gather a scenario's loss and plan, and try the study's plan in it.", minutes=10)
stage("comparison", "Set the scenarios beside the study.", minutes=10)

# Tables -> figures and maps
stage("traffic_figures", "Draw the traffic heat map and the feasible routes of a leg.")
stage("station_scenes", "Draw the stations for the report's map.")
stage("importance_figures", "Draw the map, and the stations that matter most.", priority=1)
stage("result_figures", "Draw the rankings, frontiers and uncertainty.", priority=2)
stage("geojson", "Export the switches with the plan, the tracks and the runs, for a GIS.", mem_mb=1000, minutes=10)
stage("register", "Give the register back, with the plan beside its rows.", mem_mb=1000, minutes=10)

# Activities and events -> the risk of overrunning
stage("schedule", "Simulate the operation, or read its runs, and rank the events.", mem_mb=1000, minutes=60)
stage("schedule_figures", "Draw the completion time, the events and the activities.", mem_mb=1000, minutes=10)


include: "workflow/rules/stages.smk"  # a rule for each of those that the study has
include: "workflow/rules/report.smk"  # tables and figures -> the report
include: "workflow/rules/audit.smk"  # all results -> the manifest
include: "workflow/rules/examples.smk"
include: "workflow/rules/hooks.smk"


rule all:
    default_target: True
    input:
        FORMAT_MARK,
        RECEIPTS,
        rules.manifest.output,
