"""The page in headless Chromium."""

import json
import os
import re
import shutil
import subprocess

import pytest

import mdco
from mdco.report.page.render import render_page
from tests.paths import MODELS
from tests.report import samples

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")

PROBE = """<script>onload = () => {
  document.querySelectorAll("details").forEach(each => each.open = true);
  const inside = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1
                        && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  document.body.dataset.facts = JSON.stringify({
    ran: Boolean(window.ran),
    loaded: performance.getEntriesByType("resource").length,
    overflowing: all("html, section").filter(e => e.scrollWidth > e.clientWidth + 1).length,
    drawings: all("svg.drawing").map(svg => Math.max(box(svg).width, box(svg).height)),
    overprinted: all("svg.drawing").flatMap(svg => {
      const level = all("text:not([transform])", svg).map(box);
      return level.filter((a, i) => level.slice(0, i).some(b => a.left < b.right - 1
        && b.left < a.right - 1 && a.top < b.bottom - 3 && b.top < a.bottom - 3));
    }).length,
    clipped: all("svg.drawing").flatMap(
      svg => all("path, text", svg).filter(part => !inside(box(part), box(svg)))).length,
  });
}</script></body>"""


def browse(html, folder, action):
    (folder / "page.html").write_text(html, "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
    flags += "--disable-background-networking --disable-component-update --window-size=1000,800"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    offline, profile = "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'user'}"
    command = [BROWSER, *flags.split(), offline, profile, action, (folder / "page.html").as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()


def facts_about(html, folder):
    # Without the page's own policy, which would stop the probe and hide a lapse in escaping.
    html = re.sub(r'<meta http-equiv="Content-Security-Policy".*', "", html)
    dom = browse(html.replace("</body>", PROBE), folder, "--dump-dom")
    return json.loads(re.search(r'data-facts="(.*?)"', dom)[1].replace("&quot;", '"'))


def test_the_tower_is_laid_out_whole_and_fits_the_page(tmp_path):
    model = mdco.load(MODELS / "tower3586.mdco")
    facts = facts_about(render_page(model, samples.middling(model)), tmp_path)
    assert len(facts["drawings"]) == 5 and min(facts["drawings"]) > 600
    assert facts["loaded"] == facts["overflowing"] == facts["clipped"] == 0


def test_a_bridges_labels_keep_clear_of_each_other(tmp_path):
    model = mdco.load(MODELS / "footbridge.mdco", {"panels": 4})
    facts = facts_about(render_page(model, samples.middling(model)), tmp_path)
    assert facts["overprinted"] == facts["overflowing"] == facts["clipped"] == 0


def test_strings_from_the_model_run_nothing(tmp_path):
    model = samples.odd_model()
    facts = facts_about(render_page(model, model.solve("ga", max_evals=2)), tmp_path)
    assert not facts["ran"] and facts["loaded"] == 0 and len(facts["drawings"]) == 2


def test_a_report_prints_on_a_few_pages(tmp_path):
    model = mdco.compile(samples.BRACKET)
    html = render_page(model, model.solve("ga", max_evals=60))
    browse(html, tmp_path, f"--print-to-pdf={tmp_path / 'page.pdf'}")
    assert 1 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 6
