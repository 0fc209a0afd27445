"""XML in pieces, in other encodings and with faults, through each interface of the library."""

import io
import plistlib
import xml.sax
from xml.dom import minidom
from xml.etree import ElementTree
from xml.parsers import expat

DOCUMENT = """<?xml version="1.0" encoding="windows-1252"?>
<!DOCTYPE menu [<!ELEMENT menu (dish+)><!ATTLIST dish hot CDATA "no"><!ENTITY house "Café">]>
<menu xmlns:x="urn:x"><!-- today --><?print twice?><dish x:price="3€">&house; <![CDATA[<soup>]]></dish></menu>"""
data = DOCUMENT.encode("cp1252")
print(ElementTree.tostring(ElementTree.fromstring(data), "unicode"))
print(minidom.parseString(data).documentElement.toxml())

events = []
parser = expat.ParserCreate(namespace_separator=" ")
parser.buffer_text = True
for name in "XmlDecl ElementDecl AttlistDecl EntityDecl StartNamespaceDecl StartElement CharacterData Comment".split():
    setattr(parser, f"{name}Handler", lambda *parts: events.append((parser.CurrentLineNumber, *parts)))
parser.Parse(data, True)
print(*events, sep="\n")

large = ("<all>" + "<row n='é'>text</row>" * 5000 + "</all>").encode()
print(sum(element.text == "text" for _, element in ElementTree.iterparse(io.BytesIO(large))))
print(plistlib.loads(plistlib.dumps({"a": [1, 2.5, b"bytes", "<é>"]})))

for faulty in ("<a><b></a>", "<a>&missing;</a>", "", "<a/><a/>"):
    try:
        ElementTree.fromstring(faulty)
    except ElementTree.ParseError as error:
        print(error, error.code, error.position)


class Refusing(xml.sax.ContentHandler):
    def startElement(self, name, attributes):
        raise KeyError(name)


try:
    xml.sax.parseString("<first><second/></first>", Refusing())
except KeyError as error:
    print(repr(error), expat.errors.codes[expat.errors.XML_ERROR_SYNTAX])

#> <menu xmlns:ns0="urn:x"><dish ns0:price="3€" hot="no">Café &lt;soup&gt;</dish></menu>
#> <menu xmlns:x="urn:x"><!-- today --><?print twice?><dish x:price="3€">Café <![CDATA[<soup>]]></dish></menu>
#> (1, '1.0', 'windows-1252', -1)
#> (2, 'menu', (6, 0, None, ((4, 3, 'dish', ()),)))
#> (2, 'dish', 'hot', 'CDATA', 'no', 0)
#> (2, 'house', 0, 'Café', None, None, None, None)
#> (3, 'x', 'urn:x')
#> (3, 'menu', {})
#> (3, ' today ')
#> (3, 'dish', {'urn:x price': '3€', 'hot': 'no'})
#> (3, 'Café <soup>')
#> 5000
#> {'a': [1, 2.5, b'bytes', '<é>']}
#> mismatched tag: line 1, column 8 7 (1, 8)
#> undefined entity: line 1, column 3 11 (1, 3)
#> no element found: line 1, column 0 3 (1, 0)
#> junk after document element: line 1, column 4 9 (1, 4)
#> KeyError('first') 2
