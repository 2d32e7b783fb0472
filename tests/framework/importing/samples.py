"""Helpers for the importer's tests."""

import io
from pathlib import Path

import openpyxl
import pytest

from clinchkit import InputError, import_bids

FOLDER = Path(__file__).parent


def workbook(*sheets, formats=()):
    """`formats` are the number formats of the last sheet's second column, from row 2."""
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for number, form in enumerate(formats, 2):
        sheet.cell(number, 2).number_format = form
    book.save(data)
    return data.getvalue()


def facts(notes):
    return {note.kind: note.facts for note in notes}


def skipped(notes):
    return facts(notes).get("skipped", {"rows": {}})["rows"]


def refused(*sources, **options):
    with pytest.raises(InputError) as caught:
        import_bids(*sources, **options)
    return caught.value


def volumes_of(market):
    return {keyword.name: keyword.volume for keyword in market.keywords}


def budgets_of(market):
    return {bidder.name: bidder.budget for bidder in market.bidders}
