"""Parse dates, repeat them by rules, and move them between time zones."""

import pickle
from datetime import datetime

from dateutil import easter, parser, relativedelta, rrule, tz

default = datetime(2020, 1, 1)
for text in ("Thu, 25 Sep 2003 10:49:41.5 -0300", "3rd of May 2001", "10h36m", "2003-W05"):
    try:
        print(parser.parse(text, default=default).isoformat())
    except parser.ParserError as error:
        print(error, parser.isoparse(text))
print(parser.parse("Today is 25 of September of 2003, exactly at 10:49", fuzzy_with_tokens=True))
rule = rrule.rrulestr("FREQ=MONTHLY;BYDAY=-1FR;COUNT=40", dtstart=default, cache=True)
print(rule[-1], rule.between(default, default.replace(month=4)), easter.easter(2030))
print(default + relativedelta.relativedelta(months=13, day=31, weekday=relativedelta.MO(-1)))
print(relativedelta.relativedelta(rule[-1], default))
for zone in (tz.gettz("America/New_York"), tz.tzstr("EST5EDT")):
    moment = datetime(2006, 10, 29, 1, 30, tzinfo=pickle.loads(pickle.dumps(zone)))
    print(tz.datetime_ambiguous(moment), tz.enfold(moment).astimezone(tz.UTC), moment.tzname())
