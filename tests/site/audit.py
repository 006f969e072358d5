"""What can be wrong with a page in a browser."""

from functools import cache
from urllib.parse import unquote, urldefrag

from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup

from built_book import HTML

UNFOLD = """() => {
    document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'));
    document.querySelectorAll('article details').forEach(e => e.open = true);
}"""

HOLLOW = """() => {
    const formulas = [...document.querySelectorAll('mjx-math')].map(e => [e, e.offsetWidth]);
    for (const [e, width] of formulas) {
        e.replaceChildren();
        e.style.width = `${width}px`;
    }
    document.querySelectorAll('mjx-assistive-mml').forEach(e => e.remove());
    document.querySelectorAll('article .highlight pre').forEach(e => e.textContent += '');
}"""

LOADED = "document.fonts.status == 'loaded' && [...document.images].every(image => image.complete)"

FAULTS = r"""() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const brief = e => (e.textContent.trim() || e.outerHTML).slice(0, 80);
    const prose = document.querySelector('article').cloneNode(true);
    prose.querySelectorAll('pre, code, .sig, .math, script, style').forEach(e => e.remove());
    const scrolls = e => ['auto', 'scroll'].includes(getComputedStyle(e).overflowX);
    const inOwnBox = e => !e.matches('article') && (scrolls(e) || inOwnBox(e.parentElement));
    const width = document.documentElement.clientWidth;
    const {left, right} = document.querySelector('article').getBoundingClientRect();
    const cutOff = (e, box = e.getBoundingClientRect()) => box.width && (box.left < left - 2
        || box.right > Math.min(width, right) + 2 && !inOwnBox(e.parentElement));
    return {
        'broken image': all('img').filter(e => !e.naturalWidth).map(brief),
        // Sphinx falls back on the file's name.
        'no alt text': all('article img').filter(e => /^\s*$|\.(svg|png)$|^<Figure/.test(e.alt))
            .map(brief),
        'unrendered formula': [
            ...all('article .math').filter(e => !e.querySelector('mjx-container')).map(brief),
            ...prose.textContent.match(/.{0,30}(\$|\\[a-zA-Z(\[]).{0,30}/g) ?? []],
        // MathJax shows an unknown command in red.
        'failed formula': all('mjx-merror, mjx-mtext[style*="color: red"]')
            .map(e => brief(e.closest('mjx-container'))),
        'raw markup': prose.textContent.match(/.{0,30}(\*\*|```|\{(eval|ref|doc)\}).{0,30}/g) ?? [],
        'sideways scroll': document.documentElement.scrollWidth > width ? ['the page'] : [],
        'table scrolls on a desktop': all('article .pst-scrollable-table-container')
            .filter(e => width > 1000 && e.scrollWidth > e.clientWidth + 1).map(brief),
        'more than a handful of formulas scroll': all('article div.math')
            .filter(e => e.scrollWidth > e.clientWidth + 1).map(brief)
            .filter((_, __, wide) => wide.length > (width > 1000 ? 0 : 5)),
        'short formula shrunk': all('article span.math > mjx-container')
            .filter(e => e.style.zoom && e.getBoundingClientRect().width < 80).map(brief),
        'equation number that is no link': all('.qb-unlinked').map(brief),
        'cut off': all('article :is(table, img, pre, mjx-math, input)')
            .filter(e => cutOff(e))
            .map(e => brief(e.closest('mjx-container') ?? e)),
    };
}"""


@cache
def built(file):
    """A built page, parsed."""
    return BeautifulSoup((HTML / file).read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(file):
    return {element["id"] for element in built(file).select("[id]")}


class Visit:
    """A page being read. ``edit`` changes its HTML on the way to the browser."""

    def __init__(self, page, site, file, edit=None):
        self.page, self.site, self.events = page, site, []
        page.on("pageerror", lambda error: self.events.append(("console error", str(error))))
        page.on("console", self._console)
        page.context.route(lambda url: not url.startswith(site), self._block)
        if edit:
            text = edit((HTML / file).read_text(encoding="utf-8"))
            page.route(site + file, lambda r: r.fulfill(body=text, content_type="text/html"))
        assert page.goto(site + file).ok
        self._settle()

    def _settle(self):
        """Wait for what the checks need. Playwright's "networkidle" sometimes never comes."""
        self.page.wait_for_timeout(500)  # for scripts to make any late request or redirect
        self.page.wait_for_load_state()
        self.page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        self.page.wait_for_function(LOADED)

    def _console(self, message):
        if message.type == "error":
            self.events.append(("console error", f"{message.text} {message.location['url']}"))

    def _block(self, route):
        self.events.append(("outside request", route.request.url))
        route.abort()

    def _leads_somewhere(self, link):
        if not link.startswith(self.site):  # other sites are not ours to test
            return link.startswith(("https://", "http://", "mailto:")) and "127.0.0.1" not in link
        file, anchor = map(unquote, urldefrag(link.removeprefix(self.site)))
        file = file.partition("?")[0]
        return (HTML / file).is_file() and (not anchor or anchor in anchors(file))

    def faults(self):
        """Each kind of fault on the page, with everything unfolded, and its instances."""
        self.page.evaluate(UNFOLD)
        self._settle()
        found = self.page.evaluate(FAULTS)
        links = self.page.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)")
        found["broken link"] = [link for link in set(links) if not self._leads_somewhere(link)]
        found["accessibility"] = self._serious_for_axe()
        for kind, text in self.events:
            found.setdefault(kind, []).append(text)
        return {kind: instances for kind, instances in found.items() if instances}

    def _serious_for_axe(self):
        """In the article, which is what we control. The theme makes the bars around it.

        The insides of formulas and listings are MathJax's and the theme's too, and their thousands
        of elements would take minutes.
        """
        self.page.evaluate(HOLLOW)
        scope = {"include": ["article.bd-article"], "exclude": ["mjx-container"]}
        self.page.evaluate(Axe().axe_script)
        options = {"preload": False, "resultTypes": ["violations"]}  # preloading misses an @import
        response = self.page.evaluate("given => axe.run(...given)", [scope, options])
        return [
            f"{rule['id']}: {node['html'][:100]}"
            for rule in response["violations"]
            if rule["impact"] in ("serious", "critical")
            for node in rule["nodes"]
        ]

    def stuck_sliders(self):
        """The explorers in which some step of the keyboard does not show a new picture, alone."""
        stuck = []
        for explorer in self.page.locator(".qb-explorer").all():
            slider, count = explorer.get_by_role("slider"), explorer.locator("img").count()
            pictures, readings = set(), set()
            for key in ["Home", *["ArrowRight"] * (count - 1)]:
                slider.press(key)
                shown = explorer.locator("img:visible")
                if shown.count() == 1:
                    pictures.add(shown.get_attribute("src"))
                readings.add(explorer.locator("output").inner_text())
            if not len(pictures) == len(readings) == count > 1:
                stuck.append(explorer.inner_text())
        return stuck
