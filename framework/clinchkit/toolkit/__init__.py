"""Building blocks for plugins. The built-in ones use nothing beyond this and `clinchkit`."""

from clinchkit.amounts import Fast, format_short, to_amount, to_fast, to_fraction
from clinchkit.errors import needing_extra
from clinchkit.formats.converter import fingerprint, from_data
from clinchkit.formats.documents import load
from clinchkit.formats.files import write_text
from clinchkit.formats.tables import format_table, paragraph
from clinchkit.running import solve
from clinchkit.text import quote
from clinchkit.toolkit.clock import Clock, Rounding, Supply
from clinchkit.toolkit.entrants import Entrants
from clinchkit.toolkit.mixing import mix_slots
from clinchkit.toolkit.routing import Detour, Pool, Routing, fill

__all__ = [
    "Clock",
    "Detour",
    "Entrants",
    "Fast",
    "Pool",
    "Rounding",
    "Routing",
    "Supply",
    "fill",
    "fingerprint",
    "format_short",
    "format_table",
    "from_data",
    "load",
    "mix_slots",
    "needing_extra",
    "paragraph",
    "quote",
    "solve",
    "to_amount",
    "to_fast",
    "to_fraction",
    "write_text",
]
