import pytest

from lrsp_planner.errors import InputError, TooLargeError
from lrsp_planner.files.faults import as_typed, place_of
from lrsp_planner.files.yaml_document import read_yaml


def read(folder, text, encoding="utf-8"):
    (folder / "a.yaml").write_text(text, encoding)
    return read_yaml(folder / "a.yaml")[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("09:30", "09:30"),
        ("010", 10),
        ("1e3", 1000.0),
        ("no", "no"),
        ("1.10", 1.1),
        ("2026-06-01", "2026-06-01"),
    ],
)
def test_scalars_mean_what_they_look_like(tmp_path, text, value):
    document = read(tmp_path, f"key: {text}")
    assert (document["key"], as_typed(document, "key")) == (value, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_editor_will_do(tmp_path, encoding):
    assert read(tmp_path, "name: Hütte\r\nb:\u00a0'5'\r\nc: ~\r\n", encoding) == {
        "name": "Hütte",
        "b": "5",
        "c": None,
    }


def test_aliases_and_merges_keep_their_lines(tmp_path):
    document = read(tmp_path, "a: &band {x: 1, y: 2}\nb:\n  <<: *band\n  y: 3\n")
    assert document["b"] == {"x": 1, "y": 3}
    assert [place_of(document["b"], key)[-6:] for key in "xy"] == ["line 1", "line 4"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is repeated from line 1"),
        ("a:\n\tb: 1", "line 2: .*not tabs"),
        ("a: [1,\nb: 2", "line [23]: the YAML is broken"),
        ("a: 1\n---\nb: 2", "line 3: a second document"),
        ("a: &x [*x]", "line 1: the alias"),
        ("a: !!python/name:os.getcwd ''", "line 1: the tag"),
        ("? [a]\n: 1", "line 1: a key must be a name"),
    ],
)
def test_faults_name_their_line(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"a\.yaml, {message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nesting"),
        ("a: &a 1\nb: [" + "*a," * 1001 + "]", "aliases"),
        (
            "a0: &a0 [1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
            "values",
        ),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "nesting"),
    ],
    ids=["depth", "aliases", "growth", "depth through aliases"],
)
def test_limits(tmp_path, text, message):
    with pytest.raises(TooLargeError, match=message):
        read(tmp_path, text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.yaml").open("wb") as file:
        file.truncate(2**32)
    with pytest.raises(TooLargeError, match="bytes"):
        read_yaml(tmp_path / "a.yaml")
