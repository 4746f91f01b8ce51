"""The manual against the code. vitals_bringup's own tests do the same for the parameters."""

import importlib
import re
from pathlib import Path

import pytest

from vitals_core.hover import Outcome
from vitals_core.readings import Status
from vitals_station.cli import COMMANDS, main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def table(page, heading):
    """The rows of the section's table, without their backquotes."""
    section = text(page).split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = [line.strip("|").split("|") for line in section.splitlines() if line.startswith("| `")]
    return [[cell.replace("`", "").strip() for cell in row] for row in rows]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = (page.parent / path) if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(
        re.findall(r"docs/\S+?\.md", text("README.md"))
    )


def test_every_status_outcome_and_command_is_explained():
    statuses = {row[0] for row in table("docs/troubleshooting.md", "By status")}
    assert statuses == {status.label for status in Status}
    flight = text("docs/flight.md").lower()
    assert not [o.label for o in Outcome if o != Outcome.UNKNOWN and f"`{o.label}`" not in flight]
    commands = {row[0] for row in table("docs/interfaces.md", "Commands")}
    assert commands == {"./run demo", *(f"vitals {name}" for name in COMMANDS)}


def test_the_api_page_names_what_exists_and_its_example_runs(tmp_path, monkeypatch, capsys):
    rows = re.findall(r"^\| `(\S+)` \| (.*) \|$", text("docs/api.md"), re.M)
    assert rows
    for module, names in rows:
        assert set(re.findall(r"\w+", names)) <= set(dir(importlib.import_module(module)))
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "scene", "--seconds", "15"]) == 0
    exec(re.search(r"```python\n(.*?)```", text("docs/api.md"), re.S)[1], {})
    _, status, rate = capsys.readouterr().out.splitlines()[-1].split()
    assert (status, float(rate)) == ("ok", pytest.approx(15, abs=2))


def test_every_message_field_has_a_comment():
    for path in [*ROOT.glob("src/*/msg/*.msg"), *ROOT.glob("src/*/action/*.action")]:
        lines = text(path).splitlines()
        for above, line in zip(["", *lines], lines, strict=False):
            if re.match(r"\S+ [a-z_]+$", line):
                assert above.startswith("#"), f"{path.name}: {line}"


def test_launch_arguments_are_as_listed():
    # Not "launch", which our own launch folder would pass for.
    pytest.importorskip("launch.actions", reason="the ROS wheels have no `launch`")
    from launch.launch_description_sources import get_launch_description_from_python_launch_file

    listed = {row[0]: set(row[2].split()) for row in table("docs/interfaces.md", "Launch files")}
    declared = {
        path.name: {
            argument.name
            for argument in get_launch_description_from_python_launch_file(
                str(path)
            ).get_launch_arguments()
        }
        - {"namespace", "params_file", "network"}
        for path in ROOT.glob("src/vitals_bringup/launch/*.launch.py")
    }
    assert declared == listed


def test_topics_are_as_listed_and_follow_the_namespace(graph):
    from vitals_bringup.simulation import simulated_drone
    from vitals_bringup.topics import RECORDED_TOPICS, absolute

    nodes = {"vitals_station": {"port": 0}} | simulated_drone(graph.log_folder / "log")
    graph.start_all(nodes, "drone2")
    rows = table("docs/interfaces.md", "Topics")
    listed = {
        (package, absolute(topic, "drone2"), kind.replace("/", "/msg/"))
        for topic, kind, source, *_ in rows
        for package in (nodes if source == "every node" else [source])
    }

    def published():
        present = {name for name, _ in graph.node.get_node_names_and_namespaces()}
        return {
            (package, topic, kinds[0])
            for package in present & set(nodes)
            for topic, kinds in graph.node.get_publisher_names_and_types_by_node(package, "/drone2")
            if not re.search(r"^/(rosout|parameter_events|tf)|/_action/|/transition_event", topic)
        }

    graph.wait_for(lambda: published() >= listed)
    assert published() == listed
    assert set(RECORDED_TOPICS.items()) <= {(r[0], r[1].replace("/", "/msg/")) for r in rows}
