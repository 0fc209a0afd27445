import copy
import pickle
from array import array, typecodes


class Text(array):
    pass


text = array("w", "añ𝄞")
text.append("!")
print(text, text.typecode, text.itemsize, text[2], text.tounicode(), "w" in typecodes)
#> array('w', 'añ𝄞!') w 4 𝄞 añ𝄞! True
print(text[1:2], text + text[:1], 2 * text[:1], array("w"), Text("w", iter("ab")))
#> array('w', 'ñ') array('w', 'añ𝄞!a') array('w', 'aa') array('w') Text('w', 'ab')
for other in (copy.copy(text), copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
    assert (other, other.typecode, type(other)) == (text, "w", array)
print(array("w", text.tobytes()) == array("w", text) == text)
#> True
for _ in range(50):
    assert array("w", "a").typecode == "w"
    assert array("i", [1])[:].typecode == "i"
