"""The one parser of dates, and the three questions that are put to it."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointlot.core.dates import Period, looks_like_date, read_date, readings_of, without_dates
from jointlot.errors import InputError
from jointlot.reading.history.periods import read_periods

SURE_FORMS = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d %b %Y", "%d-%B-%Y", "%B %d, %Y", "%b %d %Y"]
days = st.dates(date(2000, 1, 1), date(2068, 12, 31))


@pytest.mark.parametrize("form", SURE_FORMS)
@given(days)
def test_a_flag_a_heading_and_a_history_read_a_date_alike(form, day):
    text = day.strftime(form)
    assert read_date(text, "--from") == day
    assert read_periods([text], None, date(1899, 12, 30), "sales", []) == [Period(day)]
    assert looks_like_date(f"Sold by {text} (cases)")
    assert without_dates(f"Sold by {text} (cases)").split() == ["Sold", "by", "(cases)"]


@given(days)
def test_numbers_with_the_year_last_have_two_readings(day):
    assert readings_of(day.strftime("%d.%m.%Y")).day_first == Period(day)
    assert readings_of(day.strftime("%m/%d/%y")).month_first == Period(day)


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("Thu, 4th of March 2027", Period(date(2027, 3, 4))),
        ("4. März 2027", Period(date(2027, 3, 4))),
        ("1er août 2027", Period(date(2027, 8, 1))),
        ("2027-W09-4", Period(date(2027, 3, 4))),
        ("2027-W09", Period(date(2027, 3, 1), days=7)),
        ("KW 9 2027", Period(date(2027, 3, 1), days=7)),
        ("2027-03-01/2027-03-07", Period(date(2027, 3, 1), days=7)),
        ("2027-03", Period(date(2027, 3, 1), months=1)),
        ("Mar-27", Period(date(2027, 3, 1), months=1)),
        ("Q2 2027", Period(date(2027, 4, 1), months=3)),
        ("2027-02-30", None),
        ("2027-W54", None),
        ("ju 2027", None),
        ("2027", None),
        ("", None),
    ],
)
def test_what_a_text_stands_for(text, period):
    assert readings_of(text) == (period, period)


@pytest.mark.parametrize(
    ("typed", "day"),
    [
        ("13/1/2027", date(2027, 1, 13)),
        ("1/13/2027", date(2027, 1, 13)),
        ("3.3.2027", date(2027, 3, 3)),
        ("2026-W01", date(2025, 12, 29)),
        ("9999-12-31", date.max),
        ("0001-01-01", date.min),
        (datetime(2027, 1, 4, 12), date(2027, 1, 4)),
    ],
)
def test_a_typed_day(typed, day):
    assert read_date(typed, "--from") == day


def test_a_typed_day_is_never_guessed():
    with pytest.raises(InputError, match="--to: '3/4/2027' could be 2027-03-04 or 2027-04-03"):
        read_date("3/4/2027", "--to")


@pytest.mark.parametrize(
    "text", ["27-01-04", "4 Jan 27", "2027-03", "Q1 2027", "46000", "2027-01-04 14:00", "2027-01-04/2027-01-08", "soon"]
)
def test_what_is_not_one_day_is_refused(text):
    with pytest.raises(InputError, match="is not a date"):
        read_date(text, "holidays")


@pytest.mark.parametrize("text", ["Demand 2027", "2026/27", "12 months 2027", "1.234.567", "Order 20279999"])
def test_numbers_in_a_heading_that_are_no_date(text):
    assert not looks_like_date(text)
    assert without_dates(text) == text
