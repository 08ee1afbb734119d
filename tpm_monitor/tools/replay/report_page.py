"""The report's HTML and JavaScript. The data holds no text of the user's; all other fields are escaped."""

from pathlib import Path

PAGE = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
SCRIPT = Path(__file__).with_name("report.js").read_text(encoding="utf-8")
