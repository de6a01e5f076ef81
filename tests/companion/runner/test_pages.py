"""The notebooks' HTML pages."""

import html
import posixpath
import re
import warnings
from urllib.parse import unquote

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from qsd_companion.runner._notebooks import notebooks
from qsd_companion.runner.pages._manual import manual_pages
from qsd_companion.runner.pages._notebook import notebook_page
from qsd_companion.runner.pages._teaching import teaching_pages

pytestmark = pytest.mark.filterwarnings("error:.*the formula")


def body(*cells, **overrides):
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    return notebook_page("mine", new_notebook(cells=cells), overrides).partition("<body>")[2]


@pytest.mark.parametrize(
    "slip", ["$p_0_k$", "$$x^2^3$$", r"$\frac{a}$", r"$\thetaa$", "$x_{0$", r"$\left( a$", "$a_$"]
)
def test_a_slip_costs_one_formula_and_gives_a_warning(slip):
    with pytest.warns(UserWarning, match=f"mine: the formula {re.escape(slip)}"):
        page = body(f"Before $a_1$, then {slip}, and after $b_2$.")
    assert page.count("<math") == 2 and f">{slip}</code>" in page


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("`$HOME` and `$PATH`", "<code>$HOME</code> and <code>$PATH</code>"),
        ("``a ` $x$``", "<code>a ` $x$</code>"),
        ("```sh\necho $A\n\necho $B $C\n```", "echo $A\n\necho $B $C"),
        ("    echo $A <$B", "echo $A &lt;$B"),
        (r"\$5 or \$6", "$5 or $6"),
        ("$5 here,\n\nand $6 there", "$5 here"),
        ("$5 for `$HOME`", "$5 for <code>$HOME</code>"),
    ],
)
def test_dollars_that_are_no_formula(text, expected):
    page = body(f"{text}\n\nand $x_1$")
    assert expected in page and page.count("<math") == 1


def test_formulas_wherever_jupyter_takes_them():
    page = body(
        "| a | b |\n|---|---|\n| $|x|$ | $a*b*c$ |",
        "<details><summary>$q<1$</summary>\n\n$\\text{<b>}$\n\n</details>",
        "$$\n\\begin{aligned} a &= b \\\\\n c &= d \\end{aligned} \\tag{S9}\n$$",
        r"\begin{equation} a = \Big\{ \bigl\langle b \bigr| \Big\} \end{equation}",
    )
    assert page.count("<math") == 6 and page.count("<td>") == 2 and page.count("<mtr>") == 2
    assert '<span class="tag">(S9)</span>' in page and page.count('display="block"') == 2
    assert "&lt;b&gt;" in page and not re.search(r"<em>|<b>|\$|&amp;|\\", page)


def test_a_derivation_in_rows():
    page = body(r"$$\begin{aligned} a &= \lvert b \rvert \\[4pt] &= \mathrm{d}x \end{aligned}$$")
    assert page.count("<mtr>") == 2 and page.count('stretchy="false"') == 2
    assert "4" not in re.sub("<[^>]*>", "", page) and "<mtext>d</mtext>" in page


def test_a_page_folds_what_the_notebook_folds_and_drops_what_needs_a_kernel():
    folded = new_code_cell(
        "# Set-up <once>\nhidden = 1", metadata={"jupyter": {"source_hidden": True}}
    )
    folded.outputs = [new_output("stream", text="printed <i>")]
    page = body(
        folded,
        new_code_cell("injected = 1", metadata={"tags": ["injected-parameters"]}),
        new_markdown_cell("Drag it.", metadata={"tags": ["live-only"]}),
        new_code_cell("visible = 1"),
        "[next](fig2_two_copies.ipynb#Two-copies), [proof](../docs/bounds.md)",
        eps=1e-3,
    )
    inside, after = page.split("<summary>Set-up &lt;once&gt;</summary>")[1].split("</details>")
    assert "hidden" in inside and "printed &lt;i&gt;" in after and "visible" in after
    assert "injected" not in page and "Drag" not in page and "eps = 0.001" in page
    assert re.findall('href="(.*?)"', after) == [
        "fig2_two_copies.html#Two-copies",
        "../docs/bounds.html",
    ]


@pytest.mark.parametrize("name", notebooks())
def test_our_own_pages(name):
    notebook = nbformat.read(notebooks()[name].path, as_version=4)
    with warnings.catch_warnings(action="error"):
        page = notebook_page(name, notebook, {})
    prose = re.sub(r"(?s)<(style|pre|code)\b.*?</\1>", "", page)
    assert not {"$", "\\"} & set(prose) and not re.search(r'<script|src="(?!data:)', page)
    text = "".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert all(f"({number})" in prose for number in re.findall(r"\\tag\{(\w+)\}", text))


def stored(name):
    return nbformat.read(notebooks()[name].path, as_version=4)


def test_every_link_and_anchor_of_the_pages_leads_somewhere():
    files = manual_pages() | {"index.html": b""}
    for name, notebook in notebooks().items():
        files[f"notebooks/{notebook.path.stem}.html"] = notebook_page(
            name, stored(name), {}
        ).encode()
        files |= teaching_pages(name, stored(name), {})
    dead, followed = [], 0
    for name in (name for name in files if name.endswith(".html") and "/" in name):
        for url in re.findall(r'<a href="(?!https?:)([^"]*)"', files[name].decode()):
            file, _, anchor = unquote(html.unescape(url)).partition("#")
            target = posixpath.normpath(f"{posixpath.dirname(name)}/{file}") if file else name
            anchors = re.findall(r'id="([^"]*)"', files.get(target, b"").decode(errors="ignore"))
            is_there = (
                not anchor or target == "explore.html" or anchor in map(html.unescape, anchors)
            )
            dead += [(name, url)] * (target not in files or not is_there)
            followed += 1
    assert followed > 50 and dead == []


def test_links_pictures_and_alternative_texts():
    picture = new_code_cell("")
    about = {"image/png": {"alt": 'N rises, "steeply" <here>'}}
    picture.outputs = [new_output("display_data", {"image/png": "AAAA"}, metadata=about)]
    page = body(
        "[a](../docs/method.md#accuracy) [b](docs/method.md#Accuracy)",
        "[c](../docs/explore.html#pairs&s=0)",
        "[![Fig. 3](../docs/fig3.png)](../docs/api.md) [the loop](../qsd_core/loop.py)",
        "`[typed](../docs/api.md)` and $[1 - q](1 - p)$ and [far](https://example.org/a.md)",
        picture,
    )
    assert re.findall('href="(.*?)"', page)[1:] == [
        *["../docs/method.html#accuracy"] * 2,
        "../explore.html#pairs&amp;s=0",
        "../docs/api.html",
        "https://example.org/a.md",
    ]
    assert re.search('<img src="data:image/png;base64,iVBOR[^"]+" alt="Fig. 3"', page)
    assert "the loop (<code>qsd_core/loop.py</code>)" in page and "[typed](../docs/api.md)" in page
    assert 'alt="N rises, &#34;steeply&#34; &lt;here&gt;"' in page


def test_the_problem_sheet_holds_no_solution_and_the_solutions_hold_all():
    notebook = stored("problems")
    secret = [
        cell
        for cell in notebook.cells
        if "solution" in cell.metadata.get("tags", []) and not cell.source.startswith("# Checks")
    ]
    for number, cell in enumerate(secret):
        cell.source += f"\n\n# SECRET{number}X"
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.source += "\n# FOLDED"
    pages = teaching_pages("problems", notebook, {})
    sheet, solutions = (
        pages[f"teaching/{name}.html"].decode() for name in ("problems", "solutions")
    )
    assert len(secret) >= 8 and all(f"SECRET{n}X" in solutions for n in range(len(secret)))
    assert not re.search("SECRET|FOLDED|<details>", sheet) and "<details>" not in solutions
    assert sheet.count("<h2") == solutions.count("<h2") >= 8


def test_the_notes_have_every_slide_with_its_pictures_and_no_code():
    notebook = stored("lecture")
    kinds = [cell.metadata.get("slideshow", {}).get("slide_type") for cell in notebook.cells]
    notes = teaching_pages("lecture", notebook, {})["teaching/notes.html"].decode()
    assert notes.count('<section class="screen"') == kinds.count("slide") >= 6
    assert notes.count('<div class="notes">') == kinds.count("notes") >= 6
    assert notes.count("<img") >= 6 and not re.search('<details>|class="highlight"|Run All', notes)
