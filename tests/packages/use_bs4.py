"""Search, change and print untidy HTML with Beautiful Soup."""

import copy
import pickle
import re

from bs4 import BeautifulSoup, UnicodeDammit

PAGE = """<!DOCTYPE html><meta charset="windows-1252"><title>Café &amp; “bar”</title>
<ul id=menu><li class="dish hot">Soup &euro;3</li><li class=dish><a href="/tea?a=1&b=2">Tea</a></li></ul>
<!-- closed --><p>One<br>two <b>bold <i>both</b></p><script>if (a < b) go()</script>"""

soup = BeautifulSoup(PAGE.encode("cp1252"), "html.parser")
print(soup.original_encoding, soup.title.string, soup.find_all(string=re.compile("o")))
print(soup.select("#menu > li.dish:not(.hot) a[href^='/tea'], p :nth-child(2)"))
soup.b.wrap(soup.new_tag("span", lang="é"))
soup.ul.append(copy.copy(soup.li))
soup.script.decompose()
print(soup.prettify(formatter="html"), soup.get_text("|", strip=True), soup.encode("ascii"))
print(pickle.loads(pickle.dumps(soup)) == soup)
print(UnicodeDammit("東京".encode("euc_jp"), ["utf-8", "euc-jp"]).unicode_markup)
