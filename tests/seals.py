"""What a careful forger would do, so that a change gets past the digest to the checks behind it."""

from clinchkit.toolkit import fingerprint


def resealed(document):
    if "spec_hash" in document:
        document = document | {"spec_hash": fingerprint(document.get("spec"))}
    content = {key: document[key] for key in document.keys() - {"digest", "version"}}
    return document | {"digest": fingerprint(content)}
