"""The workbooks that the scenario view gives: of the scenario that is shown, and of the whole comparison."""

from dataclasses import replace
from pathlib import Path

from flask import request

from ohmori_xl.app.checking import checked
from ohmori_xl.app.command_lines import UNSAVED
from ohmori_xl.app.views.editing import sent_work
from ohmori_xl.app.views.results import compared
from ohmori_xl.app.visits import as_download, routes_of_a_visit
from ohmori_xl.app.wording import worded
from ohmori_xl.base.progress import Progress
from ohmori_xl.commands.compare import CompareRequest, write_comparison
from ohmori_xl.commands.run import RunRequest, run
from ohmori_xl.commands.simulate import SimulateRequest, simulate
from ohmori_xl.commands.sources import load
from ohmori_xl.files.saving import default_output

routes = routes_of_a_visit("downloads")


@routes.post("/workbook")
def workbook() -> str:
    work, live = sent_work(), "live" in request.form
    file, facts = work.basis.file, work.basis.facts

    def write(folder: Path, progress: Progress) -> tuple[Path, list[str]]:
        found = checked(work)
        adjustments, warnings = found.shown_adjustments, list(found.warnings)
        if file and facts:
            source, options = file.written_in(folder), facts.answers.read_options
            outcome = run(RunRequest(source, options=options, adjustments=adjustments, live=live, room=live))
            output, warnings = outcome.output, warnings + outcome.warnings
        else:
            output = default_output(folder / (facts.file_name if facts else UNSAVED)).with_suffix(".xlsx")
            wanted = SimulateRequest(work.basis.scenario, adjustments=adjustments, output=output, live=live, room=live)
            warnings += simulate(wanted).warnings
            if facts:
                warnings.append(f"It has the inputs of {facts.name}, but none of that file's own sheets.")
        if work.policies:
            warnings.append(
                f"Its inputs are those of “{work.shown.name}”. To keep every policy, download the comparison."
            )
        return output, [worded(each, found.base) for each in dict.fromkeys(warnings)]

    return as_download("Writing the workbook", write)


@routes.post("/comparison")
def comparison() -> str:
    work = sent_work()
    file, facts = work.basis.file, work.basis.facts

    def write(folder: Path, progress: Progress) -> tuple[Path, list[str]]:
        found, origin, output = checked(work), None, folder / "comparison.xlsx"
        base = compared(found).comparison.base
        if file and facts and facts.has_own_formulas:  # only the user's own workbook can hold them
            options = facts.answers.read_options
            adjustments = replace(found.adjustments, days=base.days)
            loaded = load(file.opened(options), options, adjustments)
            base, origin = loaded.scenario, loaded.inputs
            output = output.with_suffix(default_output(Path(file.file_name)).suffix)
        warnings = write_comparison(CompareRequest(base, found.policies, output, origin), progress)
        return output, [worded(each, base) for each in found.warnings + warnings]

    return as_download("Writing the comparison", write)
