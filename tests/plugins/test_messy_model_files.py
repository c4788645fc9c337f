"""LP, MPS and .dec files as people save them."""

import pytest

import pyomo_telenet as tn
from tests.support.peers import highs_optimum

LP = "max\n gain: 2.5 Œuf + café\nst\n écart: Œuf - café <= 1\n four: Œuf + café <= 4\nend\n"
MPS = (
    "name m\nobjsense\n max\nrows\n n gain\n l écart\n l four\ncolumns\n Œuf gain 2.5 écart 1\n"
    " Œuf four 1\n café gain 1 écart -1\n café four 1\nrhs\n r écart 1 four 4.0\n"
    "bounds\n up b café 9\nendata\n"
)
DEC = "nblocks 1\nblock 1\nécart\nmasterconss\nfour\n"
SAVINGS = {
    "clean": str.encode,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-16", "utf-16-le", "cp1252")
    },
    "mark and old line ends": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "accents apart": lambda text: text.replace("é", "e\u0301").encode(),
    "tabs and gaps": lambda text: (
        text.replace(" ", "\t").replace("\n", " \r\n\r\n").encode() + b"\x1a"
    ),
    "typeset": lambda text: (
        text.translate({32: "\u00a0", 45: "\u2212"}).replace("<=", "\u2264").encode()
    ),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_they_give_the_model_of_a_clean_file(tmp_path, saving):
    for name, text in ("m.lp", LP), ("m.mps", MPS), ("m.dec", DEC):
        (tmp_path / name).write_bytes(SAVINGS[saving](text))
    (tmp_path / "clean.dec").write_text(DEC, encoding="utf-8")
    for name, dec in ("m.lp", "clean.dec"), ("m.mps", "m.dec"):
        model = tn.read_model(tmp_path / name, dec=tmp_path / dec)
        assert (list(model.x), list(model.row)) == (["Œuf", "café"], ["écart", "four"])
        assert highs_optimum(model) == pytest.approx(2.5 * 2.5 + 1.5)
        assert tn.structure(model).coupling_count == 1


@pytest.mark.parametrize(
    ("name", "text", "line"), [("m.lp", LP, 2), ("m.mps", MPS, 9)], ids=range(2)
)
def test_a_decimal_comma_is_named(tmp_path, name, text, line):
    (tmp_path / name).write_text(text.replace("2.5", "2,5"), encoding="utf-8")
    with pytest.raises(tn.ModelError, match=f"line {line}: .*with a decimal point"):
        tn.read_model(tmp_path / name)
