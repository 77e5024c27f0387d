"""The `ohmori-xl` command. Each module here is named after a command: it parses, calls that command, and prints."""

import gc
import os
from importlib import import_module
from typing import Any

import click

from ohmori_xl.base.errors import OhmoriError
from ohmori_xl.base.hints import unescaped
from ohmori_xl.base.streams import prepare_streams
from ohmori_xl.base.version import __version__
from ohmori_xl.cli.next_command import next_command

BAD_INPUT, INTERRUPTED = 2, 130
_TYPED = "ohmori_xl.typed"  # the command line, in the context
# In the order that a newcomer needs them.
_NAMES = [
    "app",
    "template",
    "run",
    "verify",
    "batch",
    "sweep",
    "solve",
    "forecast",
    "rt",
    "fit",
    "inchworm",
    "spatial",
    "reproduce",
]


class _Commands(click.Group):
    """Only the command that is asked for is imported."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_NAMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _NAMES:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = [unescaped(word) for word in args]
        return super().parse_args(ctx, list(ctx.meta[_TYPED]))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except OhmoriError as error:
            click.echo(f"Error: {error.message}", err=True)
            name, *typed = ctx.meta[_TYPED]
            if (command := self.get_command(ctx, name)) and (advice := next_command(command, typed, error)):
                click.echo(f"\n{advice}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted. No file was left half-written.", err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="ohmori-xl")
def commands() -> None:
    """Ohmori's flexible COVID-19 compartment model, in and out of Excel.

    `ohmori-xl app` does the whole job in your browser. Or start with `ohmori-xl template plan.xlsx`, edit the yellow
    cells, then `ohmori-xl run plan.xlsx`.
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, and its threads are slow to start
    gc.set_threshold(1_000_000)  # a workbook is a great many small objects, and hardly any cycles
    prepare_streams()
    try:
        commands(prog_name="ohmori-xl", windows_expand_args=False)
    finally:
        gc.freeze()  # or Python looks through them all once more as it ends
