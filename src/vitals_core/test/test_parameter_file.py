import pytest

from vitals_core._parameter_file import read_sections, unused_sections
from vitals_core.errors import InputError

HEAD = b"/**/vitals_dsp:\n  ros__parameters:\n"


def read(tmp_path, content):
    (tmp_path / "own.yaml").write_bytes(content)
    return read_sections(tmp_path / "own.yaml")


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (HEAD + b"\tairborne: true\n", 3, "a tab"),
        (HEAD + b"    airborne: true\n    \tmethod: classic\n", 4, "a tab"),
        (HEAD + b"    fmcw:\n      max_range_m:\n", 4, "fmcw.max_range_m has no value"),
        (HEAD + "    # mesuré\n    airborne: true\n".encode("cp1252"), 3, "UTF-8"),
        (HEAD.decode().encode("utf-16"), 1, "UTF-8"),
        (HEAD.decode().encode("utf-16-le"), 1, "UTF-8"),
        (HEAD + b"    mount_m: [0, 0, -0.1]\n", 3, "mount_m must list values of one type"),
        (HEAD + b"    mount_m: []\n", 3, "mount_m must list"),
        (HEAD + b"    a: &one 1\n    b: *one\n", 4, "aliases"),
        (HEAD + b"    a: 1\n   b: 2\n", 4, "expected"),
        (HEAD + b"    # airborne: true\n", 2, "needs parameters"),
        (b"\n/**/vitals_dps:\n  ros__parameters: {a: 1}\n", 2, "did you mean vitals_dsp"),
        (b"drone2:\n  flight:\n    ros__parameters: {a: 1}\n", 2, "did you mean vitals_flight"),
        (b"/**/radar-driver:\n  ros__parameters: {a: 1}\n", 1, "did you mean radar_driver"),
        (b"/**/vitals_dsp:\n  ros_parameters: {a: 1}\n", 2, "two underscores"),
        (b"/**/vitals_dsp:\n  airborne: true\n", 2, "needs ros__parameters"),
        (b"ros__parameters: {a: 1}\n", 1, "under a node"),
    ],
)
def test_a_fault_gets_one_line_with_its_place(tmp_path, content, line, cause):
    with pytest.raises(InputError, match=rf"^\S+own\.yaml, line {line}: [^\n]*{cause}[^\n]*$"):
        read(tmp_path, content)


def test_a_file_from_notepad_is_read_as_ros_reads_it(tmp_path):
    text = HEAD.decode() + '    a:\t60e9\t# mesuré\n    b: {c: "", d: "1", e: [1, 2], f: true}\n'
    (section,) = read(tmp_path, text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert section.values == {"a": 60e9, "b.c": "", "b.d": "1", "b.e": [1, 2], "b.f": True}


@pytest.mark.parametrize(
    ("names", "namespace", "warning"),
    [
        (["/**", "/**/vitals_dsp", "/*/radar_driver", "vitals_station"], "drone2", None),
        (["/drone1/vitals_dsp", "/drone2/vitals_dsp"], "/drone2", None),
        (["vitals_dsp"], "/", None),
        (["vitals_dsp"], "drone2", "line 1: /vitals_dsp does not apply in the namespace /drone2"),
        (["/**", "/mavros"], "", "line 2: mavros is none of our nodes"),
    ],
)
def test_a_section_that_reaches_no_node_gets_a_warning(tmp_path, names, namespace, warning):
    text = "".join(f"{name}: {{ros__parameters: {{a: 1}}}}\n" for name in names)
    warnings = list(unused_sections(read(tmp_path, text.encode()), namespace))
    assert [warning in line for line in warnings] == ([True] if warning else [])
