from clinchkit.cli.delivery import *  # noqa: F403
