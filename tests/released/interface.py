"""What a program can depend on, as the installed version has it. `python -m tools.freeze` records it at a release."""

import csv
import dataclasses
import inspect
import math
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import click

import ohmori_xl
from ohmori_xl.app.server import create_app
from ohmori_xl.app.visits import Visits
from ohmori_xl.cli import commands
from tests.helpers import ROOT, cli, cli_json, edit

FIT = "fit short.xlsx --observed cases.csv --against PI --vary pfc=1:2"
SOLVE = "solve short.xlsx --vary icf@5=0:1 --target peak_P<=800"
FORECAST = "forecast cases.csv --population 1000000"
VARIED = {"ohmori": "pfc=1,2", "planning": "pfc=1,2", "seir": "R0=2,3", "rn-excel": "m=1,2", "siqr": "q=0,0.1"}


def flags():
    context = click.Context(commands)
    found = {}
    for name in commands.list_commands(context):
        parameters = commands.get_command(context, name).params
        arguments = [each for each in parameters if isinstance(each, click.Argument)]
        found[name] = {f"argument {place}": {"count": each.nargs} for place, each in enumerate(arguments, 1)}
        for each in parameters:
            for flag in [*each.opts, *each.secondary_opts] if isinstance(each, click.Option) else ():
                choices = dict.fromkeys(getattr(each.type, "choices", ()), True)
                found[name][flag] = {"takes a value": not each.is_flag, "choices": choices}
                found[name][flag] |= {"repeats": True} if each.multiple else {}
                found[name][flag] |= {} if each.required else {"optional": True}
    return found


def routes():
    rules = create_app(Visits(), Path()).url_map.iter_rules()
    return {rule.rule: dict.fromkeys(sorted(rule.methods), True) for rule in rules}


def arguments(function):
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            continue
        found[each.name] = {} if each.kind is each.KEYWORD_ONLY else {"place": place}
        if each.default is not each.empty:
            found[each.name]["default"] = "usual" if each.default == ohmori_xl.ReadOptions() else repr(each.default)
    return found


def exports():
    found = {}
    for name in ohmori_xl.__all__:
        each = getattr(ohmori_xl, name)
        if inspect.isfunction(each) or dataclasses.is_dataclass(each):
            found[name] = {"arguments": arguments(each)}
        else:
            found[name] = {"is a": {kind.__name__: True for kind in getattr(each, "__mro__", [type(each)])}}
    found["ReadOptions"]["arguments"]["mapping"].pop("default")  # a factory, which has no lasting repr
    return found


def keys(content):
    """Of nested JSON. Days are not names, so they are left out."""
    if isinstance(content, list):
        return keys(content[0]) if content else {}
    return (
        {key: keys(value) for key, value in content.items() if not key.isdigit()} if isinstance(content, dict) else {}
    )


def header(line, *more):
    cli(f"{line} -o out.csv", *more)
    return next(csv.reader(Path("out.csv").read_text().splitlines()))


def columns(frame):
    return [str(frame.index.name), *frame.columns]


def attributes(thing):
    return {name: {} for name in dir(thing) if not name.startswith("_") and name not in dir(Exception)}


def write_cases():
    counts = [round(30 * math.exp(day / 30) + day % 3 * 9) for day in range(28)]
    Path("cases.csv").write_text("date,cases\n" + "".join(f"2021-02-{d:02},{c}\n" for d, c in enumerate(counts, 1)))


def outputs():
    write_cases()
    cli("template short.xlsx --days 30 --start 2021-02-01 --set P1=300")
    cli("template live.xlsx --days 6 --formulas")
    edit("live.xlsx", {("RM", 3): 5}, to="faulty.xlsx")
    found = {
        "json": {
            "verify": keys(cli_json("verify faulty.xlsx", status=1)),
            "fit": keys(cli_json(FIT)),
            "reproduce": keys(cli_json("reproduce --model seir")),
            "solve": keys(cli_json(SOLVE)),
            "forecast": keys(cli_json(FORECAST)),
        },
        "csv": {
            "rt": header("rt cases.csv --daily"),
            "inchworm": header("inchworm cases.csv --daily"),
            "spatial": header("spatial --runs 1"),
            "forecast": header(FORECAST),
            "comparison": header("sweep", ROOT / "samples/city.xlsx"),
        },
    }
    for model, varied in VARIED.items():
        found["csv"][f"template {model}"] = header(f"run {template(model)}")
        found["csv"][f"sweep {model}"] = header(f"sweep {template(model)} --vary {varied}")
        found["json"][f"run {model}"] = keys(cli_json(f"run {template(model)} -o out.csv"))
    return found | python_outputs()


def template(model):
    cli(f"template {model}.csv --model {model} --days 9 --start 2021-02-01 --force")
    return f"{model}.csv"


def python_outputs():
    verdict = ohmori_xl.verify("faulty.xlsx")
    error = ohmori_xl.InputError("an example")
    frames = {
        "simulate": ohmori_xl.simulate(days=3),
        "read": ohmori_xl.read("short.xlsx"),
        "batch": ohmori_xl.batch("short.xlsx", "converted", jobs=1),
        "sweep": ohmori_xl.sweep(None, {"pfc": [1, 2]}, days=3),
        "fit": ohmori_xl.fit("short.xlsx", "cases.csv", "PI", {"pfc": "1:2"}),
        "rt": ohmori_xl.rt("cases.csv", cumulative=False),
        "inchworm": ohmori_xl.inchworm("cases.csv", cumulative=False),
        "spatial": ohmori_xl.spatial(runs=1),
        "reproduce": ohmori_xl.reproduce("seir"),
        "run": ohmori_xl.run("short.xlsx", "run.csv"),
        "compare": ohmori_xl.compare({"pfc": 2}, {"As now": {}, "Masks": {"icf": 0.7}}),
        "forecast": ohmori_xl.forecast("cases.csv", 1_000_000),
    }
    things = {"verdict": verdict, "finding": verdict.findings[0], "error": error, "problem": error.problems[0]}
    things["solution"] = ohmori_xl.solve("short.xlsx", {"icf@5": (0, 1)}, "peak_P<=800")
    return {
        "frames": {name: columns(frame) for name, frame in frames.items()},
        "attributes": {name: attributes(thing) for name, thing in things.items()},
    }


def interface():
    with tempfile.TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", ohmori_xl.OhmoriWarning)
        return {"flags": flags(), "routes": routes(), "exports": exports(), **outputs()}
