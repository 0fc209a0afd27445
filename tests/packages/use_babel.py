"""Format numbers and dates for several locales, and extract and compile messages."""

import gettext
import io
from datetime import datetime, timedelta, timezone
from decimal import Decimal

from babel import Locale, dates, lists, numbers, units
from babel.messages import Catalog, extract, mofile, pofile

moment = datetime(2007, 4, 1, 15, 30, tzinfo=timezone.utc)
for name in ("de_DE", "hi_IN", "ja_JP"):
    print(Locale.parse(name).display_name, dates.format_datetime(moment, "full", locale=name))
    print(numbers.format_currency(Decimal("1234567.895"), "EUR", locale=name))
    print(dates.format_timedelta(timedelta(days=-9), add_direction=True, locale=name))
    print(lists.format_list(["a", "b", "c"], locale=name), units.format_unit(2.5, "meter", locale=name))
print(numbers.parse_decimal("1.099,98", locale="de"), Locale("ru").plural_form(22))

source = b"# NOTE: a greeting\nprint(_('Hello'), ngettext('%d file', '%d files', n), f'{_(\"Bye\")}')\n"
catalog = Catalog(locale="de", creation_date=moment, revision_date=moment, fuzzy=False)
for line, message, comments, _ in extract.extract("python", io.BytesIO(source), comment_tags=["NOTE"]):
    translation = "Grüß dich" if isinstance(message, str) else ("%d Datei", "%d Dateien")
    catalog.add(message, translation, [("app.py", line)], auto_comments=comments)
text, compiled = io.BytesIO(), io.BytesIO()
pofile.write_po(text, catalog)
mofile.write_mo(compiled, pofile.read_po(io.BytesIO(text.getvalue())))
german = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
print(text.getvalue().decode(), german.gettext("Hello"), german.ngettext("%d file", "%d files", 2))
