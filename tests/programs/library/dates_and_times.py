"""`datetime`: the calendar, arithmetic, zones and text."""

import copy
import pickle
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except (ArithmeticError, TypeError, ValueError) as error:
        return f"{type(error).__name__}: {error}"


for ordinal in [1, 59, 60, 365, 366, 146097, 146098, 693654, 730179, 739251, 3652059]:
    day = date.fromordinal(ordinal)
    assert day.toordinal() == ordinal and date.fromisocalendar(*day.isocalendar()) == day
    print(day, day.weekday(), tuple(day.isocalendar()), day.timetuple().tm_yday)

span = timedelta(weeks=1, hours=-1.5, microseconds=2.5)
print(repr(span), -span, span / 7, span * 0.1, divmod(span, timedelta(days=2)), sep="\n")
print(span.total_seconds(), span / timedelta(hours=1), timedelta.max, bool(timedelta()))

moment = datetime(2024, 2, 29, 23, 59, 58, 120000, timezone(timedelta(hours=5, minutes=30), "IST"))
print(repr(moment), moment + span, moment.astimezone(UTC), moment.timestamp(), sep="\n")
print(moment.isoformat(timespec="milliseconds"), moment.ctime(), repr(moment.timetz().fold))
print(f"{moment:%Y-%m-%d %H:%M:%S.%f %z %:z %Z %j %% %a %b é}", time(1, 2).strftime("%I %p %Y"))
print(moment == moment.astimezone(UTC), hash(moment) == hash(moment.astimezone(UTC)))
print(moment == moment.replace(tzinfo=None), moment.date() == moment, moment.date() < date.max)
print(datetime.fromtimestamp(-1.0000005, UTC), datetime.strptime("3/4/21", "%d/%m/%y"))

for text in ["2024-W09-4T01:02", "20240229T010203,5Z", "2024-02-29 01-03:30", "2024-02-30", "2024"]:
    print(attempt(datetime.fromisoformat, text))
print(attempt(date, 2023, 13, 1))
print(attempt(time, 24))
print(attempt(date, 2023.0, 1, 1))
print(attempt(lambda: date.max + timedelta(1)))
print(attempt(lambda: timedelta.max * 2))
print(attempt(lambda: moment < datetime.min))
print(attempt(timezone, timedelta(1)))


class Autumn(tzinfo):
    """Its clocks go back from two to one."""

    def dst(self, when):
        return timedelta(hours=when.hour + when.fold < 2)

    def utcoffset(self, when):
        return self.dst(when) - timedelta(hours=5)


early = datetime(2024, 11, 3, 1, 30, tzinfo=Autumn())
late = early.replace(fold=1)
print(early, late, late - early, late.timestamp() - early.timestamp())
print(early == late, early == early.astimezone(UTC), early.timetuple().tm_isdst)


class Deadline(datetime):
    pass


deadline = Deadline(2024, 1, 1)
print(repr(deadline + span), repr(Deadline.fromordinal(5)), repr(deadline.replace(hour=3)))
for value in [moment, moment.date(), moment.timetz(), span, deadline, UTC]:
    assert all(pickle.loads(pickle.dumps(value, protocol)) == value for protocol in range(6))
print(copy.deepcopy(late).fold, pickle.dumps(date(2024, 2, 29), 2))
#> 0001-01-01 0 (1, 1, 1) 1
#> 0001-02-28 2 (1, 9, 3) 59
#> 0001-03-01 3 (1, 9, 4) 60
#> 0001-12-31 0 (2, 1, 1) 365
#> 0002-01-01 1 (2, 1, 2) 1
#> 0400-12-31 6 (400, 52, 7) 366
#> 0401-01-01 0 (401, 1, 1) 1
#> 1900-02-28 2 (1900, 9, 3) 59
#> 2000-02-29 1 (2000, 9, 2) 60
#> 2024-12-31 1 (2025, 1, 2) 366
#> 9999-12-31 4 (9999, 52, 5) 365
#> datetime.timedelta(days=6, seconds=81000, microseconds=2)
#> -7 days, 1:29:59.999998
#> 23:47:08.571429
#> 16:39:00
#> (3, datetime.timedelta(seconds=81000, microseconds=2))
#> 599400.000002 166.50000000055556 999999999 days, 23:59:59.999999 False
#> datetime.datetime(2024, 2, 29, 23, 59, 58, 120000, tzinfo=datetime.timezone(datetime.timedelta(seconds=19800), 'IST'))
#> 2024-03-07 22:29:58.120002+05:30
#> 2024-02-29 18:29:58.120000+00:00
#> 1709231398.12
#> 2024-02-29T23:59:58.120+05:30 Thu Feb 29 23:59:58 2024 0
#> 2024-02-29 23:59:58.120000 +0530 +05:30 IST 060 % Thu Feb é 01 AM 1900
#> True True
#> False False True
#> 1969-12-31 23:59:58.999999+00:00 2021-04-03 00:00:00
#> 2024-02-29 01:02:00
#> 2024-02-29 01:02:03.500000+00:00
#> 2024-02-29 01:00:00-03:30
#> ValueError: day is out of range for month
#> ValueError: Invalid isoformat string: '2024'
#> ValueError: month must be in 1..12
#> ValueError: hour must be in 0..23
#> TypeError: 'float' object cannot be interpreted as an integer
#> OverflowError: date value out of range
#> OverflowError: days=1999999999; must have magnitude <= 999999999
#> TypeError: can't compare offset-naive and offset-aware datetimes
#> ValueError: offset must be a timedelta strictly between -timedelta(hours=24) and timedelta(hours=24), not datetime.timedelta(days=1).
#> 2024-11-03 01:30:00-04:00 2024-11-03 01:30:00-05:00 0:00:00 3600.0
#> True False 1
#> Deadline(2024, 1, 7, 22, 30, 0, 2) Deadline(1, 1, 5, 0, 0) Deadline(2024, 1, 1, 3, 0)
#> 1 b'\x80\x02cdatetime\ndate\nq\x00c_codecs\nencode\nq\x01X\x05\x00\x00\x00\x07\xc3\xa8\x02\x1dq\x02X\x06\x00\x00\x00latin1q\x03\x86q\x04Rq\x05\x85q\x06Rq\x07.'
