from clinchkit.cli.analysis import *  # noqa: F403
