"""The built pages, joined into one and printed by Chromium."""

import importlib.util
import posixpath
from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import urlsplit

from bs4 import BeautifulSoup, Tag

from densenet_lib.publish.browser import HOW_TO_GET_CHROMIUM, QUIET_FLAGS, find_chromium
from densenet_lib.publish.execute import BuildError

_SCREEN_ONLY = "script, .headerlink, .toctree-wrapper, details.hide, .viewcode-link, a.download"
_PRINT_WIDTH_PX = 658  # A4, less the margins in print.css.
_TIMEOUT_MS = 600_000


def check_tools() -> None:
    """Refuse at once if printing would fail after the long work."""
    if importlib.util.find_spec("playwright") is None:
        raise ValueError('--pdf needs Playwright: install this package with its "pdf" extra')
    if find_chromium() is None:
        raise ValueError(f"--pdf needs a browser. {HOW_TO_GET_CHROMIUM}")


def print_pdf(site: Path, pages: Sequence[str], destination: Path) -> None:
    """Print ``pages`` of a built site, named without their suffix, as one PDF."""
    from playwright.sync_api import Error, sync_playwright

    joined = site / "_print.html"
    joined.write_text(_one_page(site, pages), encoding="utf-8")
    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET_FLAGS)
            page = browser.new_page(viewport={"width": _PRINT_WIDTH_PX, "height": 1000})
            page.goto(joined.as_uri(), timeout=_TIMEOUT_MS)
            page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)")
            page.pdf(
                path=destination,
                prefer_css_page_size=True,
                print_background=True,
                outline=True,
                tagged=True,
            )
    except Error as error:
        raise BuildError(f"Chromium could not print the PDF: {error.message}") from None
    finally:
        joined.unlink()


def _one_page(site: Path, pages: Sequence[str]) -> str:
    articles = {page: _article(site, page, pages) for page in pages}
    titles = {page: escape(a.select("h1")[0].get_text()) for page, a in articles.items()}
    entries = "".join(f'<li><a href="#{page}">{titles[page]}</a></li>' for page in pages[1:])
    cover = (
        f'<nav class="cover"><p>{titles[pages[0]]}</p>'
        f'<ul><li><a href="#{pages[0]}">Introduction</a></li>{entries}</ul></nav>'
    )
    styles = "".join(
        f'<link rel="stylesheet" href="_static/{name}.css">'
        for name in ("pygments", "densenet", "print/print")
    )
    return (
        f'<!DOCTYPE html><html lang="en" data-theme="light"><meta charset="utf-8">'
        f"<title>{titles[pages[0]]}</title>{styles}"
        '<script>MathJax = {options: {ignoreHtmlClass: "book", processHtmlClass: "math"}}</script>'
        '<script defer src="_static/mathjax/tex-chtml.js"></script>'
        f'<body class="book">{cover if entries else ""}{"".join(map(str, articles.values()))}'
    )


def _article(site: Path, page: str, pages: Sequence[str]) -> Tag:
    """A page's text, with drop-downs open and with ids and links that hold in the joined page."""
    soup = BeautifulSoup((site / f"{page}.html").read_text("utf-8"), "html.parser")
    article = soup.select("article.bd-article")[0]
    for element in article.select(_SCREEN_ONLY):
        element.extract()
    for details in article.select("details"):
        details["open"] = ""
    for element in article.select("[id]"):
        element["id"] = f"{page}--{element['id']}"
    article["id"] = page

    def from_top(path: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(page), path))

    for image in article.select("img[src]:not([src^='data:'])"):
        image["src"] = from_top(str(image["src"]))
    for link in article.select("a[href]"):
        address = urlsplit(str(link["href"]))
        target = from_top(address.path).removesuffix(".html") if address.path else page
        if address.scheme:
            continue
        if target in pages:
            link["href"] = f"#{target}--{address.fragment}" if address.fragment else f"#{target}"
        else:
            link.unwrap()
    return article
