"""A mypy plugin that reports each read of a market's raw field. test_layout.py runs it.

Only types tell a bidder's `quality` from that of a row in a log.
"""

from mypy.plugin import Plugin

from clinchkit import Bidder, Keyword, Market
from clinchkit.model.fields import fields_of

# These mean what they say, whatever other fields a market has. `value` is the bidder's report.
PLAIN = {"name", "keywords", "bidders", "value", "budget", "tick"}
RAW = {
    f"{model.__module__}.{model.__name__}.{field.name}"
    for model in (Market, Keyword, Bidder)
    for field in fields_of(model)
    if field.name not in PLAIN
}


class RawFields(Plugin):
    def get_attribute_hook(self, fullname):
        def report(context):
            context.api.fail(f"raw field {fullname.rpartition('.')[2]}", context.context)
            return context.default_attr_type

        return report if fullname in RAW else None


def plugin(version):
    return RawFields
