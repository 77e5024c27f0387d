"""`app`."""

from pathlib import Path

import click


@click.command()
@click.option("--port", type=click.IntRange(0, 65_535), default=0, metavar="N", help="[default: any free port]")
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open it.")
@click.option("--stop-when-closed", is_flag=True, help="Stop once the page has been closed.")
@click.option("--shortcut", is_flag=True, help="Put a shortcut to the page on the desktop, and do not start it.")
@click.option(
    "--shortcut-in", metavar="FOLDER", type=click.Path(file_okay=False, path_type=Path), help="Put it in this folder."
)
def app(port: int, no_browser: bool, stop_when_closed: bool, shortcut: bool, shortcut_in: Path | None) -> None:
    """Do the whole job in a browser. Nothing leaves this computer."""
    if shortcut or shortcut_in:
        from ohmori_xl.app.shortcut import create_shortcut

        click.echo(f"Wrote {create_shortcut(shortcut_in)}. Double-click it to open the page.")
        return

    from ohmori_xl.app.server import open_in_browser, serving

    with serving(port) as server:
        click.echo(server.address)
        click.echo("The page is at that address. Press Ctrl-C here to stop it.", err=True)
        if not no_browser:
            open_in_browser(server.invitation())
        server.wait(stop_when_closed)
