"""A check as JUnit XML, for the test pages of CI services: a test case for each rule."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

from .check_text import rule_lines, unchecked_reason

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit_xml(summary: Mapping[str, Any]) -> str:
    """A violated rule is a failure, and one that was not checked an error."""
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=summary["log"])
    for name, rule in summary["rules"].items():
        case = SubElement(suite, "testcase", name=name, classname=Path(summary["log"]).name)
        details = "\n".join([rule["rule"], *rule_lines(rule, summary["start"])])
        if rule["violations"]:
            message = f"{rule['rule']}: violated {rule['violations']} time" + "s" * (rule["violations"] > 1)
            SubElement(case, "failure", message=message, type="violation").text = details
        elif name in summary["unchecked"]:
            message = f"{rule['rule']}: {unchecked_reason(rule, summary['max_unknown'])}"
            SubElement(case, "error", message=message, type="unchecked").text = details
        else:
            SubElement(case, "system-out").text = details
    if summary["notes"]:
        SubElement(suite, "system-err").text = "\n".join(summary["notes"])
    for count, tag in (("tests", "testcase"), ("failures", "*/failure"), ("errors", "*/error")):
        for element in (root, suite):
            element.set(count, str(len(suite.findall(tag))))
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n' + NOT_XML.sub("\ufffd", tostring(root, "unicode")) + "\n"
    )
