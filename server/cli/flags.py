"""The flags that the commands share."""

from pathlib import Path
from typing import Annotated

import typer

Config = Annotated[
    Path | None, typer.Option(envvar="SMLC_CONFIG", metavar="FILE", help="TOML configuration.")
]
Source = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PATH_OR_URL",
        help="Navigation data, or igs for the public IGS files; repeatable. Without it: simulated.",
    ),
]
Cells = Annotated[Path | None, typer.Option(metavar="FILE", help="Cell table, CSV.")]
Time = Annotated[str | None, typer.Option(metavar="ISO", help="Start the clock at this time.")]
Location = Annotated[
    str | None, typer.Option(metavar="LAT,LON[,ALT]", help="Where handsets are, roughly.")
]
