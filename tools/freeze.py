"""Records a release, so that the tests can hold later versions to it. Run it on the released commit:

python -m tools.freeze COMMIT
"""

import json
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from ohmori_xl.models import MODELS
from tests.helpers import ROOT, cli
from tests.released.interface import interface, write_cases

_INPUTS = "n,P1,pfc,syr,frI\n1,300,1.5,1,0.01\n9,,,0.8,\n"
_MEASURES = "scenario,input,value,from,to\nAs now,,,,\nMasks,icf,0.7,5,15\n"
# Each workbook's name, and the command that writes it.
WORKBOOKS = {
    **{f"template-{model}": f"template --model {model} --days 12" for model in MODELS},
    **{f"live-{model}": f"template --model {model} --days 12 --start 2021-02-01 --formulas" for model in MODELS},
    "run": "run inputs.csv --days 20 -o",
    "sweep": "sweep inputs.csv --days 20 --vary pfc=1,2 -o",
    "comparison": "sweep inputs.csv --days 20 --scenarios measures.csv -o",
    "solve": "solve inputs.csv --days 20 --vary icf@5=0:1 --target peak_P<=2000 -o",
    "fit": "fit inputs.csv --days 28 --observed cases.csv --against PI --vary pfc=1:2 -o",
    "forecast": "forecast cases.csv --population 1000000 -o",
    "rt": "rt cases.csv -o",
    "inchworm": "inchworm cases.csv -o",
    "spatial": "spatial --runs 1 -o",
    "verify": "verify live-ohmori.xlsx --report",
}


def write_workbooks(folder: Path) -> None:
    with TemporaryDirectory() as scratch, chdir(scratch):
        write_cases()
        Path("inputs.csv").write_text(_INPUTS)
        Path("measures.csv").write_text(_MEASURES)
        for name, command in WORKBOOKS.items():
            cli(command, f"{name}.xlsx")
            shutil.copy(f"{name}.xlsx", folder)
        cli("batch run.xlsx -o converted --jobs 1")
        shutil.copy("converted/index.xlsx", folder / "batch.xlsx")


def write_interface(path: Path) -> None:
    """A line for each command, function or route, so that two releases can be compared by eye."""
    sections = []
    for name, section in interface().items():
        lines = ",\n".join(f'  "{key}": {json.dumps(each)}' for key, each in section.items())
        sections.append(f' "{name}": {{\n{lines}\n }}')
    path.write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    commit = sys.argv[1]
    released = ROOT / "tests/released"
    write_interface(released / f"interface-{commit}.json")
    (released / commit).mkdir()
    write_workbooks(released / commit)
