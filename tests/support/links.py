"""Whether a relative link leads to a file, and to a heading in it."""

import re


def leads_somewhere(folder, link):
    file, _, anchor = link.partition("#")
    target = folder / file
    if not anchor or target.suffix != ".md":
        return target.exists()
    headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
    return anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
