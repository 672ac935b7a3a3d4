import numpy as np
from lxml import html

from gse.html_report import Report, new_figure


def test_text_stays_text_and_the_page_needs_nothing_else():
    report = Report("<b>Title</b>")
    report.table(["Name", "Value"], [["<script>alert(1)</script>", 1.23456], ["gap", np.nan]])
    figure, (axes,) = new_figure()
    axes.plot(np.sin(np.arange(5000) / 99))
    axes.set_ylabel("Roll, µrad")
    report.figure(figure)
    page = html.fromstring(report.html())
    assert page.xpath("//td/text()") == ["<script>alert(1)</script>", "1.235", "gap", "–"]
    assert not page.xpath("//script | //b | //link")
    assert "Roll, µrad" in page.xpath("//svg//text()")
    assert all(link.startswith(("#", "data:")) for link in page.xpath("//@*[contains(name(), 'href')] | //@src"))
