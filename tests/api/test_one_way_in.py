"""Whatever a command can do or report, the library can."""

import inspect

import click
import pytest
from samples import fill_folder

import dcdt_cli as dcdt
from dcdt_cli.commands import group

# For each command: its function on paths, and its functions on images.
JOBS = {
    "embed": ("embed_paths", "embed"),
    "extract": ("extract_paths", "extract_files"),
    "inspect": ("inspect_paths", "inspect"),
    "capacity": ("capacity_paths", "capacity", "capacity_spread"),
    "cost": ("cost_paths", "cost"),
    "simulate": ("simulate_paths", "simulate"),
    "features": ("features_paths", "features"),
    "evaluate": ("evaluate",),
    "tune-p": ("tune_p",),
    "keygen": ("keygen",),
    "cache": ("cache_info",),
}
PRINTING = {"as_json", "latex", "quiet"}
FILES = {
    "output",
    "changes",
    "format",
    "force",
    "skip_existing",
    "scheduler",
    "list_only",
    "spread",
}
FILES |= {"cache", "cache_limit", "no_cache"}


def options_of(name):
    command = group.load(name)
    return [option for option in command.params if isinstance(option, click.Option)]


def parameters_of(name):
    return set(inspect.signature(getattr(dcdt, name)).parameters)


def test_every_command_is_listed():
    assert set(JOBS) == set(group.COMMANDS)


@pytest.mark.parametrize("command", JOBS)
def test_every_option_reaches_one_public_function(cli, monkeypatch, command):
    """The command must have no work of its own, so it does nothing if that function is stubbed."""
    received = {}

    class ReachedError(dcdt.DcdtError):
        exit_status = 77

    def stub(*_, **options):
        received.update(options)
        raise ReachedError

    monkeypatch.setattr(dcdt, JOBS[command][0], stub)
    needed = {"embed": "--text a", "simulate": "--payload 1", "features": "--detector a -o b"}
    cli(
        command,
        *["cover.jpg"] * (command not in ("keygen", "cache")),
        *needed.get(command, "").split(),
        status=77,
    )
    assert {option.name for option in options_of(command)} - received.keys() <= PRINTING | {
        "no_cache"
    }


@pytest.mark.parametrize(("command", "function"), [(c, f) for c in JOBS for f in JOBS[c][1:]])
def test_every_option_that_is_not_about_files_works_on_images_too(command, function):
    known = parameters_of(function) | parameters_of("read") | PRINTING | FILES
    known |= {f"{name}_file" for name in known} | {"probabilities"}  # which is a function
    missing = {option.name for option in options_of(command)} - known
    assert missing <= ({"jobs"} if command == "features" else set())  # One image takes one core.


def test_an_album_takes_all_that_a_single_cover_does():
    assert parameters_of("embed") - parameters_of("embed_spread") == {
        "cover",
        "decoy",
        "decoy_text",
        "decoy_passphrase",
    }
    assert parameters_of("inspect") == parameters_of("capacity")


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("inspect covers --spread --max-payload 2", {"spread": True, "max_payload": 2}),
        ("capacity covers --channels all --quality 60", {"channels": "all", "quality": 60}),
        ("cost covers -o out -f --exponent 0.6", {"output": "out", "exponent": 0.6}),
        (
            "simulate covers -o out -f --payload 1 --seed 2",
            {"output": "out", "payload": 1, "seed": 2},
        ),
        ("features covers -o a.npz -f --detector dctr", {"output": "a.npz", "detector": "dctr"}),
    ],
)
def test_the_rows_are_the_commands_json(cli, here, words, options):
    fill_folder(here / "covers", 2)
    rows = getattr(dcdt, JOBS[words.split()[0]][0])("covers", **options)
    assert rows == cli(f"{words} --json").records


def test_an_image_carries_the_commands_report(cli):
    for words, stego in [
        ("embed cover.jpg -m msg.bin", dcdt.embed(dcdt.read("cover.jpg"), bytes(range(100)))),
        ("simulate cover.jpg --payload 0.2", dcdt.simulate(dcdt.read("cover.jpg"), 0.2)),
    ]:
        (row,) = cli(f"{words} -f --json").records
        keys = row.keys() - {"file", "output", "changes"}
        assert {key: getattr(stego.report, key) for key in keys} == {key: row[key] for key in keys}
        assert (
            stego.report.changes
            == (stego.coefficients[0] != dcdt.read("cover.jpg").coefficients[0]).sum()
        )


def test_a_bad_file_gets_a_warning_and_a_row_and_the_batch_goes_on(here):
    with pytest.warns(UserWarning) as warned:  # noqa: PT030
        bad, good = dcdt.embed_paths(["msg.bin", "cover.jpg"], b"hello", jobs=1)
    assert (bad["file"], type(bad["error"])) == ("msg.bin", dcdt.ImageError)
    assert "msg.bin is left out" in str(warned[0].message)
    assert warned[-1].message.hazard.name == good["hazards"][-1] == "no-passphrase"
    assert dcdt.extract_paths(good["output"])[0]["message"] == b"hello"


@pytest.mark.parametrize("name", ["embed_paths", "extract_paths", "inspect_paths", "evaluate"])
def test_a_misspelt_option_is_refused(here, name):
    with pytest.raises(TypeError, match="resise"):
        getattr(dcdt, name)("cover.jpg", resise=100)
